"""Kernels that run one search after another through the contracted core.

Only what the targets depend on is swept, and the core is searched only until the vertices through
which they are entered, their *gates*, are settled. A matrix sweeps for LANES sources at once: each
arc is then read once for all of them, and relaxed by one vector instruction.

They return as the kernels of `search/many.py` do.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rsindex.hierarchy.climb import Hierarchy, Walk, climb, enter_core, erase, list_ancestors, pull
from rsindex.hierarchy.labels import climb_by_labels
from rsindex.hierarchy.table import cross, list_gates
from rsindex.model.arcs import Adjacency, Array, offsets_of
from rsindex.runtime.bundle import Bundle
from rsindex.runtime.intrinsics import LANES, prefetch, relax_lanes, unreached
from rsindex.runtime.jit import inline, kernel, routine, signed, unsigned
from rsindex.runtime.resources import aligned, reserve
from rsindex.search.harvest import Scale, write_distances
from rsindex.search.many import EFFORT, Groups
from rsindex.search.stepping import NO_BUDGET, advance, begin, clear, count_relaxations
from rsindex.search.workspace import SteppingGraph, Workspace

AHEAD = 32  # arcs between a prefetch and its use; the block is larger than the caches
TILE = 512  # columns converted for one lane after another, while their labels are in the L1 cache
MOST_TARGETS = 8  # with over n / 8 targets, selecting what they need saves less than it costs


class Sweep(NamedTuple):
    """The part of the hierarchy that some targets need. Its vertices have *slots*, gates first."""

    down: Adjacency  # by slot
    gates: Array  # the numbers of the first slots
    slots: Array  # slot + 1 for each number, 0 if it has none; empty if slots are numbers
    columns: Array  # the targets' slots


def plan_sweep(hierarchy: Hierarchy, targets: Array, walk: Walk) -> Sweep:
    down, size = hierarchy.down, hierarchy.levels[0]
    if len(targets) * MOST_TARGETS > down.n_vertices:
        return Sweep(down, np.arange(size, dtype=np.uint32), targets[:0], targets)
    members = np.sort(walk.wanted[: list_ancestors(down, targets, 0, walk, walk.wanted)])
    slots = reserve(down.n_vertices, np.uint32)
    slots[members] = np.arange(1, len(members) + 1)
    part, _ = select_rows(down, members, slots)
    return Sweep(part, members[members < size], slots, slots[targets] - 1)


def select_rows(graph: Adjacency, members: Array, slots: Array) -> tuple[Adjacency, Array]:
    """These rows with slots for heads, and the index that each of their arcs has in `graph`."""
    degrees = graph.offsets[members + 1].astype(np.int64) - graph.offsets[members].astype(np.int64)
    offsets = offsets_of(degrees).astype(graph.offsets.dtype)
    arcs, indices = np.empty(offsets[-1], graph.arcs.dtype), np.empty(offsets[-1], np.int64)
    _copy_rows(graph, members, slots, arcs, indices)
    offsets.flags.writeable = arcs.flags.writeable = False  # the type of a mapped one
    return Adjacency(offsets, arcs), indices


@kernel
def _copy_rows(graph: Adjacency, members: Array, slots: Array, arcs: Array, indices: Array) -> None:
    at = 0
    for vertex in members:
        for i in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            arcs[at].head, arcs[at].weight = slots[graph.arcs[i].head] - 1, graph.arcs[i].weight
            indices[at], at = i, at + 1


@dataclass(frozen=True, eq=False)
class Lanes(Bundle):
    """All that a thread needs to fill rows of one matrix."""

    core: SteppingGraph
    table: Array  # empty if the core has to be searched
    up: Adjacency
    labels: Adjacency  # and so are these
    sweep: Sweep
    scale: Scale
    block: Array


@kernel
def core_rows(lanes: Lanes, work: Workspace, walk: Walk, sources: Array, out: Array) -> int:
    (down, gates, _, columns), block = lanes.sweep, lanes.block
    effort = 0
    for first in range(0, len(sources), LANES):
        count = min(LANES, len(sources) - first)
        block[:] = unreached(block)
        for lane in range(count):
            effort += _enter(lanes, work, walk, sources[first + lane : first + lane + 1], lane)
        sweep_lanes(down, len(gates), block)
        for start in range(0, len(columns), TILE):
            for lane in range(count):
                row = out[first + lane, start : start + TILE]
                write_distances(block[:, lane], columns[start : start + TILE], lanes.scale, row)
        effort += len(block) + len(columns)
        if effort >= EFFORT:
            return first + count
    return len(sources)


@routine
def sweep_lanes(down: Adjacency, first: int, block: Array) -> None:
    last = len(down.arcs) - 1
    for slot in range(unsigned(first), unsigned(len(block))):
        for i in range(down.offsets[slot], down.offsets[slot + unsigned(1)]):
            prefetch(block, down.arcs[unsigned(min(signed(i) + AHEAD, last))].head)
            relax_lanes(block, slot, down.arcs[i].head, down.arcs[i].weight)


def new_block(slots: int, dtype: str) -> Array:
    """A row of LANES labels for each slot, none of which straddles two cache lines."""
    return aligned(slots * LANES, dtype, 64).reshape(-1, LANES)


@inline
def _enter(lanes: Lanes, work: Workspace, walk: Walk, source: Array, lane: int) -> int:
    """Climb, search the core, and put the labels into one lane of the block."""
    _, gates, slots, _ = lanes.sweep
    climbed = walk.climbed[: climb_by_labels(lanes.up, lanes.labels, walk, source)]
    if len(lanes.table):
        entered = walk.gates[: list_gates(climbed, len(lanes.table), walk.gates)]
        begin(work, lanes.scale.limit, False)
        cross(lanes.table, entered, walk.labels, work.labels)
    else:
        enter_core(work, walk, len(climbed), lanes.scale.limit)
        if len(gates):
            advance(lanes.core, work, gates, NO_BUDGET)
    for vertex in climbed:
        slot = slots[vertex] - 1 if len(slots) else signed(vertex)
        if slot >= 0:
            lanes.block[slot, lane] = walk.labels[vertex]
    for slot in range(len(gates)):
        lanes.block[slot, lane] = work.labels[gates[slot]]
    erase(walk.labels, climbed)
    clear(work)
    return count_relaxations(work) + len(climbed)


@kernel
def core_pairs(
    core: SteppingGraph,
    hierarchy: Hierarchy,
    work: Workspace,
    walk: Walk,
    groups: Groups,
    scale: Scale,
    start: int,
    stop: int,
) -> int:
    effort = 0
    for at in range(start, stop):
        own = slice(groups.offsets[at], groups.offsets[at + 1])
        count = list_ancestors(hierarchy.down, groups.targets[own], 0, walk, walk.wanted)
        wanted = walk.wanted[:count]
        gates = walk.gates[: list_gates(wanted, len(work.labels), walk.gates)]

        count = climb(hierarchy.up, walk, groups.sources[at : at + 1], 0)
        enter_core(work, walk, count, scale.limit)
        if len(gates):
            advance(core, work, gates, NO_BUDGET)
        for vertex in gates:
            walk.labels[vertex] = work.labels[vertex]
        for vertex in wanted:
            pull(hierarchy.down, walk.labels, vertex)
        write_distances(walk.labels, groups.targets[own], scale, groups.distances[own])

        erase(walk.labels, walk.climbed[:count])
        erase(walk.labels, wanted)
        clear(work)
        effort += count_relaxations(work) + count + len(wanted)
        if effort >= EFFORT:
            return at + 1
    return stop
