"""Shortest-path trees, read off the distances that a search has already given.

An arc is *tight* if it makes up the difference between the distances of its ends. A vertex's
predecessor is the tail of its lightest tight arc from a nearer vertex, which each vertex can find
by itself. One that only zero weights reach is on a *plateau*, and a breadth-first search attaches
those, so that predecessors never form a cycle. Distances and predecessors are by position.
"""

from typing import NamedTuple

import numpy as np

from rsindex.model.arcs import Adjacency, Array
from rsindex.runtime.jit import inline, kernel, signed, unsigned
from rsindex.runtime.threads import Workforce
from rsindex.search.harvest import Numbering
from rsindex.search.layer import Layer

NONE, ON_PLATEAU = -1, -2
ROUNDING = 2.0**-50  # the part by which floats may miss the sum of their labels
UNROLLED = 4  # arcs that are tried without a branch


class Tightness(NamedTuple):
    distances: Array
    unit: float  # the distance that a label of 1 stands for
    exact_below: float
    unreached: float = np.inf


def tightness(layer: Layer, distances: Array) -> Tightness:
    """Whole numbers up to 2**53 add up exactly, and so do floats as a search added them."""
    units = layer.units
    exact_below = np.inf if units.arithmetic == "float" else 2.0**53 * (units.divisor == 1)
    return Tightness(distances, 1 / units.divisor, exact_below)


def predecessors(layer: Layer, distances: Array, sources: Array, threads: int) -> Array | None:
    """None if the distances do not fit the graph."""
    graph, numbering, rule = layer.incoming, layer.numbering, tightness(layer, distances)
    found, stranded = np.empty(layer.size, np.int64), []
    # Neighbours share the cache by number, and 32-bit labels come back exactly from distances.
    by_number, factor = rule._replace(distances=np.empty(layer.size)), 0.0
    if (units := layer.units).dtype == "int32":
        by_number = Tightness(np.empty(layer.size, np.int32), 1.0, np.inf, float(units.unreached))
        factor = float(units.divisor)

    def gather(start: int, stop: int) -> None:
        _gather(distances, numbering.positions, factor, start, stop, by_number)

    def pull(start: int, stop: int) -> None:
        stranded.append(_pull(graph, numbering.positions, by_number, start, stop, found))

    for work in (gather, pull):
        Workforce(threads).for_blocks(
            layer.size, work, max(layer.solo, layer.size // (4 * threads))
        )
    if distances[sources].any():
        return None
    found[sources] = NONE
    if sum(stranded) > len(sources):
        waiting = numbering.numbers[found == ON_PLATEAU]
        queue = np.empty_like(waiting)
        if _attach(graph, layer.bare.edges, numbering, rule, waiting, queue, found) < len(waiting):
            return None
    return found


def path(layer: Layer, distances: Array, sources: Array, target: int) -> Array | None:
    """What `predecessors` would lead along, source first. None if it crosses a plateau."""
    backward, rule = np.empty(layer.size, np.uint32), tightness(layer, distances)
    count = _follow(layer.incoming, layer.numbering, rule, target, backward)
    arrived = backward[count - 1] in sources and distances[backward[count - 1]] == 0
    return backward[:count][::-1] if arrived else None


@inline
def _is_tight(rule: Tightness, tail: float, weight: float, head: float) -> bool:
    if isinstance(head, np.int32):
        return tail + weight == head
    slack = 0.0 if head <= rule.exact_below else head * ROUNDING
    return abs(tail + weight * rule.unit - head) <= slack


@inline
def _leads_to(rule: Tightness, tail: int, weight: float, own: float) -> bool:
    before = rule.distances[tail]
    return (before < own) & _is_tight(rule, before, weight, own)


@kernel
def _gather(
    distances: Array, positions: Array, factor: float, start: int, stop: int, rule: Tightness
) -> None:
    """As labels if there is a `factor`."""
    for vertex in range(unsigned(start), unsigned(stop)):
        own = distances[positions[vertex]]
        rule.distances[vertex] = min(own * factor + 0.5, rule.unreached) if factor else own


@kernel
def _pull(
    graph: Adjacency, positions: Array, rule: Tightness, start: int, stop: int, found: Array
) -> int:
    """Returns how many of these vertices are sources or on a plateau. `rule` goes by number."""
    (offsets, arcs), stranded, one = graph, 0, unsigned(1)
    for vertex in range(unsigned(start), unsigned(stop)):
        own, tail = rule.distances[vertex], NONE
        first, end = unsigned(offsets[vertex]), unsigned(offsets[vertex + one])
        if own < rule.unreached and first < end:
            for ahead in range(UNROLLED - 1, -1, -1):  # the lightest is tried last, and wins
                arc = arcs[min(first + unsigned(ahead), end - one)]
                tail = signed(arc.head) if _leads_to(rule, arc.head, arc.weight, own) else tail
            at = first + unsigned(UNROLLED)
            while tail < 0 and at < end:
                if _leads_to(rule, arcs[at].head, arcs[at].weight, own):
                    tail = signed(arcs[at].head)
                at += one
        if tail >= 0:
            found[positions[vertex]] = positions[unsigned(tail)]
        else:
            found[positions[vertex]] = ON_PLATEAU if own < rule.unreached else NONE
            stranded += own < rule.unreached
    return stranded


@kernel
def _follow(
    graph: Adjacency, numbering: Numbering, rule: Tightness, position: int, backward: Array
) -> int:
    count = 0
    while position >= 0:
        backward[count], count = position, count + 1
        vertex, own, position = numbering.numbers[position], rule.distances[position], NONE
        for arc in graph.arcs[graph.offsets[vertex] : graph.offsets[vertex + 1]]:
            if _leads_to(rule, numbering.positions[arc.head], arc.weight, own):
                position = signed(numbering.positions[arc.head])
                break
    return count


@kernel
def _attach(
    incoming: Adjacency,
    outgoing: Adjacency,
    numbering: Numbering,
    rule: Tightness,
    waiting: Array,
    queue: Array,
    found: Array,
) -> int:
    """Attach the vertices that wait on plateaus, and return how many could be."""
    positions, distances, size, done = numbering.positions, rule.distances, 0, 0
    for vertex in waiting:
        own = positions[vertex]
        for arc in incoming.arcs[incoming.offsets[vertex] : incoming.offsets[vertex + 1]]:
            tail = positions[arc.head]
            tight = _is_tight(rule, distances[tail], arc.weight, distances[own])
            if tight and found[tail] != ON_PLATEAU and found[own] == ON_PLATEAU:
                found[own], queue[size], size = tail, vertex, size + 1
    while done < size:
        vertex, done = queue[done], done + 1
        tail = positions[vertex]
        for arc in outgoing.arcs[outgoing.offsets[vertex] : outgoing.offsets[vertex + 1]]:
            own = positions[arc.head]
            tight = _is_tight(rule, distances[tail], arc.weight, distances[own])
            if tight and found[own] == ON_PLATEAU:
                found[own], queue[size], size = tail, arc.head, size + 1
    return size


@kernel
def find_origins(before: Array, origins: Array) -> None:
    """Spread `origins`, which is set for the sources and else NONE, down the trees."""
    for start in range(len(before)):
        known = start
        while origins[known] < 0 and before[known] >= 0:
            known = before[known]
        vertex = start
        while vertex != known:
            origins[vertex], vertex = origins[known], before[vertex]
