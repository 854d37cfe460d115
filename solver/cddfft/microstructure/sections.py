"""From the sizes of grains in a section to their sizes in 3D.

A point of a section lies in a grain with a chance in proportion to the grain's volume. So the sections by area are
the grains by volume, each narrowed by a random cut. We fit that, since the many small sections hardly count in it.
Unfolding their numbers class by class, as Saltykov did, takes the cut corners of real grains for small grains.
"""

import numpy as np

from cddfft.arrays import Array

_SHARES = (np.arange(200) + 0.5) / 200
# Where a plane through a random point of a unit sphere cuts it: the roots of (3z − z³)/2 = share.
_HEIGHTS = 2 * np.sin(np.arcsin(_SHARES[2::5]) / 3)
_NARROWING = np.log(1 - _HEIGHTS**2) / 2  # ln(section's diameter / sphere's diameter)
_GOOD_FIT = 0.04  # in the cumulative share of the area
_LEAST_RATIO = 2.5  # of two modes; closer ones are mostly the scatter of a few large grains


def _fit(logs: Array, shares: Array, starts: list[float]) -> tuple[Array, float]:
    """The width of ln(diameter), the first mode's volume and each mode's mean; and the largest miss of `shares`."""
    from scipy.optimize import least_squares
    from scipy.special import ndtr

    def misses(parameters: Array) -> Array:
        width, volume, *means = parameters
        below = ndtr((logs[:, None, None] - _NARROWING[:, None] - means) / width).mean(axis=1)
        return np.asarray(volume * below[:, 0] + (1 - volume) * below[:, -1] - shares)

    low, high = [0.01, 0.01] + [logs[0] - 1] * len(starts), [1.5, 0.99] + [logs[-1] + 1] * len(starts)
    fit = least_squares(misses, [0.2, 0.5, *starts], bounds=(low, high))
    return fit.x, float(np.abs(fit.fun).max())


def spheres_of_sections(diameters: Array, numbers: Array) -> tuple[Array, Array]:
    """The diameters and numbers of spheres with these sections, in one log-normal mode or two of equal width."""
    from scipy.special import ndtri

    logs, rows = np.unique(np.log(diameters), return_inverse=True)
    areas = np.bincount(rows, numbers * diameters**2) / (numbers @ diameters**2)
    shares = np.cumsum(areas) - areas / 2
    chosen = np.unique(np.searchsorted(shares, _SHARES).clip(max=len(logs) - 1))
    logs, shares = logs[chosen], shares[chosen]
    fine, middle, coarse = np.interp([0.05, 0.5, 0.8], shares, logs)
    (one, miss), (two, smaller_miss) = _fit(logs, shares, [middle]), _fit(logs, shares, [fine, coarse])
    is_bimodal = miss > max(_GOOD_FIT, 1.5 * smaller_miss) and abs(two[3] - two[2]) > np.log(_LEAST_RATIO)
    width, volume, *means = two if is_bimodal and len(logs) > 4 else one
    spheres = np.exp(np.add.outer(means, width * ndtri(_SHARES) - 3 * width**2))  # by number
    volumes = np.array([volume, 1 - volume][: len(means)])
    return spheres.ravel(), np.repeat(volumes / (spheres**3).mean(axis=1), len(_SHARES))
