"""Which listed edge each arc stands for: the lightest, and of equally light ones the first.

Where every edge is listed in both directions, the one that is travelled comes before the other.
"""

import numpy as np

from rsindex.model.arcs import Adjacency, Array, EdgeEnds, signed_dtype
from rsindex.model.contents import Contents
from rsindex.preprocess.csr import find_arc
from rsindex.runtime.jit import kernel
from rsindex.runtime.threads import Workforce
from rsindex.storage.edges import ListedEdges

PIECE = 2**18  # edges at a time


def find_darts(contents: Contents, graph: Adjacency, inward: bool, mirrored: bool) -> Array:
    """The dart of each arc. An arc of an `inward` graph is travelled from its head to its row."""
    listed, numbers, units = (
        ListedEdges(contents),
        contents["graph/numbers"],
        contents.metadata.units,
    )
    darts = np.full(len(graph.arcs), -1, signed_dtype(2 * listed.count))
    both_ways = not listed.listing.directed
    ends = listed.ends
    for sides in ([0], [1]) if both_ways and mirrored else ([0, 1],):
        for start in range(0, listed.count, PIECE):
            if sides == [1] and start == 0 and darts.min(initial=0) >= 0:
                break
            forward, backward = listed.weights(slice(start, start + PIECE))
            labels = np.full((len(forward), 2), -1, units.dtype)
            for side in sides:
                weights = forward if side == 0 or both_ways else backward
                if weights is not None:
                    usable = weights <= contents.metadata.weights.max
                    labels[:, side] = np.where(
                        usable, units.labels(np.where(usable, weights, 0)), -1
                    )
            _claim(graph, numbers, ends, labels, start, inward, darts)
    return darts


def opposite_darts(graph: Adjacency, darts: Array, force: Workforce) -> Array:
    """For an undirected graph: those of each arc's reverse."""
    opposite = np.empty_like(darts)
    force.for_blocks(graph.n_vertices, lambda a, b: _oppose(graph, darts, a, b, opposite))
    opposite.flags.writeable = False
    return opposite


@kernel
def _claim(
    graph: Adjacency,
    numbers: Array,
    ends: EdgeEnds,
    labels: Array,
    start: int,
    inward: bool,
    darts: Array,
) -> None:
    for edge in range(start, start + len(labels)):
        for side in range(2):
            label, tail, head = labels[edge - start, side], ends.sources[edge], ends.targets[edge]
            if side != inward:
                tail, head = head, tail
            if label >= 0 and tail != head:
                arc = find_arc(graph, numbers[tail], numbers[head], label)
                if arc >= 0 and darts[arc] < 0:
                    darts[arc] = 2 * edge + side


@kernel
def _oppose(graph: Adjacency, darts: Array, start: int, stop: int, opposite: Array) -> None:
    for tail in range(start, stop):
        for i in range(graph.offsets[tail], graph.offsets[tail + 1]):
            opposite[i] = darts[find_arc(graph, graph.arcs[i].head, tail, graph.arcs[i].weight)]
