"""Python's own objects."""

import datetime

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
from scipy.sparse.csgraph import dijkstra

import rsindex

MINUTES = [datetime.timedelta(minutes=2), datetime.timedelta(minutes=3)]
ROWS = [("a", "b", 120), ("b", "c", 180)]
COLUMNS = {"from": ["a", "b"], "to": ["b", "c"]}


@pytest.mark.parametrize(
    "graph",
    [
        ROWS,
        [(u, v, {"length": w}) for u, v, w in ROWS],
        [{"source": u, "target": v, "cost": w} for u, v, w in ROWS],
        {"a": {"b": 120}, "b": {"c": {"weight": 180}}},
        {**COLUMNS, "w": [120, 180]},
        igraph.Graph.TupleList(ROWS, weights=True),
        pl.LazyFrame({**COLUMNS, "time": MINUTES}),
        pd.DataFrame({**COLUMNS, "time": MINUTES}),
        nx.Graph([("a", "b", {"time": MINUTES[0]}), ("b", "c", {"time": MINUTES[1]})]),
        pd.DataFrame([[0, 120, 0], [0, 0, 180], [0, np.nan, 0]], list("abc"), list("abc")),
    ],
)
def test_it_is_read(build, graph):
    assert build(graph).sssp("a").distances.tolist() == [0, 120, 300]


def test_lists_of_neighbours_are_directed(build):
    index = build({0: [1, 2], 1: [2], 3: []})
    assert index.sssp(1).distances.tolist() == [np.inf, 0, 1, np.inf]


def test_columns_works_on_tables(build):
    frame = pd.DataFrame(
        {"link_id": [1, 2, 3], "a_node": [2, 3, 1], "b_node": [3, 4, 2], "distance": [5, 4, 2]}
    )
    assert build(frame).sssp(1).distance_to(3) == 7
    assert build(frame, columns=("link_id", "b_node")).sssp(1).distance_to(3) == 5


@pytest.mark.parametrize(
    ("nodes", "equal"),
    [
        ([(0, 0), (0, 1), (1, 1)], (np.int64(1), 1)),
        ([0.5, 1.5, 2.0], 2),
        ([1, "1", type(None)], type(None)),
        (["1", 7, 1], np.int32(1)),
        ([frozenset("ab"), frozenset("bc"), frozenset("cde")], frozenset("edc")),
        ([datetime.date(2020, 1, day) for day in (1, 2, 3)], datetime.date(2020, 1, 3)),
    ],
)
def test_a_node_finds_its_vertex(build, nodes, equal):
    index = rsindex.load(build(nx.path_graph(nodes)).path)
    assert index.distance_matrix(nodes[:1], [*nodes, equal]).tolist() == [[0, 1, 2, 2]]
    with pytest.raises(rsindex.UnknownVertexError):
        index.sssp((9, 9))


def test_a_grid_of_networkx(build):
    assert build(nx.grid_2d_graph(3, 3)).sssp((0, 0)).distance_to((2, 2)) == 4


@pytest.mark.parametrize(
    ("graph", "distance", "notice"),
    [
        (nx.Graph([(0, 1, {"year": 1999})]), 1999, "weight=False"),
        (((0, 1, 2), (1, 2, 3), (7, 8, 9)), 7, "A list is rows"),
        (scipy.sparse.coo_array(([3, 4], ([0, 0], [1, 1])), shape=(2, 2)), 3, "SciPy would add"),
    ],
)
def test_what_could_mean_something_else_is_noticed(build, graph, distance, notice):
    index = build(graph)
    assert index.sssp(0).distance_to(1) == distance
    assert notice in index.metadata["notices"][0]


def test_a_dense_array_is_refused_with_both_remedies(build):
    array = np.array([[0, 1, 5], [1, 2, 6], [0, 2, 20]])
    with pytest.raises(
        TypeError, match=r"edge rows.*tuple\(array.T\).*adjacency matrix.*csr_array"
    ):
        build(array)
    assert build(tuple(array.T)).sssp(0).distance_to(2) == 11


def test_the_padding_of_blocks_is_no_edge(build):
    path = nx.to_scipy_sparse_array(nx.path_graph(3))
    blocks = scipy.sparse.kron(path, [[0, 5], [5, 0]], format="bsr")
    assert np.array_equal(build(blocks).distance_matrix(range(6)), dijkstra(blocks.toarray()))


def test_big_endian_ids_are_integers(build):
    index = build((np.array([1, 2], ">i4"), np.array([2, 3], ">i8"), np.array([4, 5], ">f8")))
    assert (index.vertices.tolist(), index.sssp(1).distance_to(3)) == ([1, 2, 3], 9)


@pytest.mark.parametrize("format", ["graphml", "gml"])
def test_names_are_an_attribute_of_igraphs_files(cli, format):
    igraph.Graph.TupleList(ROWS, weights=True).write(f"g.{format}")
    assert "--names name" in cli(f"build g.{format}").err
    cli(f"build g.{format} --names name")
    assert cli("query idx.h5 --source a --json").json["max_distance"] == 300
    assert "has no 'title'" in cli(f"build g.{format} --names title", status=1).err
