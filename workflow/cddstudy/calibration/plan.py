"""A `calibrations` entry, validated: its parameters, and each curve or yield stress with its case."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from cddfft.arrays import Array
from cddfft.cases.case import Case
from cddfft.cases.material import load_material
from cddfft.errors import InputError
from cddfft.schema.keys import plain, split_keys
from cddfft.schema.load import Shear, Uniaxial, legs_of
from cddfft.schema.validation import validate

from cddstudy.calibration.keys import CalibrationKeys
from cddstudy.calibration.measured_properties import MeasuredProperty, plan_property
from cddstudy.calibration.measured_yields import MeasuredYields, Specimen, plan_yields
from cddstudy.calibration.parameters import Materials, Parameter, plan_parameter
from cddstudy.cases.naming import short_hash
from cddstudy.cases.overlay import overlay, with_values
from cddstudy.cases.planned_case import PlannedCase, doubts_about, file_identity, materials_in
from cddstudy.errors import collecting
from cddstudy.files.curve_file import CurveFile
from cddstudy.files.curves import Curve, Loading, in_window, read_curve
from cddstudy.forward.search import Search, extrapolation_problems
from cddstudy.page.entries import Entry

# Forward runs are tighter than studies, to keep the solver's noise well below the difference steps.
_NUMERICS = {"tolerance": 1e-4}
# Of the time for its whole load, what a run takes that stops at yield.
_SHARE_TO_YIELD = 0.3
_Planned = TypeVar("_Planned")


@dataclass(frozen=True)
class MeasuredCurve:
    planned: PlannedCase
    file: CurveFile
    curve: Curve  # the points that are fitted
    leg: Array  # the load step of each
    left_out: int
    settings: dict[str, Any]  # the keys that this curve sets


@dataclass(frozen=True)
class Calibration(Search):
    record_name = "fit.json"
    title: str = field(repr=False)
    materials: Materials = field(repr=False)  # the start of the fit
    parameters: tuple[Parameter, ...] = field(repr=False)
    measured_curves: tuple[MeasuredCurve, ...] = field(repr=False)
    yields: tuple[MeasuredYields, ...] = field(repr=False)
    max_trials: int = field(repr=False)
    properties: tuple[MeasuredProperty, ...] = field(default=(), repr=False)
    extrapolate: bool = field(default=False, repr=False)

    @property
    def specimens(self) -> list[Specimen]:
        """The rows of all tables, fitted or not."""
        return [specimen for table in self.yields for specimen in table.specimens]

    @property
    def replicates(self) -> list[list[Specimen]]:
        """The fitted rows, in groups that share a forward run."""
        groups: dict[tuple[str, float], list[Specimen]] = {}
        for specimen in self.specimens:
            if specimen.fitted:
                groups.setdefault((specimen.planned.digest, specimen.row.offset), []).append(specimen)
        return list(groups.values())

    @property
    def cases(self) -> list[tuple[str, PlannedCase]]:
        """Each with a label."""
        rows = {planned.digest: (row.label, planned) for row, planned, _ in self.specimens}
        curves = [(each.curve.label, each.planned) for each in self.measured_curves]
        return [*curves, *rows.values(), *((each.label, each.planned) for each in self.properties)]

    @property
    def notes(self) -> list[str]:
        """How its files are understood."""
        texts = [note for _, planned in self.cases for note in planned.notes]
        texts += [f"{each.file.path.name} is read as {each.curve.read_as}." for each in self.measured_curves]
        return list(dict.fromkeys(texts + [f"{table.name} is read as {table.read_as}." for table in self.yields]))

    @property
    def scope(self) -> str:
        """What the fitted values hold for."""
        if not self.extrapolate:
            return (
                "The values hold for the calibration's own grains, grid and `model`. Their errors do not cover an "
                "error of those."
            )
        return (
            "The stresses are extrapolated from two grids, so the values hold for the limit of a fine grid, with the "
            "calibration's own grains and `model`. Their errors cover neither those nor the extrapolation."
        )

    @property
    def doubts(self) -> list[str]:
        """The warnings that need no solve."""
        texts = [text for each in self.measured_curves for text in each.curve.warnings]
        texts += [text for table in self.yields for text in table.warnings]
        return list(dict.fromkeys(texts + doubts_about(planned for _, planned in self.cases)))

    @property
    def paths(self) -> list[Path]:
        return [each.file.path for each in self.measured_curves] + [each.file.path for each in self.yields]

    @property
    def fingerprint(self) -> str:
        """Changes with the fit's data and start."""
        materials = {name: each.model_dump_json(exclude_none=True) for name, each in self.materials.items()}
        curves = [(each.settings, file_identity(each.file)) for each in self.measured_curves]
        tables = [(each.settings, file_identity(each.file)) for each in self.yields]
        cases = [(label, planned.fingerprint) for label, planned in self.cases]
        data = curves, tables, self.properties, cases, self.extrapolate
        return short_hash(repr((self.name, materials, self.parameters, self.max_trials, *data, self.doubts)), 16)

    @property
    def parallel_runs(self) -> int:
        """Those of one Jacobian."""
        runs = len(self.measured_curves) + len(self.replicates) + sum(len(each.cases) for each in self.properties)
        return min(2 * len(self.parameters) * runs, 32)

    @property
    def run_memory_mb(self) -> int:
        return max(planned.memory_with_files_mb for _, planned in self.cases)

    @property
    def run_minutes(self) -> int:
        """Of the longest forward run. The last ones have a tighter tolerance."""
        return 2 * max(planned.minutes for _, planned in self.cases)

    @property
    def seconds(self) -> float:
        """For ten trials on one process. A fit that runs out of time goes on from the store."""
        trial = sum(experiment.planned.seconds for experiment in self.measured_curves)
        trial += _SHARE_TO_YIELD * sum(first.planned.seconds for first, *_ in self.replicates)
        trial += sum(len(each.cases) * each.planned.seconds for each in self.properties)
        return 10 * (1 + 2 * len(self.parameters)) * trial

    @property
    def figures(self) -> list[Entry]:
        stem, drawers, entries = f"{self.folder}_calibration", "cddstudy.calibration.figures", []
        if self.measured_curves:
            entries.append(Entry(stem, f"{drawers}:curves", "Measured and fitted curves"))
        if self.yields:
            entries.append(Entry(f"{stem}_yield", f"{drawers}:yield_stresses", "Measured and computed yield stresses"))
        return entries

    def numbers(self, values: list[float]) -> dict[str, float]:
        """What these values of the parameters set, by key."""
        pairs = zip(self.parameters, values, strict=True)
        return {key: number for parameter, value in pairs for key, number in parameter.numbers(value).items()}


