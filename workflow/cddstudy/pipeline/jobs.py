"""What each rule's job does with its subject. Each imports only what it needs."""

from __future__ import annotations

import logging
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cddfft.errors import InputError

from cddstudy.files.paths import RESULTS, STUDY_FILE
from cddstudy.pipeline.plan_file import PlanFile, Task

if TYPE_CHECKING:
    from cddstudy.planning.calibration import Calibration
    from cddstudy.planning.config import Config
    from cddstudy.planning.design import Design
    from cddstudy.planning.planned_case import PlannedCase
    from cddstudy.planning.study import Study

log = logging.getLogger("cddfft")


def _check_files(planned: PlannedCase) -> None:
    """A case's folder is named after the content of its files, so other content must not get into it."""
    from cddstudy.planning.planned_case import file_digest

    for path in (path for path, digest in planned.provenance.files.items() if file_digest(path) != digest):
        raise InputError(f"{path}: was changed after this job was planned; run snakemake again")


def _microstructure(planned: PlannedCase, folder: Path, plan: PlanFile) -> None:
    from cddfft.cases.resources import check_memory
    from cddfft.cases.sample import build_microstructure
    from cddfft.microstructure.build import on_grid
    from cddfft.microstructure.from_file import at_its_size
    from cddfft.schema.microstructure import FromFile

    from cddstudy.planning.case_folders import claim

    _check_files(planned)
    claim(folder, planned)
    if planned.reading and isinstance(spec := planned.case.microstructure, FromFile):
        check_memory(planned.case, planned.shape, planned.grains)
        microstructure = on_grid(at_its_size(plan.subject(Task(planned.reading)), spec), planned.shape)
    else:
        microstructure = build_microstructure(planned.case)
    microstructure.save(folder / "microstructure.npz")
    cells = " × ".join(map(str, microstructure.grain.shape))
    log.info("\n".join([f"{microstructure.grain_count} grains on {cells} cells", *microstructure.notes]))


def _solve(planned: PlannedCase, name: str, threads: int, plan: PlanFile) -> None:
    from cddstudy.pipeline.solve_job import solve_job
    from cddstudy.planning.case_folders import claim

    claim(RESULTS / name, planned)  # its grains may be those of an earlier release
    group = plan.subject(Task(plan.task("solve", name).shared))
    solve_job(planned, RESULTS / name / "result.nc", threads, group, plan.is_forced(name))


def _calibrate(calibration: Calibration, processes: int, plan: PlanFile) -> None:
    from cddstudy.search.calibrate import calibrate

    for _, planned in calibration.cases:
        _check_files(planned)
    calibrate(calibration, processes, plan.subject(Task(plan.task("calibrate", calibration.folder).shared)))


def _design(design: Design, processes: int) -> None:
    from cddstudy.search.design import run_design

    for _, planned in design.cases:
        _check_files(planned)
    run_design(design, processes)


def _aggregate(study: Study) -> None:
    from cddstudy.analysis.aggregate import write_study

    write_study(study)


def _grains(study: Study) -> None:
    from cddstudy.analysis.grain_files import write_grain_files

    write_grain_files(study)


def _fit(study: Study) -> None:
    from cddstudy.analysis.fit_tables import write_fits
    from cddstudy.analysis.strength import Strength
    from cddstudy.files.study_file import read_study

    write_fits(Strength(study, read_study(RESULTS / study.folder / STUDY_FILE)))


def _figures(study: Study) -> None:
    from cddstudy.analysis.study_results import Results
    from cddstudy.reporting.figures.draw import draw_study

    draw_study(Results.stored(study))


def _reading_figures(config: Config) -> None:
    from cddstudy.analysis.study_results import Results
    from cddstudy.planning.paper import papers_studies
    from cddstudy.reporting.figures.draw import draw_readings

    draw_readings([Results.stored(study) for study in papers_studies(config.studies.values())])


def _calibration_figures(calibration: Calibration) -> None:
    from cddstudy.reporting.figures.draw import draw_calibration

    draw_calibration(calibration)


def _design_figures(design: Design) -> None:
    from cddstudy.reporting.figures.draw import draw_design

    draw_design(design)


def _report(config: Config) -> None:
    from cddstudy.reporting.page import write_report

    write_report(config)


def _partial_report(config: Config) -> None:
    from cddstudy.reporting.page import write_partial_report

    write_partial_report(config)


def run_job(plan_path: Path, rule: str, name: str, threads: int) -> None:
    plan = PlanFile(plan_path)
    jobs: dict[str, Callable[[Any], None]] = {
        "microstructure": lambda case: _microstructure(case, RESULTS / name, plan),
        "solve": lambda case: _solve(case, name, threads, plan),
        "calibrate": lambda calibration: _calibrate(calibration, threads, plan),
        "design": lambda design: _design(design, threads),
        "aggregate": _aggregate,
        "fit": _fit,
        "grains": _grains,
        "figures": _figures,
        "reading_figures": _reading_figures,
        "calibration_figures": _calibration_figures,
        "design_figures": _design_figures,
        "report": _report,
        "partial_report": _partial_report,
    }
    jobs[rule](plan.subject(plan.task(rule, name)))
