"""The curves of a study's cases in one dataset. Snapshots are never read."""

from collections.abc import Sequence
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from cddfft.arrays import Array
from cddfft.cases.case import Case
from cddfft.cases.twin_checks import phases_lacking_twins, twin_prone_share
from cddfft.files.atomic import replacing
from cddfft.laws.cdd.declaration import DENSITIES
from cddfft.mechanics.continuum import cauchy_stress
from cddfft.mechanics.load_path import load_path
from cddfft.mechanics.snap import largest_snap
from cddfft.microstructure.grains import Microstructure
from cddfft.postprocessing.yielding import elastic_modulus
from cddfft.quantities import HELD_MEANS, PHASE_CURVES, PHASE_TENSORS, SLIDING_SHARE, TWIN_MEANS
from cddfft.running.result import open_result
from cddfft.version import VERSION

from cddstudy.cases.naming import SIZE, quantity
from cddstudy.cases.planned_case import PlannedCase
from cddstudy.files.paths import FIT_FILES, RESULTS, STUDY_FILE
from cddstudy.files.study_file import (
    CHECKED_ON_THE_GRID,
    CURVE_NAMES,
    EXTRAPOLATED,
    FAMILY_CURVES,
    FORMAT_VERSION,
    OTHER_CURVES,
    VARIABLES,
)
from cddstudy.studies.extrapolated import extrapolated_measures
from cddstudy.studies.measures import Curves, measures
from cddstudy.studies.study import Index, Study

# The distance between the two points on either side of a change of the driven component.
JUMP = 1e-9
_MOST_STEPS = 20


def _twin_prone_share(file: Any, case: Case) -> float:
    """Under the mean stress at the end of any load step."""
    if not phases_lacking_twins(case):
        return np.nan
    ends = np.flatnonzero(np.append(np.diff(file["load_step"][:]), 1))[:_MOST_STEPS]
    stresses = cauchy_stress(file["F_mean"][:][ends], file["P_mean"][:][ends])
    # What is left after an unloading has no direction worth the name.
    sizes = np.abs(stresses).max(axis=(1, 2))
    return twin_prone_share(case, Microstructure.of_result(file.variables), stresses[sizes > 0.1 * sizes.max()])


def _by_phase(file: Any, names: list[str]) -> Curves:
    """With a column for each of the study's phases, which is NaN if this case has no such phase."""
    if "phase_name" not in file.variables:
        return {}
    own = list(file["phase_name"][:])
    columns, found = [own.index(name) if name in own else -1 for name in names], {}
    for name in (*PHASE_CURVES, *PHASE_TENSORS, "phase_fraction"):
        axis = file[name].dimensions.index("phase_id")
        found[name] = np.insert(file[name][:], len(own), np.nan, axis).take(columns, axis)
    return found


def _read(study: Study, case: PlannedCase) -> Curves | None:
    """None unless the case has a complete result."""
    if not (path := study.result_path(case)).exists():
        return None
    names = [*CURVE_NAMES, *FAMILY_CURVES, *OTHER_CURVES]
    names += ["F_mean", "P_mean", "family", "load_step", "iterations", "cutbacks", "residual"]
    with netCDF4.Dataset(path) as file:
        if file.status != "complete":
            return None
        file.set_auto_mask(False)
        run = {name: file[name][:] for name in names if name in file.variables} | _by_phase(file, study.phase_names)
        seconds, modulus, run["notes"] = file.solve_time_s, getattr(file, "elastic_modulus_Pa", None), file.notes
        run["outdated"] = file.solver_digest != case.solver
        run["lateral_ratios"] = getattr(file, "elastic_lateral_ratios", (np.nan, np.nan))
        prone = _twin_prone_share(file, case.case)
    if modulus is None:
        with open_result(path) as result:
            modulus = elastic_modulus(result, case.resolved())
    effort = {name: run[name].sum() for name in ("iterations", "cutbacks")} | {"increments": len(run["time"]) - 1}
    effort |= {"residual": run["residual"].max(), "tolerance": case.case.numerics.tolerance, "solve_time": seconds}
    # Where the run is along its load: the number of the step, plus the share of that step's time.
    steps, time = run["load_step"], run["time"]
    last = np.flatnonzero(np.append(np.diff(steps), 1))
    position = np.searchsorted(last, np.arange(len(time)))
    begin, end = np.append(0, time[last])[position], time[last][position]
    run["progress"] = np.round(steps + (time - begin) / np.where(end > begin, end - begin, 1), 9)
    snap = largest_snap(run["strain"], run["stress"], steps, modulus)
    doubts = {"twin_prone_share": prone, "snap_drop": snap.drop, "snap_strain": snap.strain}
    return _with_new_starts(run, case) | {"elastic_modulus": modulus, "scalars": effort | doubts}


