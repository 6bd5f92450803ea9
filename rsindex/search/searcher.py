"""The one interface that analytics are written against, and how the whole graph provides it.

A subclass may answer the same calls faster. Vertices are positions throughout.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from rsindex.model.arcs import Array, offsets_of
from rsindex.model.contents import Contents
from rsindex.runtime.resources import Lender, reserve
from rsindex.runtime.threads import Work, Workforce
from rsindex.search.harvest import Forest, Scale, grow_forest, new_basket
from rsindex.search.layer import Layer
from rsindex.search.many import Groups, plain_pairs, plain_ranges, plain_rows
from rsindex.search.single import Found, Request, Search, run
from rsindex.search.stepping import NO_BUDGET, begin_at, clear
from rsindex.search.workspace import Workspace

FLOAT_SLACK = 1 + 1e-9
BUFFER = 2**19  # distances that a thread holds before it hands them on

# Sinks are called from any thread, with the first row's number, and must copy what they keep.
DenseSink = Callable[[int, Array], None]  # the rows
SparseSink = Callable[[int, Array, Array, Array], None]  # offsets, positions and distances
Fill = Callable[[Array, Array], int]  # fills rows for these sources, and returns how many
Filler = Callable[[Workspace], Iterator[Fill]]  # yields a thread its own


class Searcher:
    """Any number of threads may use it at once."""

    def __init__(self, contents: Contents) -> None:
        self.contents, self.ids, self.metadata = contents, contents.ids, contents.metadata
        n, n_arcs = self.metadata.n_vertices, 2 * self.metadata.n_edges + self.metadata.n_shortcuts
        self.whole = self.layer = Layer(contents, "graph", n, n_arcs, self.metadata.hop)
        self._baskets = Lender(partial(new_basket, n))

    @property
    def plain(self) -> "Searcher":
        """One that takes every step on the whole graph."""
        return self

    def search(self, request: Request) -> Found:
        if request.bounded and (found := self._search_within(request, NO_BUDGET)):
            return found
        with self.whole.workspace(request.threads) as work:
            return Search(self.whole, request, work).to_all()

    def forest(self, request: Request, found: Found) -> Forest:
        """The shortest-path trees of an earlier search, whose labels are not kept."""
        numbering = self.whole.numbering
        sources = numbering.numbers[np.unique(request.sources)]
        forest = Forest(*reserve((2, self.whole.size), np.uint32))
        with self.whole.workspace(1) as work:
            self._label_again(request, found, work)
            grow_forest(self.whole.bare.edges, work, numbering.positions, sources, forest)
            clear(work)
        return forest

    def dense_rows(self, batch: "Batch", into: Array | DenseSink) -> None:
        """A row for each source, straight into a C-ordered float64 array or through a sink."""
        numbers, count, force = self.layer.numbering.numbers, len(batch.sources), batch.force
        sources = numbers[batch.sources]
        targets = numbers.copy() if batch.targets is None else numbers[batch.targets]
        filler, lanes = self._row_filler(targets, self.layer.scale(batch.cutoff))
        grain = max(1, min(lanes, -(-count // force.threads)))
        height = max(1, BUFFER // max(1, len(targets)) // grain) * grain

        def worker(work: Workspace) -> Iterator[Work]:
            buffer = np.empty((min(height, count), len(targets))) if callable(into) else into

            def rows(fill: Fill, start: int, stop: int) -> int:
                out = buffer[: stop - start] if callable(into) else buffer[start:stop]
                done = fill(sources[start : start + len(out)], out) if len(targets) else len(out)
                if callable(into):
                    into(start, out[:done])
                return start + done

            return (partial(rows, fill) for fill in filler(work))

        self.layer.spread(force, count, worker, grain)

    def sparse_rows(self, batch: "Batch", sink: SparseSink) -> None:
        """What each source reaches, at the cost of what it touches."""
        layer = self.whole
        sources, scale = layer.numbering.numbers[batch.sources], layer.scale(batch.cutoff)

        def worker(work: Workspace) -> Iterator[Work]:
            def rows(start: int, stop: int) -> int:
                offsets, own = np.empty(stop - start + 1, np.int64), sources[start:stop]
                done = plain_ranges(layer.bare, work, own, layer.numbering, scale, basket, offsets)
                size = offsets[done]
                sink(start, offsets[: done + 1], basket.positions[:size], basket.distances[:size])
                return start + done

            with self._baskets.lend() as basket:
                yield rows

        layer.spread(batch.force, len(sources), worker)

    def prefers_dense_rows(self, cutoff: float | None) -> bool:
        """Decided by the index and the cutoff alone, so that all machines decide alike."""
        return False

    def pairs(self, sources: Array, targets: Array, force: Workforce) -> Array:
        """The distance of each pair, by one search for each distinct source."""
        numbers = self.layer.numbering.numbers
        order = np.argsort(numbers[sources], kind="stable")
        distinct, counts = np.unique(numbers[sources], return_counts=True)
        groups = Groups(distinct, offsets_of(counts), numbers[targets[order]], np.empty(len(order)))
        self.layer.spread(force, len(distinct), partial(self._pair_worker, groups))
        distances = np.empty(len(order))
        distances[order] = groups.distances
        return distances

    def _search_within(self, request: Request, budget: int) -> Found | None:
        with self.whole.workspace(request.threads) as work, self._baskets.lend() as basket:
            return Search(self.whole, request, work).to_some(basket, budget)

    def _label_again(self, request: Request, found: Found, work: Workspace) -> None:
        """Each label must be exactly its predecessor's plus an edge, so no shortcut is taken."""
        units, limit = self.metadata.units, found.scale.limit
        limit = units.limit(limit * FLOAT_SLACK) if units.arithmetic == "float" else limit
        sources = self.whole.numbering.numbers[request.sources]
        begin_at(work, sources, limit, request.bounded)
        run(self.whole.bare, work, sources[:0])

    def _row_filler(self, targets: Array, scale: Scale) -> tuple[Filler, int]:
        """The way to fill rows, and how many it fills best at once."""
        return lambda work: iter([partial(plain_rows, self.whole.bare, work, targets, scale)]), 1

    def _pair_worker(self, groups: Groups, work: Workspace) -> Iterator[Work]:
        yield partial(plain_pairs, self.whole.bare, work, groups, self.whole.scale(None))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.contents,)


@dataclass(frozen=True)
class Batch:
    """A many-source job. No targets means all vertices."""

    index: Searcher
    sources: Array
    targets: Array | None
    cutoff: float | None
    force: Workforce
    client: Any = None

    @property
    def width(self) -> int:
        return self.index.ids.count if self.targets is None else len(self.targets)

    def part(self, sources: Array, done_before: int) -> "Batch":
        """A batch of some of the sources, whose progress counts as this one's."""

        def report(stage: str, done: int, total: int) -> None:
            self.force.report(stage, done_before + done, len(self.sources))

        return replace(self, sources=sources, force=Workforce(self.force.threads, report))
