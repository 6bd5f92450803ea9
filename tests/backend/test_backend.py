"""The backend against NetworkX itself, and what only a backend has to get right."""

import copy
import os
import pickle
import tempfile
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from rsindex_networkx import graphs, interface
from support import run_python

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")
CLASSES = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]


def network(kind, seed, weights=(1, 2, 3)):
    rng, graph = np.random.default_rng(seed), kind()
    nodes = [*range(8), *"abcdef", *((9, i) for i in range(6)), 2.5, frozenset([1])]
    graph.add_nodes_from(nodes[at] for at in rng.permutation(len(nodes)))
    for u, v, w in rng.integers(len(nodes) - 1, size=(55, 3)).tolist():
        graph.add_edge(nodes[u], nodes[v], **({"w": weights[w % 3]} if w else {}))
    return graph


def both(name, *args, **options):
    return [getattr(nx, name)(*args, **options, backend=own) for own in ("rsindex", "networkx")]


@pytest.fixture(params=[1, 2000], ids=["core", "plain"])
def _either_index(request, monkeypatch):
    monkeypatch.setattr(graphs, "CORE_FROM", request.param)


@pytest.mark.usefixtures("_either_index")
@pytest.mark.parametrize("weights", [(1, 2, 3), (0, 0, 1), (0.25, 1.5, 4.0)])
@pytest.mark.parametrize("kind", CLASSES)
def test_lengths_and_paths(kind, weights):
    graph = network(kind, 1, weights)
    for name, arguments, options in [
        ("shortest_path_length", (), {"source": "a", "weight": "w"}),
        ("shortest_path_length", (), {"target": (9, 1), "weight": "w"}),
        ("single_source_shortest_path_length", (3, 1.5), {}),
        ("multi_source_dijkstra_path_length", ({1, "b"}, 2), {"weight": "w"}),
        ("single_source_dijkstra_path_length", (0,), {"weight": lambda u, v, _: len(str(u))}),
    ]:
        ours, theirs = both(name, graph, *arguments, **options)
        assert ours == theirs
        assert list(ours.values()) == sorted(ours.values())
        if isinstance(weights[0], int):
            assert set(map(type, ours.values())) == {int}
    right = dict(nx.all_pairs_dijkstra_path_length(graph, weight="w"))
    assert dict(nx.shortest_path_length(graph, weight="w", backend="rsindex")) == right

    def check(path, source, target):
        legs = [graph[u][v] for u, v in nx.utils.pairwise(path)]
        legs = [leg.values() if graph.is_multigraph() else [leg] for leg in legs]
        length = sum(min(edge.get("w", 1) for edge in leg) for leg in legs)
        assert (path[0], path[-1], length) == (source, target, right[source][target])

    for source, paths in nx.shortest_path(graph, weight="w", backend="rsindex"):
        assert paths.keys() == right[source].keys()
        for target, path in paths.items():
            check(path, source, target)
    for source, path in nx.shortest_path(graph, target="c", weight="w", backend="rsindex").items():
        check(path, source, "c")
        check(nx.dijkstra_path(graph, source, "c", "w", backend="rsindex"), source, "c")


@pytest.mark.usefixtures("_either_index")
@pytest.mark.parametrize("weight", [None, "w"])
@pytest.mark.parametrize("kind", CLASSES)
def test_centralities(kind, weight):
    graph, some = network(kind, 2), [0, 1, "a", (9, 2)]
    for normalized in (False, True):
        for name, options in [
            ("betweenness_centrality", {}),
            ("betweenness_centrality", {"endpoints": True}),
            ("betweenness_centrality", {"k": 5, "seed": 1}),
            ("betweenness_centrality", {"k": 5, "seed": 1, "endpoints": True}),
            ("edge_betweenness_centrality", {}),
            ("edge_betweenness_centrality", {"k": 5, "seed": 1}),
            ("betweenness_centrality_subset", {"sources": some, "targets": [1, 2, "b", "c"]}),
            ("edge_betweenness_centrality_subset", {"sources": some, "targets": list(graph)}),
        ]:
            ours, theirs = both(name, graph, weight=weight, normalized=normalized, **options)
            assert list(ours) == list(theirs)
            assert ours == pytest.approx(theirs), (name, options)
    for name, options in [
        ("closeness_centrality", {}),
        ("closeness_centrality", {"wf_improved": False, "u": "a"}),
        ("harmonic_centrality", {}),
        ("harmonic_centrality", {"nbunch": some, "sources": [1, 2, 3, 4, "f"]}),
    ]:
        ours, theirs = both(name, graph, distance=weight, **options)
        assert ours == pytest.approx(theirs)


def test_edges_between_subsets_are_served_unless_paths_tie():
    graph = nx.grid_2d_graph(4, 4)
    for at, edge in enumerate(graph.edges.values()):
        edge["w"] = 2**at
    ends = [(0, 0), (1, 2)], [(3, 3), (2, 0)]
    ours, theirs = both("edge_betweenness_centrality_subset", graph, *ends, weight="w")
    assert ours == theirs
    with pytest.raises(NotImplementedError):
        nx.edge_betweenness_centrality_subset(graph, *ends, backend="rsindex")


def test_a_change_that_networkx_cannot_see_is_noticed():
    graph = nx.cycle_graph(5)
    view = nx.subgraph_view(graph, filter_node=lambda node: node != 4)
    for own in (graph, view):
        assert nx.dijkstra_path_length(own, 0, 1, backend="rsindex") == 1
    graph[0][1]["weight"] = 10
    assert nx.dijkstra_path(graph, 0, 1, backend="rsindex") == [0, 4, 3, 2, 1]
    graph.add_edge(0, 2)
    assert nx.dijkstra_path(view, 0, 1, backend="rsindex") == [0, 2, 1]


def test_it_leaves_no_file_and_its_graph_can_be_copied(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    graph = nx.path_graph(4)
    assert nx.eccentricity(graph, backend="rsindex") == {0: 3, 1: 2, 2: 2, 3: 3}
    assert os.listdir(tmp_path) == []
    for own in (copy.deepcopy(graph), pickle.loads(pickle.dumps(graph))):
        assert nx.eccentricity(own, 0, backend="rsindex") == 3


@pytest.mark.parametrize("weight", [-1, float("nan"), float("inf"), Fraction(1, 3), 2**60, "1"])
def test_it_declines_with_a_reason(weight):
    with pytest.raises(NotImplementedError) as caught:
        nx.dijkstra_path(nx.Graph([(0, 1, {"weight": weight})]), 0, 1, backend="rsindex")
    assert str(caught.value.__cause__).startswith("rsindex ")


def test_it_volunteers_only_where_a_build_is_repaid():
    def asks(name, graph, *arguments, **options):
        return interface.should_run(name, (graph, *arguments), options)

    graph = nx.grid_2d_graph(60, 60)
    assert "small" in asks("betweenness_centrality", nx.path_graph(9))
    assert "part" in asks("single_source_dijkstra", graph, (0, 0), cutoff=3)
    answers = [asks("shortest_path", graph, (0, 0), (9, 9), "w") for _ in range(1000)]
    assert ("repay" in answers[0], answers[-1]) == (True, True)
    assert asks("betweenness_centrality", graph.copy()) is True


def test_importing_networkx_loads_nothing_heavy():
    code = "import sys, networkx as nx; print(*nx.has_path.backends); print(*sys.modules)"
    backends, modules = run_python(code).stdout.splitlines()
    assert "rsindex" in backends.split()
    assert not {"numba", "numpy", "rsindex"} & set(modules.split())
