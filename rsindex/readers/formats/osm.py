"""OpenStreetMap extracts. Each stretch between two nodes of a usable way is an edge.

libosmium picks the highways, places their nodes, and writes them as lines of its OPL format,
which Arrow splits. That is many times as fast as a Python object for each node.
"""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rsindex.errors import missing_extra
from rsindex.model.arcs import Array
from rsindex.model.graph import CLOSED, Graph
from rsindex.model.places import Places, in_space, metres
from rsindex.readers.fields.direction import with_ways
from rsindex.readers.fields.streets import keys_for, use_of
from rsindex.readers.options import ReadOptions
from rsindex.readers.text.source import Source

BLOCK = 2**23  # bytes of lines that are split at once
KEPT = ("time", "length", "way", "name", "highway")


def read_osm(source: Source, options: ReadOptions) -> Graph:
    options.reject_columns(source.name, weight_too=False)
    mode, weight = options.mode or "car", options.weight or "time"
    if weight not in KEPT[:2]:
        raise source.error(f"its weight is 'time' or 'length', not {weight!r}")
    extra = [str(key) for key in options.keep or () if key not in (*KEPT, "all")]
    with tempfile.TemporaryDirectory(prefix="rsindex-") as folder:
        file, lines = _osm_file(source, Path(folder)), Path(folder, "highways.opl")
        restrictions = _extract(source, file, lines, mode)
        parts = [(*_split(block, mode, extra), len(block)) for block in _blocks(lines)]
        if not any(len(part[0]) for part in parts):
            raise source.error(f"it has no way that is open to the mode {mode}")
        ways, nodes = (pa.concat_tables(part[at] for part in parts) for at in range(2))
        if closed := sum(part[2] for part in parts) - len(ways):
            source.notify(f"Left out {closed:,} of the highways, as not open to the mode {mode}.")
        del parts
        ids, points = nodes["id"].to_numpy(), np.stack([nodes["x"], nodes["y"]], 1)
        if (new := ids < 0).any():
            points[new] = _new_nodes(file, ids[new])
    if options.mode is None:
        source.notify("Read the roads for cars. For others, pass --mode bike or foot (mode=).")
    if restrictions:
        source.notify(f"Turn restrictions are not applied, and the file has {restrictions:,}.")
    return _graph(source, ways, ids, points, mode, str(weight))


def _graph(
    source: Source, ways: pa.Table, ids: Array, points: Array, mode: str, weight: str
) -> Graph:
    owners, placed = np.repeat(np.arange(len(ways)), ways["size"]), ~np.isnan(points[:, 0])
    starts = np.flatnonzero((owners[:-1] == owners[1:]) & placed[:-1] & placed[1:])
    if not len(starts):
        raise source.error("it lacks the nodes of its ways. Export it with them")
    if cut := len(np.unique(owners[~placed])):
        source.notify(f"{cut:,} of the ways leave the extract, and are kept as far as they go.")
    if assumed := pc.sum(ways["assumed"]).as_py():
        share = f"{assumed:,} of {len(ways):,} ways"
        source.notify(f"{share} have no number for maxspeed, and get that of their class of road.")
    vertices, firsts, positions = np.unique(ids[placed], return_index=True, return_inverse=True)
    points, before = points[placed][firsts], np.cumsum(placed)[starts] - 1
    tails, heads = (positions[at].astype(np.uint32) for at in (before, before + 1))
    space, edges = in_space(points), ways.drop(["size", "assumed"]).take(owners[starts])
    length = metres(np.linalg.norm(space[tails] - space[heads], axis=1))
    measures = {"time": length / (edges["km/h"].to_numpy() / 3.6), "length": length}
    kept = {name: pa.chunked_array([own]) for name, own in measures.items()}
    kept |= {name: edges[name] for name in edges.column_names[2:]}
    graph = Graph(
        vertices,
        tails,
        heads,
        measures[weight],
        columns={"weight": weight},
        kept=kept,
        places=Places(points, True, "from OpenStreetMap"),
    )
    return with_ways(graph, edges["one way"].to_numpy(), f"by the rules for the mode {mode}")


def _osm_file(source: Source, folder: Path) -> Any:
    """libosmium gets a plain local path: it would fetch a name that looks like a URL."""
    try:
        import osmium
    except ImportError:
        raise missing_extra("Reading OpenStreetMap", "pyosmium", "osm") from None
    assert source.file
    if (path := source.file.plain_path(source.start)) is None:
        with open(path := folder / "unpacked", "wb") as file:
            file.writelines(piece for piece, _ in source.file.pieces(BLOCK))
    return osmium.io.File(str(path), "pbf" if source.is_pbf else "osm")


