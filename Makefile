PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test test-slow test-random test-cluster test-lowest lint docs bench specimen

demo: $(VENV)/.installed specimen
	$(BIN)/python -m examples.demo

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4

test-slow: $(VENV)/.dev
	$(BIN)/python -m pytest -m slow -rxX

# Hundreds of random jobs, with every check. TDRNOT_SEEDS=300:600 takes others.
test-random: $(VENV)/.dev
	$(BIN)/python -m pytest -m random -n auto

# The manual's scan under a real SLURM of one node. It needs root; see docs/clusters.md.
test-cluster: $(VENV)/.dev
	$(BIN)/python -m pip install --quiet dask-jobqueue
	tests/cluster/with_slurm $(BIN)/python -m pytest -m cluster

# The tests again, with every dependency at the lowest version that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv $(VENV)-lowest
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml >$(VENV)-lowest/pins.txt
	$(VENV)-lowest/bin/python -m pip install --quiet -c $(VENV)-lowest/pins.txt --editable ".[dev]"
	$(VENV)-lowest/bin/python -m pytest -n auto --maxprocesses 4

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site, in site/. Any warning is an error.
docs: $(VENV)/.dev
	$(BIN)/python -m mkdocs build

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks --json benchmarks.json

# The committed example of the generator's output. A test fails when it is stale.
specimen: $(VENV)/.installed
	$(BIN)/python -m codegen --norbs 12 --spin triplet

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
