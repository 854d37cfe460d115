"""Which variables matter: each one's share in the spread of a property between the bounds."""

from typing import Any

import numpy as np
from cddfft.arrays import Array
from numpy.polynomial.legendre import legvander

_RESAMPLINGS = 200


def _shares(terms: Array, values: Array, degree: int) -> tuple[Array, Array]:
    """The terms are orthonormal over the unit cube, so a variable's variance is the sum of its squared coefficients."""
    coefficients = np.linalg.lstsq(terms, values, rcond=None)[0]
    variances = np.square(coefficients[1:].reshape(-1, degree)).sum(axis=1)
    return variances / (variances.sum() or 1), coefficients


def influence(points: Array, values: Array) -> dict[str, Any] | None:
    """From a sum of one parabola for each variable, or of lines if the trials are few. None if they are too few."""
    points, values = points[np.isfinite(values)], values[np.isfinite(values)]
    count, dimensions = points.shape
    if not (degree := next((n for n in (2, 1) if count >= 2 * (n * dimensions + 1) + 1), 0)) or not np.ptp(values):
        return None
    basis = legvander(2 * points - 1, degree)[..., 1:] * np.sqrt(2 * np.arange(1, degree + 1) + 1)
    terms, rng = np.c_[np.ones(count), basis.reshape(count, -1)], np.random.default_rng(0)
    shares, coefficients = _shares(terms, values, degree)
    again = [_shares(terms[rows], values[rows], degree)[0] for rows in rng.integers(count, size=(_RESAMPLINGS, count))]
    # Each trial as the others predict it.
    leverage = np.einsum("ij,ji->i", terms, np.linalg.pinv(terms))
    misses = (values - terms @ coefficients) / np.maximum(1 - leverage, 1e-9)
    return {
        "shares": shares.tolist(),
        "errors": np.std(again, axis=0).tolist(),
        "explained": float(1 - np.mean(misses**2) / values.var()),
    }
