"""The rows of the plastic unknown. Each is an amount of shear along a fixed tensor of the crystal's frame."""

import numpy as np

from cddfft.arrays import Array
from cddfft.cases.phase import Phase
from cddfft.crystal.elasticity import slip_stiffness
from cddfft.crystal.twin_systems import in_twins
from cddfft.laws.sliding import DEVIATORS

# Slip seldom meets the bound of its stiffness, and Nesterov's iteration is stable down to 3/4 of that.
_SHARE_OF_BOUND = 0.8
_NO_TENSORS = np.empty((0, 3, 3))


class Rows:
    """In this order: slip, twins, the nine components of what slip inside twins adds to Lp Δt, and sliding."""

    def __init__(self, phase: Phase, scales: Array) -> None:
        """`scales` are the factors on the slip systems' Schmid tensors."""
        systems, twins = phase.material.systems, phase.material.twins
        self.slip = slice(0, phase.slip_count)
        self.twins = slice(self.slip.stop, self.slip.stop + phase.twin_count)
        slip, sliding = systems.schmid[self.slip], DEVIATORS if phase.sliding else _NO_TENSORS
        others = np.concatenate([twins.schmid if phase.has_twins else _NO_TENSORS, sliding])
        families = [*(f"slip_{name}" for name in systems.family), *(f"twin_{name}" for name in twins.family)]
        families = families[: self.twins.stop] + ["sliding"] * len(sliding)
        # A cell's shear is the mean over its parts, so a bound for each of their lattices is one for the cell.
        lattices = [slip, *in_twins(slip, twins.normal[phase.reorienting_twins])]
        elastic = phase.material.stiffness_GPa.voigt
        bound = np.max([slip_stiffness(elastic, np.concatenate([each, others]), families) for each in lattices], axis=0)

        components = np.eye(9).reshape(9, 3, 3) if phase.slips_in_twins else _NO_TENSORS
        self.sliding = slice(self.twins.stop + len(components), None)
        self.schmid = np.insert(np.concatenate([slip, others]), self.twins.stop, components, axis=0)
        self.schmid[self.slip] *= scales[self.slip, None, None]
        # The components only sum up unknowns that the law moves by itself, so they have no stiffness of their own.
        self.stiffness = np.insert(_SHARE_OF_BOUND * bound, self.twins.stop, np.zeros(len(components)))

    def __len__(self) -> int:
        return len(self.schmid)
