"""Twins under the dislocation laws. docs/twinning.md has the reasons.

A twin grows at τ + τb = τc and shrinks at τ + τb = −τc, at any rate and temperature. Its back stress is that of
the lattice dislocations that take up its shear at the grain boundary, which are stored and multiply as those of slip.
"""

from typing import Any

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.laws.cdd.declaration import LocalParameters
from cddfft.laws.cdd.equations import DislocationDynamics
from cddfft.laws.cdd.lines import Lines
from cddfft.laws.flow_rule import local_step
from cddfft.laws.interface import Law, Sample, Step
from cddfft.laws.twins import TwinRows, fraction, untwinned
from cddfft.simd import kernel, load, maximum, minimum, splat, store, total, where
from cddfft.simd.layout import Chunk, fill_by_grain


@kernel
def _bounds(trial: Field, shear: Field, inverse_shear: Array, lowest: Field, highest: Field) -> None:
    """Of the change of each twin: it can vanish, or take its share of the volume that is left.

    Half of that volume is shared equally, and half by the growth in this step. Twins that use up a cell
    thus end in the proportion in which they grew.
    """
    equal = 1 / trial.shape[1]
    for block in range(trial.shape[0]):
        growth = fraction(trial, block, inverse_shear)
        left = maximum(untwinned(shear, block, inverse_shear) - growth, 0.0)
        for k in range(trial.shape[1]):
            value = load(trial, block, k)
            share = 0.5 * (equal + where(growth > 0.0, maximum(value, 0.0) * inverse_shear[k] / growth, equal))
            store(lowest, block, k, -load(shear, block, k) - value)
            store(highest, block, k, share * left / inverse_shear[k] + maximum(-value, 0.0))


@kernel
def _within_bounds(change: Field, lowest: Field, highest: Field, stiffness: Array) -> float:
    """Returns the squared stress of the change."""
    residual = splat(0.0)
    for block in range(change.shape[0]):
        for k in range(change.shape[1]):
            value, low = load(change, block, k), load(lowest, block, k)
            # A twin that vanishes must do so exactly, not to the single precision of the sweeps.
            value = minimum(where(value < low + 1e-7 * abs(low), low, value), load(highest, block, k))
            store(change, block, k, value)
            residual += (stiffness[k] * value) * (stiffness[k] * value)
    return float(total(residual))


class TwinningDislocationDynamics(Law):
    def __init__(self, sample: Sample, parameters: LocalParameters, options: Any) -> None:
        super().__init__(sample, parameters, options)
        assert sample.twins is not None
        self._twins = twins = sample.twins.systems.having(parameters.twin_families)
        shortest = min(family.burgers_nm for family in parameters.slip_families.values())
        burgers = 1e-9 * twins.each(lambda family: family.burgers_nm or shortest)
        scale = twins.each(lambda family: family.back_stress_scale)
        self._slip = DislocationDynamics(sample, parameters, options)
        self._lines = Lines(sample, parameters, options, twins, burgers, scale, bounded=True)
        self._rows = TwinRows(sample, self._lines.state["slip"], untwins=True)
        self._threshold, self._no_slope = (self.layout.scratch(len(twins)) for _ in range(2))
        self._lowest, self._highest = (self.layout.scratch(len(twins)) for _ in range(2))
        self.state = self._slip.state | {f"twin_{name}": field for name, field in self._lines.state.items()}

    def begin(self, chunk: Chunk, trial: Field) -> None:
        self.confine(chunk, trial)
        slip, twins = self._rows.trial.split(chunk, trial)
        self._slip.begin(chunk, slip)
        self._lines.begin(chunk, twins)

    def confine(self, chunk: Chunk, trial: Field) -> None:
        self._rows.confine(chunk, trial)

    def _twin_step(self, chunk: Chunk, trial: Field, stress: Field, step: Step, out: Field) -> float:
        rows, threshold, bounds = self._rows, self._threshold(chunk), (self._lowest(chunk), self._highest(chunk))
        _bounds(trial, self._lines.state["slip"][chunk.blocks], rows.inverse_shear, *bounds)
        fill_by_grain(self._lines.critical, chunk.grain, threshold)
        model = trial, stress, threshold, self._no_slope(chunk), rows.stiffness
        if (gradient := self._lines.gradient) is None:
            local_step(*model, out)
            return _within_bounds(out, *bounds, rows.stiffness)
        _, back_stress, lag = self._lines.after(chunk, trial, step)
        stress += back_stress
        residual = gradient.relax(chunk, *model, step, out, bounds)
        _within_bounds(out, *bounds, rows.stiffness)
        return lag + residual

    def slip_step(self, chunk: Chunk, trial: Field, stress: Field, step: Step, out: Field) -> float:
        slip, twins = self._rows.trial.split(chunk, trial)
        on_slip, on_twins = self._rows.stress.split(chunk, stress)
        changes = self._rows.changes(chunk)
        residual = self._slip.slip_step(chunk, slip, on_slip, step, changes[0])
        residual += self._twin_step(chunk, twins, on_twins, step, changes[1])
        np.concatenate(changes, axis=1, out=out)
        return residual

    def commit(self, chunk: Chunk, increment: Field) -> dict[str, Array]:
        slip, twins = self._rows.trial.split(chunk, increment)
        self._lines.commit(chunk, twins)
        return self._slip.commit(chunk, slip) | self._rows.sums(chunk)

    def release_iterates(self) -> None:
        self._slip.release_iterates()
        self._lines.release_iterates()
        self.state = {}

    def fields(self, chunk: Chunk, stress: Field) -> dict[str, Field]:
        on_slip, _ = self._rows.stress.split(chunk, stress)
        return self._slip.fields(chunk, on_slip) | self._twin_fields(chunk)

    def _twin_fields(self, chunk: Chunk) -> dict[str, Field]:
        back_stress = self._lines.densities(chunk)[1].back_stress
        return {"twin_fraction": self._rows.fractions(chunk), "twin_back_stress": back_stress}
