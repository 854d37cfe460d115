"""How well the data determine the fitted parameters."""

from typing import Any

import numpy as np
from cddfft.arrays import Array

from cddstudy.calibration.least_squares import Fit
from cddstudy.calibration.noise import CurveShape, NoiseModel
from cddstudy.calibration.parameters import Parameter
from cddstudy.calibration.plan import Calibration, MeasuredCurve
from cddstudy.forward.run import Run, stress_at

_AT_BOUND = 0.005
_LEAST_SPARE_SPECIMENS = 0.5
NO_INTERVAL = "without an interval"


def curve_shape(measured: MeasuredCurve, computed: Run) -> CurveShape:
    computed = computed._replace(coarse=None)  # one grid tells the shape well enough
    strain, stress = np.array(computed.strain), np.array(computed.stress)
    slope = np.diff(stress) / np.diff(strain)
    plastic = computed._replace(stress=(stress * np.append(0, 1 - slope / slope.max())).tolist())
    scale = np.sqrt(np.mean(measured.curve.stress**2))
    return CurveShape(*(stress_at(each, measured.curve.strain, measured.leg) / scale for each in (computed, plastic)))


def status_of(parameter: Parameter, scaled: float, half_width: float) -> tuple[str, str]:
    """And its warning. A `half_width` of NaN is one that the data cannot tell."""
    if min(scaled, 1 - scaled) < _AT_BOUND:
        return (
            "at bound",
            f"it ended at its {'lower' if scaled < 0.5 else 'upper'} bound, so the best value may lie beyond",
        )
    if np.isnan(half_width):
        return NO_INTERVAL, (
            "it would absorb any difference between specimens, so the data cannot show how large that is; add "
            "specimens, or fit fewer parameters"
        )
    if 2 * half_width > 1 or (
        parameter.logarithmic and parameter.value(scaled + half_width) > 2 * parameter.value(scaled)
    ):
        return "undetermined", "its 95% interval is wider than its bounds, or than a factor of 2 each way"
    if not half_width <= scaled <= 1 - half_width:
        side, limit = ("lower", "an upper") if scaled < 0.5 else ("upper", "a lower")
        return "one-sided", f"its 95% interval passes its {side} bound, so the data give only {limit} limit"
    return "determined", ""


def _errors(calibration: Calibration, fit: Fit, felt: Array) -> tuple[Array, Array, Array]:
    """Standard errors, half widths and correlations of the scaled parameters. NaN is unknown."""
    standard, half_width = np.full((2, len(felt)), np.nan)
    correlation = np.full((len(felt), len(felt)), np.nan)
    if not felt.any():
        return standard, half_width, correlation
    shapes = [curve_shape(*pair) for pair in zip(calibration.measured_curves, fit.curves, strict=True)]
    replicates = [*map(len, calibration.replicates), *[1] * len(calibration.properties)]
    noise = NoiseModel(fit.jacobian[:, felt], shapes, replicates)
    covariance = np.linalg.pinv(fit.jacobian[:, felt].T @ fit.jacobian[:, felt])
    if noise.freedom > 0 and noise.spare_specimens >= _LEAST_SPARE_SPECIMENS:
        standard[felt], half_width[felt], covariance = (each[..., 0] for each in noise.errors(fit.residuals[:, None]))
    # A direction that the data do not see has a huge variance, where a pseudo-inverse would give it none.
    unseen = noise.blind @ noise.blind.T
    half_width[np.flatnonzero(felt)[np.diag(unseen) > 1e-6]] = np.inf
    covariance = covariance + 1e6 * np.abs(covariance).max() * unseen
    correlation[np.ix_(felt, felt)] = covariance / np.sqrt(np.outer(*[np.diag(covariance)] * 2))
    return standard, half_width, correlation


def assess(calibration: Calibration, fit: Fit) -> tuple[list[dict[str, Any]], Array]:
    """A row for each parameter, and their correlations, which are NaN for one that has no effect."""
    felt = fit.effects > 2 * fit.noise + 1e-12
    *errors, correlation = _errors(calibration, fit, felt)
    rows = []
    for parameter, scaled, error, half_width, has_effect in zip(
        calibration.parameters, fit.scaled, *errors, felt, strict=True
    ):
        status, warning = status_of(parameter, scaled, half_width)
        if not has_effect:
            status, warning = "undetermined", "the stresses do not change with it by more than the solver's noise"
        known = status != "undetermined" and half_width < 0.5
        slope = (parameter.value(scaled + 1e-6) - parameter.value(scaled - 1e-6)) / 2e-6
        rows.append(
            {
                "parameter": parameter.key,
                "start": parameter.start,
                "value": parameter.value(scaled),
                "standard_error": float(slope * error) if known else None,
                "interval_low": parameter.value(scaled - half_width) if known else None,
                "interval_high": parameter.value(scaled + half_width) if known else None,
                "lower_bound": parameter.low,
                "upper_bound": parameter.high,
                "status": status,
                "warning": warning,
            }
        )
    return rows, correlation
