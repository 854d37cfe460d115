"""Orientation densities on a regular grid of Euler angles, whose cells have a volume in proportion to sin Φ."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array

_FINEST_STEP = 2.0  # degrees; a list that is merely rounded lies on a grid of 1°


def _step(values: Array) -> float:
    """Of distinct, sorted angles that are multiples of one step apart, as far as their rounding shows; or NaN."""
    if not len(gaps := np.diff(values)):
        return 0.0
    steps = np.round(gaps / gaps.min())
    step = float(np.ptp(values) / steps.sum())
    return step if np.abs(gaps - step * steps).max() < 0.12 * step else math.nan


class EulerGrid(NamedTuple):
    """The cell round each point, in radians."""

    low: Array  # (point, 3)
    high: Array
    step: Array  # (3,), degrees; 0 along an angle that has one value
    complete: bool

    @classmethod
    def of(cls, euler: Array) -> EulerGrid | None:
        degrees = np.round(np.degrees(euler), 3)
        axes = [np.unique(along) for along in degrees.T]
        complete = math.prod(map(len, axes)) == len(degrees)
        if len(axes[1]) < 3 or len(degrees) < 2 * max(map(len, axes)):
            return None
        # A complete grid may be uneven. One that lists only some of its points must show its step.
        step = np.array([np.ptp(axis) / max(len(axis) - 1, 1) if complete else _step(axis) for axis in axes])
        if not complete and not ((step == 0) | (step >= _FINEST_STEP)).all():
            return None
        low, high = degrees - step / 2, degrees + step / 2
        for k, axis in enumerate(axes):
            if complete:
                ends = np.pad(axis, 1, "reflect", reflect_type="odd")
                edges, place = (ends[1:] + ends[:-1]) / 2, np.searchsorted(axis, degrees[:, k])
                low[:, k], high[:, k] = edges[place], edges[place + 1]
            # A grid that has both ends of its range has half cells there.
            top = 30 * round(axis[-1] / 30)
            if abs(axis[0]) < 0.01 * step[k] and abs(axis[-1] - top) < 0.1 * step[k] and _is_end(k, top, len(axis)):
                low[:, k], high[:, k] = np.maximum(low[:, k], 0), np.minimum(high[:, k], top)
        low[:, 1], high[:, 1] = np.clip(low[:, 1], 0, 180), np.clip(high[:, 1], 0, 180)
        return cls(np.radians(low), np.radians(high), step, complete)

    @property
    def volumes(self) -> Array:
        sides = np.where(self.step > 0, self.high - self.low, 1)
        return sides[:, 0] * (np.cos(self.low[:, 1]) - np.cos(self.high[:, 1])) * sides[:, 2]

    @property
    def sample_symmetry(self) -> int:
        """The number of copies that fill the range of φ1: 4 if it stops at 90°, 2 if at 180°, and otherwise 1."""
        start, end = np.degrees([self.low[:, 0].min(), self.high[:, 0].max()])
        slack = 0.51 * self.step[0]
        copies = (n for n in (4, 2) if self.complete and abs(start) < slack and abs(end - 360 / n) < slack)
        return next(copies, 1)


def _is_end(angle: int, top: float, points: int) -> bool:
    """Whether the range of that Euler angle can end there, under some symmetry."""
    return points > 2 and top in ((90, 180, 360), (90, 180), (60, 90, 120, 180, 360))[angle]
