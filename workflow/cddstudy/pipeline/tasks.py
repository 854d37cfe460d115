"""The jobs of a config: what each reads and writes, what shapes its outputs, and what it needs."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from cddfft.cases.identity import solver_digest
from cddfft.files.source_digest import digest_of_package

from cddstudy.calibration.plan import Calibration
from cddstudy.cases.naming import short_hash
from cddstudy.cases.planned_case import PlannedCase
from cddstudy.cases.store import solve_key
from cddstudy.config.whole import Config
from cddstudy.design.plan import Design
from cddstudy.files.paths import (
    CREEP_FILES,
    FIT_FILES,
    GRAINS_FILE,
    LOCUS_FILE,
    RECORDS,
    REPORT,
    RESULTS,
    STUDY_FILE,
    SUMMARY_FILE,
    TEXTURES,
    WARNINGS_FILE,
)
from cddstudy.page.entries import Entry
from cddstudy.paper.catalogue import reading_entries
from cddstudy.paper.experiments import papers_studies
from cddstudy.pipeline.plan_file import PlanFile, Task
from cddstudy.studies.figures.catalogue import catalogue, compared_studies, comparison_entries
from cddstudy.studies.refinement import Refinement
from cddstudy.studies.study import Study

# Snakemake notices a new fingerprint only by its records. If those are lost, as when results are copied without
# .snakemake, this file is made anew, and so is newer than every output that has it as an input.
RECORDS_BEGIN = RECORDS / "records_begin"
# For the progress bar and the order of the jobs. Only their ratios count.
_START_SECONDS, _TABLE_SECONDS, _FIGURE_SECONDS, _SHARE_OF_REQUESTED_TIME = 0.2, 0.3, 0.8, 0.08
# Each is a resource that Snakemake weighs for every job, so very many groups of identical cases share them.
_MOST_TURNS = 32
_DESIGN_FILES = ("trials.csv", "winners.csv", "best.yaml")
Planned = tuple[str, str, Task]  # rule, name and task


def _fingerprint(*parts: object) -> str:
    """Any edit of either package may show in a search, a table, a figure or the report."""
    return short_hash(repr((parts, solver_digest(), digest_of_package(Path(__file__).parents[1]))), 16)


def _texts(paths: Iterable[Path]) -> list[str]:
    return [path.as_posix() for path in paths]


def _case_name(study: Study, case: PlannedCase) -> str:
    return f"{study.folder}/{case.group}/{case.folder}"


def _results(study: Study) -> list[Path]:
    return [study.result_path(case) for case in study.jobs.values()]


def _limits(study: Study) -> list[Path]:
    return [each.path for each in study.refinements.values()]


def _tables(study: Study) -> list[Path]:
    names = (STUDY_FILE, *FIT_FILES) if study.references else (STUDY_FILE,)
    return [RESULTS / study.folder / name for name in names]


def _further_files(study: Study) -> list[Path]:
    """Those that the report does not read."""
    names = [
        GRAINS_FILE,
        TEXTURES,
        *(CREEP_FILES if study.creeps else ()),
        *([LOCUS_FILE] if study.plastic_works else ()),
    ]
    return [RESULTS / study.folder / name for name in names]


def _task(fingerprint: str, inputs: Iterable[Path], seconds: float = _TABLE_SECONDS) -> Task:
    return Task(fingerprint, _texts([*inputs, RECORDS_BEGIN]), seconds=seconds)


def _drawing(fingerprint: str, inputs: list[Path], entries: list[Entry]) -> Task:
    task = _task(fingerprint, inputs, _TABLE_SECONDS + _FIGURE_SECONDS * len(entries))
    return task._replace(outputs=_texts(path for entry in entries for path in entry.files()))


def _identical(studies: Iterable[Study]) -> dict[Path, tuple[int, list[Path]]]:
    """For each result that other cases have too: the number of that group of cases, and all its results."""
    by_key: dict[tuple[str, str], list[Path]] = {}
    for study in studies:
        for case in study.jobs.values():
            # Until its calibration has run, a case has only the start of the fit.
            key = solve_key(case.case), repr(case.fitted)
            by_key.setdefault(key, []).append(study.result_path(case))
    groups = (results for results in by_key.values() if len(results) > 1)
    return {path: (number, results) for number, results in enumerate(groups) for path in results}


def _leaders(studies: Iterable[Study]) -> list[str]:
    """The names of the longest solve of each kind. A kind has kernels of its own."""
    jobs = ((_case_name(study, case), case) for study in studies for case in study.jobs.values())
    by_kind: dict[tuple[str, str, int], str] = {}
    for name, case in sorted(jobs, key=lambda job: -job[1].seconds):
        axes = sum(count > 1 for count in case.shape)
        by_kind.setdefault((case.case.model.law, case.case.model.gradient, axes), name)
    return list(by_kind.values())


def _case_tasks(study: Study, case: PlannedCase, identical: dict[Path, tuple[int, list[Path]]]) -> Iterator[Planned]:
    name, result = _case_name(study, case), study.result_path(case)
    memory = case.job_memory_mb if case.is_map else case.memory_with_files_mb  # planning has read a map
    yield "microstructure", name, Task(case.fingerprint, seconds=0.5 * _START_SECONDS, memory_mb=memory, minutes=10)
    group, results = identical.get(result, (None, [result]))
    yield (
        "solve",
        name,
        Task(
            case.fingerprint,
            inputs=_texts(case.calibrated_materials),
            seconds=_START_SECONDS + (_SHARE_OF_REQUESTED_TIME * case.seconds if result == results[0] else 0),
            identical=_texts(path for path in results if path != result),
            turn=None if group is None else f"identical_{group % _MOST_TURNS}",
            threads=case.threads,
            memory_mb=case.job_memory_mb,
            minutes=case.minutes,
        ),
    )


def _refinement_name(refinement: Refinement) -> str:
    return refinement.path.parent.relative_to(RESULTS).as_posix()


def _refinement_tasks(study: Study) -> Iterator[Planned]:
    """Each waits for the study's own solves of its case, which it takes from the store."""
    halves = {study.cases[index].folder: half for index, half in study.grid_checks.items()}
    for folder, refinement in study.refinements.items():
        solves = filter(None, (refinement.planned, halves.get(folder)))
        seconds = refinement.seconds
        likely = _START_SECONDS + _SHARE_OF_REQUESTED_TIME * seconds[0]
        task = _task(_fingerprint(refinement.fingerprint), map(study.result_path, solves), likely)
        minutes = refinement.planned.minutes + math.ceil(sum(seconds) / 60)
        yield "refine", _refinement_name(refinement), task._replace(memory_mb=refinement.memory_mb, minutes=minutes)


