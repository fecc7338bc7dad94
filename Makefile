PYTHON ?= python3
VENV ?= .venv
# The folder of third parties' files: schemas/ and corpus/.
STEPGRAPH_SHARED ?= ../shared
export STEPGRAPH_SHARED
FUZZ_SECONDS ?= 600

BIN := $(VENV)/bin
CONSTRAINTS ?= constraints.txt
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint $(CONSTRAINTS)

.PHONY: demo test test-thorough test-lowest fetch docs style bench wheel fuzz dictionaries tables trees

demo: $(VENV)/.with-base
	mkdir -p build
	$(BIN)/stepgraph export examples/pump.stp -o build/pump.ttl
	$(BIN)/stepgraph validate examples/pump.stp
	$(BIN)/stepgraph query project-schedule examples/pump.stp

test: $(VENV)/.with-test
	$(BIN)/python -m compileall -q converter  # many tests start the command
	$(BIN)/pytest --numprocesses auto --dist worksteal -m "not thorough"

test-thorough: $(VENV)/.with-test
	$(BIN)/pytest --numprocesses auto --dist worksteal -m thorough

test-lowest: $(VENV)/.with-base
	mkdir -p build
	$(BIN)/python tools/lowest_versions.py > build/lowest.txt
	$(MAKE) test VENV=build/lowest CONSTRAINTS=build/lowest.txt

fetch: $(VENV)/.with-base
	$(BIN)/python tools/fetch_real_files.py $(STEPGRAPH_SHARED) $(FETCH_OPTIONS)

# The pages link to sources and examples, so the site has those too, in the same places.
docs: $(VENV)/.with-docs
	rm -rf build/pages
	mkdir -p build/pages
	tar -c --exclude __pycache__ --exclude dictionaries --exclude '*.egg-info' *.md LICENSE NOTICE \
		docs examples ontology shapes converter tests/*/README.md | tar -x -C build/pages
	$(BIN)/mkdocs build --strict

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
	$(BIN)/python tools/make_kinds.py $(STEPGRAPH_SHARED)/xml/schemas

tables: $(VENV)/.with-test
	$(BIN)/python tools/make_tables.py
	$(BIN)/python tools/make_shapes.py
	$(BIN)/python tools/make_reference.py
	$(BIN)/python tools/make_interface.py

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
