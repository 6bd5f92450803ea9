"""The graph as it was read: where every input format ends."""

import logging
from dataclasses import dataclass, field

from rsindex.model.arcs import Array


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A list of edges, with its loops and repeats still in it. `read_graph` makes one."""

    vertices: Array  # the ids in ascending order: int64, or str objects
    sources: Array  # positions in `vertices`
    targets: Array
    weights: Array | None  # float64, neither negative nor NaN
    directed: bool | None = None  # None where nothing says
    direction_reason: str = ""
    name: str | None = None  # of the file
    format: str = "arrays"
    columns: dict[str, str | None] = field(default_factory=dict)  # source, target and weight
    notices: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Graph: {len(self.vertices):,} vertices, {len(self.sources):,} listed edges>"


def notify(notices: list[str], message: str) -> None:
    """Keep something that the user should know, and log it."""
    if message not in notices:
        notices.append(message)
        logging.getLogger(__name__).warning("%s", message)
