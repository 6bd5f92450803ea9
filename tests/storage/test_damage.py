"""A damaged index gives IndexFileError or right answers."""

import json
import logging

import h5py
import numpy as np
import pytest
from support import make_case

import rsindex
from rsindex.runtime.threads import Workforce
from rsindex.storage.read import IndexFile
from rsindex.storage.write import write_index

CORRUPTIONS = 600


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    arcs = make_case("grid", 60, "real", True, 0).matrix.tocoo()
    graph = [f"v{i}" for i in arcs.row], [f"v{i}" for i in arcs.col], arcs.data
    path = tmp_path_factory.mktemp("damage") / "whole.h5"
    return rsindex.build(graph, path, k=1, rho=5, directed=True, contract=True)


@pytest.fixture
def copy(original, write):
    return write(original.path.read_bytes(), "copy.h5")


def answers(path):
    index = rsindex.load(path)
    found = [index.sssp("v7", core=core) for core in (False, True)]
    arrays = [
        index.vertices,
        index.radii,
        index.to_scipy(True).toarray(),
        index.distance_matrix(["v1", "v2"]),
        index.route("v1", "v50").edges,
        index.reversed().distance_matrix(["v1"], along="weight"),
    ]
    arrays += [array for result in found for array in (result.distances, result.predecessors)]
    return [index.k, index.rho, index.directed, *(array.tolist() for array in arrays)]


def corrupt(data, rng):
    data, at = bytearray(data), int(rng.integers(len(data)))
    kind = rng.integers(5)
    if kind == 0:
        del data[at:]
    elif kind == 1:
        data[at : at + 64] = (
            rng.bytes(len(data[at : at + 64])) if at % 2 else bytes(len(data[at : at + 64]))
        )
    else:
        for place in rng.integers(len(data) if kind > 2 else 2048, size=rng.integers(1, 4)):
            data[place] ^= 1 << int(rng.integers(8))
    return bytes(data)


def test_random_corruptions(original, write):
    right, data, refused = answers(original.path), original.path.read_bytes(), 0
    for seed in range(CORRUPTIONS):
        path = write(corrupt(data, np.random.default_rng(seed)), f"{seed}.h5")
        try:
            assert answers(path) == right, seed
        except rsindex.IndexFileError:
            refused += 1
    assert refused > CORRUPTIONS * 0.8


def _retype(file, name, other):
    file[name] = other[name][:].view(np.uint8)


def _store_outside(file, name, other):
    dataset = other[name]
    file.create_dataset(
        name, dataset.shape, dataset.dtype, external=[(other.filename, 0, dataset.nbytes)]
    )


def _virtual(file, name, other):
    layout = h5py.VirtualLayout(other[name].shape, other[name].dtype)
    layout[:] = h5py.VirtualSource(other[name])
    file.create_virtual_dataset(name, layout)


@pytest.mark.parametrize(
    "replace",
    [
        lambda file, name, other: None,
        lambda file, name, other: file.create_group(name),
        lambda file, name, other: file.create_dataset(name, data=other[name][:-1]),
        lambda file, name, other: file.create_dataset(name, data=other[name][:][::-1]),
        lambda file, name, other: file.create_dataset(name, other[name].shape, other[name].dtype),
        lambda file, name, other: file.__setitem__(name, h5py.ExternalLink(other.filename, name)),
        lambda file, name, other: file.__setitem__(name, h5py.SoftLink("/core/positions")),
        _retype,
        _store_outside,
        _virtual,
    ],
)
@pytest.mark.parametrize("name", ["graph/edges/arcs", "core/numbers"])
def test_a_replaced_dataset_is_named(original, copy, replace, name):
    with h5py.File(copy, "r+") as file, h5py.File(original.path) as other:
        del file[name]
        replace(file, name, other)
    with pytest.raises(rsindex.IndexFileError, match=name):
        answers(copy)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("format_version", 99, "format version 99"),
        ("format_version", "one", "format_version"),
        ("k", 7, "attribute k"),
        ("metadata", json.dumps({}), "metadata"),
        ("format", "other", "not an rsindex index"),
    ],
)
def test_a_changed_attribute_is_named(copy, name, value, message):
    with h5py.File(copy, "r+") as file:
        file.attrs[name] = value
    with pytest.raises(rsindex.IndexFileError, match=message):
        rsindex.load(copy)


@pytest.mark.parametrize("content", [b"", b"0 1 2\n", b"\x89HDF\r\n\x1a\n"])
def test_other_files_are_no_index(write, content):
    with pytest.raises(rsindex.IndexFileError):
        rsindex.load(write(content))


def test_checksums_wait_for_first_use_and_can_be_skipped(copy):
    with h5py.File(copy, "r+") as file:
        file["graph/radii"][0] = 0  # harmless to distances
    index = rsindex.load(copy)
    with pytest.raises(rsindex.IndexFileError, match="graph/radii"):
        index.sssp("v7", core=False)
    trusted = rsindex.load(copy, check=False)
    assert np.array_equal(trusted.sssp("v7", core=False).distances, index.sssp("v7").distances)
    with pytest.raises(rsindex.IndexFileError, match="checksum"):
        trusted.verify()


def test_a_compressed_copy_loads_into_memory(original, tmp_path, caplog):
    with h5py.File(original.path) as old, h5py.File(tmp_path / "packed.h5", "w") as new:
        new.attrs.update(old.attrs)
        for name in IndexFile(original.path).arrays:
            new.create_dataset(name, data=old[name][:], compression="gzip")
    with caplog.at_level(logging.WARNING):
        assert answers(tmp_path / "packed.h5") == answers(original.path)
    assert "read into memory" in caplog.text


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("graph/radii", lambda a: a.fill(1), "radius"),
        ("graph/edges/arcs", lambda a: a["head"].put(0, 10**6), "leads to no vertex"),
        ("graph/edges/offsets", lambda a: a.put(-1, 1), "do not cover"),
        ("graph/numbers", lambda a: a.put(0, a[1]), "permutations"),
        ("graph/shortcuts/arcs", lambda a: a["weight"].fill(1), "shortcut"),
        ("core/down/arcs", lambda a: a["weight"].fill(1), "does not add up"),
        ("core/halves", lambda a: a.put(a.argmax(), 0), "does not add up"),
        ("core/table", lambda a: a.put(1, 5), "core/table"),
        ("core/labels/up/arcs", lambda a: a["weight"].fill(1), "label"),
        ("graph/reverse/darts", lambda a: a.put(0, a[1]), "wrong edge"),
        ("graph/reverse/arcs", lambda a: a["weight"].fill(1), "not the reverse"),
        ("edges/targets", lambda a: a.put(0, 10**6), "leads to no vertex"),
        ("core/up/arcs", lambda a: a["head"].fill(59), "upward"),
    ],
)
def test_verify_finds_what_checksums_cannot(original, tmp_path, name, spoil, message):
    file = IndexFile(original.path)
    spoil(array := file[name].copy())
    write_index(tmp_path / "bad.h5", file.extended({name: array}), Workforce())
    with pytest.raises(rsindex.IndexFileError, match=message):
        rsindex.load(tmp_path / "bad.h5").verify(60)


def test_verify_finds_missing_shortcuts(build, tmp_path):
    index = build(make_case("grid", 100, "integer", False, 0).matrix, k=50, rho=30)
    write_index(tmp_path / "bad.h5", IndexFile(index.path).extended({}, k=1), Workforce())
    with pytest.raises(rsindex.IndexFileError, match="over k hops"):
        rsindex.load(tmp_path / "bad.h5").verify()
