"""The least-squares fit."""

import logging
import math
from dataclasses import dataclass

import numpy as np
from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.schema.numerics import Numerics

from cddstudy.analysis.estimate import Estimate
from cddstudy.analysis.property_values import property_value
from cddstudy.calibration.descent import Ending, Landscape, descend
from cddstudy.calibration.parameters import Parameter, case_with
from cddstudy.calibration.plan import Calibration
from cddstudy.errors import SearchError
from cddstudy.forward.run import Request, Run, stress_at
from cddstudy.forward.runs import ForwardRuns

log = logging.getLogger("cddfft")
# Central differences over ±10% of a parameter, or ±2.5% of its range if that starts at zero.
_RELATIVE_STEP, _RANGE_STEP = 0.1, 0.025
# The fit ends at gains of the solver's tolerance, within these limits. A looser end would stop it half way.
_LEAST_GAIN = 1e-4, 3e-3
# A fit has stayed at its start if no parameter moved by this share of its difference.
_NO_MOVE = 0.05


@dataclass(frozen=True)
class Fit:
    scaled: Array
    curves: list[Run]
    yields: list[Run]  # for each row of the tables, fitted or not
    properties: list[Estimate]
    specimens: int  # the curves, the rows and the properties that are fitted
    residuals: Array  # weighted: the curves, the rows as `Calibration.replicates` has them, and the properties
    jacobian: Array  # with respect to the scaled parameters
    effects: Array  # norm of the change of the residuals across each difference
    noise: float  # norm of their change at a ten times tighter tolerance, and in other increments
    ending: Ending
    trials: int
    at_start: bool

    @property
    def misfit(self) -> float:
        """Relative, as an RMS over the specimens."""
        return float(np.linalg.norm(self.residuals) / self.specimens**0.5)


def _difference_step(parameter: Parameter) -> float:
    return min(0.5, _RELATIVE_STEP / math.log(parameter.high / parameter.low)) if parameter.logarithmic else _RANGE_STEP


def _tightened(numerics: Numerics) -> Numerics:
    """Other increments show the noise that their choice adds."""
    changes = {"tolerance": numerics.tolerance / 10, "step_tolerance": 0.8 * numerics.step_tolerance}
    return numerics.model_copy(update=changes)


