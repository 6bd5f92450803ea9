"""Recognising a format by content. A file's name only decides what its content leaves open."""

import re

from rsindex.readers.formats import attribute_lines, dimacs, matrices, metis
from rsindex.readers.text.source import Source

_ARC = re.compile(r"a\s+\d+\s+\d+\s+\S+")
_GML = re.compile(r'\s*((#.*|\w+[ \t]+(".*"|[\d.]+))\s*\n\s*){0,20}graph\s*\[')


def detect(source: Source) -> str:
    if source.is_parquet:
        return "parquet"
    start = source.data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if re.match(rb"<(\?xml|!--|!DOCTYPE|graphml|gexf|html)", start, re.IGNORECASE):
        return _xml_kind(source)

    lines = [line.strip() for line in source.head if line.strip()]
    if lines and matrices.BANNER.match(lines[0]):
        return "mtx"
    lines = [line for line in lines if not line.startswith(("#", "%"))]
    if not lines:
        return "edgelist"
    if lines[0].lower().startswith(("*vertices", "*network")):
        return "pajek"
    if _GML.match("\n".join(line[:200] for line in lines[:24])):
        return "gml"
    if re.match(attribute_lines.LINE, lines[0]):
        return "networkx"
    if lines[0][0] in "{[" and re.match(r'[{\[]\s*($|["{\[])', lines[0]):
        raise source.error("it looks like JSON, which rsindex does not read. Load it with NetworkX")
    stated = [line for line in lines if not re.match(r"c(\s|$)", line)]
    if stated and (dimacs.PROBLEM.fullmatch(stated[0]) or _is_bare_dimacs(stated)):
        return "dimacs"
    return "metis" if _is_metis(source, lines) else "edgelist"


def _xml_kind(source: Source) -> str:
    if match := re.search(rb"<(?:\w+:)?(graphml|gexf)\b", source.data[: 2**20].replace(b"\0", b"")):
        return match[1].decode()
    raise source.error("it is XML or HTML, but neither GraphML nor GEXF")


def _is_bare_dimacs(lines: list[str]) -> bool:
    return bool(_ARC.fullmatch(lines[0])) and all(line.startswith(("a ", "a\t")) for line in lines)


def _is_metis(source: Source, lines: list[str]) -> bool:
    header = metis.find_header(source)
    if header is None or not all(re.fullmatch(r"[\d\s.]+", line) for line in lines):
        return False
    named = re.search(r"\.(graph|metis)(\.\w+)?$", source.name) is not None
    ragged = len({len(line.split()) for line in lines}) > 1
    if named and ragged:
        return True
    if not named and not ragged:
        return False
    # An edge list under a METIS name, or one with a bad line: only the counts can tell.
    if source.text.count(b"\n") <= header.n:
        return False
    body = [line for line in source.lines(header.line + 1) if not line.lstrip().startswith("%")]
    cells = [len(line.split()) for line in body]
    expected = 2 * header.m * (1 + header.weighted) + header.n * header.skipped
    return sum(cells) == expected and not any(cells[header.n :])
