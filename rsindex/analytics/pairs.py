"""Distances between given pairs: one search for each distinct source."""

import numpy as np

from rsindex.analytics.batch import Batch
from rsindex.analytics.contracted import core_pairs
from rsindex.analytics.plain import Groups, plain_pairs
from rsindex.analytics.results import PairDistances
from rsindex.arcs import offsets_of
from rsindex.runtime.threads import Work
from rsindex.search.layers import Scratch


def pair_distances(batch: Batch) -> PairDistances:
    tails, heads = batch.sources, batch.targets
    if heads is None or len(tails) != len(heads):
        raise ValueError(
            f"There are {len(tails):,} sources and {batch.width:,} targets, not as many."
        )
    layer = batch.fastest
    if not layer.directed and len(np.unique(heads)) < len(np.unique(tails)):
        tails, heads = heads, tails
    numbers, scale = layer.numbering.numbers, layer.scale(None)
    order = np.argsort(numbers[tails], kind="stable")
    sources, counts = np.unique(numbers[tails], return_counts=True)
    offsets, targets, grouped = offsets_of(counts), numbers[heads[order]], np.empty(len(order))

    def worker(scratch: Scratch) -> Work:
        def work(start: int, stop: int) -> int:
            groups = Groups(sources[start:stop], offsets[start : stop + 1], targets)
            if layer.is_core:
                return start + core_pairs(
                    layer.bare, layer.hierarchy, scratch, groups, scale, grouped
                )
            return start + plain_pairs(layer.bare, scratch.work, groups, scale, grouped)

        return work

    batch.run(layer, len(sources), worker)
    distances, ids = np.empty_like(grouped), batch.index.ids.all
    distances[order] = grouped
    return PairDistances.of(distances, ids[batch.sources], ids[batch.targets])
