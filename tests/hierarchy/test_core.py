"""When there is a core, and when it is used. Its answers are tested with every other index's."""

import numpy as np
from support import make_case


def test_a_graph_that_does_not_contract_says_so(build):
    tails, heads = np.triu_indices(80, 1)
    index = build((tails, heads), contract=True)
    assert index.metadata["core"] is None
    assert "does not contract" in index.metadata["notices"][0]
    assert index.sssp(0).max_distance == 1


def test_a_grid_contracts_to_a_small_core(build):
    index = build(make_case("grid", 10_000, "integer", False, 0).matrix, contract=True)
    assert index.metadata["core"]["n_vertices"] < 500


def test_a_bounded_search_stops_early(build):
    index = build(make_case("grid", 40_000, "integer", False, 0).matrix, rho=10, contract=True)
    whole = index.sssp(0, core=False).stats.relaxations
    for bounds in ({"cutoff": 20_000}, {"targets": [1, 200]}):
        stats = index.sssp(0, **bounds).stats
        assert stats.core_vertices is None
        assert 0 < stats.relaxations < whole / 100
    assert index.sssp(0, targets=[39_999]).stats.core_vertices is not None
