"""Putting an index together in memory: its arrays, by their names in the file, and its metadata."""

from dataclasses import asdict

import numpy as np

from rsindex.model.arcs import Adjacency, Array
from rsindex.model.contents import Contents
from rsindex.model.graph import Graph
from rsindex.model.ids import id_datasets
from rsindex.model.metadata import Metadata, Origin, RadiusRange, WeightRange
from rsindex.model.settings import Setting
from rsindex.preprocess.prepare import Prepared, inverse
from rsindex.preprocess.shortcuts import Augmentation
from rsindex.storage.layout import FORMAT_VERSION, datasets
from rsindex.version import __version__


def graph_contents(graph: Graph, prepared: Prepared) -> Contents:
    """All that does not depend on k or rho."""
    simple, weights = prepared.simple, prepared.simple.weights
    arrays = {
        **id_datasets(graph.vertices),
        **layer_datasets("graph", prepared.order, prepared.edges),
        **datasets("graph/spare", prepared.spare),
    }
    if prepared.units.arithmetic == "rounded":
        arrays["graph/weights"] = weights[np.lexsort((simple.heads, simple.tails))]
    positive = weights[weights > 0]
    lightest = float(positive.min()) if len(positive) else None
    metadata = Metadata(
        format_version=FORMAT_VERSION,
        rsindex_version=__version__,
        input=Origin(graph.name, graph.format, graph.columns),
        n_vertices=simple.n_vertices,
        n_edges=len(weights),
        n_spare_edges=len(prepared.spare.arcs) // (1 if simple.directed else 2),
        dropped=simple.dropped,
        directed=simple.directed,
        direction_reason=simple.direction_reason,
        id_type="text" if graph.vertices.dtype == object else "integer",
        weighted=graph.weights is not None,
        weights=WeightRange(len(weights) - len(positive), lightest, float(weights.max(initial=0))),
        units=prepared.units,
        hop=prepared.hop,
    )
    return Contents({}, metadata).extended(arrays)


def with_shortcuts(
    contents: Contents, prepared: Prepared, setting: Setting, found: Augmentation
) -> Contents:
    radii = prepared.units.distances(found.radii)
    finite = radii[np.isfinite(radii)]
    span = np.quantile(finite, [0, 0.5, 1], method="lower").tolist() if len(finite) else []
    return contents.extended(
        ball_datasets("graph", found),
        **asdict(setting),
        n_shortcuts=len(found.arcs),
        radii=RadiusRange(*span)._replace(infinite=len(radii) - len(finite)),
    )


def size_with(contents: Contents, prepared: Prepared, n_shortcuts: int) -> int:
    """The bytes of an index of these contents, once it has radii and so many shortcuts."""
    edges = prepared.edges
    per_vertex = edges.label_dtype.itemsize + 4
    fixed = sum(array.nbytes for array in contents.arrays.values())
    return fixed + per_vertex * edges.n_vertices + n_shortcuts * edges.arcs.itemsize


def layer_datasets(group: str, positions: Array, edges: Adjacency) -> dict[str, Array]:
    numbering = {f"{group}/positions": positions, f"{group}/numbers": inverse(positions)}
    return numbering | datasets(f"{group}/edges", edges)


def ball_datasets(group: str, found: Augmentation) -> dict[str, Array]:
    return {f"{group}/radii": found.radii, **datasets(f"{group}/shortcuts", found.shortcuts())}
