PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# mypy and import-linter cannot see setuptools' folder mapping, so they read a copy laid out as the wheel is.
LAYOUT ?= build/layout
FLOORS ?= build/floors

.PHONY: demo serve programs test test-floors lint layout bench

demo: $(VENV)/.product
	$(BIN)/scope3db demo

serve: $(VENV)/.web
	$(BIN)/scope3db serve --demo $(if $(PORT),--port $(PORT))

programs: $(VENV)/.test
	@$(BIN)/python tests/support/programs.py

# Many tests start the command afresh, and would each compile it where Python is told to keep no bytecode.
test: $(VENV)/.test programs
	$(BIN)/python -m compileall -q scope3db importers jobs migrations reports
	$(BIN)/pytest -q -n auto --dist worksteal

# The same tests, in an environment of their own, on the lowest version of each library that pyproject.toml allows.
test-floors: $(FLOORS)/constraints.txt
	$(MAKE) test VENV=$(FLOORS)/venv PINS='--constraint $<'

$(FLOORS)/constraints.txt: pyproject.toml
	mkdir -p $(FLOORS)
	$(PYTHON) tests/support/floors.py > $@.new && mv $@.new $@

lint: $(VENV)/.test layout
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd $(LAYOUT) && $(abspath $(BIN))/mypy scope3db
	cd $(LAYOUT) && PYTHONPATH=. $(abspath $(BIN))/lint-imports --no-cache

# About 45 minutes on two cores. `make bench ONLY="evtol assembler"` runs some.
# `make bench CASE="folder 2027-01-04"` also plans a plant of your own as of that day.
bench: $(VENV)/.bench
	$(BIN)/python benchmarks/solving.py $(ONLY)
ifndef ONLY
	$(BIN)/python benchmarks/lots.py $(if $(CASE),--case $(CASE))
	$(BIN)/python benchmarks/coarseness.py
	$(BIN)/python benchmarks/late.py
	$(BIN)/python benchmarks/importing.py
	$(BIN)/python benchmarks/plants.py assembler 1 build/assembler
	$(BIN)/python benchmarks/reporting.py build/assembler
	$(BIN)/python benchmarks/ledger.py
	$(BIN)/python benchmarks/pages.py
endif

layout:
	rm -rf $(LAYOUT)/scope3db && mkdir -p $(LAYOUT)
	cp -R scope3db pyproject.toml $(LAYOUT)/
	cp -R importers jobs migrations reports $(LAYOUT)/scope3db/

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.web: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[web]'
	touch $@ $(VENV)/.product

$(VENV)/.test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PINS) --editable '.[test]'
	touch $@ $(VENV)/.product

$(VENV)/.bench: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[bench]'
	touch $@ $(VENV)/.product
