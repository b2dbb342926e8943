# Each target sets up what it needs in .venv. `make run ARGS="--host 0.0.0.0"` passes options to the command.
PYTHON ?= python3
BIN = .venv/bin

.PHONY: run test test-browser lint bench

run: .venv/.run
	$(BIN)/python -m metabayes_core $(ARGS)

test: .venv/.dev
	$(BIN)/python -m pytest -n auto --dist worksteal --ignore tests/browser $(ARGS)

test-browser: .venv/.dev
	$(BIN)/python -m pytest tests/browser $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/.dev
	$(BIN)/python -m benchmarks.core
	$(BIN)/python -m benchmarks.browser
	$(BIN)/python -m benchmarks.classroom

.venv/.made:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "metabayes needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	@touch $@

.venv/.run: .venv/.made requirements.txt
	$(BIN)/python -m pip install --disable-pip-version-check -q -r requirements.txt
	@touch $@

.venv/.dev: .venv/.run requirements-dev.txt
	$(BIN)/python -m pip install --disable-pip-version-check -q -r requirements-dev.txt
	@touch $@
