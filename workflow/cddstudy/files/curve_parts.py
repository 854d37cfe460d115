"""The parts of a measured curve that are not the material's: the toe, unloading, and necking and fracture.

Strain and stress come in the order of time, and with the sign of the first loading taken out.
"""

from typing import NamedTuple

import numpy as np
from cddfft.arrays import Array

_STIFFEST_PA = 1.5e12  # steeper parts are those of an extensometer that sticks
_STRAIGHT = 0.1  # how far the slope may vary along the elastic line
_SMALLEST_TOE = 0.03  # as the stress that it costs, over the peak


class ElasticLine(NamedTuple):
    modulus: float
    origin: float  # its strain at zero stress
    low: float  # the stresses between which the curve follows it
    high: float
    has_toe: bool
    stiffens_steadily: bool  # up to it, as a toe does and the plateau of twinning does not


def _smoothed(values: Array) -> Array:
    """A running median, which keeps a rise or a sudden drop where it is."""
    half = min(len(values) // 100, 10)
    return np.median(np.lib.stride_tricks.sliding_window_view(np.pad(values, half, "edge"), 2 * half + 1), axis=1)


def _first_passage(strain: Array, stress: Array, levels: Array) -> Array:
    after = np.maximum(np.searchsorted(np.maximum.accumulate(stress), levels), 1)
    share = (levels - stress[after - 1]) / np.maximum(stress[after] - stress[after - 1], 1e-30)
    return np.asarray(strain[after - 1] + np.clip(share, 0, 1) * (strain[after] - strain[after - 1]))


def elastic_line(strain: Array, stress: Array) -> ElasticLine | None:
    """Through the steepest straight part of the first loading. None if too few rows lie on it."""
    smooth = _smoothed(stress)
    rises = int(np.argmax(smooth > 0.3 * smooth.max()))
    smooth = smooth[: rises + int(np.argmax(np.append(smooth[rises:], -1) < 0))]
    peak = smooth.max(initial=0)
    if peak <= 0 or (rows := int(np.argmax(smooth >= 0.9 * peak))) < 4 or smooth[0] > 0.3 * peak:
        return None
    levels = peak * np.arange(max(0.02, smooth[0] / peak), 0.9, 0.01)
    reached, span = _first_passage(strain, smooth, levels), 10 if rows > 150 else 20
    centred = levels[:span] - levels[:span].mean()
    compliances = np.correlate(reached, centred) / (centred @ centred)
    if not (possible := compliances > 1 / _STIFFEST_PA).any():
        return None
    steepest = int(np.argmin(np.where(possible, compliances, np.inf)))
    breaks = np.flatnonzero(~possible | (compliances > (1 + _STRAIGHT) * compliances[steepest]))
    first, last = breaks[breaks < steepest].max(initial=-1) + 1, breaks[breaks > steepest].min(initial=len(possible))
    on_line = slice(first, last - 1 + span)
    low, high = levels[on_line][[0, -1]]
    if ((smooth[: rows + 1] >= low) & (smooth[: rows + 1] <= high)).sum() < 3:
        return None
    compliance, origin = np.polyfit(levels[on_line] / peak, reached[on_line], 1)
    # Noise tilts the line too. Only a toe also makes the lowest stresses come late.
    late = (reached[:8] - levels[:8] * (reached / levels)[8:].min()).mean() > _SMALLEST_TOE / 2 * compliance
    before = compliances[: steepest + 1]
    steady = bool((before < 1.5 * np.minimum.accumulate(before)).all())
    has_toe = abs(origin) > _SMALLEST_TOE * compliance and (
        late if origin > 0 else reached[0] < compliance * (levels[0] / peak - _SMALLEST_TOE / 2)
    )
    return ElasticLine(peak / compliance, origin, low, high, bool(has_toe), steady)


def end_of_monotonic_test(strain: Array, stress: Array, can_neck: bool) -> int:
    """The number of rows before necking, fracture or the final unloading. `can_neck` is for engineering tension."""
    smooth = _smoothed(stress)
    top, count = int(smooth.argmax()), len(stress)
    highest_later = np.maximum.accumulate(stress[::-1])[::-1]
    if can_neck and (smooth[top:].min() < 0.95 * smooth[top] or highest_later[-1] < 0.85 * smooth[top]):
        # Noise hides where on its flat top the force peaks.
        noise = np.median(np.abs(np.diff(stress[top // 2 : top + 1], 2))) if top > 10 else 0
        at_peak = np.minimum(smooth, highest_later) >= 0.999 * smooth[top] - 2 * noise
        return int(np.flatnonzero(at_peak).max(initial=top)) + 1
    # True stress may soften slowly. A drop is sudden if it takes one row, or a fiftieth of the strain.
    furthest = np.maximum.accumulate(strain)
    ahead = np.searchsorted(furthest, furthest + 0.02 * (furthest[top] - strain[0] + 1e-3))
    ahead = np.minimum(np.maximum(ahead, np.arange(count) + 1), count - 1)
    drops = np.flatnonzero((highest_later[ahead] < 0.85 * smooth) & (smooth > 0.3 * smooth[top]))
    for row in drops[drops >= top][:1]:
        return int(row + np.flatnonzero(stress[row : ahead[row]] >= 0.98 * smooth[row]).max(initial=0)) + 1
    return count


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
