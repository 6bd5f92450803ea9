"""A many-source job, and the scratch memory and helpers that its threads work with.

With a source to each thread there are no barriers to save, so batches take no shortcuts.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from rsindex.arcs import Array
from rsindex.opened import Opened
from rsindex.runtime.threads import Work, Workforce
from rsindex.search.layers import Layer, Scratch, crew
from rsindex.settings import check_cutoff

STAGE = "Searching"


@dataclass(frozen=True)
class Batch:
    """Vertices are positions here. No targets means all vertices."""

    index: Opened
    sources: Array
    targets: Array | None
    cutoff: float | None
    force: Workforce
    client: Any = None

    @property
    def width(self) -> int:
        return self.index.ids.count if self.targets is None else len(self.targets)

    @property
    def whole(self) -> Layer:
        return self.index.engine.whole

    @property
    def fastest(self) -> Layer:
        return self.index.engine.core or self.whole

    def part(self, sources: Array, done_before: int) -> "Batch":
        """A batch of some of the sources, whose progress counts as this one's."""

        def report(stage: str, done: int, total: int) -> None:
            self.force.report(stage, done_before + done, len(self.sources))

        return replace(self, sources=sources, force=Workforce(self.force.threads, report))

    def run(
        self,
        layer: Layer,
        searches: int,
        worker: Callable[[Scratch], Work],
        grain: int = 1,
    ) -> None:
        """Do the searches, one to a thread, or all threads in each if there are fewer searches."""
        inside = searches < self.force.threads and layer.size >= layer.solo

        @contextmanager
        def equipped() -> Iterator[Work]:
            threads = self.force.threads if inside else 1
            with layer.scratch(threads) as scratch, crew(layer.bare, scratch.work, threads):
                yield worker(scratch)

        force = Workforce(1, self.force.progress) if inside else self.force
        force.spread(STAGE, searches, equipped, grain)


def plan_batch(
    index: Opened,
    sources: Iterable[Any],
    targets: Iterable[Any] | None,
    cutoff: Any,
    force: Workforce,
) -> Batch:
    """Check the user's ids and cutoff."""
    rows = index.ids.positions(sources)
    columns = None if targets is None else index.ids.positions(targets)
    return Batch(index, rows, columns, check_cutoff(cutoff), force)
