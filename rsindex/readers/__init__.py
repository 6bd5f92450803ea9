"""Reading graphs. Every format and every kind of Python object ends in the same Graph."""

import importlib
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rsindex.model.graph import Graph
from rsindex.readers.options import Column, ReadOptions

# A reader is a function of (Source, ReadOptions). Its module is imported when it is needed.
READERS = {
    "edgelist": ("delimited", "read_delimited"),
    "networkx": ("attribute_lines", "read_attribute_lines"),
    "parquet": ("tables", "read_parquet"),
    "dimacs": ("dimacs", "read_dimacs"),
    "mtx": ("matrices", "read_matrix_market"),
    "metis": ("metis", "read_metis"),
    "graphml": ("networks", "read_graphml"),
    "gexf": ("networks", "read_gexf"),
    "gml": ("networks", "read_gml"),
    "pajek": ("pajek", "read_pajek"),
}
ALIASES = {
    **dict.fromkeys(("csv", "tsv", "el", "wel", "txt", "snap", "konect"), "edgelist"),
    **{"gr": "dimacs", "pace": "dimacs", "matrixmarket": "mtx", "net": "pajek"},
}


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    columns: str | Sequence[Column] | None = None,
    weight: Column | bool | None = None,
    directed: bool | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Graph:
    """Read a graph file, compressed or not, to pass to `build` or `tune`.

    Parameters
    ----------
    path
        The file, or "-" for standard input.
    format
        edgelist, networkx, parquet, dimacs, mtx, metis, graphml, gexf, gml or pajek. By default
        it is recognised from the content.
    columns
        The two columns with the ends of the edges, each a name or a number from 1.
    weight
        The column or attribute with the weights. False ignores weights.
    directed
        By default what the file declares, else undirected.
    header, encoding, decimal
        For what the file leaves open: whether its first row is a header, its code page, and
        whether its decimal mark is "." or ",".

    Raises
    ------
    GraphFormatError
        If the file is malformed, cut short or ambiguous. The message gives the line.

    Examples
    --------
    >>> rsindex.read_graph("towns.csv", weight="km")
    <Graph: 5 vertices, 6 listed edges>
    """
    from rsindex.readers.text.source import open_source

    if columns is not None:
        columns = tuple(columns.split(",") if isinstance(columns, str) else columns)
    options = ReadOptions(columns, weight, directed, header, encoding, decimal)
    if format is not None:
        format = ALIASES.get(format.lower(), format.lower())
        if format not in READERS:
            raise ValueError(f"There is no format {format!r}. Choose from {', '.join(READERS)}.")
    source = open_source(path, encoding)
    if format is None:
        from rsindex.readers.detect import detect

        format = detect(source)
    module, function = READERS[format]
    read = getattr(importlib.import_module(f"{__name__}.formats.{module}"), function)
    graph = read(source, options)
    graph = replace(graph, name=Path(path).name, format=format, notices=tuple(source.notices))
    return _overruled(graph, options)


def as_graph(graph: Any, *, weight: Column | bool | None, directed: bool | None) -> Graph:
    """Whatever `build` takes, as a Graph."""
    if isinstance(graph, str | os.PathLike):
        return read_graph(graph, weight=weight, directed=directed)
    options = ReadOptions(weight=weight, directed=directed)
    return _overruled(_convert(graph, options), options)


def _convert(graph: Any, options: ReadOptions) -> Graph:
    """An object's library is imported already, so none is imported here only to ask."""
    if isinstance(graph, Graph):
        if options.weight not in (None, False, graph.columns.get("weight")):
            raise ValueError("This graph is read already: give weight= to read_graph.")
        return graph
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(graph):
        from rsindex.readers.formats.matrices import from_scipy

        return from_scipy(graph, options)
    if "networkx" in sys.modules and isinstance(graph, sys.modules["networkx"].Graph):
        from rsindex.readers.formats.networks import from_networkx

        return from_networkx(graph, options)
    from rsindex.readers.formats.tables import from_arrays, from_table

    if isinstance(graph, tuple):
        return from_arrays(graph, options)
    if hasattr(graph, "columns") or hasattr(graph, "__arrow_c_stream__"):
        return from_table(graph, options)
    raise TypeError(
        f"Cannot make a graph of a {type(graph).__name__}. Give a path, a tuple (sources, targets, "
        "weights), a SciPy sparse array, a NetworkX graph, or a pandas, Polars or Arrow table."
    )


def _overruled(graph: Graph, options: ReadOptions) -> Graph:
    if options.directed is not None:
        graph = replace(graph, directed=bool(options.directed), direction_reason="as asked")
    if options.unweighted:
        columns = {**graph.columns, "weight": None} if graph.columns else {}
        graph = replace(graph, weights=None, columns=columns)
    return graph
