"""The equations of `power_law`.

γ̇ = γ̇0 |τ/ξ|^n sign τ        ξ̇_α = h0 |u|^a sign(u) Σ_β h_αβ |γ̇_β|,    u = 1 − ξ_α/ξ∞
"""

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.laws.flow_rule import flow_line, local_change
from cddfft.laws.interface import Law, Sample, Step
from cddfft.laws.power_law.declaration import Parameters
from cddfft.schema.section import Section
from cddfft.simd import Pack, add_to, exp, formula, kernel, load, log, maximum, splat, store, total
from cddfft.simd.layout import Chunk


@formula
def latent_slip(increments: Field, block: int, system: int, latent: Array) -> Pack:
    """Σ_β h_αβ |Δγ_β|."""
    forest = splat(0.0)
    for other in range(increments.shape[1]):
        forest += latent[system, other] * abs(load(increments, block, other))
    return forest


@formula
def resistance_change(
    xi: Pack, start: Pack, hardening: Pack, inverse_saturation: Pack, exponent: float, backward: bool
) -> Pack:
    """From the iterate `xi` toward ξ = start + hardening |u|^a sign(u).

    If `backward`, u is that at the end of the step, and this is one Newton step. Otherwise u is that at its middle,
    linearised about its start, which is of second order and needs no iteration.
    """
    distance = 1.0 - (xi if backward else start) * inverse_saturation
    power = abs(distance)  # |u|^(a − 1)
    if exponent == 1.0:
        power = splat(1.0)
    elif exponent != 2.0:
        power = exp(log(maximum(power, 1e-30)) * (exponent - 1.0))
    gain = hardening * power
    share = gain * inverse_saturation  # of the way to saturation, at the present slope
    if backward:
        # For a < 1 the tangent overshoots saturation, and the secant does not.
        return (start + gain * distance - xi) / (1.0 + share * max(exponent, 1.0))
    return start + gain * distance / maximum(1.0 + share * (0.5 * exponent), share) - xi


@kernel
def _harden(
    trial: Field, start: Field, latent: Array, modulus: Array, saturation: Array, exponent: Array, backward: bool,
    resistance: Field,
) -> float:  # fmt: skip
    """Improve ξ. Returns the sum of its squared changes."""
    residual = splat(0.0)
    for block in range(trial.shape[0]):
        for k in range(trial.shape[1]):
            xi, hardening = load(resistance, block, k), modulus[k] * latent_slip(trial, block, k, latent)
            change = resistance_change(xi, load(start, block, k), hardening, 1 / saturation[k], exponent[k], backward)
            store(resistance, block, k, xi + change)
            residual += change * change
    return float(total(residual))


@kernel
def _flow(
    trial: Field, stress: Field, resistance: Field, log_reference_slip: Array, rate_sensitivity: Array,
    stiffness: Array, least_slip: float, out: Field,
) -> float:  # fmt: skip
    # Separate passes keep the chains of dependent instructions short enough to overlap.
    residual = splat(0.0)
    for block in range(trial.shape[0]):
        for k in range(trial.shape[1]):
            slip = maximum(abs(load(trial, block, k)), least_slip)
            store(out, block, k, (log(slip) - log_reference_slip[k]) * rate_sensitivity[k])
        for k in range(trial.shape[1]):
            # τ = ξ (γ̇/γ̇0)^(1/n)
            store(out, block, k, load(resistance, block, k) * exp(load(out, block, k)))
        for k in range(trial.shape[1]):
            signed, tau, flow_stress = load(trial, block, k), load(stress, block, k), load(out, block, k)
            slip, reach = maximum(abs(signed), least_slip), abs(tau + stiffness[k] * signed)
            threshold, slope = flow_line(
                slip, flow_stress, flow_stress * rate_sensitivity[k], slip, reach, stiffness[k]
            )
            change = local_change(signed, tau, threshold, slope, stiffness[k])
            store(out, block, k, change)
            residual += (stiffness[k] * change) * (stiffness[k] * change)
    return float(total(residual))


@kernel
def _add_slip(increment: Field, slip: Field, accumulated: Field) -> None:
    for block in range(increment.shape[0]):
        for k in range(increment.shape[1]):
            add_to(slip, block, k, load(increment, block, k))
            add_to(accumulated, block, k, abs(load(increment, block, k)))


class PowerLaw(Law):
    def __init__(self, sample: Sample, parameters: Parameters, options: Section) -> None:
        super().__init__(sample, parameters, options)
        systems = sample.systems.having({name: family.power_law for name, family in parameters.slip_families.items()})
        self._stiffness = sample.slip_stiffness
        self._log_reference_rate = np.log(systems.each(lambda family: family.reference_rate_per_s))
        self._rate_sensitivity = 1 / systems.each(lambda family: family.rate_exponent)
        self._hardening = (
            systems.interaction_matrix(parameters.latent_hardening),
            1e6 * systems.each(lambda family: family.hardening_modulus_MPa),
            1e6 * systems.each(lambda family: family.saturation_resistance_MPa),
            systems.each(lambda family: family.hardening_exponent),
        )
        self._backward = sample.fixed_increments  # backward Euler gives DAMASK's numbers
        self.state = {name: self.layout.field(len(systems)) for name in ("slip", "accumulated_slip", "slip_resistance")}
        self.state["slip_resistance"][:] = 1e6 * systems.each(lambda family: family.initial_resistance_MPa)[:, None]
        self._resistance, self._hardens = self.layout.field(len(systems)), self._hardening[1].any()

    def _harden(self, chunk: Chunk, trial: Field) -> float:
        start, resistance = self.state["slip_resistance"][chunk.blocks], self._resistance[chunk.blocks]
        return _harden(trial, start, *self._hardening, self._backward, resistance) if self._hardens else 0.0

    def begin(self, chunk: Chunk, trial: Field) -> None:
        self._resistance[chunk.blocks] = self.state["slip_resistance"][chunk.blocks]

    def slip_step(self, chunk: Chunk, trial: Field, stress: Field, step: Step, out: Field) -> float:
        return self._harden(chunk, trial) + self._flow(chunk, trial, stress, step, out)

    def _flow(self, chunk: Chunk, trial: Field, stress: Field, step: Step, out: Field) -> float:
        reference = self._log_reference_rate + np.log(step.duration)
        return _flow(
            trial, stress, self._resistance[chunk.blocks], reference, self._rate_sensitivity,
            self._stiffness, step.least_slip, out,
        )  # fmt: skip

    def commit(self, chunk: Chunk, increment: Field) -> dict[str, Array]:
        self._harden(chunk, increment)
        self._commit_slip(chunk, increment)
        return {}

    def _commit_slip(self, chunk: Chunk, increment: Field) -> None:
        self.state["slip_resistance"][chunk.blocks] = self._resistance[chunk.blocks]
        _add_slip(increment, self.state["slip"][chunk.blocks], self.state["accumulated_slip"][chunk.blocks])

    def fields(self, chunk: Chunk, stress: Field) -> dict[str, Field]:
        return {name: field[chunk.blocks] for name, field in self.state.items()}
