"""The other libraries, each set up once and then called as its manual shows."""

import importlib.util
import os

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import dijkstra
from timing import interleave, timed

PANDANA_UNIT = 1000  # it holds thousandths in 32 bits, which longer paths would overflow
PANDARM_REACH = 400  # in those units: it needs a limit, and this one cuts off next to nothing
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


def igraph_of(matrix):
    import igraph as ig

    edges = scipy.sparse.triu(matrix).tocoo()
    graph = ig.Graph(matrix.shape[0], np.column_stack([edges.row, edges.col]))
    graph.es["weight"] = edges.data.tolist()
    return graph


def igraph(matrix, threads):
    graph = igraph_of(matrix)
    return lambda source: graph.distances(int(source), weights="weight")[0]


def single_source(matrix, threads):
    makers = {"edsger": edsger, "NetworKit": networkit, "igraph": igraph}
    return {
        name: make(matrix, threads) for name, make in makers.items() if installed(make.__name__)
    }


def scipy_flows(matrix, source, targets, demand):
    """SciPy's tree, walked from all targets at once."""
    _, parents = dijkstra(matrix, indices=source, return_predecessors=True)
    loads, at = np.zeros(len(parents)), targets
    while len(at):
        going = parents[at] >= 0
        at, demand = at[going], demand[going]
        np.add.at(loads, at, demand)
        at = parents[at]
    heads = np.flatnonzero(loads)
    return scipy.sparse.coo_array((loads[heads], (parents[heads], heads)), matrix.shape)


def routingkit(matrix, places):
    import routingkit_cch as cch

    arcs, (x, y) = matrix.tocoo(), places.T.tolist()
    ends = arcs.row.tolist(), arcs.col.tolist()
    order = cch.compute_order_inertial(len(x), *ends, y, x)
    metric = cch.CCHMetric(cch.CCH(order, *ends, False), arcs.data.astype(int).tolist())
    query = cch.CCHQuery(metric)
    return lambda source, target: query.run(source, target).node_path


def _network_maker(package, matrix, places, threads):
    """pandarm is a fork of pandana, and is set up alike."""
    os.environ["OMP_NUM_THREADS"] = str(threads)
    import pandas as pd

    edges, network = scipy.sparse.triu(matrix).tocoo(), importlib.import_module(package).Network
    weights = pd.DataFrame({"weight": (edges.data + 0.01) / PANDANA_UNIT})  # it rounds down
    return lambda: network(*map(pd.Series, (*places.T, edges.row, edges.col)), weights)


def pandarm(matrix, places, threads):
    return _network_maker("pandarm", matrix, places, threads)()


def pandarm_accessibility(network, values, cutoff):
    import pandas as pd

    network.set(pd.Series(network.node_ids), pd.Series(values))
    return lambda case: network.aggregate(cutoff / PANDANA_UNIT, decay="linear").to_numpy()


def pandarm_nearest(network, sources, count):
    places = network.nodes_df.iloc[sources]
    network.set_pois("sources", PANDARM_REACH, count, places["x"], places["y"])
    return network.nearest_pois(PANDARM_REACH, "sources", count).to_numpy() * PANDANA_UNIT


def pandana(path, threads):
    """Run in a process of its own: its preprocessing cannot be interrupted."""
    matrix = scipy.sparse.load_npz(path)
    n = matrix.shape[0]
    build, network = timed(_network_maker("pandana", matrix, np.zeros((n, 2)), threads))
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
