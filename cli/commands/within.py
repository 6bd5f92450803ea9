"""`within`."""

from functools import partial
from typing import Annotated

from ..console import number, plural, progress_bar
from ..options import IndexPath, Reverse, Sources, Threads, load, option
from ..output import RequiredDestination, in_parts
from ..vertices import vertex_list


def within(
    path: IndexPath,
    sources: Sources,
    cutoff: Annotated[float, option("Go no farther than this.", value="D", min=0)],
    destination: RequiredDestination,
    reverse: Reverse = False,
    threads: Threads = None,
) -> None:
    """List all vertices within a distance of each source."""
    destination.protect(sources)
    index = load(path, reverse)
    listed = vertex_list(index, sources)
    with progress_bar("Searching") as progress:
        search = partial(index.within, cutoff=cutoff, threads=threads)
        parts = in_parts(search, [listed], index.n_vertices, lambda part: part.nnz, progress)
        rows = destination.write(parts)
    title = f"Within {number(cutoff)} of {plural(len(listed), 'source')}"
    destination.finish(title, n_sources=len(listed), reached=rows)
