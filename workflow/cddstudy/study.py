"""A study: a case and a sweep, expanded into the cases to solve."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from cddfft.errors import InputError
from cddfft.schema.base import key_like, suggestion
from cddfft.schema.case import Case
from cddfft.schema.microstructure import FromFile

from cddstudy.fit_strains import plastic_strains, total_strains
from cddstudy.keys import value_at, with_key
from cddstudy.load_path import LoadPath, load_path
from cddstudy.naming import describe_value, folder_name, quantity, short_hash
from cddstudy.planned_case import RESULTS, PlannedCase, file_digest
from cddstudy.schema import CurveFile, StudyKeys

SIZE, SEED = "microstructure.grain_size_um", "microstructure.seed"
# Names that study.nc and hall_petch.csv use for something else.
_TAKEN = {"strain", "stress", "time", "point", "family", "case", "status", "iterations", "increments", "baseline"}
_ENOUGH_PROBLEMS = 50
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
        return label if label.startswith(words) else f"{words} {label}"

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
    # The cases and references of the focus's seed, at half the resolution.
    grid_checks: dict[Index, PlannedCase] = field(default_factory=dict, repr=False)
    reference_checks: dict[Index, PlannedCase] = field(default_factory=dict, repr=False)
    paper_figures: frozenset[int] = field(default=frozenset(), repr=False)  # those that its figures stand for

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

    def spanned(self, axes: Sequence[Axis | None], start: Index | None = None) -> list[Index]:
        """The focus case, or `start`, with these axes running through their values."""
        held = zip(self.axes, self.focus if start is None else start, strict=True)
        return list(itertools.product(*(range(len(axis)) if axis in axes else [n] for axis, n in held)))

    def along(self, axis: Axis | None, start: Index | None = None) -> list[Index]:
        return self.spanned([axis], start)

    @cached_property
    def conditions(self) -> list[Index]:
        """The cases of one realisation: that of the focus."""
        return self.spanned([self.axis(SIZE), *self.other_axes])

    def realisations(self, index: Index) -> list[Index]:
        """The case with each seed. That of the focus comes first."""
        seed = self.axis(SEED)
        first = self.focus[self.axes.index(seed)] if seed else 0
        indices = self.along(seed, index)
        return indices[first:] + indices[:first]

    def label(self, index: Index, axes: Sequence[Axis | None] | None = None) -> str:
        """The values of these axes, or of all."""
        pairs = zip(self.axes, index, strict=True)
        return "; ".join(axis.labels[n] for axis, n in pairs if axes is None or axis in axes)

    def condition(self, index: Index) -> str:
        """The label without the seed."""
        return self.label(index, [self.axis(SIZE), *self.other_axes])

    @cached_property
    def solves(self) -> dict[str, PlannedCase]:
        """By folder: cases that are equal are solved once."""
        return {case.folder: case for case in (*self.cases.values(), *self.references.values())}

    @cached_property
    def jobs(self) -> dict[tuple[str, str], PlannedCase]:
        """The solves and their grid checks, by group and folder."""
        cases = (*self.solves.values(), *self.grid_checks.values(), *self.reference_checks.values())
        return {(case.group, case.folder): case for case in cases}

    def result_path(self, case: PlannedCase) -> Path:
        return RESULTS / self.folder / case.group / case.folder / "result.nc"

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that the study's tables and figures depend on."""
        files = [(curve.model_dump_json(exclude={"path"}), file_digest(curve.path)) for curve in self.measured]
        cases = self.axes, self.cases, self.references, self.grid_checks, self.focus
        shown = self.title, self.fit_strains, self.plastic_strains, self.figures, sorted(self.paper_figures), files
        return short_hash(repr((cases, shown)), 16)


def _axis(key: str, given: list[Any], resolved: list[Any], keys: list[str]) -> Axis:
    parts = [part for part in key.split(".") if not part.isdigit()]
    unique = parts[-1] not in _TAKEN and sum(other.split(".")[-1] == parts[-1] for other in keys) == 1
    name = folder_name(parts[-1] if unique else key.replace(".", "_"))
    if all(isinstance(value, int | float) and not isinstance(value, bool) for value in resolved):
        words, unit = quantity(key)
        values, labels = resolved, [("" if unit else f"{words} ") + describe_value(key, value) for value in resolved]
    else:
        # Resolved, a material or a model would spell out all of its defaults.
        shown = resolved if key.lower().endswith(("texture", "aspect_ratio", "cells")) else given
        values = labels = [describe_value(key, value) for value in shown]
        if all(isinstance(value, list) for value in given):
            labels = [f"{quantity(key)[0]} {label}" for label in labels]
        if len(set(labels)) < len(labels) == len({json.dumps(value, default=repr) for value in given}):
            values = labels = [f"{label} ({number + 1})" for number, label in enumerate(labels)]
    if len(set(values)) < len(values):
        raise InputError(f"sweep.{key}: has a value twice; keep one")
    return Axis(key, name, tuple(values), tuple(labels))


