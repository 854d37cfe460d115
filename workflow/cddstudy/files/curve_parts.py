"""The parts of a measured curve that are not the material's: the toe, unloading, and necking and fracture.

Strain and stress come in the order of time, and with the sign of the first loading taken out.
"""

from typing import NamedTuple

import numpy as np
from cddfft.arrays import Array

_STIFFEST_PA = 1.5e12  # steeper parts are those of an extensometer that sticks
_FEWEST_LEVELS = 5  # of a fiftieth of the peak each, along the elastic line
_SMALLEST_TOE = 0.03  # as the stress that it costs, over the peak


class ElasticLine(NamedTuple):
    modulus: float
    origin: float  # its strain at zero stress
    first: int  # the row from which the curve follows it
    is_short: bool  # so that it may reach past yield, as for a soft metal that hardens much
    has_toe: bool
    has_plateau: bool


def _smoothed(values: Array) -> Array:
    """A running median, which keeps a rise or a sudden drop where it is."""
    half = min(len(values) // 100, 10)
    return np.median(np.lib.stride_tricks.sliding_window_view(np.pad(values, half, "edge"), 2 * half + 1), axis=1)


def _noise(stress: Array) -> float:
    """The standard deviation of a row, from second differences."""
    return 0.6 * float(np.median(np.abs(np.diff(stress, 2)))) if len(stress) > 10 else 0.0


def _steepest(strain: Array, stress: Array, edges: Array) -> tuple[float, float, float, int] | None:
    """Slope, origin, the standard error of the stress at the origin, and the middle row.

    Each run of rows between two `edges` gets a line. A slope counts less its error, so that noise makes no short run
    win, and of runs that are equally steep the longest wins.
    """
    first, last = np.triu_indices(len(edges), _FEWEST_LEVELS)
    start, end, x = edges[first], edges[last] + 1, strain - strain[edges[0]]
    sums = np.cumsum(np.pad([np.ones_like(x), x, stress, x * x, x * stress, stress**2], ((0, 0), (1, 0))), axis=1)
    count, *totals = sums[:, end] - sums[:, start]
    mean_x, mean_y, xx, xy, yy = np.array(totals) / count
    with np.errstate(all="ignore"):
        spread = xx - mean_x**2
        slope = (xy - mean_x * mean_y) / spread
        misfit = np.sqrt(np.maximum(yy - mean_y**2 - slope**2 * spread, 0) * count / (count - 2))
        error = np.maximum(misfit, _noise(stress)) / np.sqrt(count * spread)
        merit = (slope - 4 * error) * (1 + 0.1 * (last - first) / len(edges))
    merit = np.where((count >= 3) & (slope < _STIFFEST_PA) & (error < 0.15 * slope), merit, 0)
    if merit[best := int(merit.argmax())] <= 0:
        return None
    reach = mean_y[best] / slope[best]
    origin = strain[edges[0]] + mean_x[best] - reach
    return float(slope[best]), float(origin), float(error[best] * reach), int(start[best] + end[best]) // 2


def _has_plateau(strain: Array, stress: Array, modulus: float) -> bool:
    """Whether the curve flattens on its way up to its steepest part, as it does by twinning and never in a toe."""
    levels = np.linspace(0.05, 1, 9) * stress[-1]
    compliances = np.diff(np.interp(levels, np.maximum.accumulate(stress), strain)) / np.diff(levels)
    earlier = np.minimum.accumulate(np.where(compliances > 0, compliances, np.inf))
    return bool((compliances > 2.5 * np.maximum(earlier, 1 / modulus)).any())


def elastic_line(strain: Array, stress: Array) -> ElasticLine | None:
    """Through the steepest straight part of the first loading. None if too few rows lie on it."""
    smooth = _smoothed(stress)
    rises = int(np.argmax(smooth > 0.3 * smooth.max()))
    smooth = smooth[: rises + int(np.argmax(np.append(smooth[rises:], -1) < 0))]
    peak = smooth.max(initial=0)
    if peak <= 0 or smooth[0] > 0.3 * peak:
        return None
    edges = np.searchsorted(np.maximum.accumulate(smooth), peak * np.arange(0.02, 0.91, 0.02))
    strain, stress, smooth = (each[: edges[-1] + 1] for each in (strain, stress, smooth))
    if (found := _steepest(strain, stress, edges)) is None:
        return None
    modulus, origin, error, middle = found
    # If a few rows rise more steeply still, they are the elastic part, and the line is one of hardening.
    before, after = np.maximum(edges[:-3] - 1, 0), edges[3:]
    rise, run = smooth[after] - smooth[before], strain[after] - strain[before]
    if ((rise > 1.3 * modulus * run + 5 * _noise(stress)) & (rise < _STIFFEST_PA * run) & (after - before < 6)).any():
        return None
    off = np.flatnonzero(np.abs(smooth - modulus * (strain - origin)) > max(0.01 * peak, 3 * _noise(stress)))
    first = min(max(off[off < middle].max() + 1, edges[0]), middle) if (off < middle).any() else 0
    return ElasticLine(
        modulus,
        origin,
        int(first),
        is_short=bool(smooth[off[off > middle].min(initial=len(smooth)) - 1] - smooth[first] < 0.15 * peak),
        has_toe=bool(abs(origin) * modulus > _SMALLEST_TOE * peak + 4 * error),
        has_plateau=_has_plateau(strain[: middle + 1], smooth[: middle + 1], modulus),
    )


def end_of_monotonic_test(strain: Array, stress: Array, can_neck: bool) -> int:
    """The number of rows before necking, fracture or the final unloading. `can_neck` is for engineering tension."""
    smooth = _smoothed(stress)
    top, count = int(smooth.argmax()), len(stress)
    highest_later = np.maximum.accumulate(stress[::-1])[::-1]
    if can_neck and (smooth[top:].min() < 0.95 * smooth[top] or highest_later[-1] < 0.85 * smooth[top]):
        # Noise hides where on its flat top the force peaks.
        at_peak = np.minimum(smooth, highest_later) >= 0.999 * smooth[top] - 3 * _noise(stress[top // 2 : top + 1])
        return int(np.flatnonzero(at_peak).max(initial=top)) + 1
    # True stress may soften slowly. A drop is sudden if it takes one row, or a fiftieth of the strain.
    furthest = np.maximum.accumulate(strain)
    ahead = np.searchsorted(furthest, furthest + 0.02 * (furthest[top] - strain[0] + 1e-3))
    ahead = np.minimum(np.maximum(ahead, np.arange(count) + 1), count - 1)
    drops = np.flatnonzero((highest_later[ahead] < 0.85 * smooth) & (smooth > 0.3 * smooth[top]))
    if not (drops >= top).any():
        return count
    row = drops[drops >= top][0]
    return int(row + np.flatnonzero(stress[row : ahead[row]] >= 0.98 * smooth[row]).max(initial=0)) + 1


def end_of_cyclic_test(strain: Array, stress: Array) -> int:
    """The stress of a broken specimen vanishes although the strain does not go back."""
    size = np.abs(stress)
    last = int(np.flatnonzero(size >= 0.3 * size.max())[-1])
    broken = size[-1] < 0.1 * size.max() and np.sign(stress[last]) * (strain[-1] - strain[last]) >= 0
    return last + 1 if broken else len(stress)


def unloaded(strain: Array, stress: Array) -> Array:
    """The rows of loops that unload and load again."""
    smooth = _smoothed(stress)
    behind = strain < np.maximum.accumulate(strain)
    stretch = np.cumsum(~behind)
    deep = np.bincount(stretch, behind & (np.maximum.accumulate(smooth) - smooth > 0.15 * smooth.max())) > 0
    return np.asarray(behind & deep[stretch])
