"""The formats that declare their vertices, and Python's own objects."""

import decimal

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse
from support import edges_of

from rsindex import GraphFormatError, read_graph

MTX = "%%MatrixMarket matrix "
GRAPHML = """<?xml version="1.0"?>{}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="length" attr.type="string"><default>9</default></key>
<key id="x" for="edge" attr.name="lanes" attr.type="int"/>
<graph edgedefault="directed"><node id="5"/><node id="7"/><node id="8"/>
<edge id="0" source="5" target="7"><data key="w">1.5</data><data key="x">2</data></edge>
<edge id="0" source="5" target="7" {}/></graph></graphml>"""

# text, format, vertices, edges, directed
READINGS = [
    ("c x\np sp 3 1\nc y\na 2 1 5\n", "dimacs", [1, 2, 3], [(2, 1, 5)], True),
    ("a 0 4 5\na 4 0 0\n", "dimacs", [0, 4], [(0, 4, 5), (4, 0, 0)], True),
    ("p sp 2 1\na 0 1 5\n", "dimacs", [0, 1], [(0, 1, 5)], True),
    ("p sp 2 0\n", "dimacs", [1, 2], [], None),
    ("p tw 3 1\n1 3\n", "dimacs", [1, 2, 3], [(1, 3, 1)], False),
    ("p edge 2 1\ne 1 2\n", "dimacs", [1, 2], [(1, 2, 1)], False),
    (
        MTX + "coordinate real general\n% x\n3 3 2\n1 2 .5\n2 1 0\n",
        "mtx",
        [1, 2, 3],
        [(1, 2, 0.5), (2, 1, 0)],
        True,
    ),
    (MTX + "coordinate pattern symmetric\n2 2 1\n2 1\n", "mtx", [1, 2], [(2, 1, 1)], False),
    (MTX + "array real general\n2 2\n0\n3\n0\n0\n", "mtx", [1, 2], [(2, 1, 3)], True),
    ("3 1\n3\n\n1\n", "metis", [1, 2, 3], [(1, 3, 1), (3, 1, 1)], False),
    ("% x\n2 1 11\n8 2 5\n% y\n9 1 5\n", "metis", [1, 2], [(1, 2, 5), (2, 1, 5)], False),
    ("2 1 110 2\n1 8 8 2\n1 9 9 1\n", "metis", [1, 2], [(1, 2, 1), (2, 1, 1)], False),
    (GRAPHML.format("", ""), "graphml", [5, 7, 8], [(5, 7, 1.5), (5, 7, 9)], True),
    (
        'Creator "x"\ngraph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 value 3 ]\n'
        "edge [ source 1 target 2 value 2 ] ]",
        "gml",
        [1, 2],
        [(1, 2, 3), (1, 2, 2)],
        False,
    ),
    (
        '*Vertices 3\n1 "a b"\n2 c\n3 d\n*Edges\n1 2 4 c Red\n',
        "pajek",
        ["a b", "c", "d"],
        [("a b", "c", 4)],
        False,
    ),
    ("*Vertices 2\n1 a\n2 a\n*Arcslist\n1 2\n", "pajek", [1, 2], [(1, 2, 1)], True),
    (
        "*vertices 3\n*arcs\n1 2 4\n*edges\n2 3\n",
        "pajek",
        [1, 2, 3],
        [(1, 2, 4), (2, 3, 1), (3, 2, 1)],
        True,
    ),
    ("*Vertices 2\n*Matrix\n0 3\n0 0\n", "pajek", [1, 2], [(1, 2, 3)], True),
    ("*Vertices 2\n*Matrix\n-0.0\n3 0e0\n.0\n", "pajek", [1, 2], [(1, 2, 3)], True),
    (MTX + "coordinate real hermitian\n2 2 1\n2 1 4\n", "mtx", [1, 2], [(2, 1, 4)], False),
    ("2 2 100\n1 2\n1\n", "metis", [1, 2], [(1, 1, 1), (1, 2, 1), (2, 1, 1)], False),
    ("2 2 100\n2 2\n1 1\n", "metis", [1, 2], [(1, 2, 1)] * 2 + [(2, 1, 1)] * 2, False),
    ("2 1 100\n7 2\n7 1\n", "metis", [1, 2], [(1, 2, 1), (2, 1, 1)], False),
    (
        GRAPHML.format("", 'directed="0"'),
        "graphml",
        [5, 7, 8],
        [(5, 7, 1.5), (5, 7, 9), (7, 5, 9)],
        True,
    ),
    (
        '<gexf><graph defaultedgetype="directed"><attributes class="edge">'
        '<attribute id="0" title="length"><default>4</default></attribute></attributes>'
        '<nodes><node id="a"><nodes><node id="b"/></nodes></node></nodes><edges>'
        '<edge source="b" target="a"/><edge source="a" target="b" type="mutual">'
        '<attvalues><attvalue for="0" value="7"/></attvalues></edge></edges></graph></gexf>',
        "gexf",
        ["a", "b"],
        [("b", "a", 4), ("a", "b", 7), ("b", "a", 7)],
        True,
    ),
    (
        'graph [ comment "directed 1" node [ id 1 label "a&amp;b" ] node [ id 2 label "c" ]\n'
        "# a note\nedge [ source 2 target 1 weight 1E+3 graphics [ width 2 ] ] ]",
        "gml",
        ["a&b", "c"],
        [("c", "a&b", 1000)],
        False,
    ),
    (
        "<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 1\n<END OF METADATA>\n"
        "~ Init node\tTerm node\tCapacity\tLength\tFree Flow Time\t;\n3 1 900 60 6;\n",
        "tntp",
        [1, 2, 3],
        [(3, 1, 6)],
        True,
    ),
    (
        "% sym dynamic\n1 2 -1 8\n2 1 +1 7\n2 3 1 1\n2 3 -1 2\n3 2 1 3\n",
        "edgelist",
        [1, 2, 3],
        [(3, 2, 1)],
        False,
    ),
    ('"A" "B"\n"A" 0 2\n"B" NA 0\n', "adjacency", ["A", "B"], [("A", "B", 2)], True),
    (
        "Km;;\nfrom/to;B;A\nA;2,5;\nB;-;3\n",
        "adjacency",
        ["A", "B"],
        [("A", "B", 2.5), ("B", "A", 3)],
        True,
    ),
    (",0,1,2\n0,0,4,0\n1,0,0,0\n2,0,0,0\n", "adjacency", [0, 1, 2], [(0, 1, 4)], True),
]

