"""`--output`: checked before the work starts, and written whole or not at all."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from rich.console import RenderableType

from rsindex.storage.atomic import replacing

from .console import show_facts, show_json

TABLES = (".csv", ".tsv", ".parquet")


class Destination:
    """Where a command's table goes, if anywhere, and how its summary is shown."""

    def __init__(
        self, name: str | None, as_json: bool, raw_ids: bool, suffixes: Sequence[str] = TABLES
    ) -> None:
        self.name, self.as_json, self.raw_ids = name, as_json, raw_ids
        self.path = None if name in (None, "-") else Path(str(name))
        self.suffix = self.path.suffix.lower() if self.path else ".csv"
        if name == "-" and as_json:
            raise ValueError("--json and --output - both need standard output: write to a file.")
        if self.suffix not in suffixes:
            raise ValueError(f"--output must end in {', '.join(suffixes)}, or be -; not {name!r}.")
        if self.path:
            from rsindex.storage.write import check_output

            check_output(self.path)

    def protect(self, *inputs: str | None) -> None:
        """Refuse to replace a file that the command reads."""
        for name in filter(None, inputs):
            path = Path(name.removeprefix("@"))
            if self.path and self.path.exists() and path.exists() and self.path.samefile(path):
                raise ValueError(f"{path} is an input: choose another --output.")

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        if self.path is None:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        else:
            with replacing(self.path) as file:
                yield file

    def write(self, results: Iterable[Any]) -> int:
        """Write results as one table, and return its number of rows."""
        if self.name is None:
            return 0
        from rsindex.storage.tables import write_tables

        with self.open() as file:
            return write_tables(file, self.suffix, (r.to_arrow() for r in results), self.raw_ids)

    @property
    def shows_text(self) -> bool:
        return not self.as_json and self.name != "-"

    def summarise(
        self, title: str, data: dict[str, Any], facts: list[tuple[str, RenderableType]]
    ) -> None:
        if self.as_json:
            show_json({**data, "output": self.name})
        elif self.shows_text:
            show_facts(title, [*facts, ("Output", self.name)] if self.name else facts)
