PYTHON ?= $(shell command -v python3.11 >/dev/null && python3.11 -c '' 2>/dev/null && echo python3.11 || echo python3)
# The tests against hazardlib also try a later Python, where the path or pyenv has one.
LATER_PYTHONS = $(foreach v,3.13 3.12,python$(v) $(wildcard $(shell pyenv root 2>/dev/null)/versions/$(v).*/bin/python))
LATER_PYTHON ?= $(shell for p in $(LATER_PYTHONS) $(PYTHON); do $$p -c '' 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin
PIP := -m pip install --quiet --disable-pip-version-check
INSTALL := $(BIN)/python $(PIP) -c constraints.txt -e
PYTEST := -m pytest -q -n auto --maxprocesses 4 --dist worksteal
READERS := tests/network tests/hazard/formats tests/quakebase/files --ignore tests/network/cases --ignore tests/network/topology

.PHONY: run reference docs test-docs test test-slow test-hazardlib test-lowest lint

run: .venv/installed
	$(BIN)/python -m risk run scenarios/chile2017_measured.yaml --events 2000

reference: .venv/installed
	$(BIN)/python -m tools.reference

# From nothing, since a new page changes every page's navigation. Any warning fails the build.
docs: .venv/installed-docs
	rm -rf build/site build/doctrees
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs/site --doctree-dir build/doctrees . build/site
	@echo "Open build/site/index.html"

# These tests never skip, and do not know the options of those under tests/.
test-docs: docs .venv/installed-test
	PYTEST_ADDOPTS= $(BIN)/python -m pytest -q docs/site

test: .venv/installed-test
	$(BIN)/python $(PYTEST) -m "not slow and not hazardlib"

test-slow: .venv/installed-test
	$(BIN)/python $(PYTEST) -m "slow and not hazardlib"

# One process, because each would compile hazardlib for itself.
test-hazardlib: .venv-hazardlib/installed
	.venv-hazardlib/bin/python -m pytest -q -m hazardlib

# Another numba would throw away the code that .venv has compiled, so this one has a cache of its own.
test-lowest: .venv-lowest/installed
	NUMBA_CACHE_DIR=$(CURDIR)/.venv-lowest/numba .venv-lowest/bin/python $(PYTEST) -m "not slow and not hazardlib" $(READERS)

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[$*]"
	touch $@

# The engine's own list of requirements has its server and GDAL, which hazardlib does without.
.venv-hazardlib/installed: pyproject.toml constraints.txt .ci/hazardlib.txt
	$(LATER_PYTHON) -m venv $(@D)
	$(@D)/bin/python $(PIP) --no-compile -c constraints.txt -e ".[test]" -r .ci/hazardlib.txt
	$(@D)/bin/python $(PIP) --no-compile --no-deps openquake.engine==3.26.2
	touch $@

.venv-lowest/installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python .ci/lowest.py > $(@D)/lowest.txt
	$(@D)/bin/python $(PIP) --no-compile -c $(@D)/lowest.txt -e ".[test]"
	touch $@
