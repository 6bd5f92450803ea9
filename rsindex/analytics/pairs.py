"""Distances between given pairs."""

from rsindex.analytics.along import sum_along_routes
from rsindex.model.arcs import Array
from rsindex.results.distances import PairDistances
from rsindex.search.batch import Batch


def pair_distances(batch: Batch, along: Array | None) -> PairDistances:
    (sources, targets), ids = check_pairs(batch), batch.index.ids.all
    if along is None:
        found = batch.index.pairs(sources, targets, batch.force)
    else:
        found = sum_along_routes(batch.index, sources, targets, along, batch.force)
    return PairDistances.of(found, ids[sources], ids[targets])


def check_pairs(batch: Batch) -> tuple[Array, Array]:
    if batch.targets is None or len(batch.sources) != len(batch.targets):
        counts = f"{len(batch.sources):,} sources and {batch.width:,} targets"
        raise ValueError(f"There are {counts}, not as many.")
    return batch.sources, batch.targets
