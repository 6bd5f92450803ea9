"""`pairs`."""

import math
from functools import partial
from typing import Annotated, Any

import numpy as np

import rsindex

from ..console import plural, progress_bar
from ..options import Along, Columns, Header, IndexPath, Threads, argument, option
from ..output import RequiredDestination, in_parts
from ..vertices import pair_list


def pairs(
    path: IndexPath,
    pairs_file: Annotated[str, argument("PAIRS_FILE", "A source and a target on each line.")],
    destination: RequiredDestination,
    routes: Annotated[bool, option("Give the vertices and edges too.", "--routes")] = False,
    along: Along = None,
    threads: Threads = None,
    columns: Columns = None,
    header: Header = None,
) -> None:
    """Find the distance, or the route, for each pair in a file."""
    destination.protect(pairs_file)
    index = rsindex.load(path)
    sources, targets = pair_list(index, pairs_file, columns, header)
    reached: list[int] = []

    def tables(*part: Any, **options: Any) -> Any:
        measure = partial(index.pair_distances, *part, along=along, threads=threads)
        if not routes:
            table = measure(**options).to_arrow()
        else:
            table = index.routes(*part, threads=threads, **options).to_arrow()
            if along is not None:
                table = table.set_column(2, "distance", [np.asarray(measure())])
        reached.append(int(np.isfinite(table["distance"].to_numpy()).sum()))
        return table

    with progress_bar("Searching") as progress:
        longest = math.isqrt(index.n_vertices)
        parts = in_parts(tables, [sources, targets], longest, lambda t: t.nbytes // 8, progress)
        destination.write(parts if routes else [tables(sources, targets, progress=progress)])
    title = f"{'Routes' if routes else 'Distances'} of {plural(len(sources), 'pair')}"
    destination.finish(title, n_pairs=len(sources), reached=sum(reached))
