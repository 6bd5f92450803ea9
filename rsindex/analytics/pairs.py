"""Distances between given pairs: one search for each distinct source."""

import numpy as np

from rsindex.results.distances import PairDistances
from rsindex.search.searcher import Batch


def pair_distances(batch: Batch) -> PairDistances:
    tails, heads = batch.sources, batch.targets
    if heads is None or len(tails) != len(heads):
        counts = f"{len(tails):,} sources and {batch.width:,} targets"
        raise ValueError(f"There are {counts}, not as many.")
    if not batch.index.metadata.directed and len(np.unique(heads)) < len(np.unique(tails)):
        tails, heads = heads, tails
    distances, ids = batch.index.pairs(tails, heads, batch.force), batch.index.ids.all
    return PairDistances.of(distances, ids[batch.sources], ids[batch.targets])
