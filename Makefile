# Each target sets up .venv first, from the versions in constraints.txt.
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint

demo: .venv/.site-installed
	$(BIN)/lumenlab serve --demo $(ARGS)

test: .venv/.dev-installed
	$(BIN)/python -m tests.run $(ARGS)

lint: .venv/.dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/python -m django makemigrations --check --dry-run --settings tests.settings

.venv/.site-installed: pyproject.toml constraints.txt
	@test -n "$(PYTHON)" || { echo "LumenLab needs Python 3.11 or later. Name one: make PYTHON=/path/to/python" >&2; exit 1; }
	@echo "Setting up .venv, which takes a minute or two the first time."
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) hatchling
	$(INSTALL) --no-build-isolation --editable .
	touch $@

.venv/.dev-installed: .venv/.site-installed
	$(INSTALL) setuptools
	$(INSTALL) --no-build-isolation --editable '.[dev]'
	touch $@
