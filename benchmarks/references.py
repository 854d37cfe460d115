"""Errors against the tables of an independent CDD implementation, and against DAMASK."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cddfft
import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.cases import at_strains, converted, field_error, largest_relative, multilayer, reference_polycrystal


def curves(table: Path, case_of: Callable[..., dict[str, Any]], **model: str) -> tuple[float, float]:
    """The largest relative errors of stress and density, over all sizes and strains."""
    errors, reference = [], pd.read_csv(table).fillna(1.0)
    if "law" in reference:
        reference = reference[reference["law"] == model["law"]]
    for size, rows in reference.groupby("grain_size_um"):
        stress, density = at_strains(cddfft.solve(case_of(size, **model)), rows["strain"])
        errors.append((largest_relative(stress, rows["stress_MPa"]), largest_relative(density, rows["density_per_m2"])))
    return tuple(np.max(errors, axis=0))


def multilayer_curves(folder: Path, law: str) -> tuple[float, float]:
    return curves(folder / "multilayer.csv", lambda size, law: multilayer(size, 0.1, law=law), law=law)


def multilayer_grain_forest(folder: Path) -> tuple[float, float]:
    return curves(folder / "multilayer_grain_forest.csv", lambda size: multilayer(size, 0.1, cells=32, forest="grain"))


def polycrystal_grain_forest(folder: Path) -> tuple[float, float]:
    return curves(folder / "polycrystal" / "grain_forest.csv", partial(reference_polycrystal, folder), forest="grain")


def reversal(folder: Path) -> float:
    """In MPa."""
    table, result = pd.read_csv(folder / "multilayer_reversal.csv"), cddfft.solve(multilayer(1.2, 0.02, -0.02))
    return float(np.abs(np.interp(table["time_s"], result["time"], result["stress"]) / 1e6 - table["stress_MPa"]).max())


def filtered(folder: Path) -> float:
    errors = []
    for (width, size), rows in pd.read_csv(folder / "multilayer_filtered.csv").groupby(
        ["filter_width_cells", "grain_size_um"]
    ):
        result = cddfft.solve(multilayer(size, 0.02, gradient="filtered", filter_width_cells=width))
        errors.append(largest_relative(at_strains(result, rows["strain"])[0], rows["stress_MPa"]))
    return max(errors)


def against_damask(result: xr.Dataset, job: Path) -> tuple[float, float]:
    """The error of mean P in the worst increment, and of the last P field. A tight solution is preferred."""
    suffix = "_tight" if (job / "final_tight.npz").exists() else ""
    mean = np.loadtxt(job / f"reference{suffix}.csv", delimiter=",", skiprows=2)[:, 10:]
    difference = np.abs(result["P_mean"].values[1:].reshape(-1, 9) - mean).max(axis=1)
    return float((difference / np.abs(mean).max(axis=1)).max()), field_error(
        result["P"][-1], np.load(job / f"final{suffix}.npz")["P"]
    )


def damask(job: Path, tolerance: float = 1e-5) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        case = cddfft.load_case(converted(job, Path(folder))).to_dict()
        case["numerics"]["tolerance"], case["output"]["snapshot_times_s"] = tolerance, []
        return against_damask(cddfft.solve(case), job)
