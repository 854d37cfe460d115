"""The curves of a study's cases in one dataset. Fields are never read."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from cddfft.arrays import Array
from cddfft.derived import cauchy_stress
from cddfft.io.atomic import replacing
from cddfft.result import DESCRIPTIONS
from cddfft.version import VERSION

from cddstudy.fit_strains import OFFSET
from cddstudy.flow_curve import FlowCurve, Interpolated
from cddstudy.load_path import load_path
from cddstudy.naming import quantity
from cddstudy.planned_case import PlannedCase
from cddstudy.study import SIZE, Index, Study

FORMAT_VERSION = 1
# The distance between the two points on either side of a change of the driven component.
JUMP = 1e-9
Run = dict[str, Any]
_CURVES = ("time", "strain", "stress")
_DENSITIES = ("density_mean", "gnd_density_mean")
_STRENGTHS = {
    "flow_stress": (("fit_strain",), "stress on first reaching a strain"),
    "offset_stress": (("plastic_strain",), "stress on first reaching a plastic strain"),
    "yield_stress": ((), "0.2% offset stress"),
}
_SCALARS = {
    "elastic_modulus": ("Pa", "slope of the first loading without slip"),
    "increments": ("1", "converged increments"),
    "iterations": ("1", "iterations"),
    "cutbacks": ("1", "attempts that did not converge"),
    "residual": ("1", "largest relative residual of an increment"),
    "tolerance": ("1", "tolerance on the relative residual"),
    "solve_time": ("s", "wall time of the solve"),
}


def _read(path: Path, case: PlannedCase) -> Run | None:
    """None unless the case has a complete result."""
    if not path.exists():
        return None
    names = (*_CURVES, *_DENSITIES, "F_mean", "P_mean", "family", "load_step", "iterations", "cutbacks", "residual")
    with netCDF4.Dataset(path) as file:
        if file.status != "complete":
            return None
        file.set_auto_mask(False)
        run = {name: file[name][:] for name in names if name in file.variables}
        seconds, modulus, run["notes"] = file.solve_time_s, getattr(file, "elastic_modulus_Pa", None), file.notes
    if modulus is None:
        from cddfft.run import elastic_modulus_of

        modulus = elastic_modulus_of(case.resolved())
    effort = {name: run[name].sum() for name in ("iterations", "cutbacks")} | {"increments": len(run["time"]) - 1}
    effort |= {"residual": run["residual"].max(), "tolerance": case.case.numerics.tolerance, "solve_time": seconds}
    # Where the run is along its load: the number of the step, plus the share of that step's time.
    steps, time = run["load_step"], run["time"]
    last = np.flatnonzero(np.append(np.diff(steps), 1))
    position = np.searchsorted(last, np.arange(len(time)))
    begin, end = np.append(0, time[last])[position], time[last][position]
    run["progress"] = np.round(steps + (time - begin) / np.where(end > begin, end - begin, 1), 9)
    return _with_new_starts(run, case) | {"elastic_modulus": modulus, "effort": effort}


def _with_new_starts(run: Run, case: PlannedCase) -> Run:
    """A step that drives another component starts from that one's values, so that no point mixes the two."""
    driven = np.array(load_path(case.case).components)[run["load_step"]]
    rows = 2 + np.flatnonzero(np.diff(driven[1:], axis=0).any(axis=1))
    deformation, pick = run["F_mean"][rows - 1], (np.arange(len(rows)), *driven[rows].T)
    starts = {name: run[name][rows - 1] for name in ("time", "F_mean", *_DENSITIES) if name in run} | {
        "strain": (deformation - np.eye(3))[pick],
        "stress": cauchy_stress(deformation, run["P_mean"][rows - 1])[pick],
        "progress": run["load_step"][rows] + JUMP,
    }
    return run | {name: np.insert(run[name], rows, values, axis=0) for name, values in starts.items()}


def _common_points(runs: list[Run]) -> Array:
    """All increments of all cases, thinned if they are many; those that every case has are kept."""
    points, counts = np.unique(np.concatenate([run["progress"] for run in runs] or [[0.0]]), return_counts=True)
    most = max([500, *(2 * len(run["progress"]) for run in runs)])
    keep = counts >= len(runs)
    keep[np.linspace(0, len(points) - 1, min(most, len(points))).round().astype(int)] = True
    return points[keep]


