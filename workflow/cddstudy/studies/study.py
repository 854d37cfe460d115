"""A study: its cases, arranged along the axes of its sweep."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from cddfft.cases.boundary_checks import ignored_terms_warning
from cddfft.cases.case import Case
from cddfft.cases.load_checks import HARDLY_CREEPS
from cddfft.files.remarks import listed
from cddfft.mechanics.load_path import LoadPath, first_step, load_path
from cddfft.schema.microstructure import FromFile, textures_of

from cddstudy.cases.naming import SEED, SIZE, folder_name, quantity, short_hash
from cddstudy.cases.planned_case import PlannedCase, beyond_validity, doubts_about, file_identity
from cddstudy.files.curve_file import CurveFile
from cddstudy.files.curves import Curve, Loading, read_curve
from cddstudy.files.paths import LIMIT_FILE, REFINED, RESULTS
from cddstudy.files.yield_table import YieldFile
from cddstudy.studies.refinement import Accuracy, Refinement, Strains

Index = tuple[int, ...]


@dataclass(frozen=True)
class Axis:
    key: str
    name: str  # of the dimension in study.nc
    values: tuple[Any, ...]  # all numbers, or else all text
    labels: tuple[str, ...]

    @property
    def numeric(self) -> bool:
        return not isinstance(self.values[0], str)

    @property
    def title(self) -> str:
        words, unit = quantity(self.key)
        return f"{words} ({unit or '–'})" if self.numeric else words

    def described(self, number: int) -> str:
        """A label that says which quantity it is, even without a legend's title."""
        words, label = quantity(self.key)[0], self.labels[number]
        return label if label.startswith((words, "tension", "compression", "along")) else f"{words} {label}"

    def __len__(self) -> int:
        return len(self.values)


