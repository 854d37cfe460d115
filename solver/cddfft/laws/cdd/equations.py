"""Continuum dislocation dynamics after Luo and Zaiser. docs/model.md derives this form.

The state of a system is its slip γ and its redundant density ρs. Transport is in the slip gradient,
g = ∇∥γ/b, which adds line length, ρ² = ρs² + |g|², and exerts the back stress: see cddfft.laws.gradients.
`cdd_local` is the same law with g = 0.

Friction, multiplication and Orowan's equation see ρs plus the forest's excess length: the cell's own, or
with `forest: grain` the mean of its grain. The density that results hold is always the local one.
"""

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.laws.cdd.declaration import LocalParameters, Options, Parameters
from cddfft.laws.flow_rule import flow_line, local_step
from cddfft.laws.gradients.gradient import Gradient, GradientFields
from cddfft.laws.interface import Law, Sample, Step
from cddfft.schema.section import Section
from cddfft.simd import Pack, any_lane, formula, kernel, load, log, maximum, minimum, splat, sqrt, store, total
from cddfft.simd.layout import Chunk

BOLTZMANN = 1.380649e-23
ELECTRONVOLT = 1.602176634e-19


@formula
def multiplication_and_annihilation(
    redundant: Pack, old_density: Pack, density: Pack, slip: Pack, multiplication: float, annihilation: float
) -> Pack:
    """ρs after the slip |Δγ|, from ρ̇s = (η_L ρ^1.5 − 2 y_A ρs²) |γ̇| / (b ρs).

    `multiplication` is η_L/b and `annihilation` is y_A/b. The equation is linear in ρs²; this
    second-order solution of it is positive for any step.
    """
    old_root, root = sqrt(old_density), sqrt(density)
    # Twice the mean of ρ^1.5, with √ρ linear in slip.
    created = 0.5 * multiplication * (old_root + root) * (old_density + density) * slip
    decay = 4.0 * annihilation * slip
    half = 1.0 + 0.5 * decay
    return sqrt((redundant * redundant + created * half) / (1.0 + decay * half))


@formula
def taylor_friction(density: Field, block: int, system: int, interaction: Array, shear_burgers: float) -> Pack:
    """τf = μ b sqrt(Σ_β h_αβ ρ_β)."""
    forest = splat(0.0)
    for other in range(density.shape[1]):
        forest += interaction[system, other] * load(density, block, other)
    return shear_burgers * sqrt(forest)


@formula
def thermal_activation(slip: Pack, attempt_slip: Pack, barrier: float, boltzmann_factor: float) -> tuple[Pack, Pack]:
    """Orowan's Δγ = ρ b v Δt with v = v0 exp(−Q/kT) sinh(Va τ_eff/kT), solved for Va τ_eff/kT.

    `attempt_slip` is ρ b v0 Δt and `barrier` is Q/kT. Also returns the inverse of the derivative.
    """
    reference = attempt_slip * boltzmann_factor
    scale = sqrt(slip * slip + reference * reference)
    return maximum(log((slip + scale) / attempt_slip) + barrier, 0.0), scale


@kernel
def _predict_density(
    trial: Field, redundant: Field, density: Field, multiplication: Array, annihilation: Array, out: Field
) -> None:
    """ρ after `trial`, at the old excess length. A step that converges at once has no other chance to find it."""
    for block in range(trial.shape[0]):
        for k in range(trial.shape[1]):
            slip, stored, old = abs(load(trial, block, k)), load(redundant, block, k), load(density, block, k)
            new = old
            for _ in range(2 if any_lane(slip > 0.0) else 0):
                grown = multiplication_and_annihilation(stored, old, new, slip, multiplication[k], annihilation[k])
                new = grown + maximum(old - stored, 0.0)
            store(out, block, k, new)


@kernel
def _evolve(
    trial: Field, old_slip: Field, old_redundant: Field, old_density: Field, density: Field,
    multiplication: Array, annihilation: Array, slip: Field, redundant: Field,
) -> None:  # fmt: skip
    for block in range(trial.shape[0]):
        for k in range(trial.shape[1]):
            increment, stored = load(trial, block, k), load(old_redundant, block, k)
            if any_lane(abs(increment) > 0.0):
                stored = multiplication_and_annihilation(
                    stored, load(old_density, block, k), load(density, block, k), abs(increment),
                    multiplication[k], annihilation[k],
                )  # fmt: skip
            store(redundant, block, k, stored)
            store(slip, block, k, load(old_slip, block, k) + increment)


