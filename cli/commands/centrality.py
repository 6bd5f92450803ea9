"""`centrality`."""

import numpy as np

import rsindex

from .. import options
from ..cluster import connected
from ..console import plural, progress_bar
from ..output import TOP, Destination
from ..vertices import vertex_list


def centrality(
    path: options.IndexPath,
    sources: options.Sources = "all",
    cutoff: options.Cutoff = None,
    output: options.OptionalOutput = None,
    scheduler: options.Scheduler = None,
    raw_ids: options.RawIds = False,
    threads: options.Threads = None,
    as_json: options.Json = False,
) -> None:
    """Find closeness, harmonic centrality and eccentricity."""
    destination = Destination(output, as_json, raw_ids)
    destination.protect(sources)
    index = rsindex.load(path)
    listed = vertex_list(index, sources)
    with connected(scheduler) as client, progress_bar("Searching") as progress:
        result = index.centrality(
            listed, cutoff=cutoff, client=client, threads=threads, progress=progress
        )
    destination.write([result])
    top = np.argsort(-result.closeness, kind="stable")[:TOP]
    measures = ("closeness", "harmonic", "eccentricity", "reached")
    central = {"vertex": result.vertices[top]} | {
        name: getattr(result, name)[top] for name in measures
    }
    title = f"Centrality of {plural(len(listed), 'vertex', 'vertices')}"
    destination.finish(title, central, n_sources=len(listed))
