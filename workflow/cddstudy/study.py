"""A study: a case and a sweep, expanded into the cases to solve."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from cddfft.errors import InputError
from cddfft.schema.base import key_like, suggestion
from cddfft.schema.case import Case
from cddfft.schema.load import General, Hold, legs_of

from cddstudy.keys import value_at, with_key
from cddstudy.naming import describe_value, folder_name, quantity, short_hash
from cddstudy.planned_case import RESULTS, PlannedCase, file_digest
from cddstudy.schema import CurveFile, StudyKeys

SIZE, SEED = "microstructure.grain_size_um", "microstructure.seed"
_USUAL_STRAINS = (0.005, 0.01, 0.02, 0.05, 0.1)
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
    measured: tuple[CurveFile, ...] = field(repr=False)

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
    def focus_case(self) -> Case:
        return self.cases[self.focus].case

    def along(self, axis: Axis) -> list[Index]:
        """The focus case, with one axis running through its values."""
        position = self.axes.index(axis)
        return [(*self.focus[:position], number, *self.focus[position + 1 :]) for number in range(len(axis))]

    def label(self, index: Index, without: Axis | None = None) -> str:
        return ", ".join(axis.labels[n] for axis, n in zip(self.axes, index, strict=True) if axis is not without)

    @cached_property
    def solves(self) -> dict[str, PlannedCase]:
        """By folder: cases that are equal are solved once."""
        return {case.folder: case for case in (*self.cases.values(), *self.references.values())}

    def result_path(self, case: PlannedCase) -> Path:
        return RESULTS / self.folder / "cases" / case.folder / "result.nc"

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that the study's tables and figures depend on."""
        files = [(curve.model_dump_json(exclude={"path"}), file_digest(curve.path)) for curve in self.measured]
        return short_hash(
            repr((self.title, self.axes, self.cases, self.references, self.focus, self.fit_strains, files)), 16
        )


def first_strain(case: Case) -> float | None:
    """Where the first monotonic stretch of the load ends; None if only the solution can tell."""
    end = 0.0
    for leg in legs_of(case.load):
        if isinstance(leg, General):
            rate = max((rate or 0 for row in leg.F_rate_per_s for rate in row), key=abs)
            target = end + rate * leg.duration_s
        else:
            target = end if isinstance(leg, Hold) else leg.strain
        if (target - end) * end < 0:
            break
        end = target
    return round(end, 12) or None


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


def _fit_strains(own: StudyKeys, cases: Mapping[Index, PlannedCase]) -> tuple[float, ...]:
    ends = {end for end in (first_strain(planned.case) for planned in cases.values()) if end}
    if own.fit_strains is None:
        ends = {min(side, key=abs) for sign in (1, -1) if (side := [end for end in ends if end * sign > 0])}
        usual = {strain * end / abs(end) for end in ends for strain in _USUAL_STRAINS if strain < abs(end)}
        return tuple(sorted(usual | ends | (set() if usual else {end / 2 for end in ends}), key=abs))
    for strain in own.fit_strains:
        if not strain or (ends and not any(0 < strain / end <= 1 + 1e-9 for end in ends)):
            raise InputError(f"fit_strains: {strain:g} is not within the first monotonic stretch of the load")
    return tuple(sorted(set(own.fit_strains), key=abs))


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
    focus, strains = _focus(own, tuple(axes)), _fit_strains(own, cases)
    return Study(name, own.title or name, tuple(axes), cases, references, focus, strains, own.measured)
