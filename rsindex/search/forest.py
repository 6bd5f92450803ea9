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
AT_ONCE = 512  # vertices whose arcs are tried in turns: they stay in the L1 cache

_LEFT = np.dtype([("own", "u8"), ("distance", "f8"), ("arc", "u8"), ("end", "u8")])


class Tightness(NamedTuple):
    distances: Array
    unit: float  # the distance that a label of 1 stands for
    exact_below: float


def tightness(layer: Layer, distances: Array) -> Tightness:
    """Whole numbers up to 2**53 add up exactly, and so do floats as a search added them."""
    units = layer.units
    exact_below = np.inf if units.arithmetic == "float" else 2.0**53 * (units.divisor == 1)
    return Tightness(distances, 1 / units.divisor, exact_below)


def predecessors(layer: Layer, distances: Array, sources: Array, threads: int) -> Array | None:
    """None if the distances do not fit the graph."""
    graph, numbering, rule = layer.incoming, layer.numbering, tightness(layer, distances)
    found, stranded = np.empty(layer.size, np.int64), []

    def pull(start: int, stop: int) -> None:
        left = np.empty(AT_ONCE, _LEFT)
        stranded.append(_pull(graph, numbering.positions, rule, left, (start, stop), found))

    Workforce(threads).for_blocks(
        layer.size, pull, grain=max(layer.solo, layer.size // (4 * threads))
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
    slack = 0.0 if head <= rule.exact_below else head * ROUNDING
    return abs(tail + weight * rule.unit - head) <= slack


@inline
def _leads_to(rule: Tightness, tail: int, weight: float, own: float) -> bool:
    before = rule.distances[tail]
    return (before < own) & _is_tight(rule, before, weight, own)


@kernel
def _pull(
    graph: Adjacency,
    positions: Array,
    rule: Tightness,
    left: Array,
    block: tuple[int, int],
    found: Array,
) -> int:
    """Returns how many vertices of the block are sources or on a plateau.

    Each pass tries the next arc of every vertex that is `left`. It has no branch to mispredict, so
    the loads of many vertices overlap, and it stops at the first arc that fits.
    """
    (offsets, arcs), distances, stranded = graph, rule.distances, 0
    for first in range(block[0], block[1], len(left)):
        count = unsigned(0)
        for vertex in range(unsigned(first), unsigned(min(first + len(left), block[1]))):
            own, entry = positions[vertex], left[count]
            entry.own, entry.distance = own, distances[own]
            entry.arc, entry.end = offsets[vertex], offsets[vertex + unsigned(1)]
            reached = distances[own] < np.inf
            found[own], stranded = ON_PLATEAU if reached else NONE, stranded + reached
            count += unsigned(reached & (entry.arc < entry.end))
        while count:
            kept = unsigned(0)
            for at in range(count):
                own, distance, arc, end = (
                    left[at].own,
                    left[at].distance,
                    left[at].arc,
                    left[at].end,
                )
                tail = positions[arcs[arc].head]
                fits = _leads_to(rule, tail, arcs[arc].weight, distance)
                found[own], stranded = signed(tail) if fits else ON_PLATEAU, stranded - fits
                entry, arc = left[kept], arc + unsigned(1)
                entry.own, entry.distance, entry.arc, entry.end = own, distance, arc, end
                kept += unsigned(~fits & (arc < end))
            count = kept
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
