"""Pajek networks.

NetworkX's reader is not used: it merges vertices that share a label, passes over a weight that it
cannot read, and gives `*Edges` one direction only in a file that also has `*Arcs`.
"""

import numpy as np
import pyarrow as pa

from rsindex.model.graph import Graph
from rsindex.readers.fields.vertices import blame_lines, check_vertex_count, ends_from_numbers, rank
from rsindex.readers.options import ReadOptions
from rsindex.readers.text.rows import Dialect, Row, split_rows
from rsindex.readers.text.source import Source
from rsindex.readers.text.values import looks_numeric, parse_integers, parse_weights, plain_integers

_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def read_pajek(source: Source, options: ReadOptions) -> Graph:
    options.reject_columns(source.name)
    n, labels, section, row_number = 0, {}, "", 0
    links: list[tuple[int, bool, str, str, str | None]] = []  # line, one way, tail, head, weight
    for row in split_rows(source, source.lines(), 1, Dialect(comments=("%",))):
        if row.cells[0].startswith("*"):
            section, row_number = row.cells[0].lower(), 0
            if section == "*vertices" and n == 0:
                n = _vertex_count(source, row)
            elif section not in ("*network", *_LINKS):
                break  # partitions and vectors follow the network in a project file
        elif section == "*vertices":
            labels[row.cells[0]] = row.cells[min(1, len(row.cells) - 1)]
        elif section in _LINKS:
            row_number += 1
            one_way = not section.startswith("*edges")
            found = _links(source, section, row, row_number)
            links += [(row.line, one_way, *link) for link in found]
        else:
            raise source.error("expected *Vertices", row.line)
    if n == 0 or section in ("*vertices", "*network"):
        raise source.error("it needs a *Vertices line, and then *Arcs or *Edges")

    blame = blame_lines(source, np.array([link[0] for link in links]))
    one_ways = np.array([link[1] for link in links], bool)
    cells = [pa.chunked_array([[link[at] for link in links]], pa.string()) for at in (2, 3, 4)]
    tails, heads = (parse_integers(column, "a vertex number", blame) for column in cells[:2])
    vertices, tails, heads = ends_from_numbers(tails, heads, 1, n, blame)
    weighted = cells[2].null_count < len(links) and not options.unweighted
    weights = parse_weights(cells[2].fill_null("1"), ".", blame) if weighted else None
    if one_ways.any():
        tails, heads = np.append(tails, heads[~one_ways]), np.append(heads, tails[~one_ways])
        weights = None if weights is None else np.append(weights, weights[~one_ways])
    if len(labels) == n:
        names = pa.chunked_array([[labels.get(str(at), "") for at in vertices]], pa.string())
        integers = plain_integers(names)
        named, positions = rank(names if integers is None else pa.chunked_array([integers]))
        if len(named) == n and named[0] != "":
            vertices, tails, heads = named, positions[tails], positions[heads]
        else:
            source.notify("Some vertices share a label, so all are known by their numbers.")
    return Graph(vertices, tails, heads, weights, bool(one_ways.any()), "its Pajek sections say so")


def _vertex_count(source: Source, row: Row) -> int:
    count = row.cells[1] if len(row.cells) > 1 else ""
    if not (count.isascii() and count.isdigit() and len(count) < 30):
        raise source.error("expected the number of vertices", row.line)
    check_vertex_count(source, int(count), row.line)
    return int(count)


def _links(
    source: Source, section: str, row: Row, number: int
) -> list[tuple[str, str, str | None]]:
    cells = row.cells
    if section == "*matrix":
        return [(str(number), str(i), cell) for i, cell in enumerate(cells, 1) if cell.strip("0.")]
    if section.endswith("list"):
        return [(cells[0], head, None) for head in cells[1:]]
    if len(cells) < 2:
        raise source.error("an edge needs two fields, for its ends", row.line)
    styled = len(cells) > 3 and len(cells) % 2 == 0 and not looks_numeric(cells[2])  # c Blue
    return [(cells[0], cells[1], cells[2] if len(cells) > 2 and not styled else None)]