def _local_reference(keys: dict[str, Any], case: Case) -> dict[str, Any]:
    """The same case without a length scale. Its size and gradient are dropped, so that all sizes share it."""
    spec = case.microstructure.model_dump(mode="json", exclude_none=True, exclude={"grain_size_um"})
    if spec["type"] == "file" and spec["path"].lower().endswith(".npy"):
        spec.setdefault("cell_size_um", 1)
    law = "cdd_local" if case.model.law == "cdd" else case.model.law
    return {**keys, key_like(keys, "microstructure"): spec, key_like(keys, "model"): {"law": law}}


def _combinations(case_keys: dict[str, Any], sweep: Mapping[str, list[Any]]) -> Iterator[tuple[Index, dict[str, Any]]]:
    # Whole sections go first, so that they do not overwrite a key within them.
    order = sorted(enumerate(sweep), key=lambda entry: entry[1].count("."))
    for index in itertools.product(*(range(len(values)) for values in sweep.values())):
        keys = case_keys
        for position, key in order:
            keys = with_key(keys, key, sweep[key][index[position]])
        yield index, keys


def _focus(own: StudyKeys, axes: tuple[Axis, ...]) -> Index:
    """By default the middle size, and the first value of every other axis."""
    focus = {axis.key: len(axis) // 2 if axis.key.lower() == SIZE else 0 for axis in axes}
    for key, value in own.focus.items():
        if key not in focus:
            raise InputError(f"focus.{key}: is not swept; {suggestion(key, focus)}")
        if value not in own.sweep[key]:
            raise InputError(f"focus.{key}: {value!r} is not among the swept values")
        focus[key] = own.sweep[key].index(value)
    return tuple(focus.values())


def _grid_checks(cases: Mapping[Index, PlannedCase], indices: list[Index]) -> dict[Index, PlannedCase]:
    halves = {
        folder: case.at_half_resolution() for folder, case in {cases[i].folder: cases[i] for i in indices}.items()
    }
    return {index: half for index in indices if (half := halves[cases[index].folder])}


def plan_study(
    name: str, own: StudyKeys, case_keys: dict[str, Any], folder: Path, calibrations: Mapping[str, Any]
) -> Study:
    cases: dict[Index, PlannedCase] = {}
    references: dict[Index, PlannedCase] = {}
    problems: dict[str, None] = {}
    size = next((position for position, key in enumerate(own.sweep) if key.lower() == SIZE), None)
    for index, keys in _combinations(case_keys, own.sweep):
        try:
            cases[index] = PlannedCase.of(keys, folder, calibrations)
            if size is not None:
                sibling = references.get((*index[:size], 0, *index[size + 1 :]))
                references[index] = sibling or PlannedCase.of(
                    _local_reference(keys, cases[index].case), folder, calibrations
                )
        except InputError as error:
            problems |= dict.fromkeys(error.problems)
            if len(problems) > _ENOUGH_PROBLEMS:
                break
    if problems:
        raise InputError(problems)

    axes = []
    for position, (key, given) in enumerate(own.sweep.items()):
        line = (tuple(n * (other == position) for other in range(len(own.sweep))) for n in range(len(given)))
        axes.append(_axis(key, given, [value_at(cases[index].case.to_dict(), key) for index in line], list(own.sweep)))
    if size is not None and not axes[size].numeric:
        raise InputError(f"sweep.{SIZE}: must be a list of numbers")
    focus, paths = _focus(own, tuple(axes)), {load_path(planned.case) for planned in cases.values()}
    strains = total_strains(own.fit_strains, paths), plastic_strains(own.fit_plastic_strains, paths)
    study = Study(name, own.title or name, tuple(axes), cases, references, focus, *strains, own.measured, own.figures)
    generated = [index for index in study.conditions if not isinstance(cases[index].case.microstructure, FromFile)]
    checked = {None: generated, True: study.conditions, False: []}[own.grid_check]
    return replace(
        study,
        grid_checks=_grid_checks(cases, checked),
        reference_checks=_grid_checks(references, checked if references else []),
    )
