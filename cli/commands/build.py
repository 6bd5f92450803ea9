"""`build`."""

import errno
import time
from pathlib import Path
from typing import Annotated

import typer

import rsindex

from .. import options
from ..console import duration, progress_bar, show_facts, show_json
from ..describe import index_facts

DEFAULT_INDEX = Path("idx.h5")


def build(
    context: typer.Context,
    graph: options.GraphPath,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="By default idx.h5.")
    ] = None,
    k: Annotated[
        int,
        typer.Option(
            "--k", "-k", min=1, metavar="N", help="Hops within which each ball is brought."
        ),
    ] = 3,
    rho: Annotated[int, typer.Option(min=1, metavar="N", help="Vertices in each ball.")] = 100,
    heuristic: Annotated[
        options.Heuristic, typer.Option(help="How shortcuts are chosen.")
    ] = options.Heuristic.dp,
    keep_ties: Annotated[
        bool, typer.Option("--keep-ties", help="Keep all vertices as far as a ball's last.")
    ] = False,
    contract: Annotated[
        bool, typer.Option("--contract", help="Add a contracted core, for faster queries.")
    ] = False,
    threads: options.Threads = None,
    as_json: options.Json = False,
    directed: options.Directed = None,
    format: options.Format = None,
    columns: options.Columns = None,
    weight: options.Weight = None,
    unweighted: options.Unweighted = False,
    header: options.Header = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """Turn a graph into an index."""
    from rsindex.storage.write import check_replaceable

    began, path = time.perf_counter(), output or DEFAULT_INDEX
    check_replaceable(path)
    if output is None and path.exists() and path.stat().st_size:
        _check_same_input(Path(graph).name)
    with progress_bar("Reading") as progress:
        index = rsindex.build(
            options.read_graph(context),
            path,
            k=k,
            rho=rho,
            heuristic=heuristic.value,
            keep_ties=keep_ties,
            contract=contract,
            threads=threads,
            progress=progress,
        )
    seconds = time.perf_counter() - began
    if as_json:
        show_json({**index.metadata, "path": str(path), "seconds": seconds})
    else:
        show_facts(f"Built {path}", [*index_facts(index), ("Time", duration(seconds))])


def _check_same_input(name: str) -> None:
    try:
        earlier = rsindex.load(DEFAULT_INDEX).metadata["input"]["name"]
    except rsindex.IndexFileError:
        earlier = None
    if earlier != name or name == "-":
        origin = {None: "another input", "-": "standard input"}.get(earlier, earlier)
        message = f"It was built from {origin}. Pass -o idx.h5 to replace it, or name another file"
        raise FileExistsError(errno.EEXIST, message, str(DEFAULT_INDEX))
