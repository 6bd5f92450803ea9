"""Files that give vertices an amount: trips with their demand, and places with their values."""

import os
import re

import numpy as np

from rsindex.model.arcs import Array
from rsindex.model.ids import VertexId, VertexIds
from rsindex.readers.fields.columns import Field, find_column, label, listed, words
from rsindex.readers.fields.ends import counts_rows, is_row_id, usable_columns
from rsindex.readers.formats import tntp
from rsindex.readers.lists import Sheet, find_pair, read_sheet
from rsindex.readers.options import ReadOptions
from rsindex.readers.text.rows import Row
from rsindex.readers.text.source import Source, open_source

DEMANDS = {"demand", "trips", "flow", "flows", "volume", "count", "weight", "value", "amount"}
VERTEX_WORDS = {"vertex", "node", "osmid"}

Path = str | os.PathLike[str]


def read_trips(
    path: Path, ids: VertexIds, columns: str | None, header: bool | None, demand: str | None
) -> tuple[list[VertexId], list[VertexId], Array]:
    source, options = open_source(path), ReadOptions(columns, False, header=header, keep=demand)
    is_tntp = not source.is_parquet and any(map(tntp.TAG.fullmatch, source.head[:3]))
    sheet = _tntp_trips(source) if is_tntp else read_sheet(source, ids, options)
    fields = sheet.fields
    named = [at for at, field in enumerate(fields) if DEMANDS & {*words(field.name or "")}]
    if demand is not None:
        named = [find_column(fields, demand, source.error)]
    elif len(fields) == 3 and not named and options.columns is None:
        named = [2] if fields[0].name is None or not is_row_id(fields[0]) else []
    ends = find_pair(sheet, options, ids, named[0] if len(named) == 1 else None)
    rest = [at for at in usable_columns(fields) if at > min(ends) and fields[at].numeric]
    choices = [at for at in named or rest if at not in ends]
    if len(choices) != 1:
        among = f"it could be {listed(fields, choices)}" if choices else "none holds numbers"
        raise source.error(f"which column is the demand? Here {among}. Name it with --demand")
    if (
        fields[choices[0]].name
        and not demand
        and not DEMANDS & {*words(fields[choices[0]].name or "")}
    ):
        source.notify(f"Took {listed(fields, choices)} for the demand. --demand names another.")
    amounts = sheet.numbers(choices[0], "demand")
    if not (sound := np.isfinite(amounts) & (amounts >= 0)).all():
        raise sheet.blame(int(sound.argmin()), "the demand must be a finite number, 0 or more")
    sources, targets = sheet.vertices(ends, ids)
    return sources, targets, amounts


def read_places(
    path: Path, ids: VertexIds, column: str | None, values: str | None
) -> tuple[list[VertexId], dict[str, Array]]:
    """The places, and each column of values that was asked for."""
    source, names = open_source(path), values.split(",") if values else []
    sheet = read_sheet(source, ids, ReadOptions(keep=[*names, *filter(None, [column])]))
    fields = sheet.fields
    wanted = [find_column(fields, name, source.error) for name in names]
    free = [at for at in usable_columns(fields) if at not in wanted] or [0]
    at = (
        _find_vertices(sheet, free, ids)
        if column is None
        else find_column(fields, column, source.error)
    )
    if not names and (others := [own for own in free if own != at and fields[own].numeric]):
        source.notify(f"Every place counts 1. To sum {listed(fields, others)}, pass --values.")
    amounts = {label(fields, own): sheet.numbers(own, "value") for own in wanted}
    for name, own in amounts.items():
        if empty := int(np.isnan(own).sum()):
            source.notify(f"{empty:,} of the places have no {name!r}, and count 0.")
            amounts[name] = np.where(np.isnan(own), 0, own)
    return sheet.vertices([at], ids)[0], amounts


def _find_vertices(sheet: Sheet, free: list[int], ids: VertexIds) -> int:
    source, fields, _ = sheet
    if len(named := [at for at in free if VERTEX_WORDS & {*words(fields[at].name or "")}]) == 1:
        return named[0]
    known = [
        at for at in free if all(ids.parse(cell) in ids for cell in fields[at].sample)
    ] or free[:1]
    if len(known) > 1 and counts_rows(fields[known[0]]) and fields[known[0]].name is not None:
        raise source.error(f"the places could be {listed(fields, known)}. Choose with --column")
    if len(known) > 1:
        source.notify(f"Took {listed(fields, known[:1])} for the places. --column names another.")
    return known[0]


def _tntp_trips(source: Source) -> Sheet:
    """`Origin 1`, and then entries `2 : 100.0;` for its destinations."""
    first, origin, rows = tntp.read_metadata(source)[1], None, []
    for number, line in enumerate(source.lines(first), first):
        if match := re.fullmatch(r"\s*Origin\s+(\S+)\s*", line):
            origin = match[1]
        elif not line.lstrip().startswith("~"):
            for entry in filter(str.strip, line.split(";")):
                if origin is None or entry.count(":") != 1:
                    raise source.error("expected Origin, or entries such as 2 : 100.0;", number)
                rows.append(Row(number, [origin, *map(str.strip, entry.split(":"))]))
    sheet = Sheet(source, [Field(name, True) for name in ("origin", "destination", "demand")], rows)
    total = re.search(r"<TOTAL OD FLOW>\s*([0-9]+\.?[0-9]*(e\+?[0-9]+)?)", "\n".join(source.head))
    if (
        total
        and abs((found := sheet.numbers(2, "demand").sum()) - float(total[1])) > 1e-3 * found + 1
    ):
        source.notify(f"The trips add up to {found:,.10g}, not {total[1]}. Is the file cut short?")
    return sheet
