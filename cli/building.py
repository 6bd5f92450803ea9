"""`build` and `generate`."""

import errno
import time
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

import rsindex
from rsindex import generate as generators

from . import options
from .console import duration, plural, progress_bar, show_facts, show_json
from .inspection import index_facts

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
        show_facts(f"Built {path}", [*index_facts(index.metadata), ("Time", duration(seconds))])


def _check_same_input(name: str) -> None:
    try:
        earlier = rsindex.load(DEFAULT_INDEX).metadata["input"]["name"]
    except rsindex.IndexFileError:
        earlier = None
    if earlier != name or name == "-":
        origin = {None: "another input", "-": "standard input"}.get(earlier, earlier)
        message = f"It was built from {origin}. Pass -o idx.h5 to replace it, or name another file"
        raise FileExistsError(errno.EEXIST, message, str(DEFAULT_INDEX))


class Kind(StrEnum):
    grid2d = "grid2d"
    grid3d = "grid3d"
    rmat = "rmat"


def generate(
    kind: Kind,
    size: Annotated[
        list[int], typer.Argument(min=1, help="A grid's side, or each of its sides; R-MAT's scale.")
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="An edge list; it may end in .gz, .csv or .parquet.",
        ),
    ],
    edge_factor: Annotated[
        int, typer.Option(min=1, metavar="N", help="R-MAT's edges for each vertex.")
    ] = 8,
    max_weight: Annotated[
        int, typer.Option(min=1, metavar="N", help="Weights are random, from 1 to this.")
    ] = 10_000,
    unweighted: Annotated[bool, typer.Option("--unweighted", help="Write no weights.")] = False,
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="The same seed gives the same graph.")
    ] = 0,
    as_json: options.Json = False,
) -> None:
    """Write a grid or an R-MAT graph."""
    from rsindex.storage.tables import write_edge_list
    from rsindex.storage.write import check_output

    count = {Kind.grid2d: 2, Kind.grid3d: 3, Kind.rmat: 1}[kind]
    if len(size) not in (1, count):
        raise ValueError(
            f"{kind} takes {'1 size' if count == 1 else f'1 or {count} sizes'}, not {len(size)}."
        )
    check_output(output)
    rng = np.random.default_rng(seed)
    if kind == Kind.rmat:
        tails, heads = generators.rmat(size[0], edge_factor, rng)
    else:
        tails, heads = generators.grid(*size * (count // len(size)))
    columns = {"source": tails, "target": heads}
    if not unweighted:
        columns["weight"] = generators.random_weights(len(tails), max_weight, rng)
    recipe = f"{kind} {' '.join(map(str, size))}, seed {seed}"
    write_edge_list(output, columns, f"Undirected graph: {recipe}")
    if as_json:
        show_json(
            {"kind": kind, "size": size, "seed": seed, "n_edges": len(tails), "output": str(output)}
        )
    else:
        show_facts(f"Wrote {output}", [("Graph", recipe), ("Size", plural(len(tails), "edge"))])
