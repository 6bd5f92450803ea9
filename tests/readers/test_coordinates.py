import networkx as nx
import numpy as np
import pandas as pd
import pytest

import rsindex

EDGES = [(1, 2), (2, 3)]
RIGHT = [[8.5, 50.25], [8.75, 50.5], [9.0, 50.0]]
FRAME = pd.DataFrame({"lat": [50.0, 50.25, 50.5], "node": [3, 1, 2], "lon": [9, 8.5, 8.75]})
FILES = [
    "3 9 50\n1 8.5 50.25\n2 8.75 50.5\n",
    FRAME.to_csv(),
    FRAME.to_csv(sep=";", decimal=",", index=False),
    FRAME.to_parquet(),
    "Node\tX\tY\t;\n1\t8.5\t50.25\t;\n2\t8.75\t50.5\t;\n3\t9\t50\t;\n",
    "c\np aux sp co 3\nc\nv 1 8500000 50250000\nv 2 8750000 50500000\nv 3 9000000 50000000\n",
]
OBJECTS = [
    FRAME,
    FRAME.set_index("node"),
    FRAME.to_dict("list"),
    (FRAME["node"], FRAME["lon"], FRAME["lat"]),
    FRAME[["node", "lon", "lat"]].to_numpy(),
    dict(enumerate(RIGHT, 1)),
    np.array(RIGHT),
]


@pytest.mark.parametrize("given", FILES + OBJECTS, ids=range(len(FILES + OBJECTS)))
def test_every_form(given, build, write):
    given = write(given) if isinstance(given, str | bytes) else given
    index = build(EDGES, coordinates=given)
    assert index.coordinates.tolist() == RIGHT
    assert index.metadata["coordinates"]["geographic"]
    assert build(index, weight=[2, 3]).reversed().coordinates.tolist() == RIGHT
    index.verify()


def test_nodes_bring_their_own(build, tmp_path):
    graph = nx.Graph([("b", "a"), ("a", "c")], crs="epsg:4326")
    graph.add_nodes_from([("b", {"x": 1, "y": 0}), ("a", {"x": 0, "y": 1}), ("c", {"x": "?"})])
    nx.write_graphml(graph, tmp_path / "g.graphml")
    for index in map(build, (graph, tmp_path / "g.graphml")):
        np.testing.assert_array_equal(index.coordinates, [[0, 1], [1, 0], [np.nan, np.nan]])
        assert index.metadata["notices"] == ["1 of the vertices have no coordinates."]
        assert index.metadata["coordinates"]["geographic"]
    assert build(EDGES).coordinates is None


@pytest.mark.parametrize(
    ("points", "asked", "geographic", "notice"),
    [
        (RIGHT, None, True, "for degrees"),
        (RIGHT, False, False, ""),
        (np.multiply(RIGHT, 1e4), None, False, ""),
        ([[0, 0], [1, 0.5], [0.2, 0.9]], None, False, "for flat"),
        ([[0, 0], [1, 0.5], [0.2, 0.9]], True, True, ""),
        ([[35, 139], [35.1, 139], [35, 139.1]], None, False, "longitude first"),
    ],
)
def test_degrees_are_told_from_a_projection(points, asked, geographic, notice, build):
    facts = build(EDGES, coordinates=points, geographic=asked).metadata
    assert facts["coordinates"]["geographic"] == geographic
    assert [notice in own for own in facts["notices"]] == [True] * bool(notice)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("7 1 1\n8 2 2\n", "no row places a vertex"),
        ("1 1 1\n1 2 2\n", "two places"),
        ("1 1\n2 2\n", "expected the columns"),
        ("id,x,y\n1,1,1\n2,east,2\n", "line 3"),
        ("p aux sp co 3\nv 1 5 5\n", "cut short"),
        ("1 500 1\n", "no longitude and latitude"),
    ],
)
def test_refusals(text, message, build, write):
    with pytest.raises(rsindex.GraphFormatError, match=message):
        build(EDGES, coordinates=write(text), geographic=True)
