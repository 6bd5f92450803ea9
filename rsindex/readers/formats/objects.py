"""Graphs as Python objects: NetworkX's, igraph's, lists of edges and dictionaries."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rsindex.model.graph import Graph
from rsindex.readers.fields.attributes import Network, graph_from_network
from rsindex.readers.fields.columns import names_both_ends
from rsindex.readers.fields.direction import AS_ASKED
from rsindex.readers.fields.table import graph_from_table
from rsindex.readers.formats.tables import from_arrays, typed_table
from rsindex.readers.options import ReadOptions
from rsindex.readers.text.source import Source

ROWS = "Each edge of a list is (u, v), (u, v, weight) or (u, v, attributes)."


def from_networkx(graph: Any, options: ReadOptions) -> Graph:
    nodes, edges = dict(graph.nodes(data=True)), list(graph.edges(data=True))
    network = Network(graph.is_directed(), f"a NetworkX {type(graph).__name__}", nodes, edges)
    network.crs = graph.graph.get("crs")
    return _convert(network, "NetworkX", options)


def from_igraph(graph: Any, options: ReadOptions) -> Graph:
    """Vertices are their `name` if all have one, as in igraph itself."""
    nodes = {vertex.index: vertex.attributes() for vertex in graph.vs}
    edges = [(*edge.tuple, edge.attributes()) for edge in graph.es]
    names = {own.get("name") for own in nodes.values()} - {None}
    if options.names is None and nodes and len(names) == len(nodes):
        options = replace(options, names="name")
    return _convert(
        Network(graph.is_directed(), "an igraph graph", nodes, edges), "igraph", options
    )


def from_rows(rows: list[Any], options: ReadOptions) -> Graph:
    source = Source("The list")
    if rows and all(isinstance(row, Mapping) for row in rows):
        names = list(dict.fromkeys(name for row in rows for name in row))
        return from_mapping(
            {name: [row.get(name) for row in rows] for name in names}, options, True
        )
    sized = (
        len(row) if hasattr(row, "__len__") and not isinstance(row, str) else 0 for row in rows
    )
    if (widths := set(sized)) not in ({2}, {3}, set()):
        raise TypeError(f"{ROWS} Give columns as a tuple, (sources, targets, weights).")
    if not rows:
        raise source.error("there are no edges")
    if widths == {3} and any(isinstance(row[2], Mapping) for row in rows):
        edges = [(row[0], row[1], _attributes(row[2])) for row in rows]
    elif any(isinstance(end, tuple | frozenset) for row in rows for end in row[:2]):
        edges = [(row[0], row[1], _attributes(row[2]) if len(row) > 2 else {}) for row in rows]
    else:
        return from_arrays([list(own) for own in zip(*rows, strict=True)], options, source.name)
    network = Network(False, "", {node: {} for edge in edges for node in edge[:2]}, edges)
    return replace(graph_from_network(network, source, options), format="python", directed=None)


def from_mapping(mapping: Mapping[Any, Any], options: ReadOptions, columns: bool = False) -> Graph:
    """Each node's neighbours, or else the columns of a table."""
    source, names = Source("The dictionary"), [str(name) for name in mapping]
    if not all(hasattr(own, "__len__") and not isinstance(own, str) for own in mapping.values()):
        raise TypeError("A dictionary holds each node's neighbours, or the columns of a table.")
    lists = not any(isinstance(own, Mapping | set) for own in mapping.values())
    if lists and len(set(map(len, mapping.values()))) == 1:
        nodes = all(isinstance(v, str) and v in mapping for own in mapping.values() for v in own)
        if columns or options.columns is not None or (names_both_ends(names) and not nodes):
            return graph_from_table(typed_table(names, list(mapping.values()), source), options)
    edges = [
        (tail, head, _attributes(own[head]) if isinstance(own, Mapping) else {})
        for tail, own in mapping.items()
        for head in own
    ]
    if lists:
        source.notify("The dictionary was read as lists of neighbours. For a table, pass columns=.")
    every: dict[Any, Any] = {node: {} for node in (*mapping, *(edge[1] for edge in edges))}
    network = Network(True, "a dictionary of neighbours", every, edges)
    return replace(graph_from_network(network, source, options), format="python")


def _attributes(value: Any) -> Mapping[Any, Any]:
    return value if isinstance(value, Mapping) else {"weight": value}


def _convert(network: Network, library: str, options: ReadOptions) -> Graph:
    graph = graph_from_network(network, Source(f"The {library} graph"), options)
    if options.directed and not network.directed:  # its edges have no direction to keep
        graph = replace(graph, direction_reason=AS_ASKED)
    return replace(graph, format=library.lower())
