"""`route`."""

import math
from typing import Annotated, Any

import rsindex

from ..console import arrows, noted, number, plural, safe, show_rows
from ..options import IndexPath, Threads, option
from ..output import Destination
from ..vertices import vertex

SHOWN = 10  # edges at each end of a long route


def route(
    path: IndexPath,
    source: Annotated[str, option("The vertex to start from.", "--source", "-s", value="V")],
    target: Annotated[str, option("The vertex to go to.", "--target", "-t", value="V")],
    destination: Destination,
    threads: Threads = None,
) -> None:
    """Find the way from one vertex to another, edge by edge."""
    index = rsindex.load(path)
    start, end = vertex(index, source), vertex(index, target)
    (found,) = index.routes([start], [end], threads=threads)
    listing = index.metadata.get("edges")  # format 1 has none, and can give the vertices only
    table = found.to_arrow() if listing or destination.output else None
    destination.write([table])
    rows = table.to_pylist() if table else []
    kept = listing["kept"] if listing else {}
    numeric = [name for name, kind in kept.items() if kind in ("integer", "float")]
    totals = {
        name: sum(row.get(f"{name}_kept", row.get(name)) or 0 for row in rows) for name in numeric
    }

    data = {"source": start, "target": end, "distance": found.distance, "vertices": found.vertices}
    data |= {"edges": found.edges.tolist() if listing else None, "totals": totals}
    facts: list[Any] = [("Route", "none")]
    if math.isfinite(found.distance):
        facts = [
            ("Distance", noted(number(found.distance), plural(len(found.vertices) - 1, "edge")))
        ]
        facts += [(f"Total {safe(name)}", number(total)) for name, total in totals.items()]
        facts.append(("Route", arrows(found.vertices)))
    destination.summarise(f"From {start} to {end}", data, facts)
    if destination.shows_text and rows:
        shown = [list(row.values()) for row in rows]
        if len(shown) > 3 * SHOWN:
            shown[SHOWN:-SHOWN] = [["..."]]
        show_rows(list(rows[0]), shown)
