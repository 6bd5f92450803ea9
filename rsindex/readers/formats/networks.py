"""NetworkX graphs, and the formats that NetworkX reads for us: GraphML, GEXF and GML."""

import io
import numbers
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pyarrow as pa

from rsindex.errors import GraphFormatError
from rsindex.model.graph import Graph
from rsindex.readers.fields.attributes import choose_attribute, fill_missing
from rsindex.readers.fields.vertices import rank
from rsindex.readers.options import ReadOptions
from rsindex.readers.text.source import Source
from rsindex.readers.text.values import parse_weights, plain_integers


def from_networkx(network: Any, options: ReadOptions) -> Graph:
    source = Source("The NetworkX graph", b"")
    if options.directed and not network.is_directed():
        network = network.to_directed(as_view=True)  # its edges have no direction to keep
    return _convert(network, source, options, f"a NetworkX {type(network).__name__}", False)


def read_graphml(source: Source, options: ReadOptions) -> Graph:
    document = _prepare_xml(source, "edgedefault", "directed", options.directed)
    network = _parse(source, "GraphML", lambda: nx.read_graphml(document, force_multigraph=True))
    return _convert(network, source, options, "its edgedefault says so", True)


def read_gexf(source: Source, options: ReadOptions) -> Graph:
    document = _prepare_xml(source, "defaultedgetype", "type", options.directed)
    network = _parse(source, "GEXF", lambda: nx.read_gexf(document))
    return _convert(network, source, options, "its defaultedgetype says so", True)


def read_gml(source: Source, options: ReadOptions) -> Graph:
    text = source.text.decode()
    settings = "" if re.search(r"\bmultigraph\s+1\b", text) else " multigraph 1"  # allow repeats
    if options.directed is not None:
        text = re.sub(r"(?<=[\s\[])directed\s+[01]\b", "", text, count=1)
        settings += f" directed {options.directed:d}"
    text = re.sub(r"(?<=[\s\[])multigraph\s+0\b", "", text, count=1)
    text = re.sub(r"\bgraph\s*\[", rf"\g<0>{settings} ", text, count=1)
    network = _parse(source, "GML", lambda: nx.parse_gml(text, label=None))
    labels = {node: str(label) for node, label in network.nodes(data="label") if label is not None}
    if len(set(labels.values())) == len(network):
        network = nx.relabel_nodes(network, labels)
    return _convert(network, source, options, "its GML header says so", True)


def _prepare_xml(source: Source, default: str, own: str, directed: bool | None) -> io.BytesIO:
    """The document with one direction throughout, and without the ids of its edges.

    Parallel edges often share an id, and NetworkX would keep only the last of them.
    """
    text = source.data if re.match(rb"<\?xml[^>]*encoding=.(?!utf)", source.data, re.I) else None
    if b"<!ENTITY" in (text or source.text):
        raise source.error("it declares XML entities, which rsindex does not expand")
    document = text or source.text.decode().lstrip()
    root = _parse(source, "XML", lambda: ElementTree.fromstring(document))
    graphs, edges = root.findall("{*}graph"), root.findall(".//{*}edge")
    if len(graphs) != 1:
        raise source.error(f"it holds {len(graphs)} graphs, not one")
    kinds = [edge.attrib.pop(own, graphs[0].get(default)) in ("directed", "true") for edge in edges]
    if directed is None and len(set(kinds)) > 1:
        raise source.error(
            "it mixes directed and undirected edges. Pass --directed or --undirected"
        )
    if directed is None:
        directed = kinds[0] if kinds else False
    graphs[0].set(default, "directed" if directed else "undirected")
    for edge in edges:
        edge.attrib.pop("id", None)
    return io.BytesIO(ElementTree.tostring(root))


def _parse(source: Source, kind: str, parse: Callable[[], Any]) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse()
    except (MemoryError, GraphFormatError):
        raise
    except Exception as error:  # these parsers meet a malformed file with errors of any type
        raise source.error(f"it is not valid {kind}: {str(error)[:200]}") from error


def _convert(
    network: Any, source: Source, options: ReadOptions, reason: str, from_file: bool
) -> Graph:
    options.reject_columns(source.name, weight_too=False)
    if len(network) == 0:
        raise source.error("it has no vertices")
    vertices, positions = rank(_ids(list(network), source, from_file))
    if len(vertices) < len(network):
        raise source.error("two of its vertices have the same name when written as text")
    place = dict(zip(network, positions.tolist(), strict=True))
    edges = list(network.edges(data=True))
    tails, heads = (np.array([place[edge[end]] for edge in edges], np.uint32) for end in (0, 1))

    def blame(at: int, problem: str) -> GraphFormatError:
        return source.error(f"edge {edges[at][0]!r} to {edges[at][1]!r}: {problem}")

    defaults = network.graph.get("edge_default") if from_file else None
    defaults = defaults if isinstance(defaults, dict) else {}
    name, weights = None, None
    if edges:
        name = choose_attribute([defaults, *(edge[2] for edge in edges)], options, source.error)
    if name is not None:
        values = (edge[2].get(name, defaults.get(name, ...)) for edge in edges)
        cells = pa.chunked_array([[None if v is ... else _as_text(v) for v in values]], pa.string())
        cells = fill_missing(cells, name, source.notices, blame)
        weights = parse_weights(cells, options.decimal, blame)
    columns = {"weight": None if name is None else str(name)}
    graph = Graph(vertices, tails, heads, weights, network.is_directed(), reason)
    return replace(graph, format="networkx", columns=columns, notices=tuple(source.notices))


def _as_text(value: Any) -> str:
    """Text that reads back as the same number, so that one parser checks every weight."""
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return repr(float(value))
    return str(value).strip()


def _ids(nodes: list[Any], source: Source, from_file: bool) -> pa.ChunkedArray:
    if all(isinstance(node, numbers.Integral) and -(2**63) <= int(node) < 2**63 for node in nodes):
        return pa.chunked_array([[int(node) for node in nodes]], pa.int64())
    names = pa.chunked_array([[str(node) for node in nodes]], pa.large_string())
    if from_file and (integers := plain_integers(names)) is not None:
        return pa.chunked_array([integers])
    if not from_file and not all(isinstance(node, str) for node in nodes):
        source.notify(f"Ids are integers or text, so vertices are named like {names[0].as_py()!r}.")
    return names
