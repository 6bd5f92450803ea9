"""The lists of nearest sources around a core: one pass up to it, and one pass down from it."""

from functools import partial
from itertools import pairwise

import numpy as np

from rsindex.hierarchy.climb import Hierarchy
from rsindex.model.arcs import Adjacency, Array, Label
from rsindex.preprocess.csr import group_by_tail
from rsindex.runtime.jit import inline, kernel
from rsindex.runtime.threads import Workforce
from rsindex.search.layer import Layer
from rsindex.search.lists import Lists, offer, spread_sources


def fill_lists(
    core: Layer, hierarchy: Hierarchy, sources: Array, lists: Lists, force: Workforce
) -> None:
    (up, down, levels), (labels, origins, _) = hierarchy, lists
    labels[sources, 0], origins[sources, 0] = 0, np.arange(len(sources))
    _push_up(up, lists)
    gates, slots = np.nonzero(origins[: core.size] >= 0)
    entering = (
        origins[gates, slots].astype(np.uint32),
        gates.astype(np.uint32),
        labels[gates, slots],
    )
    labels[: core.size], origins[: core.size] = core.units.unreached, -1
    spread_sources(core, group_by_tail(len(sources), *entering, False), lists, force)
    for first, end in pairwise(levels.tolist()):
        force.for_blocks(end - first, partial(_pull_down, down, lists, first))


@kernel
def _push_up(up: Adjacency, lists: Lists) -> None:
    for tail in range(len(lists.labels) - 1, -1, -1):
        if lists.origins[tail, 0] >= 0:
            for arc in up.arcs[up.offsets[tail] : up.offsets[tail + 1]]:
                _hand_on(lists, tail, arc.head, arc.weight)


@kernel
def _pull_down(down: Adjacency, lists: Lists, first: int, start: int, stop: int) -> None:
    for head in range(first + start, first + stop):
        for arc in down.arcs[down.offsets[head] : down.offsets[head + 1]]:
            _hand_on(lists, arc.head, head, arc.weight)


@inline
def _hand_on(lists: Lists, tail: int, head: int, weight: Label) -> None:
    for slot in range(lists.labels.shape[1]):
        if not offer(lists, head, lists.labels[tail, slot] + weight, lists.origins[tail, slot]):
            break
