"""The keys of a material that describe its grain boundaries. docs/boundaries.md has their equations."""

from typing import Annotated

from cddfft.schema.section import Number, Section, plausible

HallPetch = Annotated[Number, plausible(0, 1e4, "the unit is MPa √µm")]


class Sliding(Section):
    stress_MPa: Annotated[Number, plausible(1e-2, 1e5, "the unit is MPa")]
    stress_exponent: Annotated[Number, plausible(1, 10, "it is n, in rate ∝ stressⁿ")] = 2.0
    size_exponent: Annotated[Number, plausible(0, 5, "it is p, in rate ∝ 1/dᵖ")] = 2.0
    activation_energy_eV: Annotated[Number, plausible(0, 10, "the unit is eV")] = 1.0


class Boundaries(Section):
    capacity_slip: Annotated[Number, plausible(0, 1, "it is a shear, such as 0.002")] | None = None
    recovery_size_um: Annotated[Number, plausible(0, 1e3, "the unit is µm")] | None = None
    sliding: Sliding | None = None
