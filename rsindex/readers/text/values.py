"""From cells to ids and weights."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rsindex.errors import GraphFormatError
from rsindex.model.arcs import Array
from rsindex.readers.text.source import quote

Blame = Callable[[int, str], GraphFormatError]  # makes the error for a row's problem

_NUMBER = r"[-+]?((\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|(?i:inf|infinity|nan))"
_LOOKS_NUMERIC = re.compile(rf"{_NUMBER}|[-+]?\d[\d.,' \xa0\u202f]*\d([eE][-+]?\d+)?", re.ASCII)
_GROUPED = r"^[-+]?[1-9]\d{0,2}(%s\d{3})+(%s\d*)?$"
_ONE_GROUP = r"^[-+]?[1-9]\d{0,2}%s\d{3}$"


def looks_numeric(cell: str) -> bool:
    """Whether it is a number in anyone's notation."""
    return _LOOKS_NUMERIC.fullmatch(cell) is not None


def first_true(mask: pa.ChunkedArray) -> int | None:
    at = pc.index(mask, True).as_py()
    return None if at < 0 else int(at)


def plain_integers(cells: pa.ChunkedArray) -> Array | None:
    """The cells as int64 if each is an integer written the one plain way, perhaps with `.0`."""
    if len(cells) and not re.fullmatch(r"-?\d+(\.0+)?", cells[0].as_py()):
        return _saved_as_floats(cells)
    try:
        numbers = cells.cast(pa.int64())
    except pa.ArrowInvalid:
        thousands = pc.ends_with(cells, ".000")
        if pc.any(thousands).as_py() and not pc.all(thousands).as_py():
            return None  # beside a plain 30, 4.000 may be four thousand
        try:
            cells = pc.replace_substring_regex(cells, r"\.0+$", "")
            numbers = cells.cast(pa.int64())
        except pa.ArrowInvalid:
            return None
    values: Array = numbers.to_numpy()
    # Arrow also takes 007, -0 and 0x1f, which are names.
    leading = pc.and_(pc.starts_with(cells, "0"), pc.greater(pc.binary_length(cells), 1))
    odd = pc.or_(leading, pc.starts_with(cells, "-0"))
    return None if pc.any(odd).as_py() else values


def _saved_as_floats(cells: pa.ChunkedArray) -> Array | None:
    """`numpy.savetxt` writes 42 as 4.200000000000000000e+01."""
    pattern = r"^-?[0-9]\.[0-9]{16,}e\+(0[0-9]|1[0-4])$"
    if not re.match(pattern, cells[0].as_py()) or not _all_match(cells, pattern):
        return None
    values = cells.cast(pa.float64()).to_numpy()
    return values.astype(np.int64) if (values == np.rint(values)).all() else None


def parse_integers(cells: pa.ChunkedArray, what: str, blame: Blame) -> Array:
    """For formats whose vertices are numbers."""
    try:
        values: Array = cells.cast(pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        at = first_true(pc.invert(pc.match_substring_regex(cells, r"^-?\d{1,18}$"))) or 0
        raise blame(at, f"{quote(cells[at].as_py())} is not {what}") from None
    return values


def parse_weights(cells: pa.ChunkedArray, decimal: str | None, blame: Blame) -> Array:
    try:
        pointed = _with_points(cells, decimal, blame) if decimal == "," else cells
        numbers = pointed.cast(pa.float64())
    except pa.ArrowInvalid:
        plain = _with_points(cells, decimal, blame)
        at = first_true(pc.invert(pc.match_substring_regex(plain, f"^{_NUMBER}$")))
        if at is not None:
            text = cells[at].as_py()
            problem = f"the weight {quote(text)} is not a number" if text else "the weight is empty"
            raise blame(at, problem) from None
        numbers = pc.utf8_ltrim(plain, "+").cast(pa.float64())
    weights: Array = numbers.to_numpy()
    if np.isinf(weights).any():
        at = first_true(pc.and_(pc.is_inf(numbers), pc.match_substring_regex(cells, r"\d")))
        if at is not None:
            raise blame(at, f"the weight {quote(cells[at].as_py())} is too large for a float64")
    return check_weights(weights, blame)


def check_weights(weights: Array, blame: Blame) -> Array:
    if not (good := weights >= 0).all():
        at = int(good.argmin())
        if np.isnan(weights[at]):
            raise blame(at, "the weight is missing or NaN")
        raise blame(at, f"the weight {weights[at]:.15g} is negative; weights must be 0 or more")
    return weights


def all_could_be_thousands(cells: pa.ChunkedArray, mark: str) -> bool:
    """Whether some cells have the mark, and each of those looks like 1,234."""
    marked = cells.filter(pc.match_substring(cells, mark))
    return _all_match(marked, _ONE_GROUP % re.escape(mark)) and len(marked) > 0


def _with_points(cells: pa.ChunkedArray, decimal: str | None, blame: Blame) -> pa.ChunkedArray:
    """The cells with a decimal point and no thousands marks, where they follow the notation."""
    decimal = decimal or _decimal_mark(cells, blame)
    marks = "[%s' \xa0\u202f]" % ("," if decimal == "." else ".")
    grouped = pc.match_substring_regex(cells, _GROUPED % (marks, re.escape(decimal)))
    cells = pc.if_else(grouped, pc.replace_substring_regex(cells, marks, ""), cells)
    if decimal == ".":
        return cells
    if (at := first_true(pc.match_substring(cells, "."))) is not None:
        raise blame(at, "this weight has a decimal point, where a decimal comma is expected")
    return pc.replace_substring(cells, ",", ".")


def _decimal_mark(cells: pa.ChunkedArray, blame: Blame) -> str:
    has_comma = pc.match_substring(cells, ",")
    if all_could_be_thousands(cells, ","):
        at = first_true(has_comma) or 0
        raise blame(
            at,
            f"the comma in {quote(cells[at].as_py())} could be a decimal comma or a thousands "
            "separator. Say which mark is the decimal one with --decimal , or --decimal .",
        )
    return "." if _all_match(cells.filter(has_comma), _GROUPED % (",", r"\.")) else ","


def _all_match(cells: pa.ChunkedArray, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(cells, pattern), min_count=0).as_py())
