"""Many-source work: matrices, pairs, ranges and centrality, here or on a Dask cluster."""
