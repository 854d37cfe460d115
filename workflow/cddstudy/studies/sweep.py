"""Expanding a case and a sweep into a study."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from cddfft.cases.case import Case
from cddfft.errors import InputError
from cddfft.laws.registry import LAWS
from cddfft.mechanics.load_path import load_path
from cddfft.schema.keys import key_like, suggestion
from cddfft.schema.load import Uniaxial
from cddfft.schema.microstructure import FromFile

from cddstudy.cases.naming import SIZE, describe_value, folder_name, quantity
from cddstudy.cases.overlay import check_spellings, value_at, with_values
from cddstudy.cases.planned_case import PlannedCase
from cddstudy.files.study_file import TAKEN_NAMES
from cddstudy.files.yield_table import direction_label
from cddstudy.studies.fit_strains import plastic_strains, total_strains
from cddstudy.studies.keys import StudyKeys
from cddstudy.studies.refinement import Accuracy
from cddstudy.studies.study import Axis, Index, Study

_ENOUGH_PROBLEMS = 50


def axis_names(keys: list[str]) -> list[str]:
    """A key's last part; or all of it, if another key, a variable or a column has that name."""
    names: list[str] = []
    for key in keys:
        last = [part for part in key.split(".") if not part.isdigit()][-1]
        unique = last not in TAKEN_NAMES and sum(other.split(".")[-1] == last for other in keys) == 1
        stem = folder_name(last if unique else key.replace(".", "_"))
        candidates = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
        used = {name.casefold() for name in names}  # they name files too
        names.append(next(name for name in candidates if name not in TAKEN_NAMES and name.casefold() not in used))
    return names


def _axis(key: str, name: str, given: list[Any], resolved: list[Any]) -> Axis:
    if all(isinstance(value, int | float) and not isinstance(value, bool) for value in resolved):
        words, unit = quantity(key)
        values, labels = resolved, [("" if unit else f"{words} ") + describe_value(key, value) for value in resolved]
    else:
        # Resolved, a material or a model would spell out all of its defaults.
        shown = resolved if key.lower().endswith(("texture", "aspect_ratio", "cells")) else given
        values = labels = [describe_value(key, value) for value in shown]
        if all(isinstance(value, list) for value in given):
            labels = [f"{quantity(key)[0]} {label}" for label in labels]
        if key.lower().startswith("load") and key.lower().endswith(".axis"):
            labels = [f"along {value}" for value in values]
        if len(set(labels)) < len(labels) == len({json.dumps(value, default=repr) for value in given}):
            values = labels = [f"{label} ({number + 1})" for number, label in enumerate(labels)]
    if len(set(values)) < len(values):
        raise InputError(f"sweep.{key}: has a value twice; keep one")
    return Axis(key, name, tuple(values), tuple(labels))


def _named_by_sense(axis: Axis, cases: list[Case]) -> Axis:
    """An axis that turns tension into compression says so, and names only what else differs along it."""
    steps = [case.load[0] for case in cases if len(case.load) == 1 and isinstance(case.load[0], Uniaxial)]
    if len(steps) < len(cases) or len({step.strain > 0 for step in steps}) < 2:
        return axis
    labels = ["tension" if step.strain > 0 else "compression" for step in steps]
    if len({step.axis for step in steps}) > 1:
        labels = [f"{label} {direction_label(step.axis)}" for label, step in zip(labels, steps, strict=True)]
    if len({abs(step.strain) for step in steps}) > 1:
        labels = [f"{label} to {100 * abs(step.strain):g}%" for label, step in zip(labels, steps, strict=True)]
    return replace(axis, labels=tuple(labels)) if len(set(labels)) == len(labels) else axis


def _local_reference(keys: dict[str, Any], case: Case) -> dict[str, Any]:
    """The same case without a length scale. Its size and gradient are dropped, since all sizes share it."""
    spec = case.microstructure.model_dump(mode="json", exclude_none=True)
    if not spec.keys() & {"phase_grain_sizes_um", "particle_diameters_um"}:  # those would change their proportions
        spec.pop("grain_size_um", None)
    if spec["type"] == "file" and spec["path"].lower().endswith(".npy"):
        spec.setdefault("cell_size_um", 1)
    law = case.law.local_law or case.model.law
    options = {key: getattr(case.model, key) for key in LAWS[law].options.model_fields}
    return {**keys, key_like(keys, "microstructure"): spec, key_like(keys, "model"): {"law": law, **options}}


