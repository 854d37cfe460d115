"""One case in, one result out: progress, checkpoints and signals round the time stepping."""

from __future__ import annotations

import logging
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cddfft.checkpoint import Checkpoint
from cddfft.errors import ConvergenceError, InputError, InputWarning, InterruptError
from cddfft.mechanics.increment import Body
from cddfft.mechanics.layout import Workers
from cddfft.mechanics.stepping import Record, StepError, Stepper, elastic_modulus
from cddfft.microstructure import Microstructure, build_microstructure
from cddfft.resources import check_memory
from cddfft.result import Result, partial_path
from cddfft.schema.case import Case, CaseLike, load_case

if TYPE_CHECKING:
    import xarray as xr

log = logging.getLogger("cddfft")
CHECKPOINT_INTERVAL_S = 60.0
# Receives the share of the load that is done, the strain and the stress.
Progress = Callable[[float, float, float], None]


def solve(
    case: CaseLike, *, threads: int = 1, progress: bool = False, output: str | os.PathLike[str] | None = None
) -> xr.Dataset:
    """Solve one case.

    Args:
        case: The path of a case file, a mapping with the same keys, or what `load_case` returned.
        threads: The number of threads to compute on. It does not change the result.
        progress: Whether to show a progress bar.
        output: A NetCDF file to write as well. The solve then keeps a checkpoint beside it, and
            resumes from one that an interrupted call left.

    Returns:
        Curves over `increment` and fields over `snapshot`, in SI units: see docs/results.md.

    Raises:
        InputError: The case or a file that it names is wrong.
        ConvergenceError: An increment did not converge. Its `partial` holds the part that did.
    """
    case = load_case(case)
    microstructure = build_microstructure(case)
    with ExitStack() as stack:
        report = stack.enter_context(progress_bar()) if progress else None
        if output is None:
            return run(case, microstructure, threads, report).to_xarray()
        return run_to_file(case, microstructure, Path(output), threads, report).to_xarray()


@contextmanager
def progress_bar() -> Iterator[Progress]:
    from tqdm import tqdm

    with tqdm(total=1.0, bar_format="{percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}") as bar:

        def report(done: float, strain: float, stress: float) -> None:
            bar.set_postfix_str(f"strain {strain:.4f}, stress {stress / 1e6:.1f} MPa", refresh=False)
            bar.update(min(done, 1.0) - bar.n)

        yield report


def run_to_file(
    case: Case,
    microstructure: Microstructure,
    output: Path,
    threads: int = 1,
    progress: Progress | None = None,
    interval: float = CHECKPOINT_INTERVAL_S,
) -> Result:
    """`run`, with a checkpoint beside `output`, and the converged part of a failure kept as a partial result."""
    _check_writable(output)
    checkpoint = Checkpoint(output.with_name(output.name + ".checkpoint"), case, microstructure)
    try:
        result = run(case, microstructure, threads, progress, checkpoint, interval)
    except ConvergenceError as error:
        error.result.write(partial_path(output))
        checkpoint.remove()
        raise ConvergenceError(f"{error} The converged part is in {partial_path(output)}.", error.result) from None
    result.write(output)
    checkpoint.remove()
    partial_path(output).unlink(missing_ok=True)
    return result


def _check_writable(output: Path) -> None:
    """Find out now, not after the solve."""
    with suppress(OSError):
        output.parent.mkdir(parents=True, exist_ok=True)
    if (output.exists() and not output.is_file()) or not (output.parent.is_dir() and os.access(output.parent, os.W_OK)):
        raise InputError(f"{output}: cannot be written; name a file in a writable folder")


@contextmanager
def _deferred_signals() -> Iterator[list[int]]:
    """Note SIGINT and SIGTERM, so that the solve can stop between two iterations."""
    received: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    previous = {number: signal.signal(number, lambda number, _: received.append(number)) for number in numbers}
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def run(
    case: Case,
    microstructure: Microstructure,
    threads: int = 1,
    progress: Progress | None = None,
    checkpoint: Checkpoint | None = None,
    interval: float = CHECKPOINT_INTERVAL_S,
) -> Result:
    if not 1 <= threads <= 1024:
        raise InputError(f"threads: must be between 1 and 1024, not {threads}")
    check_memory(case, microstructure.grain.shape, len(microstructure.euler))
    started = saved = time.perf_counter()
    with ExitStack() as stack:
        received = stack.enter_context(_deferred_signals()) if checkpoint else []
        stack.enter_context(np.errstate(all="ignore"))  # a diverging attempt is caught by its residual
        body = Body(case, microstructure, stack.enter_context(closing(Workers(threads))))
        record = checkpoint.restore(body.state()) if checkpoint else Record()
        if record.rows:
            log.info("resuming from the checkpoint at strain %.6g", record.rows[-1]["strain"])

        def poll() -> None:
            if received and checkpoint:
                checkpoint.save(body.state(), record)
                raise InterruptError(received[0])

        stepper, failure = Stepper(case, body, record, poll), None
        try:
            for done in stepper.run():
                if progress:
                    progress(done, record.rows[-1]["strain"], record.rows[-1]["stress"])
                if checkpoint and time.perf_counter() - saved >= interval:
                    _try_to_save(checkpoint, body, record)
                    saved = time.perf_counter()
            poll()
        except StepError as error:
            failure = str(error)
        stepper.take_snapshot(last=True)
    result = Result(case, microstructure, record, failure is None, time.perf_counter() - started)
    if failure:
        raise ConvergenceError(failure, result)
    if late := [f"{t:g}" for t in case.output.snapshot_times_s if t > record.rows[-1]["time"] * (1 + 1e-9)]:
        warnings.warn(f"output.snapshot_times_s: the load ends before {', '.join(late)} s", InputWarning, stacklevel=2)
    return result


def elastic_modulus_of(case: Case) -> float:
    """For results of the first release, which do not hold it."""
    return elastic_modulus(case, Body(case, build_microstructure(case), Workers(1)))


def _try_to_save(checkpoint: Checkpoint, body: Body, record: Record) -> None:
    try:
        checkpoint.save(body.state(), record)
    except OSError as error:  # the disk may have room again when the result is due
        warnings.warn(f"no checkpoint was written to {checkpoint.path}: {error.strerror}", InputWarning, stacklevel=2)
