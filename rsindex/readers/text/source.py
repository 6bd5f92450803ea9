"""From a file as it was saved to plain bytes, and from those to UTF-8 text with plain newlines."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from rsindex.errors import GraphFormatError
from rsindex.model.graph import notify
from rsindex.runtime.resources import require_memory

PIECE = 2**24  # bytes unpacked between chances for Ctrl-C
MEMORY_PER_BYTE = 3  # that reading takes for each byte of text, on top of the text
MAX_NESTING = 3
HEAD_LINES, HEAD_BYTES = 1000, 2**22  # what is looked at to recognise a file
SHOWN = 80  # characters of a line that an error quotes

_MARKS = (  # UTF-32's begins like UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_FOREIGN = {
    b"\x28\xb5\x2f\xfd": "compressed with zstd: pipe it through `zstd -dc` to -",
    b"\xd0\xcf\x11\xe0": "an Excel workbook: save the sheet as CSV",
    b"\x89HDF": "an HDF5 file, perhaps an index, and not a graph to read",
}


@dataclass
class Source:
    """An input's unpacked content, and the notices gathered while reading it."""

    name: str
    data: bytes
    encoding: str | None = None
    notices: list[str] = field(default_factory=list)

    @property
    def is_parquet(self) -> bool:
        return self.data.startswith(b"PAR1\x15")  # its mark, and the start of a page header

    @cached_property
    def text(self) -> bytes:
        """The content as UTF-8, each line ending in one LF."""
        text = self._as_utf8()
        if b"\0" in text:
            raise self.error("it is not text, nor any binary format that rsindex reads")
        if b"\r" in text:
            text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if not text.isascii():
            text = text.replace(codecs.BOM_UTF8, b"")  # joined files have them in the middle
            text = text.replace("\xa0".encode(), b" ")  # a no-break space looks like any other
        text = text.rstrip(b"\x1a")  # the end-of-file mark of DOS
        return text if text.endswith(b"\n") else text + b"\n"

    @cached_property
    def head(self) -> list[str]:
        """The first lines."""
        start = self.text[: self.text.find(b"\n", HEAD_BYTES) + 1 or None]
        return [line.decode() for line in start.split(b"\n", HEAD_LINES)[:-1]]

    def lines(self, first: int = 1) -> Iterator[str]:
        stream = io.BytesIO(self.text)
        stream.seek(self.offset_of(first))
        return map(bytes.decode, stream)

    def offset_of(self, line: int) -> int:
        """Where a line begins. Lines are numbered from 1."""
        start, ahead = 0, line - 1
        while ahead and start < len(self.text):
            piece = np.frombuffer(self.text, np.uint8)[start : start + 2**20]
            ends = np.flatnonzero(piece == ord("\n"))
            if len(ends) >= ahead:
                return start + int(ends[ahead - 1]) + 1
            start, ahead = start + len(piece), ahead - len(ends)
        return start

    def error(self, problem: str, line: int | None = None) -> GraphFormatError:
        problem = problem if problem.endswith((".", "?")) else problem + "."
        if line is None:
            return GraphFormatError(f"{self.name}: {problem}")
        start = self.offset_of(line)
        text = self.text[start : start + 4 * SHOWN].split(b"\n")[0].decode(errors="ignore")
        return GraphFormatError(f"{self.name}, line {line} ({quote(text)}): {problem}")

    def notify(self, message: str) -> None:
        notify(self.notices, message)

    def _as_utf8(self) -> bytes:
        data = self.data
        marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
        encoding = self.encoding or marked or _unmarked_utf16(data)
        if encoding is None and data.isascii():
            return data
        try:
            return data.decode(encoding or "utf-8").encode()
        except UnicodeError as error:
            if encoding is not None:
                raise self.error(f"it is not valid {encoding} ({error})") from None
        if b"\0" not in data:
            self.notify(
                f"{self.name} is not UTF-8 and was read as Windows-1252. "
                "If names look wrong, give its code page with --encoding."
            )
        return data.decode("utf-8", "rsindex-windows-1252").encode()


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """For a byte that is no UTF-8. So a file joined from both kinds is read rightly too."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("rsindex-windows-1252", _as_windows_1252)


def quote(text: str) -> str:
    return repr(text if len(text) <= SHOWN else text[:SHOWN] + "…")


def open_source(path: str | os.PathLike[str], encoding: str | None = None) -> Source:
    """Read a file, or standard input for "-", and unpack it."""
    name = os.fspath(path)
    if name == "-":
        name, data = "standard input", _read_all(sys.stdin.buffer, "standard input")
    else:
        with open(name, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            _require_room(size * (1 + MEMORY_PER_BYTE), name)
            data = file.read() if size else _read_all(file, name)
    for _ in range(MAX_NESTING):
        unpack = _unpacker(data, name)
        if unpack is None:
            break
        try:
            with unpack(io.BytesIO(data)) as packed:
                data = _read_all(packed, name)
        except GraphFormatError:
            raise
        except (*_UNPACKING_ERRORS, ValueError) as error:
            raise GraphFormatError(
                f"{name} is cut short or damaged, and cannot be unpacked ({error}). Fetch it again."
            ) from None
    return Source(name, data, encoding)


_UNPACKING_ERRORS = EOFError, OSError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile


def _unpacker(data: bytes, name: str) -> Callable[[io.BytesIO], Any] | None:
    if data.startswith(b"\x1f\x8b"):
        return gzip.open
    if data.startswith(b"BZh") and data[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        return bz2.open
    if data.startswith(b"\xfd7zXZ\0"):
        return lzma.open
    if data.startswith((b"PK\3\4", b"PK\5\6")):
        return lambda stream: _only_member(zipfile.ZipFile(stream), name)
    if data[257:263] in (b"ustar\0", b"ustar "):
        raise GraphFormatError(f"{name} is a tar archive: unpack it, and name the graph's file.")
    for mark, what in _FOREIGN.items():
        if data.startswith(mark):
            raise GraphFormatError(f"{name} is {what}.")
    return None


def _only_member(archive: zipfile.ZipFile, name: str) -> Any:
    members = [
        member
        for member in archive.namelist()
        if not member.endswith(("/", ".DS_Store")) and not member.startswith("__MACOSX/")
    ]
    if "[Content_Types].xml" in members or "mimetype" in members:
        raise GraphFormatError(f"{name} is a workbook: save the sheet as CSV.")
    if len(members) != 1:
        listed = ", ".join(map(quote, members[:5]))
        raise GraphFormatError(
            f"{name} holds {len(members)} files ({listed}): unpack it, and name one."
        )
    return archive.open(members[0])


def _read_all(stream: Any, name: str) -> bytes:
    pieces: list[bytes] = []
    while piece := stream.read(PIECE):
        pieces.append(piece)
        _require_room((len(pieces) - 1) * PIECE * MEMORY_PER_BYTE, name)
    return b"".join(pieces)


def _require_room(size: int, name: str) -> None:
    require_memory(size, f"Reading {name}", "Build it on a machine with more.")


def _unmarked_utf16(data: bytes) -> str | None:
    """Separators and digits have a zero high byte, and nothing has a zero low one but rarely."""
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) * 8 > min(len(data), 4096) and min(even, odd) * 8 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
