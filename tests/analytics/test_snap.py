import numpy as np
import pytest


def haversine(a, b):
    (x, y), (u, v) = np.radians(a.T)[:, :, None], np.radians(b.T)[:, None]
    half = np.sin((y - v) / 2) ** 2 + np.cos(y) * np.cos(v) * np.sin((x - u) / 2) ** 2
    return 2 * 6_371_008.8 * np.arcsin(np.sqrt(half))


@pytest.mark.parametrize("centre", [(8, 50), (180, -17), (20, 88.9), (0, 0)])
def test_against_every_great_circle(centre, build):
    rng = np.random.default_rng(0)
    places, points = centre + rng.uniform(-1, 1, (2, 300, 2)) * (5, 1)
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    index = build((np.arange(299), np.arange(1, 300)), coordinates=places, geographic=True)
    found, right = index.snap(*points.T), haversine(points, places)
    assert found.vertices.tolist() == right.argmin(axis=1).tolist()
    np.testing.assert_allclose(found.to_pandas()["distance"], right.min(axis=1), rtol=1e-7)


def test_only_where_routes_exist(build):
    places = {"a": (0, 0), "b": (300, 0), "dead end": (600, 0), "x": (900, 0), "y": (901, 0)}
    arcs = [("a", "b"), ("b", "c"), ("c", "a"), ("b", "dead end"), ("x", "y"), ("y", "x")]
    found = build(arcs, directed=True, coordinates=places).snap([600, -3], [400, 4])
    assert (found.vertices.tolist(), found.distances.tolist()) == (["b", "a"], [500, 5])


def test_an_arc_of_weight_zero_joins_a_part(build):
    places = {1: (0, 0), 2: (300, 0), 3: (600, 0)}
    assert build([(1, 2, 1), (2, 3, 0)], coordinates=places).snap(600, 1).vertices.tolist() == [3]


def test_bad_points_are_named(build, caplog):
    index = build([(1, 2)], coordinates={1: (-51.2, -30), 2: (-51.21, -30)})
    assert index.snap(-51.2, -30, max_distance=0).vertices.tolist() == [1]
    assert len(index.snap([], []).vertices) == 0
    index.snap([-30], [-51.2])
    assert "swapped" in caplog.messages[-1]
    for x, y, message in [
        ([-51.2, -51.2], [-30, -30.01], r"Point 1 \(-51.2, -30.01\) is 1,112 m"),
        ([0], [np.nan], "Point 0 .* lacks"),
        ([35], [139], "not on the globe. .*swapped"),
        ([1, 2], [1], "one length"),
    ]:
        with pytest.raises(ValueError, match=message):
            index.snap(x, y, max_distance=100)
    with pytest.raises(ValueError, match="no coordinates"):
        build([(1, 2)]).snap([0], [0])