REFUSALS = [
    ("p sp 99999999999 1\na 1 2 3\n", "line 1.*99,999,999,999 vertices"),
    ("p sp 3 99999999999\na 1 2 3\n", "cut short"),
    ("p sp 3 1\na 1 4 3\n", "line 2.*outside the declared 1 to 3"),
    ("p sp 3 2\na 1 2 3\na 1 x 3\n", "line 3.*'x' is not a vertex number"),
    ("p sp 3 2\na 1 2 3\nb 1 2 3\n", "line 3"),
    ("p sp 3 2\na 1 2 3\na 1 2", "line 3"),
    (MTX + "coordinate real general\n2 3 1\n1 2 1\n", "not square"),
    (MTX + "coordinate real general\n2 2 2\n1 2 1\n", "cut short"),
    (MTX + "coordinate real general\n2 2 1\n1 2 -1\n", "line 3.*negative"),
    (MTX + "coordinate complex general\n2 2 1\n1 2 1 1\n", "complex"),
    (MTX + "array real general\n90000 90000\n1\n", "cut short"),
    ("4 3\n2\n1 3\n", "cut short"),
    ("2 1 1\n2 5\n1\n", "line 3"),
    ("*Vertices 2\n*Arcs\n1 2 x\n", "line 3.*not a number"),
    (GRAPHML.format("", "").replace("<edge ", "<hyperedge/><edge "), "hyperedges"),
    ("*Vertices 3\n*Matrix\n0 1 0\n0 0 1\n", "3 by 3"),
    (MTX + "coordinate real skew-symmetric\n2 2 1\n2 1 1\n", "--unweighted"),
    ("graph [ node [ id 1 ] edge [ source 1 target 1 ]", "cut short"),
    ("<NUMBER OF LINKS> 2\n<END OF METADATA>\n1 2 9 9 9 ;\n", "cut short"),
    ("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : 5;\n", "trips"),
    ("digraph G {\n a -> b\n}", "DOT"),
    (GRAPHML.format("", "")[:-30], "not valid XML"),
    (GRAPHML.format('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>', ""), "entities"),
    (
        GRAPHML.format('<!DOCTYPE g [<!ENTITY a SYSTEM "other.txt">]>', "").encode("utf-16"),
        "entities",
    ),
    ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "not valid GML"),
    (b"PAR1\x15\x04 cut off", "Parquet"),
]


@pytest.mark.parametrize(("text", "format", "vertices", "edges", "directed"), READINGS)
def test_reading(write, text, format, vertices, edges, directed):
    graph = read_graph(write(text, "input.graph"))
    assert (graph.format, graph.vertices.tolist(), graph.directed) == (format, vertices, directed)
    assert edges_of(graph) == edges


@pytest.mark.parametrize(("text", "message"), REFUSALS)
def test_refusing(write, text, message):
    with pytest.raises(GraphFormatError, match=message):
        read_graph(write(text, "input.graph"))


def test_only_the_name_tells_a_metis_triangle_from_an_edge_list(write):
    text = "3 3\n2 3\n1 3\n1 2\n"
    assert [read_graph(write(text, name)).format for name in ("t.graph", "t.el")] == [
        "metis",
        "edgelist",
    ]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("format", ["graphml", "gexf", "gml", "pajek"])
