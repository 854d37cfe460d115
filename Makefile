PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: study test test-browser docs pictures lint verify validate benchmark

study: .venv/installed
	$(BIN)/snakemake --cores $(CORES)

test: .venv/installed
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

# It needs Chromium or Chrome on the PATH.
test-browser: .venv/installed-browser
	$(BIN)/python -m pytest tests/browser

# The manual, in site/. A broken link is an error.
docs: .venv/installed-docs
	$(BIN)/mkdocs build --strict

# Runs the config of every recipe in full, and renews the manual's pictures from them.
pictures: .venv/installed
	$(BIN)/python -m benchmarks.pictures --cores $(CORES)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/snakemake --lint

verify: .venv/installed
	$(BIN)/python -m benchmarks.verify

validate: .venv/installed
	$(BIN)/snakemake --cores $(CORES) --set-threads calibrate=1 \
		--configfile config/validation/validation.yaml config/validation/extrapolation.yaml
	$(BIN)/python -m benchmarks.validation

# make benchmark DAMASK=path/to/DAMASK_grid
benchmark: .venv/installed
	$(BIN)/python -m benchmarks.speed $(if $(DAMASK),--damask "$(DAMASK)")

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "cddfft needs Python 3.11 or later; name one with make PYTHON=...")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[vtk,ebsd,design,slurm,dev]"
	$(BIN)/python -m compileall -q solver workflow
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[$*]"
	touch $@
