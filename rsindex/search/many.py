"""Kernels that run one search after another on the whole graph.

Each stops early once it has done a fraction of a second's work, and returns how far it
got. That keeps Ctrl-C prompt and the threads balanced when searches differ much in cost.
"""

from typing import NamedTuple

from rsindex.model.arcs import Array
from rsindex.runtime.jit import inline, kernel
from rsindex.search.harvest import Basket, Numbering, Scale, collect, drain, write_distances
from rsindex.search.stepping import NO_BUDGET, advance, begin_at, clear, count_relaxations
from rsindex.search.workspace import SteppingGraph, Workspace

EFFORT = 2**22  # relaxations in one call


class Groups(NamedTuple):
    """Pairs by source: those of `sources[i]` are `targets[offsets[i]:offsets[i + 1]]`."""

    sources: Array
    offsets: Array
    targets: Array
    distances: Array  # to the targets


@inline
def _measure(
    graph: SteppingGraph, work: Workspace, source: Array, targets: Array, scale: Scale, out: Array
) -> int:
    begin_at(work, source, scale.limit, len(targets) < len(work.labels))
    advance(graph, work, targets, NO_BUDGET)
    write_distances(work.labels, targets, scale, out)
    clear(work)
    return count_relaxations(work) + len(targets)


@kernel
def plain_rows(
    graph: SteppingGraph, work: Workspace, targets: Array, scale: Scale, sources: Array, out: Array
) -> int:
    effort = 0
    for at in range(len(sources)):
        effort += _measure(graph, work, sources[at : at + 1], targets, scale, out[at])
        if effort >= EFFORT:
            return at + 1
    return len(sources)


@kernel
def plain_pairs(
    graph: SteppingGraph, work: Workspace, groups: Groups, scale: Scale, start: int, stop: int
) -> int:
    (sources, offsets, targets, distances), effort = groups, 0
    for at in range(start, stop):
        own = slice(offsets[at], offsets[at + 1])
        effort += _measure(graph, work, sources[at : at + 1], targets[own], scale, distances[own])
        if effort >= EFFORT:
            return at + 1
    return stop


@kernel
def plain_ranges(
    graph: SteppingGraph,
    work: Workspace,
    sources: Array,
    numbering: Numbering,
    scale: Scale,
    basket: Basket,
    ordered: bool,
    offsets: Array,
) -> int:
    """Fill the basket with what each source reaches, as the rows of a CSR with these offsets."""
    effort = offsets[0] = 0
    for at in range(len(sources)):
        begin_at(work, sources[at : at + 1], scale.limit, True)
        advance(graph, work, sources[:0], NO_BUDGET)
        if ordered:
            offsets[at + 1] = collect(work, numbering, scale, basket, offsets[at])
            clear(work)
        else:
            offsets[at + 1] = drain(work, numbering, scale, basket, offsets[at])
        effort += count_relaxations(work)
        if effort >= EFFORT or offsets[at + 1] + len(work.labels) >= len(basket.positions):
            return at + 1
    return len(sources)
