"""The arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import rsindex

INPUT = "Reading the graph"


class Heuristic(StrEnum):
    dp = "dp"
    greedy = "greedy"


IndexPath = Annotated[Path, typer.Argument(metavar="IDX", help="An index that `build` wrote.")]
GraphPath = Annotated[
    str, typer.Argument(metavar="GRAPH", help="A graph file, or `-` for standard input.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Threads = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="At most this many; by default all cores.")
]
Cutoff = Annotated[float | None, typer.Option(min=0, metavar="D", help="Go no farther than this.")]
RawIds = Annotated[
    bool, typer.Option("--raw-ids", help="Write ids that look like formulas unchanged.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Sources = Annotated[str, typer.Option(metavar="LIST", help="`1,2,3`, `@file` or `all`.")]
_OUTPUT = typer.Option(
    "--output", "-o", metavar="FILE", help="A .csv, .tsv or .parquet file, or `-`."
)
Output = Annotated[str, _OUTPUT]
OptionalOutput = Annotated[str | None, _OUTPUT]


def _reading(*names: str, help: str, metavar: str | None = None) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        *names, help=help, metavar=metavar, rich_help_panel=INPUT, show_default=False
    )
    return option


Directed = Annotated[bool | None, _reading("--directed/--undirected", help="Overrule the file.")]
Format = Annotated[
    str | None,
    _reading(
        metavar="F",
        help="edgelist, networkx, parquet, dimacs, mtx, metis, graphml, gexf, gml or pajek.",
    ),
]
Columns = Annotated[
    str | None, _reading(metavar="FROM,TO", help="The ends' columns: names, or numbers from 1.")
]
Weight = Annotated[str | None, _reading(metavar="COLUMN", help="The weights' column or attribute.")]
Unweighted = Annotated[bool, _reading("--unweighted", help="Give every edge weight 1.")]
Header = Annotated[
    bool | None, _reading("--header/--no-header", help="Whether the first row is a header.")
]
Encoding = Annotated[str | None, _reading(metavar="NAME", help="The code page, such as cp1250.")]
Decimal = Annotated[str | None, _reading(metavar="MARK", help="The decimal mark: `.` or `,`.")]

READING = ("directed", "format", "columns", "weight", "unweighted", "header", "encoding", "decimal")


def read_graph(context: typer.Context) -> rsindex.Graph:
    """Read the command's GRAPH with its reading options."""
    options = {name: context.params[name] for name in READING}
    if options.pop("unweighted"):
        if options["weight"] is not None:
            raise ValueError("--weight and --unweighted exclude each other.")
        options["weight"] = False
    return rsindex.read_graph(context.params["graph"], **options)


def reading_flags(context: typer.Context) -> list[str]:
    """The reading options, as they would be typed again."""
    flags, opposites = [], {"directed": "--undirected", "header": "--no-header"}
    for name in READING:
        value = context.params[name]
        if isinstance(value, str):
            flags += [f"--{name}", value]
        elif value or (value is False and name in opposites):
            flags.append(f"--{name}" if value else opposites[name])
    return flags