def test_what_networkx_writes(tmp_path, kind, format):
    network = kind([("a b", "é", {"weight": 2.5}), ("é", "c", {"weight": 0.0})])
    network.add_node("alone")
    getattr(nx, f"write_{format}")(network, tmp_path / "graph")
    graph = read_graph(tmp_path / "graph")
    assert (graph.format, graph.directed) == (format, network.is_directed())
    assert graph.vertices.tolist() == ["a b", "alone", "c", "é"]
    assert edges_of(graph) == [("a b", "é", 2.5), ("é", "c", 0)]


TABLE = {"note": ["x", "y"], "dst": ["b", "c"], "src": ["a", "b"], "minutes": [2, 3]}
MULTIGRAPH = nx.MultiGraph([("a", "b", {"t": 9}), ("a", "b", {"t": 2}), ("b", "c", {"t": 3})])


@pytest.mark.parametrize(
    "graph",
    [
        (["a", "b"], np.array(["b", "c"]), pd.Series([2, 3])),
        pd.DataFrame(TABLE),
        pd.DataFrame(TABLE).astype({"src": "category"}).assign(shape=[object(), object()]),
        pd.DataFrame(TABLE).set_index(["src", "dst"]),
        pd.DataFrame([["a", "b", 2], ["b", "c", 3]]),
        pl.DataFrame(TABLE),
        pl.DataFrame(TABLE, schema_overrides={"src": pl.Categorical}),
        pa.table({**TABLE, "minutes": [decimal.Decimal(2), decimal.Decimal(3)]}),
        MULTIGRAPH,
    ],
)
def test_python_objects(build, graph):
    index = build(graph)
    assert (index.vertices.tolist(), index.directed) == (["a", "b", "c"], False)
    assert index.sssp("a").distances.tolist() == [0, 2, 5]
    assert build(graph, weight=False).sssp("a").distances.tolist() == [0, 1, 2]


def test_parquet(tmp_path):
    pq.write_table(pa.table({"p": [1.0, 2.0], "q": ["2", "3"], "km": [0.5, 0]}), tmp_path / "g.bin")
    assert edges_of(read_graph(tmp_path / "g.bin")) == [(1, 2, 0.5), (2, 3, 0)]


@pytest.mark.parametrize(
    "kind", [scipy.sparse.coo_array, scipy.sparse.csr_matrix, scipy.sparse.csc_array]
)
def test_a_scipy_matrix_is_directed_and_keeps_zeros_and_isolated_vertices(build, kind):
    index = build(kind(([0, 4], ([0, 1], [1, 2])), shape=(4, 4)))
    assert index.directed
    assert index.sssp(0).distances.tolist() == [0, 0, 4, np.inf]


def test_networkx_conventions(build):
    index = build(nx.Graph([((0, 0), (0, 1), {"weight": 5}), ((0, 1), (1, 1))]))
    assert index.sssp("(0, 0)").distance_to("(1, 1)") == 6
    assert len(index.metadata["notices"]) == 2


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (([0, 1], [1]), {}, "lengths differ"),
        (([], []), {}, "no edges"),
        (([0], [1], [-2]), {}, "0 to 1.*negative"),
        (([0], [1], [np.nan]), {}, "NaN"),
        (([0.5], [1]), {}, "not exactly an integer"),
        ((["a", None], ["b", "c"]), {}, "index 1.*missing"),
        (scipy.sparse.csr_array((2, 3)), {}, "not square"),
        (scipy.sparse.csr_array([[0, -1], [0, 0]]), {}, r"\(0, 1\).*negative"),
        (pd.DataFrame({**TABLE, "toll": [1, 1]}), {}, "'minutes', 'toll'"),
        (MULTIGRAPH, {"weight": "time"}, "no column 'time'.*'t'"),
        (nx.Graph([(0, 1, {"length": 1}), (1, 2)]), {}, "1 to 2.*no 'length'"),
        (nx.Graph([(float("nan"), float("nan"))]), {}, "same name"),
        (nx.Graph(), {}, "no vertices"),
    ],
)
def test_bad_objects(build, graph, options, message):
    with pytest.raises(GraphFormatError, match=message):
        build(graph, **options)


@pytest.mark.parametrize("graph", [[[0, 1, 2, 3], [1, 2, 3, 4]], np.eye(3), None, (1, 2)])
def test_other_types_are_refused(build, graph):
    with pytest.raises(TypeError, match="sources, targets"):
        build(graph)


def test_tntp_takes_another_weight_and_warns_of_zones(write):
    path = write("<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 1\n<END OF METADATA>\n3 1 900 60 6 ;\n")
    graph = read_graph(path, weight="length")
    assert edges_of(graph) == [(3, 1, 60)]
    assert "through the zones 1 to 2" in graph.notices[0]
