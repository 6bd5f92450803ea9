"""A many-source job, its arguments checked."""

from dataclasses import dataclass, replace
from typing import Any

from rsindex.model.arcs import Array
from rsindex.runtime.threads import Workforce
from rsindex.search.searcher import DenseSink, Searcher
from rsindex.storage.read import IndexFile


@dataclass(frozen=True)
class Batch:
    """Vertices are positions here. No targets means all vertices."""

    index: Searcher
    sources: Array
    targets: Array | None
    cutoff: float | None
    force: Workforce
    client: Any = None

    @property
    def file(self) -> IndexFile:
        assert isinstance(self.index.contents, IndexFile)
        return self.index.contents

    @property
    def width(self) -> int:
        return self.index.ids.count if self.targets is None else len(self.targets)

    def dense_rows(self, into: Array | DenseSink) -> None:
        self.index.dense_rows(self.sources, self.targets, self.cutoff, into, self.force)

    def part(self, sources: Array, done_before: int) -> "Batch":
        """A batch of some of the sources, whose progress counts as this one's."""

        def report(stage: str, done: int, total: int) -> None:
            self.force.report(stage, done_before + done, len(self.sources))

        return replace(self, sources=sources, force=Workforce(self.force.threads, report))
