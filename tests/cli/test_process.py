"""What only a real process shows: imports, pipes, signals and the wheel."""

import json
import os
import shutil
import signal
import subprocess
import time
import zipfile

import pytest
from support import COMMAND, ROOT, run_python

import rsindex
from rsindex.readers import generate


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return rsindex.build(
        generate.grid(300, 300), tmp_path_factory.mktemp("process") / "i.h5", rho=5
    ).path


@pytest.mark.parametrize(
    ("command", "needed"), [("--help", set()), ("info", set()), ("query", {"numba", "scipy"})]
)
def test_heavy_libraries_are_imported_only_when_needed(index, command, needed):
    code = "import sys, rsindex_cli.main as m; assert m.run(sys.argv[1:]) == 0; print(*sys.modules)"
    arguments = {"--help": [], "info": [index], "query": [index, "--source", 1]}[command]
    imported = set(run_python(code, command, *arguments).stdout.splitlines()[-1].split())
    assert "rsindex" in imported
    assert imported & {"numba", "scipy", "pyarrow", "pandas", "networkx", "matplotlib"} <= needed


def test_a_graph_on_standard_input(tmp_path):
    done = subprocess.run(
        [*COMMAND, "build", "-", "--json"], input=b"a,b,2\n", cwd=tmp_path, capture_output=True
    )
    assert json.loads(done.stdout)["n_edges"] == 1


def test_a_closed_pipe_is_no_error_message(index):
    arguments = [*COMMAND, "query", index, "--source", "1", "-o", "-"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"vertex,distance,predecessor\n"
        process.stdout.close()
        assert b"Error" not in process.stderr.read()


def test_ctrl_c_ends_a_job_with_130(index, tmp_path):
    arguments = [
        *COMMAND,
        "matrix",
        index,
        "--sources",
        "all",
        "--targets",
        "@ids",
        "-o",
        "m.h5",
        "--dtype",
        "float32",
    ]
    (tmp_path / "ids").write_text("\n".join(map(str, range(0, 90_000, 30))))
    with subprocess.Popen(arguments, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        while not (tmp_path / "m.h5.partial").exists():
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130
        assert b"Traceback" not in process.stderr.read()
    assert sorted(os.listdir(tmp_path)) == ["ids", "m.h5.partial"]


def test_a_wheel_holds_every_module(package, tmp_path):
    for name in ("cli", "backend"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    build = "from setuptools import build_meta; print(build_meta.build_wheel('dist'))"
    wheel = tmp_path / "dist" / run_python(build, cwd=tmp_path).stdout.splitlines()[-1]
    sources = {
        str(p.relative_to(tmp_path))
        for name in ("rsindex", "cli", "backend")
        for p in (tmp_path / name).rglob("*.py")
    }
    shipped = {name for name in zipfile.ZipFile(wheel).namelist() if name.endswith(".py")}
    renamed = (name.replace("backend/", "rsindex_networkx/") for name in sources)
    assert shipped == {name.replace("cli/", "rsindex_cli/") for name in renamed}
