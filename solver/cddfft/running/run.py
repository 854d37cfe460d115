"""The time stepping of one case, with progress and checkpoints round it."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from cddfft.cases.case import Case
from cddfft.cases.resources import check_memory
from cddfft.cases.twin_checks import reorientation_warning, unturned_fraction
from cddfft.cases.validity import prescribed_strain, range_left
from cddfft.errors import ConvergenceError, InputError, InputWarning, warn
from cddfft.mechanics.body import Body
from cddfft.mechanics.creep_rate import ended_early
from cddfft.mechanics.record import Record
from cddfft.mechanics.snap import NOTABLE_DROP, largest_snap, snap_warning
from cddfft.mechanics.stepping import StepError, Stepper, elastic_slopes
from cddfft.mechanics.symmetry import lost_symmetry
from cddfft.microstructure.grains import Microstructure
from cddfft.quantities import SLIP_TOTAL
from cddfft.running.checkpoint import Checkpoint
from cddfft.running.pace import Pace, advice_on
from cddfft.running.result import Result
from cddfft.running.signals import HeldSignals
from cddfft.simd.jit import on_compiling
from cddfft.simd.workers import Workers

log = logging.getLogger("cddfft")
# Receives the share of the load that is done, the strain and the stress.
Progress = Callable[[float, float, float], None]


class Safeguard(NamedTuple):
    checkpoint: Checkpoint
    interval_s: float
    signals: HeldSignals


class _Keeper:
    """Keeps the record's clock, and saves the run at intervals and when a signal arrives."""

    def __init__(self, body: Body, record: Record, safeguard: Safeguard | None, started: float) -> None:
        self._body, self._record, self._safeguard = body, record, safeguard
        self._counted = self._saved = started

    def count_time(self) -> None:
        now = time.perf_counter()
        self._record.seconds, self._counted = self._record.seconds + now - self._counted, now

    def _save(self, checkpoint: Checkpoint) -> bool:
        self.count_time()
        try:
            checkpoint.save(self._body.state(), self._record)
        except OSError as error:  # the disk may have room again when the result is due
            warnings.warn(
                f"no checkpoint was written to {checkpoint.path}: {error.strerror}", InputWarning, stacklevel=2
            )
            return False
        finally:
            self._saved = time.perf_counter()
        return True

    def after_increment(self) -> None:
        if self._safeguard and time.perf_counter() - self._saved >= self._safeguard.interval_s:
            self._save(self._safeguard.checkpoint)

    def poll(self) -> None:
        if self._safeguard and self._safeguard.signals.pending:
            if self._save(self._safeguard.checkpoint):
                log.warning("Interrupted. A checkpoint is saved: run the same command again to resume.")
            self._safeguard.signals.deliver()


def _doubts(case: Case, record: Record) -> Iterator[str]:
    strain = record.curve("strain")
    if late := [f"{t:g}" for t in case.output.snapshot_times_s if t > record.rows[-1]["time"] * (1 + 1e-9)]:
        yield f"output.snapshot_times_s: the load ends before {', '.join(late)} s"
    if missed := [
        f"{e:g}" for e in case.output.snapshot_strains if not strain.min() - 1e-9 <= e <= strain.max() + 1e-9
    ]:
        yield (
            f"output.snapshot_strains: the load never reached {', '.join(missed)}; its strain stayed between "
            f"{strain.min():.3g} and {strain.max():.3g}"
        )
    yield from ended_early(case, record.curve)
    if text := reorientation_warning(strain, unturned_fraction(case, record.curve)):
        yield text
    # Under a prescribed stress, only the solution tells the strain.
    reached = float(f"{np.abs(strain).max():.3g}")
    if reached > 1.01 * prescribed_strain(case) and (stated := range_left(case, "strain", reached)):
        yield f"{stated}, and this case reaches {reached:g}."
    snap = largest_snap(strain, record.curve("stress"), record.curve("load_step"), record.elastic_modulus)
    if snap.drop > NOTABLE_DROP:
        yield snap_warning(snap)
    if SLIP_TOTAL in record.rows[0]:
        first = record.curve("load_step") == 0  # a change of the load may part the systems rightly
        if np.isfinite(parting := lost_symmetry(strain[first], record.curve(SLIP_TOTAL)[first])):
            yield (
                f"The sample is symmetric, but its equal slip is unstable, and ends at a strain of {parting:.2g}. "
                "Rounding errors decide when, so later stresses may be off by 10%. Turn the grains by a few degrees."
            )


def run(
    case: Case,
    microstructure: Microstructure,
    threads: int = 1,
    progress: Progress | None = None,
    safeguard: Safeguard | None = None,
    until: Callable[[Record], bool] | None = None,
) -> Result:
    """`until` is asked after each increment whether the run has gone far enough."""
    if not 1 <= threads <= 1024:
        raise InputError(f"threads: must be between 1 and 1024, not {threads}")
    check_memory(case, microstructure.grain.shape, len(microstructure.euler))
    started, failure = time.perf_counter(), None
    with (
        np.errstate(all="ignore"),  # a diverging attempt is caught by its residual
        on_compiling(lambda: log.info("compiling the kernels, which later runs reuse")),
        closing(Workers(threads)) as workers,
    ):
        body = Body(case, microstructure, workers)
        record = safeguard.checkpoint.restore(body.state()) if safeguard else Record()
        if record.rows:
            log.info("resuming from the checkpoint at strain %.6g", record.rows[-1]["strain"])
        keeper, pace = _Keeper(body, record, safeguard, started), Pace(case, microstructure)

        def poll() -> None:
            keeper.poll()
            pace.check()

        stepper = Stepper(case, body, record, poll)
        try:
            for done in stepper.run():
                if progress:
                    progress(done, record.rows[-1]["strain"], record.rows[-1]["stress"])
                keeper.after_increment()
                pace.after_increment(done, record.rows[-1]["strain"])
                if until and until(record):
                    break
        except StepError as error:
            failure = f"{error} {advice_on(case, microstructure)}".rstrip()
        stepper.take_snapshot(last=True)
    keeper.count_time()
    result = Result(case, microstructure, record, failure is None)
    if failure:
        raise ConvergenceError(failure, result)
    warn(_doubts(case, record))
    return result


def elastic_modulus_of(case: Case, microstructure: Microstructure) -> float:
    """For results of the first release, which do not hold it."""
    return elastic_slopes(case, Body(case, microstructure, Workers(1)))[0]
