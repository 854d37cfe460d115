"""Which variables matter: each one's share in the variance of a property between the bounds."""

from typing import Any

import numpy as np
from cddfft.arrays import Array

_RESAMPLINGS = 200
# Of the terms of second order. Few or clustered trials cannot fix them all.
_PENALTIES = np.geomspace(1e-2, 1e4, 13)
# Of the variance, for a variable together with all that the fit cannot explain.
_SMALL_SHARE = 0.03


def _quadratic(points: Array) -> tuple[Array, Array]:
    """Its terms, which are orthonormal over the unit cube, and the part of each that belongs to each variable."""
    lines, own = 3**0.5 * (2 * points - 1), np.eye(points.shape[1])
    first, second = np.triu_indices(len(own), 1)
    terms = np.c_[np.ones(len(points)), lines, 5**0.5 / 2 * (lines**2 - 1), lines[:, first] * lines[:, second]]
    return terms, np.r_[np.zeros((1, len(own))), own, own, (own[first] + own[second]) / 2]


def influence(points: Array, values: Array) -> dict[str, Any] | None:
    """From a quadratic that is fitted to the trials. None if they are too few, or all alike.

    The shares sum to less than 1. The rest is what the quadratic misses, such as a periodic effect.
    """
    points, values = points[np.isfinite(values)], values[np.isfinite(values)]
    count, dimensions = points.shape
    if count < 2 * dimensions + 3 or not np.ptp(values):
        return None
    terms, owners = _quadratic(points)

    def solver(penalty: float, rows: Array) -> Array:
        diagonal = np.where(np.arange(terms.shape[1]) > dimensions, penalty, 1e-9)
        return np.linalg.solve(terms[rows].T @ terms[rows] + np.diag(diagonal), terms[rows].T)

    def unexplained(penalty: float) -> float:
        """When each trial is predicted by the others."""
        fit = solver(penalty, np.arange(count))
        misses = (values - terms @ (fit @ values)) / np.maximum(1 - np.einsum("ij,ji->i", terms, fit), 1e-9)
        return float(np.mean(misses**2) / values.var())

    penalty = min(_PENALTIES, key=unexplained)
    missed = unexplained(penalty)

    def shares(rows: Array) -> Array:
        variances = (solver(penalty, rows) @ values[rows]) ** 2 @ owners
        return np.asarray(variances / (variances.sum() + missed * values.var()))

    resampled = np.random.default_rng(0).integers(count, size=(_RESAMPLINGS, count))
    errors = np.std(list(map(shares, resampled)), axis=0)
    return {"shares": shares(np.arange(count)).tolist(), "errors": errors.tolist(), "explained": 1 - missed}


def hardly_matter(found: dict[str, Any]) -> Array:
    """By variable: whether its share is small even if all that the fit misses is its doing."""
    # Between the bounds, and among the trials. The two differ where the trials crowd round an optimum.
    missed = max(1 - sum(found["shares"]), 1 - found["explained"])
    return np.asarray(np.array(found["shares"]) + missed < _SMALL_SHARE)
