# Each target sets up the virtual environment that it needs.
PYTHON ?= python3
GRAPHS ?= $(RSINDEX_GRAPHS)

.PHONY: demo test lint smoke bench paper clean

demo: .venv-demo/ready
	.venv-demo/bin/rsindex build sample_graphs/graph.el --k 3 --rho 100 -o demo.h5
	.venv-demo/bin/rsindex query demo.h5 --source 42 --target 3599

test: .venv-test/ready
	.venv-test/bin/python -m pytest --numprocesses auto --dist worksteal

lint: .venv-test/ready
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	.venv-test/bin/mypy
	.venv-test/bin/lint-imports --no-cache

# The oldest libraries that pyproject.toml allows, and the newest Python that this machine has.
NEWEST ?= $(shell $(PYTHON) .ci/newest_python.py)
smoke:
	$(PYTHON) -m venv .venv-oldest
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > .venv-oldest/pins
	.venv-oldest/bin/python -m pip install --quiet -c .venv-oldest/pins -e . hypothesis pandas pytest
	.venv-oldest/bin/python -m pytest tests/test_smoke.py
	$(NEWEST) -m venv .venv-newest
	.venv-newest/bin/python -m pip install --quiet -e . hypothesis pandas pytest
	.venv-newest/bin/python -m pytest tests/test_smoke.py

bench: .venv-bench/ready
	.venv-bench/bin/python tests/benchmarks/speed.py $(GRAPHS)

paper: .venv-bench/ready
	.venv-bench/bin/python tests/benchmarks/paper.py $(GRAPHS)

EXTRAS_test = [dev]
EXTRAS_bench = [bench]

.venv-%/ready: pyproject.toml
	$(PYTHON) -m venv .venv-$*
	.venv-$*/bin/python -m pip install --quiet --editable ".$(EXTRAS_$*)"
	touch $@

clean:
	rm -rf .venv-* build dist *.egg-info demo.h5
