"""Giving the graph back from an index."""

import numpy as np
from scipy.sparse import csr_array

from rsindex.model.arcs import Array, offsets_of
from rsindex.model.graph import weights_by_way
from rsindex.storage.edges import ListedEdges
from rsindex.storage.read import IndexFile


def to_scipy(file: IndexFile, shortcuts: bool) -> csr_array:
    n = file.metadata.n_vertices
    keys, weights = _sorted(*_listed_arcs(file)) if file.metadata.edges else _format_1_arcs(file)
    if shortcuts:
        more_keys, more_weights = _arcs(file, "graph/shortcuts")
        keys, weights = _sorted(np.append(keys, more_keys), np.append(weights, more_weights))
    return as_csr(keys, weights, n)


def as_csr(keys: Array, weights: Array, n: int) -> csr_array:
    """From ascending keys `tail * n + head`. Of equal ones the lightest counts; zeros stay."""
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    if len(starts) < len(keys):
        keys, weights = keys[starts], np.minimum.reduceat(weights, starts)
    tails, heads = np.divmod(keys, n)
    width = np.int32 if len(keys) < 2**31 else np.int64
    offsets = offsets_of(np.bincount(tails, minlength=n))
    return csr_array((weights, heads.astype(width), offsets.astype(width)), shape=(n, n))


def _listed_arcs(file: IndexFile) -> tuple[Array, Array]:
    n, graph = file.metadata.n_vertices, ListedEdges(file).graph(with_kept=False)
    tails, heads = graph.sources.astype(np.int64), graph.targets.astype(np.int64)
    keys, (weights, backward) = tails * n + heads, weights_by_way(graph)
    if backward is not None or not graph.directed:
        keys = np.append(keys, heads * n + tails)
        weights = np.append(weights, weights if backward is None else backward)
    open_arcs = np.isfinite(weights) & (keys % (n + 1) != 0)  # a loop's key is a multiple
    return keys[open_arcs], weights[open_arcs] + 0.0


def _format_1_arcs(file: IndexFile) -> tuple[Array, Array]:
    n, (keys, weights) = (
        file.metadata.n_vertices,
        _sorted(*_arcs(file, "graph/edges", "graph/spare")),
    )
    if "graph/weights" in file.arrays:  # labels were rounded; these are as read, in order of keys
        tails, heads = np.divmod(keys, n)
        stored = keys if file.metadata.directed else np.minimum(keys, heads * n + tails)
        weights = file["graph/weights"][np.unique(stored, return_inverse=True)[1]]
    return keys, weights


def _arcs(file: IndexFile, *groups: str) -> tuple[Array, Array]:
    positions, keys, labels = file["graph/positions"].astype(np.int64), [], []
    for group in groups:
        graph = file.adjacency(group)
        keys.append(positions[graph.tails()] * len(positions) + positions[graph.arcs["head"]])
        labels.append(graph.arcs["weight"])
    return np.concatenate(keys), np.concatenate(labels) / file.metadata.units.divisor


def _sorted(keys: Array, weights: Array) -> tuple[Array, Array]:
    order = np.argsort(keys)
    return keys[order], weights[order]
