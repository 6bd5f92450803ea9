"""The `Searcher` of an index with a core. What the core cannot speed up is inherited."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from rsindex.hierarchy.climb import (
    Hierarchy,
    Tickets,
    climb,
    enter_core,
    new_walk,
    plan_tickets,
    sweep,
)
from rsindex.hierarchy.many import Lanes, core_pairs, core_rows, new_block, plan_sweep
from rsindex.model.arcs import Adjacency, Array
from rsindex.model.contents import Contents
from rsindex.runtime.intrinsics import LANES
from rsindex.runtime.resources import Lender
from rsindex.runtime.threads import Work, Workforce
from rsindex.search.batch import Batch, DenseSink, LabelSink
from rsindex.search.harvest import Numbering, Scale, deliver, new_delivery
from rsindex.search.layer import STAGE, Layer, dismiss
from rsindex.search.lists import Lists
from rsindex.search.many import Groups
from rsindex.search.searcher import Fill, Filler, Searcher
from rsindex.search.single import Found, Request, Search, run
from rsindex.search.stepping import clear
from rsindex.search.workspace import Workspace

PLAIN_PART = 8  # a relaxation costs about what sweeping a few vertices does: give up at n / 8
PROBES = 5  # searches that show how far a cutoff reaches


class CoreSearcher(Searcher):
    def __init__(self, contents: Contents, turned: bool = False) -> None:
        super().__init__(contents, turned)
        core, n = self.metadata.core, self.metadata.n_vertices
        assert core is not None
        n_arcs = core.n_arcs + core.n_shortcuts
        self.layer = Layer(contents, "core", core.n_vertices, n_arcs, 0, turned)
        self._walks = Lender(partial(new_walk, n, self.metadata.units.dtype, core.rounds + 1))

    @cached_property
    def plain(self) -> Searcher:
        return Searcher(self.contents, self.turned)

    @cached_property
    def hierarchy(self) -> Hierarchy:
        up = self.contents.adjacency("core/up")
        down = self.contents.adjacency("core/down") if self.metadata.directed else up
        up, down = (down, up) if self.turned else (up, down)
        return Hierarchy(up, down, self.contents["core/levels"])

    @cached_property
    def table(self) -> Array:
        """The distances within the core, of which this index has none."""
        none = np.empty((0, 0), self.metadata.units.dtype)
        none.flags.writeable = False
        return none

    @cached_property
    def labels(self) -> Adjacency:
        """Those that searches climb by, of which it has none either."""
        return self.layer.bare.shortcuts

    @cached_property
    def _tickets(self) -> Tickets:
        return plan_tickets(self.hierarchy.levels)

    def search(self, request: Request) -> Found:
        """Use the core, unless a bounded search ends sooner on the whole graph."""
        budget = self.whole.size // PLAIN_PART
        return (request.bounded and self._search_within(request, budget)) or self._sweep(request)

    def dense_rows(self, batch: Batch, into: Array | DenseSink) -> None:
        sources, cutoff, force = batch.sources, batch.cutoff, batch.force
        if batch.targets is not None or not 0 < len(sources) < force.threads:
            return super().dense_rows(batch, into)
        for row in range(len(sources)):  # too few to fill lanes or threads: all sweep for each
            found = self._sweep(Request(sources[row : row + 1], None, cutoff, force.threads, False))
            if callable(into):
                into(row, found.distances[None])
            else:
                into[row] = found.distances
            force.report(STAGE, row + 1, len(sources))

    def label_rows(self, batch: Batch, sink: LabelSink) -> None:
        if self.metadata.units.arithmetic == "float" or not self.prefers_dense_rows(batch.cutoff):
            return super().label_rows(batch, sink)
        numbers, own = self.layer.numbering.numbers, self.whole.numbering.numbers[batch.sources]
        sources, unscaled = (
            numbers[batch.sources],
            self.layer.scale(batch.cutoff)._replace(divisor=1.0),
        )
        filler, lanes = self._row_filler(numbers[self.whole.numbering.positions], unscaled)
        grain = max(1, min(lanes, -(-len(sources) // batch.force.threads)))

        def worker(work: Workspace) -> Iterator[Work]:
            labels = np.empty((grain, self.whole.size), work.labels.dtype)

            def rows(fill: Fill, start: int, stop: int) -> int:
                done = fill(sources[start : min(stop, start + grain)], labels)
                for row in range(done):
                    sink(int(own[start + row]), labels[row])
                return start + done

            return (partial(rows, fill) for fill in filler(work))

        self.layer.spread(batch.one_thread_each, len(sources), worker, grain)

    def nearest_lists(self, sources: Array, lists: Lists, force: Workforce) -> Numbering:
        from rsindex.hierarchy.lists import fill_lists

        fill_lists(self.layer, self.hierarchy, self.layer.numbering.numbers[sources], lists, force)
        return self.layer.numbering

    def prefers_dense_rows(self, cutoff: float | None) -> bool:
        if cutoff is None:
            return True
        probes = np.linspace(0, self.whole.size - 1, PROBES).astype(np.int64)[:, None]
        searches = (self.search(Request(at, cutoff=cutoff, shortcuts=False)) for at in probes)
        return sum(found.stepped is not None for found in searches) > PROBES / 2

    def _sweep(self, request: Request) -> Found:
        """Climb, step and sweep, on all threads."""
        (up, down, _), tickets = self.hierarchy, self._tickets
        with self.layer.workspace(request.threads) as work, self._walks.lend() as walk:
            search = Search(self.layer, request, work)
            job = new_delivery(self.layer.numbering.numbers, search.scale)
            claims = np.zeros(len(tickets.starts) + 16, np.int64)  # the last has a cache line

            def finish(thread: int = 0) -> None:
                sweep(down, walk.labels, tickets, claims, thread / search.threads)
                deliver(walk.labels, job)

            with search.crew(search.threads, finish):
                enter_core(work, walk, climb(up, walk, search.sources, 0), search.scale.limit)
                run(search.graph, work, search.targets[:0])
                walk.labels[: self.layer.size] = work.labels
                dismiss(work)
                finish()
                clear(work)
            if len(search.targets):
                job.distances[job.distances > job.distances[request.targets].max()] = np.inf
            return search.found(job.distances)

    def _row_filler(self, targets: Array, scale: Scale) -> tuple[Filler, int]:
        with self._walks.lend() as walk:
            part = plan_sweep(self.hierarchy, targets, walk)

        def filler(work: Workspace) -> Iterator[Fill]:
            block = new_block(part.down.n_vertices, self.metadata.units.dtype)
            lanes = Lanes(
                self.layer.bare, self.table, self.hierarchy.up, self.labels, part, scale, block
            )
            with self._walks.lend() as walk:
                yield partial(core_rows, lanes, work, walk)

        return filler, LANES

    def _pair_worker(self, groups: Groups, work: Workspace) -> Iterator[Work]:
        with self._walks.lend() as walk:
            scale = self.layer.scale(None)
            yield partial(core_pairs, self.layer.bare, self.hierarchy, work, walk, groups, scale)
