"""`info` and `verify`, and the description of an index that `build` shows too."""

import time
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import typer
from rich.console import RenderableType

import rsindex
from rsindex.bounds import step_bound, substep_bound
from rsindex.runtime.resources import format_size

from . import options
from .console import duration, noted, number, plural, progress_bar, show_facts, show_json

ARITHMETIC = {
    "exact": "exact arithmetic",
    "rounded": "rounded to within 1e-9",
    "float": "floating point: too far apart for one unit",
}


def info(path: options.IndexPath, as_json: options.Json = False) -> None:
    """Describe an index."""
    metadata = rsindex.load(path).metadata
    if as_json:
        bounds = {
            "step_bound": step_bound(metadata).value,
            "substep_bound": substep_bound(metadata).value,
        }
        show_json({**metadata, **bounds, "path": str(path)})
    else:
        notices = (("Notice", notice) for notice in metadata["notices"])
        show_facts(str(path), [*index_facts(metadata), *notices])


def verify(
    path: options.IndexPath,
    samples: Annotated[
        int, typer.Option(min=0, metavar="N", help="Balls and queries to check.")
    ] = 8,
    threads: options.Threads = None,
    as_json: options.Json = False,
) -> None:
    """Check an index against an independent Dijkstra."""
    began, index = time.perf_counter(), rsindex.load(path)
    with progress_bar("Verifying") as progress:
        index.verify(samples, threads=threads, progress=progress)
    seconds, samples = time.perf_counter() - began, min(samples, index.n_vertices)
    if as_json:
        show_json({"ok": True, "samples": samples, "seconds": seconds})
        return
    facts = [
        ("Structure", "all checksums and invariants hold"),
        ("Balls", f"{samples:,} sampled: radii, shortcuts and hops are right"),
        ("Queries", f"{samples:,} sampled: distances and paths agree with SciPy's Dijkstra"),
        ("Time", duration(seconds)),
    ]
    show_facts(f"{path} is sound", facts)


def index_facts(metadata: Mapping[str, Any]) -> Iterator[tuple[str, RenderableType]]:
    source, n, m = metadata["input"], metadata["n_vertices"], metadata["n_edges"]
    yield "Input", noted(source["name"] or "from Python", source["format"])
    if source["columns"]:
        yield (
            "Columns",
            ", ".join(f"{role}: {name or 'none'}" for role, name in source["columns"].items()),
        )
    yield "Vertices", noted(f"{n:,}", f"{metadata['id_type']} ids")
    spare = metadata["n_spare_edges"]
    yield "Edges", noted(f"{m:,}", f"{spare:,} of them on no shortest path" if spare else "")
    dropped = [
        plural(count, kind[:-1].replace("self_", "self-").replace("_", " "))
        for kind, count in metadata["dropped"].items()
        if count
    ]
    if dropped:
        yield "Dropped", ", ".join(dropped)
    direction = "directed" if metadata["directed"] else "undirected"
    yield "Direction", noted(direction, metadata["direction_reason"])
    yield "Weights", _weights(metadata)

    ties = ", ties kept" if metadata["keep_ties"] else ""
    yield "Setting", f"k = {metadata['k']}, rho = {metadata['rho']}, {metadata['heuristic']}{ties}"
    added = metadata["n_shortcuts"]
    yield "Shortcuts", noted(f"{added:,}", f"{added / max(1, m):.2f}x the edges")
    yield "Radii", _radii(metadata["radii"])
    if (bound := substep_bound(metadata)).value is None:
        yield "Substeps", f"the k + 2 bound does not apply: {bound.reason}"
    if core := metadata["core"]:
        share = f"{core['n_vertices'] / n:.1%} of all, after {plural(core['rounds'], 'round')}"
        yield "Core", noted(plural(core["n_vertices"], "vertex", "vertices"), share)
    yield (
        "Size",
        noted(format_size(metadata["file_bytes"]), f"format version {metadata['format_version']}"),
    )


def _weights(metadata: Mapping[str, Any]) -> RenderableType:
    weights = metadata["weights"]
    if not metadata["weighted"]:
        return "none: every edge counts 1"
    lightest = 0 if weights["zeros"] else weights["min_positive"] or 0
    zeros = f", {weights['zeros']:,} of them 0" if weights["zeros"] else ""
    span = f"{number(lightest)} to {number(weights['max'])}{zeros}"
    return noted(span, ARITHMETIC[metadata["units"]["arithmetic"]])


def _radii(radii: Mapping[str, Any]) -> RenderableType:
    if radii["median"] is None:
        return "all infinite: no vertex reaches rho vertices"
    span = f"{number(radii['min'])} to {number(radii['max'])}, median {number(radii['median'])}"
    return noted(span, f"{radii['infinite']:,} infinite" if radii["infinite"] else "")
