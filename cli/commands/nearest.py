"""`nearest`."""

from typing import Annotated, Any

import numpy as np

from ..console import plural, progress_bar
from ..options import Cutoff, IndexPath, Reverse, Sources, Threads, load, option
from ..output import TOP, Destination
from ..vertices import vertex_list


def nearest(
    path: IndexPath,
    sources: Sources,
    destination: Destination,
    cutoff: Cutoff = None,
    count: Annotated[int | None, option("Find so many of them.", value="N", min=1)] = None,
    reverse: Reverse = False,
    threads: Threads = None,
) -> None:
    """Find each vertex's nearest source."""
    destination.protect(sources)
    index = load(path, reverse)
    listed = vertex_list(index, sources)
    with progress_bar("Searching") as progress:
        options: Any = {"cutoff": cutoff, "threads": threads, "progress": progress}
        result = (
            index.k_nearest(listed, count, **options) if count else index.nearest(listed, **options)
        )
    destination.write([result])
    found = result.origins >= 0
    origins, counts = np.unique(result.origins[found], return_counts=True)
    top = np.argsort(-counts, kind="stable")[:TOP]
    served = {"source": index.vertices[origins[top]], "vertices": counts[top]}
    reached = int(found.reshape(len(found), -1)[:, 0].sum())
    facts: Any = {"reached": reached, "max_distance": float(result.distances[found].max(initial=0))}
    title = f"Nearest of {plural(len(listed), 'source')}"
    destination.finish(title, served, n_sources=len(listed), **facts)
