"""The distances of a batch, as dense rows or as sparse ones, block by block."""

from collections.abc import Callable

import numpy as np

from rsindex.analytics.batch import STAGE, Batch
from rsindex.analytics.contracted import Lanes, core_rows, plan_sweep
from rsindex.analytics.plain import plain_ranges, plain_rows
from rsindex.arcs import Array
from rsindex.runtime.intrinsics import LANES
from rsindex.runtime.threads import Work
from rsindex.search.engine import Request
from rsindex.search.layers import Scratch

BUFFER = 2**19  # distances that a thread holds before it hands them on

# Sinks are called from any thread, with the first row's number, and must copy what they keep.
DenseSink = Callable[[int, Array], None]  # the rows
SparseSink = Callable[[int, Array, Array, Array], None]  # offsets, positions and distances


def dense_rows(batch: Batch, into: Array | DenseSink) -> None:
    """Compute every row, straight into a C-ordered float64 array or through a sink."""
    layer, count = batch.fastest, len(batch.sources)
    if batch.width == 0 or count == 0:
        return batch.force.report(STAGE, count, count)
    if layer.is_core and batch.targets is None and count < batch.force.threads:
        return _search_by_search(batch, into)
    numbers, scale = layer.numbering.numbers, layer.scale(batch.cutoff)
    sources = numbers[batch.sources]
    targets = numbers.copy() if batch.targets is None else numbers[batch.targets]
    sweep = plan_sweep(layer, targets) if layer.is_core else None
    grain = min(LANES, -(-count // batch.force.threads)) if layer.is_core else 1
    height = max(1, BUFFER // batch.width // grain) * grain

    def worker(scratch: Scratch) -> Work:
        buffer = np.empty((min(height, count), batch.width)) if callable(into) else into
        if sweep is not None:
            block = _aligned_block(sweep.down.n_vertices, layer.units.dtype)
            lanes = Lanes(layer.bare, layer.hierarchy.up, sweep, scale, block)

        def work(start: int, stop: int) -> int:
            out = buffer[: stop - start] if callable(into) else buffer[start:stop]
            own = sources[start : start + len(out)]
            if sweep is None:
                done = plain_rows(layer.bare, scratch.work, own, targets, scale, out)
            else:
                done = core_rows(lanes, scratch, own, out)
            if callable(into):
                into(start, out[:done])
            return start + done

        return work

    batch.run(layer, count, worker, grain)


def sparse_rows(batch: Batch, sink: SparseSink) -> None:
    """Compute what each source reaches, at the cost of what it touches."""
    layer = batch.whole
    sources, scale = layer.numbering.numbers[batch.sources], layer.scale(batch.cutoff)

    def worker(scratch: Scratch) -> Work:
        basket = scratch.basket

        def work(start: int, stop: int) -> int:
            offsets, own = np.empty(stop - start + 1, np.int64), sources[start:stop]
            done = plain_ranges(
                layer.bare, scratch.work, own, layer.numbering, scale, basket, offsets
            )
            size = offsets[done]
            sink(start, offsets[: done + 1], basket.positions[:size], basket.distances[:size])
            return start + done

        return work

    batch.run(layer, len(sources), worker)


def _search_by_search(batch: Batch, into: Array | DenseSink) -> None:
    """Too few sources to fill the lanes or the threads: sweep for each with all threads."""
    for row in range(len(batch.sources)):
        request = Request(
            batch.sources[row : row + 1], threads=batch.force.threads, shortcuts=False
        )
        distances = batch.index.engine.search(request).distances
        if batch.cutoff is not None:
            distances[distances > batch.cutoff] = np.inf
        if callable(into):
            into(row, distances[None])
        else:
            into[row] = distances
        batch.force.report(STAGE, row + 1, len(batch.sources))


def _aligned_block(rows: int, dtype: str) -> Array:
    """So that no row of lanes straddles two cache lines."""
    flat = np.empty((rows + 2) * LANES, dtype)
    skip = -flat.ctypes.data % 64 // flat.itemsize
    return flat[skip : skip + rows * LANES].reshape(rows, LANES)
