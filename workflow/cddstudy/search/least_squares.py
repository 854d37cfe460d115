"""The least-squares fit."""

import logging
import math
from dataclasses import dataclass

import numpy as np
from cddfft.arrays import Array
from cddfft.cases.case import Output
from cddfft.errors import InputError
from scipy.optimize import least_squares

from cddstudy.errors import CalibrationError
from cddstudy.planning.calibration import Calibration, Parameter
from cddstudy.search.forward_runs import Curves, ForwardRuns, stress_at

log = logging.getLogger("cddfft")
# Central differences over ±10% of a parameter, or ±2.5% of its range if that starts at zero.
_RELATIVE_STEP, _RANGE_STEP = 0.1, 0.025
_NO_FIELDS = Output(fields=())


@dataclass(frozen=True)
class Fit:
    scaled: Array
    curves: list[Curves]
    residuals: Array  # weighted, all curves in a row
    jacobian: Array  # with respect to the scaled parameters
    effects: Array  # norm of the change of the residuals across each difference
    noise: float  # norm of their change at a ten times tighter tolerance
    converged: bool
    trials: int


def _difference_step(parameter: Parameter) -> float:
    return min(0.5, _RELATIVE_STEP / math.log(parameter.high / parameter.low)) if parameter.logarithmic else _RANGE_STEP


class _Problem:
    def __init__(self, calibration: Calibration, runs: ForwardRuns) -> None:
        self._calibration, self._runs = calibration, runs
        # Each curve counts the same, whatever its stress level and its number of points.
        self._weights = [1 / np.linalg.norm(e.curve.stress) for e in calibration.experiments]
        self._points = sum(len(e.curve.stress) for e in calibration.experiments)
        self.trials, self.effects = 0, np.zeros(len(calibration.parameters))

    def _values(self, scaled: Array) -> list[float]:
        # Rounded, so that a replay finds the same cases in the cache.
        return [float(f"{p.value(x):.9g}") for p, x in zip(self._calibration.parameters, scaled, strict=True)]

    def curves(self, points: list[Array], tighter: float = 1.0) -> list[list[Curves]]:
        """For each point, the curves of all experiments; none if the material is impossible there."""
        experiments, batches = self._calibration.experiments, []
        for point in points:
            cases = []
            try:
                for case in (experiment.planned.case for experiment in experiments):
                    numerics = case.numerics.model_copy(update={"tolerance": case.numerics.tolerance / tighter})
                    material = self._calibration.applied(case.material, self._values(point))
                    cases.append(
                        case.model_copy(update={"material": material, "numerics": numerics, "output": _NO_FIELDS})
                    )
            except InputError:
                cases = []
            batches.append(cases)
        results = iter(self._runs.solve([case for cases in batches for case in cases]))
        return [[next(results) for _ in cases] for cases in batches]

    def residuals(self, points: list[Array], tighter: float = 1.0) -> list[Array]:
        """NaN where a run failed, which makes least_squares retreat."""
        experiments = self._calibration.experiments
        return [
            np.concatenate(
                [
                    weight * (stress_at(computed, e.curve.strain, e.leg) - e.curve.stress)
                    for e, weight, computed in zip(experiments, self._weights, curves, strict=True)
                ]
            )
            if curves and all(curves)
            else np.full(self._points, np.nan)
            for curves in self.curves(points, tighter)
        ]

    def trial(self, scaled: Array) -> Array:
        (residuals,) = self.residuals([scaled])
        self.trials += 1
        misfit = np.linalg.norm(residuals) / len(self._weights) ** 0.5
        values = ", ".join(
            f"{p.key} = {v:.5g}" for p, v in zip(self._calibration.parameters, self._values(scaled), strict=True)
        )
        outcome = f"misfit {misfit:.3%}" if np.isfinite(misfit) else "did not converge, so the fit steps back"
        log.info(
            "trial %d: %s at %s (%d runs solved, %d from the cache)",
            self.trials,
            outcome,
            values,
            self._runs.solved,
            self._runs.reused,
        )
        return residuals

    def jacobian(self, scaled: Array) -> Array:
        steps = np.diag([_difference_step(parameter) for parameter in self._calibration.parameters])
        points = [scaled, *np.clip(scaled + steps, 0, 1), *np.clip(scaled - steps, 0, 1)]
        residuals, count = self.residuals(points), len(scaled)
        columns = np.zeros((self._points, count))
        for k in range(count):
            # One-sided where a neighbour failed.
            up, down = (side if np.isfinite(residuals[side]).all() else 0 for side in (1 + k, 1 + count + k))
            self.effects[k] = np.linalg.norm(residuals[up] - residuals[down])
            if points[up][k] != points[down][k]:
                columns[:, k] = (residuals[up] - residuals[down]) / (points[up][k] - points[down][k])
        return columns


def fit_parameters(calibration: Calibration, runs: ForwardRuns) -> Fit:
    problem = _Problem(calibration, runs)
    given = np.clip([parameter.scaled(parameter.start) for parameter in calibration.parameters], 1e-3, 1 - 1e-3)
    starts = (given, *(np.full_like(given, share) for share in (0.5, 0.25, 0.75)))
    start = next((point for point in starts if np.isfinite(problem.residuals([point])[0]).all()), None)
    if start is None:
        raise CalibrationError(
            f"calibration {calibration.name}: no run converged, at the start or at three points between the "
            "bounds; solve one of its cases with `cddfft solve` to see why"
        )
    # Shifted by 1, because the first trust region has the size of the starting point.
    solution = least_squares(
        lambda shifted: problem.trial(shifted - 1),
        start + 1,
        lambda shifted: problem.jacobian(shifted - 1),
        bounds=(1, 2),
        ftol=1e-5,
        xtol=1e-4,
        gtol=1e-12,
        max_nfev=calibration.max_trials,
    )
    scaled = solution.x - 1
    jacobian, (tight,) = problem.jacobian(scaled), problem.residuals([scaled], tighter=10)
    noise = float(np.nan_to_num(np.linalg.norm(tight - solution.fun)))
    curves = problem.curves([scaled])[0]
    return Fit(scaled, curves, solution.fun, jacobian, problem.effects, noise, solution.status > 0, problem.trials)
