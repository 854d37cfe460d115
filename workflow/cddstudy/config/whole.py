"""A study config: read, validated whole, and expanded before any job starts."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cddfft import limits
from cddfft.cases.case import Case
from cddfft.errors import InputError, warn
from cddfft.schema.keys import key_like, split_keys
from cddfft.schema.section import Section, Text
from cddfft.schema.validation import Model, validate

from cddstudy.calibration.keys import CalibrationKeys
from cddstudy.calibration.plan import Calibration, plan_calibration
from cddstudy.cases.naming import SIZE, folder_name
from cddstudy.cases.overlay import overlay
from cddstudy.cases.planned_case import PlannedCase, materials_in
from cddstudy.config.merging import merged_config
from cddstudy.design.keys import DesignKeys
from cddstudy.design.plan import Design, plan_design
from cddstudy.errors import collecting
from cddstudy.files.curves import Loading, read_curve
from cddstudy.files.yield_table import YieldFile, read_yields
from cddstudy.page.entries import Entry
from cddstudy.paper.catalogue import reading_entries
from cddstudy.studies.case_folders import with_own_folders
from cddstudy.studies.figures.catalogue import catalogue, comparison_entries
from cddstudy.studies.keys import StudyKeys
from cddstudy.studies.study import Study
from cddstudy.studies.sweep import plan_study


class ConfigKeys(Section):
    title: Text | None = None
    """The report has this title."""
    defaults: dict[str, Any] | None = None
    """These keys of a case hold for every study, calibration and design, unless that entry gives its own."""
    studies: dict[Text, Any] | None = None
    """A study solves a case for every combination of some swept values. Each study has a name of your choice."""
    calibrations: dict[Text, Any] | None = None
    """A calibration fits numbers of a material to measurements. Its name can then be the `material` of a study or a
    design."""
    designs: dict[Text, Any] | None = None
    """A design searches for the microstructure that best meets your goals. Each design has a name of your choice."""


@dataclass(frozen=True)
class Config:
    title: str
    studies: dict[str, Study]  # by folder
    calibrations: dict[str, Calibration]
    designs: dict[str, Design] = field(default_factory=dict)

    @property
    def cases(self) -> list[PlannedCase]:
        """Of all studies, with their grid checks, and of all calibrations and designs."""
        cases = [case for study in self.studies.values() for case in study.jobs.values()]
        return cases + [planned for search in self.searches for _, planned in search.cases]

    @property
    def searches(self) -> list[Calibration | Design]:
        return [*self.calibrations.values(), *self.designs.values()]

    @property
    def doubts(self) -> list[str]:
        """The warnings that need no solve."""
        texts = [text for study in self.studies.values() for text in study.doubts]
        texts += [text for calibration in self.calibrations.values() for text in calibration.doubts]
        return texts + [text for design in self.designs.values() for text in design.doubts + design.beyond_validity]

    @property
    def figures(self) -> list[Entry]:
        entries = [entry for study in self.studies.values() for entry in catalogue(study)]
        entries += reading_entries(self.studies.values()) + comparison_entries(self.studies.values())
        return entries + [entry for search in self.searches for entry in search.figures]


def _entry(
    model: type[Model], entry: Any, defaults: dict[str, Any], folder: Path, problems: list[str], place: str
) -> tuple[Model | None, dict[str, Any]]:
    """An entry's own keys, if they are valid, and those of its case."""
    with collecting(problems, place):
        if not isinstance(entry, Mapping):
            raise InputError("must hold the keys of a case, such as `microstructure` and `load`")
        own, case_keys = split_keys(entry, model.model_fields, Case.model_fields)
        return validate(model, own, folder), overlay(defaults, case_keys)
    return None, {}


def _check_names(names: list[str]) -> None:
    folders: dict[str, str] = {}
    for name in names:
        if (folder := folder_name(name).casefold()) in folders:
            raise InputError(f"the names {folders[folder]!r} and {name!r} would share a folder in results/; rename one")
        folders[folder] = name


