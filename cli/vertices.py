"""Vertices as they are typed, or listed in a file. `Index.vertices` says what is an id."""

import csv
from pathlib import Path
from typing import Any

import rsindex
from rsindex.model.ids import VertexId, VertexIds


def vertex(index: rsindex.Index, text: str) -> VertexId:
    return VertexIds.of(index.vertices).parse(text)


def vertex_list(index: rsindex.Index, text: str) -> Any:
    ids = VertexIds.of(index.vertices)
    if text == "all":
        return index.vertices
    if text.startswith("@") and (text not in ids or Path(text[1:]).exists()):
        from rsindex.readers.lists import read_ids

        return read_ids(text[1:], ids)
    if text in ids:  # a name with a comma in it
        return [text]
    cells = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return [ids.parse(cell.strip()) for cell in cells if cell.strip()]


def pair_list(
    index: rsindex.Index, path: str, columns: str | None, header: bool | None
) -> list[list[VertexId]]:
    from rsindex.readers.lists import read_pairs

    return read_pairs(path, VertexIds.of(index.vertices), columns, header)


def trip_list(
    index: rsindex.Index, path: str, columns: str | None, header: bool | None, demand: str | None
) -> Any:
    from rsindex.readers.amounts import read_trips

    return read_trips(path, VertexIds.of(index.vertices), columns, header, demand)


def place_list(index: rsindex.Index, path: str, column: str | None, values: str | None) -> Any:
    from rsindex.readers.amounts import read_places

    return read_places(path, VertexIds.of(index.vertices), column, values)
