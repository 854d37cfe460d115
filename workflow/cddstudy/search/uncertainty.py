"""How well the data determine the fitted parameters."""

from typing import Any

import numpy as np
from cddfft.arrays import Array
from scipy.stats import t as student

from cddstudy.planning.calibration import Calibration
from cddstudy.search.least_squares import Fit

_AT_BOUND = 0.005


def _covariance(jacobian: Array, residuals: Array, lengths: list[int]) -> Array:
    """The sandwich estimate, which allows the noise to differ from point to point.

    Neighbouring residuals of a model that misses the curve are not independent, so each curve's share
    is widened by its lag-one autocorrelation.
    """
    scores, cuts = [], np.cumsum(lengths)[:-1]
    for rows, errors in zip(np.split(jacobian, cuts), np.split(residuals, cuts), strict=True):
        correlation = np.clip(errors[1:] @ errors[:-1] / max(errors @ errors, 1e-300), 0, 0.999)
        scores.append(rows * errors[:, None] * np.sqrt(min((1 + correlation) / (1 - correlation), len(errors))))
    # A direction that the data do not see gets a huge variance, where a pseudo-inverse would give it none.
    eigenvalues, vectors = np.linalg.eigh(jacobian.T @ jacobian)
    blind = eigenvalues < 1e-12 * eigenvalues.max(initial=0)
    inverse = (vectors[:, ~blind] / eigenvalues[~blind]) @ vectors[:, ~blind].T
    spread = np.concatenate(scores) @ inverse
    freedom = len(residuals) - jacobian.shape[1]
    return spread.T @ spread * len(residuals) / max(freedom, 1) + 1e6 * vectors[:, blind] @ vectors[:, blind].T


def assess(calibration: Calibration, fit: Fit) -> tuple[list[dict[str, Any]], Array]:
    """A row for each parameter, and their correlations, which are NaN for one that has no effect."""
    felt = fit.effects > 2 * fit.noise + 1e-12
    covariance = np.full((len(felt), len(felt)), np.nan)
    lengths = [len(experiment.leg) for experiment in calibration.experiments]
    covariance[np.ix_(felt, felt)] = _covariance(fit.jacobian[:, felt], fit.residuals, lengths)
    errors, freedom = np.sqrt(np.diag(covariance)), len(fit.residuals) - felt.sum()
    rows = []
    for parameter, scaled, error, has_effect in zip(calibration.parameters, fit.scaled, errors, felt, strict=True):
        half_width = student.ppf(0.975, freedom) * error if freedom > 0 else np.inf
        value, status, warning = parameter.value(scaled), "determined", ""
        if not has_effect:
            status, warning = "undetermined", "the curves do not change with it by more than the solver's noise"
        elif min(scaled, 1 - scaled) < _AT_BOUND:
            status, warning = (
                "at bound",
                f"it ended at its {'lower' if scaled < 0.5 else 'upper'} bound, so the best value may lie beyond",
            )
        elif 2 * half_width > 1 or (parameter.logarithmic and parameter.value(scaled + half_width) > 2 * value):
            status, warning = (
                "undetermined",
                "its 95% interval is wider than its bounds, or than a factor of 2 each way",
            )
        known = status != "undetermined" and half_width < 0.5
        slope = (parameter.value(scaled + 1e-6) - parameter.value(scaled - 1e-6)) / 2e-6
        rows.append(
            {
                "parameter": parameter.key,
                "start": parameter.start,
                "value": value,
                "standard_error": float(slope * error) if known else None,
                "interval_low": parameter.value(scaled - half_width) if known else None,
                "interval_high": parameter.value(scaled + half_width) if known else None,
                "lower_bound": parameter.low,
                "upper_bound": parameter.high,
                "status": status,
                "warning": warning,
            }
        )
    with np.errstate(invalid="ignore", divide="ignore"):
        return rows, covariance / np.outer(errors, errors)