def _legs_of_points(strain: Array, targets: list[float]) -> Array:
    """The load step of each point, or -1 beyond the load. A step ends where the data turn back by a quarter of it."""
    leg, first, origin = np.full(len(strain), -1), 0, 0.0
    for number, target in enumerate(targets):
        if target == origin or first == len(strain):
            continue
        progress = (strain[first:] - origin) / (target - origin)
        goes_on = number + 1 < len(targets) and (targets[number + 1] - target) * (target - origin) > 0
        turned = np.flatnonzero(progress > 1 if goes_on else np.maximum.accumulate(progress) - progress > 0.25)
        count = len(progress) if not len(turned) else turned[0] if goes_on else progress[: turned[0]].argmax() + 1
        leg[first : first + count] = np.where((progress[:count] >= 0) & (progress[:count] <= 1 + 1e-9), number, -1)
        first, origin = first + int(count), target
    return leg


def _measured_curve(entry: dict[str, Any], case_keys: dict[str, Any], folder: Path) -> MeasuredCurve:
    own, settings = split_keys(entry, CurveFile.model_fields, Case.model_fields)
    file, planned = validate(CurveFile, own, folder), PlannedCase.of(with_values(case_keys, settings), folder, {})
    legs = legs_of(planned.case.load)
    targets = [leg.strain for leg in legs if isinstance(leg, Uniaxial | Shear)]
    if len(targets) < len(legs):
        raise InputError("load: a curve is matched by its strain, so its steps must be uniaxial, shear or cycles")
    curve = read_curve(file, Loading.of(planned.case)._replace(reach=max(targets, key=abs)))
    leg = _legs_of_points(curve.strain, targets)
    used = (leg >= 0) & in_window(file, curve.strain)
    if (curve.strain[used] != 0).sum() < 3:
        hint = (
            "set `compression_positive: true`"
            if targets[0] < 0 < np.median(curve.strain)
            else "check `strain_window` and `load`"
        )
        raise InputError(
            f"{file.path}: fewer than 3 points lie within the load to {targets[0]:g}, as its strains run from "
            f"{curve.strain.min():g} to {curve.strain.max():g}; {hint}"
        )
    fitted = curve._replace(strain=curve.strain[used], stress=curve.stress[used])
    return MeasuredCurve(planned, file, fitted, leg[used], int((~used).sum()), plain(settings))


def plan_calibration(name: str, own: CalibrationKeys, case_keys: dict[str, Any], folder: Path) -> Calibration:
    case_keys = overlay({"material": "mg", "numerics": _NUMERICS}, case_keys)
    problems, parameters = list[str](), []

    def planned(key: str, plan: Callable[[dict[str, Any], dict[str, Any], Path], _Planned]) -> tuple[_Planned, ...]:
        found = []
        for number, entry in enumerate(getattr(own, key)):
            with collecting(problems, f"{key}.{number}"):
                found.append(plan(entry, case_keys, folder))
        return tuple(found)

    measured_curves, yields = planned("curves", _measured_curve), planned("yield_stresses", plan_yields)
    properties = planned("properties", plan_property)
    if not (
        problems or measured_curves or properties or any(each.fitted for table in yields for each in table.specimens)
    ):
        problems.append("yield_stresses: every row is left out of the fit; keep some in")
    materials = {}
    for phase, given in materials_in(case_keys).items():
        try:
            materials[phase] = load_material(given, folder, phase)
        except InputError as error:
            raise InputError(problems or error.within(f"phases.{phase}" if phase else "material").problems) from None
    calibration = Calibration(
        name, own.title or name, materials, (), measured_curves, yields, own.max_trials, properties, own.extrapolate
    )
    cases = [planned.case for _, planned in calibration.cases]
    if any(set(case.lattices.names) != set(materials) for case in cases):
        problems.append("phases: every curve and table must have those of the calibration; move them to its top")
    if own.extrapolate:
        problems += extrapolation_problems(cases)
    for key, bounds in own.parameters.items():
        with collecting(problems, ""):
            parameters.append(plan_parameter(key, bounds, materials, cases))
    times_set = Counter(key for parameter in parameters if parameter.tied for key, _ in parameter.tied)
    times_set.update({parameter.key for parameter in parameters if not parameter.tied})
    problems += [f"parameters: two of them set {key}; keep one" for key, count in times_set.items() if count > 1]
    if problems:
        raise InputError(problems)
    return replace(calibration, parameters=tuple(parameters))
