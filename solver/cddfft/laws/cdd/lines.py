"""The dislocation lines that the shear of a set of systems stores, and their back stress."""

from typing import Any, NamedTuple

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.crystal.slip_systems import SlipSystems
from cddfft.laws.cdd.capacity import Capacity
from cddfft.laws.cdd.declaration import LocalParameters, Options, Parameters
from cddfft.laws.gradients.gradient import Gradient, GradientFields, Wanted
from cddfft.laws.interface import Sample, Step
from cddfft.schema.boundaries import Boundaries
from cddfft.simd import (
    Pack,
    any_lane,
    converted,
    formula,
    kernel,
    load,
    load_as_stored,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
    total,
)
from cddfft.simd.layout import Chunk, by_grain

# From this tolerance on, an error of a millionth in a density goes unnoticed.
_ROUGH_TOLERANCE = 1e-4
# In Pa. A stored back stress may be off by the tolerance times this.
_LEAST_STRENGTH = 1e6


@formula
def multiplication_and_annihilation(
    redundant: Pack, old_density: Pack, density: Pack, slip: Pack, multiplication: float, annihilation: Pack
) -> Pack:
    """ρs after the slip |Δγ|, from ρ̇s = (η_L ρ^1.5 − 2 y_A ρs²) |γ̇| / (b ρs).

    `multiplication` is η_L/b and `annihilation` is y_A/b. The equation is linear in ρs²; this
    second-order solution of it is positive for any step.
    """
    old_root, root = sqrt(old_density), sqrt(density)
    # Twice the mean of ρ^1.5, with √ρ linear in slip.
    created = 0.5 * multiplication * converted((old_root + root) * (old_density + density), slip) * slip
    decay = 4.0 * annihilation * slip
    half = 1.0 + 0.5 * decay
    return sqrt((redundant * redundant + created * half) / (1.0 + decay * half))


@kernel
def _predict_density(
    trial: Field, redundant: Field, density: Field, multiplication: Array, annihilation: Array, grain: Array,
    out: Field,
) -> None:  # fmt: skip
    """ρ after `trial`, at the old excess length. A step that converges at once has no other chance to find it."""
    for block in range(trial.shape[0]):
        for k in range(trial.shape[1]):
            slip, stored, old = abs(load(trial, block, k)), load(redundant, block, k), load(density, block, k)
            new = old
            if any_lane(slip > 0.0):
                distance = by_grain(annihilation, k, grain, block)
                for _ in range(2):
                    grown = multiplication_and_annihilation(stored, old, new, slip, multiplication[k], distance)
                    new = grown + maximum(old - stored, 0.0)
            store(out, block, k, new)