def _with_new_starts(run: Curves, case: PlannedCase) -> Curves:
    """A step that drives another component starts from that one's values, so that no point mixes the two."""
    driven = np.array([each.tensor for each in load_path(case.case).components])[run["load_step"]]
    rows = 2 + np.flatnonzero(np.diff(driven[1:], axis=0).any(axis=(1, 2)))

    def of_next_step(tensors: Array) -> Array:
        return np.asarray(np.einsum("rij,r...ij->r...", driven[rows], tensors[rows - 1]))

    kept = ("time", "F_mean", "load_step", "phase_slip", *FAMILY_CURVES, *OTHER_CURVES)
    starts = {name: run[name][rows - 1] for name in kept if name in run} | {
        "strain": of_next_step(run["F_mean"] - np.eye(3)),
        "stress": of_next_step(cauchy_stress(run["F_mean"], run["P_mean"])),
        "progress": run["load_step"][rows] + JUMP,
    }
    if "phase_strain" in run:
        starts["phase_strain"] = of_next_step(run["phase_F_mean"] - np.eye(3))
        starts["phase_stress"] = of_next_step(run["phase_cauchy_stress"])
    return run | {name: np.insert(run[name], rows, values, axis=0) for name, values in starts.items()}


def _common_points(runs: list[Curves]) -> Array:
    """All increments of all cases, thinned if they are many; those that every case has are kept."""
    points, counts = np.unique(np.concatenate([run["progress"] for run in runs] or [[0.0]]), return_counts=True)
    most = max([500, *(2 * len(run["progress"]) for run in runs)])
    keep = counts >= len(runs)
    keep[np.linspace(0, len(points) - 1, min(most, len(points))).round().astype(int)] = True
    return points[keep]


def _values(run: Curves, case: PlannedCase, study: Study, points: Array, families: list[str]) -> dict[str, Any]:
    def resampled(values: Array) -> Array:
        return np.interp(points, run["progress"], values, right=np.nan)

    values: dict[str, Any] = {name: resampled(run[name]) for name in (*CURVE_NAMES, *OTHER_CURVES) if name in run}
    for name in FAMILY_CURVES.keys() & run.keys():
        by_family = [run[name][:, run["family"] == family].sum(axis=1) for family in families]
        values[name] = np.transpose([resampled(curve) for curve in by_family])
    if "phase_fraction" in run:
        values |= {name: np.transpose([resampled(curve) for curve in run[name].T]) for name in PHASE_CURVES}
        values["phase_fraction"] = run["phase_fraction"]
    return values | measures(run, case, study) | run["scalars"]


def _notes(run: Curves, case: PlannedCase) -> Sequence[str]:
    """Those on the files, and those on the grid that only building it could give."""
    names = tuple(f"{path.name}: " for path in case.files)
    return [*case.notes, *(line for line in run["notes"].splitlines() if not line.startswith(names))]


def _plain_unit(key: str) -> str:
    return quantity(key)[1].replace("√µm", "um^0.5").replace("µ", "u") or "1"


