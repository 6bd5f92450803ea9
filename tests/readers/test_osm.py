import gzip
import math
import sys
from xml.sax.saxutils import quoteattr

import numpy as np
import osmium
import pytest

import rsindex

STEP = 6_371_008.8 * math.radians(0.001)  # between nodes, which lie along a meridian


def extract(*ways, nodes=(1, 2, 3), more="", nodes_last=False):
    points = "".join(f'<node id="{n}" lat="{50 + abs(n) / 1000}" lon="8"/>' for n in nodes)
    lines = ""
    for at, (refs, tags) in enumerate(ways, 7):
        pairs = tags.items() if isinstance(tags, dict) else (t.split("=") for t in tags.split(","))
        lines += f'<way id="{at}">' + "".join(f'<nd ref="{ref}"/>' for ref in refs)
        lines += "".join(f'<tag k="{k}" v={quoteattr(v)}/>' for k, v in pairs) + "</way>"
    body = lines + points if nodes_last else points + lines
    return f'<?xml version="1.0"?>\n<osm version="0.6">{body}{more}</osm>'


RULES = {  # for car, bike and foot: both ways, forward, backward, or not at all
    "highway=residential": "===",
    "highway=motorway": ">..",
    "highway=motorway,oneway=no": "=..",
    "highway=trunk,motorroad=yes": "=..",
    "highway=footway": "..=",
    "highway=footway,bicycle=yes": ".==",
    "highway=footway,access=yes": "..=",
    "highway=cycleway": ".=.",
    "highway=cycleway,foot=designated": ".==",
    "highway=track": ".==",
    "highway=construction,foot=yes": "...",
    "highway=service,access=private": "...",
    "highway=service,access=no,foot=yes": "..=",
    "highway=service,access=no,motor_vehicle=destination": "=..",
    "highway=service,vehicle=no,bicycle=yes": ".==",
    "highway=service,motor_vehicle=agricultural;forestry": ".==",
    "highway=primary,foot=no,bicycle=use_sidepath": "=..",
    "highway=primary,oneway=yes": ">>=",
    "highway=primary,oneway=-1": "<<=",
    "highway=primary,oneway=reversible": "..=",
    "highway=primary,oneway=yes,oneway:bicycle=no": ">==",
    "highway=primary,oneway=yes,cycleway=opposite_lane": ">==",
    "highway=primary,junction=roundabout": ">>=",
    "building=yes": "...",
}


@pytest.mark.parametrize("mode", ["car", "bike", "foot"])
def test_who_may_go_which_way(mode, write, build):
    ways = [((2 * at + 1, 2 * at + 2), tags) for at, tags in enumerate(RULES)]
    index = build(write(extract(*ways, nodes=range(1, 2 * len(ways) + 1)), "a.osm"), mode=mode)
    for (u, v), tags in ways:
        found = "."
        if u in index.vertices:
            found = ".><="[(index.distance(u, v) < np.inf) + 2 * (index.distance(v, u) < np.inf)]
        assert found == RULES[tags]["cbf".index(mode[0])], tags


@pytest.mark.parametrize(
    ("limit", "speed"),
    [("70", 70), ("30 mph", 48.28032), ("50;30", 50), ("walk", 5), ("none", 60), ("0", 60)],
)
def test_speeds(limit, speed, write, build):
    path = write(extract(((1, 2, 3), {"highway": "primary", "maxspeed": limit})), "a.osm")
    index = build(path, mode="car")
    assert index.distance(1, 3) == pytest.approx(2 * STEP / speed * 3.6)
    assert any("maxspeed" in notice for notice in index.metadata["notices"]) == (speed == 60)
    assert build(path, mode="foot").distance(1, 3) == pytest.approx(2 * STEP / 5 * 3.6)
    assert build(path, weight="length").distance(1, 3) == pytest.approx(2 * STEP)


def test_columns_borders_and_restrictions(write, build):
    name = "Straße, 5% = x\u2028y"
    restriction = '<relation id="1"><tag k="type" v="restriction"/></relation>'
    ways = (
        ((9, 1, 2, 8, 3, 4), {"highway": "primary", "name": name, "lit": "yes"}),
        ((), "highway=road"),
    )
    index = build(write(extract(*ways, nodes=range(1, 5), more=restriction)), keep=["lit"])
    rows = index.edge_table().drop(["weight", "time", "length"]).to_pylist()
    shared = {"way": 7, "name": name, "highway": "primary", "lit": "yes"}
    assert rows == [{"source": 1, "target": 2, **shared}, {"source": 3, "target": 4, **shared}]
    assert index.coordinates.tolist() == [[8, 50.001], [8, 50.002], [8, 50.003], [8, 50.004]]
    said = " ".join(index.metadata["notices"])
    assert all(part in said for part in ("for cars", "1 of the ways leave", "the file has 1"))


@pytest.mark.parametrize("form", ["pbf", "placed pbf", "gzip", "nodes last", "new nodes"])
def test_forms(form, write, build, tmp_path):
    ids = (-1, 2, -3) if form == "new nodes" else (1, 2, 3)
    text = extract((ids, "highway=path"), nodes=ids, nodes_last=form == "nodes last")
    path = write(gzip.compress(text.encode()) if form == "gzip" else text, "a.osm")
    if "pbf" in form:
        placed = form == "placed pbf"
        target = osmium.io.File(str(tmp_path / "b"), "pbf" + ",locations_on_ways=true" * placed)
        with osmium.SimpleWriter(target) as writer:
            for own in osmium.FileProcessor(path).with_locations():
                if own.is_way() or not placed:
                    writer.add(own)
        path = tmp_path / "b"
    index = build(path, mode="foot", weight="length")
    assert index.distance(ids[0], ids[2]) == pytest.approx(2 * STEP)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (extract(((1, 2), "highway=road"))[:-9], {}, "cut short"),
        (extract(((1, 2), "highway=steps")), {}, "no way that is open"),
        (extract(), {}, "no way that is open"),
        (extract(((1, 2), "highway=road"), nodes=()), {}, "lacks the nodes"),
        (extract(((1, 2), "highway=road")), {"weight": "lanes"}, "'time' or 'length'"),
        ("1 2\n", {"mode": "foot"}, "not OpenStreetMap"),
    ],
)
def test_refusals(text, options, message, write):
    with pytest.raises(rsindex.GraphFormatError, match=message):
        rsindex.read_graph(write(text), **options)


def test_the_extra_is_named(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmium", None)
    with pytest.raises(rsindex.RsindexError, match=r"extra \[osm\]"):
        rsindex.read_graph(write(extract()))


def test_a_real_extract_against_pyosmiums_own_objects(public_graphs, write):
    path = public_graphs / "streets/Helsinki.osm.pbf"
    graph, right = rsindex.read_graph(path, mode="foot"), []
    used = set(graph.kept["way"].to_pylist())
    for way in osmium.FileProcessor(path).with_locations():
        if way.is_way() and way.id in used:
            for a, b in zip(list(way.nodes), list(way.nodes)[1:], strict=False):
                if a.location.valid() and b.location.valid():
                    right.append(
                        (a.ref, b.ref, osmium.geom.haversine_distance(a.location, b.location))
                    )
    tails, heads, lengths = map(list, zip(*right, strict=True))
    assert graph.vertices[[graph.sources, graph.targets]].tolist() == [tails, heads]
    np.testing.assert_allclose(graph.kept["length"], lengths, rtol=3e-4)  # its Earth is larger
    with pytest.raises(rsindex.GraphFormatError, match="cut short"):
        rsindex.read_graph(write(path.read_bytes()[:300_000]))
