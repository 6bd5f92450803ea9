"""`within`."""

from functools import partial
from typing import Annotated

import typer

import rsindex

from .. import options
from ..console import number, plural, progress_bar
from ..output import Destination, in_parts
from ..vertices import vertex_list


def within(
    path: options.IndexPath,
    sources: options.Sources,
    cutoff: Annotated[float, typer.Option(min=0, metavar="D", help="Go no farther than this.")],
    output: options.Output,
    raw_ids: options.RawIds = False,
    threads: options.Threads = None,
    as_json: options.Json = False,
) -> None:
    """List all vertices within a distance of each source."""
    destination = Destination(output, as_json, raw_ids)
    destination.protect(sources)
    index = rsindex.load(path)
    listed = vertex_list(index, sources)
    with progress_bar("Searching") as progress:
        search = partial(index.within, cutoff=cutoff, threads=threads)
        parts = in_parts(search, [listed], index.n_vertices, lambda part: part.nnz, progress)
        rows = destination.write(parts)
    title = f"Within {number(cutoff)} of {plural(len(listed), 'source')}"
    destination.finish(title, n_sources=len(listed), reached=rows)
