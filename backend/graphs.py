"""A NetworkX graph as an index for each weight, whose vertices are the places of its nodes."""

import numbers
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable
from itertools import repeat
from typing import Any

import numpy as np

import rsindex

CORE_FROM = 2000  # nodes


class Converted:
    """NetworkX caches it, and cannot see `G[u][v]["w"] = 2`. So each call compares the weights."""

    __networkx_backend__ = "rsindex"

    def __init__(self, graph: Any) -> None:
        self.graph = graph
        self._indexed: dict[Any, Indexed] = {}

    @staticmethod
    def can_last(graph: Any) -> bool:
        """NetworkX keeps a view's cache when the graph behind it changes."""
        return not hasattr(graph, "_graph")

    def under(self, weight: Any) -> "Indexed":
        if callable(weight) or not self.can_last(self.graph):
            return Indexed(self.graph, weight)
        if weight not in self._indexed or self._indexed[weight].is_stale():
            self._indexed[weight] = Indexed(self.graph, weight)
        return self._indexed[weight]

    def is_directed(self) -> bool:
        return bool(self.graph.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.graph.is_multigraph())

    def __contains__(self, node: Any) -> bool:
        return node in self.graph

    def __len__(self) -> int:
        return len(self.graph)

    def __reduce__(self) -> tuple[Any, ...]:
        return Converted, (self.graph,)  # it is copied with its graph, and has no file to point to


class Indexed:
    """Each direction of each edge is listed by itself, and `arcs` has its ends."""

    def __init__(self, graph: Any, weight: Any) -> None:
        self.nodes, self._weight = list(graph), weight
        self.places = places = {node: at for at, node in enumerate(self.nodes)}
        rows = [(u, v, data) for u, near in graph.adjacency() for v, data in near.items()]
        if graph.is_multigraph() and not callable(weight):
            rows = [(u, v, data) for u, v, parallel in rows for data in parallel.values()]
        self._attributes = [row[2] for row in rows]
        self._weights = [weight(*row) for row in rows] if callable(weight) else self._read()
        shown = [at for at, own in enumerate(self._weights) if own is not None]  # None hides one
        self.arcs = [rows[at][:2] for at in shown]
        weights, self.integral = _checked([self._weights[at] for at in shown], len(graph))
        tails, heads = (np.array([places[arc[end]] for arc in self.arcs], "u4") for end in (0, 1))
        listed = rsindex.Graph(np.arange(len(graph)), tails, heads, weights, True)
        self.index = _build(listed, folder := tempfile.mkdtemp(prefix="rsindex-"))
        self.reversed = self.index.reversed()
        if os.path.exists(folder):  # Windows removes no file that is mapped
            weakref.finalize(self, _remove, [self.index, self.reversed], folder)

    def is_stale(self) -> bool:
        return self._weight is not None and self._read() != self._weights

    def numbered(self, nodes: Iterable[Any]) -> list[int]:
        return [self.places[node] for node in nodes]

    def named(self, places: Iterable[int]) -> list[Any]:
        return list(map(self.nodes.__getitem__, places))

    def lengths(self, distances: Any) -> Any:
        """As Python's numbers, and integers if the weights are."""
        return np.asarray(distances).astype(np.int64 if self.integral else np.float64).tolist()

    def _read(self) -> list[Any]:
        try:
            return list(map(dict.get, self._attributes, repeat(self._weight), repeat(1)))
        except TypeError:  # a class of graph may keep attributes in any mapping
            return [own.get(self._weight, 1) for own in self._attributes]


def _checked(values: list[Any], n_nodes: int) -> tuple[Any, bool]:
    """As floats, and whether they were integers."""
    kinds = set(map(type, values))
    if not all(issubclass(kind, numbers.Integral | float | np.floating) for kind in kinds):
        raise NotImplementedError("rsindex takes only integers and floats as weights.")
    integral = all(issubclass(kind, numbers.Integral) for kind in kinds)
    if integral and int(max(values, default=0)) * n_nodes > 2**53:
        raise NotImplementedError("rsindex is exact only for integer distances up to 2**53.")
    weights = np.array(values, np.float64)
    if not np.all(np.isfinite(weights) & (weights >= 0)):
        raise NotImplementedError("rsindex takes no negative, infinite or NaN weights.")
    return weights, integral


def _build(graph: rsindex.Graph, folder: str) -> rsindex.Index:
    """The file goes as soon as it is mapped, where the system allows that."""
    path, contract = os.path.join(folder, "graph.h5"), len(graph.vertices) >= CORE_FROM
    try:
        return rsindex.build(graph, path, rho=32, contract=contract)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _remove(indexes: list[rsindex.Index], folder: str) -> None:
    for index in indexes:
        index.close()
    shutil.rmtree(folder, ignore_errors=True)
