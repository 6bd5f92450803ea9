"""The edges as listed: their numbers, their kept columns, and a new weight for them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import rsindex

STREETS = """from,to,km,minutes,name,lanes,zip,oneway
a,b,1.5,10,High St,2,007,no
b,b,1,1,,NA,8,no
b,,1,1,Lost St,1,9,no
b,c,2,1,Łąka,1,10,yes
a,c,9,2,High St,70000,11,no
"""


@pytest.fixture
def index(build, write):
    return build(write(STREETS), weight="km", keep="all", skip_incomplete=True)


def test_the_table_has_a_row_for_each_row_of_the_input(index):
    assert index.edge_table().to_pydict() == {
        "source": ["a", "b", None, "b", "a"],
        "target": ["b", "b", None, "c", "c"],
        "weight": [1.5, 1, None, 2, 9],
        "reverse_weight": [1.5, 1, None, np.inf, 9],
        "km": [1.5, 1, None, 2, 9],
        "minutes": [10, 1, None, 1, 2],
        "name": ["High St", "", None, "Łąka", "High St"],
        "lanes": [2, None, None, 1, 70000],
        "zip": ["007", "8", None, "10", "11"],
        "oneway": ["no", "no", None, "yes", "no"],
    }
    assert index.reversed().edge_table()["source"].to_pylist() == ["b", "b", None, "c", "c"]
    index.verify()


def test_a_routes_table_has_its_edges_as_they_are_passed(index):
    table = index.route("c", "b").to_pandas()[["edge", "source", "target", "weight", "minutes"]]
    assert table.values.tolist() == [[4, "c", "a", 9, 2], [0, "a", "b", 1.5, 10]]


def test_another_weight_keeps_the_numbers_the_columns_and_the_ways(index, build):
    assert index.route("a", "c").edges.tolist() == [0, 3]
    fastest = build(index, weight="minutes", contract=True)
    assert fastest.route("a", "c").edges.tolist() == [4]
    assert fastest.pair_distances(["c"], ["b"], along="km").tolist() == [10.5]
    closed = build(fastest.path, weight=[1, 1, np.nan, 1, np.inf])
    assert (closed.distance("a", "c"), closed.distance("c", "a")) == (2, np.inf)
    assert closed.edge_table()["name"] == index.edge_table()["name"]
    assert build(index.reversed()).distance("c", "a") == 3.5
    with pytest.raises(rsindex.GraphFormatError, match=r"Edge 3 .* negative"):
        build(index, weight=[1, 1, 1, -1, 1])


def test_a_symmetric_graph_is_directed_again_under_a_weight_that_is_not(build):
    index = build(([0, 1], [1, 0]), directed=True)
    assert (index.directed, build(index, weight=[2, 3]).distance(1, 0)) == (False, 3)


def test_networkx_edges_are_numbered_as_it_lists_them(build):
    network = nx.MultiGraph([((0, 0), 1, {"t": 5, "ref": [1, 2]}), ((0, 0), 1, {"t": 2, "ref": 3})])
    index = build(build(network, weight=False, keep=["t", "ref"]), weight="t")
    (edge,) = index.route(1, (0, 0)).edges
    assert list(network.edges(data="t"))[edge] == ((0, 0), 1, 2)
    assert index.edge_table()["ref"].to_pylist() == ["[1, 2]", "3"]


def test_values_come_back_exactly(build):
    values = {
        "big": [2**62 + 1, -1],
        "real": [0.1, np.nan],
        "flag": [True, False],
        "weight": [7, 8],
    }
    table = build(
        pd.DataFrame({"u": [0, 1], "v": [1, 2], **values}), weight=False, keep="all"
    ).edge_table()
    assert table.to_pylist()[1] == {
        "source": 1,
        "target": 2,
        "weight": 1,
        "big": -1,
        "real": None,
        "flag": False,
        "weight_kept": 8,
    }
    assert (table["big"][0].as_py(), table["real"][0].as_py()) == (2**62 + 1, 0.1)


def test_the_commands(cli, write):
    cli(f"build {write(STREETS)} --weight km --keep minutes,name --skip-incomplete")
    found = cli("route idx.h5 --source a --target c --json -o r.csv").json
    assert [found[key] for key in ("distance", "vertices", "edges", "totals")] == [
        3.5,
        ["a", "b", "c"],
        [0, 3],
        {"minutes": 11},
    ]
    assert pd.read_csv("r.csv")["name"].tolist() == ["High St", "Łąka"]
    assert all(part in cli("route idx.h5 -s a -t c").out for part in ("Łąka", "Total minutes  11"))
    pairs = write("a,c\nc,c\n", "pairs.csv")
    assert cli(f"pairs idx.h5 {pairs} --along minutes -o -").out.endswith("a,c,11\nc,c,0\n")
    cli(f"pairs idx.h5 {pairs} --routes -o r.parquet")
    assert pd.read_parquet("r.parquet")["edges"].map(list).tolist() == [[0, 3], []]
    assert cli(f"pairs idx.h5 {pairs} --routes -o -").out.endswith('c,c,0,"[""c""]",[]\n')
    assert (
        cli("matrix idx.h5 --sources a --targets c --along minutes -o -").out == "source,c\na,11\n"
    )
    assert "b,2,c" in cli("query idx.h5 --source c --reverse -o -").out
    assert "b,2,c,c" in cli("nearest idx.h5 --sources c --reverse -o -").out
    assert "c,b,2" in cli("within idx.h5 --sources c --cutoff 2 --reverse -o -").out
    assert (
        cli("centrality idx.h5 --sources c --reverse --json").json["top"][0]["eccentricity"] == 3.5
    )
    cli("build idx.h5 --weight minutes -o fast.h5")
    assert cli("route fast.h5 -s a -t c --json").json["edges"] == [4]