def _combinations(case_keys: dict[str, Any], sweep: Mapping[str, list[Any]]) -> Iterator[tuple[Index, dict[str, Any]]]:
    # Whole sections go first, so that they do not overwrite a key within them.
    order = sorted(enumerate(sweep), key=lambda entry: entry[1].count("."))
    for index in itertools.product(*(range(len(values)) for values in sweep.values())):
        yield index, with_values(case_keys, {key: sweep[key][index[position]] for position, key in order})


def _usual_focus(axis: Axis) -> int:
    """The middle size, the first share that leaves no phase out, and the first value of any other axis."""
    if axis.key.lower() == SIZE:
        return len(axis) // 2
    if ".phase_fractions." in axis.key.lower() and axis.numeric:
        return next((number for number, share in enumerate(axis.values) if 0 < share < 1), 0)
    return 0


def _focus(own: StudyKeys, axes: tuple[Axis, ...]) -> Index:
    focus = {axis.key: _usual_focus(axis) for axis in axes}
    for key, value in own.focus.items():
        if key not in focus:
            raise InputError(f"focus.{key}: is not swept; {suggestion(key, focus)}")
        if value not in own.swept[key]:
            raise InputError(f"focus.{key}: {value!r} is not among the swept values")
        focus[key] = own.swept[key].index(value)
    return tuple(focus.values())


def _grid_checks(cases: Mapping[Index, PlannedCase], indices: list[Index]) -> dict[Index, PlannedCase]:
    halves = {
        digest: case.at_half_resolution() for digest, case in {cases[i].digest: cases[i] for i in indices}.items()
    }
    return {index: half for index in indices if (half := halves[cases[index].digest])}


def plan_study(
    name: str, own: StudyKeys, case_keys: dict[str, Any], folder: Path, calibrations: Mapping[str, Any]
) -> Study:
    cases: dict[Index, PlannedCase] = {}
    problems: dict[str, None] = {}
    check_spellings("sweep", own.swept)
    if own.yield_locus:
        case_keys = case_keys | {key_like(case_keys, "load"): own.yield_locus.load}
    size = next((position for position, key in enumerate(own.swept) if key.lower() == SIZE), None)
    keys_of = dict(_combinations(case_keys, own.swept))
    for index, keys in keys_of.items():
        try:
            cases[index] = PlannedCase.of(keys, folder, calibrations)
        except InputError as error:
            problems |= dict.fromkeys(error.problems)
            if len(problems) > _ENOUGH_PROBLEMS:
                break
    if problems:
        raise InputError(problems)

    axes, names = [], axis_names(list(own.swept))
    for position, (key, given) in enumerate(own.swept.items()):
        line = (tuple(n if other == position else 0 for other in range(len(own.swept))) for n in range(len(given)))
        along = [cases[index].case for index in line]
        axis = _axis(key, names[position], given, [value_at(case.to_dict(), key) for case in along])
        axes.append(_named_by_sense(axis, along))
    if size is not None and not axes[size].numeric:
        raise InputError(f"sweep.{SIZE}: must be a list of numbers")
    focus, paths = _focus(own, tuple(axes)), {load_path(planned.case) for planned in cases.values()}
    strains = total_strains(own.fit_strains, paths), plastic_strains(own.fit_plastic_strains, paths)
    works = tuple(sorted(set(own.yield_locus.plastic_work_MJ_per_m3))) if own.yield_locus else ()
    study = Study(
        name, own.title or name, tuple(axes), cases, {}, focus, *strains, own.measured, own.figures, own.colour_key,
        own.measured_yield_stresses, plastic_works=works, texture_spread=own.texture_spread,
        accuracy=Accuracy(own.accuracy, own.max_cells) if own.accuracy else None,
    )  # fmt: skip
    if works and not all(planned.case.law.slips for planned in cases.values()):
        raise InputError("yield_locus: an elastic sample never yields; choose another `model.law`")
    references: dict[Index, PlannedCase] = {}
    if size is not None and study.reads_strength:

        @cache
        def reference(index: Index) -> PlannedCase:
            return PlannedCase.of(_local_reference(keys_of[index], cases[index].case), folder, calibrations)

        references = {index: reference((*index[:size], focus[size], *index[size + 1 :])) for index in cases}
    generated = [index for index in study.conditions if not isinstance(cases[index].case.microstructure, FromFile)]
    checked = {None: generated, True: study.conditions, False: []}[own.grid_check]
    return replace(
        study,
        references=references,
        grid_checks=_grid_checks(cases, checked),
        reference_checks=_grid_checks(references, checked if references else []),
    )
