"""The two ends of a query on a contracted core: the climb into it, and the sweep out of it.

Some shortest path to any vertex goes up the hierarchy, across the core, and down. The climb labels
all that lies above the sources and seeds the core, Radius-Stepping settles the core, and the sweep
pulls each other label from the vertices above it, which are final by then. The sweep is that of
PHAST (Delling, Goldberg, Nowatzyk and Werneck).
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rsindex.model.arcs import Adjacency, Array, Label, offsets_of
from rsindex.runtime.bundle import Bundle
from rsindex.runtime.intrinsics import atomic_add, atomic_load, unreached
from rsindex.runtime.jit import inline, kernel, signed, unsigned
from rsindex.runtime.resources import reserve
from rsindex.search.crew import await_count
from rsindex.search.harvest import TICKET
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


class Tickets(NamedTuple):
    """The hierarchy in pieces. A *stage* of them can be swept once those before it are done."""

    starts: Array  # the first number of each, then n
    stages: Array  # the first ticket of each, then their count


def plan_tickets(levels: Array) -> Tickets:
    top = int(levels[1:][np.diff(levels).cumsum() <= TICKET].max(initial=levels[0]))
    stages = [[int(levels[0])]] if top > levels[0] else []  # the top levels are too small to share
    for start, stop in pairwise(levels[levels >= top].tolist()):
        size = min(max((stop - start) // 16, TICKET // 16), TICKET)
        stages.append([*range(start, stop, size)])
    starts = np.concatenate([*stages, levels[-1:]]).astype(np.uint32)
    return Tickets(starts, offsets_of(np.array([*map(len, stages)], np.int64)))


@kernel
def sweep(down: Adjacency, labels: Array, tickets: Tickets, claims: Array, part: float) -> None:
    """Take tickets until all are done. Any number of threads may join in.

    Each begins every stage at its own `part` of it, which is about the same region of the graph,
    so that most labels stay in the cache of one core. The last of `claims` counts what is done.
    """
    (starts, stages), done = tickets, len(claims) - 1
    for stage in range(len(stages) - 1):
        first, count = stages[stage], stages[stage + 1] - stages[stage]
        for turn in range(count):
            at = first + (turn + int(part * count)) % count
            if atomic_load(claims, at) == 0 and atomic_add(claims, at, 1) == 0:
                for vertex in range(starts[at], starts[at + 1]):
                    pull(down, labels, vertex)
                atomic_add(claims, done, 1)
        await_count(claims, done, first + count)
