"""`betweenness`."""

from typing import Annotated

import rsindex

from ..cluster import connected
from ..console import plural, progress_bar
from ..options import Cutoff, IndexPath, Scheduler, Sources, Threads, count, option
from ..output import Destination, leading
from ..vertices import vertex_list


def betweenness(
    path: IndexPath,
    destination: Destination,
    edges: Annotated[bool, option("Of the edges, not the vertices.", "--edges")] = False,
    sources: Sources = "all",
    samples: Annotated[int | None, count("Estimate it from so many sources.")] = None,
    seed: Annotated[int, count("The same seed draws the same samples.", least=0)] = 0,
    cutoff: Cutoff = None,
    normalized: Annotated[bool, option("Divide by the number of pairs.", "--normalized")] = False,
    scheduler: Scheduler = None,
    threads: Threads = None,
) -> None:
    """Count the shortest paths that pass each vertex or edge."""
    destination.protect(sources)
    index = rsindex.load(path)
    listed = vertex_list(index, sources)
    if edges:
        index.betweenness([]).of_edges  # noqa: B018 (format 1 has none: say so before the work)
    with connected(scheduler) as client, progress_bar("Searching") as progress:
        result = index.betweenness(
            listed,
            samples=samples,
            seed=seed,
            cutoff=cutoff,
            normalized=normalized,
            client=client,
            threads=threads,
            progress=progress,
        )
    destination.write([table := (result.of_edges if edges else result).to_arrow()])
    searched = min(samples or len(listed), len(listed))
    title = (
        f"Betweenness{', estimated' * (searched < len(listed))} from {plural(searched, 'source')}"
    )
    destination.finish(title, leading(table, "betweenness"), n_sources=searched)
