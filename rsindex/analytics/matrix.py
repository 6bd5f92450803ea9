"""Distance matrices, in memory or streamed to a file, here or on a cluster."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rsindex.analytics.along import rows_along
from rsindex.model.arcs import Array
from rsindex.results.distances import DistanceMatrix
from rsindex.runtime.resources import require_memory
from rsindex.search.batch import Batch, DenseSink
from rsindex.storage.layout import checksum


def distance_matrix(
    batch: Batch, along: Array | None, dtype: np.dtype[Any], out: Path | None, resume: bool
) -> DistanceMatrix:
    if dtype not in (np.float64, np.float32):
        raise ValueError(f"dtype must be float64 or float32, not {dtype}.")
    if out is None and resume:
        raise ValueError("Only a matrix that goes to a file can be resumed: give out=.")
    ids = batch.index.ids.all
    sources, targets = ids[batch.sources], ids if batch.targets is None else ids[batch.targets]
    flipped = len(targets) < len(sources)  # search from the shorter side
    identity = batch.index.contents.digest + "-reversed" * batch.index.turned
    if out is not None:
        from rsindex.results.matrix_file import MatrixJob, matrix_file

        identity += "" if along is None else f"-along-{checksum(along)}"
        job = MatrixJob(identity, sources, targets, batch.cutoff, dtype, flipped)
        with matrix_file(out, job, resume) as file:
            batch = batch.transposed() if file.flipped else batch
            _compute_missing(batch, along, file.missing, dtype, file.write)
            return DistanceMatrix.of(file.finish(), sources, targets)

    size, what = len(sources) * len(targets), f"A matrix of {len(sources):,} by {len(targets):,}"
    require_memory(size * dtype.itemsize, what, 'Pass out="matrix.h5" to stream it to disk.')
    matrix = np.empty((len(sources), len(targets)), dtype)
    _fill(batch.transposed() if flipped else batch, along, matrix.T if flipped else matrix)
    return DistanceMatrix.of(matrix, sources, targets)


def compute_rows(batch: Batch, along: Array | None, dtype: np.dtype[Any]) -> Array:
    rows = np.empty((len(batch.sources), batch.width), dtype)
    _fill(batch, along, rows)
    return rows


def _fill(batch: Batch, along: Array | None, matrix: Array) -> None:
    def store(start: int, rows: Array) -> None:
        matrix[start : start + len(rows)] = rows

    direct = batch.client is None and along is None
    if direct and matrix.dtype == np.float64 and matrix.flags.c_contiguous:
        batch.index.dense_rows(batch, matrix)
    else:
        _stream(batch, along, matrix.dtype, store)


def _stream(batch: Batch, along: Array | None, dtype: np.dtype[Any], sink: DenseSink) -> None:
    if batch.client is None and along is not None:
        return rows_along(batch, along, sink)
    if batch.client is None:
        return batch.index.dense_rows(batch, sink)
    from rsindex.analytics.cluster import run_on_cluster

    task = partial(compute_rows, dtype=dtype)
    for start, rows in run_on_cluster(batch, task, batch.width * dtype.itemsize, along):
        sink(start, rows)


def _compute_missing(
    batch: Batch, along: Array | None, missing: Array, dtype: np.dtype[Any], write: DenseSink
) -> None:
    def store(start: int, rows: Array) -> None:
        for row, distances in zip(missing[start : start + len(rows)], rows, strict=True):
            write(int(row), distances)

    rest = batch.part(batch.sources[missing], len(batch.sources) - len(missing))
    _stream(rest, along, dtype, store)
