"""An open index, as the inside of the package sees it: its file, its ids and its engine."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rsindex.errors import IndexFileError
from rsindex.ids import VertexIds

if TYPE_CHECKING:
    from rsindex.search.engine import Engine


class Opened:
    """It pickles as `reference`: its path, its digest, and whether checksums are compared."""

    def __init__(self, path: Path, check: bool) -> None:
        from rsindex.storage.read import IndexFile

        self.file = IndexFile(path, check)
        self.ids = VertexIds(self.file, self.file.metadata["n_vertices"])
        self.reference = str(self.file.path), self.file.digest, check

    @cached_property
    def engine(self) -> "Engine":
        from rsindex.search.engine import Engine

        return Engine(self.file, self.file.metadata)

    def __reduce__(self) -> tuple[Any, ...]:
        return reopen, self.reference


def reopen(path: str, digest: str, check: bool) -> Opened:
    """Open the index that another process has, or refuse."""
    opened = Opened(Path(path), check)
    if opened.file.digest != digest:
        raise IndexFileError(f"{path} is not the index that was loaded: it has been replaced.")
    return opened