def _extract(source: Source, file: Any, lines: Path, mode: str) -> int:
    """Write the highways to `lines`, and count the turn restrictions, which bind no walker."""
    import osmium
    from osmium.filter import KeyFilter, TagFilter

    def read(kind: Any, *handlers: Any) -> Any:
        with osmium.io.Reader(file, kind) as reader:
            header = reader.header()
            osmium.apply(reader, *handlers)
        return header

    try:
        placer = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        placer.ignore_errors()
        header = read(osmium.osm.NODE, placer)  # a pass of their own: nodes may come last
        if header.has_multiple_object_versions:
            raise source.error("it holds history or changes, not one state of the map")
        features = [header.get(f"pbf_optional_feature_{at}") for at in range(8)]
        placers = [] if "LocationsOnWays" in features else [placer]
        output = osmium.io.File(str(lines), "opl,add_metadata=false,locations_on_ways=true")
        with osmium.SimpleWriter(output) as writer:
            read(osmium.osm.WAY, KeyFilter("highway"), *placers, writer)
        relations = osmium.FileProcessor(file, osmium.osm.RELATION)
        restrictions = relations.with_filter(TagFilter(("type", "restriction")))
        return 0 if mode == "foot" else sum(1 for _ in restrictions)
    except (RuntimeError, IndexError, UnicodeError, osmium.InvalidLocationError) as error:
        raise source.error(f"it is cut short, or not valid OpenStreetMap: {error!s:.200}") from None


def _new_nodes(file: Any, ids: Array) -> list[tuple[float, float]]:
    """An editor gives them negative ids, for which libosmium keeps no places."""
    import osmium

    nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
    found = {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}
    return [found.get(node, (np.nan, np.nan)) for node in ids.tolist()]


def _blocks(path: Path) -> Iterator[pa.Array]:
    with open(path, encoding="utf-8", errors="replace", newline="\n") as file:
        while lines := file.readlines(BLOCK):
            yield pc.utf8_rtrim(pa.array(lines, pa.large_string()), "\r\n")


def _split(lines: pa.Array, mode: str, extra: list[str]) -> tuple[pa.Table, pa.Table]:
    """The usable ways and their nodes, of lines such as `w7 Thighway=path Nn1x8.6y49.5,n2xy`."""
    fields = pc.split_pattern(lines.filter(pc.invert(pc.ends_with(lines, " N"))), " ")
    ids, tags, nodes = (pc.utf8_slice_codeunits(pc.list_element(fields, at), 1) for at in range(3))
    keys, blank = keys_for(mode), pa.scalar(" ", tags.type)
    ruling = pc.binary_join_element_wise(*(_tag(tags, key).fill_null("") for key in keys), blank)
    kinds = ruling.dictionary_encode()
    values = (map(_unescaped, kind.split(" ")) for kind in kinds.dictionary.to_pylist())
    uses = [use_of(dict(zip(keys, own, strict=True)), mode) for own in values]
    way, speed, assumed = np.reshape(uses, (-1, 3))[kinds.indices.to_numpy()].T
    ids, tags, nodes = (column.filter(usable := way != CLOSED) for column in (ids, tags, nodes))

    nodes = pc.split_pattern(nodes, ",")
    ways = {"one way": way[usable].astype(np.int8), "km/h": speed[usable]}
    ways |= {"assumed": assumed[usable] > 0, "size": pc.list_value_length(nodes)}
    ways |= {"way": ids.cast(pa.int64())}
    ways |= {key: _texts(_tag(tags, key)) for key in ("name", "highway", *extra)}
    cells = pc.replace_substring(pc.utf8_ltrim(nodes.flatten(), "n"), "x", "y")
    cells = pc.split_pattern(cells, "y")
    node, x, y = (pc.list_element(cells, at) for at in range(3))
    x, y = (pc.if_else(pc.equal(own, ""), "nan", own).cast(pa.float64()) for own in (x, y))
    return pa.table(ways), pa.table({"id": node.cast(pa.int64()), "x": x, "y": y})


def _tag(tags: pa.Array, key: str) -> pa.Array:
    return pc.struct_field(pc.extract_regex(tags, f"(?:^|,){re.escape(key)}=(?P<value>[^,]*)"), 0)


def _texts(values: pa.Array) -> pa.Array:
    coded = values.dictionary_encode()
    texts = pa.array(map(_unescaped, coded.dictionary.to_pylist()), pa.large_string())
    return texts.take(coded.indices)


def _unescaped(text: str) -> str:
    return re.sub(r"%([0-9a-f]+)%", lambda match: chr(int(match[1], 16)), text)
