PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: study test lint verify validate benchmark

study: .venv/installed
	$(BIN)/snakemake --cores $(CORES)

test: .venv/installed
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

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