@kernel
def _evolve(
    trial: Field, old_slip: Field, old_redundant: Field, old_density: Field, density: Field,
    multiplication: Array, annihilation: Array, grain: Array, slip: Field, redundant: Field,
) -> None:  # fmt: skip
    for block in range(trial.shape[0]):
        for k in range(trial.shape[1]):
            increment, stored = load(trial, block, k), load(old_redundant, block, k)
            if any_lane(abs(increment) > 0.0):
                stored = multiplication_and_annihilation(
                    stored, load_as_stored(old_density, block, k), load_as_stored(density, block, k), abs(increment),
                    multiplication[k], by_grain(annihilation, k, grain, block),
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
            necessary += load(weight, block, 0) * value
        sums[0, k], sums[1, k] = total(all_lines), total(necessary)


class Iterate(NamedTuple):
    density: Field  # as the forest has it
    back_stress: Field
    lag: float  # the squared stress error of the density that multiplication saw


class Lines:
    """With the `LocalParameters` of `cdd_local`, g is 0 and there are no boundaries."""

    def __init__(
        self, sample: Sample, parameters: LocalParameters, options: Any, systems: SlipSystems[Any], burgers: Array,
        scale: Array | float = 1.0, bounded: bool = False,
    ) -> None:  # fmt: skip
        """`scale` multiplies the back stress of each system, and `bounded` is as for a `Gradient`."""
        layout, count = sample.layout, len(burgers)
        self._sample, self._systems, self._burgers = sample, systems, burgers
        self.multiplication = parameters.multiplication_factor / burgers
        self._bulk_annihilation = np.full((count, 1), parameters.annihilation_distance_b)
        self._recovery_size = 0.0
        shear_modulus = 1e9 * parameters.shear_modulus_GPa if parameters.shear_modulus_GPa else sample.shear_modulus
        self.shear_burgers, self._modulus = shear_modulus * burgers, shear_modulus * parameters.back_stress_factor
        self.gradient: Gradient | None = None
        self.capacity: Capacity | None = None
        self._grain_forest = False
        self._hall_petch = np.zeros((count, 1))  # k in Pa √µm
        self._slip, self._redundant, self._density, self._zero = (layout.scratch(count) for _ in range(4))

        # Total densities only feed the multiplication, for which single precision is ample.
        self._density_iterate = layout.field(count, np.float32)
        self.state = {
            "slip": layout.field(count),
            "redundant_density": layout.field(count),
            "density": layout.field(count, np.float32),
        }
        self.state["redundant_density"][:] = self.state["density"][:] = parameters.initial_density_per_m2

        if isinstance(parameters, Parameters):
            self._grain_forest = options.forest == "grain"
            self._hall_petch = 1e6 * systems.each(lambda family: family.hall_petch_MPa_sqrt_um)[:, None]
            self._add_gradient(options, scale, bounded)
            if parameters.boundaries:
                self._add_boundaries(parameters.boundaries)
        self._annihilation = self.annihilation_on(systems.normal)
        self.lattice_stress = 1e6 * systems.each(lambda family: family.critical_stress_MPa)  # τ0
        self.critical = self.lattice_stress[:, None] + self.resistance_on(systems.normal)  # a table for `by_grain`

    def _add_gradient(self, options: Options, scale: Array | float, bounded: bool) -> None:
        microstructure, normal = self._sample.microstructure, self._systems.normal
        if microstructure.grain_count == 1:
            return  # a single crystal deforms uniformly, and has no boundary at which slip could pile up
        arguments: tuple[Any, ...] = self._sample.layout, microstructure.grain, microstructure.spacing
        arguments += normal @ microstructure.orientations(), self._burgers, self._modulus * scale, bounded
        if options.gradient == "sharp":
            from cddfft.laws.gradients.sharp import SharpGradient

            self.gradient = SharpGradient(*arguments)
        else:
            from cddfft.laws.gradients.filtered import FilteredGradient

            self.gradient = FilteredGradient(*arguments, width=options.filter_width_cells)

    def _add_boundaries(self, boundaries: Boundaries) -> None:
        """Their recovery, and under the grain forest their capacity."""
        self._recovery_size = 1e-6 * (boundaries.recovery_size_um or 0.0)
        if boundaries.capacity_slip is not None and self._grain_forest:
            inverse_length = self._sample.lengths.inverse_in_planes(self._systems.normal)
            self.capacity = Capacity(boundaries.capacity_slip, self._burgers, inverse_length)
            self.state |= self.capacity.state

    def resistance_on(self, normal: Array, spacing_um: float | None = None) -> Array:
        """k/√L in Pa as a table for `by_grain`, if the systems' planes have these normals.

        Lamellae at a spacing λ add 1/λ to 1/L, except in a single crystal, which has no boundary terms.
        """
        if not self._hall_petch.any():
            return self._hall_petch
        lamellae = 1 / spacing_um if spacing_um and self._sample.microstructure.grain_count > 1 else 0.0
        return self._hall_petch * np.sqrt(1e-6 * self._sample.lengths.inverse_in_planes(normal) + lamellae)

    def annihilation_on(self, normal: Array) -> Array:
        """y_A/b as a table for `by_grain`, if the systems' planes have these normals."""
        if not self._recovery_size:
            return self._bulk_annihilation
        fineness = self._recovery_size * self._sample.lengths.inverse_in_planes(normal)
        return self._bulk_annihilation * (1 + fineness**2)

    def _converged(self, chunk: Chunk) -> list[Field]:
        return [self.state[name][chunk.blocks] for name in ("slip", "redundant_density", "density")]

    def _evolve(self, chunk: Chunk, increment: Field, slip: Field, redundant: Field) -> None:
        old_slip, old_redundant, old_density = self._converged(chunk)
        _evolve(
            increment, old_slip, old_redundant, old_density, self._density_iterate[chunk.blocks],
            self.multiplication, self._annihilation, chunk.grain, slip, redundant,
        )  # fmt: skip

    def _transport(
        self, chunk: Chunk, slip: Field, redundant: Field, wanted: Wanted, trial: Field | None = None
    ) -> GradientFields:
        if self.gradient is None:
            zero = self._zero(chunk)
            return GradientFields(zero, zero, zero, zero)
        if self._sample.tolerance < _ROUGH_TOLERANCE:
            wanted = wanted._replace(error=0.0)
        return self.gradient.evaluate(chunk, slip, redundant, wanted, self._grain_forest, trial)

    def begin(self, chunk: Chunk, trial: Field) -> None:
        _, redundant, density = self._converged(chunk)
        iterate = self._density_iterate[chunk.blocks]
        _predict_density(trial, redundant, density, self.multiplication, self._annihilation, chunk.grain, iterate)

    def after(self, chunk: Chunk, trial: Field, step: Step) -> Iterate:
        slip, redundant, density = (each(chunk) for each in (self._slip, self._redundant, self._density))
        self._evolve(chunk, trial, slip, redundant)
        # Rounding must never be what keeps a step from converging.
        wanted = Wanted(totals=False, error=0.1 * step.tolerated if step.effort < 2 else 0.0)
        forest, back_stress, *_ = self._transport(chunk, slip, redundant, wanted, trial)
        if self.capacity:
            self.capacity.limit(chunk, forest)
        old_redundant, iterate = self.state["redundant_density"][chunk.blocks], self._density_iterate[chunk.blocks]
        lag = _add_densities(redundant, forest, old_redundant, self.shear_burgers, iterate, density)
        return Iterate(density, back_stress, lag)

    def densities(
        self, chunk: Chunk, back_stress: bool = True, weight: Field | None = None
    ) -> tuple[Field, GradientFields, Array]:
        """In the converged state: the local ρ, what the gradient gives, and the chunk's sums of ρ and |g|."""
        slip, redundant = (self.state[name][chunk.blocks] for name in ("slip", "redundant_density"))
        error = self._sample.tolerance * _LEAST_STRENGTH if back_stress else np.inf
        transport = self._transport(chunk, slip, redundant, Wanted(back_stress, error=error))
        density, sums = self._density(chunk), np.empty((2, len(self._burgers)))
        weight = chunk.weight if weight is None else weight
        _gnd_and_sums(weight, redundant, transport.excess, transport.gnd, density, sums)
        return density, transport, sums

    def commit(self, chunk: Chunk, increment: Field, share: Field | None = None) -> dict[str, Array]:
        """Returns the chunk's sums of the densities, in which each cell counts with its `share`."""
        weight = chunk.weight if share is None else share * chunk.weight
        slip, redundant, stored_density = self._converged(chunk)
        self._evolve(chunk, increment, slip, redundant)
        _, transport, (density, gnd) = self.densities(chunk, back_stress=False, weight=weight)
        sums = {"density_mean": density, "gnd_density_mean": gnd}
        if self.capacity:
            self.capacity.commit(chunk, transport.forest)
            held, inside = (np.einsum("bkl,bl->k", each, weight[:, 0]) for each in (transport.forest, redundant))
            sums |= {"held_density_mean": held, "forest_density_mean": held + inside}
        np.add(redundant, transport.forest, out=stored_density, casting="same_kind")
        return sums

    def release_iterates(self) -> None:
        self._density_iterate = self.state["density"] = self._sample.layout.field(0, np.float32)
