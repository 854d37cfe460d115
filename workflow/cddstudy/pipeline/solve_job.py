"""The job of the rule `solve`: copy the result of an identical solve, or else solve for all who need it."""

import logging
import shutil
import time
from contextlib import nullcontext, suppress
from pathlib import Path

from cddfft.cases.case import Case
from cddfft.cases.identity import solver_digest
from cddfft.cases.resources import check_memory
from cddfft.errors import ConvergenceError, InputError
from cddfft.files.atomic import replacing
from cddfft.files.yaml_file import write_yaml
from cddfft.microstructure.grains import Microstructure
from cddfft.running.result import partial_path

from cddstudy.pipeline.job_log import progress_line
from cddstudy.planning.planned_case import PlannedCase
from cddstudy.quick_start import import_solver
from cddstudy.sharing.groups import Group
from cddstudy.sharing.identity import solve_key, with_output
from cddstudy.sharing.ledger import Ledger
from cddstudy.sharing.stored import borrow, extract, opened

log = logging.getLogger("cddfft")
_SECONDS_BETWEEN_LINES = 2


def _checkpoint(result: Path) -> Path:
    return result.with_name(result.name + ".checkpoint")


def _run(case: Case, microstructure: Microstructure, output: Path, threads: int) -> None:
    import_solver()
    from cddfft.running.to_file import run_to_file

    log.info("solving %s on %d thread%s", output.parent.name, threads, "s" * (threads > 1))
    last_line = 0.0

    def progress(done: float, strain: float, stress: float) -> None:
        nonlocal last_line
        if time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            log.info(progress_line(done, strain, stress))

    log.info(run_to_file(case, microstructure, output, threads, progress).summary())


def _joint_case(case: Case, microstructure: Microstructure, group: Group) -> Case:
    """With the whole group's snapshots and fields, if there is memory for them."""
    with suppress(InputError):
        check_memory(joint := with_output(case, group.output), microstructure.grain.shape, len(microstructure.euler))
        return joint
    return case


def _solve_for_group(
    case: Case, microstructure: Microstructure, output: Path, threads: int, group: Group, spare: Path
) -> None:
    joint = _joint_case(case, microstructure, group)
    if joint.output == case.output:
        return _run(case, microstructure, output, threads)
    try:
        _run(joint, microstructure, output, threads)
    except ConvergenceError:
        with suppress(OSError), opened(partial_path(output)) as file:
            extract(file, case, microstructure, partial_path(output))
        raise
    with suppress(OSError), replacing(spare) as draft:  # without it, the others solve for themselves
        shutil.copyfile(output, draft)
    with opened(output) as file:
        extracted = extract(file, case, microstructure, output)
    if not extracted:
        _run(case, microstructure, output, threads)


def solve_job(planned: PlannedCase, output: Path, threads: int, group: Group, forced: bool) -> None:
    if solver_digest(planned.case.model.law) != planned.provenance.solver:
        raise InputError("the solver was changed after this job was planned; run snakemake again")
    case, microstructure = planned.resolved(), Microstructure.load(output.with_name("microstructure.npz"))
    write_yaml(output.with_name("case.yaml"), case.to_dict(), "The resolved case. `cddfft solve` runs it too.")
    ledger = Ledger(solve_key(case))
    with nullcontext() if forced else ledger.locked():
        ledger.add(output)
        others = [] if forced else [*group.results, *ledger.paths(), ledger.spare]
        if source := borrow(others, case, microstructure, output):
            log.info("not solved again: the result is taken from %s", source)
            for leftover in (_checkpoint(output), partial_path(output)):
                leftover.unlink(missing_ok=True)
            return
        # Another case of the group may have been solving when the last run was interrupted.
        for other in () if forced or _checkpoint(output).exists() else group.results:
            with suppress(OSError):
                _checkpoint(other).rename(_checkpoint(output))
        try:
            _solve_for_group(case, microstructure, output, threads, group, ledger.spare)
        except ConvergenceError as error:
            if not (planned.checks_grid and partial_path(output).exists()):
                raise ConvergenceError(f"{planned.folder}: {error}", error.result) from None
            # The study does not rest on its check. The file's status is `partial`, so it is warned of and not used.
            log.warning("warning: %s", error)
            partial_path(output).replace(output)
