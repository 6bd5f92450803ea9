"""`pairs`."""

from typing import Annotated

import numpy as np

import rsindex

from ..console import plural, progress_bar
from ..options import Columns, Header, IndexPath, Threads, argument
from ..output import RequiredDestination
from ..vertices import pair_list


def pairs(
    path: IndexPath,
    pairs_file: Annotated[str, argument("PAIRS_FILE", "A source and a target on each line.")],
    destination: RequiredDestination,
    threads: Threads = None,
    columns: Columns = None,
    header: Header = None,
) -> None:
    """Find the distance for each pair in a file."""
    destination.protect(pairs_file)
    index = rsindex.load(path)
    sources, targets = pair_list(index, pairs_file, columns, header)
    with progress_bar("Searching") as progress:
        result = index.pair_distances(sources, targets, threads=threads, progress=progress)
    destination.write([result])
    title = f"Distances of {plural(len(result), 'pair')}"
    destination.finish(title, n_pairs=len(result), reached=int(np.isfinite(result).sum()))
