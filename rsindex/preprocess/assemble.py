"""Putting an index together in memory: its arrays, by their names in the file, and its metadata."""

from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from rsindex.arcs import Adjacency, Array
from rsindex.graph import Graph, notify
from rsindex.ids import id_datasets
from rsindex.preprocess.contract import contract
from rsindex.preprocess.prepare import Prepared, inverse
from rsindex.preprocess.shortcuts import Augmentation, augment
from rsindex.runtime.threads import Workforce
from rsindex.settings import Setting
from rsindex.storage.layout import FORMAT_VERSION, datasets
from rsindex.version import __version__

LARGE_CORE = 1 / 3  # a core with more of the vertices is worth a notice
USELESS_CORE = 2 / 3  # and one with more than this saves less than its sweep costs


class Contents(NamedTuple):
    arrays: dict[str, Array]
    metadata: dict[str, Any]


def graph_contents(graph: Graph, prepared: Prepared) -> Contents:
    """All that does not depend on k or rho."""
    simple, weights = prepared.simple, prepared.simple.weights
    arrays = {
        **id_datasets(graph.vertices),
        **_layer("graph", prepared.order, prepared.edges),
        **datasets("graph/spare", prepared.spare),
    }
    if prepared.units.arithmetic == "rounded":
        arrays["graph/weights"] = weights[np.lexsort((simple.heads, simple.tails))]
    positive = weights[weights > 0]
    metadata = {
        "format_version": FORMAT_VERSION,
        "rsindex_version": __version__,
        "input": {"name": graph.name, "format": graph.format, "columns": graph.columns},
        "n_vertices": simple.n_vertices,
        "n_edges": len(weights),
        "n_spare_edges": len(prepared.spare.arcs) // (1 if simple.directed else 2),
        "dropped": simple.dropped,
        "directed": simple.directed,
        "direction_reason": simple.direction_reason,
        "id_type": "text" if graph.vertices.dtype == object else "integer",
        "weighted": graph.weights is not None,
        "weights": {
            "zeros": len(weights) - len(positive),
            "min_positive": float(positive.min()) if len(positive) else None,
            "max": float(weights.max(initial=0)),
        },
        "units": asdict(prepared.units),
        "hop": prepared.hop,
        "core": None,
    }
    return Contents(_frozen(arrays), metadata)


def with_shortcuts(
    contents: Contents, prepared: Prepared, setting: Setting, found: Augmentation
) -> Contents:
    radii = prepared.units.distances(found.radii)
    finite = radii[np.isfinite(radii)]
    quantiles = (
        np.quantile(finite, [0, 0.5, 1], method="lower").tolist() if len(finite) else [None] * 3
    )
    metadata = {
        **contents.metadata,
        **asdict(setting),
        "n_shortcuts": len(found.arcs),
        "radii": {
            **dict(zip(("min", "median", "max"), quantiles, strict=True)),
            "infinite": len(radii) - len(finite),
        },
    }
    return Contents({**contents.arrays, **_frozen(_augmentation("graph", found))}, metadata)


def with_core(
    contents: Contents, prepared: Prepared, setting: Setting, force: Workforce, notices: list[str]
) -> Contents:
    directed = prepared.simple.directed
    contraction = contract(prepared.edges, directed, prepared.hubs, force)
    part = contraction.core.n_vertices / len(contraction.order) if contraction else 1
    if part > LARGE_CORE:
        outcome = "the index has no core" if part > USELESS_CORE else "the core will gain little"
        notify(
            notices,
            f"This graph does not contract well: contraction stopped with {part:.0%} of the "
            f"vertices left, so {outcome}.",
        )
    if contraction is None or part > USELESS_CORE:
        return contents
    core, (up, down, levels) = contraction.core, contraction.hierarchy
    (found,) = augment(core, [setting], force, stored=[setting])
    arrays = {
        **_layer("core", prepared.order[contraction.order], core),
        **_augmentation("core", found),
        **datasets("core/up", up),
        **(datasets("core/down", down) if directed else {}),
        "core/levels": levels,
    }
    summary = {
        "n_vertices": core.n_vertices,
        "n_arcs": len(core.arcs),
        "n_shortcuts": len(found.arcs),
        "rounds": len(levels) - 1,
    }
    return Contents({**contents.arrays, **_frozen(arrays)}, {**contents.metadata, "core": summary})


def size_with(contents: Contents, prepared: Prepared, n_shortcuts: int) -> int:
    """The bytes of an index of these contents, once it has radii and so many shortcuts."""
    edges = prepared.edges
    per_vertex = edges.label_dtype.itemsize + 4
    fixed = sum(array.nbytes for array in contents.arrays.values())
    return fixed + per_vertex * edges.n_vertices + n_shortcuts * edges.arcs.itemsize


def _layer(group: str, positions: Array, edges: Adjacency) -> dict[str, Array]:
    return {
        f"{group}/positions": positions,
        f"{group}/numbers": inverse(positions),
        **datasets(f"{group}/edges", edges),
    }


def _augmentation(group: str, found: Augmentation) -> dict[str, Array]:
    return {f"{group}/radii": found.radii, **datasets(f"{group}/shortcuts", found.shortcuts())}


def _frozen(arrays: dict[str, Array]) -> dict[str, Array]:
    """Read-only, as mapped arrays are, so that the same compiled kernels serve both."""
    views = {name: array.view() for name, array in arrays.items()}
    for view in views.values():
        view.flags.writeable = False
    return views
