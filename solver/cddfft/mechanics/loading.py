"""A load step as boundary conditions over time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.cases.case import Case
from cddfft.schema.load import General, Hold, Leg, LoadStep, Uniaxial, legs_of, unmasked

# A step that no strain rate drives has at least this many increments.
_UNDRIVEN_INCREMENTS = 20


class Target(NamedTuple):
    """The boundary conditions at one time: mean P where `free`, and mean F elsewhere."""

    free: Array
    deformation: Array
    stress: Array


@dataclass(frozen=True)
class Segment:
    """A linear ramp from `start` to `end`."""

    start: Target
    end: Target
    duration: float
    driven: tuple[int, int]  # the component that `strain` and `stress` report
    increments: int | None

    @classmethod
    def of(cls, leg: Leg, deformation: Array, stress: Array, before: Segment | None) -> Segment:
        """`deformation` and `stress` are the means at its start."""
        if isinstance(leg, Hold):
            free, held = (before.end.free, before.end.stress) if before else (np.zeros((3, 3), bool), stress)
            target = Target(free, deformation, held)
            return cls(target, target, leg.duration_s, before.driven if before else (0, 0), leg.increments)
        if isinstance(leg, General):
            rate, final = unmasked(leg.F_rate_per_s), np.nan_to_num(1e6 * unmasked(leg.P_MPa))
            free, rate = np.isnan(rate), np.nan_to_num(rate)
            # A stress that was prescribed goes on from its target, free of the solver's error.
            stress = np.where(before.end.free, before.end.stress, stress) if before else stress
            leading = rate if rate.any() else (final - stress) * free
            i, j = divmod(int(np.abs(leading).argmax()), 3) if leading.any() or not before else before.driven
            end = Target(free, deformation + rate * leg.duration_s, final)
            return cls(Target(free, deformation, stress), end, leg.duration_s, (i, j), leg.increments)
        uniaxial = isinstance(leg, Uniaxial)
        i, j = ("xyz".index(name) for name in (leg.axis * 2 if isinstance(leg, Uniaxial) else leg.component))
        free, final, zero = np.diag(np.arange(3) != i) & uniaxial, deformation.copy(), np.zeros((3, 3))
        final[i, j] = leg.strain + (i == j)
        duration = round(abs(final[i, j] - deformation[i, j]), 14) / leg.rate_per_s
        return cls(Target(free, deformation, zero), Target(free, final, zero), duration, (i, j), leg.increments)

    def at(self, time: float) -> Target:
        share, (free, deformation, stress) = time / self.duration, self.start
        return Target(
            free,
            deformation + share * (self.end.deformation - deformation),
            stress + share * (self.end.stress - stress),
        )

    def strain(self, deformation: Array) -> float:
        # Rounded, so that 1.02 − 1 is the 0.02 that the user asked for.
        return round(float((deformation - np.eye(3))[self.driven]), 14) + 0.0

    def stress(self, deformation: Array, first_piola: Array) -> float:
        """The Cauchy stress of the driven component."""
        return float((first_piola @ deformation.T)[self.driven] / np.linalg.det(deformation))

    @property
    def direction(self) -> float:
        """The sign of the change of the driven component, whether its strain or its stress is prescribed."""
        start, end = (
            target.stress if target.free[self.driven] else target.deformation for target in (self.start, self.end)
        )
        return float(np.sign(np.round((end - start)[self.driven], 14)))

    def reach(self, stiffness: float) -> float:
        """Roughly the strain that the step would cause in an elastic body of that stiffness."""
        deformation, stress = self.end.deformation - self.start.deformation, self.end.stress - self.start.stress
        return float(np.abs(np.where(self.end.free, stress / stiffness, deformation)).max())

    @property
    def strain_rate(self) -> float:
        """Of the driven component; 0 where that is held or left free."""
        return (self.strain(self.end.deformation) - self.strain(self.start.deformation)) / self.duration

    def longest_step(self, max_strain_step: float) -> float:
        if self.increments:
            return self.duration / self.increments
        return max_strain_step / abs(self.strain_rate) if self.strain_rate else self.duration / _UNDRIVEN_INCREMENTS

    def landmarks(self, case: Case, start_time: float) -> tuple[Array, Array]:
        """The times within the step on which an increment must end, and whether each has a snapshot.

        Besides those that the user asks for, they are the multiples of `max_strain_step`, so that
        the curves of different cases share their round strains.
        """
        rate, first, close = self.strain_rate, self.strain(self.start.deformation), 1e-9 * self.duration
        snapshots = np.array(case.output.snapshot_times_s) - start_time
        if rate:
            snapshots = np.append(snapshots, (np.array(case.output.snapshot_strains) - first) / rate)
        snapshots = snapshots[(snapshots > close) & (snapshots < self.duration + close)]
        required = np.append(snapshots, np.linspace(0, self.duration, (self.increments or 1) + 1))
        required = np.sort(required)
        required = required[np.append(np.diff(required) > close, True)]
        required[-1] = self.duration
        times = required[1:]
        if rate and not self.increments:
            step = case.numerics.max_strain_step
            low, high = sorted([first / step, (first + rate * self.duration) / step])
            regular = (np.arange(np.ceil(low), np.floor(high) + 1) * step - first) / rate
            times = np.sort(np.append(times, regular[_distance(regular, required) > 0.2 * step / abs(rate)]))
        return times, _distance(times, np.sort(snapshots)) <= 2 * close


def planned_segments(load: tuple[LoadStep, ...]) -> Iterator[Segment]:
    """One for each load step, as far as the load alone tells: means that it leaves free stay as they were."""
    segment, deformation, stress = None, np.eye(3), np.zeros((3, 3))
    for leg in legs_of(load):
        segment = Segment.of(leg, deformation, stress, segment)
        _, deformation, stress = segment.end
        yield segment


def _distance(values: Array, ordered: Array) -> Array:
    """From each value to the nearest of `ordered`."""
    padded = np.concatenate([[-np.inf], ordered, [np.inf]])
    above = np.searchsorted(padded, values)
    return np.minimum(padded[above] - values, values - padded[above - 1])
