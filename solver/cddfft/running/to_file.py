"""A run whose work survives a signal, a step that does not converge, and a write that fails."""

from __future__ import annotations

import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, cast

from cddfft.cases.case import Case
from cddfft.errors import ConvergenceError, InputError
from cddfft.microstructure.grains import Microstructure
from cddfft.running.checkpoint import Checkpoint
from cddfft.running.result import Result, checkpoint_path, partial_path
from cddfft.running.run import Progress, Safeguard, run
from cddfft.running.signals import HeldSignals

if TYPE_CHECKING:
    import xarray as xr

CHECKPOINT_INTERVAL_S = 60.0


class UnwrittenError(OSError):
    """The case is solved, but its file could not be written."""

    solved: Result

    @property
    def dataset(self) -> xr.Dataset:
        return self.solved.to_xarray()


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
    checkpoint = Checkpoint(checkpoint_path(output), case, microstructure)
    with HeldSignals() as signals:
        try:
            result = run(case, microstructure, threads, progress, Safeguard(checkpoint, interval, signals))
        except ConvergenceError as error:
            outcome = _keep_partial(cast(Result, error.result), partial_path(output), checkpoint)
            raise ConvergenceError(f"{error} {outcome}", error.result) from None
        try:
            result.write(output)
        except OSError as error:
            outcome = _keep_finished(result, output, checkpoint)
            failure = UnwrittenError(error.errno, f"{error.strerror or error} ({outcome})", str(output))
            failure.solved = result
            raise failure from None
        checkpoint.remove()
        partial_path(output).unlink(missing_ok=True)
    return result


def _check_writable(output: Path) -> None:
    """Find out now, not after the solve."""
    with suppress(OSError):
        output.parent.mkdir(parents=True, exist_ok=True)
    if (output.exists() and not output.is_file()) or not (output.parent.is_dir() and os.access(output.parent, os.W_OK)):
        raise InputError(f"{output}: cannot be written; name a file in a writable folder")


def _keep_partial(result: Result, path: Path, checkpoint: Checkpoint) -> str:
    try:
        result.write(path)
    except OSError as error:
        return f"The converged part could not be written to {path}: {error.strerror or error}"
    checkpoint.remove()
    return f"The converged part is in {path}."


def _keep_finished(result: Result, output: Path, checkpoint: Checkpoint) -> str:
    with suppress(OSError):
        checkpoint.save({}, result.record)
        return "the finished solve is in its checkpoint: mend the cause, and run the same command again to write it"
    # The temporary folder is often on another disk.
    with suppress(OSError):
        folder = Path(tempfile.mkdtemp(prefix="cddfft-"))
        try:
            result.write(folder / output.name)
        except OSError:
            shutil.rmtree(folder)
            raise
        return f"the result is in {folder / output.name} instead"
    return "it could not be kept anywhere else either"
