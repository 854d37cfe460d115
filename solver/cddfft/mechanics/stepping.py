"""Time stepping: load steps in order, in increments that adapt by themselves and are cut back."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from cddfft.arrays import Array
from cddfft.cases.case import Case
from cddfft.mechanics.body import RESIDUALS, Body, Outcome
from cddfft.mechanics.creep_rate import CREEP_TOLERANCE
from cddfft.mechanics.frame import Component, Frame
from cddfft.mechanics.loading import Segment, planned_segments
from cddfft.mechanics.plastic_work import plastic_strains, plastic_work
from cddfft.mechanics.record import Record
from cddfft.mechanics.symmetry import competing_systems
from cddfft.schema.load import Biaxial, CreepLeg, legs_of
from cddfft.schema.numerics import Numerics

# The first increment of a load step has no error estimate. This is its strain per unit of step_tolerance.
_FIRST_STRAIN = 0.025
_LARGEST_GROWTH = 2.0
_REJECTED_ERROR, _MOST_REJECTIONS = 4.0, 4
# The very first increment must reach this share of the elastic line. A soft metal yields at a strain of 2e-5.
_STILL_ELASTIC = 0.99
# The cells of a layer yield all at once, and the weakest sets the stress. In such a sample the bend of a step may
# reach only the first share of step_tolerance, and its residual the second.
_LAYER_BEND, _LAYER_RESIDUAL = 0.4, 1 / 16
# Where its slip systems compete, small differences between them grow exponentially, and the steps must follow that.
# step_tolerance is then cut to the first share, and the residual to the second share of what remains.
_COMPETING_STEP, _COMPETING_RESIDUAL = 1 / 25, 1 / 16
# Where slip shifts freely between systems, backward Euler is off by about the strain of a step, and the iteration is
# slow. A longest step that would take over so many iterations is halved, which costs next to nothing.
_MANY_ITERATIONS = 16
# Small enough for finite strain not to bend the elastic line.
_ELASTIC_STRAIN = 1e-5
# The rate of creep falls over decades of time, so a step takes no more than this share of the time under load.
_CREEP_GROWTH = 0.25


class StepError(Exception):
    """An increment that no cutback could make converge, or a solve that makes next to no progress."""


def elastic_slopes(case: Case, body: Body) -> tuple[float, list[float]]:
    """Stress over strain under the first load of an unloaded body without slip; NaN if there is none.

    For a sheet, also its two lateral strains over that along the load.

    The first increment cannot tell it: a long one, or any in a soft metal, has yielded already.
    """
    segment = next((each for each in planned_segments(case.load) if each.direction), None)
    unknown = math.nan, [math.nan, math.nan]
    if segment is None:
        return unknown
    reach = segment.reach(min(float(each.material.stiffness_GPa.voigt.max()) for each in case.each_phase))
    outcome = body.elastic_response(segment.at(segment.duration * _ELASTIC_STRAIN / reach))
    strain = segment.strain(outcome.deformation)
    if not (outcome.converged and strain):
        return unknown
    lateral = [float(each.of(outcome.deformation - np.eye(3))) / strain for each in segment.lateral or ()]
    return segment.stress(outcome.deformation, outcome.stress) / strain, lateral or unknown[1]


def _numerics_of(case: Case, body: Body) -> Numerics:
    """Those of the adaptive increments."""
    numerics = case.numerics
    if not (body.is_layered and any(competing_systems(each.phase).any() for each in body.domains)):
        return numerics
    step_tolerance = _COMPETING_STEP * numerics.step_tolerance
    tolerance = min(numerics.tolerance, _COMPETING_RESIDUAL * step_tolerance)
    return numerics.model_copy(update={"step_tolerance": step_tolerance, "tolerance": tolerance})


def _with_phase_curves(means: dict[str, Array], driven: Component) -> dict[str, Array]:
    if "phase_F_mean" not in means:
        return means
    strain, stress = driven.of(means["phase_F_mean"] - np.eye(3)), driven.of(means["phase_cauchy_stress"])
    return means | {"phase_strain": strain, "phase_stress": stress}


class Stepper:
    def __init__(self, case: Case, body: Body, record: Record, poll: Callable[[], None]) -> None:
        """`poll` is called at every iteration, when the body and the record hold the last converged increment."""
        self._case, self._body, self._record, self._poll = case, body, record, poll
        self._numerics = _numerics_of(case, body)

    def run(self) -> Iterator[float]:
        """Go on from the record to the end of the load, and yield the share that is done after each increment."""
        record, legs, output = self._record, legs_of(self._case.load), self._case.output
        if not record.rows:
            record.elastic_modulus, record.lateral_ratios = elastic_slopes(self._case, self._body)
            start = {"time": 0.0, "strain": 0.0, "stress": 0.0, "F_mean": np.eye(3), "P_mean": np.zeros((3, 3))}
            effort = {"load_step": 0, "iterations": 0, "cutbacks": 0, "residual": 0.0}
            record.rows.append(start | effort | _with_phase_curves(self._body.initial_means(), Frame().component(0, 0)))
            if 0 in output.snapshot_strains or 0 in output.snapshot_times_s:
                self.take_snapshot()
        segment = None
        for number, leg in enumerate(legs):
            if number == len(record.leg_rows):
                record.leg_rows.append(len(record.rows) - 1)
                record.elapsed = record.proposed = 0.0
                self._body.forget_rates()
            row = record.rows[record.leg_rows[number]]
            segment = Segment.of(leg, row["F_mean"], row["P_mean"], segment)
            if number < len(record.leg_rows) - 1 or segment.duration == 0:
                continue
            for landmark, wants_snapshot in zip(*segment.landmarks(self._case, row["time"]), strict=True):
                while record.elapsed < landmark and not self._is_at_its_limit(segment):
                    self._advance(segment, float(landmark))
                    last = number == len(legs) - 1 and record.elapsed == segment.duration
                    if wants_snapshot and record.elapsed == landmark and not last:
                        self.take_snapshot()
                    yield (number + record.elapsed / segment.duration) / len(legs)

    def _is_at_its_limit(self, segment: Segment) -> bool:
        """Whether a load step ends early, at the strain or the work that it names."""
        leg, record = segment.leg, self._record
        if isinstance(leg, CreepLeg):
            return bool(abs(segment.driven.of(record.rows[-1]["F_mean"]) / segment.gauge_length - 1) >= leg.max_strain)
        if not (isinstance(leg, Biaxial) and leg.max_plastic_work_MJ_per_m3):
            return False
        stress = record.curve("stress")
        strains = plastic_strains(leg, record.curve("F_mean"), stress, record.elastic_modulus, record.lateral_ratios[0])
        return bool(plastic_work(leg, strains, stress)[-1] >= 1e6 * leg.max_plastic_work_MJ_per_m3)

    def take_snapshot(self, last: bool = False) -> None:
        """After the `last`, the body can take no further step."""
        record, snapshot = self._record, self._body.last_snapshot if last else self._body.snapshot
        if record.snapshot_rows[-1:] != [len(record.rows) - 1]:
            record.snapshots.append(snapshot(self._case.stored_fields))
            record.snapshot_rows.append(len(record.rows) - 1)

    def _first_duration(self, segment: Segment) -> float:
        tolerance, rows = self._numerics.step_tolerance, self._record.rows
        if segment.strain_rate:
            return _FIRST_STRAIN * tolerance / abs(segment.strain_rate)
        # Relaxation starts at the rate of the load before it.
        before = rows[-1]["time"] - rows[-2]["time"] if len(rows) > 1 else np.inf
        return float(min(before * 10, segment.duration) * tolerance)

    def _longest_step(self, segment: Segment) -> float:
        longest, rows = segment.longest_step(self._numerics.max_strain_step), self._record.rows
        if not isinstance(segment.leg, CreepLeg) or segment.increments or len(rows) < 2:
            return longest
        # Only the solution tells the rate of creep.
        strained = abs(segment.strain(rows[-1]["F_mean"]) - segment.strain(rows[-2]["F_mean"]))
        if strained:
            longest = min(longest, (rows[-1]["time"] - rows[-2]["time"]) * self._numerics.max_strain_step / strained)
        if segment.leg.is_ramp:
            return float(longest)
        return float(min(longest, _CREEP_GROWTH * (rows[-1]["time"] - rows[self._record.leg_rows[-2]]["time"])))

    def _tolerance(self, segment: Segment, duration: float) -> float:
        """Tighter for short increments, or the solver's noise could pass for a bend and shorten them for ever."""
        if isinstance(segment.leg, CreepLeg):
            return max(CREEP_TOLERANCE * self._case.numerics.tolerance, 1e-11)
        if segment.increments:
            return self._case.numerics.tolerance
        numerics = self._numerics
        share = 8 * duration / segment.longest_step(numerics.max_strain_step)
        tolerance = numerics.tolerance * min(max(share, 0.05), 1)
        if self._body.is_layered:
            tolerance = min(tolerance, _LAYER_RESIDUAL * numerics.step_tolerance)
        return max(tolerance, min(numerics.tolerance, 0.01 * numerics.step_tolerance))

    def _advance(self, segment: Segment, landmark: float) -> None:
        """One converged increment toward `landmark`."""
        record, numerics = self._record, self._numerics
        longest = self._longest_step(segment)
        proposed = record.proposed or (longest if segment.increments else self._first_duration(segment))
        # A grain can snap, and the stress then jumps however short the increment is. This places the jump well enough.
        shortest = numerics.step_tolerance * min(record.elapsed, longest)
        caution, iterations, failures, rejections = record.caution, 0, 0, 0
        while True:
            remaining = landmark - record.elapsed
            parts = max(1, math.ceil(remaining / min(proposed, longest) - 1e-6))
            duration = remaining / parts
            time = landmark if parts == 1 else record.elapsed + duration
            target = segment.at(time, record.elapsed, record.rows[-1]["F_mean"])
            tolerance = self._tolerance(segment, duration)
            loosest = tolerance if isinstance(segment.leg, CreepLeg) else self._case.numerics.tolerance
            outcome = self._body.iterate(target, duration, (tolerance, loosest), caution, self._poll)
            iterations += outcome.iterations
            if not outcome.converged or np.linalg.det(outcome.deformation) <= 0:
                if failures == numerics.max_cutbacks or duration < 1e-13 * segment.duration:
                    raise StepError(self._failure(outcome, duration, failures))
                # A stiffer reference medium changes the path of the iteration, not its fixed point.
                proposed, failures, caution = duration / 2, failures + 1, min(caution * 1.3, 4.0)
                continue
            if rejections < _MOST_REJECTIONS and (share := self._elastic_share(segment, outcome)) < _STILL_ELASTIC:
                proposed, rejections = duration * max(0.1, share / 2), rejections + 1
                continue
            error = 0.0 if segment.increments else self._error(outcome, duration)
            if error <= _REJECTED_ERROR or rejections == _MOST_REJECTIONS or min(proposed, duration) <= shortest:
                break
            proposed, rejections = max(duration * max(0.2, error**-0.5), shortest), rejections + 1

        means = self._body.commit(outcome, duration)
        deformation, stress = outcome.deformation, outcome.stress
        row = {
            "time": record.rows[record.leg_rows[-1]]["time"] + time,
            "strain": segment.strain(deformation),
            "stress": segment.stress(deformation, stress),
            "F_mean": deformation,
            "P_mean": stress,
            "load_step": len(record.leg_rows) - 1,
            "iterations": iterations,
            "cutbacks": failures,
            "residual": float(outcome.residuals.max()),
        }
        record.rows.append(row | _with_phase_curves(means, segment.driven))
        growth = 1.0 if failures else min(_LARGEST_GROWTH, max(max(error, 1e-9) ** -0.5, shortest / duration))
        # An increment that was shortened to land on a landmark is no reason to stay short.
        record.proposed = max(duration * growth, proposed if growth >= 1 and segment.increments else 0)
        if not segment.increments and outcome.iterations * longest / duration > _MANY_ITERATIONS:
            record.proposed = min(record.proposed, longest / 2)
        record.elapsed, record.caution = time, 1 + (caution - 1) * 0.9

    def _elastic_share(self, segment: Segment, outcome: Outcome) -> float:
        """The stress over that of the elastic line, in the first adaptive increment of the unloaded body; else 1."""
        elastic = self._record.elastic_modulus * segment.strain(outcome.deformation)
        if segment.increments or self._record.rows[-1]["P_mean"].any() or not abs(elastic) > 0:
            return 1.0
        return segment.stress(outcome.deformation, outcome.stress) / elastic

    def _error(self, outcome: Outcome, duration: float) -> float:
        """How far mean stress and mean deformation leave their tangents, in units of what is tolerated."""
        rows, numerics = self._record.rows, self._numerics
        if len(rows) - self._record.leg_rows[-1] < 2:
            return 0.0
        before, last = rows[-2:]
        ratio = duration / max(last["time"] - before["time"], 1e-6 * duration)

        def bend(key: str, value: Array) -> Array:
            return np.asarray(value - last[key] - ratio * (last[key] - before[key]))

        strain = max(float(np.abs(outcome.deformation - np.eye(3)).max()), numerics.max_strain_step)
        bends = (
            float(np.abs(bend("P_mean", outcome.stress) @ outcome.deformation.T).max()) / outcome.scale,
            float(np.abs(bend("F_mean", outcome.deformation)).max()) / strain,
        )
        # Below the solver's own tolerance a bend is noise.
        tolerated = numerics.step_tolerance * (_LAYER_BEND if self._body.is_layered else 1)
        return max(bends) / max(tolerated, numerics.tolerance)

    def _failure(self, outcome: Outcome, duration: float, cutbacks: int) -> str:
        row, numerics = self._record.rows[-1], self._case.numerics
        if outcome.converged:
            cause = "the volume of the sample became negative"
        elif np.isfinite(outcome.residuals).all():
            worst = int(outcome.residuals.argmax())
            cause = (
                f"the {RESIDUALS[worst]} residual was {outcome.residuals[worst]:.2e} after {outcome.iterations} "
                f"iterations, against a tolerance of {numerics.tolerance:g}"
            )
        else:
            cause = "the residual grew without bound"
        return (
            f"no convergence at strain {row['strain']:.6g} (t = {row['time']:.6g} s, load step "
            f"{len(self._record.leg_rows)}): {cause}, after {cutbacks} cutbacks to an increment of {duration:.3g} s. "
            "Try a larger numerics.max_iterations, numerics.max_cutbacks or numerics.tolerance; "
            "if a stress is prescribed, check that the material can carry it."
        )
