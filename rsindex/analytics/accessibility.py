"""Accessibility: for each source, the sum of value x decay(distance) over the places near it.

Pairs pass through in blocks, and are never held. Searches run from the sources, or back from the
places if those are fewer. Either way each sum is added up in one order, whatever the threads do.
"""

import numbers
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rsindex.model.arcs import Array, offsets_of
from rsindex.model.settings import check_numbers
from rsindex.results.access import Accessibility
from rsindex.runtime.jit import kernel, unsigned
from rsindex.search.batch import Batch, SparseSink

Decay = Callable[[Array], Any]


def accessibility(
    batch: Batch, values: Any, decay: str | Decay, half_life: float | None
) -> Accessibility:
    """The batch's targets are the places."""
    weigh, n = _decay(decay, batch.cutoff, half_life), batch.index.ids.count
    amounts = _checked(values, batch.width)
    columns = amounts if amounts.ndim == 2 else amounts[:, None]
    by_vertex, sums = np.zeros((2, n, columns.shape[1]))
    np.add.at(by_vertex, batch.columns, columns)
    numbering = batch.index.whole.numbering  # neighbours in a row share the cache
    sources, places = (
        numbering.positions[np.unique(numbering.numbers[own])].astype(np.int64)
        for own in (batch.sources, batch.columns)
    )
    distinct = replace(batch, sources=sources, targets=places)

    def gather(start: int, offsets: Array, positions: Array, distances: Array) -> None:
        _gather(sources[start:], offsets, positions, weigh(distances), by_vertex, sums)

    def scatter(start: int, offsets: Array, positions: Array, weights: Array) -> None:
        _scatter(places[start:], offsets, positions, weights, by_vertex, sums)

    if len(places) < len(sources):
        _pairs(distinct.transposed(), _in_order(scatter, weigh))
    else:
        _pairs(distinct, gather)
    found = sums[batch.sources] if amounts.ndim == 2 else sums[batch.sources, 0]
    names = getattr(values, "column_names", getattr(values, "columns", range(columns.shape[1])))
    return Accessibility.of(found, batch.index.ids.all[batch.sources], list(map(str, names)))


def _checked(values: Any, count: int) -> Array:
    amounts = np.ones(count) if values is None else check_numbers("values", values)
    if amounts.ndim not in (1, 2) or len(amounts) != count:
        needed = f"values needs a row for each of the {count:,} places"
        raise ValueError(f"{needed}, and has the shape {amounts.shape}.")
    if not np.isfinite(amounts).all():
        row = np.argwhere(~np.isfinite(amounts))[0, 0]
        raise ValueError(f"The value in row {row} is missing, NaN or infinite.")
    return amounts


def _decay(
    decay: str | Decay, cutoff: float | None, half_life: float | None
) -> Callable[[Array], Array]:
    if not callable(decay) and decay not in ("flat", "linear", "exponential"):
        raise ValueError(f"decay is flat, linear, exponential or a function, not {decay!r}.")
    if (decay == "exponential") != (half_life is not None):
        raise ValueError("half_life goes with the exponential decay, and with no other.")
    if half_life is not None and (
        not isinstance(half_life, numbers.Real) or not float(half_life) > 0
    ):
        raise ValueError(f"half_life must be a number above 0, not {half_life!r}.")
    if half_life is not None:
        return lambda distances: np.exp2(distances / -half_life)
    if not callable(decay):
        flat = decay == "flat" or not cutoff
        return np.ones_like if flat else lambda distances: 1 - distances / cutoff
    turn = threading.Lock()  # a user's function need not be ready for threads

    def weigh(distances: Array) -> Array:
        with turn:
            weights = np.array(decay(distances.copy()) if len(distances) else distances, np.float64)
        if weights.shape != distances.shape or not np.isfinite(weights).all():
            raise ValueError("decay must give a finite number for each distance of its array.")
        return weights

    return weigh


def _pairs(batch: Batch, sink: SparseSink) -> None:
    """The pairs of a source and a target within the cutoff, and no others."""
    targets, wanted = batch.columns, np.zeros(batch.index.ids.count, bool)
    wanted[targets] = True

    def from_dense(start: int, rows: Array) -> None:
        near = rows < np.inf
        positions = np.broadcast_to(targets.astype(np.uint32), rows.shape)[near]
        sink(start, offsets_of(near.sum(axis=1)), positions, rows[near])

    def from_sparse(start: int, offsets: Array, positions: Array, distances: Array) -> None:
        size = _keep_wanted(wanted, offsets, positions, distances)
        sink(start, offsets, positions[:size], distances[:size])

    if batch.index.prefers_dense_rows(batch.cutoff):
        batch.index.dense_rows(batch, from_dense)
    else:
        batch.index.sparse_rows(batch, sink if wanted.all() else from_sparse, ordered=False)


def _in_order(add: SparseSink, weigh: Callable[[Array], Array]) -> SparseSink:
    """A block that comes before its turn waits for those before it."""
    waiting: dict[int, tuple[Array, Array, Array]] = {}
    turn, done = threading.Lock(), 0

    def sink(start: int, offsets: Array, positions: Array, distances: Array) -> None:
        nonlocal done
        block = offsets.copy(), positions.copy(), weigh(distances)
        with turn:
            waiting[start] = block
            while ready := waiting.pop(done, None):
                add(done, *ready)
                done += len(ready[0]) - 1

    return sink


@kernel
def _keep_wanted(wanted: Array, offsets: Array, positions: Array, distances: Array) -> int:
    size = start = 0
    for row in range(1, len(offsets)):
        for at in range(start, offsets[row]):
            positions[size], distances[size] = positions[at], distances[at]
            size += wanted[positions[size]]
        start, offsets[row] = offsets[row], size
    return size


@kernel
def _gather(
    sources: Array, offsets: Array, places: Array, weights: Array, values: Array, sums: Array
) -> None:
    for row in range(len(offsets) - 1):
        for column in range(values.shape[1]):
            total = 0.0
            for at in range(unsigned(offsets[row]), unsigned(offsets[row + 1])):
                total += weights[at] * values[places[at], column]
            sums[sources[row], column] = total


@kernel
def _scatter(
    places: Array, offsets: Array, sources: Array, weights: Array, values: Array, sums: Array
) -> None:
    for row in range(len(offsets) - 1):
        for column, value in enumerate(values[places[row]]):
            for at in range(unsigned(offsets[row]), unsigned(offsets[row + 1])):
                sums[sources[at], column] += weights[at] * value
