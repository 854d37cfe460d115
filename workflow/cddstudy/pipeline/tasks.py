"""The jobs of a config: what each reads and writes, what shapes its outputs, and what it needs."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import cddfft
from cddfft.files.source_digest import digest_of_arithmetic, digest_of_files
from cddfft.microstructure.from_file import as_read
from cddfft.schema.microstructure import FromFile

from cddstudy.files.paths import (
    DESIGN_RECORD,
    FIT_FILES,
    GRAINS_FILE,
    RECORDS,
    REPORT,
    RESULTS,
    STUDY_FILE,
    TEXTURES,
    WARNINGS_FILE,
)
from cddstudy.pipeline.plan_file import PlanFile, Task
from cddstudy.planning.calibration import Calibration
from cddstudy.planning.config import Config
from cddstudy.planning.design import Design
from cddstudy.planning.naming import short_hash
from cddstudy.planning.paper import papers_studies
from cddstudy.planning.planned_case import PlannedCase, calibrated_material
from cddstudy.planning.study import SIZE, Study
from cddstudy.reporting.figures.catalogue import Entry, calibration_entries, catalogue, design_entries, reading_entries
from cddstudy.sharing.groups import Group, groups_of, outputs_by_setting
from cddstudy.sharing.identity import with_output

# Snakemake notices a new fingerprint only by its records. If those are lost, as when results are copied without
# .snakemake, this file is made anew, and so is newer than every output that has it as an input.
RECORDS_BEGIN = RECORDS / "records_begin"
# For the progress bar and the order of the jobs. Only their ratios count.
_START_SECONDS, _TABLE_SECONDS, _FIGURE_SECONDS, _SHARE_OF_REQUESTED_TIME = 0.2, 0.3, 0.8, 0.08
# A calibration's points and cases are in its fingerprint, so the code that reads and plans them is not.
_INPUT_CODE = (
    *("cddfft", "cddstudy.files", "cddstudy.errors", "cddstudy.planning.config_keys", "cddstudy.planning.overlay"),
    *("cddstudy.planning.naming", "cddstudy.planning.planned_case", "cddstudy.planning.measured_yields"),
    "cddstudy.sharing",
)
_DESIGN_FILES = ("trials.csv", "winners.csv", "best.yaml")
_STUDIES_OUTPUTS = "shared/"
Planned = tuple[str, str, Task]  # rule, name and task


def _analysis_digest() -> str:
    """Any edit of either package may show in a table, a figure or the report. No solve depends on this."""
    packages = Path(cddfft.__file__).parent, Path(__file__).parents[1]
    patterns = "*.py", "*.yaml", "*.html", "*.css"
    return digest_of_files(path for package in packages for pattern in patterns for path in package.rglob(pattern))


def _texts(paths: Iterable[Path]) -> list[str]:
    return [path.as_posix() for path in paths]


def _files(entries: Iterable[Entry]) -> list[str]:
    return _texts(path for entry in entries for path in entry.files())


def _case_name(study: Study, case: PlannedCase) -> str:
    return f"{study.folder}/{case.group}/{case.folder}"


def _results(study: Study) -> list[str]:
    return _texts(map(study.result_path, study.jobs.values()))


def _tables(study: Study) -> list[str]:
    return _texts(RESULTS / study.folder / name for name in (STUDY_FILE, *(FIT_FILES if study.axis(SIZE) else ())))


def _group_name(group: Group) -> str:
    return f"shared/{group.results[0].as_posix()}"


def _case_tasks(study: Study, case: PlannedCase, group: Group) -> Iterator[Planned]:
    name, material = _case_name(study, case), [calibrated_material(case.calibration)] if case.calibration else []
    grains = Task(name, case.provenance.microstructure, seconds=0.5 * _START_SECONDS, minutes=10)
    yield (
        "microstructure",
        name,
        grains._replace(memory_mb=case.job_memory_mb if case.reading else case.reading_memory_mb),
    )
    follows, joint = study.result_path(case) != group.results[0], case
    if group.output != case.case.output:  # whichever job comes first solves for the whole group
        joint = replace(case, case=with_output(case.case, group.output))
    seconds = _START_SECONDS + _SHARE_OF_REQUESTED_TIME * case.seconds * (not follows)
    solve = Task(name, case.fingerprint, _texts(material), (), seconds, _group_name(group), follows)
    yield "solve", name, solve._replace(threads=case.threads, memory_mb=joint.job_memory_mb, minutes=case.minutes)


def _study_tasks(study: Study, code: str, groups: dict[Path, Group]) -> Iterator[Planned]:
    for case in study.jobs.values():
        yield from _case_tasks(study, case, groups[study.result_path(case)])
    tables = Task(study.folder, f"{study.fingerprint} {code}", seconds=_TABLE_SECONDS)
    yield "aggregate", study.folder, tables._replace(inputs=[*_results(study), *_texts([RECORDS_BEGIN])])
    yield "fit", study.folder, tables._replace(inputs=_texts([RESULTS / study.folder / STUDY_FILE, RECORDS_BEGIN]))
    inputs = _texts([*dict.fromkeys(map(study.result_path, study.cases.values())), RECORDS_BEGIN])
    yield "grains", study.folder, tables._replace(inputs=inputs, seconds=_TABLE_SECONDS + 0.05 * len(inputs))
    if entries := catalogue(study):
        yield "figures", study.folder, _drawing(tables, [*_tables(study), *_results(study)], entries)


def _drawing(task: Task, inputs: list[str], entries: list[Entry]) -> Task:
    seconds = _TABLE_SECONDS + _FIGURE_SECONDS * len(entries)
    return task._replace(inputs=[*inputs, *_texts([RECORDS_BEGIN])], outputs=_files(entries), seconds=seconds)


def _record(calibration: Calibration) -> list[str]:
    return _texts([RESULTS / calibration.folder / "fit.json"])


def _calibration_tasks(calibration: Calibration, code: str) -> Iterator[Planned]:
    name, content = calibration.folder, calibration.fingerprint
    fit = Task(
        name,
        f"{content} {digest_of_arithmetic(['cddstudy.search.calibrate'], _INPUT_CODE)}",
        _texts([RECORDS_BEGIN]),
        seconds=_SHARE_OF_REQUESTED_TIME * calibration.seconds + 25 * _START_SECONDS,
        shared=_STUDIES_OUTPUTS,
        threads=calibration.parallel_runs,
        memory_mb_per_thread=max(planned.reading_memory_mb for _, planned in calibration.cases),
        minutes=10,
        thread_minutes=calibration.seconds / 60,
    )
    yield "calibrate", name, fit
    figure = Task(name, short_hash(repr((content, calibration.title, code)), 16))
    yield "calibration_figures", name, _drawing(figure, _record(calibration), calibration_entries(calibration))


def _design_record(design: Design) -> list[str]:
    return _texts([RESULTS / design.folder / DESIGN_RECORD])


def _design_tasks(design: Design, code: str) -> Iterator[Planned]:
    name, examples = design.folder, design.examples.values()
    materials = dict.fromkeys(calibrated_material(each.calibration) for each in examples if each.calibration)
    search = Task(
        name,
        f"{design.fingerprint} {code}",  # after an edit that moves no trial, it only replays from its cache
        _texts([*materials, RECORDS_BEGIN]),
        seconds=_SHARE_OF_REQUESTED_TIME * design.seconds + 25 * _START_SECONDS,
        threads=design.parallel_runs,
        memory_mb_per_thread=design.memory_mb,
        minutes=10,
        thread_minutes=design.seconds / 60,
    )
    yield "design", name, search
    figure = Task(name, short_hash(repr((design.fingerprint, design.title, code)), 16))
    yield "design_figures", name, _drawing(figure, _design_record(design), design_entries(design))


def _tasks(config: Config, groups: dict[Path, Group]) -> dict[tuple[str, str], Task]:
    code, studies, calibrations = _analysis_digest(), config.studies.values(), config.calibrations.values()
    planned = [task for each in calibrations for task in _calibration_tasks(each, code)]
    planned += [task for design in config.designs.values() for task in _design_tasks(design, code)]
    planned += [task for study in studies for task in _study_tasks(study, code, groups)]
    papers = papers_studies(studies)
    if entries := reading_entries(papers):
        readings = Task("", short_hash(repr([code, *(study.fingerprint for study in papers)]), 16))
        inputs = [path for study in papers for path in (*_tables(study), *_results(study))]
        planned.append(("reading_figures", "", _drawing(readings, inputs, entries)))

    whole = short_hash(
        repr([config.title, code, *((rule, name, task.fingerprint) for rule, name, task in planned)]), 16
    )
    results = [*(path for study in studies for path in _results(study)), *(_record(each)[0] for each in calibrations)]
    results += [path for design in config.designs.values() for path in _design_record(design)]
    shown = [*results, *(path for study in studies for path in _tables(study))]
    shown += [path for *_, task in planned for path in task.outputs]
    reports = _texts([REPORT, *map(REPORT.with_name, ("findings.csv", WARNINGS_FILE))])
    others = _texts(RESULTS / study.folder / name for study in studies for name in (GRAINS_FILE, TEXTURES))
    others += _texts(RESULTS / folder / name for folder in config.designs for name in _DESIGN_FILES)
    planned += [
        ("report", "", Task("", whole, [*shown, *_texts([RECORDS_BEGIN])], seconds=3 * _TABLE_SECONDS)),
        # Its inputs are not declared to Snakemake, so that it solves nothing.
        ("partial_report", "", Task("", whole, results, seconds=_TABLE_SECONDS)),
        # Snakemake would not make a deleted file again if only a finished job had needed it.
        ("all", "", Task(inputs=[*reports, *shown, *others])),
    ]
    return {(rule, name): task for rule, name, task in planned}


def write_plan(config: Config) -> PlanFile:
    subjects: dict[str, Any] = {"": config, **config.calibrations, **config.designs, **config.studies}
    cases = {_case_name(study, case): case for study in config.studies.values() for case in study.jobs.values()}
    paths = [path for case in config.cases for path in case.provenance.files]
    paths += [curve.path for study in config.studies.values() for curve in study.measured]
    paths += [table.path for study in config.studies.values() for table in study.measured_yields]
    paths += [path for calibration in config.calibrations.values() for path in calibration.paths]
    # Planning has read and segmented each map, so that no job needs to.
    for name, case in {each.reading: each.case for each in cases.values()}.items():
        if name and isinstance(case.microstructure, FromFile):
            subjects[name] = as_read(case.microstructure, case.material.systems.lattice)
    groups = groups_of(config.studies.values())
    subjects |= {_group_name(group): group for group in groups.values()}
    if config.calibrations:
        subjects[_STUDIES_OUTPUTS] = outputs_by_setting(config.studies.values())
    plan = PlanFile.written(_tasks(config, groups), subjects | cases, paths)
    if not RECORDS_BEGIN.exists():
        RECORDS_BEGIN.write_text("Snakemake has records of the outputs that are newer than this file.\n")
    return plan
