"""`generate`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from rsindex.readers import generate as generators

from .. import options
from ..console import plural, show_facts, show_json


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
    from rsindex.results.files import write_edge_list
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
