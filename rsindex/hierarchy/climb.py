"""The two ends of a query on a contracted core: the climb into it, and the sweep out of it.

Some shortest path to any vertex goes up the hierarchy, across the core, and down. The climb labels
all that lies above the sources and seeds the core, Radius-Stepping settles the core, and the sweep
pulls each other label from the vertices above it, which are final by then. The sweep is that of
PHAST (Delling, Goldberg, Nowatzyk and Werneck).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rsindex.model.arcs import Adjacency, Array, Label
from rsindex.runtime.bundle import Bundle
from rsindex.runtime.intrinsics import atomic_add, unreached
from rsindex.runtime.jit import inline, kernel, signed, unsigned
from rsindex.runtime.resources import reserve
from rsindex.search.crew import await_count
from rsindex.search.harvest import DONE, NEXT, TICKET, Delivery, deliver
from rsindex.search.stepping import begin, seed
from rsindex.search.workspace import Workspace, new_labels


class Hierarchy(NamedTuple):
    """The vertices that contraction removed, numbered after the core's, the last removed first.

    Both CSRs have a row for every vertex, empty for the core's, and heads below the row's number.
    """

    up: Adjacency  # the arcs that left a vertex when it was removed
    down: Adjacency  # the arcs that entered it, reversed
    levels: Array  # the first number of each round's vertices, then n; levels[0] is the core's size


@dataclass(frozen=True, eq=False)
class Walk(Bundle):
    """Scratch memory for the whole hierarchy."""

    labels: Array  # of all vertices, and all unreached between searches
    climbed: Array
    wanted: Array
    gates: Array
    seen: Array
    stack: Array


def new_walk(n: int, dtype: str, depth: int) -> Walk:
    labels, (climbed, wanted, gates) = new_labels(n, dtype), reserve((3, n + 1), np.uint32)
    stack = np.empty(depth + 1, [("vertex", "u4"), ("arc", "i8")])
    return Walk(labels, climbed, wanted, gates, reserve(n, bool), stack)


@kernel
def list_ancestors(graph: Adjacency, starts: Array, floor: int, walk: Walk, out: Array) -> int:
    """List all that `starts` reach, each after all that it reaches itself. Returns the count."""
    seen, stack, count = walk.seen, walk.stack, 0
    for start in starts:
        if seen[start]:
            continue
        seen[start], vertex, at, top = True, start, signed(graph.offsets[start]), 0
        while True:
            end = signed(graph.offsets[vertex + 1]) if vertex >= floor else at
            while at < end and seen[graph.arcs[unsigned(at)].head]:
                at += 1
            if at < end:
                stack[top].vertex, stack[top].arc, top = vertex, at + 1, top + 1
                vertex = graph.arcs[at].head
                seen[vertex], at = True, signed(graph.offsets[vertex])
                continue
            out[count], count, top = vertex, count + 1, top - 1
            if top < 0:
                break
            vertex, at = stack[top].vertex, stack[top].arc
    for vertex in out[:count]:
        seen[vertex] = False
    return count


@kernel
def climb(up: Adjacency, walk: Walk, sources: Array, floor: int) -> int:
    """Label what lies above `sources`, going on from no vertex below `floor`.

    Returns how many of `walk.climbed` it labelled.
    """
    labels, count = walk.labels, list_ancestors(up, sources, floor, walk, walk.climbed)
    for source in sources:
        labels[source] = 0
    for at in range(count - 1, -1, -1):
        tail = walk.climbed[at]
        start = labels[tail]
        for i in range(up.offsets[tail], up.offsets[tail + (tail >= floor)]):
            arc = up.arcs[i]
            labels[arc.head] = min(labels[arc.head], start + arc.weight)
    return count


@kernel
def enter_core(work: Workspace, walk: Walk, count: int, limit: Label) -> None:
    """Begin a search of the core from where a climb has reached it."""
    begin(work, limit, True)
    for at in range(count - 1, -1, -1):
        if walk.climbed[at] < len(work.labels):
            seed(work, walk.climbed[at], walk.labels[walk.climbed[at]])


@inline
def pull(down: Adjacency, labels: Array, vertex: int) -> None:
    label = labels[vertex]
    for i in range(down.offsets[vertex], down.offsets[unsigned(vertex + 1)]):
        arc = down.arcs[i]
        label = min(label, labels[arc.head] + arc.weight)
    labels[vertex] = label


@inline
def erase(labels: Array, vertices: Array) -> None:
    for vertex in vertices:
        labels[vertex] = unreached(labels)


def plan_tickets(levels: Array) -> Array:
    """Tickets to sweep each level once those above are done."""
    tickets: list[tuple[int, int, int]] = []
    start = int(levels[0])
    top = int(levels[1:][np.diff(levels).cumsum() <= 2 * TICKET].max(initial=start))
    if top > start:  # the highest levels are too small to share
        tickets.append((start, top, 0))
        start = top
    for stop in map(int, levels[levels > top]):
        before = len(tickets)
        tickets += [(at, min(at + TICKET, stop), before) for at in range(start, stop, TICKET)]
        start = stop
    return np.array(tickets, [("start", "u4"), ("stop", "u4"), ("after", "i8")])


@kernel
def sweep(down: Adjacency, labels: Array, tickets: Array, counters: Array, job: Delivery) -> None:
    """Take tickets until all are done, and then deliver. Any number of threads may join in."""
    while True:
        at = atomic_add(counters, NEXT, 1)
        if at >= len(tickets):
            break
        await_count(counters, DONE, tickets[at].after)
        for vertex in range(tickets[at].start, tickets[at].stop):
            pull(down, labels, vertex)
        atomic_add(counters, DONE, 1)
    await_count(counters, DONE, len(tickets))
    deliver(labels, job)
