PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OLDEST := $(VENV)-oldest

.PHONY: bench bench-quick demo docs figures test test-oldest

demo: $(VENV)/.base
	$(BIN)/rcep demo

test: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2

# The tests again, with each package at the lower bound that pyproject.toml gives it.
test-oldest: $(OLDEST)/.test
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(OLDEST)/bin/pytest -q -n 2

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS)

bench-quick: $(VENV)/.bench
	$(BIN)/python -m benchmarks --quick $(ARGS)

docs: $(VENV)/.docs
	$(BIN)/sphinx-build -W --keep-going docs site

figures: $(VENV)/.bench
	$(BIN)/python -m problems $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(OLDEST)/.test: pyproject.toml
	$(PYTHON) -m venv --clear $(OLDEST)
	sed -n '/^\[project\]/,$$p' $< | grep -o '"[a-z][a-z0-9_-]*>=[0-9.]*' \
		| sed 's/"//; s/>=/==/' > $(OLDEST)/pins.txt
	$(OLDEST)/bin/python -m pip install --quiet -c $(OLDEST)/pins.txt -e ".[test]"
	touch $@

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	touch $@
