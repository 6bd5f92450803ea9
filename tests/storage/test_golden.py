"""Indexes written by earlier releases. Never rebuild these: add new ones for a new format version.

Each NAME.json holds the graph's arcs, and answers computed from them by SciPy. From format 2
on it also holds the edges as they were listed, and any coordinates.
"""

import json

import numpy as np
import pytest
from support import ROOT

import rsindex

GOLDEN = sorted((ROOT / "tests" / "golden").glob("*.h5"))


def test_all_are_there():
    assert sorted(path.stem for path in GOLDEN) == [
        "v1-decimal-text-ids",
        "v1-float-core",
        "v1-integer",
        "v1-integer-core",
        "v1-real-directed-core",
        "v1-unweighted",
        "v2-float-core",
        "v2-integer",
        "v2-integer-core",
        "v2-mixed-text-ids-core",
        "v2-real-directed-core",
        "v2-unweighted",
    ]


@pytest.mark.parametrize("path", GOLDEN, ids=lambda path: path.stem)
def test_it_opens_whole(path):
    index, right = rsindex.load(path), json.loads(path.with_suffix(".json").read_text())
    assert {name: getattr(index, name) for name in right["attributes"]} == right["attributes"]
    assert index.vertices.tolist() == right["vertices"]
    assert bool(index.metadata["core"]) == path.stem.endswith("core")
    arcs = index.to_scipy().tocoo()
    assert [part.tolist() for part in (arcs.row, arcs.col, arcs.data)] == right["arcs"]

    np.testing.assert_allclose(index.radii, np.array(right["radii"], float), rtol=1e-9)
    for source, distances in right["distances"]:
        for core in (False, True):
            found = index.sssp(source, core=core).distances
            np.testing.assert_allclose(found, np.array(distances, float), rtol=1e-9)
    index.verify()


@pytest.mark.parametrize("path", GOLDEN[6:], ids=lambda path: path.stem)
def test_its_edges_and_places_are_whole(path):
    index, right = rsindex.load(path), json.loads(path.with_suffix(".json").read_text())
    edges, places = right["edges"], right["coordinates"]
    assert index.edge_table().select(list(edges)).to_pydict() == edges
    np.testing.assert_array_equal(index.coordinates, places and np.array(places, float))
    for source, distances in right["distances"]:
        sources, distances = [source] * index.n_vertices, np.array(distances, float)
        np.testing.assert_allclose(index.pair_distances(sources, index.vertices), distances, 1e-9)
        for route, distance in zip(index.routes(sources, index.vertices), distances, strict=True):
            lengths = [edges["cost"][edge] for edge in route.edges]
            assert (sum(lengths) if route.vertices else np.inf) == pytest.approx(distance, 1e-9)
