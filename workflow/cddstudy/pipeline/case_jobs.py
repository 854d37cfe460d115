"""The jobs of one case: building its grains, and solving it unless an identical solve is finished."""

import logging
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from cddfft.cases.case import Case
from cddfft.cases.identity import solver_digest
from cddfft.cases.sample import build_microstructure
from cddfft.errors import ConvergenceError, InputError
from cddfft.files.remarks import by, counted
from cddfft.files.yaml_file import write_yaml
from cddfft.microstructure.grains import Microstructure
from cddfft.running.result import checkpoint_path, partial_path

from cddstudy.cases.kept_maps import keeping_maps
from cddstudy.cases.planned_case import PlannedCase
from cddstudy.cases.store import UnusableResultError, copy_result, keep_result, stored_path
from cddstudy.pipeline.job_log import progress_line
from cddstudy.quick_start import import_solver
from cddstudy.studies.case_folders import claim

log = logging.getLogger("cddfft")
_SECONDS_BETWEEN_LINES = 2


def build_grains(planned: PlannedCase, folder: Path) -> None:
    planned.check_unchanged()
    claim(folder, planned)
    with keeping_maps():
        microstructure = build_microstructure(planned.case)
    microstructure.save(folder / "microstructure.npz")
    size = f"{microstructure.grain_count} grains on {by(microstructure.grain.shape)} cells"
    log.info("\n".join([size, *microstructure.notes]))


def _run(case: Case, microstructure: Microstructure, output: Path, threads: int) -> None:
    import_solver()
    from cddfft.running.to_file import run_to_file

    log.info("solving %s on %s", output.parent.name, counted(threads, "thread"))
    last_line = 0.0

    def progress(done: float, strain: float, stress: float) -> None:
        nonlocal last_line
        if time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            log.info(progress_line(done, strain, stress))

    log.info(run_to_file(case, microstructure, output, threads, progress).summary())


def _copied(sources: Iterable[Path], case: Case, microstructure: Microstructure, output: Path) -> bool:
    for source in sources:
        with suppress(UnusableResultError):
            copy_result(source, case, microstructure, output)
            log.info("not solved again: the result is taken from %s", source)
            checkpoint_path(output).unlink(missing_ok=True)
            partial_path(output).unlink(missing_ok=True)
            return True
    return False


def _take_over_checkpoint(identical: list[Path], output: Path) -> None:
    """Another of the identical cases may have been solving when the last run was interrupted."""
    for checkpoint in map(checkpoint_path, identical):
        if checkpoint.exists() and not checkpoint_path(output).exists():
            checkpoint.rename(checkpoint_path(output))


def solve_case(planned: PlannedCase, folder: Path, threads: int, identical: list[Path], forced: bool) -> None:
    """`identical` are the results of other cases that may serve it. None of their jobs runs meanwhile."""
    if solver_digest() != planned.solver:
        raise InputError("the solver was changed after this job was planned; run snakemake again")
    claim(folder, planned)  # its grains may be those of an earlier release
    case, output = planned.resolved(), folder / "result.nc"
    microstructure = Microstructure.load(folder / "microstructure.npz")
    write_yaml(folder / "case.yaml", case.to_dict(), "The resolved case. `cddfft solve` runs it too.")
    try:
        if forced or not _copied([*identical, stored_path(case)], case, microstructure, output):
            _take_over_checkpoint(identical, output)
            _run(case, microstructure, output, threads)
    except ConvergenceError as error:
        if not (planned.checks_grid and partial_path(output).exists()):
            raise ConvergenceError(f"{planned.folder}: {error}", error.result) from None
        # The study does not rest on its check. The file's status is `partial`, so it is warned of and not used.
        log.warning("warning: %s", error)
        partial_path(output).replace(output)
    else:
        keep_result(output, case)
