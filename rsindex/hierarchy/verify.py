"""The deep check of a core and its hierarchy. An index without one passes."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from rsindex.storage.verify import Checker


def check_core(checker: Checker, graph: csr_array, samples: list[int]) -> None:
    file, n = checker.file, checker.metadata.n_vertices
    if (core := checker.metadata.core) is None:
        return
    checker.check_layer("core", core.n_vertices)
    levels = file["core/levels"]
    covers = levels[0] == core.n_vertices and levels[-1] == n and np.all(np.diff(levels) > 0)
    checker.require(covers, "core/levels does not cover the graph")
    for group in ("core/up", "core/down")[: 1 + checker.metadata.directed]:
        arcs = checker.check_csr(group, n, by_weight=False)
        above, own = (levels.searchsorted(v, "right") for v in (arcs.arcs["head"], arcs.tails()))
        checker.require(np.all(above < own), f"an arc of {group} does not lead upward")
    for centre in (sample % core.n_vertices for sample in samples):
        checker.check_ball("core", centre, dijkstra(graph, indices=file["core/positions"][centre]))
