"""Matrices that go to a file, and are resumed."""

import h5py
import numpy as np
import pytest
from support import SAMPLES, make_case, run_python

import rsindex

KILLED_HALF_WAY = """
import os, sys, rsindex
def die(stage, done, total):
    if done > 0:
        os.kill(os.getpid(), 9)
index, rows, columns = rsindex.load(sys.argv[1]), *map(int, sys.argv[3:])
index.distance_matrix(range(rows), range(columns), out=sys.argv[2], threads=1, progress=die)
"""


@pytest.fixture(scope="module")
def case():
    return make_case("grid", 900, "integer", False, 0)


@pytest.fixture
def index(build, case):
    return build(case.matrix)


@pytest.mark.parametrize(("rows", "columns"), [(60, 900), (900, 60)])
def test_a_killed_job_resumes_to_the_same_matrix(case, index, tmp_path, rows, columns):
    out, partial = tmp_path / "m.h5", tmp_path / "m.h5.partial"
    assert run_python(KILLED_HALF_WAY, index.path, out, rows, columns).returncode == -9
    assert not out.exists()
    with h5py.File(partial) as file:
        assert file["complete"][0] == 0

    job, reports = (range(rows), range(columns)), []
    with pytest.raises(FileExistsError, match="resume"):
        index.distance_matrix(*job, out=out)
    matrix = index.distance_matrix(
        *job, out=out, resume=True, progress=lambda *r: reports.append(r[1])
    )
    case.check(matrix, case.distances()[:rows, :columns])
    assert 0 < reports[0] < reports[-1] == 60
    assert not partial.exists()
    with h5py.File(out) as file:
        assert np.array_equal(file["distances"], matrix)
        assert (file["sources"][:].tolist(), file["complete"][0]) == (list(range(rows)), 1)
    assert np.array_equal(index.distance_matrix(*job, out=out, resume=True), matrix)


@pytest.fixture
def interrupted(index, tmp_path):
    def interrupt(stage, done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        index.distance_matrix(range(50), out=tmp_path / "m.h5", threads=1, progress=interrupt)
    return tmp_path / "m.h5"


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"sources": range(1, 51)}, "sources"),
        ({"targets": range(899, -1, -1)}, "targets"),
        ({"cutoff": 5}, "cutoff"),
        ({"dtype": "float32"}, "dtype"),
    ],
)
def test_resuming_refuses_other_arguments(index, interrupted, change, named):
    with pytest.raises(ValueError, match=f"another {named}"):
        index.distance_matrix(**{"sources": range(50), **change}, out=interrupted, resume=True)


def test_resuming_refuses_another_index(build, case, interrupted):
    with pytest.raises(ValueError, match="another index"):
        build(case.matrix * 2).distance_matrix(range(50), out=interrupted, resume=True)


def test_a_torn_row_is_computed_again(case, index, interrupted):
    with h5py.File(f"{interrupted}.partial", "r+") as file:
        assert file["checksums"][0]
        file["distances"][0, 5] = -1
    case.check(
        index.distance_matrix(range(50), out=interrupted, resume=True), case.distances()[:50]
    )


@pytest.mark.parametrize("sources", [[], ["Elm", "Ash", "Elm"]])
def test_text_ids_are_stored_with_the_matrix(build, tmp_path, sources):
    index = build(SAMPLES / "towns.csv")
    matrix = index.distance_matrix(sources, out=tmp_path / "m.h5", dtype="float32")
    assert np.array_equal(matrix, index.distance_matrix(sources))
    with h5py.File(tmp_path / "m.h5") as file:
        assert file["sources"].asstr()[:].tolist() == sources
        assert (file["distances"].shape, file["distances"].dtype) == ((len(sources), 5), "float32")


def test_a_matrix_never_replaces_an_index(index):
    with pytest.raises(FileExistsError, match="index"):
        index.distance_matrix([0], out=index.path)
    rsindex.load(index.path).verify(1)
