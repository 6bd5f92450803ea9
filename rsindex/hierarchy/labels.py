"""Labels for the top of the hierarchy, so that a pair need not climb through it.

A vertex's label lists its *hubs*, ascending, with their distances: the undominated gates,
and the vertices below the core to which its way up is a shortest path. It is merged from the labels
of its upward neighbours, a round at a time from the top, until the labels have used up their room.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rsindex.hierarchy.climb import Hierarchy, Walk, climb
from rsindex.hierarchy.table import cross, list_gates
from rsindex.model.arcs import Adjacency, Array, Label
from rsindex.runtime.bundle import Bundle
from rsindex.runtime.intrinsics import prefetch, unreached
from rsindex.runtime.jit import inline, kernel, routine, signed, unsigned
from rsindex.runtime.resources import Lender, reserve
from rsindex.runtime.threads import Work, Workforce
from rsindex.search.workspace import new_labels

TOP_PART = 8  # at most n / 8 vertices are labelled
ENTRIES_PER_VERTEX = 2  # the room, for each vertex of the whole graph
LEAST_ROOM = 1_200_000
BUFFER = 2**16
AHEAD, LINE = 3, 8  # labels between a prefetch and its use, and their entries to a cache line


@dataclass(frozen=True, eq=False)
class Hubs(Bundle):
    """Labels being merged."""

    distances: Array  # all unreached between uses
    touched: Array
    gates: Array


def new_hubs(count: int, dtype: str) -> Hubs:
    touched, gates = reserve((2, count + 1), np.uint32)
    return Hubs(new_labels(count, dtype), touched, gates)


@inline
def merge(
    labels: Adjacency, vertex: int, start: Label, distances: Array, touched: Array, count: int
) -> int:
    """Add a vertex's label, at the distance `start`, to `count` hubs. Returns their new count."""
    end = unsigned(count)
    for i in range(labels.offsets[vertex], labels.offsets[vertex + 1]):
        hub, distance = labels.arcs[i].head, start + labels.arcs[i].weight
        old = distances[hub]
        distances[hub], touched[end] = min(old, distance), hub
        end += unsigned((old == unreached(distances)) & (distance < old))
    return signed(end)


@routine
def merge_all(
    labels: Adjacency, vertices: Array, starts: Array, distances: Array, touched: Array, count: int
) -> int:
    for vertex in vertices:
        prefetch(labels.arcs, labels.offsets[vertex])
    for at, vertex in enumerate(vertices):
        coming = vertices[min(at + AHEAD, len(vertices) - 1)]
        for i in range(labels.offsets[coming], labels.offsets[coming + 1], LINE):
            prefetch(labels.arcs, i)
        count = merge(labels, vertex, starts[vertex], distances, touched, count)
    return count


@routine
def climb_by_labels(rise: Adjacency, labels: Adjacency, walk: Walk, sources: Array) -> int:
    """`climb`, but from the labelled part on only to the hubs. There may be no labels."""
    top = max(0, len(labels.offsets) - 1)
    count = climb(rise, walk, sources, top)
    labelled = walk.gates[: list_gates(walk.climbed[:count], top, walk.gates)]
    return merge_all(labels, labelled, walk.labels, walk.labels, walk.climbed, count)


@inline
def distance_to(labels: Adjacency, vertex: int, hub: int) -> Label:
    """By bisection of a vertex's label; unreached if the hub is not in it."""
    low, count = signed(labels.offsets[vertex]), signed(labels.offsets[vertex + 1])
    count -= low
    while count > 1:
        half = count >> 1
        low += half * (labels.arcs[unsigned(low + half)].head <= hub)
        count -= half
    entry = labels.arcs[unsigned(low)]
    return entry.weight if entry.head == hub else unreached(entry.weight)


