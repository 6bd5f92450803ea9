"""What one search returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rsindex.model.arcs import Array
from rsindex.model.ids import VertexId
from rsindex.results.tabular import Tabular, id_column
from rsindex.runtime.crowding import crowding

if TYPE_CHECKING:
    from rsindex.search.searcher import Searcher
    from rsindex.search.single import Request

FLOAT_SLACK = 1 + 1e-9


@dataclass(frozen=True)
class Stats:
    """How a search went. The counts are the same for any number of threads."""

    steps: int
    substeps: int
    max_substeps: int
    relaxations: int
    core_vertices: int | None  # the size of the contracted core, if the steps were taken on it
    threads: int = field(compare=False)  # that took part in the steps
    seconds: float = field(compare=False)


class Step(NamedTuple):
    bound: float
    lead: VertexId  # the vertex whose distance + radius gave the bound
    settled: int
    substeps: int


class ShortestPaths(Tabular):
    """Distances and paths from one source. Arrays are in the order of `Index.vertices`."""

    def __init__(self, searcher: "Searcher", request: "Request") -> None:
        self._index, self._request = searcher, request
        self._found = found = searcher.search(
            request._replace(threads=crowding.allowed(request.threads))
        )
        stepped = None if found.stepped is None else len(found.stepped)
        self.stats = Stats(**found.counts, core_vertices=stepped, seconds=found.seconds)

    @cached_property
    def distances(self) -> Array:
        """float64, and `inf` where unreached."""
        if self._found.positions is None:
            return self._found.distances
        distances = np.full(self._index.ids.count, np.inf)
        distances[self._found.positions] = self._found.distances
        return distances

    @cached_property
    def predecessors(self) -> Array:
        """The position of the vertex before each on its path; -1 for sources and the unreached."""
        from rsindex.search import forest

        layer, (sources, _, cutoff, threads, _) = self._index.whole, self._request
        sources = np.unique(sources)
        found = forest.predecessors(layer, self.distances, sources, threads)
        if found is None:  # floats were added in another order, or the caller has changed them
            limit = None if cutoff is None else cutoff * FLOAT_SLACK
            bare = self._request._replace(targets=None, cutoff=limit, shortcuts=False)
            again = ShortestPaths(self._index.plain, bare).distances
            found = forest.predecessors(layer, again, sources, threads)
            assert found is not None
            found[np.isinf(self.distances) & ~_lead_to_reached(found, self.distances)] = -1
        return found

    @property
    def reached(self) -> int:
        """How many vertices have a finite distance, the source included."""
        return int(np.isfinite(self._found.distances).sum())

    @property
    def max_distance(self) -> float:
        """The greatest finite distance."""
        distances = self._found.distances
        return float(distances.max(initial=0, where=np.isfinite(distances)))

    @cached_property
    def steps(self) -> list[Step]:
        """Each step's bound, lead vertex, vertices settled and substeps."""
        units, taken, stepped = self._index.metadata.units, self._found.steps, self._found.stepped
        distances, sources = self._found.distances, np.unique(self._request.sources)
        if stepped is not None:
            distances, sources = distances[stepped], np.intersect1d(sources, stepped)
        ordered = np.sort(distances[np.isfinite(distances)])
        limitless = taken["bound"] >= units.limit(None)
        bounds = np.where(limitless, np.inf, taken["bound"] / units.divisor)
        settled = np.diff(ordered.searchsorted(bounds, "right"), prepend=len(sources))
        leads = self._index.ids.all[taken["lead"]]
        columns = (bounds, leads, settled, taken["substeps"])
        return [Step(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]

    def distance_to(self, vertex: VertexId) -> float:
        """The distance to a vertex, `inf` if it was not reached."""
        return self._distance_at(self._index.ids.position(vertex))

    def path_to(self, vertex: VertexId) -> list[VertexId]:
        """The ids along a shortest path of original edges, source first; [] if there is none."""
        from rsindex.search import forest

        position, ids, found = self._index.ids.position(vertex), self._index.ids, self._found
        if self._distance_at(position) == np.inf:
            return []
        path: Any = None
        if self._index.metadata.units.arithmetic != "float":
            with self._index.spread_out(found) as distances:
                path = forest.path(self._index.whole, distances, self._request.sources, position)
        if path is None:
            path = [position]
            while (before := self.predecessors[path[-1]]) >= 0:
                path.append(before)
            path.reverse()
        return ids.listed(np.asarray(path))

    def _columns(self) -> dict[str, Any]:
        vertices, before = (id_column(self._index.ids.all, at) for at in (None, self.predecessors))
        return {"vertex": vertices, "distance": self.distances, "predecessor": before}

    def _distance_at(self, position: int) -> float:
        positions, distances = self._found.positions, self._found.distances
        if positions is None:
            return float(distances[position])
        at = positions.searchsorted(np.uint32(position))
        return float(distances[at]) if at < len(positions) and positions[at] == position else np.inf

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.reached:,} reached in {self.stats.steps:,} steps>"


class Nearest(ShortestPaths):
    """Distances and paths from the nearest of several sources."""

    @cached_property
    def origins(self) -> Array:
        """The position of each vertex's nearest source; -1 for none."""
        from rsindex.search.forest import find_origins

        origins = np.full(len(self.predecessors), -1)
        origins[self._request.sources] = self._request.sources
        find_origins(self.predecessors, origins)
        return origins

    def _columns(self) -> dict[str, Any]:
        return {**super()._columns(), "origin": id_column(self._index.ids.all, self.origins)}


def _lead_to_reached(predecessors: Array, distances: Array) -> Array:
    """In floats, a vertex just beyond a cutoff may lie on the path to one just within it."""
    needed = np.isfinite(distances)
    while not needed[before := predecessors[needed & (predecessors >= 0)]].all():
        needed[before] = True
    return needed


def settling_steps(result: ShortestPaths) -> Array:
    """The step, from 1, that settled each vertex of a search without a core; NaN if none did."""
    bounds, distances = np.array([step.bound for step in result.steps]), result.distances
    steps = np.minimum(bounds.searchsorted(distances) + 1, len(bounds))
    return np.where(np.isfinite(distances), steps, np.nan)
