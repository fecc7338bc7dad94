PYTHON ?= python3
VENV ?= .venv
# The folder of third parties' files: schemas/ and corpus/.
STEPGRAPH_SHARED ?= ../shared
export STEPGRAPH_SHARED
FUZZ_SECONDS ?= 600

BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test test-thorough style bench wheel fuzz dictionaries tables trees

demo: $(VENV)/.with-base
	mkdir -p build
	$(BIN)/stepgraph export examples/pump.stp -o build/pump.ttl
	$(BIN)/stepgraph validate examples/pump.stp
	$(BIN)/stepgraph query project-schedule examples/pump.stp

test: $(VENV)/.with-test
	$(BIN)/python -m compileall -q converter  # many tests start the command
	$(BIN)/pytest --numprocesses auto -m "not thorough"

test-thorough: $(VENV)/.with-test
	$(BIN)/pytest --numprocesses auto -m thorough

style: $(VENV)/.with-style $(VENV)/.with-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.with-bench
	$(BIN)/python benchmarks/run.py $(STEPGRAPH_SHARED) $(PARTS)

wheel: $(VENV)/.with-style
	rm -rf dist
	$(BIN)/python -m build

fuzz: $(VENV)/.with-fuzz
	$(BIN)/python tests/fuzz.py part21 -max_total_time=$(FUZZ_SECONDS)
	$(BIN)/python tests/fuzz.py express -max_total_time=$(FUZZ_SECONDS)

dictionaries: $(VENV)/.with-base
	$(BIN)/python tools/make_dictionaries.py $(STEPGRAPH_SHARED)/schemas

tables: $(VENV)/.with-test
	$(BIN)/python tools/make_tables.py
	$(BIN)/python tools/make_shapes.py
	$(BIN)/python tools/make_reference.py

trees: $(VENV)/.with-base
	$(BIN)/python tools/make_trees.py

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.with-base: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

$(VENV)/.with-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable '.[$*]'
	touch $@
