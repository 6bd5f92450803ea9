import math

import pytest

import rsindex


@pytest.mark.parametrize("vertex", [5, -1, "0", 0.5, 2**70, math.nan])
def test_an_unknown_vertex_is_named(build, vertex):
    index = build(([0], [1]))
    for call in (index.sssp, index.sssp(0).path_to, lambda v: index.sssp(0, targets=[1, v])):
        with pytest.raises(rsindex.UnknownVertexError, match=str(vertex)) as caught:
            call(vertex)
        assert isinstance(caught.value, KeyError)
