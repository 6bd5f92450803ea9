"""The deep check of an index. It names the broken invariant, and shares nothing with the kernels.

The structure comes first, since only a sound one is safe to search. The reference for the rest is
SciPy's Dijkstra on the whole graph, spare edges included.
"""

from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from rsindex.arcs import UNREACHED, Adjacency, Array, arc_dtype
from rsindex.bounds import substep_bound
from rsindex.opened import Opened
from rsindex.runtime.threads import Workforce
from rsindex.storage.layout import adjacency

if TYPE_CHECKING:
    from rsindex.index import Index

SEED = 0
TOLERANCE = 1e-9


def verify(index: "Index", opened: Opened, samples: int, force: Workforce) -> None:
    checker = _Checker(index, opened, force.threads)
    n = index.n_vertices
    sources = np.random.default_rng(SEED).choice(n, min(samples, n), replace=False)
    force.report("Verifying", 0, len(sources) + 1)
    checker.check_structure()
    graph = index.to_scipy()
    checker.require(index.directed or (graph != graph.T).nnz == 0, "an edge has no equal reverse")
    for done, source in enumerate(sources, 1):
        force.report("Verifying", done, len(sources) + 1)
        distances = dijkstra(graph, indices=source)
        checker.check_ball("graph", int(opened.file["graph/numbers"][source]), distances)
        checker.check_queries(int(source), distances, graph)
        if core := checker.metadata["core"]:
            centre = int(source) % core["n_vertices"]
            distances = dijkstra(graph, indices=opened.file["core/positions"][centre])
            checker.check_ball("core", centre, distances)
    force.report("Verifying", len(sources) + 1, len(sources) + 1)