def _strengths(run: Run, case: PlannedCase, study: Study) -> dict[str, Any]:
    """Read on the first loading, which ends where `strain` turns back or reports another component."""
    i, j = load_path(case.case).component
    rows = np.logical_and.accumulate(np.abs(run["strain"] - run["F_mean"][:, i, j] + (i == j)) < 1e-12)
    curve = FlowCurve.of(run["strain"][rows], run["stress"][rows], run["elastic_modulus"])
    # Finite strain bends even an elastic curve away from its tangent.
    yields = case.case.model.law != "elastic"
    values: dict[str, Any] = {"elastic_modulus": curve.modulus}
    for name, found in {
        "flow_stress": [curve.at_strain(curve.sign * strain) for strain in study.fit_strains],
        "offset_stress": [curve.at_plastic_strain(e) if yields else Interpolated() for e in study.plastic_strains],
    }.items():
        stress, error = np.reshape(found, (-1, 2)).T
        values |= {name: curve.sign * stress, f"{name}_interpolation_error": error}
    return values | {"yield_stress": values["offset_stress"][study.plastic_strains.index(OFFSET)]}


def _values(run: Run, case: PlannedCase, study: Study, points: Array, families: list[str]) -> dict[str, Any]:
    def resampled(values: Array) -> Array:
        return np.interp(points, run["progress"], values, right=np.nan)

    values: dict[str, Any] = {name: resampled(run[name]) for name in _CURVES}
    for name in (name for name in _DENSITIES if name in run):
        values[name] = np.transpose(
            [resampled(run[name][:, run["family"] == family].sum(axis=1)) for family in families]
        )
    return values | _strengths(run, case, study) | run["effort"]


def aggregate(study: Study) -> xr.Dataset:
    """A case without a result is NaN throughout."""
    runs = {name: run for name, case in study.solves.items() if (run := _read(study.result_path(case), case))}
    points = _common_points(list(runs.values()))
    families = list(dict.fromkeys(f for run in runs.values() if "density_mean" in run for f in run["family"]))
    values = {name: _values(run, study.solves[name], study, points, families) for name, run in runs.items()}
    notes = dict.fromkeys(line for run in runs.values() for line in run["notes"].splitlines())
    for cases, checks in ((study.cases, study.grid_checks), (study.references, study.reference_checks)):
        for folder, half in {cases[index].folder: half for index, half in checks.items()}.items():
            if folder in values and (run := _read(study.result_path(half), half)):
                coarse = _strengths(run, half, study)
                values[folder] |= {f"{name}_grid_change": values[folder][name] - coarse[name] for name in _STRENGTHS}
                new = [line for line in run["notes"].splitlines() if line not in notes]
                notes |= dict.fromkeys(f"At half the resolution, {line}" for line in new)

    sizes = {"point": len(points), "family": len(families), "fit_strain": len(study.fit_strains)}
    sizes["plastic_strain"] = len(study.plastic_strains)
    layout: dict[str, tuple[tuple[str, ...], tuple[str, str]]] = {
        name: (("point",), DESCRIPTIONS[name]) for name in _CURVES
    }
    layout |= {name: (("point", "family"), DESCRIPTIONS[name]) for name in _DENSITIES if families}
    for name, (dimensions, meaning) in _STRENGTHS.items():
        layout[name] = (dimensions, ("Pa", meaning))
        layout[f"{name}_grid_change"] = (dimensions, ("Pa", f"change from half the resolution of the {meaning}"))
        if dimensions:
            layout[f"{name}_interpolation_error"] = (dimensions, ("Pa", f"error between increments of the {meaning}"))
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
    coordinates["fit_strain"] = (list(study.fit_strains), "1", "engineering strain")
    coordinates["plastic_strain"] = (list(study.plastic_strains), "1", "magnitude of the offset from the elastic line")
    if families:
        coordinates["family"] = (families, "1", "slip family, summed over its systems")
    for name, (labels, units, long_name) in coordinates.items():
        dataset.coords[name] = (name, np.array(labels), {"units": units, "long_name": long_name})
    return dataset.assign_attrs(
        format_version=FORMAT_VERSION, cddfft_version=VERSION, study=study.name, notes="\n".join(notes)
    )


def write_study(study: Study, path: Path) -> None:
    with replacing(path) as draft:
        aggregate(study).to_netcdf(draft, engine="netcdf4")


def read_study(path: Path) -> xr.Dataset:
    return xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
