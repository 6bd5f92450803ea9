"""The other libraries, each set up once and then called as its manual shows."""

import importlib.util
import os

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import dijkstra
from timing import interleave, timed

PANDANA_UNIT = 1000  # it holds thousandths in 32 bits, which longer paths would overflow
PANDANA_ROWS = 20  # of the matrix; it answers pair by pair, so each row costs the same


def installed(name):
    return importlib.util.find_spec(name) is not None


def edsger(matrix, threads):
    import pandas as pd
    from edsger.path import Dijkstra

    arcs = matrix.tocoo()
    search = Dijkstra(pd.DataFrame({"tail": arcs.row, "head": arcs.col, "weight": arcs.data}))
    return lambda source: search.run(vertex_idx=int(source), return_inf=True)


def networkit(matrix, threads):
    import networkit as nk

    nk.setNumberOfThreads(threads)
    edges = scipy.sparse.triu(matrix).tocoo()
    ends = edges.row.astype(np.uint64), edges.col.astype(np.uint64)
    graph = nk.Graph(matrix.shape[0], weighted=True)
    graph.addEdges((edges.data, ends))

    def search(source):
        run = nk.distance.Dijkstra(graph, int(source), storePaths=False)
        run.run()
        return run.getDistances(asarray=True).copy()

    return search


def igraph(matrix, threads):
    import igraph as ig

    edges = scipy.sparse.triu(matrix).tocoo()
    graph = ig.Graph(matrix.shape[0], np.column_stack([edges.row, edges.col]))
    graph.es["weight"] = edges.data.tolist()
    return lambda source: graph.distances(int(source), weights="weight")[0]


def single_source(matrix, threads):
    makers = {"edsger": edsger, "NetworKit": networkit, "igraph": igraph}
    return {
        name: make(matrix, threads) for name, make in makers.items() if installed(make.__name__)
    }


def pandana(path, threads):
    """Run in a process of its own: its preprocessing cannot be interrupted."""
    os.environ["OMP_NUM_THREADS"] = str(threads)
    import pandas as pd
    from pandana import Network

    matrix = scipy.sparse.load_npz(path)
    n, edges = matrix.shape[0], scipy.sparse.triu(matrix).tocoo()
    places = pd.Series(np.zeros(n))
    weights = pd.DataFrame({"weight": (edges.data + 0.01) / PANDANA_UNIT})  # it rounds down
    build, network = timed(
        lambda: Network(places, places, pd.Series(edges.row), pd.Series(edges.col), weights)
    )
    rng = np.random.default_rng(0)
    cases = [(rng.integers(n, size=1000), rng.integers(n, size=1000)) for _ in range(3)]

    def rows(case):
        sources, targets = case[0][:PANDANA_ROWS], case[1]
        return network.shortest_path_lengths(sources.repeat(1000), np.tile(targets, PANDANA_ROWS))

    def check(case, answers):
        np.testing.assert_allclose(
            np.array(answers["rows"][:1000]) * PANDANA_UNIT, answers["scipy"][case[1]], atol=0.5
        )
        assert answers["pairs"][0] == answers["rows"][0]

    contenders = {
        "scipy": lambda case: dijkstra(matrix, indices=case[0][0]),
        "rows": rows,
        "pairs": lambda case: network.shortest_path_lengths(*case),
    }
    seconds = interleave(contenders, cases, check)
    return {
        "build": build,
        "square": seconds["scipy"] * PANDANA_ROWS / seconds["rows"],
        "pairs": seconds["scipy"] * 1000 / seconds["pairs"],
    }
