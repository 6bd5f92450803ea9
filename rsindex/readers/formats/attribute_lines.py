"""NetworkX's default edge list: `u v {'weight': 3}`."""

import ast
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rsindex.model.graph import Graph
from rsindex.readers.fields.attributes import choose_attribute, fill_missing
from rsindex.readers.fields.vertices import blame_lines, ends_from_cells
from rsindex.readers.options import ReadOptions
from rsindex.readers.text.rows import Dialect, read_columns
from rsindex.readers.text.source import Source
from rsindex.readers.text.values import first_true, parse_weights

_END = r"\([^()]*\)|[^\s,;{]+"  # a tuple, such as a grid's vertices are, or one word
LINE = rf"^(?P<u>{_END})[\s,;]+(?P<v>{_END})[\s,;]+(?P<data>\{{.*\}})$"
_VALUE = r"""[{{,]\s*['"]{}['"]:\s*(?:np\.\w+\()?['"]?(?P<value>[^,}})'"]*)"""
_WHOLE_LINES = Dialect(separator="\x1f", comments=("#",))


def read_attribute_lines(source: Source, options: ReadOptions) -> Graph:
    options.reject_columns(source.name, weight_too=False)
    (rows,), lines = read_columns(source, 1, _WHOLE_LINES, 1, [0])
    if len(lines) == 0:
        raise source.error("it has no edges")
    blame, parts = blame_lines(source, lines), pc.extract_regex(rows, LINE)
    if (at := first_true(parts.is_null())) is not None:
        raise blame(at, "expected two ids and a dictionary, as in 0 1 {'weight': 3}")
    tails, heads, data = parts.flatten()

    filled = data.filter(pc.not_equal(data, "{}"))
    sample = filled.take(np.linspace(0, len(filled) - 1, min(len(filled), 1000)).astype(int))
    name = choose_attribute(list(map(_attributes, sample.to_pylist())), options, source.error)
    weights = None
    if name is not None:
        pattern = _VALUE.format(re.sub(r"([^\w\x80-\U0010ffff])", r"\\\1", str(name)))
        values = pc.struct_field(pc.extract_regex(data, pattern), "value")
        values = fill_missing(values.cast(pa.string()), name, source.notices, blame)
        weights = parse_weights(values, ".", blame)
    columns = {"source": "column 1", "target": "column 2", "weight": name}
    return Graph(*ends_from_cells(tails, heads, blame), weights, columns=columns)


def _attributes(text: str) -> dict[str, object]:
    try:
        attributes = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text))
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        attributes = None
    if isinstance(attributes, dict):
        return attributes
    return dict(re.findall(r"""['"]([^'"]+)['"]:\s*(?:np\.\w+\()?([^,})]*)""", text))  # such as inf
