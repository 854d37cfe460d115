"""The curves of a study's cases in one dataset. Fields are never read."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from cddfft.arrays import Array
from cddfft.io.atomic import replacing
from cddfft.result import DESCRIPTIONS
from cddfft.version import VERSION

from cddstudy.naming import quantity
from cddstudy.planned_case import PlannedCase
from cddstudy.study import SIZE, Index, Study

FORMAT_VERSION = 1
OFFSET = 0.002
_CURVES = ("time", "strain", "stress")
_DENSITIES = ("density_mean", "gnd_density_mean")
_SCALARS = {
    "yield_stress": ("Pa", "0.2% offset stress"),
    "increments": ("1", "converged increments"),
    "iterations": ("1", "iterations"),
    "cutbacks": ("1", "attempts that did not converge"),
    "residual": ("1", "largest relative residual of an increment"),
    "tolerance": ("1", "tolerance on the relative residual"),
    "solve_time": ("s", "wall time of the solve"),
}


def _read(path: Path) -> dict[str, Any]:
    names = (*_CURVES, *_DENSITIES, "family", "load_step", "iterations", "cutbacks", "residual")
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        run = {name: file[name][:] for name in names if name in file.variables}
        run |= {"solve_time": file.solve_time_s, "notes": file.notes}
    # Where the run is along its load: the number of the step, plus the share of that step's time.
    steps, time = run["load_step"], run["time"]
    last = np.flatnonzero(np.append(np.diff(steps), 1))
    position = np.searchsorted(last, np.arange(len(time)))
    begin, end = np.append(0, time[last])[position], time[last][position]
    run["progress"] = np.round(steps + (time - begin) / np.where(end > begin, end - begin, 1), 9)
    return run


def _common_points(runs: list[dict[str, Any]]) -> Array:
    """All increments of all cases, thinned if they are many; those that every case has are kept."""
    points, counts = np.unique(np.concatenate([run["progress"] for run in runs] or [[0.0]]), return_counts=True)
    most = max([500, *(2 * len(run["progress"]) for run in runs)])
    keep = counts >= len(runs)
    keep[np.linspace(0, len(points) - 1, min(most, len(points))).round().astype(int)] = True
    return points[keep]


def first_loading(strain: Array, stress: Array) -> tuple[Array, Array, float]:
    """Strain and stress up to the first reversal, both made positive, and the sign that did so."""
    moves = np.sign(np.diff(strain))
    sign = float(moves[moves != 0][0]) if moves.any() else 1.0
    turn = np.append(np.flatnonzero(moves == -sign), len(moves))[0]
    strain, first = np.unique(sign * strain[: turn + 1], return_index=True)  # a hold counts by its start
    return strain, sign * stress[first], sign


def offset_yield(strain: Array, stress: Array) -> float:
    """Where the curve crosses its initial tangent, shifted by 0.2%; NaN if it does not."""
    if len(strain) < 3:
        return np.nan
    above = stress - stress[1] / strain[1] * (strain - OFFSET)
    for row in np.flatnonzero(above < 0)[:1]:
        return float(np.interp(0, above[[row, row - 1]], stress[[row, row - 1]]))
    return np.nan


def _values(
    run: dict[str, Any], case: PlannedCase, points: Array, families: list[str], strains: Array
) -> dict[str, Any]:
    def resampled(values: Array) -> Array:
        return np.interp(points, run["progress"], values, right=np.nan)

    values: dict[str, Any] = {name: resampled(run[name]) for name in _CURVES}
    for name in (name for name in _DENSITIES if name in run):
        values[name] = np.transpose(
            [resampled(run[name][:, run["family"] == family].sum(axis=1)) for family in families]
        )
    strain, stress, sign = first_loading(run["strain"], run["stress"])
    wanted = np.where(np.isclose(sign * strains, strain[-1]), strain[-1], sign * strains)
    return values | {
        "flow_stress": sign * np.interp(wanted, strain, stress, left=np.nan, right=np.nan),
        "yield_stress": sign * offset_yield(strain, stress),
        "increments": len(run["time"]) - 1,
        "iterations": run["iterations"].sum(),
        "cutbacks": run["cutbacks"].sum(),
        "residual": run["residual"].max(),
        "tolerance": case.case.numerics.tolerance,
        "solve_time": run["solve_time"],
    }


def aggregate(study: Study) -> xr.Dataset:
    """A case without a result is NaN throughout."""
    runs = {name: _read(path) for name, case in study.solves.items() if (path := study.result_path(case)).exists()}
    points, strains = _common_points(list(runs.values())), np.array(study.fit_strains, dtype=float)
    families = list(dict.fromkeys(f for run in runs.values() if "density_mean" in run for f in run["family"]))
    values = {name: _values(run, study.solves[name], points, families, strains) for name, run in runs.items()}

    sizes = {"point": len(points), "family": len(families), "fit_strain": len(strains)}
    layout: dict[str, tuple[tuple[str, ...], tuple[str, str]]] = {
        name: (("point",), DESCRIPTIONS[name]) for name in _CURVES
    }
    layout |= {name: (("point", "family"), DESCRIPTIONS[name]) for name in _DENSITIES if families}
    layout |= {"flow_stress": (("fit_strain",), ("Pa", "stress on first reaching a strain"))}
    layout |= {name: ((), description) for name, description in _SCALARS.items()}

    def gathered(cases: dict[Index, PlannedCase], prefix: str) -> xr.Dataset:
        axes, variables = tuple(axis.name for axis in study.axes), {}
        for name, (dimensions, (units, long_name)) in layout.items():
            data = np.full(study.shape + tuple(sizes[dimension] for dimension in dimensions), np.nan)
            for index, case in cases.items():
                data[index] = values.get(case.folder, {}).get(name, np.nan)
            long_name += " of the local reference" if prefix else ""
            variables[prefix + name] = (axes + dimensions, data, {"units": units, "long_name": long_name})
        folders = np.reshape([case.folder for case in cases.values()], study.shape)
        variables[prefix + "case"] = (axes, folders, {"units": "1", "long_name": "folder under cases/"})
        return xr.Dataset(variables)

    dataset = gathered(study.cases, "")
    if size := study.axis(SIZE):
        dataset = dataset.merge(gathered(study.references, "local_").isel({size.name: 0}))
    coordinates = {
        axis.name: (list(axis.values), quantity(axis.key)[1].replace("µ", "u") or "1", axis.key) for axis in study.axes
    }
    coordinates["point"] = (list(points), "1", "load step, plus the share of its time")
    coordinates["fit_strain"] = (list(strains), "1", "engineering strain")
    if families:
        coordinates["family"] = (families, "1", "slip family, summed over its systems")
    for name, (labels, units, long_name) in coordinates.items():
        dataset.coords[name] = (name, np.array(labels), {"units": units, "long_name": long_name})
    notes = dict.fromkeys(line for run in runs.values() for line in run["notes"].splitlines())
    return dataset.assign_attrs(
        format_version=FORMAT_VERSION, cddfft_version=VERSION, study=study.name, notes="\n".join(notes)
    )


def write_study(study: Study, path: Path) -> None:
    with replacing(path) as draft:
        aggregate(study).to_netcdf(draft, engine="netcdf4")


def read_study(path: Path) -> xr.Dataset:
    return xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
