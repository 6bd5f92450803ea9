"""`pairs`."""

from typing import Annotated

import numpy as np
import typer

import rsindex

from .. import options
from ..console import plural, progress_bar
from ..output import Destination
from ..vertices import pair_list


def pairs(
    path: options.IndexPath,
    pairs_file: Annotated[
        str, typer.Argument(metavar="PAIRS_FILE", help="A source and a target on each line.")
    ],
    output: options.Output,
    raw_ids: options.RawIds = False,
    threads: options.Threads = None,
    as_json: options.Json = False,
    columns: Annotated[
        str | None, typer.Option(metavar="FROM,TO", help="Names, or numbers from 1.")
    ] = None,
    header: Annotated[
        bool | None, typer.Option("--header/--no-header", help="Whether the first row is a header.")
    ] = None,
) -> None:
    """Find the distance for each pair in a file."""
    destination = Destination(output, as_json, raw_ids)
    destination.protect(pairs_file)
    index = rsindex.load(path)
    sources, targets = pair_list(index, pairs_file, columns, header)
    with progress_bar("Searching") as progress:
        result = index.pair_distances(sources, targets, threads=threads, progress=progress)
    destination.write([result])
    title = f"Distances of {plural(len(result), 'pair')}"
    destination.finish(title, n_pairs=len(result), reached=int(np.isfinite(result).sum()))
