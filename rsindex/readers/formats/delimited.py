"""Edge lists and spreadsheet exports, with what SNAP's and KONECT's comments declare."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rsindex.model.graph import Graph
from rsindex.readers.fields.columns import Choice, choose_columns
from rsindex.readers.fields.sniff import HEADER_OR_EDGE, Layout, sniff
from rsindex.readers.fields.vertices import Ends, blame_lines, check_edge_count, ends_from_cells
from rsindex.readers.options import ReadOptions
from rsindex.readers.text.rows import Columns, Dialect, read_columns, split_rows
from rsindex.readers.text.source import Source, quote
from rsindex.readers.text.values import all_could_be_thousands, looks_numeric, parse_weights

SPACED_COMMENTS = Dialect(comments=("# ", "#\t", "% ", "// "))  # for ids that begin with a mark

_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+([a-z]+)\s*")
_KONECT_SIZE = re.compile(r"%\s*([0-9]{1,18})(\s+[0-9]+){2}\s*$")
_SNAP_DIRECTION = re.compile(r"#\s*(un)?directed\s+graph\b(.*)", re.IGNORECASE)
_SNAP_SIZE = re.compile(r"#\s*Nodes:\s*[0-9]+,?\s+Edges:\s*([0-9]{1,18})\b", re.IGNORECASE)


@dataclass
class _Declared:
    directed: bool | None = None
    reason: str = ""
    edges: tuple[int, int] | None = None  # the count, and its line
    konect: tuple[str, str] | None = None  # the kind of graph, and of weights


def read_delimited(source: Source, options: ReadOptions) -> Graph:
    graph = _read(source, options, Dialect())
    if graph.vertices.dtype == object and (line := _comment_like_an_edge(source, options)):
        if not any(name.startswith(Dialect().comments) for name in graph.vertices):
            raise source.error(
                "this could be a comment or an edge. Put a space after the mark if it is a "
                "comment, or the first name in double quotes if it is an edge",
                line,
            )
        graph = _read(source, options, SPACED_COMMENTS)
    return graph


def _read_cells(source: Source, layout: Layout, choice: Choice) -> Columns:
    """The chosen columns, without any repeats of the header, which joined files have."""
    width = len(layout.fields)
    columns = read_columns(source, layout.first, layout.dialect, width, choice.wanted())
    if not layout.has_header:
        return columns
    names = [layout.fields[at].name for at in choice.wanted()]
    repeats = np.ones(len(columns.lines), bool)
    for cells, name in zip(columns.cells, names, strict=True):
        repeats &= pc.equal(cells, name).to_numpy()
        if not repeats.any():
            return columns
    source.notify(f"Skipped the header again on line {columns.lines[repeats][0]}.")
    if repeats.all():
        raise source.error("it has a header and no edges")
    return Columns([cells.filter(~repeats) for cells in columns.cells], columns.lines[~repeats])


def _read(source: Source, options: ReadOptions, dialect: Dialect) -> Graph:
    declared, layout = _read_comments(source), sniff(source, options, dialect)
    if declared.konect and options.weight is None:  # a fourth column is a time
        weighted = re.search("(?<!un)weighted|signed", declared.konect[1])
        options = replace(options, weight=3 if weighted and len(layout.fields) > 2 else False)
    if len(layout.fields) < 2:
        raise source.error("an edge needs two fields, for its ends", layout.first)
    choice = choose_columns(layout.fields, options, source.error)
    cells, lines = _read_cells(source, layout, choice)
    blame = blame_lines(source, lines)
    if choice.weight is None and options.weight is None and options.columns is None:
        _check_nothing_is_lost(source, layout, choice)
    if declared.edges and declared.edges[0] > len(lines):
        check_edge_count(source, declared.edges[0], len(lines), declared.edges[1])

    weights = None
    if choice.weight is not None:
        weights = parse_weights(cells[2], options.decimal, blame)
        continental = layout.dialect.separator == ";" and options.decimal is None
        if continental and all_could_be_thousands(cells[2], "."):
            source.notify("Points were read as decimal. If they mark thousands, pass --decimal ,")
    if declared.konect and declared.konect[0] == "bip":
        source.notify("Both sides of a bipartite graph count from 1, so ids are L1, R1 and so on.")
        cells = [pc.binary_join_element_wise("LR"[end], cells[end], "") for end in (0, 1)]
    ends = ends_from_cells(cells[0], cells[1], blame)
    if ends.vertices.dtype == object:
        _check_text_ids(source, layout, ends, doubt=layout.doubtful and options.header is None)
    columns = choice.describe(layout.fields)
    return Graph(*ends, weights, declared.directed, declared.reason, columns=columns)


def _read_comments(source: Source) -> _Declared:
    declared = _Declared()
    for number, line in enumerate(map(str.strip, source.head), 1):
        if line and not line.startswith(("#", "%")):
            break
        size = _KONECT_SIZE if declared.konect else _SNAP_SIZE
        if match := _KONECT.fullmatch(line):
            declared.konect, declared.directed = (match[1], match[2]), match[1] == "asym"
            declared.reason = f"its KONECT header says {match[1]}"
        elif match := _SNAP_DIRECTION.match(line):
            declared.directed, declared.reason = not match[1], "its first comments say so"
        elif match := size.match(line):
            declared.edges = int(match[1]), number
    return declared


def _check_nothing_is_lost(source: Source, layout: Layout, choice: Choice) -> None:
    """A graph is about to be read as unweighted: see that no column was meant for weights."""
    others = [at for at, field in enumerate(layout.fields) if at not in choice and not field.empty]
    if others and not layout.has_header:
        raise source.error(
            f"column {others[0] + 1} holds no numbers, so it cannot be the weight. "
            "To ignore it, pass --unweighted",
            layout.first,
        )
    if names := [quote(name) for at in others if (name := layout.fields[at].name)]:
        source.notify(f"Every edge has weight 1: there are no numbers in {', '.join(names[:5])}.")


def _check_text_ids(source: Source, layout: Layout, ends: Ends, doubt: bool) -> None:
    names = pa.array(ends.vertices, pa.large_string())
    odd = ends.vertices[~pc.match_substring_regex(names, r"^-?\d+$").to_numpy(zero_copy_only=False)]
    if 0 < 2 * len(odd) < len(ends.vertices):
        source.notify(f"All ids are text, because {quote(odd[0])} is not a plain integer.")
    if rounded := [name for name in odd[:1000] if re.fullmatch(r"\d[.,]\d+E\+\d\d", name)]:
        source.notify(f"Ids such as {rounded[0]} seem to have been rounded by a spreadsheet.")
    accented = (name for name in odd if not name.isascii())
    spellings = Counter(unicodedata.normalize("NFC", name) for name in accented)
    if twice := [name for name, count in spellings.items() if count > 1]:
        source.notify(f"{quote(twice[0])} is two vertices: its accents are encoded in two ways.")
    if not doubt or len(ends.sources) == 1:
        return
    degrees = np.bincount(np.concatenate([ends.sources, ends.targets]))
    alone = (degrees[ends.sources] == 1) & (degrees[ends.targets] == 1)
    if alone[0] and layout.dialect.separator is not None and alone.mean() <= 0.5:
        raise source.error(HEADER_OR_EDGE, layout.first)
    if alone[0]:
        source.notify(f"Line {layout.first} was read as an edge. If it is a header, pass --header.")


def _comment_like_an_edge(source: Source, options: ReadOptions) -> int | None:
    """The line of a comment such as `#python,#rust,3`, which is an edge if ids may begin so."""
    if not any(mark.encode() in source.text for mark in Dialect().comments):
        return None
    layout = sniff(source, options, Dialect())
    plain = Dialect(layout.dialect.separator, ())
    for match in re.finditer(rb'^ *(?:[#%]|//)[^\s#%"][^"\n]*$', source.text, re.MULTILINE):
        cells = next(split_rows(source, [match[0].decode()], 1, plain)).cells
        numeric = [field.numeric for field in layout.fields[2:]]
        if len(cells) == len(layout.fields) and list(map(looks_numeric, cells[2:])) == numeric:
            line = source.text.count(b"\n", 0, match.start()) + 1
            if line >= layout.first or not layout.has_header:
                return line
    return None
