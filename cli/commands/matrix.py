"""`matrix`."""

from enum import StrEnum
from typing import Annotated

import numpy as np
import typer

import rsindex

from .. import options
from ..cluster import connected
from ..console import plural, progress_bar
from ..output import TABLES, Destination
from ..vertices import vertex_list


class Precision(StrEnum):
    float64 = "float64"
    float32 = "float32"


def matrix(
    path: options.IndexPath,
    sources: options.Sources,
    output: Annotated[
        str,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .h5, .npy, .csv, .tsv or .parquet file, or `-`.",
        ),
    ],
    targets: options.Sources = "all",
    cutoff: options.Cutoff = None,
    dtype: Annotated[Precision, typer.Option(help="Of the distances.")] = Precision.float64,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with an interrupted .h5 job.")
    ] = False,
    scheduler: options.Scheduler = None,
    raw_ids: options.RawIds = False,
    threads: options.Threads = None,
    as_json: options.Json = False,
) -> None:
    """Find the distance from each source to each target."""
    destination = Destination(output, as_json, raw_ids, (".h5", ".npy", *TABLES))
    destination.protect(sources, targets)
    if resume and destination.suffix != ".h5":
        raise ValueError("Only an --output that ends in .h5 can be resumed.")
    index = rsindex.load(path)
    rows, columns = vertex_list(index, sources), vertex_list(index, targets)
    size = len(rows) * len(columns) * np.dtype(dtype.value).itemsize
    with destination.stream_for(size) as stream:
        with connected(scheduler) as client, progress_bar("Searching") as progress:
            result = index.distance_matrix(
                rows,
                None if targets == "all" else columns,
                cutoff=cutoff,
                dtype=dtype.value,
                out=stream,
                resume=resume,
                client=client,
                threads=threads,
                progress=progress,
            )
        if destination.suffix != ".h5":
            destination.write_matrix(result)
    shape = f"{plural(len(rows), 'source')} by {plural(len(columns), 'target')}"
    destination.finish(f"Distance matrix of {shape}", n_sources=len(rows), n_targets=len(columns))
