"""Distances between given pairs: one search for each distinct source."""

import numpy as np

from rsindex.analytics.batch import Batch
from rsindex.results.distances import PairDistances


def pair_distances(batch: Batch) -> PairDistances:
    tails, heads = batch.sources, batch.targets
    if heads is None or len(tails) != len(heads):
        raise ValueError(
            f"There are {len(tails):,} sources and {batch.width:,} targets, not as many."
        )
    if not batch.index.metadata.directed and len(np.unique(heads)) < len(np.unique(tails)):
        tails, heads = heads, tails
    distances, ids = batch.index.pairs(tails, heads, batch.force), batch.index.ids.all
    return PairDistances.of(distances, ids[batch.sources], ids[batch.targets])