class Problem:
    def __init__(self, calibration: Calibration, runs: ForwardRuns) -> None:
        self._calibration, self._runs = calibration, runs
        self._replicates = calibration.replicates
        self._requests = [Request(each.planned.case) for each in calibration.measured_curves]
        self._requests += [Request(first.planned.case, first.row.offset) for first, *_ in self._replicates]
        self._requests += [Request(case, each.wanted.offset) for each in calibration.properties for case in each.cases]
        rows = sum(map(len, self._replicates)) + len(calibration.properties)
        self._points = rows + sum(len(e.curve.stress) for e in calibration.measured_curves)
        self.specimens = rows + len(calibration.measured_curves)
        self._trials = 0
        tolerance = np.clip(max(request.case.numerics.tolerance for request in self._requests), *_LEAST_GAIN)
        steps = np.array([_difference_step(parameter) for parameter in calibration.parameters])
        self.landscape = Landscape(self.residuals, steps, self.specimens, float(tolerance))

    def _values(self, scaled: Array) -> list[float]:
        # Rounded, so that a replay finds the same cases in the store.
        return [float(f"{p.value(x):.9g}") for p, x in zip(self._calibration.parameters, scaled, strict=True)]

    def _at(self, point: Array, request: Request, tight: bool) -> Request:
        case = case_with(request.case, self._calibration.numbers(self._values(point)))
        numerics = _tightened(case.numerics) if tight else case.numerics
        return Request(case.model_copy(update={"numerics": numerics}), request.offset)

    def curves(self, points: list[Array], tight: bool = False, wanted: list[Request] | None = None) -> list[list[Run]]:
        """For each point, the runs of all that is fitted or `wanted`; none if the material is impossible there."""
        wanted = self._requests if wanted is None else wanted
        batches = []
        for point in points:
            try:
                batches.append([self._at(point, request, tight) for request in wanted])
            except InputError:
                batches.append([])
        solve = self._runs.solve_extrapolated if self._calibration.extrapolate else self._runs.solve
        results = iter(solve([request for requests in batches for request in requests]))
        return [[next(results) for _ in requests] for requests in batches]

    def properties(self, runs: list[Run]) -> list[Estimate]:
        rest = iter(runs[len(self._calibration.measured_curves) + len(self._replicates) :])
        return [
            property_value(each.wanted, [[next(rest).curves] for _ in each.cases], each.planned.case.numerics).estimate
            for each in self._calibration.properties
        ]

    def _misfit(self, runs: list[Run]) -> Array:
        """Each specimen counts the same, whatever its stress level and its number of points."""
        measured_curves = self._calibration.measured_curves
        curves = [
            (stress_at(computed, e.curve.strain, e.leg) - e.curve.stress) / np.linalg.norm(e.curve.stress)
            for e, computed in zip(measured_curves, runs, strict=False)
        ]
        yields = [
            np.log([computed.offset_stress(each.row.offset) / each.row.stress for each in group])
            for group, computed in zip(
                self._replicates, runs[len(measured_curves) :][: len(self._replicates)], strict=True
            )
        ]
        pairs = zip(self._calibration.properties, self.properties(runs), strict=True)
        return np.concatenate([*curves, *yields, [each.misfit(found.value) for each, found in pairs]])

    def residuals(self, points: list[Array], tight: bool = False) -> list[Array]:
        """NaN where a run failed or a value is not reached, which makes least_squares retreat."""
        failed = np.full(self._points, np.nan)
        return [self._misfit(runs) if runs and all(runs) else failed for runs in self.curves(points, tight)]

    def trial(self, scaled: Array) -> Array:
        (residuals,) = self.residuals([scaled])
        self._trials += 1
        misfit = self.landscape.misfit(residuals)
        values = ", ".join(
            f"{p.key} = {v:.5g}" for p, v in zip(self._calibration.parameters, self._values(scaled), strict=True)
        )
        outcome = f"misfit {misfit:.3%}" if np.isfinite(misfit) else "did not converge, so the fit steps back"
        log.info(
            "trial %d: %s at %s (%d runs solved, %d from the store)",
            self._trials,
            outcome,
            values,
            self._runs.solved,
            self._runs.reused,
        )
        return residuals


def fit_parameters(calibration: Calibration, runs: ForwardRuns) -> Fit:
    problem = Problem(calibration, runs)
    given = np.clip([parameter.scaled(parameter.start) for parameter in calibration.parameters], 1e-3, 1 - 1e-3)
    starts = (given, *(np.full_like(given, share) for share in (0.5, 0.25, 0.75)))
    start = next((point for point in starts if np.isfinite(problem.residuals([point])[0]).all()), None)
    if start is None:
        raise SearchError(
            f"calibration {calibration.name}: no run converged and yielded as far as its data need, at the start or "
            "at three points between the bounds; solve one of its cases with `cddfft solve` to see why"
        )
    landscape = problem.landscape
    scaled, ending, trials = descend(landscape, start, problem.trial, calibration.max_trials)
    (residuals,), (tight,) = problem.residuals([scaled]), problem.residuals([scaled], tight=True)
    jacobian, effects, _ = landscape.differences(scaled)
    (fitted,) = problem.curves([scaled])
    (yields,) = problem.curves(
        [scaled], wanted=[Request(each.planned.case, each.row.offset) for each in calibration.specimens]
    )
    return Fit(
        scaled,
        fitted[: len(calibration.measured_curves)],
        yields,
        problem.properties(fitted),
        problem.specimens,
        residuals,
        jacobian,
        effects,
        float(np.nan_to_num(np.linalg.norm(tight - residuals))),
        ending,
        trials,
        bool((np.abs(scaled - start) < _NO_MOVE * landscape.steps).all()),
    )
