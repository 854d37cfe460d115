"""The cells of one phase, with their law and their slip. Each phase runs the same kernels as a sample of one."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.cases.case import Case
from cddfft.crystal.elasticity import reference_medium, shear_modulus
from cddfft.laws.interface import Sample, Step, Twins
from cddfft.laws.sliding import DEVIATORS, WithSliding, equivalent_sum
from cddfft.mechanics.kinematics import Kinematics, add_volume_sums, stress_to_grid
from cddfft.mechanics.rows import Rows
from cddfft.mechanics.spectral import Spectral
from cddfft.mechanics.unknown import Unknown, apply_change, extrapolate
from cddfft.microstructure.grains import Microstructure
from cddfft.quantities import PLASTIC_TOTAL, SLIDING_TOTAL, SLIP_IN_TWINS_TOTAL, SLIP_TOTAL, TENSORS, TWIN_TOTAL
from cddfft.schema.load import legs_of
from cddfft.simd.layout import Chunk, Layout, magnitudes_by_row


class Committed(NamedTuple):
    """What a step has left in one chunk."""

    stretch: float  # a bound on the largest squared stretch of Fp⁻¹
    sums: dict[str, Array]  # those of the law's means
    sheared: Array  # the sum of |Δγ| in each row
    flowed: float  # that of the equivalent strains by slip and twins, if the case has sliding to compare them with


class Domain:
    def __init__(
        self, case: Case, number: int, microstructure: Microstructure, spectral: Spectral, scales: Array
    ) -> None:
        """`number` is that of the phase, and `scales` are the factors on its Schmid tensors."""
        self.number, self._spectral, self._counts_flow = number, spectral, case.has_sliding
        self.phase = phase = case.each_phase[number]
        self._offered_fields, self._offered_means = phase.offered_fields, phase.offered_means
        material, stiffness = phase.material, phase.material.stiffness_GPa.voigt
        self._rows = rows = Rows(phase, scales)
        self._reference, self._stretch = np.array(reference_medium(stiffness)), np.array(1.0)
        own = None if microstructure.phase is None else microstructure.phase == number
        self.layout = layout = Layout(microstructure.grain, phase.law.has_length_scale, own)
        self._places = spectral.places(layout.sites)
        self._kinematics = Kinematics(
            layout, microstructure.grain, microstructure.orientations(), stiffness, rows.schmid
        )
        twins = Twins(material.twins, material.twin_shear, rows.stiffness[rows.twins], phase.slips_in_twins)
        sample = Sample(
            microstructure, layout, material.systems, case.temperature_K, rows.stiffness[rows.slip],
            twins if phase.has_twins else None, case.numerics.tolerance, shear_modulus(stiffness),
            all(leg.increments for leg in legs_of(case.load)),
        )  # fmt: skip
        self._law = phase.law.make(sample, material, case.model)
        if phase.sliding:
            self._law = WithSliding(self._law, sample, phase.sliding, rows.sliding.start, float(rows.stiffness[-1]))
        self._as_deviators = np.einsum("dij,kij->dk", DEVIATORS, rows.schmid[: rows.sliding.start])
        self._change, self._no_slip = layout.scratch(len(rows)), layout.scratch(len(rows))
        self.slip = Unknown(layout.field_shape(len(rows)), reverses=False)
        self.slip_stiffness = float(rows.stiffness.max(initial=0))
        self._sheared, self._flowed = np.zeros(rows.twins.stop), np.array(0.0)

    def state(self) -> dict[str, Array]:
        return {f"law.{name}": field for name, field in self._law.state.items()} | {
            "slip.rate": self.slip.rate,
            "slip.trend": self.slip.trend,
            "plastic_inverse": self._kinematics.plastic_inverse,
            "stretch": self._stretch,
            "sheared": self._sheared,
            "flowed": self._flowed,
        }

    @property
    def reference(self) -> Array:
        """The Lamé constants of a medium that is stiffer than any of its cells, as they are stretched now."""
        return self._reference * float(self._stretch)

    def begin(self, chunk: Chunk, duration: float, lead: float) -> None:
        self.slip.predict(duration, lead, chunk.blocks)
        self._law.begin(chunk, self.slip.latest[chunk.blocks])

    def _deformation(self, chunk: Chunk, mean: Array) -> Field:
        """`mean` is that of F − I, and the fluctuation is on the grid."""
        places = self._places[chunk.blocks]
        return self._kinematics.deformation(chunk, self._spectral.grid, self._spectral.rows, places, mean)

    def relax(self, chunk: Chunk, mean: Array, step: Step | None, sums: Array) -> None:
        """Move the slip if there is a `step`, and leave P on the grid.

        The chunk's `sums` are ΣP, the squared residual and the work.
        """
        kinematics, deformation = self._kinematics, self._deformation(chunk, mean)
        latest, trial = self.slip.latest[chunk.blocks], self.slip.trial[chunk.blocks]
        if step and trial.size:
            extrapolate(latest, trial, step.momentum)
            self._law.confine(chunk, trial)
            change = self._change(chunk)
            resolved = kinematics.resolved_stress(chunk, deformation, trial)
            sums[9] = self._law.slip_step(chunk, trial, resolved, step, change)
            sums[10] = apply_change(latest, trial, change, step.length, self._rows.stiffness)
            sums[10] += self._law.own_work(chunk)
        stress = kinematics.first_piola(chunk, deformation, trial)
        stress_to_grid(stress, self._spectral.rows, self._places[chunk.blocks], self._spectral.grid, sums)

    def settle(self, chunk: Chunk) -> Committed:
        """Before any load, so that the law gives its first means."""
        self._law.begin(chunk, self.slip.latest[chunk.blocks])
        return Committed(1.0, self._law.commit(chunk, self.slip.latest[chunk.blocks]), np.zeros(len(self._rows)), 0.0)

    def commit(self, chunk: Chunk, duration: float, interval: float) -> Committed:
        increment = self.slip.latest[chunk.blocks]
        self._law.confine(chunk, increment)  # only rounding can have left the bounds
        self.slip.learn(duration, interval, chunk.blocks)
        sheared, flowed = magnitudes_by_row(increment), 0.0
        if self._counts_flow:
            flowed = float(equivalent_sum(self._as_deviators @ increment[:, : self._rows.sliding.start]))
        return Committed(self._kinematics.commit(chunk, increment), self._law.commit(chunk, increment), sheared, flowed)

    def conclude(self, chunks: Sequence[Committed]) -> dict[str, Array]:
        """Once all its chunks are committed. Returns its part of the means over the whole sample."""
        (stretches, sums, sheared, flowed), cells = zip(*chunks, strict=True), self.layout.cells
        self._stretch[...] = max(stretches)
        self._sheared += np.sum(sheared, axis=0)[: len(self._sheared)] / cells
        self._flowed += sum(flowed) / cells
        self._check_declared("means", sums[0], self._offered_means)
        means = {name: np.sum([part[name] for part in sums], axis=0) / cells for name in sums[0]}
        if self._counts_flow:
            means[PLASTIC_TOTAL] = means.get(SLIDING_TOTAL, 0.0) + self._flowed
        totals = {
            SLIP_TOTAL: self._sheared[self._rows.slip] + means.get(SLIP_IN_TWINS_TOTAL, 0.0),
            TWIN_TOTAL: self._sheared[self._rows.twins].copy(),
        }
        return {name: total for name, total in totals.items() if len(total)} | means

    def _check_declared(self, kind: str, given: Collection[str], declared: Collection[str]) -> None:
        if set(given) != set(declared):
            name = self.phase.law.name
            raise TypeError(f"the law {name} declares the {kind} {sorted(declared)}, but returns {sorted(given)}")

    def volume_sums(self, chunk: Chunk, mean: Array) -> Array:
        """In the converged state: those of `add_volume_sums`."""
        deformation, sums = self._deformation(chunk, mean), np.zeros(19)
        add_volume_sums(
            deformation, self._kinematics.first_piola(chunk, deformation, self._no_slip(chunk)), chunk.weight, sums
        )
        return sums

    def release_iterates(self) -> None:
        self.slip.release()
        self._law.release_iterates()

    def fields(self, chunk: Chunk, mean: Array, wanted: Collection[str]) -> dict[str, Field]:
        """In the converged state."""
        kinematics, no_slip, deformation = self._kinematics, self._no_slip(chunk), self._deformation(chunk, mean)
        fields = {"F": deformation, "P": kinematics.first_piola(chunk, deformation, no_slip)}
        if "Fp" in wanted:
            fields["Fp"] = kinematics.plastic_deformation(chunk)
        if no_slip.size and set(wanted) - set(TENSORS):
            rate = self.slip.rate[chunk.blocks]
            fields["slip_rate"] = rate[:, self._rows.slip]
            if self.phase.has_twins:
                fields["twin_shear_rate"] = rate[:, self._rows.twins]
            declared = [name for name in self._offered_fields if name not in (*fields, *TENSORS)]
            own = self._law.fields(chunk, kinematics.resolved_stress(chunk, deformation, no_slip))
            self._check_declared("fields", own, declared)
            fields |= own
        return {name: field for name, field in fields.items() if name in wanted}
