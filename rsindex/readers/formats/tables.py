"""Typed columns: Parquet files, pandas, Polars and Arrow tables, and tuples of arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow.types import is_decimal, is_floating, is_integer

from rsindex.errors import GraphFormatError
from rsindex.model.arcs import Array
from rsindex.model.graph import Graph
from rsindex.readers.fields.columns import Field, choose_columns, names_both_ends
from rsindex.readers.fields.vertices import Ends, Ids, ends_from_cells, ends_from_ids, reject_empty
from rsindex.readers.options import ReadOptions
from rsindex.readers.text.source import Source
from rsindex.readers.text.values import (
    Blame,
    check_weights,
    first_true,
    looks_numeric,
    parse_weights,
)

_ARROW_ERRORS = (pa.ArrowException, OverflowError, UnicodeError)


def read_parquet(source: Source, options: ReadOptions) -> Graph:
    table = parquet_table(source)
    return _convert(table.column_names, table.columns, source, options, from_file=True)


def parquet_table(source: Source) -> pa.Table:
    import pyarrow.parquet as pq

    try:
        table = pq.ParquetFile(pa.BufferReader(source.data)).read()
        table.validate(full=True)
    except (*_ARROW_ERRORS, OSError) as error:
        raise source.error(f"it is cut short or is not valid Parquet: {str(error)[:200]}") from None
    return table


def from_table(table: Any, options: ReadOptions) -> Graph:
    if hasattr(table, "iloc"):  # pandas: column by column, since Arrow cannot take geometries
        if names_both_ends([str(name) for name in table.index.names]):  # as OSMnx has them
            table = table.reset_index(table.index.names[:2], allow_duplicates=True)
        names = [name if isinstance(name, str) else None for name in table.columns]
        columns = [table.iloc[:, at] for at in range(len(names))]
    else:
        table = table.to_arrow() if hasattr(table, "to_arrow") else pa.table(table)
        names, columns = table.column_names, table.columns
    return _convert(names, columns, Source("The table", b""), options, from_file=False)


def from_arrays(arrays: tuple[Any, ...], options: ReadOptions) -> Graph:
    source = Source("The arrays", b"")
    options.reject_columns("A tuple of arrays")
    listed = all(hasattr(a, "__len__") and not isinstance(a, str) for a in arrays)
    if len(arrays) not in (2, 3) or not listed:
        raise TypeError("Give arrays as (sources, targets) or (sources, targets, weights).")
    if len(set(map(len, arrays))) > 1:
        raise source.error(f"their lengths differ: {', '.join(str(len(a)) for a in arrays)}")
    names = ["source", "target", "weight"][: len(arrays)]
    graph = _convert(names, arrays, source, options, from_file=False)
    return Graph(graph.vertices, graph.sources, graph.targets, graph.weights)


def _convert(
    names: Sequence[str | None],
    raw: Sequence[Any],
    source: Source,
    options: ReadOptions,
    from_file: bool,
) -> Graph:
    if not raw or len(raw[0]) == 0:
        raise source.error("there are no edges")
    fields = [Field(name, _is_numeric(column)) for name, column in zip(names, raw, strict=True)]
    choice = choose_columns(fields, options, source.error)
    columns = [_as_arrow(raw[at], source) for at in choice.wanted()]

    def blame(at: int, problem: str) -> GraphFormatError:
        edge = f"{columns[0][at].as_py()!r} to {columns[1][at].as_py()!r}"
        return source.error(f"the edge at index {at}, {edge}: {problem}")

    ends = _ends(_ids(columns[0], blame), _ids(columns[1], blame), from_file, blame)
    weights = None if choice.weight is None else _weights(columns[2], options, blame)
    return Graph(*ends, weights, format="table", columns=choice.describe(fields))


def _as_arrow(values: Any, source: Source) -> pa.ChunkedArray:
    if not isinstance(values, pa.ChunkedArray):
        try:
            values = pa.array(values, from_pandas=True)
        except _ARROW_ERRORS:  # of mixed types, or beyond int64
            if not all(isinstance(v, str | int | float | np.number | None) for v in values):
                raise source.error("a column is not a flat list of numbers or text") from None
            values = pa.array([None if v is None or v != v else str(v) for v in values])
    column = values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])
    if pa.types.is_dictionary(column.type):
        chunks = [
            chunk.dictionary.cast(_plain(column.type.value_type)).take(chunk.indices)
            for chunk in column.chunks
        ]
        column = pa.chunked_array(chunks)
    return column.cast(_plain(column.type))


def _plain(kind: pa.DataType) -> pa.DataType:
    return pa.large_string() if pa.types.is_string(kind) or pa.types.is_string_view(kind) else kind


def _is_number_type(kind: pa.DataType) -> bool:
    return any(test(kind) for test in (is_integer, is_floating, is_decimal))


def _is_numeric(values: Any) -> bool:
    try:
        sample = _as_arrow(getattr(values, "iloc", values)[:100], Source("", b""))
    except (GraphFormatError, TypeError):
        return False
    if sample.type != pa.large_string():
        return _is_number_type(sample.type)
    cells = sample.drop_null().to_pylist()
    return 2 * sum(map(looks_numeric, cells)) > len(cells)


def _ids(column: pa.ChunkedArray, blame: Blame) -> Ids:
    if (at := first_true(column.is_null(nan_is_null=True))) is not None:
        raise blame(at, "an end of the edge is missing")
    if column.type == pa.large_string():
        return column
    if not _is_number_type(column.type):
        raise blame(0, f"ids are integers or text, not {column.type}")
    if is_floating(column.type):
        values = column.to_numpy()
        largest = 2.0 ** (np.finfo(values.dtype).nmant + 1)
        exact = (np.abs(values) <= largest) & (values == np.rint(values))
        if not exact.all():
            raise blame(int(exact.argmin()), "an id is a float that is not exactly an integer")
        return values.astype(np.int64)
    try:
        integers: Array = column.cast(pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        return column.cast(pa.large_string())
    return integers


def _ends(tails: Ids, heads: Ids, from_file: bool, blame: Blame) -> Ends:
    if isinstance(tails, np.ndarray) and isinstance(heads, np.ndarray):
        return ends_from_ids(tails, heads)
    tails, heads = (
        pa.chunked_array([ids]).cast(pa.large_string()) if isinstance(ids, np.ndarray) else ids
        for ids in (tails, heads)
    )
    if from_file:
        return ends_from_cells(tails, heads, blame)
    reject_empty(tails, heads, blame)
    return ends_from_ids(tails, heads)


def _weights(column: pa.ChunkedArray, options: ReadOptions, blame: Blame) -> Array:
    if (at := first_true(column.is_null())) is not None:
        raise blame(at, "the weight is missing or NaN")
    if column.type == pa.large_string() or is_decimal(column.type):
        cells = pc.utf8_trim_whitespace(column.cast(pa.large_string()))
        return parse_weights(cells, options.decimal, blame)
    if not _is_number_type(column.type) and column.type != pa.bool_():
        raise blame(0, f"weights are numbers, not {column.type}")
    return check_weights(column.to_numpy().astype(np.float64), blame)