@dataclass(frozen=True)
class Study:
    name: str
    title: str = field(repr=False)
    axes: tuple[Axis, ...] = field(repr=False)
    cases: dict[Index, PlannedCase] = field(repr=False)
    references: dict[Index, PlannedCase] = field(repr=False)  # the local model, if the grain size is swept
    focus: Index = field(repr=False)  # the case that figures of a single case show
    fit_strains: tuple[float, ...] = field(repr=False)
    plastic_strains: tuple[float, ...] = field(repr=False)
    measured: tuple[CurveFile, ...] = field(repr=False)
    figures: bool = field(repr=False)
    colour_key: str = field(default="accessible", repr=False)
    measured_yields: tuple[YieldFile, ...] = field(default=(), repr=False)
    # The cases and references of the focus's seed, at half the resolution.
    grid_checks: dict[Index, PlannedCase] = field(default_factory=dict, repr=False)
    reference_checks: dict[Index, PlannedCase] = field(default_factory=dict, repr=False)
    plastic_works: tuple[float, ...] = field(default=(), repr=False)  # of a yield locus, in MJ/m³
    texture_spread: bool | None = field(default=None, repr=False)
    accuracy: Accuracy | None = field(default=None, repr=False)

    @property
    def folder(self) -> str:
        return folder_name(self.name)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes)

    def axis(self, key: str) -> Axis | None:
        return next((axis for axis in self.axes if axis.key.lower() == key), None)

    @property
    def other_axes(self) -> list[Axis]:
        """Neither the grain size, which is fitted, nor the seed, which is averaged."""
        return [axis for axis in self.axes if axis.key.lower() not in (SIZE, SEED)]

    @property
    def condition_axes(self) -> list[Axis]:
        """All but the seed."""
        return [axis for axis in self.axes if axis.key.lower() != SEED]

    @property
    def seeds(self) -> int:
        """How many realisations each case has."""
        return len(seed) if (seed := self.axis(SEED)) else 1

    @property
    def focus_case(self) -> Case:
        return self.cases[self.focus].case

    @cached_property
    def load_paths(self) -> set[LoadPath]:
        return {load_path(planned.case) for planned in self.cases.values()}

    @property
    def has_both_signs(self) -> bool:
        return len({path.sign for path in self.load_paths}) > 1

    @property
    def is_drawn_by_magnitude(self) -> bool:
        """Compression is drawn like tension, as tests are published, unless it is only the start of a longer path."""
        return self.has_both_signs or all(
            path.sign < 0 and not (path.reverses or path.changes_component) for path in self.load_paths
        )

    @cached_property
    def is_shear(self) -> bool:
        return all(step.type in ("shear", "hold") for planned in self.cases.values() for step in planned.case.load)

    @cached_property
    def has_twins(self) -> bool:
        return any(planned.case.has_twins for planned in self.cases.values())

    @cached_property
    def has_capacity(self) -> bool:
        return any(planned.case.has_capacity for planned in self.cases.values())

    @cached_property
    def has_sliding(self) -> bool:
        return any(planned.case.has_sliding for planned in self.cases.values())

    @cached_property
    def phase_names(self) -> list[str]:
        """Those of any of its cases."""
        return list(dict.fromkeys(name for planned in self.cases.values() for name in planned.case.phases or ()))

    @property
    def creeps(self) -> bool:
        return any(path.creep_step for path in self.load_paths)

    @cached_property
    def reads_strength(self) -> bool:
        """A yield locus and a test that starts with creep have no yield stress and no Hall-Petch law to report."""
        return not self.plastic_works and any(first_step(each.case).type != "creep" for each in self.cases.values())

    @cached_property
    def rate_axis(self) -> Axis | None:
        """The one that sweeps the rate of the first loading."""
        for axis in self.other_axes:
            rates = [getattr(first_step(self.cases[index].case), "rate_per_s", None) for index in self.along(axis)]
            if axis.key.lower().endswith(".rate_per_s") and len(axis) > 1 and rates == list(axis.values):
                return axis
        return None

    @cached_property
    def direction_axis(self) -> Axis | None:
        """The one that turns the first loading within the plane of a sheet."""
        for axis in self.other_axes:
            paths = [load_path(self.cases[index].case) for index in self.along(axis)]
            if len({path.component for path in paths if path.sheet}) > 1:
                return axis
        return None

    @cached_property
    def turning_axis(self) -> Axis | None:
        """The one that turns a first loading in tension or compression, in any plane."""
        for axis in self.other_axes:
            paths = [load_path(self.cases[index].case) for index in self.along(axis)]
            components = {path.component for path in paths}
            if len({path.sign for path in paths}) == 1 < len(components) and all(c.is_normal for c in components):
                return axis
        return None

    @cached_property
    def is_sheet(self) -> bool:
        """Whether it is loaded in the xy plane, and its texture or its sweep suggests a sheet."""

        def rolled(planned: PlannedCase) -> bool:
            spec = planned.case.microstructure
            textured = (each.type == "file" or getattr(each, "axis", "") == "z" for each in textures_of(spec).values())
            return bool(load_path(planned.case).sheet) and (isinstance(spec, FromFile) or any(textured))

        plastic = [planned for planned in self.cases.values() if planned.case.law.slips]
        return bool(plastic) and (self.direction_axis is not None or any(map(rolled, plastic)))

    @cached_property
    def mirrored(self) -> dict[Index, Index]:
        """For each case in tension that has one: the same case in compression."""
        if not self.has_both_signs:
            return {}
        loads = [axis for axis in self.other_axes if axis.key.lower().startswith("load")]
        sides: dict[tuple[object, ...], dict[float, Index]] = {}
        for index in self.conditions:
            case = self.cases[index].case
            path, rest = load_path(case), [n for axis, n in zip(self.axes, index, strict=True) if axis not in loads]
            if path.component.is_normal:
                sides.setdefault((*rest, *_but_for_the_sign(case)), {}).setdefault(path.sign, index)
        return {by_sign[1]: by_sign[-1] for by_sign in sides.values() if len(by_sign) == 2}

    @property
    def mirrored_labels(self) -> dict[Index, str]:
        """What each of `mirrored` has in common with its mirror image."""
        labels = {}
        for tension, compression in self.mirrored.items():
            shared = [axis for axis, n, m in zip(self.axes, tension, compression, strict=True) if n == m]
            labels[tension] = self.label(tension, [axis for axis in shared if axis.key.lower() != SEED])
        # Steps that are swept whole share no label, and are told apart by their own.
        return (
            labels if len(set(labels.values())) == len(labels) else {index: self.condition(index) for index in labels}
        )

    def spanned(self, axes: Sequence[Axis | None], start: Index | None = None) -> list[Index]:
        """The focus case, or `start`, with these axes running through their values."""
        held = zip(self.axes, self.focus if start is None else start, strict=True)
        return list(itertools.product(*(range(len(axis)) if axis in axes else [n] for axis, n in held)))

    def along(self, axis: Axis | None, start: Index | None = None) -> list[Index]:
        return self.spanned([axis], start)

    @cached_property
    def conditions(self) -> list[Index]:
        """The cases of one realisation: that of the focus."""
        return self.spanned(self.condition_axes)

    @property
    def size_series(self) -> list[Index]:
        """A case of each series over the grain size, which a Hall-Petch fit is made to."""
        return self.spanned(self.other_axes) if self.references else []

    def apart_from(self, axis: Axis | None) -> dict[Index, str]:
        """A case and a label for each combination of the axes other than this one and the seed."""
        rest = [each for each in self.condition_axes if each is not axis]
        return {index: self.label(index, rest) for index in self.spanned(rest)}

    def realisations(self, index: Index) -> list[Index]:
        """The case with each seed. That of the focus comes first."""
        seed = self.axis(SEED)
        first = self.focus[self.axes.index(seed)] if seed else 0
        indices = self.along(seed, index)
        return indices[first:] + indices[:first]

    def label(self, index: Index, axes: Sequence[Axis | None] | None = None, in_full: bool = False) -> str:
        """The values of these axes, or of all. `in_full`, each says which quantity it is."""
        pairs = ((axis, n) for axis, n in zip(self.axes, index, strict=True) if axes is None or axis in axes)
        return "; ".join(axis.described(n) if in_full else axis.labels[n] for axis, n in pairs)

    def values_at(self, index: Index, axes: Sequence[Axis | None]) -> dict[str, Any]:
        """Those of these axes, as the columns of a table."""
        return {axis.name: axis.values[n] for axis, n in zip(self.axes, index, strict=True) if axis in axes}

    def condition(self, index: Index) -> str:
        """The label without the seed."""
        return self.label(index, self.condition_axes)

    def where(self, indices: list[Index], of_all: str = "any") -> str:
        """The end of a sentence that holds for these of the `conditions`."""
        if len(self.conditions) == 1:
            return ""
        if len(indices) == len(self.conditions):
            return f" in {of_all} case"
        if len(indices) == 1:
            return f" for {self.condition(indices[0])}"
        return f" for {listed(f'“{self.condition(index)}”' for index in indices)}"

    @cached_property
    def solves(self) -> dict[str, PlannedCase]:
        """By folder: cases that are equal are solved once."""
        return {case.folder: case for case in (*self.cases.values(), *self.references.values())}

    @cached_property
    def jobs(self) -> dict[tuple[str, str], PlannedCase]:
        """The solves and their grid checks, by group and folder."""
        cases = (*self.solves.values(), *self.grid_checks.values(), *self.reference_checks.values())
        return {(case.group, case.folder): case for case in cases}

    @cached_property
    def refinements(self) -> dict[str, Refinement]:
        """By folder: those of the cases that `accuracy` has a finer grid for."""
        if not (self.accuracy and self.reads_strength):
            return {}
        strains, parent = Strains(self.fit_strains, self.plastic_strains), RESULTS / self.folder / REFINED
        return {
            each.folder: Refinement(each, strains, self.accuracy, parent / each.folder / LIMIT_FILE)
            for each in self.cases.values()
            if each.grains > 1 and not self.accuracy.obstacle(each.case)
        }

    @cached_property
    def _doubts_about_accuracy(self) -> list[str]:
        if self.accuracy and not self.reads_strength:
            return ["accuracy: has no effect, since this study reads no yield or flow stress"]
        return list(self.accuracy.doubts(self.cases.values())) if self.accuracy else []

    @property
    def doubts(self) -> list[str]:
        """The warnings that need no solve. The local model is there to leave out all that boundaries do."""
        intended = {ignored_terms_warning(phase) for each in self.references.values() for phase in each.case.each_phase}
        intended.add(HARDLY_CREEPS)
        of_references = [text for text in doubts_about(self.references.values()) if text not in intended]
        outside = beyond_validity((self.cases[index] for index in self.conditions), "this study")
        return list(
            dict.fromkeys(doubts_about(self.cases.values()) + of_references + outside + self._doubts_about_accuracy)
        )

    def labels_of_solves(self, in_full: bool = False) -> dict[str, str]:
        """By folder: the swept values that set each apart."""
        size, labels = self.axis(SIZE), dict[str, str]()
        for prefix, cases in (("", self.cases), ("local model", self.references)):
            several = len({case.folder for case in cases.values()}) > 1
            axes = [axis for axis in self.axes if not prefix or (several and axis is not size)]
            for index, case in cases.items():
                values = self.label(index, axes, in_full)
                labels.setdefault(case.folder, ", ".join(filter(None, [prefix, values])) or "the case")
        return labels

    @cached_property
    def measured_curves(self) -> list[tuple[CurveFile, Curve]]:
        return [(spec, read_curve(spec, Loading.of(self.focus_case))) for spec in self.measured]

    @property
    def curve_notes(self) -> list[str]:
        return [f"{spec.path.name} is read as {curve.read_as}." for spec, curve in self.measured_curves]

    def result_path(self, case: PlannedCase) -> Path:
        return RESULTS / self.folder / case.group / case.folder / "result.nc"

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that the study's tables and figures depend on. A new field counts by itself."""
        return short_hash(repr([_content(getattr(self, each.name)) for each in fields(self)]), 16)


def _content(value: Any) -> Any:
    """With a file as its name and content, so that a study folder can be moved."""
    if isinstance(value, PlannedCase):
        return value.fingerprint, value.notes, value.doubts, value.descriptions, [path.name for path in value.files]
    if isinstance(value, CurveFile | YieldFile):
        return file_identity(value)
    if isinstance(value, dict):
        return {key: _content(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return list(map(_content, value))
    return value


def _but_for_the_sign(case: Case) -> tuple[object, ...]:
    step = next(step for step in case.load if step.type != "hold")
    rates = [abs(rate) for row in getattr(step, "rate", ()) for rate in row if rate is not None]
    return load_path(case).component, step.type, getattr(step, "rate_per_s", None), *rates
