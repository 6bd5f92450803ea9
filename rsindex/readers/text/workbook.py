"""An Excel workbook as CSV text, in which each row has the line of its own number."""

import csv
import datetime
import io
import warnings
from collections.abc import Callable
from typing import Any

from rsindex.errors import GraphFormatError, missing_extra
from rsindex.readers.text.unpack import quote

EDGE_SHEETS = ("edges", "links", "arcs")


def sheet_as_csv(data: bytes, name: str, notify: Callable[[str], None]) -> bytes:
    try:
        import openpyxl
    except ImportError:
        raise missing_extra(f"Reading the workbook {name}", "openpyxl", "xlsx") from None
    text = io.StringIO()
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # which some programs write wrongly
            filled = [s for s in book.worksheets if any(set(row) - {None} for row in s.values)]
            sheets = sorted(filled, key=lambda s: s.title.strip().lower() not in EDGE_SHEETS)
            rows = ([_text(value) for value in row] for sheet in sheets[:1] for row in sheet.values)
            csv.writer(text, lineterminator="\n").writerows(rows)
    except MemoryError:
        raise
    except Exception as error:  # openpyxl meets a damaged file with errors of any type
        raise GraphFormatError(f"{name} is not a valid workbook: {str(error)[:200]}.") from None
    if len(sheets) > 1:
        others = ", ".join(quote(sheet.title) for sheet in sheets[1:6])
        notify(f"Read the sheet {quote(sheets[0].title)} of {name}, and passed over {others}.")
    return text.getvalue().encode()


def _text(value: Any) -> str:
    if isinstance(value, datetime.time):  # how a duration of under a day comes back
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    return "" if value is None else " ".join(str(value).splitlines())
