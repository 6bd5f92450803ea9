import itertools
import json
import os
import shlex
import shutil
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings
from support import ROOT

import rsindex

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("RSINDEX_EXAMPLES", 120)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def build(tmp_path):
    """`rsindex.build`, to a new file each time."""
    names = itertools.count()
    return lambda graph, **options: rsindex.build(graph, tmp_path / f"{next(names)}.h5", **options)


@pytest.fixture
def write(tmp_path):
    def write(content, name="graph.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def eight_cores(monkeypatch):
    """Make even tiny searches parallel, on up to 8 threads, whatever the machine has."""
    from rsindex.runtime import crowding, threads
    from rsindex.search import layer, single, workspace

    monkeypatch.setattr(threads, "usable_cores", lambda: 8)
    monkeypatch.setattr(crowding.crowding, "allowed", lambda threads: threads)
    monkeypatch.setattr(layer, "SOLO", 1)
    monkeypatch.setattr(workspace, "PARALLEL_ENTRIES", 0)
    advance = single.advance

    def advance_once_helpers_are_up(*arguments):
        time.sleep(0.0005)
        return advance(*arguments)

    monkeypatch.setattr(single, "advance", advance_once_helpers_are_up)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command line in this process, in an empty folder, at 80 columns."""
    from rsindex_cli import console, main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(console.out, "_width", 80)

    def run(line, status=0):
        capsys.readouterr()
        code = main.run(shlex.split(line))
        out, err = capsys.readouterr()
        assert code == status, err
        data = (
            json.loads(out, parse_constant=pytest.fail) if "--json" in line and not code else None
        )
        return SimpleNamespace(out=out, err=err, json=data)

    return run


@pytest.fixture
def public_graphs():
    if not (folder := os.environ.get("RSINDEX_GRAPHS")):
        pytest.skip("RSINDEX_GRAPHS does not name a folder of public graphs")
    return Path(folder)


@pytest.fixture
def package(tmp_path):
    """A copy of the library, which a process started in `tmp_path` imports."""
    return shutil.copytree(
        ROOT / "rsindex", tmp_path / "rsindex", ignore=shutil.ignore_patterns("__pycache__")
    )


@pytest.fixture
def open_listed(build):
    """An index of a table of edges, or its reverse, and what is right for it."""

    def open_listed(listed, options, turned):
        index = build(listed.frame, **listed.options, **options)
        return (index.reversed(), listed.turned()) if turned else (index, listed)

    return open_listed
