"""`nearest`."""

import numpy as np

import rsindex

from .. import options
from ..console import plural
from ..output import TOP, Destination
from ..vertices import vertex_list


def nearest(
    path: options.IndexPath,
    sources: options.Sources,
    cutoff: options.Cutoff = None,
    output: options.OptionalOutput = None,
    raw_ids: options.RawIds = False,
    threads: options.Threads = None,
    as_json: options.Json = False,
) -> None:
    """Find each vertex's nearest source."""
    destination = Destination(output, as_json, raw_ids)
    destination.protect(sources)
    index = rsindex.load(path)
    listed = vertex_list(index, sources)
    result = index.nearest(listed, cutoff=cutoff, threads=threads)
    destination.write([result])
    origins, counts = np.unique(result.origins[result.origins >= 0], return_counts=True)
    top = np.argsort(-counts, kind="stable")[:TOP]
    served = {"source": index.vertices[origins[top]], "vertices": counts[top]}
    facts = {
        "n_sources": len(listed),
        "reached": result.reached,
        "max_distance": result.max_distance,
    }
    destination.finish(f"Nearest of {plural(len(listed), 'source')}", served, **facts)
