"""A graph through each writer of SciPy, NetworkX and igraph is read back, or else refused."""

import json
import warnings
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from support import edges_of

from rsindex import GraphFormatError, read_graph

WEIGHTS = st.sampled_from([1.0, 2.5, 2e-05, 1e22, 123456.0, 0.125, 7.0])


@st.composite
def networks(draw):
    network = draw(st.sampled_from([nx.Graph, nx.DiGraph]))()
    network.add_nodes_from(range(n := draw(st.integers(4, 9))))
    pairs = st.lists(st.integers(0, n - 1), min_size=2, max_size=2, unique=True)
    for u, v in draw(st.lists(pairs, min_size=1, max_size=15)):
        network.add_edge(u, v, weight=draw(WEIGHTS))
    return network


def ig(network):
    graph = igraph.Graph(len(network), list(network.edges), directed=network.is_directed())
    graph.es["weight"] = [weight for *_, weight in network.edges(data="weight")]
    graph.vs["name"] = [str(node) for node in network]
    return graph


def sparse(network):
    return nx.to_scipy_sparse_array(network).astype(float)


def savez(network, path):
    with open(path, "wb") as file:
        scipy.sparse.save_npz(file, sparse(network))


def mmwrite(convert, **options):
    def write(network, path):
        with open(path, "wb") as file:
            scipy.io.mmwrite(file, convert(sparse(network)), **options)

    return write


# The writer; whether it keeps the weights and the direction; its first id; how it is read.
WRITERS = {
    "nx.edgelist": (nx.write_edgelist, True, False, 0, {}),
    "nx.weighted_edgelist": (nx.write_weighted_edgelist, True, False, 0, {}),
    "nx.adjlist": (nx.write_adjlist, False, False, 0, {}),
    "nx.multiline_adjlist": (nx.write_multiline_adjlist, True, False, 0, {}),
    "nx.gexf": (nx.write_gexf, True, True, 0, {}),
    "nx.gml": (nx.write_gml, True, True, 0, {}),
    "nx.graphml": (nx.write_graphml, True, True, 0, {}),
    "nx.pajek": (nx.write_pajek, True, True, 0, {}),
    "ig.edgelist": (lambda g, p: ig(g).write_edgelist(p), False, False, 0, {}),
    "ig.ncol": (lambda g, p: ig(g).write_ncol(p), True, False, 0, {}),
    "ig.lgl": (lambda g, p: ig(g).write_lgl(p), True, False, 0, {}),
    "ig.gml": (lambda g, p: ig(g).write_gml(p), True, True, 0, {}),
    "ig.graphml": (lambda g, p: ig(g).write_graphml(p), True, True, 0, {"names": "name"}),
    "ig.graphmlz": (lambda g, p: ig(g).write_graphmlz(p), True, True, 0, {"names": "name"}),
    "ig.pajek": (lambda g, p: ig(g).write_pajek(p), True, True, 0, {}),
    "ig.dimacs": (lambda g, p: ig(g).write_dimacs(p, 0, 1, "weight"), True, False, 1, {}),
    "ig.adjacency": (
        lambda g, p: ig(g).write_adjacency(p, attribute="weight"),
        True,
        True,
        0,
        {"format": "adjacency"},
    ),
    "scipy.mtx": (mmwrite(lambda matrix: matrix), True, True, 1, {}),
    "scipy.dense": (mmwrite(lambda matrix: matrix.toarray()), True, True, 1, {}),
    "scipy.pattern": (mmwrite(lambda matrix: matrix, field="pattern"), False, True, 1, {}),
    "scipy.unsigned": (mmwrite(lambda matrix: (matrix > 0).astype("u4")), False, True, 1, {}),
    "scipy.npz": (savez, True, True, 0, {}),
}
UNREAD = {
    "nx.graph6": lambda g, p: nx.write_graph6(g.to_undirected(), p),
    "nx.sparse6": lambda g, p: nx.write_sparse6(g.to_undirected(), p),
    "nx.text": nx.write_network_text,
    "nx.latex": nx.write_latex,
    "nx.json": lambda g, p: Path(p).write_text(json.dumps(nx.adjacency_data(g))),
    "ig.dot": lambda g, p: ig(g).write_dot(p),
    "ig.leda": lambda g, p: ig(g).write_leda(p),
    "ig.pickle": lambda g, p: ig(g).write_pickle(p),
    "ig.adjacency": lambda g, p: ig(g).write_adjacency(p),
    "scipy.hb": lambda g, p: scipy.io.hb_write(p, sparse(g).tocsc()),
    "scipy.mat": lambda g, p: scipy.io.savemat(p, {"a": sparse(g)}, appendmat=False),
}


def arcs(edges, directed):
    return {arc for u, v, w in edges for arc in [(u, v, w), (v, u, w)][: 2 - bool(directed)]}


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=settings().max_examples // 4)
@given(networks())
def test_round_trip(tmp_path, name, network):
    write, weighted, declares, first, options = WRITERS[name]
    with warnings.catch_warnings(action="ignore"):
        write(network, path := str(tmp_path / name))
    graph = read_graph(path, **options, directed=None if declares else network.is_directed())
    found = [(u - first, v - first, w) for u, v, w in edges_of(graph)]
    right = [(u, v, w if weighted else 1) for u, v, w in network.edges(data="weight")]
    assert arcs(found, graph.directed) == arcs(right, network.is_directed())
    assert not declares or np.array_equal(graph.vertices - first, list(network))


@pytest.mark.parametrize("name", UNREAD)
@settings(max_examples=settings().max_examples // 12)
@given(networks())
def test_the_other_formats_are_refused(tmp_path, name, network):
    with warnings.catch_warnings(action="ignore"):
        UNREAD[name](network, path := str(tmp_path / name))
    with pytest.raises(GraphFormatError):
        read_graph(path)
