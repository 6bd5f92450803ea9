"""Routes, pairs and sums along routes. Every timed answer is checked."""

import graphs
import numpy as np
import pages
import peers
from scipy.sparse.csgraph import dijkstra
from timing import interleave, same

import rsindex

GRAPHS = ("NY", "FLA", "Web", "Grid", "OneWay")
ROUNDS = 5
LABELS = {
    "routes": "`routes`, 1,000 pairs",
    "route": "`route(s, t).vertices`, one call",
    "pairs": "`pair_distances`, 10,000 pairs",
    "distance": "`distance(s, t)`, one call",
    "square": "1,000 x 1,000 matrix",
    "along": "the same with `along=`",
    "tree": "`sssp(s).predecessors`",
    "plain tree": "the same, plain",
}


def routes(folder, work, threads, with_peers):
    results = {}
    for name in GRAPHS:
        matrix = graphs.load(name, folder)
        index = rsindex.build(matrix, work / "index.h5", contract=True, threads=threads)
        results[name] = _measure(matrix, index, threads)
        if name == "NY" and with_peers:
            results[name] |= _peers(matrix, graphs.coordinates(folder), threads)
    return results


def cell(seconds, job):
    return pages.ratio(seconds["SciPy"] / seconds[job]) if job in seconds else ""


def table(results):
    directed = results["OneWay"]
    rows = [
        [label, *(cell(own, job) for own in results.values()), cell(directed, f"{job}, reversed")]
        for job, label in LABELS.items()
    ]
    for peer in ("routingkit-cch", "pandarm"):
        cells = (cell(own.get("peers", {}), peer) for own in results.values())
        rows.append([f"1,000 routes, {peer}", *cells, ""])
    return pages.table(["", *results, "reversed"], rows)


def _calls(index, measure, threads):
    """For each job, how many it answers, and the call."""

    def tree(source, core):
        found = index.sssp(source, core=core, threads=threads)
        return found.distances, found.predecessors

    def square(case, **options):
        return index.distance_matrix(*case[:, :1000], threads=threads, **options)

    return {
        "routes": (1000, lambda case: index.routes(*case[:, :1000], threads=threads)),
        "route": (100, lambda case: [index.route(*two).vertices for two in _pairs(case, 100)]),
        "pairs": (10_000, lambda case: index.pair_distances(*case, threads=threads)),
        "distance": (500, lambda case: [index.distance(*two) for two in _pairs(case, 500)]),
        "square": (1000, square),
        "along": (1000, lambda case: square(case, along=measure)),
        "tree": (3, lambda case: [tree(source, True) for source in case[0, :3]]),
        "plain tree": (3, lambda case: [tree(source, False) for source in case[0, :3]]),
    }


def _measure(matrix, index, threads):
    """Seconds for each answer. Twice the weight is the measure, so any tied route gives one sum."""
    weights = index.edge_table()["weight"].to_numpy()
    calls = {"SciPy": (1, lambda case: dijkstra(matrix, indices=case[0, 0]))}
    calls |= _calls(index, 2 * weights, threads)
    if index.directed:
        for name, (count, call) in _calls(index.reversed(), 2 * weights, threads).items():
            calls[f"{name}, reversed"] = count, call

    def check(case, answers):
        for turn in ["", ", reversed"][: 1 + index.directed]:
            graph = matrix.T.tocsr() if turn else matrix
            found = {name: answers[name + turn] for name in calls if name + turn in answers}
            right, pairs = dijkstra(graph, indices=case[0, 0]), np.asarray(found["pairs"])
            same(found["square"][0], right[case[1, :1000]])
            same(np.asarray(found["square"]).diagonal(), pairs[:1000])
            same(found["along"], 2 * np.asarray(found["square"]))
            same(found["distance"], pairs[:500])
            same([weights[route.edges].sum() for route in found["routes"]], pairs[:1000])
            same([graph[path[:-1], path[1:]].sum() for path in found["route"]], pairs[:100])
            for _, tails in (found["tree"][0], found["plain tree"][0]):
                heads = np.flatnonzero(tails >= 0)
                assert len(heads) == len(right) - 1
                same(right[tails[heads]] + graph[tails[heads], heads], right[heads])

    return _for_each(calls, matrix, check)


def _peers(matrix, places, threads):
    calls = {"SciPy": (1, lambda case: dijkstra(matrix, indices=case[0, 0]))}
    if peers.installed("routingkit_cch"):
        query = peers.routingkit(matrix, places)
        calls["routingkit-cch"] = 1000, lambda case: [query(*two) for two in _pairs(case, 1000)]
    if peers.installed("pandarm"):
        network = peers.pandarm(matrix, places, threads)
        calls["pandarm"] = 1000, lambda case: network.shortest_paths(*case[:, :1000])

    def check(case, answers):
        right = answers.pop("SciPy")[case[1, 0]]
        for path, *_ in answers.values():
            same(matrix[path[:-1], path[1:]].sum(), right)

    return {"peers": _for_each(calls, matrix, check)}


def _pairs(case, count):
    return case[:, :count].T.tolist()


def _for_each(calls, matrix, check):
    cases = list(np.random.default_rng(0).integers(matrix.shape[0], size=(ROUNDS, 2, 10_000)))
    seconds = interleave({name: call for name, (_, call) in calls.items()}, cases, check)
    return {name: seconds[name] / count for name, (count, _) in calls.items()}
