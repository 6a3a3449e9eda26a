# Every target sets up what it needs in $(VENV).
PYTHON ?= python3
VENV ?= .venv
OUT ?= results/maryland-$(shell date +%Y%m%d-%H%M%S)
BIN := $(VENV)/bin
INSTALL ?= $(BIN)/python -m pip install --quiet
# Where Python may keep no bytecode, each process of the tests would compile the libraries anew.
BYTECODE := $(if $(PYTHONDONTWRITEBYTECODE),PYTHONDONTWRITEBYTECODE= PYTHONPYCACHEPREFIX="$(abspath $(VENV))/bytecode")

PYTEST := $(BYTECODE) OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 \
	--dist loadfile --no-loadscope-reorder

.PHONY: run quick test lint site bench

run: $(VENV)/installed
	$(BIN)/epichoice run maryland --out $(OUT)

# The model and the readers, without their slow tests.
quick: $(VENV)/installed-test
	$(PYTEST) -m "not slow"

test: $(VENV)/installed-test
	$(PYTEST)

# mypy, import-linter and MkDocs cannot follow the mapping of folders to packages, so they read a folder of links.
define link_sources
rm -rf $(1) && mkdir -p $(1)/epichoice
cd $(1)/epichoice && ln -s ../../../api/*.py $(addprefix ../../../,abm analysis base cli layers scenarios) .
endef

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(call link_sources,build/typing)
	cd build/typing && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml epichoice
	cd build/typing && $(abspath $(BIN))/lint-imports --config ../../pyproject.toml --no-cache

# The manual, in build/site. A broken link fails it.
site: $(VENV)/installed-dev
	$(call link_sources,build/sources)
	NO_MKDOCS_2_WARNING=1 PATH="$(abspath $(BIN)):$$PATH" mkdocs build

bench: $(VENV)/installed $(VENV)-peers/installed
	$(BIN)/python benchmarks/peers.py $(VENV)-peers/bin/python

$(VENV)-peers/installed:
	$(PYTHON) -m venv $(VENV)-peers
	$(VENV)-peers/bin/python -m pip install --quiet covasim starsim epiworldpy
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[$*]'
	touch $@
