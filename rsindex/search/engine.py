"""One search, from one source or several: its layer, and its way through the kernels."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rsindex.arcs import Array, SteppingGraph
from rsindex.runtime.jit import working_clock
from rsindex.runtime.resources import reserve
from rsindex.search.harvest import Forest, Scale, collect, grow_forest
from rsindex.search.hierarchy import DONE, Delivery, climb, deliver
from rsindex.search.layers import Layer, Scratch, crew, dismiss
from rsindex.search.stepping import NO_BUDGET, advance, begin_at, clear
from rsindex.search.workspace import Workspace

PIECE = 2**24  # relaxations between returns to Python, where Ctrl-C is seen
PLAIN_PART = 8  # a relaxation costs about what sweeping a few vertices does: give up at n / 8
FLOAT_SLACK = 1 + 1e-9


@dataclass(frozen=True)
class Request:
    """Vertices are positions here."""

    sources: Array
    targets: Array | None = None
    cutoff: float | None = None
    threads: int = 1
    shortcuts: bool = True
    core: bool = True

    @property
    def bounded(self) -> bool:
        return self.targets is not None or self.cutoff is not None


@dataclass(frozen=True)
class Found:
    distances: Array
    positions: Array | None  # of the distances, ascending; None if there is one for every vertex
    scale: Scale
    on_core: bool
    steps: Array
    counts: dict[str, int]
    seconds: float


class Engine:
    """Searches an index, given its arrays by their names in the file."""

    def __init__(self, arrays: Mapping[str, Array], metadata: Mapping[str, Any]) -> None:
        self.whole = Layer(arrays, metadata, "graph")
        self.core = Layer(arrays, metadata, "core") if metadata["core"] else None
        self.plain_budget = self.whole.n_vertices // PLAIN_PART

    def search(self, request: Request) -> Found:
        """Use the core, unless a bounded search ends sooner on the whole graph."""
        core = self.core if request.core else None
        found = None
        if core is None or request.bounded:
            found = _Search(self.whole, request).run(self.plain_budget if core else NO_BUDGET)
        if found is None and core is not None:
            found = _Search(core, request).run(NO_BUDGET)
        assert found is not None
        return found

    def forest(self, request: Request, found: Found) -> Forest:
        """The shortest-path trees of an earlier search.

        Results do not keep their labels, so this searches again. Each label must be exactly its
        predecessor's plus an edge, which in floating point rules out shortcuts and the core.
        """
        layer, limit = self.whole, found.scale.limit
        exact = layer.units.arithmetic != "float"
        limit = limit if exact else layer.units.limit(limit * FLOAT_SLACK)
        sources = layer.numbering.numbers[np.unique(request.sources)]
        forest = Forest(*reserve((2, layer.n_vertices), np.uint32))
        with layer.scratch(1) as (work, _, _):
            if self.core and found.on_core and exact:
                begin_at(work, sources[:0], limit, False)
                renumbered = self.core.numbering.numbers[layer.numbering.positions]
                again = _Search(self.core, replace(request, shortcuts=False))
                again.run(NO_BUDGET, lambda labels: labels.take(renumbered, out=work.labels))
            else:
                begin_at(work, sources, limit, request.bounded)
                _run(layer.bare, work, sources[:0], NO_BUDGET)
            grow_forest(layer.bare.edges, work, layer.numbering.positions, sources, forest)
            clear(work)
        return forest


def _run(graph: SteppingGraph, work: Workspace, targets: Array, budget: int) -> bool:
    """`advance` in pieces. Returns whether the search ended within the budget."""
    spent = 0
    while not advance(graph, work, targets, min(budget, spent + PIECE)):
        spent = int(work.shares["relaxations"].sum())
        if spent >= budget:
            return False
    return True


class _Search:
    """One request on one layer."""

    def __init__(self, layer: Layer, request: Request) -> None:
        self.layer, self.request = layer, request
        self.graph = layer.augmented if request.shortcuts else layer.bare
        self.hierarchy, self.tickets = layer.hierarchy, layer.tickets
        self.sources = layer.numbering.numbers[request.sources]
        wanted = request.sources[:0] if request.targets is None else request.targets
        self.targets = layer.numbering.numbers[wanted]
        no_targets = request.targets is not None and len(wanted) == 0
        self.scale = layer.scale(0.0 if no_targets else request.cutoff)

    def run(
        self, budget: int, inspect: Callable[[Array], object] = lambda labels: None
    ) -> Found | None:
        """None if it is over the budget. `inspect` gets the labels of a search to all vertices."""
        layer = self.layer
        with layer.scratch(self.request.threads) as scratch:
            work, began = scratch.work, working_clock()
            work.state["traced"] = True
            if self.request.bounded and not layer.is_core:
                reach = self._to_some(scratch, budget)
            else:
                reach = self._to_all(scratch, inspect), None
            work.state["traced"] = False
            if reach is None:
                return None
            state = work.state[0]
            counts = {name: int(state[name]) for name in ("steps", "substeps", "max_substeps")}
            counts["relaxations"] = int(work.shares["relaxations"].sum())
            counts["threads"] = 1 + int(np.count_nonzero(work.shares["helped"]))
            steps = work.steps[: counts["steps"]].copy()
            return Found(*reach, self.scale, layer.is_core, steps, counts, working_clock() - began)

    def _to_some(self, scratch: Scratch, budget: int) -> tuple[Array, Array | None] | None:
        """Search at the cost of what is touched."""
        work, _, basket = scratch
        begin_at(work, self.sources, self.scale.limit, True)
        ended = _run(self.graph, work, self.targets, min(budget, self.layer.solo))
        if not ended and budget > self.layer.solo:
            with crew(self.graph, work, len(work.shares)):
                ended = _run(self.graph, work, self.targets, budget)
        reach = None
        if ended:
            self._cut_at_targets(work.labels)
            count = collect(work, self.layer.numbering, self.scale, basket, 0)
            reach = basket.distances[:count].copy(), basket.positions[:count].copy()
        clear(work)
        return reach

    def _to_all(self, scratch: Scratch, inspect: Callable[[Array], object]) -> Array:
        """Search, sweep if there is a hierarchy, and convert every label, all on all threads."""
        layer, (work, walk, _) = self.layer, scratch
        distances = np.empty(layer.n_vertices)
        job = Delivery(
            self.tickets, np.zeros(DONE + 1, np.int64), layer.numbering.numbers, distances
        )
        scale, (up, down, _) = self.scale, self.hierarchy

        def finish() -> None:
            deliver(down, walk.labels, scale, job)

        threads = self.request.threads if layer.n_vertices >= layer.solo else 1
        with crew(self.graph, work, threads, finish):
            if layer.is_core:
                climb(up, work, walk, self.sources, scale.limit)
            else:
                begin_at(work, self.sources, scale.limit, False)
            _run(self.graph, work, self.targets[:0], NO_BUDGET)
            dismiss(work)
            finish()
            self._cut_at_targets(walk.labels)
            inspect(walk.labels)
            walk.labels.fill(layer.units.unreached)  # while the helpers leave
        if len(self.targets):
            distances[distances > self.scale.limit / scale.divisor] = np.inf
        return distances

    def _cut_at_targets(self, labels: Array) -> None:
        if len(self.targets):
            farthest = labels[self.targets].max().item()
            self.scale = self.scale._replace(limit=min(self.scale.limit, farthest))
