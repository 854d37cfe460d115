"""What each rule's job does with its subject. Each imports only what it needs."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cddfft.errors import ConvergenceError, InputError

from cddstudy.files.paths import RESULTS, STUDY_FILE
from cddstudy.pipeline.job_log import progress_line
from cddstudy.pipeline.plan_file import PlanFile, Task
from cddstudy.quick_start import import_solver

if TYPE_CHECKING:
    from cddstudy.planning.calibration import Calibration
    from cddstudy.planning.config import Config
    from cddstudy.planning.planned_case import PlannedCase
    from cddstudy.planning.study import Study

log = logging.getLogger("cddfft")
_SECONDS_BETWEEN_LINES = 2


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

    _check_files(planned)
    if planned.reading and isinstance(spec := planned.case.microstructure, FromFile):
        check_memory(planned.case, planned.shape, planned.grains)
        microstructure = on_grid(at_its_size(plan.subject(Task(planned.reading)), spec), planned.shape)
    else:
        microstructure = build_microstructure(planned.case)
    microstructure.save(folder / "microstructure.npz")
    cells = " × ".join(map(str, microstructure.grain.shape))
    log.info("\n".join([f"{microstructure.grain_count} grains on {cells} cells", *microstructure.notes]))


def _solve(planned: PlannedCase, folder: Path, threads: int) -> None:
    from cddfft.cases.identity import solver_digest
    from cddfft.files.yaml_file import write_yaml
    from cddfft.microstructure.grains import Microstructure
    from cddfft.running.result import partial_path
    from cddfft.running.to_file import run_to_file

    if solver_digest(planned.case.model.law) != planned.provenance.solver:
        raise InputError("the solver was changed after this job was planned; run snakemake again")
    case, output, last_line = planned.resolved(), folder / "result.nc", 0.0
    write_yaml(folder / "case.yaml", case.to_dict(), "The resolved case. `cddfft solve` runs it too.")
    log.info("solving %s on %d thread%s", planned.folder, threads, "s" * (threads > 1))

    def progress(done: float, strain: float, stress: float) -> None:
        nonlocal last_line
        if time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            log.info(progress_line(done, strain, stress))

    microstructure = Microstructure.load(folder / "microstructure.npz")
    try:
        log.info(run_to_file(case, microstructure, output, threads, progress).summary())
    except ConvergenceError as error:
        if not (planned.checks_grid and partial_path(output).exists()):
            raise ConvergenceError(f"{planned.folder}: {error}", error.result) from None
        # The study does not rest on its check. The file's status is `partial`, so it is warned of and not used.
        log.warning("warning: %s", error)
        partial_path(output).replace(output)


def _calibrate(calibration: Calibration, processes: int) -> None:
    from cddstudy.search.calibrate import calibrate

    for _, planned in calibration.cases:
        _check_files(planned)
    calibrate(calibration, processes)


def _aggregate(study: Study) -> None:
    from cddstudy.analysis.aggregate import write_study

    write_study(study)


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


def _report(config: Config) -> None:
    from cddstudy.reporting.page import write_report

    write_report(config)


def _partial_report(config: Config) -> None:
    from cddstudy.reporting.page import write_partial_report

    write_partial_report(config)


def run_job(plan_path: Path, rule: str, name: str, threads: int) -> None:
    plan = PlanFile(plan_path)
    if rule == "solve":
        import_solver()
    jobs: dict[str, Callable[[Any], None]] = {
        "microstructure": lambda case: _microstructure(case, RESULTS / name, plan),
        "solve": lambda case: _solve(case, RESULTS / name, threads),
        "calibrate": lambda calibration: _calibrate(calibration, threads),
        "aggregate": _aggregate,
        "fit": _fit,
        "figures": _figures,
        "reading_figures": _reading_figures,
        "calibration_figures": _calibration_figures,
        "report": _report,
        "partial_report": _partial_report,
    }
    jobs[rule](plan.subject(plan.task(rule, name)))
