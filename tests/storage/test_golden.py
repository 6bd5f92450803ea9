"""Indexes written by earlier releases. Never rebuild these: add new ones for a new format version.

Each NAME.json holds the graph's arcs, and answers computed from them by SciPy.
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
