"""Distance matrices, in memory or streamed to a file, here or on a cluster."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rsindex.model.arcs import Array
from rsindex.results.distances import DistanceMatrix
from rsindex.runtime.resources import require_memory
from rsindex.search.searcher import Batch, DenseSink


def distance_matrix(
    batch: Batch, dtype: np.dtype[Any], out: Path | None, resume: bool
) -> DistanceMatrix:
    if dtype not in (np.float64, np.float32):
        raise ValueError(f"dtype must be float64 or float32, not {dtype}.")
    if out is None and resume:
        raise ValueError("Only a matrix that goes to a file can be resumed: give out=.")
    ids = batch.index.ids.all
    sources, targets = ids[batch.sources], ids if batch.targets is None else ids[batch.targets]
    flipped = not batch.index.metadata.directed and len(targets) < len(sources)
    if flipped:  # search from the shorter side
        columns = np.arange(len(ids)) if batch.targets is None else batch.targets
        batch = replace(batch, sources=columns, targets=batch.sources)

    if out is not None:
        from rsindex.results.matrix_file import MatrixJob, matrix_file

        job = MatrixJob(batch.index.contents.digest, sources, targets, batch.cutoff, dtype, flipped)
        with matrix_file(out, job, resume) as file:
            _compute_missing(batch, file.missing, dtype, file.write)
            return DistanceMatrix.of(file.finish(), sources, targets)

    size, what = len(sources) * len(targets), f"A matrix of {len(sources):,} by {len(targets):,}"
    require_memory(size * dtype.itemsize, what, 'Pass out="matrix.h5" to stream it to disk.')
    matrix = np.empty((len(sources), len(targets)), dtype)
    _fill(batch, matrix.T if flipped else matrix)
    return DistanceMatrix.of(matrix, sources, targets)


def compute_rows(batch: Batch, dtype: np.dtype[Any]) -> Array:
    rows = np.empty((len(batch.sources), batch.width), dtype)
    _fill(batch, rows)
    return rows


def _fill(batch: Batch, matrix: Array) -> None:
    def store(start: int, rows: Array) -> None:
        matrix[start : start + len(rows)] = rows

    if batch.client is None and matrix.dtype == np.float64 and matrix.flags.c_contiguous:
        batch.index.dense_rows(batch, matrix)
    else:
        _stream(batch, matrix.dtype, store)


def _stream(batch: Batch, dtype: np.dtype[Any], sink: DenseSink) -> None:
    if batch.client is None:
        return batch.index.dense_rows(batch, sink)
    from rsindex.analytics.cluster import run_on_cluster

    task = partial(compute_rows, dtype=dtype)
    for start, rows in run_on_cluster(batch, task, batch.width * dtype.itemsize):
        sink(start, rows)


def _compute_missing(batch: Batch, missing: Array, dtype: np.dtype[Any], write: DenseSink) -> None:
    def store(start: int, rows: Array) -> None:
        for row, distances in zip(missing[start : start + len(rows)], rows, strict=True):
            write(int(row), distances)

    _stream(batch.part(batch.sources[missing], len(batch.sources) - len(missing)), dtype, store)