def make_labels(
    hierarchy: Hierarchy, table: Array, directed: bool, force: Workforce
) -> list[Adjacency]:
    """Outward, and if the graph is directed inward."""
    up, down, levels = hierarchy
    n, size = up.n_vertices, len(table)
    room, most = max(LEAST_ROOM, ENTRIES_PER_VERTEX * n), max(size, n // TOP_PART)
    sides = [(up, table), (down, np.ascontiguousarray(table.T))] if directed else [(up, table)]
    made = [Adjacency(np.arange(most + 1), reserve(room + size, up.arcs.dtype)) for _ in sides]
    for labels in made:
        labels.arcs["head"][:size] = np.arange(size)  # a vertex of the core is its own only hub
    top, hubs = size, Lender(lambda: new_hubs(most, table.dtype.name))
    for stop in map(int, levels[1:][levels[1:] <= most]):
        own = zip(sides, made, made[::-1], strict=True)
        found = [_label_round(*side, a, b, (top, stop), hubs, force) for side, a, b in own]
        if any(
            m.offsets[top] + len(new) > len(m.arcs) for m, (_, new) in zip(made, found, strict=True)
        ):
            break
        for labels, (counts, entries) in zip(made, found, strict=True):
            labels.offsets[top + 1 : stop + 1] = labels.offsets[top] + np.cumsum(counts)
            labels.arcs[labels.offsets[top] : labels.offsets[stop]] = entries
        top = stop
    return [Adjacency(offsets[: top + 1], arcs[: offsets[top]]) for offsets, arcs in made]


def _label_round(
    rise: Adjacency,
    table: Array,
    labels: Adjacency,
    opposite: Adjacency,
    vertices: tuple[int, int],
    scratch: Lender[Hubs],
    force: Workforce,
) -> tuple[Array, Array]:
    first, end = vertices
    counts, pieces = np.zeros(end - first, np.int64), dict[int, Array]()

    def worker() -> Iterator[Work]:
        row, buffer = np.empty(len(table), table.dtype), reserve(BUFFER + end, rise.arcs.dtype)

        def work(start: int, stop: int) -> int:
            own = counts[start:stop]
            done = _label(rise, table, labels, opposite, first + start, hubs, row, own, buffer)
            pieces[start] = buffer[: own[:done].sum()].view(np.uint8).copy()
            return start + done

        with scratch.lend() as hubs:
            yield work

    force.silent().spread("", end - first, worker, grain=64)
    return counts, np.concatenate([pieces[at] for at in sorted(pieces)]).view(rise.arcs.dtype)


@kernel
def _label(
    rise: Adjacency,
    table: Array,
    labels: Adjacency,
    opposite: Adjacency,
    first: int,
    hubs: Hubs,
    row: Array,
    counts: Array,
    out: Array,
) -> int:
    """Write the labels of the vertices from `first` on, and return how many it got through."""
    distances, size = hubs.distances, 0
    for vertex in range(first, first + len(counts)):
        count, begin = 0, size
        for arc in rise.arcs[rise.offsets[vertex] : rise.offsets[vertex + 1]]:
            count = merge(labels, arc.head, arc.weight, distances, hubs.touched, count)
        touched = hubs.touched[:count]
        gates = hubs.gates[: list_gates(touched, len(table), hubs.gates)]
        for gate in gates[: cross(table, gates, distances, row)]:
            size = _insert(out, begin, size, gate, distances[gate])
        for hub in touched:
            if hub >= len(table) and not _has_shorter_way(opposite, hub, distances, row):
                size = _insert(out, begin, size, hub, distances[hub])
        size = _insert(out, begin, size, vertex, 0)
        for hub in touched:
            distances[hub] = unreached(distances)
        counts[vertex - first] = size - begin
        if size >= BUFFER:
            return vertex - first + 1
    return len(counts)


@inline
def _has_shorter_way(opposite: Adjacency, hub: int, distances: Array, row: Array) -> bool:
    for entry in opposite.arcs[opposite.offsets[hub] : opposite.offsets[hub + 1]]:
        there = row[entry.head] if entry.head < len(row) else distances[entry.head]
        if there + entry.weight < distances[hub]:
            return True
    return False


@inline
def _insert(entries: Array, begin: int, end: int, hub: int, distance: Label) -> int:
    at = end
    while at > begin and entries[unsigned(at - 1)].head > hub:
        before, after = entries[unsigned(at - 1)], entries[unsigned(at)]
        after.head, after.weight = before.head, before.weight
        at -= 1
    entries[at].head, entries[at].weight = hub, distance
    return end + 1
