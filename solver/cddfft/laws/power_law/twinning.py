"""`power_law` with twins, as DAMASK has them. With f = Σ γ_p/s_p over the twins p, and Γ = Σ ∫|γ̇_α| over slip:

γ̇_p = (1 − f) γ̇0 (τ/ξ_p)^n for τ > 0       ξ̇_p = h_ts Γ^c3 Σ_β h_pβ |γ̇_β| + h_tt f^c4 Σ_q h_pq γ̇_q

Slip hardens with h0 (1 + c1 f^c2) toward ξ∞ + f_sat √f, and by Σ_q h_αq γ̇_q.
"""

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.laws.flow_rule import flow_line
from cddfft.laws.interface import Sample, Step
from cddfft.laws.power_law.declaration import Parameters
from cddfft.laws.power_law.equations import PowerLaw, latent_slip, resistance_change
from cddfft.laws.twins import TwinRows, fraction, untwinned
from cddfft.schema.section import Section
from cddfft.simd import (
    Pack,
    any_lane,
    exp,
    formula,
    kernel,
    load,
    log,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
    total,
    where,
)
from cddfft.simd.layout import Chunk

_TINY = 1e-30
# Halving alone would find the untwinned fraction to rounding in so many steps.
_MOST_NEWTON_STEPS = 60


@formula
def _power(logarithm: Pack, exponent: float) -> Pack:
    return splat(1.0) if exponent == 0.0 else exp(logarithm * exponent)


@kernel
def _harden_slip(
    slip: Field, twins: Field, old_shear: Field, inverse_shear: Array, start: Field, latent: Array, modulus: Array,
    saturation: Array, exponent: Array, by_twins: Array, c1: Array, c2: Array, added_saturation: Array,
    backward: bool, resistance: Field,
) -> float:  # fmt: skip
    """Improve ξ. Returns the sum of its squared changes."""
    residual = splat(0.0)
    for block in range(slip.shape[0]):
        twinned = fraction(old_shear, block, inverse_shear) + fraction(twins, block, inverse_shear)
        root, logarithm = sqrt(twinned), log(maximum(twinned, _TINY))
        for k in range(slip.shape[1]):
            xi, hardening = load(resistance, block, k), modulus[k] * latent_slip(slip, block, k, latent)
            if c1[k] != 0.0:
                hardening *= 1.0 + c1[k] * _power(logarithm, c2[k])
            base = load(start, block, k) + latent_slip(twins, block, k, by_twins)
            change = resistance_change(
                xi, base, hardening, 1.0 / (saturation[k] + added_saturation[k] * root), exponent[k], backward
            )
            store(resistance, block, k, xi + change)
            residual += change * change
    return float(total(residual))


@kernel
def _harden_twins(
    slip: Field, twins: Field, old_shear: Field, inverse_shear: Array, accumulated: Field, start: Field,
    by_slip: Array, c3: Array, by_twins: Array, c4: Array, resistance: Field,
) -> None:  # fmt: skip
    """The two matrices include their moduli."""
    for block in range(slip.shape[0]):
        twinned = fraction(old_shear, block, inverse_shear) + fraction(twins, block, inverse_shear)
        slipped = splat(_TINY)
        for k in range(slip.shape[1]):
            slipped += load(accumulated, block, k) + abs(load(slip, block, k))
        log_slipped, log_twinned = log(slipped), log(maximum(twinned, _TINY))
        for k in range(twins.shape[1]):
            gain = _power(log_slipped, c3[k]) * latent_slip(slip, block, k, by_slip)
            gain += _power(log_twinned, c4[k]) * latent_slip(twins, block, k, by_twins)
            store(resistance, block, k, load(start, block, k) + gain)


@kernel
def _flow(
    trial: Field, stress: Field, resistance: Field, old_shear: Field, inverse_shear: Array, log_reference_shear: Array,
    rate_sensitivity: Array, stiffness: Array, least_slip: float, thresholds: Field, slopes: Field, out: Field,
) -> None:  # fmt: skip
    """Write the new increments to `out`.

    The factor 1 − f ties the twins of a cell together, and falls by decades when they use it up. So each flow rule
    becomes a line at the present 1 − f, and Newton's method then finds the x = ln(1 − f) that the lines agree on.
    """
    for block in range(trial.shape[0]):
        room = maximum(untwinned(old_shear, block, inverse_shear), _TINY)
        x = present = log(maximum(room - fraction(trial, block, inverse_shear), 1e-9 * room))
        for k in range(trial.shape[1]):
            shear = maximum(load(trial, block, k), least_slip)
            log_rate = log(shear) - present - log_reference_shear[k]
            flow_stress = load(resistance, block, k) * exp(log_rate * rate_sensitivity[k])
            reach = maximum(load(stress, block, k) + stiffness[k] * load(trial, block, k), 0.0)
            threshold, slope = flow_line(
                shear, flow_stress, flow_stress * rate_sensitivity[k], shear, reach, stiffness[k]
            )
            store(thresholds, block, k, threshold)
            store(slopes, block, k, slope)
        high = log(room)
        low = high - 60.0
        for number in range(_MOST_NEWTON_STEPS):
            derivative = exp(x)
            excess = derivative - room
            for k in range(trial.shape[1]):
                factor = exp((present - x) * rate_sensitivity[k]) if number else splat(1.0)
                threshold, slope = factor * load(thresholds, block, k), factor * load(slopes, block, k)
                reach = load(stress, block, k) + stiffness[k] * load(trial, block, k)
                compliance = 1.0 / (stiffness[k] + slope)
                shear = maximum(reach - threshold, 0.0) * compliance
                store(out, block, k, shear)
                excess += shear * inverse_shear[k]
                gain = (threshold + slope * shear) * compliance * (rate_sensitivity[k] * inverse_shear[k])
                derivative += where(shear > 0.0, gain, 0.0)
            unsettled = abs(excess) > least_slip + 1e-15
            if not any_lane(unsettled):
                break
            low, high = where(excess < 0.0, x, low), where(excess < 0.0, high, x)
            ahead = minimum(x - excess / derivative, log(room))
            x = where(unsettled, where((ahead <= low) | (ahead > high), 0.5 * (low + high), ahead), x)