class _Checker:
    def __init__(self, index: "Index", opened: Opened, threads: int) -> None:
        self.index, self.threads = index, threads
        self.file, self.ids, self.metadata = opened.file, opened.ids, index.metadata
        self.label = np.dtype(self.metadata["units"]["dtype"])
        self.divisor: float = self.metadata["units"]["divisor"]

    def require(self, holds: object, otherwise: str) -> None:
        if not holds:
            raise self.file.damaged(otherwise)

    def check_structure(self) -> None:
        index, n = self.index, self.index.n_vertices
        for name in self.file:
            self.file.check(name, again=True)
        ids = index.vertices
        self.require(len(ids) == n and np.all(ids[:-1] < ids[1:]), "its ids are not ascending")
        edges, shortcuts = self._check_layer("graph", n)
        arcs = len(edges.arcs) + len(self._check_csr("graph/spare", n).arcs)
        self.require(arcs == index.n_edges * (1 if index.directed else 2), "edges are miscounted")
        self.require(len(shortcuts.arcs) == index.n_shortcuts, "shortcuts are miscounted")
        if hop := self.metadata["hop"]:
            self.require(np.all(edges.arcs["weight"] == hop), "its edges do not all weigh the same")
        if core := self.metadata["core"]:
            self._check_layer("core", core["n_vertices"])
            levels = self.file["core/levels"]
            ends = levels[0] == core["n_vertices"] and levels[-1] == n
            self.require(
                ends and np.all(np.diff(levels) > 0), "core/levels does not cover the graph"
            )
            for group in ("core/up", "core/down")[: 1 + index.directed]:
                graph = self._check_csr(group, n, by_weight=False)
                above = levels.searchsorted(graph.arcs["head"], "right")
                own = levels.searchsorted(graph.tails(), "right")
                self.require(np.all(above < own), f"an arc of {group} does not lead upward")

    def _check_layer(self, group: str, size: int) -> tuple[Adjacency, Adjacency]:
        n, everyone = self.index.n_vertices, np.arange(self.index.n_vertices)
        numbers, positions = self.file[f"{group}/numbers"], self.file[f"{group}/positions"]
        in_range = len(numbers) == len(positions) == n and numbers.max() < n
        self.require(
            in_range and np.array_equal(positions[numbers], everyone),
            f"{group}/numbers and {group}/positions are not inverse permutations",
        )
        radii = self.file[f"{group}/radii"]
        self.require(
            len(radii) == size and np.all(radii >= 0), f"{group}/radii are not all distances"
        )
        return self._check_csr(f"{group}/edges", size), self._check_csr(f"{group}/shortcuts", size)

    def _check_csr(self, group: str, size: int, by_weight: bool = True) -> Adjacency:
        graph = adjacency(self.file, group)
        offsets, arcs = graph
        self.require(arcs.dtype == arc_dtype(self.label), f"{group}/arcs has the wrong type")
        ends = len(offsets) == size + 1 and offsets[0] == 0 and offsets[-1] == len(arcs)
        self.require(
            ends and np.all(graph.degrees() >= 0), f"{group}/offsets do not cover its arcs"
        )
        self.require(np.all(arcs["head"] < size), f"an arc of {group} leads to no vertex")
        self.require(graph.degrees().max() < max(size, 1), f"{group} has repeated arcs")
        weights = arcs["weight"]
        finite = np.all((weights >= 0) & (weights < UNREACHED[self.label.name]))
        self.require(finite, f"an arc of {group} has an impossible weight")
        if by_weight:
            falls = np.flatnonzero(weights[1:] < weights[:-1]) + 1
            at_starts = offsets[offsets.searchsorted(falls.astype(offsets.dtype))] == falls
            self.require(np.all(at_starts), f"a row of {group} is not sorted by weight")
        return graph

    def check_ball(self, group: str, centre: int, distances: Array) -> None:
        """The radius is right, shortcuts are distances, and all inside is within k hops."""
        edges, shortcuts = (
            adjacency(self.file, f"{group}/{name}") for name in ("edges", "shortcuts")
        )
        positions = self.file[f"{group}/positions"][: edges.n_vertices]
        whose = f"of {self.ids.at(positions[centre])!r} in the {group}"
        distances, rho = distances[positions], self.index.rho
        radius = np.partition(distances, rho - 1)[rho - 1] if rho <= len(distances) else np.inf
        label = self.file[f"{group}/radii"][centre]
        stored = np.inf if label >= UNREACHED[self.label.name] else label / self.divisor
        self.require(_close(stored, radius), f"the radius {whose} is {stored}, not {radius}")

        own = _row(shortcuts, centre)
        exact = _close(own["weight"] / self.divisor, distances[own["head"]])
        self.require(exact, f"a shortcut {whose} does not weigh the distance that it spans")
        inside = distances < radius * (1 - 2 * TOLERANCE)
        hops = np.full(len(distances), np.inf)
        hops[centre], frontier = 0, np.array([centre])
        for _ in range(min(self.index.k, int(inside.sum()))):
            before = hops.copy()
            for tail in frontier:
                for arcs in (_row(edges, tail), _row(shortcuts, tail)):
                    np.minimum.at(hops, arcs["head"], before[tail] + arcs["weight"] / self.divisor)
            frontier = np.flatnonzero((hops < before) & inside)
            if len(frontier) == 0:
                break
        self.require(
            _close(hops[inside], distances[inside]), f"the ball {whose} is over k hops deep"
        )

    def check_queries(self, source: int, distances: Array, graph: csr_array) -> None:
        vertex, most = self.ids.at(source), substep_bound(self.metadata).value
        for core in (False, True)[: 1 + bool(self.metadata["core"])]:
            result = self.index.sssp(vertex, core=core, threads=self.threads)
            whose = f"from {vertex!r}" + (" through the core" if core else "")
            self.require(_close(result.distances, distances), f"distances {whose} are wrong")
            within = most is None or result.stats.max_substeps <= most
            self.require(within, f"a step {whose} takes more than k + 2 substeps")
        heads = np.flatnonzero(result.predecessors >= 0)
        self.require(len(heads) == result.reached - 1, f"a vertex has no path {whose}")
        if len(heads):
            tails = result.predecessors[heads]
            tight = _close(distances[tails] + graph[tails, heads], distances[heads])
            self.require(tight, f"a path {whose} is not a shortest one")


def _row(graph: Adjacency, vertex: int) -> Array:
    return graph.arcs[graph.offsets[vertex] : graph.offsets[vertex + 1]]


def _close(found: Array | float, right: Array | float) -> bool:
    return bool(np.allclose(found, right, rtol=TOLERANCE, atol=0))
