"""The dislocation laws with twins that slip in their own lattices.

The solver's rows of slip hold the shear that the parent gives its cell. The parent's own slip, which its densities and
its gradient see, is that over its share of the cell. All shares are those at the start of the step.
"""

from typing import Any

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.laws.cdd.declaration import LocalParameters
from cddfft.laws.cdd.inside_twins import InsideTwins
from cddfft.laws.cdd.parts import own_slip, parent_share, slip_of_cell
from cddfft.laws.cdd.twinning import TwinningDislocationDynamics
from cddfft.laws.interface import Sample, Step
from cddfft.quantities import SLIP_IN_TWINS, SLIP_IN_TWINS_TOTAL
from cddfft.simd.layout import Chunk


class ReorientingDislocationDynamics(TwinningDislocationDynamics):
    """Under `cdd`, the parent and the twins' own shear have gradients. Slip inside twins has none."""

    def __init__(self, sample: Sample, parameters: LocalParameters, options: Any) -> None:
        super().__init__(sample, parameters, options)
        systems, twins = len(sample.systems), len(self._twins)
        self._of_slip, self._of_twins = slice(0, systems), slice(systems, systems + twins)
        self._reorienting = np.flatnonzero(self._twins.each(lambda family: family.slips_inside))
        spacings = [parameters.twin_families[self._twins.family[k]].lamella_spacing_um for k in self._reorienting]
        self._inside = InsideTwins(sample, self._slip, self._twins.normal[self._reorienting], spacings, systems + twins)
        self._share, self._parent_shear = self.layout.scratch(1), self.layout.field(systems, np.float32)
        self.state |= {f"inside_{name}": field for name, field in self._inside.state.items()}
        self.state["parent_shear"] = self._parent_shear

    def _parent_share(self, chunk: Chunk) -> Field:
        share = self._share(chunk)
        parent_share(self._lines.state["slip"][chunk.blocks], self._rows.inverse_shear, self._reorienting, share)
        return share

    def _fractions(self, chunk: Chunk) -> Field:
        return np.take(self._rows.fractions(chunk), self._reorienting, axis=1)

    def begin(self, chunk: Chunk, trial: Field) -> None:
        self.confine(chunk, trial)
        slip, twins = self._rows.trial.split(chunk, trial)
        share = self._parent_share(chunk)
        own_slip(trial, share, slip)
        slip_of_cell(slip, share, trial)  # a parent that has vanished slips no more
        self._slip.begin(chunk, slip)
        self._lines.begin(chunk, twins)
        self._inside.begin(chunk, self._fractions(chunk), trial)

    def slip_step(self, chunk: Chunk, trial: Field, stress: Field, step: Step, out: Field) -> float:
        slip, twins = self._rows.trial.split(chunk, trial)
        on_slip, on_twins = self._rows.stress.split(chunk, stress)
        changes, share = self._rows.changes(chunk), self._parent_share(chunk)
        own_slip(trial, share, slip)
        residual = self._slip.slip_step(chunk, slip, on_slip, step, changes[0], share)
        residual += self._twin_step(chunk, twins, on_twins, step, changes[1])
        slip_of_cell(changes[0], share, out)
        out[:, self._of_twins] = changes[1]
        return residual + self._inside.slip_step(chunk, stress, step, out)

    def own_work(self, chunk: Chunk) -> float:
        return self._inside.work(chunk)

    def commit(self, chunk: Chunk, increment: Field) -> dict[str, Array]:
        slip, twins = self._rows.trial.split(chunk, increment)
        share = self._parent_share(chunk)
        own_slip(increment, share, slip)
        self._parent_shear[chunk.blocks] += increment[:, self._of_slip]
        before = self._fractions(chunk)
        self._lines.commit(chunk, twins)
        after = self._fractions(chunk)
        self._inside.exchange(chunk, before, after, share, self._slip.state["redundant_density"][chunk.blocks])

        sums = self._slip.commit(chunk, slip, self._parent_share(chunk)) | self._rows.sums(chunk)
        sums[SLIP_IN_TWINS_TOTAL] = self._inside.commit(chunk)
        in_twins = self._inside.density(chunk, after).sum(axis=(0, 2))
        return sums | {name: sums[name] + in_twins for name in ("density_mean", "forest_density_mean") if name in sums}

    def release_iterates(self) -> None:
        super().release_iterates()
        self._inside.release_iterates()

    def fields(self, chunk: Chunk, stress: Field) -> dict[str, Field]:
        """Densities count per volume of the whole cell. The stresses are the parent's."""
        share = self._parent_share(chunk)
        on_slip, _ = self._rows.stress.split(chunk, stress)
        fields = self._slip.fields(chunk, on_slip, share) | self._twin_fields(chunk)
        fields |= {name: share * fields[name] for name in ("density", "gnd_density", "held_density") if name in fields}
        fields["density"] += self._inside.density(chunk, self._fractions(chunk))
        inside = self._inside.slip(chunk)
        in_twins = np.zeros((len(inside), len(self._twins), *inside.shape[2:]), np.float32)
        in_twins[:, self._reorienting] = inside
        flat = in_twins.reshape(len(inside), -1, inside.shape[3])
        return fields | {"slip": self._parent_shear[chunk.blocks], SLIP_IN_TWINS: flat}
