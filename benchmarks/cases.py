"""Cases and helpers that the benchmarks and the tests share."""

import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import cddfft
import numpy as np
import xarray as xr
from cddfft.arrays import Array
from cddfft.convert.damask_job import convert_damask_job

REFERENCE = Path(__file__).parents[2] / "shared" / "reference"
# Benchmarks of a method use these materials, so that their figures do not move with each new fit.
FORMER = {path.stem: str(path) for path in (Path(__file__).parents[1] / "config" / "former").glob("*.yaml")}
STRAINS = (0.005, 0.01, 0.02, 0.05, 0.1)
CDDFFT = (sys.executable, "-m", "cddstudy")


def tension(axis: str, *strains: float) -> list[dict[str, Any]]:
    return [{"type": "uniaxial", "axis": axis, "strain": strain, "rate_per_s": 1e-3} for strain in strains]


def multilayer(size: float, *strains: float, cells: int = 64, **model: Any) -> dict[str, Any]:
    layers = {"type": "multilayer", "grain_size_um": size, "cells_per_layer": cells}
    return {"microstructure": layers, "model": model, "load": tension("y", *strains)}


def polycrystal(size: float, strain: float, cells: Sequence[int], grains: int, **model: Any) -> dict[str, Any]:
    voronoi = {"type": "voronoi", "grain_size_um": size, "cells": list(cells), "grains": grains}
    return {"microstructure": voronoi | {"texture": {"type": "basal"}}, "model": model, "load": tension("x", strain)}


def random_grains(
    material: str, size: float, strain: float, cells: Sequence[int], grains: int, seed: int = 1
) -> dict[str, Any]:
    """With a random texture, under the grain forest."""
    case = polycrystal(size, strain, cells, grains, forest="grain")
    microstructure = case["microstructure"] | {"texture": {"type": "random"}, "seed": seed}
    return case | {"material": material, "microstructure": microstructure}


def reference_polycrystal(reference: Path, size: float, **model: Any) -> dict[str, Any]:
    folder = reference.absolute() / "polycrystal"
    files = {"path": str(folder / "grains.npy"), "orientations": str(folder / "orientations.csv")}
    microstructure = {"type": "file", **files, "cell_size_um": size * 50**0.5 / 128}
    return {"microstructure": microstructure, "model": model, "load": tension("x", 0.1)}


def converted(job: Path, folder: Path) -> Path:
    """The case file of a DAMASK job."""
    case = folder / f"{job.name}.yaml"
    convert_damask_job(job / "grid.vti", job / "material.yaml", job / "load.yaml", case)
    return case


def at_strains(result: xr.Dataset, strains: Any) -> tuple[Array, Array]:
    """Stress in MPa and total density, on a monotonic curve."""
    density = result["density_mean"].sum("system")
    return np.interp(strains, result["strain"], result["stress"]) / 1e6, np.interp(strains, result["strain"], density)


def largest_relative(values: Any, reference: Any) -> float:
    return float(np.abs(np.asarray(values) / np.asarray(reference) - 1).max())


def field_error(field: Any, reference: Array) -> float:
    """Relative L2 difference."""
    return float(np.linalg.norm(np.asarray(field) - reference) / np.linalg.norm(reference.astype(float)))


class Timing(NamedTuple):
    seconds: float  # the solver's own
    iterations: int

    @property
    def per_iteration(self) -> float:
        return self.seconds / self.iterations


def best_timings(cases: Sequence[dict[str, Any]], repeats: int) -> list[Timing]:
    """The fastest solve of each. They run in turn, so that a slow spell of the machine hits them alike."""

    def timing(case: dict[str, Any]) -> Timing:
        result = cddfft.solve(case)
        return Timing(result.attrs["solve_time_s"], int(result["iterations"].sum()))

    rounds = [[timing(case) for case in cases] for _ in range(repeats)]
    return [min(timings) for timings in zip(*rounds, strict=True)]


class Usage(NamedTuple):
    seconds: float
    peak_bytes: int


# A child's peak memory starts at its parent's, so a small process stands between.
_STOPWATCH = """
import resource, subprocess, sys, time
started = time.perf_counter()
code = subprocess.call(sys.argv[1:], stdout=sys.stderr)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)
"""


def timed(command: Sequence[Any], folder: Path) -> Usage:
    """Wall time and peak memory of a whole process."""
    words, environment = [sys.executable, "-c", _STOPWATCH, *map(str, command)], os.environ | {"OMP_NUM_THREADS": "1"}
    done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{command[0]} failed:\n{done.stderr[-2000:]}")
    seconds, peak = done.stdout.split()
    return Usage(float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """In Markdown, row by row as they are computed."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