def _study_tasks(study: Study, identical: dict[Path, tuple[int, list[Path]]]) -> Iterator[Planned]:
    for case in study.jobs.values():
        yield from _case_tasks(study, case, identical)
    yield from _refinement_tasks(study)
    name, fingerprint = study.folder, _fingerprint(study.fingerprint)
    yield "aggregate", name, _task(fingerprint, _results(study) + _limits(study))
    yield "fit", name, _task(fingerprint, [RESULTS / name / STUDY_FILE])
    if study.creeps:
        yield "creep", name, _task(fingerprint, [RESULTS / name / STUDY_FILE])
    if study.plastic_works:
        yield "yield_locus", name, _task(fingerprint, [RESULTS / name / STUDY_FILE])
    results = dict.fromkeys(map(study.result_path, study.cases.values()))
    yield "grains", name, _task(fingerprint, results, _TABLE_SECONDS + 0.05 * len(results))
    if entries := catalogue(study):
        yield "figures", name, _drawing(fingerprint, [*_tables(study), *_results(study)], entries)


def _search_tasks(search: Calibration | Design, spread: bool) -> Iterator[Planned]:
    """If its forward runs are `spread` over a cluster, its memory and time are those of one of them."""
    rule, drawing = ("design", "design_figures") if isinstance(search, Design) else ("calibrate", "calibration_figures")
    materials = dict.fromkeys(path for _, each in search.cases for path in each.calibrated_materials)
    # After an edit that moves no forward run, a search only replays from the store.
    task = _task(
        _fingerprint(search.fingerprint), materials, _SHARE_OF_REQUESTED_TIME * search.seconds + 25 * _START_SECONDS
    )
    task = task._replace(memory_mb_per_thread=search.run_memory_mb)
    if spread:
        task = task._replace(minutes=search.run_minutes)
    else:
        task = task._replace(threads=search.parallel_runs, minutes=10, thread_minutes=search.seconds / 60)
    yield rule, search.folder, task
    fingerprint = _fingerprint(search.fingerprint, search.title)
    yield drawing, search.folder, _drawing(fingerprint, [search.record_path], search.figures)


