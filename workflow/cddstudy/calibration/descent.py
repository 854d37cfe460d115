"""Least squares in the unit box, for residuals that may be noisy.

A trust region alone cannot tell a minimum from a derivative that noise has turned round, nor from a plateau: it shrinks
in all three. So where it ends in doubt, wider differences look around, and it starts anew from any better point.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from cddfft.arrays import Array
from scipy.optimize import least_squares, lsq_linear

# The widths of the differences that look around, as multiples of the usual ones.
_WIDTHS = (1, 4, 16)
# A gain counts from this share of the misfit.
_NOTABLE = 0.005
# A fit is stuck if it cannot realise a promised gain of this share of its misfit, and of at least that much.
_MISSED, _LEAST_MISSED = 0.1, 0.01
# Repeated curves differ by a few percent. Beyond this misfit, an end is in doubt unless its slopes can be trusted.
_DOUBTFUL = 0.05
# Over a smooth model's difference of ±10%, the second difference is about a twentieth of the first.
_MOST_BEND = 0.2


class Ending(Enum):
    CONVERGED = auto()
    OUT_OF_TRIALS = auto()
    NOISY = auto()  # the slopes promise a better fit, but no point gives it
    FLAT = auto()  # the misfit is large, and nothing changes it


class Differences(NamedTuple):
    jacobian: Array
    effects: Array  # norm of the change of the residuals across each difference
    points: list[Array]


class Descent(NamedTuple):
    point: Array
    ending: Ending
    trials: int


@dataclass(frozen=True)
class Landscape:
    # For several points at once, and NaN where there are none. It is asked for a point again, so it should cache.
    residuals: Callable[[list[Array]], list[Array]]
    steps: Array  # of the central differences
    specimens: int  # the misfit is the norm of the residuals over the root of this
    tolerance: float  # a smaller change of the misfit is lost in the solver's error

    def misfit(self, residuals: Array) -> float:
        """Infinite where there are no residuals."""
        return float(np.nan_to_num(np.linalg.norm(residuals), nan=np.inf, posinf=np.inf)) / float(self.specimens**0.5)

    def differences(self, point: Array, width: float = 1.0) -> Differences:
        steps, count = np.diag(width * self.steps), len(point)
        points = [point, *np.clip(point + steps, 0, 1), *np.clip(point - steps, 0, 1)]
        residuals = self.residuals(points)
        jacobian, effects = np.zeros((len(residuals[0]), count)), np.zeros(count)
        for k in range(count):
            # One-sided where a neighbour failed.
            up, down = (side if np.isfinite(residuals[side]).all() else 0 for side in (1 + k, 1 + count + k))
            effects[k] = np.linalg.norm(residuals[up] - residuals[down])
            if points[up][k] != points[down][k]:
                jacobian[:, k] = (residuals[up] - residuals[down]) / (points[up][k] - points[down][k])
        return Differences(jacobian, effects, points[1:])

    def is_smooth(self, point: Array, least_effect: float) -> bool:
        """Whether each parameter changes the residuals by that much, and along a nearly straight line."""
        middle, *sides = self.residuals([point, *self.differences(point).points])
        ups, downs = np.array(sides).reshape(2, len(point), -1)
        effects, bends = (np.linalg.norm(each, axis=1) for each in (ups - downs, ups - 2 * middle + downs))
        return bool(((effects > least_effect * self.specimens**0.5) & (bends < _MOST_BEND * effects)).all())

    def promise(self, point: Array, width: float, reach: float) -> tuple[Array, float]:
        """The best move of at most `reach` steps and its misfit, if the slopes over `width` steps held."""
        (residuals,), jacobian = self.residuals([point]), self.differences(point, width).jacobian
        bounds = np.maximum(-point, -reach * self.steps), np.minimum(1 - point, reach * self.steps)
        move = lsq_linear(jacobian, -residuals, bounds).x
        return move, self.misfit(residuals + jacobian @ move)

    def around(self, point: Array, width: float) -> list[tuple[float, Array]]:
        """The misfits of the points of the differences, and of those that their slopes lead to."""
        points = self.differences(point, width).points
        points += [np.clip(point + self.promise(point, width, reach)[0], 0, 1) for reach in (width, 4 * width)]
        return list(zip(map(self.misfit, self.residuals(points)), points, strict=True))


def _trust_region(landscape: Landscape, start: Array, trial: Callable[[Array], Array], most_trials: int) -> Descent:
    # Shifted by 1, because the first trust region has the size of the starting point.
    solution = least_squares(
        lambda shifted: trial(shifted - 1),
        start + 1,
        lambda shifted: landscape.differences(shifted - 1).jacobian,
        bounds=(1, 2),
        ftol=landscape.tolerance,
        xtol=landscape.tolerance,
        gtol=1e-12,
        max_nfev=most_trials,
    )
    return Descent(solution.x - 1, Ending.CONVERGED if solution.status > 0 else Ending.OUT_OF_TRIALS, solution.nfev)


def _look_around(landscape: Landscape, point: Array) -> Array | Ending:
    """A better point, or why there is none."""
    misfit = landscape.misfit(landscape.residuals([point])[0])
    notable = max(_NOTABLE * misfit, landscape.tolerance)
    is_trusted = misfit < _DOUBTFUL or landscape.is_smooth(point, 2 * notable)
    if is_trusted and landscape.promise(point, 1, _WIDTHS[1])[1] > misfit - notable:
        return Ending.CONVERGED
    seen = [each for width in _WIDTHS for each in landscape.around(point, width)]
    least, best = min(seen, key=lambda each: each[0])
    if least < misfit - notable:
        return best
    if landscape.promise(point, _WIDTHS[1], _WIDTHS[1])[1] < misfit - max(_MISSED * misfit, _LEAST_MISSED):
        return Ending.NOISY
    if misfit > _DOUBTFUL and not any(misfit + notable < each < np.inf for each, _ in seen):
        return Ending.FLAT
    return Ending.CONVERGED


def descend(landscape: Landscape, start: Array, trial: Callable[[Array], Array], most_trials: int) -> Descent:
    """`trial` gives the residuals of a point that the trust region tries. Only those count as trials."""
    point, trials = start, 0
    while trials < most_trials:
        point, ending, used = _trust_region(landscape, point, trial, most_trials - trials)
        trials += used
        if ending is Ending.OUT_OF_TRIALS:
            break
        if isinstance(found := _look_around(landscape, point), Ending):
            return Descent(point, found, trials)
        point = found
    return Descent(point, Ending.OUT_OF_TRIALS, trials)
