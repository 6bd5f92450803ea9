"""Builds and queries on one graph. Every timed answer is compared with SciPy's."""

import subprocess

import graphs
import numpy as np
import peers
import scipy.sparse
from scipy.sparse.csgraph import dijkstra
from timing import in_process, interleave, memory, same, timed

import rsindex

SOURCES = 15
PEER_SOURCES = 3
BATCH = 64
ROUNDS = 5
PANDANA_SECONDS = 90


def build(matrix_path, index_path, contract, threads):
    """Run in a process of its own."""
    small = scipy.sparse.load_npz(matrix_path)[:2000, :2000]
    rsindex.build(small, index_path, contract=contract)  # loads the kernels
    matrix = scipy.sparse.load_npz(matrix_path)
    seconds, index = timed(
        lambda: rsindex.build(matrix, index_path, contract=contract, threads=threads)
    )
    return {"seconds": seconds, "memory": memory(), "bytes": index.metadata["file_bytes"]}


def measure(name, folder, work, threads, with_peers):
    matrix, stored = graphs.load(name, folder), str(work / f"{name}.npz")
    scipy.sparse.save_npz(stored, matrix, compressed=False)
    paths = {kind: str(work / f"{name}-{kind}.h5") for kind in ("plain", "core")}
    builds = {
        kind: in_process(build, stored, path, kind == "core", threads)
        for kind, path in paths.items()
    }
    plain, core = map(rsindex.load, paths.values())
    result = {
        "n": plain.n_vertices,
        "m": plain.n_edges,
        "core_vertices": (core.metadata["core"] or {}).get("n_vertices"),
        "builds": builds,
        "load": interleave({"load": rsindex.load}, [paths["plain"]] * 9)["load"],
        "sssp": single_sources(matrix, plain, core, threads),
        "batches": batches(matrix, plain, core, threads),
    }
    if name in ("FLA", "Web"):
        result["unweighted"] = unweighted(graphs.load(name, folder, weighted=False), work, threads)
    if name == "Grid":
        result["within"] = ranges(matrix, plain, threads)
    if with_peers:
        contenders = {"SciPy": _scipy(matrix), **peers.single_source(matrix, threads)}
        result["peers"] = interleave(contenders, _sources(matrix, PEER_SOURCES), _all_agree)
        if peers.installed("pandana") and name in graphs.MAIN_SET:
            try:
                result["pandana"] = in_process(
                    peers.pandana, stored, threads, timeout=PANDANA_SECONDS
                )
            except subprocess.TimeoutExpired:
                result["pandana"] = None
    return result


def single_sources(matrix, plain, core, threads):
    calls = {
        "plain": lambda source: plain.sssp(source, threads=threads).distances,
        "core": lambda source: core.sssp(source, threads=threads).distances,
        "one thread": lambda source: plain.sssp(source, threads=1).distances,
        "eight threads": lambda source: plain.sssp(source, threads=8).distances,
        "no shortcuts": lambda source: (
            plain.sssp(source, threads=threads, shortcuts=False).distances
        ),
    }
    return interleave({"SciPy": _scipy(matrix), **calls}, _sources(matrix, SOURCES), _all_agree)


def batches(matrix, plain, core, threads):
    """Seconds for each source, or for each pair.

    SciPy is timed from, and compared on, the first two sources of each round. All other answers
    must equal those of the plain index, where it gives them in reasonable time, or each other.
    """
    rng, n = np.random.default_rng(0), matrix.shape[0]
    cases = [rng.choice(n, (2, 1000), replace=False) for _ in range(ROUNDS)]
    calls = {
        "SciPy": (2, lambda case: dijkstra(matrix, indices=case[0, :2])),
        "plain": (BATCH, lambda case: plain.distance_matrix(case[0, :BATCH], threads=threads)),
        "core": (BATCH, lambda case: core.distance_matrix(case[0, :BATCH], threads=threads)),
        "square": (1000, lambda case: core.distance_matrix(*case, threads=threads)),
        "pairs": (1000, lambda case: core.pair_distances(*case, threads=threads)),
    }

    def check(case, answers):
        same(answers["plain"][:2], answers["SciPy"])
        assert np.array_equal(answers["core"], answers["plain"])
        assert np.array_equal(answers["square"][:BATCH], answers["plain"][:, case[1]])
        assert np.array_equal(answers["pairs"], np.asarray(answers["square"]).diagonal())

    contenders = {name: call for name, (_, call) in calls.items()}
    seconds = interleave(contenders, cases, check, twice=("plain", "core"))
    return {name: seconds[name] / count for name, (count, _) in calls.items()}


def unweighted(matrix, work, threads):
    index = rsindex.build(matrix, work / "unweighted.h5", threads=threads)
    calls = {
        "SciPy": _scipy(matrix),
        "plain": lambda source: index.sssp(source, threads=threads).distances,
    }
    return interleave(calls, _sources(matrix, SOURCES), _all_agree)


def ranges(matrix, index, threads):
    """Seconds for each of 10,000 sources that reach about 500 vertices."""
    rng, n, sampled = np.random.default_rng(0), matrix.shape[0], 20
    cutoff = float(np.median(np.sort(dijkstra(matrix, indices=_sources(matrix, 9)))[:, 500]))
    cases = [rng.choice(n, 10_000, replace=False) for _ in range(ROUNDS)]
    calls = {
        "SciPy": lambda case: [dijkstra(matrix, indices=s, limit=cutoff) for s in case[:sampled]],
        "plain": lambda case: index.within(case, cutoff, threads=threads),
    }

    def check(case, answers):
        for row, right in enumerate(answers["SciPy"]):
            found = answers["plain"][[row]]
            assert np.array_equal(found.indices, np.flatnonzero(np.isfinite(right)))
            same(found.data, right[found.indices])

    seconds = interleave(calls, cases, check)
    reached = index.within(cases[0], cutoff).nnz / 10_000
    return {
        "SciPy": seconds["SciPy"] / sampled,
        "plain": seconds["plain"] / 10_000,
        "reached": reached,
    }


def _scipy(matrix):
    return lambda source: dijkstra(matrix, indices=source)


def _sources(matrix, count):
    return np.random.default_rng(0).choice(matrix.shape[0], count, replace=False).tolist()


def _all_agree(source, answers):
    for found in answers.values():
        same(found, answers["SciPy"])