@kernel
def _add_densities(
    redundant: Field, excess: Field, old_redundant: Field, shear_burgers: Array, iterate: Field, density: Field
) -> float:
    """ρ = ρs + excess. `_evolve` used the last `iterate` of ρ: return the squared stress error of that."""
    residual = splat(0.0)
    for block in range(density.shape[0]):
        for k in range(density.shape[1]):
            stored, used = load(redundant, block, k), load(iterate, block, k)
            new = stored + load(excess, block, k)
            store(density, block, k, new)
            store(iterate, block, k, new)
            lag = (stored - load(old_redundant, block, k)) * (load(iterate, block, k) - used) * (shear_burgers[k] / 4)
            residual += lag * lag / (new * new * new)
    return float(total(residual))


@kernel
def _friction(density: Field, interaction: Array, shear_burgers: Array, out: Field) -> None:
    for block in range(density.shape[0]):
        for k in range(density.shape[1]):
            store(out, block, k, taylor_friction(density, block, k, interaction, shear_burgers[k]))


@kernel
def _flow_lines(
    trial: Field, back_stress: Field, density: Field, critical: Array, thermal_stress: Array, attempt: Array,
    barrier: float, stiffness: Array, least_slip: float, stress: Field, threshold: Field, slope: Field,
) -> None:  # fmt: skip
    """Add τb to `stress`, and turn the friction in `threshold` into the line of cddfft.laws.flow_rule."""
    boltzmann_factor = np.exp(-barrier)
    for block in range(trial.shape[0]):
        for k in range(trial.shape[1]):
            signed, drive = load(trial, block, k), load(stress, block, k) + load(back_stress, block, k)
            offset, rise = load(threshold, block, k) + critical[k], splat(0.0)
            if any_lane((abs(signed) > 0.0) | (abs(drive) > offset)):
                slip = maximum(abs(signed), least_slip)
                activation, scale = thermal_activation(
                    slip, load(density, block, k) * attempt[k], barrier, boltzmann_factor
                )
                flow_stress, reach = offset + thermal_stress[k] * activation, abs(drive + stiffness[k] * signed)
                offset, rise = flow_line(slip, flow_stress, splat(thermal_stress[k]), scale, reach, stiffness[k])
            store(stress, block, k, drive)
            store(threshold, block, k, offset)
            store(slope, block, k, rise)


@kernel
def _gnd_and_sums(weight: Field, redundant: Field, excess: Field, gnd: Field, density: Field, sums: Array) -> None:
    """A cell's |g| is the sum over its points, but no more than ρ² = ρs² + |g|² leaves room for."""
    for k in range(density.shape[1]):
        all_lines = necessary = splat(0.0)
        for block in range(density.shape[0]):
            stored, added = load(redundant, block, k), load(excess, block, k)
            value = minimum(load(gnd, block, k), sqrt(maximum(added, 0.0) * (2.0 * stored + added)))
            store(gnd, block, k, value)
            store(density, block, k, stored + added)
            all_lines += load(weight, block, 0) * (stored + added)
            necessary += value
        sums[0, k], sums[1, k] = total(all_lines), total(necessary)


