"""The deep check of an index's arrays. It names the broken invariant, and uses no kernel."""

import numpy as np

from rsindex.model.arcs import NOWHERE, Adjacency, Array, arc_dtype
from rsindex.model.places import off_the_globe
from rsindex.storage.edges import ListedEdges
from rsindex.storage.read import IndexFile

TOLERANCE = 1e-9


class Checker:
    def __init__(self, file: IndexFile) -> None:
        self.file, self.metadata, self.units = file, file.metadata, file.metadata.units

    def require(self, holds: object, otherwise: str) -> None:
        if not holds:
            raise self.file.damaged(otherwise)

    def check_structure(self) -> None:
        index, n = self.metadata, self.metadata.n_vertices
        self.file.check_all()
        ids = self.file.ids.all
        self.require(len(ids) == n and np.all(ids[:-1] < ids[1:]), "its ids are not ascending")
        edges, shortcuts = self.check_layer("graph", n)
        arcs = (index.n_edges - index.n_spare_edges) * (1 if index.directed else 2)
        self.require(len(edges.arcs) == arcs, "edges are miscounted")
        if index.edges is None:
            self.check_csr("graph/spare", n)
        else:
            self._check_edges()
        self.require(len(shortcuts.arcs) == index.n_shortcuts, "shortcuts are miscounted")
        if hop := index.hop:
            self.require(np.all(edges.arcs["weight"] == hop), "its edges do not all weigh the same")
        if index.coordinates:
            self._check_places(index.coordinates.missing)

    def _check_places(self, missing: int) -> None:
        whole = len(self.file["vertices/coordinates"]) == 2 * self.metadata.n_vertices
        self.require(whole, "vertices/coordinates is miscounted")
        places = self.file.places
        assert places
        sound = np.isfinite(places.points).all(axis=1)
        sound &= ~(off_the_globe(places.points) & places.geographic)
        self.require(np.sum(~sound) == places.missing == missing, "a vertex has no possible place")

    def _check_edges(self) -> None:
        """The listed edges are in range, and each arc is the edge that it says it is."""
        listed, n, arrays = ListedEdges(self.file), self.metadata.n_vertices, self.file.arrays
        if (offsets := arrays.get("edges/offsets")) is not None:
            covers = len(offsets) == n + 1 and offsets[0] == 0 and offsets[-1] == listed.count
            self.require(covers and np.all(offsets[:-1] <= offsets[1:]), "edges/offsets are wrong")
        for name in arrays:
            by_row = name.startswith("edges/") and not name.endswith(("offsets", "text"))
            self.require(not by_row or len(arrays[name]) == listed.count, f"{name} is miscounted")
        sources, targets = listed.ends
        sound = (np.maximum(sources, targets) < n) | (np.minimum(sources, targets) == NOWHERE)
        self.require(np.all(sound), "a listed edge leads to no vertex")
        for name in listed.listing.kept:
            try:
                listed.column(name)
            except (ValueError, IndexError):
                raise self.file.damaged(f"the column {name!r} cannot be read") from None
        positions = self.file["graph/positions"]
        for group in ("graph/reverse", "graph/edges")[: 1 + self.metadata.directed]:
            graph = self.file.adjacency(group if self.metadata.directed else "graph/edges")
            ends = positions[graph.tails()], positions[graph.arcs["head"]]
            tails, heads = ends[::-1] if group == "graph/reverse" else ends
            self.check_darts(
                f"{group}/darts", arrays[f"{group}/darts"], tails, heads, graph.arcs["weight"]
            )

    def check_darts(
        self, name: str, darts: Array, tails: Array, heads: Array, labels: Array
    ) -> None:
        listed = ListedEdges(self.file)
        in_range = len(darts) == len(tails) and np.all((darts >= 0) & (darts < 2 * listed.count))
        self.require(in_range, f"{name} names an edge that is not listed")
        rows, back = darts >> 1, darts & 1 == 1
        (sources, targets), (forward, backward) = listed.ends, listed.weights(rows)
        fits = np.array_equal(np.where(back, heads, tails), sources[rows])
        fits &= np.array_equal(np.where(back, tails, heads), targets[rows])
        weights = np.where(back, forward if backward is None else backward, forward)
        fits &= close(labels / self.units.divisor, weights)
        self.require(fits, f"{name} names the wrong edge")

    def check_layer(self, group: str, size: int) -> tuple[Adjacency, Adjacency]:
        n, everyone = self.metadata.n_vertices, np.arange(self.metadata.n_vertices)
        numbers, positions = self.file[f"{group}/numbers"], self.file[f"{group}/positions"]
        in_range = len(numbers) == len(positions) == n and numbers.max() < n
        inverse = in_range and np.array_equal(positions[numbers], everyone)
        self.require(inverse, f"{group}/numbers and {group}/positions are not inverse permutations")
        radii = self.file[f"{group}/radii"]
        sound = len(radii) == size and np.all(radii >= 0)
        self.require(sound, f"{group}/radii are not all distances")
        edges = self.check_csr(f"{group}/edges", size)
        if f"{group}/reverse/arcs" in self.file.arrays:
            inward = self.check_csr(f"{group}/reverse", size)
            same = np.array_equal(_triples(edges, False), _triples(inward, True))
            self.require(same, f"{group}/reverse is not the reverse of {group}/edges")
        return edges, self.check_csr(f"{group}/shortcuts", size)

    def check_csr(self, group: str, size: int, by_weight: bool = True) -> Adjacency:
        graph = self.file.adjacency(group)
        offsets, arcs = graph
        self.require(arcs.dtype == arc_dtype(self.units.dtype), f"{group}/arcs has the wrong type")
        ends = len(offsets) == size + 1 and offsets[0] == 0 and offsets[-1] == len(arcs)
        covered = ends and np.all(graph.degrees() >= 0)
        self.require(covered, f"{group}/offsets do not cover its arcs")
        self.require(np.all(arcs["head"] < size), f"an arc of {group} leads to no vertex")
        self.require(graph.degrees().max() <= size, f"{group} has repeated arcs")
        weights = arcs["weight"]
        finite = np.all((weights >= 0) & (weights < self.units.unreached))
        self.require(finite, f"an arc of {group} has an impossible weight")
        if by_weight:
            falls = np.flatnonzero(weights[1:] < weights[:-1]) + 1
            at_starts = offsets[offsets.searchsorted(falls.astype(offsets.dtype))] == falls
            self.require(np.all(at_starts), f"a row of {group} is not sorted by weight")
        return graph

    def check_ball(self, group: str, centre: int, distances: Array) -> None:
        """The radius is right, shortcuts are distances, and all inside is within k hops."""
        edges, shortcuts = (self.file.adjacency(f"{group}/{s}") for s in ("edges", "shortcuts"))
        positions = self.file[f"{group}/positions"][: edges.n_vertices]
        whose = f"of {self.file.ids.at(positions[centre])!r} in the {group}"
        distances, rho = distances[positions], self.metadata.rho
        radius = np.partition(distances, rho - 1)[rho - 1] if rho <= len(distances) else np.inf
        stored = self.units.distances(self.file[f"{group}/radii"][centre])
        self.require(close(stored, radius), f"the radius {whose} is {stored}, not {radius}")

        own = _row(shortcuts, centre)
        exact = close(own["weight"] / self.units.divisor, distances[own["head"]])
        self.require(exact, f"a shortcut {whose} does not weigh the distance that it spans")
        inside = distances < radius * (1 - 2 * TOLERANCE)
        hops = np.full(len(distances), np.inf)
        hops[centre], frontier = 0, np.array([centre])
        for _ in range(min(self.metadata.k, int(inside.sum()))):
            before = hops.copy()
            for tail in frontier:
                for arcs in (_row(edges, tail), _row(shortcuts, tail)):
                    beyond = before[tail] + arcs["weight"] / self.units.divisor
                    np.minimum.at(hops, arcs["head"], beyond)
            frontier = np.flatnonzero((hops < before) & inside)
            if len(frontier) == 0:
                break
        shallow = close(hops[inside], distances[inside])
        self.require(shallow, f"the ball {whose} is over k hops deep")


def _triples(graph: Adjacency, turned: bool) -> Array:
    tails, heads = (graph.tails(), graph.arcs["head"])[:: -1 if turned else 1]
    return np.stack([tails, heads, graph.arcs["weight"]])[:, np.lexsort((heads, tails))]


def _row(graph: Adjacency, vertex: int) -> Array:
    return graph.arcs[graph.offsets[vertex] : graph.offsets[vertex + 1]]


def close(found: Array | float, right: Array | float) -> bool:
    return bool(np.allclose(found, right, rtol=TOLERANCE, atol=0))
