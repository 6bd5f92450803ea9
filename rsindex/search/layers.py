"""The graphs of an index that can be searched: the whole one, and the contracted core.

A layer turns the index's arrays into the tuples that kernels take, and lends out scratch memory.
Any number of threads may use it at once.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rsindex.arcs import Adjacency, Array, Hierarchy, SteppingGraph
from rsindex.runtime.threads import helpers
from rsindex.search.crew import DISMISSED
from rsindex.search.harvest import Basket, Numbering, Scale, new_basket
from rsindex.search.hierarchy import Walk, new_walk, plan_tickets
from rsindex.search.stepping import assist
from rsindex.search.workspace import LINE, MAX_SHARES, Workspace, new_labels, new_workspace
from rsindex.storage.layout import adjacency
from rsindex.units import Units

SOLO = 2**14  # a search of fewer vertices or relaxations ends before a helper could wake
BASKET = 2**18  # entries that a basket holds beyond those of one whole search


class Scratch(NamedTuple):
    work: Workspace
    walk: Walk
    basket: Basket


class Layer:
    """One (k, rho)-graph, and for a core the hierarchy below it."""

    def __init__(
        self, arrays: Mapping[str, Array], metadata: Mapping[str, Any], group: str
    ) -> None:
        self.is_core = group == "core"
        self.units = Units(**metadata["units"])
        self.n_vertices: int = metadata["n_vertices"]
        self.size: int = metadata["core"]["n_vertices"] if self.is_core else self.n_vertices
        self.directed: bool = metadata["directed"]
        self._arrays, self._group = arrays, group
        self._k = min(metadata["k"], self.size)
        self._hop = 0 if self.is_core else metadata["hop"]
        counts = (
            metadata["core"] if self.is_core else {**metadata, "n_arcs": 2 * metadata["n_edges"]}
        )
        self._n_arcs: int = counts["n_arcs"] + counts["n_shortcuts"]
        self.solo = SOLO
        self._idle: dict[int, list[Scratch]] = {}

    @cached_property
    def numbering(self) -> Numbering:
        return Numbering(*(self._arrays[f"{self._group}/{name}"] for name in Numbering._fields))

    @cached_property
    def bare(self) -> SteppingGraph:
        """The graph without its shortcuts, which then need not be read or checked."""
        edges = adjacency(self._arrays, f"{self._group}/edges")
        none = Adjacency(edges.offsets[:0], edges.arcs[:0])
        return SteppingGraph(edges, none, self._arrays[f"{self._group}/radii"], self._k, self._hop)

    @cached_property
    def augmented(self) -> SteppingGraph:
        return self.bare._replace(shortcuts=adjacency(self._arrays, f"{self._group}/shortcuts"))

    @cached_property
    def hierarchy(self) -> Hierarchy:
        if not self.is_core:
            return Hierarchy(self.bare.shortcuts, self.bare.shortcuts, np.array([self.n_vertices]))
        up = adjacency(self._arrays, "core/up")
        down = adjacency(self._arrays, "core/down") if self.directed else up
        return Hierarchy(up, down, self._arrays["core/levels"])

    @cached_property
    def tickets(self) -> Array:
        return plan_tickets(self.hierarchy.levels)

    def scale(self, cutoff: float | None) -> Scale:
        return Scale(self.units.limit(cutoff), self.units.divisor)

    @contextmanager
    def scratch(self, threads: int) -> Iterator[Scratch]:
        """Lend scratch memory. The borrower leaves all labels unreached, unless it raises."""
        shares = min(threads, MAX_SHARES) if self.size >= self.solo else 1
        idle = self._idle.setdefault(shares, [])
        try:
            scratch = idle.pop()
        except IndexError:
            labels = new_labels(self.n_vertices, np.dtype(self.units.dtype))
            scratch = Scratch(
                new_workspace(labels[: self.size], self._n_arcs, shares),
                new_walk(labels, len(self.hierarchy.levels)),
                new_basket(self.n_vertices + LINE + BASKET),
            )
        yield scratch
        idle.append(scratch)


@contextmanager
def crew(
    graph: SteppingGraph,
    work: Workspace,
    threads: int,
    afterwards: Callable[[], object] = lambda: None,
) -> Iterator[None]:
    """Have the other threads assist the body's searches, and then do `afterwards`."""

    def task(share: int) -> None:
        assist(graph, work, share)
        afterwards()

    if threads > 1 and not work.signals[0, DISMISSED]:
        dismiss(work)  # this workspace's first crew: load the kernel now, or helpers come too late
        assist(graph, work, 0)
    work.signals[0, DISMISSED] = 0
    with helpers(threads - 1, task, lambda: dismiss(work)):
        yield


def dismiss(work: Workspace) -> None:
    work.signals[0, DISMISSED] = 1
