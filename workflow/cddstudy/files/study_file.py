"""The names in study.nc and in the tables beside it, and how Python opens them."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from cddfft.errors import InputError
from cddfft.laws.cdd.declaration import DENSITIES
from cddfft.quantities import CURVES, HELD_MEANS, LABELS, PHASE_CURVES, SLIDING_SHARE, TWIN_MEANS

from cddstudy.files.paths import FIT_FILES, STUDY_FILE

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

FORMAT_VERSION = 1
CURVE_NAMES = ("time", "strain", "stress")
# The curves that only some cases have.
FAMILY_CURVES, OTHER_CURVES = DENSITIES | HELD_MEANS, TWIN_MEANS | SLIDING_SHARE
STRENGTHS = {
    "flow_stress": (("fit_strain",), "stress on first reaching a strain"),
    "offset_stress": (("plastic_strain",), "stress on first reaching a plastic strain"),
    "yield_stress": ((), "0.2% offset stress"),
    "hardening_rate": (("fit_strain",), "slope of the true stress against the true strain"),
    "uniform_elongation": ((), "strain at which the hardening rate falls to the stress"),
}
# Of a study with phases, with creep, or with a yield locus. Each has its change from half the resolution too.
PHASE_ENDS = {f"final_{name}": (units, f"{meaning}, at the end") for name, (units, meaning) in PHASE_CURVES.items()}
CREEP_RATE = {"least_creep_rate": ("s-1", "least magnitude of the true strain rate under the first creep stress")}
LOCUS = {
    "locus_stress": ("Pa", "distance of the yield locus from the origin in the plane of σxx and σyy"),
    "locus_flow_angle": ("degree", "direction of the plastic strain rate, from εxx toward εyy"),
    "locus_plastic_strain": ("1", "plastic strain along the stress"),
}
CREEP_DETAILS = {
    "least_creep_rate_error": ("s-1", "what the solver's tolerance leaves open of the least creep rate"),
    "creep_rate_slope": ("1", "slope of ln(rate) against ln(time) at the end; 0 if the least rate came earlier"),
}
_STRESSES = {name: about for name, about in STRENGTHS.items() if name.endswith("stress")}
# The local reference has none of these.
EXTRAPOLATED = {
    **{f"{name}_extrapolated": (on, ("Pa", f"{what}, without grid error")) for name, (on, what) in _STRESSES.items()},
    **{
        f"{name}_extrapolated_error": (on, ("Pa", f"error of the extrapolated {what}"))
        for name, (on, what) in _STRESSES.items()
    },
    "finest_cells": ((), ("1", "cells of the finest grid from which the stresses are extrapolated")),
    "refinements": ((), ("1", "grids that `accuracy` has added")),
}
CHECKED_ON_THE_GRID = (*STRENGTHS, "r_value", *PHASE_ENDS, *CREEP_RATE, *LOCUS)
_SCALARS = {
    "elastic_modulus": ("Pa", "slope of the first loading without slip"),
    "twin_prone_share": ("1", "share of a hexagonal sample without twins in which the load favours them"),
    "snap_drop": ("1", "largest fall of the stress that is steeper than elastic, over the peak stress until then"),
    "snap_strain": ("1", "strain at which that fall begins"),
    "increments": ("1", "converged increments"),
    "iterations": ("1", "iterations"),
    "cutbacks": ("1", "attempts that did not converge"),
    "residual": ("1", "largest relative residual of an increment"),
    "tolerance": ("1", "tolerance on the relative residual"),
    "solve_time": ("s", "wall time of the solve"),
}


def _variables() -> dict[str, tuple[tuple[str, ...], tuple[str, str]]]:
    layout: dict[str, tuple[tuple[str, ...], tuple[str, str]]] = {n: (("point",), CURVES[n]) for n in CURVE_NAMES}
    layout |= {name: (("point", "family"), description) for name, description in FAMILY_CURVES.items()}
    layout |= {name: (("point",), description) for name, description in OTHER_CURVES.items()}
    layout["r_value"] = (("plastic_strain",), ("1", "plastic strain in width over that in thickness, which is along z"))
    layout["r_value_grid_change"] = (("plastic_strain",), ("1", "change from half the resolution of the r-value"))
    for name, (dimensions, meaning) in STRENGTHS.items():
        unit = "1" if name == "uniform_elongation" else "Pa"
        layout[name] = (dimensions, (unit, meaning))
        layout[f"{name}_grid_change"] = (dimensions, (unit, f"change from half the resolution of the {meaning}"))
        if name != "yield_stress":
            layout[f"{name}_interpolation_error"] = (dimensions, (unit, f"error between increments of the {meaning}"))
    layout |= {name: (("point", "phase_name"), description) for name, description in PHASE_CURVES.items()}
    layout["phase_fraction"] = (("phase_name",), LABELS["phase_fraction"])
    for dimensions, group in ((("phase_name",), PHASE_ENDS), ((), CREEP_RATE), (("plastic_work",), LOCUS)):
        for name, (unit, meaning) in group.items():
            layout[name] = (dimensions, (unit, meaning))
            layout[f"{name}_grid_change"] = (dimensions, (unit, f"change from half the resolution of the {meaning}"))
    layout["locus_stress_interpolation_error"] = (("plastic_work",), ("Pa", "error between increments of the locus"))
    return layout | EXTRAPOLATED | {name: ((), description) for name, description in (CREEP_DETAILS | _SCALARS).items()}


# Each with its dimensions after those of the sweep, its unit and its meaning.
VARIABLES = _variables()
# For each number of a fit: the columns of its standard error, its grid change, and the solver's share in it.
FIT_COLUMNS = {
    "exponent": ("exponent_se", "exponent_grid_change", "exponent_solver_error"),
    "K": ("K_se", "K_grid_change", "K_solver_error"),
    "sigma0_MPa": ("sigma0_se_MPa", "sigma0_grid_change_MPa", "sigma0_solver_error_MPa"),
}
# And those of its value in the fit to the extrapolated stresses, and of that value's error.
EXTRAPOLATED_COLUMNS = {
    "exponent": ("exponent_extrapolated", "exponent_extrapolated_error"),
    "K": ("K_extrapolated", "K_extrapolated_error"),
    "sigma0_MPa": ("sigma0_extrapolated_MPa", "sigma0_extrapolated_error_MPa"),
}
# No axis of a sweep may have one of these names. They include the columns of the fits and of the figures' tables.
TAKEN_NAMES = frozenset({
    *(prefix + name for name in (*VARIABLES, "case") for prefix in ("", "local_")),
    *(dimension for dimensions, _ in VARIABLES.values() for dimension in dimensions),
    *(column for name, columns in FIT_COLUMNS.items() for column in (name, *columns, *EXTRAPOLATED_COLUMNS[name])),
    *("baseline", "form", "exponent_ci_low", "exponent_ci_high", "rms_residual_MPa", "note", "sizes", "realisations"),
    *("status", "line", "stress_MPa", "stress_sd_MPa", "grid_change_MPa", "uncertainty_MPa", "measured_MPa"),
})  # fmt: skip


def read_study(path: Path) -> xr.Dataset:
    import xarray as xr

    try:
        data = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be opened as a study: {getattr(error, 'strerror', None) or error}") from None
    if "study" not in data.attrs:
        hint = "; use cddfft.open_result" if "grain" in data else ""
        raise InputError(f"{path}: is not a study's dataset{hint}")
    if (version := data.attrs["format_version"]) > FORMAT_VERSION:
        raise InputError(f"{path}: has format version {version}, from a later cddfft; upgrade to read it")
    return data


@dataclass(frozen=True, repr=False)
class StoredStudy:
    """What the workflow has written for one study, as `open_study` returns it.

    docs/results.md describes all variables and columns.

    Attributes
    ----------
    data : xarray.Dataset
        The curves and stresses of all cases, in SI units. It has a dimension for each swept key, which is named by the
        key's last part and keeps the key's unit, as in `grain_size_um`. Curves have the further dimension `point`.
    hall_petch : pandas.DataFrame or None
        The fits of σ0 + K d^−δ at total strains, in MPa and µm. It is None if the study has no such fits.
    hall_petch_yield : pandas.DataFrame or None
        The fits at plastic strains, such as the 0.2% of the yield stress. It is None if the study has no such fits.
    folder : pathlib.Path
        The folder of the study. The cases are in `folder / "cases"`, under the names that `data["case"]` holds.

    Examples
    --------
    After the study that `cddfft init` makes has run, this opens the whole result of one of its cases.

    >>> import cddfft, cddstudy
    >>> study = cddstudy.open_study("results/copper")
    >>> name = study.data["case"].sel(grain_size_um=6).item()
    >>> with cddfft.open_result(study.folder / "cases" / name / "result.nc") as result:
    ...     print(result.attrs["status"])
    complete
    """

    data: xr.Dataset
    hall_petch: pd.DataFrame | None
    hall_petch_yield: pd.DataFrame | None
    folder: Path

    def __repr__(self) -> str:
        sweep = " × ".join(f"{size} {name}" for name, size in self.data["case"].sizes.items()) or "one case"
        return f"<Study {self.data.attrs['study']}: {sweep}, {'without' if self.hall_petch is None else 'with'} fits>"


def open_study(path: str | os.PathLike[str]) -> StoredStudy:
    """Open the curves, the stresses and the fits of a study, from this or any earlier release.

    Parameters
    ----------
    path : str or path
        The folder `results/STUDY`, or the file `study.nc` in it.

    Returns
    -------
    StoredStudy
        The dataset of all cases as `data`, and the fits as the tables `hall_petch` and `hall_petch_yield`.

    Raises
    ------
    InputError
        If the file cannot be opened, is not the dataset of a study, or has the format of a later release.

    Examples
    --------
    This opens the study that `cddfft init` makes, after `snakemake` has run it.

    >>> import cddstudy
    >>> study = cddstudy.open_study("results/copper")
    >>> study
    <Study copper: 4 grain_size_um, with fits>
    >>> study.data["yield_stress"].dims, study.data["yield_stress"].units
    (('grain_size_um',), 'Pa')
    >>> fits = study.hall_petch_yield.set_index(["plastic_strain", "form"])
    >>> slope = fits.loc[(0.002, "classic"), "K"]  # the Hall-Petch slope at yield, in MPa √µm
    """
    from cddstudy.files.tables import read_csv

    file = Path(path) / STUDY_FILE if Path(path).is_dir() else Path(path)
    data = read_study(file).set_coords(["time", "strain"])
    total, plastic = (read_csv(each, FIT_COLUMNS) if each.exists() else None for each in map(file.with_name, FIT_FILES))
    return StoredStudy(data, total, plastic, file.parent)