def _check_drawable(table: YieldFile, own: StudyKeys) -> None:
    found = read_yields(table)
    warn(found.warnings)
    if found.rows[0].size_um is None:
        raise InputError(f"{table.path}: has no column grain_size_um to draw it against; `size_column` names another")
    if not (own.figures and SIZE in map(str.lower, own.sweep)):
        warn([f"{table.path.name} is not drawn: that needs a sweep of `{SIZE}`, and `figures`"])


def plan_config(keys: Mapping[str, Any], folder: Path, problems: list[str]) -> Config:
    """Adds whatever is wrong to `problems`, and goes on with the rest."""
    known, unknown = split_keys(keys, ConfigKeys.model_fields)
    top = ConfigKeys()
    with collecting(problems, ""):
        top = validate(ConfigKeys, known, folder)
    with collecting(problems, ""):
        validate(ConfigKeys, unknown, folder)
    defaults, study_entries, calibration_entries = top.defaults or {}, top.studies or {}, top.calibrations or {}
    with collecting(problems, ""):
        if not (study_entries or calibration_entries or top.designs or problems):
            raise InputError("has neither `studies` nor `calibrations` nor `designs`; add one")
        _check_names([*study_entries, *calibration_entries, *(top.designs or ())])

    calibrations, starts = {}, {}
    for name, entry in calibration_entries.items():
        place = f"calibrations.{name}"
        fit, case_keys = _entry(CalibrationKeys, entry, defaults, folder, problems, place)
        materials = materials_in(case_keys)
        starts[name] = materials.get("", {"phases": materials})
        with collecting(problems, place):
            if fit:
                calibrations[folder_name(name)] = plan_calibration(name, fit, case_keys, folder)

    designs = {}
    for name, entry in (top.designs or {}).items():
        search, case_keys = _entry(DesignKeys, entry, defaults, folder, problems, f"designs.{name}")
        with collecting(problems, f"designs.{name}"):
            if search:
                designs[folder_name(name)] = plan_design(name, search, case_keys, folder, starts)

    entries = {}
    for name, entry in study_entries.items():
        own, case_keys = _entry(StudyKeys, entry, defaults, folder, problems, f"studies.{name}")
        if own and own.yield_locus and key_like(entry, "load") in entry:
            problems.append(f"studies.{name}: load: a `yield_locus` makes its own loads; remove it")
        elif own:
            entries[name] = own, case_keys
    count = sum(math.prod(map(len, own.swept.values())) for own, _ in entries.values())
    if count > limits.CASES:
        problems.append(
            f"studies: the sweeps make {count:,} cases, over the limit of {limits.CASES:,}; sweep fewer values"
        )
        entries = {}
    studies = {}
    for name, (own, case_keys) in entries.items():
        loading = Loading()
        with collecting(problems, f"studies.{name}"):
            study = studies[folder_name(name)] = with_own_folders(plan_study(name, own, case_keys, folder, starts))
            loading = Loading.of(study.focus_case)
        for curve in own.measured:
            with collecting(problems, f"studies.{name}.measured"):
                warn(read_curve(curve, loading).warnings)
        for table in own.measured_yield_stresses:
            with collecting(problems, f"studies.{name}.measured_yield_stresses"):
                _check_drawable(table, own)
    return Config(top.title or "cddfft report", studies, calibrations, designs)


def load_config(paths: list[Path], overrides: Mapping[str, Any] | None = None) -> Config:
    """Later files, and then the `overrides` of `--config`, are laid over the first."""
    problems: list[str] = []
    keys, place = merged_config(paths, overrides or {}, problems), " with ".join(map(str, paths))
    if key_like(keys, "microstructure") in keys and key_like(keys, "studies") not in keys:
        raise InputError(f"{place}: is a single case; run it with `cddfft solve`, or put it under `studies: NAME:`")
    found: list[str] = []
    config = plan_config(keys, paths[-1].parent, found)
    if problems := problems + InputError(found).within(place).problems:
        raise InputError(problems)
    return config
