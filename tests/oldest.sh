#!/usr/bin/env bash
# Runs the tests with each dependency at the minimum version that pyproject.toml states, in a temporary environment.
# With the argument `slurm` it runs tests/slurm.sh there too.
set -euo pipefail
cd "$(dirname "$0")/.."
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

"${PYTHON:-python3}" -m venv "$folder/venv"
export CDDFFT_BIN="$folder/venv/bin"
"$CDDFFT_BIN/python" - >"$folder/minimums.txt" <<'PYTHON'
import pathlib, tomllib

project = tomllib.loads(pathlib.Path("pyproject.toml").read_text())["project"]
for name in sum(project["optional-dependencies"].values(), project["dependencies"]):
    print(name.replace(">=", "=="))
PYTHON
"$CDDFFT_BIN/python" -m pip install --quiet --constraint "$folder/minimums.txt" --editable ".[vtk,ebsd,design,slurm,dev]"
"$CDDFFT_BIN/python" -m pytest --numprocesses 2 --dist worksteal
if [[ ${1:-} == slurm ]]; then tests/slurm.sh; fi