def _tasks(config: Config, spread: bool) -> dict[tuple[str, str], Task]:
    studies = config.studies.values()
    identical, papers = _identical(studies), papers_studies(studies)
    planned = [task for search in config.searches for task in _search_tasks(search, spread)]
    planned += [task for study in studies for task in _study_tasks(study, identical)]
    if entries := reading_entries(papers):
        inputs = [path for study in papers for path in (*_tables(study), *_results(study))]
        fingerprint = _fingerprint(*(study.fingerprint for study in papers))
        planned.append(("reading_figures", "", _drawing(fingerprint, inputs, entries)))
    if compared := compared_studies(studies):
        inputs = [path for study in compared for path in _tables(study)]
        fingerprint = _fingerprint(*(study.fingerprint for study in compared))
        planned.append(("comparison_figures", "", _drawing(fingerprint, inputs, comparison_entries(compared))))

    whole = _fingerprint(config.title, *((rule, name, task.fingerprint) for rule, name, task in planned))
    results = [path for study in studies for path in _results(study) + _limits(study)]
    results += [search.record_path for search in config.searches]
    shown = [*results, *(path for study in studies for path in _tables(study))]
    shown += [path for entry in config.figures for path in entry.files()]
    others = [REPORT, *(REPORT.with_name(name) for name in ("findings.csv", WARNINGS_FILE, SUMMARY_FILE))]
    others += [path for study in studies for path in _further_files(study)]
    others += [RESULTS / folder / name for folder in config.designs for name in _DESIGN_FILES]
    planned += [
        ("report", "", _task(whole, shown, 3 * _TABLE_SECONDS)),
        # Its inputs are not declared to Snakemake, so that it solves nothing.
        ("partial_report", "", Task(whole, _texts(results), seconds=_TABLE_SECONDS)),
        # Snakemake would not make a deleted file again if only a finished job had needed it.
        ("all", "", Task(inputs=_texts(others + shown))),
    ]
    tasks = {(rule, name): task for rule, name, task in planned}
    return tasks | {("solve", name): tasks["solve", name]._replace(leads=True) for name in _leaders(studies)}


def write_plan(config: Config, spread: bool = False) -> PlanFile:
    cases = {_case_name(study, case): case for study in config.studies.values() for case in study.jobs.values()}
    subjects = {"": config, **config.calibrations, **config.designs, **config.studies, **cases}
    for study in config.studies.values():
        subjects |= {_refinement_name(each): each for each in study.refinements.values()}
    paths = [path for case in config.cases for path in case.files]
    paths += [curve.path for study in config.studies.values() for curve in study.measured]
    paths += [table.path for study in config.studies.values() for table in study.measured_yields]
    paths += [path for calibration in config.calibrations.values() for path in calibration.paths]
    plan = PlanFile.written(_tasks(config, spread), subjects, paths)
    if not RECORDS_BEGIN.exists():
        RECORDS_BEGIN.write_text("Snakemake has records of the outputs that are newer than this file.\n")
    return plan
