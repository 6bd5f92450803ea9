"""Range queries: all that lies within a cutoff of each source."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from rsindex.analytics.batch import Batch
from rsindex.analytics.rows import sparse_rows
from rsindex.arcs import Array, offsets_of
from rsindex.runtime.resources import require_memory
from rsindex.tabular import Tabular, id_column

ENTRIES_PER_PART = 2**21
BYTES_PER_ENTRY = 24  # a position and a distance, twice while they are joined
CHECK_EVERY = 2**23  # entries between looks at the free memory


class Within(csr_array, Tabular):
    """A CSR array with a row for each of `sources` and a column for each of `vertices`."""

    sources: Array
    vertices: Array

    def _columns(self) -> dict[str, Any]:
        rows = np.repeat(np.arange(self.shape[0]), np.diff(self.indptr))
        return {
            "source": id_column(self.sources, rows),
            "target": id_column(self.vertices[self.indices]),
            "distance": self.data,
        }


def within(batch: Batch) -> Within:
    counts = np.zeros(len(batch.sources), np.int64)
    blocks: dict[int, tuple[Array, Array]] = {}
    rows = entries = checked = 0

    def keep(start: int, offsets: Array, positions: Array, distances: Array) -> None:
        nonlocal rows, entries, checked
        counts[start : start + len(offsets) - 1] = np.diff(offsets)
        blocks[start] = positions.astype(np.int32), distances.copy()
        rows, entries = rows + len(offsets) - 1, entries + len(positions)
        if entries - checked > CHECK_EVERY:
            checked, expected = entries, entries / rows * len(counts)
            remedy = "Lower the cutoff, give fewer sources at a time, or use `rsindex within`."
            require_memory((expected - entries / 2) * BYTES_PER_ENTRY, "The result", remedy)

    sparse_rows(batch, keep)
    ordered = [(np.empty(0, np.int32), np.empty(0))] + [blocks[start] for start in sorted(blocks)]
    positions, distances = (np.concatenate(column) for column in zip(*ordered, strict=True))
    offsets = offsets_of(counts).astype(np.int32 if len(positions) < 2**31 else np.int64)
    result = Within((distances, positions, offsets), shape=(len(counts), batch.index.ids.count))
    result.sources, result.vertices = batch.index.ids.all[batch.sources], batch.index.ids.all
    return result


def within_in_parts(batch: Batch) -> Iterator[Within]:
    """The same rows, a few megabytes at a time. There is always a part, if only an empty one."""
    total, done, count = len(batch.sources), 0, batch.force.threads
    most = max(count, 16 * ENTRIES_PER_PART // batch.index.ids.count, 256)
    while True:
        part = within(batch.part(batch.sources[done : done + count], done))
        yield part
        done += count
        if done >= total:
            return
        count = max(batch.force.threads, min(4 * count, most, count * ENTRIES_PER_PART // part.nnz))