class LocalDislocations(Law):
    """The law with g = 0, unless a subclass gives it a gradient."""

    def __init__(self, sample: Sample, parameters: LocalParameters, options: Section) -> None:
        super().__init__(sample, parameters, options)
        systems, thermal_energy = sample.systems.having(parameters.slip_families), BOLTZMANN * sample.temperature_K
        self._burgers = burgers = 1e-9 * systems.each(lambda family: family.burgers_nm)
        self._systems, self._stiffness = len(systems), sample.slip_stiffness
        self._multiplication = parameters.multiplication_factor / burgers
        self._annihilation = np.full(len(systems), parameters.annihilation_distance_b)
        self._interaction = systems.interaction_matrix(parameters.interaction)
        self._shear_burgers = 1e9 * parameters.shear_modulus_GPa * burgers
        self._critical = 1e6 * systems.each(lambda family: family.critical_stress_MPa)
        self._thermal_stress = thermal_energy / (parameters.activation_volume_b3 * burgers**3)
        self._attempt_rate = parameters.reference_velocity_m_per_s * burgers
        self._barrier = parameters.activation_energy_eV * ELECTRONVOLT / thermal_energy
        self._gradient: Gradient | None = None
        self._grain_forest = False
        self._slip, self._redundant, self._density, self._forest = (self.layout.scratch(len(systems)) for _ in range(4))
        self._friction_stress, self._slope, self._zero = (self.layout.scratch(len(systems)) for _ in range(3))

        # Total densities only feed the multiplication, for which single precision is ample.
        self._density_iterate = self.layout.field(len(systems), np.float32)
        self.state = {
            "slip": self.layout.field(len(systems)),
            "redundant_density": self.layout.field(len(systems)),
            "density": self.layout.field(len(systems), np.float32),
        }
        self.state["redundant_density"][:] = self.state["density"][:] = parameters.initial_density_per_m2

    def _converged(self, chunk: Chunk) -> list[Field]:
        return [self.state[name][chunk.blocks] for name in ("slip", "redundant_density", "density")]

    def _evolve(self, chunk: Chunk, increment: Field, slip: Field, redundant: Field) -> None:
        old_slip, old_redundant, old_density = self._converged(chunk)
        _evolve(
            increment, old_slip, old_redundant, old_density, self._density_iterate[chunk.blocks],
            self._multiplication, self._annihilation, slip, redundant,
        )  # fmt: skip

    def _transport(self, chunk: Chunk, slip: Field, redundant: Field, with_gnd: bool = False) -> GradientFields:
        if self._gradient is None:
            zero = self._zero(chunk)
            return GradientFields(zero, zero, zero, zero)
        return self._gradient.evaluate(chunk, slip, redundant, with_gnd, self._grain_forest)

    def _friction(self, chunk: Chunk, density: Field) -> Field:
        friction = self._friction_stress(chunk)
        _friction(density, self._interaction, self._shear_burgers, friction)
        return friction

    def begin(self, chunk: Chunk, trial: Field) -> None:
        _, redundant, density = self._converged(chunk)
        iterate = self._density_iterate[chunk.blocks]
        _predict_density(trial, redundant, density, self._multiplication, self._annihilation, iterate)

    def slip_step(self, chunk: Chunk, trial: Field, stress: Field, step: Step, out: Field) -> float:
        slip, redundant, density, slope = (
            each(chunk) for each in (self._slip, self._redundant, self._density, self._slope)
        )
        self._evolve(chunk, trial, slip, redundant)
        forest, back_stress, *_ = self._transport(chunk, slip, redundant)
        old_redundant, iterate = self.state["redundant_density"][chunk.blocks], self._density_iterate[chunk.blocks]
        lag = _add_densities(redundant, forest, old_redundant, self._shear_burgers, iterate, density)
        threshold = self._friction(chunk, density)
        _flow_lines(
            trial, back_stress, density, self._critical, self._thermal_stress, self._attempt_rate * step.duration,
            self._barrier, self._stiffness, step.least_slip, stress, threshold, slope,
        )  # fmt: skip
        if self._gradient is None:
            return lag + local_step(trial, stress, threshold, slope, self._stiffness, out)
        return lag + self._gradient.relax(chunk, trial, stress, threshold, slope, self._stiffness, step.effort, out)

    def _densities(self, chunk: Chunk) -> tuple[Field, GradientFields, Array]:
        slip, redundant = (self.state[name][chunk.blocks] for name in ("slip", "redundant_density"))
        transport = self._transport(chunk, slip, redundant, with_gnd=True)
        density, sums = self._density(chunk), np.empty((2, self._systems))
        _gnd_and_sums(chunk.weight, redundant, transport.excess, transport.gnd, density, sums)
        return density, transport, sums

    def commit(self, chunk: Chunk, increment: Field) -> dict[str, Array]:
        slip, redundant, stored_density = self._converged(chunk)
        self._evolve(chunk, increment, slip, redundant)
        _, transport, sums = self._densities(chunk)
        np.add(redundant, transport.forest, out=stored_density, casting="same_kind")
        return {"density_mean": sums[0], "gnd_density_mean": sums[1]}

    def release_iterates(self) -> None:
        self._density_iterate = self.state["density"] = self.layout.field(0, np.float32)

    def fields(self, chunk: Chunk, stress: Field) -> dict[str, Field]:
        density, transport, _ = self._densities(chunk)
        forest = self._forest(chunk)
        np.add(self.state["redundant_density"][chunk.blocks], transport.forest, out=forest)
        friction, drive = self._friction(chunk, forest), stress + transport.back_stress
        return {
            "slip": self.state["slip"][chunk.blocks],
            "density": density,
            "gnd_density": transport.gnd,
            "back_stress": transport.back_stress,
            "friction_stress": friction,
            "effective_stress": np.sign(drive) * np.maximum(np.abs(drive) - friction - self._critical[:, None], 0),
        }


class DislocationDynamics(LocalDislocations):
    def __init__(self, sample: Sample, parameters: Parameters, options: Options) -> None:
        super().__init__(sample, parameters, options)
        self._grain_forest, microstructure = options.forest == "grain", sample.microstructure
        if len(microstructure.cells_per_grain()) == 1:
            return  # a single crystal deforms uniformly, and has no boundary at which slip could pile up
        normals = sample.systems.normal @ microstructure.orientations()
        modulus = 1e9 * parameters.shear_modulus_GPa * parameters.back_stress_factor
        arguments = sample.layout, microstructure.grain, microstructure.spacing, normals, self._burgers, modulus
        if options.gradient == "sharp":
            from cddfft.laws.gradients.sharp import SharpGradient

            self._gradient = SharpGradient(*arguments)
        else:
            from cddfft.laws.gradients.filtered import FilteredGradient

            self._gradient = FilteredGradient(*arguments, width=options.filter_width_cells)
