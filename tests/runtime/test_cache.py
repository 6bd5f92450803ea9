"""The kernel cache, which only new processes show."""

import os

from support import run_python

ONE_KERNEL = """
import logging, numpy as np
logging.basicConfig(level=logging.INFO)
from rsindex.preprocess.csr import group_by_tail
print(group_by_tail(2, *np.array([[0], [1], [5]]), True).offsets)
"""


def compiles(folder, cache):
    environment = {**os.environ, "XDG_CACHE_HOME": str(cache), "NUMBA_CACHE_DIR": ""}
    done = run_python(ONE_KERNEL, cwd=folder, env=environment)
    assert done.stdout == "[0 1 2]\n", done.stderr
    return "Compiling" in done.stderr


def test_kernels_are_cached_until_something_they_import_changes(package, tmp_path):
    assert [compiles(tmp_path, tmp_path / "cache") for _ in range(2)] == [True, False]
    with open(package / "model" / "arcs.py", "a") as file:
        file.write("# edited\n")
    assert compiles(tmp_path, tmp_path / "cache")


def test_kernels_run_where_nothing_can_be_written(package, tmp_path):
    (package / "__pycache__").write_text("a file, so that no folder can be made here")
    assert [compiles(tmp_path, package / "__pycache__") for _ in range(2)] == [True, True]
