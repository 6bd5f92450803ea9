import pytest


@pytest.mark.parametrize(
    ("text", "asked", "directed", "n_edges", "noticed"),
    [
        ("1 2 5\n2 3 5", None, False, 2, False),
        ("1 2 5\n2 1 5", None, False, 1, False),
        ("1 2 5\n2 1 6", None, False, 1, True),
        ("1 2 5\n2 1 5\n2 3 5", None, False, 2, True),
        ("1 2 5\n2 1 5\n2 3 5", False, False, 2, False),
        ("1 2 5\n2 1 6", True, True, 2, False),
        ("1 2 5\n2 1 5", True, False, 1, False),
        ("# Directed graph: x\n1 2 5", None, True, 1, False),
        ("# Directed graph: x\n1 2 5", False, False, 1, False),
        ("% asym posweighted\n1 2 5", None, True, 1, False),
    ],
)
def test_direction(build, write, text, asked, directed, n_edges, noticed):
    index = build(write(text), directed=asked)
    assert (index.directed, index.n_edges) == (directed, n_edges)
    assert any("--directed" in notice for notice in index.metadata["notices"]) == noticed
    assert index.metadata["direction_reason"]
