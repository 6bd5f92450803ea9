"""Flows, betweenness, accessibility and the k nearest on NY, each beside a peer."""

import graphs
import numpy as np
import pages
import peers
from scipy.sparse.csgraph import dijkstra
from timing import in_process, interleave, memory, same

import rsindex
from rsindex.runtime.resources import format_size

ROUNDS = 5
CUTOFF = 20_000
PEER_SOURCES = 4
JOBS = {  # each with its usual number of sources
    "flows": (1000, lambda index, own, ends: index.flows(own, ends, np.ones((len(own), 1000)))),
    "betweenness": (64, lambda index, own, ends: index.betweenness(own)),
    "accessibility": (
        26_000,
        lambda index, own, ends: index.accessibility(index.vertices, cutoff=CUTOFF, sources=own),
    ),
    "k_nearest": (1000, lambda index, own, ends: index.k_nearest(own, 5)),
}


def loads(folder, work, threads, with_peers):
    matrix = graphs.load("NY", folder)
    plain = rsindex.build(matrix, work / "plain.h5")
    core = rsindex.build(matrix, work / "core.h5", contract=True)
    rng, n, network = np.random.default_rng(0), matrix.shape[0], None
    cases = [rng.choice(n, (2, 1000), replace=False) for _ in range(ROUNDS)]
    if with_peers and peers.installed("pandarm"):
        network = peers.pandarm(matrix, graphs.coordinates(folder), threads)
    return {
        "flows": _flows(matrix, core, cases, threads),
        "betweenness": _betweenness(matrix, plain, core, cases, threads, with_peers),
        "accessibility": _accessibility(matrix, core, network, cases, threads),
        "k_nearest": _k_nearest(matrix, core, network, cases, threads),
        "memory": {
            job: [in_process(peak, str(core.path), job, times) for times in (1, 10)] for job in JOBS
        },
    }


def tables(results):
    def speed(job, name):
        seconds = results[job]
        return f"{seconds['SciPy'] / seconds[name]:.3g}x" if name in seconds else ""

    def searches(job, name):
        seconds = results[job]
        return f"{seconds[name] / seconds['SciPy']:.3g} searches" if name in seconds else ""

    lines = [
        ("Flows, 1,000 x 1,000", speed, "flows", "SciPy's trees, walked in NumPy"),
        ("Betweenness, 64 sources", speed, "betweenness", "igraph"),
        ("Accessibility of every vertex", searches, "accessibility", "pandarm"),
        ("The 5 nearest of 1,000", searches, "k_nearest", "pandarm"),
    ]
    rows = [
        [label, *(show(job, name) for name in ("core", "plain", "peer")), peer]
        for label, show, job, peer in lines
    ]
    peaks = [
        [f"`{job}`", f"{JOBS[job][0]:,}", *map(format_size, sizes)]
        for job, sizes in results["memory"].items()
    ]
    return (
        pages.table(["On NY", "With a core", "Plain", "Peer", ""], rows),
        pages.table(["", "Sources", "Peak memory", "With ten times the sources"], peaks),
    )


def peak(path, job, times):
    """Run in a process of its own."""
    index, (count, call) = rsindex.load(path), JOBS[job]
    order = np.random.default_rng(0).permutation(index.n_vertices)
    call(index, order[: count * times], order[-1000:])
    return memory()


def _beside_scipy(matrix, calls, cases, check):
    scipy = {"SciPy": lambda case: dijkstra(matrix, indices=case[0, 0])}
    return interleave(scipy | calls, cases, check)


def _flows(matrix, index, cases, threads):
    demand = np.random.default_rng(0).random((1000, 1000))
    weights = index.edge_table()["weight"].to_numpy()
    calls = {
        "core": lambda case: index.flows(*case, demand, threads=threads),
        "peer": lambda case: peers.scipy_flows(matrix, case[0, 0], case[1], demand[0]),
    }

    def check(case, answers):
        costs = demand * np.asarray(index.distance_matrix(*case))
        same(np.asarray(answers["core"]) @ weights, costs.sum())
        same(answers["peer"].multiply(matrix).sum(), costs[0].sum())

    seconds = _beside_scipy(matrix, calls, cases, check)
    return seconds | {"core": seconds["core"] / 1000}


def _betweenness(matrix, plain, core, cases, threads, with_peers):
    calls = {
        "core": lambda case: core.betweenness(case[0, :64], threads=threads).of_vertices,
        "plain": lambda case: plain.betweenness(case[0, :64], threads=threads).of_vertices,
    }
    if with_peers and peers.installed("igraph"):
        graph = peers.igraph_of(matrix)
        calls["peer"] = lambda case: graph.betweenness(
            weights="weight", sources=case[0, :PEER_SOURCES].tolist()
        )

    def check(case, answers):
        same(answers["core"], answers["plain"])
        if "peer" in answers:
            listed_both_ways = core.betweenness(case[0, :PEER_SOURCES]).of_vertices
            same(listed_both_ways / 2, answers["peer"])

    counts = {"SciPy": 1, "core": 64, "plain": 64, "peer": PEER_SOURCES}
    return {k: v / counts[k] for k, v in _beside_scipy(matrix, calls, cases, check).items()}


def _accessibility(matrix, index, network, cases, threads):
    values = np.random.default_rng(0).random(index.n_vertices)
    options = {"cutoff": CUTOFF, "decay": "linear", "threads": threads}
    calls = {"core": lambda case: index.accessibility(index.vertices, values, **options)}
    if network is not None:
        calls["peer"] = peers.pandarm_accessibility(network, values, CUTOFF)

    def check(case, answers):
        right = np.maximum(1 - answers["SciPy"] / CUTOFF, 0) @ values
        same(answers["core"][case[0, 0]], right)
        if network is not None:
            np.testing.assert_allclose(answers["peer"][case[0, 0]], right, rtol=1e-2)

    return _beside_scipy(matrix, calls, cases[:3], check)


def _k_nearest(matrix, index, network, cases, threads):
    calls = {"core": lambda case: index.k_nearest(case[1], 5, threads=threads).distances}
    if network is not None:
        calls["peer"] = lambda case: peers.pandarm_nearest(network, case[1], 5)

    def check(case, answers):
        right = np.sort(answers["SciPy"][case[1]])[:5]
        same(answers["core"][case[0, 0]], right)
        if network is not None:
            np.testing.assert_allclose(answers["peer"][case[0, 0]], right, rtol=1e-2)

    return _beside_scipy(matrix, calls, cases[:3], check)
