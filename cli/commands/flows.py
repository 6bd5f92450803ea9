"""`flows`."""

from typing import Annotated, Any

import rsindex

from ..console import plural, progress_bar
from ..options import Columns, Header, IndexPath, Threads, argument, option
from ..output import RequiredDestination, leading
from ..vertices import trip_list


def flows(
    path: IndexPath,
    trips_file: Annotated[
        str, argument("TRIPS_FILE", "Rows of source, target and demand; or TNTP.")
    ],
    destination: RequiredDestination,
    threads: Threads = None,
    demand: Annotated[str | None, option("Its column: a name or a number.", value="NAME")] = None,
    columns: Columns = None,
    header: Header = None,
) -> None:
    """Put trips on their shortest routes, and add them up on each edge."""
    destination.protect(trips_file)
    index = rsindex.load(path)
    sources, targets, amounts = trip_list(index, trips_file, columns, header, demand)
    with progress_bar("Searching") as progress:
        result = index.flows(sources, targets, amounts, threads=threads, progress=progress)
    destination.write([table := result.to_arrow()])
    facts: Any = {
        "n_pairs": len(sources),
        "demand": float(amounts.sum()),
        "unassigned": result.unassigned,
    }
    destination.finish(f"Flows of {plural(len(sources), 'pair')}", leading(table, "flow"), **facts)