def aggregate(study: Study) -> xr.Dataset:
    """A case without a result is NaN throughout."""
    runs = {name: run for name, case in study.solves.items() if (run := _read(study, case))}
    points = _common_points(list(runs.values()))
    families = list(dict.fromkeys(f for run in runs.values() if "density_mean" in run for f in run["family"]))
    values = {name: _values(run, study.solves[name], study, points, families) for name, run in runs.items()}
    stored = {line for run in runs.values() for line in run["notes"].splitlines()}
    # A reader's notes come from the plan, since a file may have been renamed after its case was solved.
    notes = dict.fromkeys(line for name, run in runs.items() for line in _notes(run, study.solves[name]))
    halves = {}
    for cases, checks in ((study.cases, study.grid_checks), (study.references, study.reference_checks)):
        for folder, half in {cases[index].folder: half for index, half in checks.items()}.items():
            if folder in values and (run := _read(study, half)):
                coarse = halves[folder] = measures(run, half, study)
                values[folder] |= {
                    f"{name}_grid_change": values[folder][name] - coarse[name]
                    for name in CHECKED_ON_THE_GRID
                    if name in coarse
                }
                new = [line for line in run["notes"].splitlines() if line not in stored]
                notes |= dict.fromkeys(f"At half the resolution, {line}" for line in new)
    for folder, extrapolated in extrapolated_measures(study, values, halves).items():
        values[folder] |= extrapolated

    sizes = {"point": len(points), "family": len(families), "fit_strain": len(study.fit_strains)}
    sizes["plastic_strain"] = len(study.plastic_strains)
    sizes |= {
        name: len(each)
        for name, each in (("phase_name", study.phase_names), ("plastic_work", study.plastic_works))
        if each
    }
    absent = [*(() if families else DENSITIES), *(() if study.has_twins else TWIN_MEANS)]
    absent += [*(() if study.has_capacity else HELD_MEANS), *(() if study.has_sliding else SLIDING_SHARE)]
    absent += [name for name in VARIABLES if "creep" in name and not study.creeps]
    layout = {name: about for name, about in VARIABLES.items() if name not in absent and set(about[0]) <= sizes.keys()}

    def gathered(cases: dict[Index, PlannedCase], prefix: str) -> xr.Dataset:
        axes, variables = tuple(axis.name for axis in study.axes), {}
        for name, (dimensions, (units, long_name)) in layout.items():
            if prefix and name in EXTRAPOLATED:
                continue
            data = np.full(study.shape + tuple(sizes[dimension] for dimension in dimensions), np.nan)
            for index, case in cases.items():
                data[index] = values.get(case.folder, {}).get(name, np.nan)
            long_name += " of the local reference" if prefix else ""
            variables[prefix + name] = (axes + dimensions, data, {"units": units, "long_name": long_name})
        folders = np.reshape([case.folder for case in cases.values()], study.shape)
        variables[prefix + "case"] = (axes, folders, {"units": "1", "long_name": "folder under cases/"})
        return xr.Dataset(variables)

    dataset = gathered(study.cases, "")
    if study.references and (size := study.axis(SIZE)):
        dataset = dataset.merge(gathered(study.references, "local_").isel({size.name: 0}))
    coordinates = {axis.name: (list(axis.values), _plain_unit(axis.key), axis.key) for axis in study.axes}
    coordinates["point"] = (list(points), "1", "load step, plus the share of its time")
    coordinates["fit_strain"] = (list(study.fit_strains), "1", "engineering strain")
    coordinates["plastic_strain"] = (list(study.plastic_strains), "1", "magnitude of the offset from the elastic line")
    if families:
        coordinates["family"] = (families, "1", "slip family, summed over its systems")
    if study.phase_names:
        coordinates["phase_name"] = (study.phase_names, "1", "name of the phase")
    if study.plastic_works:
        coordinates["plastic_work"] = ([1e6 * work for work in study.plastic_works], "J m-3", "plastic work")
    for name, (labels, units, long_name) in coordinates.items():
        dataset.coords[name] = (name, np.array(labels), {"units": units, "long_name": long_name})
    return dataset.assign_attrs(
        format_version=FORMAT_VERSION,
        cddfft_version=VERSION,
        study=study.name,
        notes="\n".join(notes),
        solves_of_another_solver=sum(run["outdated"] for run in runs.values()),
    )


def write_study(study: Study) -> None:
    folder = RESULTS / study.folder
    with replacing(folder / STUDY_FILE) as draft:
        aggregate(study).to_netcdf(draft, engine="netcdf4")
        for name in FIT_FILES:  # they are fits to the data that this replaces
            (folder / name).unlink(missing_ok=True)
