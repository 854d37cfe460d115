"""Reading a stress off a computed curve, at a total or a plastic strain."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.mechanics.frame import Component

OFFSET = 0.002  # the plastic strain of the yield stress
# A stress is withheld if the increments leave a larger share of it open.
LARGEST_INTERPOLATION_ERROR = 0.02


class Interpolated(NamedTuple):
    """Both are NaN if the load does not go so far, and only `stress` if the increments are too coarse."""

    stress: float = np.nan
    error: float = np.nan


def _interpolated(along: Array, stress: Array, level: float, initial_slope: float) -> Interpolated:
    """The chord between two increments. A flow curve bends one way, so the neighbouring chords bound it."""
    beyond = np.flatnonzero(along >= level * (1 - 1e-9))
    if level <= 0 or not len(beyond):
        return Interpolated()
    row = int(beyond[0])
    with np.errstate(all="ignore"):
        slopes = np.append(initial_slope, np.where(np.diff(along) > 0, np.diff(stress) / np.diff(along), np.inf))
    before, chord, after = np.append(slopes, 0.0)[row - 1 : row + 2]
    error = np.fmin(abs(before - chord) * (level - along[row - 1]), abs(chord - after) * abs(along[row] - level))
    value = float(np.interp(level, along[row - 1 : row + 1], stress[row - 1 : row + 1]))
    return Interpolated(value if error <= LARGEST_INTERPOLATION_ERROR * abs(value) else np.nan, float(error))


@dataclass(frozen=True)
class FlowCurve:
    """The first loading, with strain and stress made positive."""

    strain: Array
    stress: Array
    sign: float
    modulus: float

    @classmethod
    def of(cls, strain: Array, stress: Array, modulus: float) -> "FlowCurve":
        """Up to the first reversal."""
        moves = np.sign(np.diff(strain))
        sign = float(moves[moves != 0][0]) if moves.any() else 1.0
        turn = np.append(np.flatnonzero(moves == -sign), len(moves))[0]
        strain, first = np.unique(sign * strain[: turn + 1], return_index=True)  # a hold counts by its start
        return cls(strain, sign * stress[first], sign, modulus)

    @classmethod
    def of_first_loading(
        cls, strain: Array, stress: Array, deformation: Array, component: Component, modulus: float
    ) -> "FlowCurve":
        """It also ends where `strain` starts to report another component of the mean `deformation`."""
        rows = np.logical_and.accumulate(np.abs(strain - component.of(deformation - np.eye(3))) < 1e-12)
        return cls.of(strain[rows], stress[rows], modulus)

    def at_strain(self, strain: float) -> Interpolated:
        return _interpolated(self.strain, self.stress, strain, self.modulus)

    def at_plastic_strain(self, offset: float) -> Interpolated:
        """Where the curve crosses the elastic line, shifted by `offset`."""
        return _interpolated(self.strain - self.stress / self.modulus, self.stress, offset, np.inf)