@kernel
def _to_change(new: Field, trial: Field, stiffness: Array) -> float:
    """Returns the squared stress of the change."""
    residual = splat(0.0)
    for block in range(new.shape[0]):
        for k in range(new.shape[1]):
            change = load(new, block, k) - load(trial, block, k)
            store(new, block, k, change)
            residual += (stiffness[k] * change) * (stiffness[k] * change)
    return float(total(residual))


class TwinningPowerLaw(PowerLaw):
    def __init__(self, sample: Sample, parameters: Parameters, options: Section) -> None:
        super().__init__(sample, parameters, options)
        assert sample.twins is not None
        slip = sample.systems.having({name: family.power_law for name, family in parameters.slip_families.items()})
        twins = sample.twins.systems.having({name: each.power_law for name, each in parameters.twin_families.items()})
        self.state |= {name: self.layout.field(len(twins)) for name in ("twin_shear", "twin_resistance")}
        self.state["twin_resistance"][:] = 1e6 * twins.each(lambda family: family.initial_resistance_MPa)[:, None]
        self._rows = TwinRows(sample, self.state["twin_shear"], untwins=False)
        self._log_twin_rate = np.log(twins.each(lambda family: family.reference_rate_per_s))
        self._twin_sensitivity = 1 / twins.each(lambda family: family.rate_exponent)
        self._slip_by_twins = (
            1e6 * slip.interaction_matrix(parameters.slip_by_twin_hardening_MPa, twins),
            slip.each(lambda family: family.twin_hardening_factor),
            slip.each(lambda family: family.twin_hardening_exponent),
            1e6 * slip.each(lambda family: family.twin_saturation_MPa),
        )
        by_slip = 1e6 * twins.each(lambda family: family.slip_hardening_modulus_MPa)[:, None]
        by_twins = 1e6 * twins.each(lambda family: family.twin_hardening_modulus_MPa)[:, None]
        self._twin_hardening = (
            by_slip * twins.interaction_matrix(parameters.twin_by_slip_hardening, slip),
            twins.each(lambda family: family.slip_hardening_exponent),
            by_twins * twins.interaction_matrix(parameters.twin_by_twin_hardening),
            twins.each(lambda family: family.twin_hardening_exponent),
        )
        self._twin_resistance, self._thresholds, self._slopes = (self.layout.scratch(len(twins)) for _ in range(3))

    def _harden_both(self, chunk: Chunk, slip: Field, twins: Field) -> float:
        old = {name: field[chunk.blocks] for name, field in self.state.items()}
        shears = slip, twins, old["twin_shear"], self._rows.inverse_shear
        twin_state = old["accumulated_slip"], old["twin_resistance"]
        _harden_twins(*shears, *twin_state, *self._twin_hardening, self._twin_resistance(chunk))
        hardening = *self._hardening, *self._slip_by_twins
        return _harden_slip(*shears, old["slip_resistance"], *hardening, self._backward, self._resistance[chunk.blocks])

    def confine(self, chunk: Chunk, trial: Field) -> None:
        self._rows.confine(chunk, trial)

    def slip_step(self, chunk: Chunk, trial: Field, stress: Field, step: Step, out: Field) -> float:
        rows = self._rows
        slip, twins = rows.trial.split(chunk, trial)
        on_slip, on_twins = rows.stress.split(chunk, stress)
        changes = rows.changes(chunk)
        residual = self._harden_both(chunk, slip, twins) + self._flow(chunk, slip, on_slip, step, changes[0])
        _flow(
            twins, on_twins, self._twin_resistance(chunk), self.state["twin_shear"][chunk.blocks], rows.inverse_shear,
            self._log_twin_rate + np.log(step.duration), self._twin_sensitivity, rows.stiffness, step.least_slip,
            self._thresholds(chunk), self._slopes(chunk), changes[1],
        )  # fmt: skip
        rows.confine_alone(chunk, changes[1])
        residual += _to_change(changes[1], twins, rows.stiffness)
        np.concatenate(changes, axis=1, out=out)
        return residual

    def commit(self, chunk: Chunk, increment: Field) -> dict[str, Array]:
        slip, twins = self._rows.trial.split(chunk, increment)
        self._harden_both(chunk, slip, twins)
        self._commit_slip(chunk, slip)
        self.state["twin_resistance"][chunk.blocks] = self._twin_resistance(chunk)
        self.state["twin_shear"][chunk.blocks] += twins
        return self._rows.sums(chunk)

    def fields(self, chunk: Chunk, stress: Field) -> dict[str, Field]:
        fields = super().fields(chunk, stress)
        del fields["twin_shear"]
        return fields | {"twin_fraction": self._rows.fractions(chunk)}
