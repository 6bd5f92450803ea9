"""The two ends of a query on a contracted core: the climb into it, and the sweep out of it.

Some shortest path to any vertex goes up the hierarchy, across the core, and down. The climb labels
all that lies above the sources and seeds the core, Radius-Stepping settles the core, and the sweep
pulls each other label from the vertices above it, which are final by then. The sweep is that of
PHAST (Delling, Goldberg, Nowatzyk and Werneck).
"""

from typing import NamedTuple

import numpy as np

from rsindex.arcs import Adjacency, Array, Label
from rsindex.runtime.intrinsics import atomic_add, unreached
from rsindex.runtime.jit import inline, kernel, signed, unsigned
from rsindex.runtime.resources import reserve
from rsindex.search.crew import await_count
from rsindex.search.harvest import Scale, write_distances
from rsindex.search.stepping import begin, seed
from rsindex.search.workspace import Workspace

TICKET = 8192  # vertices that a thread sweeps or converts at a time

NEXT, DONE = 0, 16  # counters of tickets, on separate cache lines


class Walk(NamedTuple):
    """Scratch memory for the whole hierarchy."""

    labels: Array  # of all vertices; the workspace's are the first of them
    climbed: Array
    wanted: Array
    seen: Array
    stack: Array


def new_walk(labels: Array, depth: int) -> Walk:
    n = len(labels)
    stack = np.empty(depth + 1, [("vertex", "u4"), ("arc", "i8")])
    return Walk(labels, reserve(n, np.uint32), reserve(n, np.uint32), reserve(n, bool), stack)


@kernel
def list_ancestors(graph: Adjacency, starts: Array, walk: Walk, out: Array) -> int:
    """List all that `starts` reach, each after all that it reaches itself. Returns the count."""
    seen, stack, count = walk.seen, walk.stack, 0
    for start in starts:
        if seen[start]:
            continue
        seen[start], top = True, 0
        stack[0].vertex, stack[0].arc = start, graph.offsets[start]
        while top >= 0:
            frame = stack[top]
            if frame.arc == signed(graph.offsets[frame.vertex + 1]):
                out[count] = frame.vertex
                count, top = count + 1, top - 1
                continue
            head = graph.arcs[frame.arc].head
            frame.arc += 1
            if not seen[head]:
                seen[head], top = True, top + 1
                stack[top].vertex, stack[top].arc = head, graph.offsets[head]
    for vertex in out[:count]:
        seen[vertex] = False
    return count


@kernel
def climb(up: Adjacency, work: Workspace, walk: Walk, sources: Array, limit: Label) -> int:
    """Begin a search of the core from `sources`. Returns how many of `walk.climbed` it labelled."""
    labels = walk.labels
    begin(work, limit, True)
    count = list_ancestors(up, sources, walk, walk.climbed)
    for source in sources:
        labels[source] = 0
    for at in range(count - 1, -1, -1):
        tail = walk.climbed[at]
        if tail < len(work.labels):
            seed(work, tail, labels[tail])
        for i in range(up.offsets[tail], up.offsets[tail + 1]):
            arc = up.arcs[i]
            labels[arc.head] = min(labels[arc.head], labels[tail] + arc.weight)
    return count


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


class Delivery(NamedTuple):
    """The end of a search to all vertices, cut into tickets that any thread may take."""

    tickets: Array
    counters: Array
    numbers: Array
    distances: Array


def plan_tickets(levels: Array) -> Array:
    """Tickets to sweep each level once those above are done, and then to convert all labels."""
    tickets: list[tuple[bool, int, int, int]] = []
    start, n = int(levels[0]), int(levels[-1])
    top = int(levels[1:][np.diff(levels).cumsum() <= 2 * TICKET].max(initial=start))
    if top > start:  # the highest levels are too small to share
        tickets.append((True, start, top, 0))
        start = top
    for stop in map(int, levels[levels > top]):
        before = len(tickets)
        tickets += [(True, at, min(at + TICKET, stop), before) for at in range(start, stop, TICKET)]
        start = stop
    before = len(tickets)
    tickets += [(False, at, min(at + TICKET, n), before) for at in range(0, n, TICKET)]
    return np.array(tickets, [("sweep", "?"), ("start", "u4"), ("stop", "u4"), ("after", "i8")])


@kernel
def deliver(down: Adjacency, labels: Array, scale: Scale, job: Delivery) -> None:
    """Take tickets until all are done. A thread waits only for those that are being worked on."""
    while True:
        at = atomic_add(job.counters, NEXT, 1)
        if at >= len(job.tickets):
            await_count(job.counters, DONE, len(job.tickets))
            return
        ticket = job.tickets[at]
        start, stop = ticket.start, ticket.stop
        await_count(job.counters, DONE, ticket.after)
        if ticket.sweep:
            for vertex in range(start, stop):
                pull(down, labels, vertex)
        else:
            write_distances(labels, job.numbers[start:stop], scale, job.distances[start:stop])
        atomic_add(job.counters, DONE, 1)
