"""Trees to many targets through the core, whose legs are those of `links.py`.

Each source climbs, crosses the core by its table, and sweeps what the targets depend on. The climb
is the trunk of its tree, and the rest is traced back from the targets as on any graph.
"""

from dataclasses import dataclass

import numpy as np

from rsindex.hierarchy.climb import Walk, climb, erase, list_ancestors
from rsindex.hierarchy.labels import climb_by_labels
from rsindex.hierarchy.links import Side, leg_of
from rsindex.hierarchy.many import select_rows, sweep_lanes
from rsindex.hierarchy.table import cross, list_gates
from rsindex.model.arcs import Adjacency, Array, Label
from rsindex.runtime.bundle import Bundle
from rsindex.runtime.intrinsics import LANES, unreached
from rsindex.runtime.jit import inline, kernel, signed
from rsindex.runtime.resources import reserve
from rsindex.search.trees import Tracer, add_node, end_tree, trace


@dataclass(frozen=True, eq=False)
class Descent(Bundle):
    """The core and what the targets depend on. These have *slots*; the core's are their numbers."""

    start: Side
    table: Array
    labels: Adjacency
    incoming: Adjacency  # by slot
    legs: Array  # of its arcs
    slots: Array  # slot + 1 for each number, 0 if it has none
    columns: Array  # the targets' slots
    limit: Label


def plan_descent(
    start: Side,
    end: Side,
    table: Array,
    labels: Adjacency,
    targets: Array,
    limit: Label,
    walk: Walk,
) -> Descent:
    size, wanted = (
        len(table),
        walk.wanted[: list_ancestors(end.rise, targets, 0, walk, walk.wanted)],
    )
    below, slots = np.sort(wanted[wanted >= size]), reserve(end.rise.n_vertices, np.uint32)
    slots[:size], slots[below] = np.arange(1, size + 1), np.arange(len(below)) + size + 1
    (offsets, arcs), links = select_rows(end.rise, below, slots)
    offsets = np.append(end.core.offsets[:-1], offsets + len(end.core.arcs)).astype(offsets.dtype)
    arcs = np.concatenate([own.view(np.uint8) for own in (end.core.arcs, arcs)]).view(arcs.dtype)
    offsets.flags.writeable = arcs.flags.writeable = False
    links = np.append(len(end.rise.arcs) + np.arange(len(end.core.arcs)), links)
    legs = 2 * (end.first + links) + end.parity
    return Descent(
        start, table, labels, Adjacency(offsets, arcs), legs, slots, slots[targets] - 1, limit
    )


@kernel
def core_trees(
    descent: Descent,
    walk: Walk,
    tracer: Tracer,
    row: Array,
    block: Array,
    sources: Array,
    ends: Array,
) -> int:
    """For up to LANES sources. `row` is scratch for the core's labels."""
    sources, block[:] = sources[:LANES], unreached(block)
    for lane in range(len(sources)):
        count = climb_by_labels(descent.start.rise, descent.labels, walk, sources[lane : lane + 1])
        climbed = walk.climbed[:count]
        cross(
            descent.table, walk.gates[: list_gates(climbed, len(row), walk.gates)], walk.labels, row
        )
        for vertex in climbed:
            if descent.slots[vertex]:
                block[descent.slots[vertex] - 1, lane] = walk.labels[vertex]
        for slot in range(len(row)):
            block[slot, lane], row[slot] = row[slot], unreached(row)
        erase(walk.labels, climbed)
    sweep_lanes(descent.incoming, len(row), block)

    for lane in range(len(sources)):
        first, labels = tracer.size[0], block[:, lane]
        climbed = walk.climbed[: climb(descent.start.rise, walk, sources[lane : lane + 1], 0)]
        _plant_trunk(descent, walk, tracer, labels, climbed)
        erase(walk.labels, climbed)
        trunk = tracer.size[0]
        for column, slot in enumerate(descent.columns):
            reached = labels[slot] <= descent.limit
            ends[lane, column] = (
                trace(descent.incoming, labels, tracer, signed(slot)) if reached else -1
            )
        for node in range(trunk, tracer.size[0]):
            tracer.legs[node] = descent.legs[tracer.legs[node]]
        if not end_tree(tracer, first):
            return lane + 1
    return len(sources)


@inline
def _plant_trunk(
    descent: Descent, walk: Walk, tracer: Tracer, labels: Array, climbed: Array
) -> None:
    """Make nodes of the climbed vertices, but of none that the sweep has found a shorter way to."""
    rise, nodes, first = descent.start.rise, walk.gates, tracer.size[0]
    for vertex in climbed:
        nodes[vertex] = 0
    _add_to_trunk(descent, tracer, nodes, first, climbed[-1], -1, 0)
    for tail in climbed[::-1]:
        for i in range(rise.offsets[tail], rise.offsets[tail + (nodes[tail] > 0)]):
            head, label = rise.arcs[i].head, walk.labels[tail] + rise.arcs[i].weight
            if label == walk.labels[head] and nodes[head] == 0:
                slot = descent.slots[head] - 1
                if slot < 0 or labels[slot] == label:
                    parent, leg = first + nodes[tail] - 1, leg_of(descent.start, signed(i))
                    _add_to_trunk(descent, tracer, nodes, first, head, parent, leg)


@inline
def _add_to_trunk(
    descent: Descent, tracer: Tracer, nodes: Array, first: int, vertex: int, parent: int, leg: int
) -> None:
    spare = len(descent.incoming.offsets) - 1  # the slot of all that have none
    slot = descent.slots[vertex] - 1 if descent.slots[vertex] else spare
    nodes[vertex] = add_node(tracer, slot, parent, leg) - first + 1
