"""The table of all distances within a core, which has about as many entries as there are vertices.

Radius-Stepping fills it. A climb enters the core at many *gates*, most of which are *dominated*:
reached no sooner than through another. So a few rows of the table stand for a search of the core.
"""

import math
from collections.abc import Iterator

import numpy as np

from rsindex.model.arcs import Array, Label
from rsindex.runtime.intrinsics import prefetch, unreached
from rsindex.runtime.jit import inline, kernel, routine
from rsindex.runtime.threads import Work, Workforce
from rsindex.search.layer import Layer
from rsindex.search.many import EFFORT
from rsindex.search.stepping import NO_BUDGET, advance, begin_at, count_relaxations
from rsindex.search.workspace import SteppingGraph, Workspace

ENTRIES_PER_VERTEX = 5  # of the whole graph, at most
ALWAYS_TABLED = 512  # vertices of a core


def largest_tabled(n: int) -> int:
    """The largest core that gets a table."""
    return max(ALWAYS_TABLED, math.isqrt(ENTRIES_PER_VERTEX * n))


def fill_table(core: Layer, force: Workforce) -> Array:
    table, limit = np.empty((core.size, core.size), core.units.dtype), core.scale(None).limit
    everyone = np.arange(core.size, dtype=np.uint32)

    def worker(work: Workspace) -> Iterator[Work]:
        yield lambda a, b: a + _fill_rows(core.bare, work, everyone[a:b], limit, table)

    core.spread(force.silent(), core.size, worker)
    return table


@kernel
def _fill_rows(
    core: SteppingGraph, work: Workspace, rows: Array, limit: Label, table: Array
) -> int:
    effort = 0
    for at, row in enumerate(rows):
        begin_at(work, rows[at : at + 1], limit, False)
        advance(core, work, rows[:0], NO_BUDGET)
        for column in range(len(table)):
            table[row, column], work.labels[column] = work.labels[column], unreached(table)
        effort += count_relaxations(work)
        if effort >= EFFORT:
            return at + 1
    return len(rows)


@inline
def list_gates(vertices: Array, size: int, gates: Array) -> int:
    """List those of the vertices that are in a core of this size, and return their count."""
    count = 0
    for vertex in vertices:
        gates[count] = vertex
        count += vertex < size
    return count


@routine
def cross(table: Array, gates: Array, labels: Array, row: Array) -> int:
    """Set `row` to the core's labels. The undominated gates come first then: returns how many."""
    row[:] = unreached(row)
    kept, count = 0, len(gates)
    while kept < count:
        _nearest_first(gates[kept:count], labels)
        start, beyond = labels[gates[kept]], table[gates[kept]]
        for column in range(len(row)):
            row[column] = min(row[column], start + beyond[column])
        kept = end = kept + 1
        for at in range(kept, count):
            gates[end] = gate = gates[at]
            end += labels[gate] < row[gate]
        count = end
    return kept


@routine
def drop_dominated(table: Array, gates: Array, labels: Array, inward: bool) -> int:
    """As `cross`, but without the row. `inward` labels are of the ways from the gates."""
    kept, count = 0, len(gates)
    while kept < count:
        _nearest_first(gates[kept:count], labels)
        own, end = gates[kept], kept + 1
        for gate in gates[end:count]:
            prefetch(table[gate if inward else own], own if inward else gate)
        for at in range(end, count):
            gates[end] = gate = gates[at]
            between = table[gate, own] if inward else table[own, gate]
            end += labels[gate] < labels[own] + between
        kept, count = kept + 1, end
    return kept


@inline
def _nearest_first(gates: Array, labels: Array) -> None:
    nearest, least = 0, labels[gates[0]]
    for at, gate in enumerate(gates):
        nearest, least = at if labels[gate] < least else nearest, min(least, labels[gate])
    gates[0], gates[nearest] = gates[nearest], gates[0]
