"""Results as arrays and as tables."""

import pickle

import numpy as np
import pytest
from support import SAMPLES


@pytest.fixture
def towns(build):
    return build(SAMPLES / "towns.csv")


def test_results_become_tables_with_ids(towns):
    matrix = towns.distance_matrix(["Elm", "Ash"], ["Birch", "Cove", "Dale"])
    assert matrix.to_pandas().loc["Ash", "Cove"] == 7
    assert matrix.to_arrow().to_pylist()[4] == {"source": "Ash", "target": "Cove", "distance": 7}
    assert towns.pair_distances(["Ash"], ["Elm"]).to_pandas().values.tolist() == [
        ["Ash", "Elm", 10]
    ]
    assert towns.within(["Ash"], 4).to_pandas().values.tolist() == [
        ["Ash", "Ash", 0],
        ["Ash", "Birch", 4],
    ]
    assert towns.sssp("Ash").to_arrow()["predecessor"].to_pylist() == [
        None,
        "Ash",
        "Birch",
        "Cove",
        "Cove",
    ]
    assert (
        towns.nearest(["Ash", "Dale"]).to_pandas()["origin"].tolist() == ["Ash"] * 2 + ["Dale"] * 3
    )
    assert towns.centrality(["Elm"]).to_arrow().to_pylist()[0]["eccentricity"] == 10


def test_large_ids_survive_pandas(build):
    frame = build(([2**60 + 1], [2**60 + 3])).sssp(2**60 + 1).to_pandas()
    assert frame["predecessor"].iloc[1] == 2**60 + 1


def test_a_matrix_behaves_as_a_plain_array(towns):
    matrix = towns.distance_matrix(["Ash", "Elm"])
    assert type(matrix[0]) is type(matrix + 1) is type(matrix.min(axis=0)) is np.ndarray
    assert type(matrix.max()) is np.float64
    assert pickle.loads(pickle.dumps(matrix)).sources.tolist() == ["Ash", "Elm"]
    with pytest.raises(AttributeError, match="ids"):
        matrix.T.to_pandas()
