"""Where a load asks more than the model can give. docs/verification.md has the measurements behind the limits."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from cddfft.cases.case import Case
from cddfft.schema.load import Biaxial, Creep, General, Rolling, Shear, Uniaxial, final_strain, legs_of, unmasked
from cddfft.schema.microstructure import Multilayer, Voronoi

# True strains, just over those of a reduction by 40% and by 63%.
_OF_GRADIENTS, _OF_THE_GRID = 0.52, 1.01
ONLY_SLIDING_CREEPS = (
    "Only grain boundary sliding makes these metals creep in earnest. The dislocation laws have no climb, no diffusion "
    "and no recovery with time, so slip stops soon after the stress is reached"
)
HARDLY_CREEPS = f"load: this case has no `boundaries.sliding` at work, and so will hardly creep. {ONLY_SLIDING_CREEPS}"


def _true_strain(case: Case) -> float:
    """Roughly the largest that is prescribed."""
    strains, by_gradient, by_rate = [0.0], np.zeros((3, 3)), np.zeros((3, 3))
    for leg in legs_of(case.load):
        if isinstance(leg, General):
            sum_so_far = by_gradient if leg.L_per_s else by_rate
            sum_so_far += leg.duration_s * np.nan_to_num(unmasked(leg.rate))
            strains.append(float(np.abs(by_gradient.diagonal() + np.log1p(by_rate.diagonal().clip(-0.99))).max()))
        elif strain := final_strain(leg):
            strains.append(abs(math.asinh(strain / 2) if isinstance(leg, Shear) else math.log1p(strain)))
    return max(strains)


def _large_strain_warnings(case: Case) -> Iterator[str]:
    if (strain := _true_strain(case)) <= _OF_GRADIENTS:
        return
    if case.law.has_length_scale:
        yield (
            "load: grains keep their initial shapes in the slip gradients and the boundary terms. Beyond a true strain "
            "of 0.5, or a reduction of 40%, the stress of fine grains is therefore too low by 5% or more"
        )
    if strain > _OF_THE_GRID:
        yield (
            "load: the grid is not renewed, so beyond a true strain of 1, or a reduction of 63%, its cells are about "
            "eight times as long as they are thick. Do not trust the fields and the texture from there on"
        )


def _uniform_axis_warnings(case: Case, shape: tuple[int, ...]) -> Iterator[str]:
    """Along an axis on which the sample does not vary, all grains and phases must strain alike."""
    spec = case.microstructure
    is_uniform = dict(zip("xyz", np.equal(spec.tessellated if isinstance(spec, Voronoi) else shape, 1), strict=True))
    for normal in dict.fromkeys(step.normal for step in case.load if isinstance(step, Rolling)):
        if is_uniform[normal]:
            other = "y" if normal == "z" else "z"
            mend = "Use a 3D sample" if is_uniform[other] else f"To roll it along {other}, set `normal: {other}`"
            yield (
                f"load: the sample does not vary along {normal}, so every grain or layer stands on edge and must take "
                f"the whole reduction, however hard it is. {mend}"
            )
    if not any(isinstance(step, Biaxial) for step in case.load):
        return
    if isinstance(spec, Multilayer):
        yield "load: the layers are normal to y, so a biaxial load or a yield locus is not in their plane"
    elif is_uniform["z"] and len(case.each_phase) > 1:
        yield (
            "load: the phases run through the sample along z, so all must get thinner alike under a biaxial load. A "
            "hard phase then makes it far too strong. Use a 3D sample"
        )


def load_warnings(case: Case, shape: tuple[int, ...], grains: int) -> Iterator[str]:
    if grains > 1:
        yield from _large_strain_warnings(case)
        yield from _uniform_axis_warnings(case, shape)
    if any(isinstance(step, Creep) for step in case.load) and case.law.has_densities and not case.has_sliding:
        yield HARDLY_CREEPS
    after_rolling = itertools.dropwhile(lambda step: not isinstance(step, Rolling), case.load)
    if any(isinstance(leg, Uniaxial) for leg in legs_of(tuple(after_rolling))):
        yield (
            "load: a `strain` counts from the initial shape, also after rolling. To test the rolled sheet, use a "
            "`general` step, or start a new case from the deformed texture"
        )
