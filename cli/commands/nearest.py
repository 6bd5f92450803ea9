"""`nearest`."""

import numpy as np

from ..console import plural
from ..options import Cutoff, IndexPath, Reverse, Sources, Threads, load
from ..output import TOP, Destination
from ..vertices import vertex_list


def nearest(
    path: IndexPath,
    sources: Sources,
    destination: Destination,
    cutoff: Cutoff = None,
    reverse: Reverse = False,
    threads: Threads = None,
) -> None:
    """Find each vertex's nearest source."""
    destination.protect(sources)
    index = load(path, reverse)
    listed = vertex_list(index, sources)
    result = index.nearest(listed, cutoff=cutoff, threads=threads)
    destination.write([result])
    origins, counts = np.unique(result.origins[result.origins >= 0], return_counts=True)
    top = np.argsort(-counts, kind="stable")[:TOP]
    served = {"source": index.vertices[origins[top]], "vertices": counts[top]}
    facts = {"reached": result.reached, "max_distance": result.max_distance}
    title = f"Nearest of {plural(len(listed), 'source')}"
    destination.finish(title, served, n_sources=len(listed), **facts)
