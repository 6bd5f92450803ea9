"""`centrality`."""

import numpy as np

from ..cluster import connected
from ..console import plural, progress_bar
from ..options import Cutoff, IndexPath, Reverse, Scheduler, Sources, Threads, load
from ..output import TOP, Destination
from ..vertices import vertex_list


def centrality(
    path: IndexPath,
    destination: Destination,
    sources: Sources = "all",
    cutoff: Cutoff = None,
    scheduler: Scheduler = None,
    reverse: Reverse = False,
    threads: Threads = None,
) -> None:
    """Find closeness, harmonic centrality and eccentricity."""
    destination.protect(sources)
    index = load(path, reverse)
    listed = vertex_list(index, sources)
    with connected(scheduler) as client, progress_bar("Searching") as progress:
        result = index.centrality(
            listed, cutoff=cutoff, client=client, threads=threads, progress=progress
        )
    destination.write([result])
    top = np.argsort(-result.closeness, kind="stable")[:TOP]
    measures = ("closeness", "harmonic", "eccentricity", "reached")
    central = {name: getattr(result, name)[top] for name in measures}
    title = f"Centrality of {plural(len(listed), 'vertex', 'vertices')}"
    destination.finish(title, {"vertex": result.vertices[top], **central}, n_sources=len(listed))
