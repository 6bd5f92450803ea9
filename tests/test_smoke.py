"""A short pass through the dependencies, which `make smoke` also runs on their oldest versions."""

import time
from pathlib import Path

import numpy as np
import pyarrow as pa
from support import SAMPLES

import rsindex


def test_the_main_job(cli):
    for name in ("a.h5", "b.h5"):
        cli(f"build {SAMPLES / 'graph.el'} --contract -o {name}")
        time.sleep(1)  # HDF5 can record the second in which it wrote
    assert Path("a.h5").read_bytes() == Path("b.h5").read_bytes()
    assert cli("query a.h5 --source 42 -o d.parquet --json").json["max_distance"] == 2503
    assert cli("matrix a.h5 --sources 42 --targets 3599 -o -").out.endswith("42,2166\n")
    assert cli("verify a.h5 --json").json["ok"]


def test_required_options_are_enforced(cli):
    assert "--source" in cli("query a.h5", status=2).err
    assert "--output" in cli("pairs a.h5 pairs.csv", status=2).err
    assert "--rho" in cli("build --help").out


def test_the_text_of_polars(tmp_path):
    ends = [pa.array(names, pa.string_view()) for names in (["a", "b"], ["b", "c"])]
    table = pa.table([*ends, np.array([2.5, 1])], ["from", "to", "cost"])
    assert rsindex.build(table, tmp_path / "i.h5").sssp("a").distance_to("c") == 3.5
