"""The many-source commands: `matrix`, `pairs`, `nearest`, `within` and `centrality`."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from rich import box
from rich.table import Table

import rsindex
from rsindex.index import inside
from rsindex.settings import workforce
from rsindex.storage.atomic import removing, replacing, temporary_name

from . import options
from .console import duration, number, out, plural, progress_bar, safe
from .output import TABLES, Destination

IN_MEMORY = 2**28  # bytes; a larger matrix goes through a temporary .h5 file
TOP = 10
CONNECT_SECONDS = 10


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
    began, index = time.perf_counter(), rsindex.load(path)
    rows, columns = options.vertex_list(index, sources), options.vertex_list(index, targets)
    size = len(rows) * len(columns) * np.dtype(dtype.value).itemsize
    with _stream_for(destination, size) as stream:
        with _cluster(scheduler) as client, progress_bar("Searching") as progress:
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
            _export(result, destination)
    shape = f"{plural(len(rows), 'source')} by {plural(len(columns), 'target')}"
    _finish(
        destination,
        began,
        f"Distance matrix of {shape}",
        n_sources=len(rows),
        n_targets=len(columns),
    )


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
    from rsindex.readers.lists import read_pairs
    from rsindex.readers.options import ReadOptions

    destination = Destination(output, as_json, raw_ids)
    destination.protect(pairs_file)
    began, index = time.perf_counter(), rsindex.load(path)
    reading = ReadOptions(columns=tuple(columns.split(",")) if columns else None, header=header)
    sources, targets = read_pairs(pairs_file, inside(index).ids, reading)
    with progress_bar("Searching") as progress:
        result = index.pair_distances(sources, targets, threads=threads, progress=progress)
    destination.write([result])
    title = f"Distances of {plural(len(result), 'pair')}"
    _finish(destination, began, title, n_pairs=len(result), reached=int(np.isfinite(result).sum()))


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
    began, index = time.perf_counter(), rsindex.load(path)
    listed = options.vertex_list(index, sources)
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
    _finish(destination, began, f"Nearest of {plural(len(listed), 'source')}", served, **facts)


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
    began, index = time.perf_counter(), rsindex.load(path)
    listed = options.vertex_list(index, sources)

    from rsindex.analytics.batch import plan_batch
    from rsindex.analytics.within import within_in_parts

    with progress_bar("Searching") as progress:
        batch = plan_batch(inside(index), listed, None, cutoff, workforce(threads, progress))
        rows = destination.write(within_in_parts(batch))
    title = f"Within {number(cutoff)} of {plural(len(listed), 'source')}"
    _finish(destination, began, title, n_sources=len(listed), reached=rows)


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
    began, index = time.perf_counter(), rsindex.load(path)
    listed = options.vertex_list(index, sources)
    with _cluster(scheduler) as client, progress_bar("Searching") as progress:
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
    _finish(destination, began, title, central, n_sources=len(listed))


def _finish(
    destination: Destination,
    began: float,
    title: str,
    top: dict[str, Any] | None = None,
    **data: Any,
) -> None:
    """Show the summary, and the leading rows of the result if there are such."""
    data["seconds"] = time.perf_counter() - began
    labels = {"reached": "Reached", "max_distance": "Farthest"}
    facts: list[Any] = [(label, number(data[key])) for key, label in labels.items() if key in data]
    rows = list(zip(*(column.tolist() for column in (top or {}).values()), strict=True))
    if top is not None:
        data["top"] = [dict(zip(top, row, strict=True)) for row in rows]
    destination.summarise(title, data, [*facts, ("Time", duration(data["seconds"]))])
    if top and rows and destination.shows_text:
        table = Table(box=box.SIMPLE_HEAD, header_style="cyan")
        for name in top:
            table.add_column(name.capitalize(), justify="right", overflow="fold")
        for vertex, *values in rows:
            table.add_row(
                safe(vertex),
                *(number(value if value % 1 == 0 else float(f"{value:.6g}")) for value in values),
            )
        out.print(table)


@contextmanager
def _stream_for(destination: Destination, size: int) -> Iterator[Path | None]:
    """The .h5 file that a matrix of this size streams to, if any."""
    if destination.suffix == ".h5":
        yield destination.path
    elif size <= IN_MEMORY:
        yield None
    else:
        from rsindex.storage.matrix import partial_path

        with ExitStack() as stack:
            beside = destination.path or Path(tempfile.gettempdir(), "matrix")
            spool = stack.enter_context(temporary_name(beside)).with_suffix(".h5")
            for path in (spool, partial_path(spool)):
                stack.enter_context(removing(path))
            yield spool


def _export(result: Any, destination: Destination) -> None:
    import pyarrow as pa

    from rsindex.storage.tables import write_matrix, write_tables
    from rsindex.tabular import id_column

    with destination.open() as file:
        write_matrix(file, destination.suffix, result, destination.raw_ids)
    if destination.path and destination.suffix == ".npy":  # which has no room for ids
        for name, ids in (("source", result.sources), ("target", result.targets)):
            with replacing(
                destination.path.with_name(f"{destination.path.name}.{name}s.csv")
            ) as file:
                write_tables(file, ".csv", [pa.table({name: id_column(ids)})], destination.raw_ids)


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise rsindex.RsindexError(
            "--scheduler needs Dask: install rsindex with its extra [dask]."
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise rsindex.RsindexError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`."
        ) from None
    with client:
        yield client
