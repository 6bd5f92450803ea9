"""The scratch memory of one search. The index itself is never written.

The queues are split into *shares*, one for each thread, so that threads append without atomics
and keep working on the region that their caches hold.
"""

from typing import Any, NamedTuple

import numpy as np

from rsindex.arcs import UNREACHED, Array, entry_dtype
from rsindex.runtime.resources import reserve

LINE = 128  # bytes kept between what different threads write: two cache lines, fetched as a pair
MAX_RUNS = 64  # each run of the waiting set is at least twice the next, so this is never reached
PARALLEL_ENTRIES = 96  # a phase with fewer is over before a helper has heard of it
SPARSE_PART = 8  # past n / 8 touched vertices, a pass over all labels beats following a list


class Workspace(NamedTuple):
    """Two-dimensional arrays have a row for each share."""

    labels: Array  # all unreached between searches
    frontier: Array  # the entries that the next substep relaxes
    improved: Array  # the labels lowered in this substep
    waiting: Array  # entries beyond the step's bound: see `waiting.py`
    runs: Array
    touched: Array  # the vertices labelled so far, with repeats, for as long as they are few
    shares: Array  # the sizes of the above, and what a phase reports
    state: Array  # one record, written by the leading thread only
    signals: Array  # see `crew.py`
    steps: Array  # bound, lead vertex and substeps of each step


def new_workspace(labels: Array, shares: int) -> Workspace:
    n, entry = len(labels), entry_dtype(labels.dtype)
    wide = "f8" if labels.dtype.kind == "f" else "i8"
    counts = ["frontier", "improved", "waiting", "runs", "touched", "relaxations", "lead", "helped"]
    share = _padded([(name, "i8") for name in counts] + [("bound", wide)])
    state = _padded(
        [("bound", wide), ("limit", wide)]
        + [(name, "?") for name in ("parallel", "shortcuts", "level_by_level", "sparse", "traced")]
        + [(name, "i8") for name in ("steps", "substeps", "max_substeps", "targets_settled")]
        + [("parallel_from", "i8")]
    )
    work = Workspace(
        labels=labels,
        frontier=reserve((shares, n + LINE), entry),
        improved=reserve((shares, 3 * n + LINE), entry),  # n live, a row of n, n to amortise
        waiting=reserve((shares, 3 * n + LINE), entry),
        runs=reserve((shares, MAX_RUNS), [("end", "i8"), ("floor", wide)]),
        touched=reserve((shares, n // SPARSE_PART + LINE), np.uint32),
        shares=reserve(shares, share),
        state=reserve(1, state),
        signals=reserve((2 * shares + 1, LINE // 8), np.int64),
        steps=reserve(n, [("bound", wide), ("lead", "i8"), ("substeps", "i8")]),
    )
    work.state["parallel_from"] = PARALLEL_ENTRIES
    return work


def new_labels(shape: int | tuple[int, int], dtype: np.dtype[Any]) -> Array:
    return np.full(shape, UNREACHED[dtype.name], dtype)


def _padded(fields: list[tuple[str, str]]) -> np.dtype[np.void]:
    names, formats = zip(*fields, strict=True)
    return np.dtype({"names": names, "formats": formats, "itemsize": LINE}, align=True)
