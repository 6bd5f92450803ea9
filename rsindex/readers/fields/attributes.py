"""Which attribute of an edge is its weight, where edges have attributes in place of columns."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa

from rsindex.model.graph import notify
from rsindex.readers.fields.columns import Fail, Field, choose_weight, find_column
from rsindex.readers.options import ReadOptions
from rsindex.readers.text.values import Blame, first_true, looks_numeric

BOOKKEEPING = {"id", "key", "label", "networkx_key"}


def choose_attribute(
    edges: Iterable[Mapping[Any, Any]], options: ReadOptions, fail: Fail
) -> Any | None:
    if options.unweighted:
        return None
    examples: dict[Any, Any] = {}
    for attributes in edges:
        if not attributes.keys() <= examples.keys():
            examples = {**attributes, **examples}
    if options.weight is not None and options.weight in examples:
        return options.weight
    keys = list(examples)
    fields = [Field(str(key), _is_number(examples[key])) for key in keys]
    if options.weight is not None:
        return keys[find_column(fields, options.weight, fail)]
    at = choose_weight(fields, [i for i, key in enumerate(keys) if key not in BOOKKEEPING], fail)
    return None if at is None else keys[at]


def fill_missing(
    values: pa.ChunkedArray, name: Any, notices: list[str], blame: Blame
) -> pa.ChunkedArray:
    """An absent `weight` is 1, as in NetworkX, GEXF and Pajek. Any other must be there."""
    if (at := first_true(values.is_null())) is None:
        return values
    if name != "weight":
        raise blame(at, f"the edge has no {name!r}")
    notify(notices, f"{values.null_count:,} edges have no weight, and were given weight 1.")
    return values.fill_null("1")


def _is_number(value: Any) -> bool:
    if isinstance(value, str):
        return looks_numeric(value.strip())
    return isinstance(value, numbers.Number) and not isinstance(value, bool)
