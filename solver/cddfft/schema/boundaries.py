"""The keys of a material that describe its grain boundaries. docs/boundaries.md has their equations."""

from typing import Annotated

from cddfft.schema.section import Number, Section, plausible

HallPetch = Annotated[Number, plausible(0, 1e4, "the unit is MPa √µm")]


class Sliding(Section):
    stress_MPa: Annotated[Number, plausible(1e-2, 1e5, "the unit is MPa")]
    """The von Mises stress σ_s at which grains of 1 µm slide at a strain rate of 1e-3/s and at 300 K."""
    stress_exponent: Annotated[Number, plausible(1, 10, "it is n, in rate ∝ stressⁿ")] = 2.0
    """The rate of sliding grows with this power n of the stress. The default is a guess."""
    size_exponent: Annotated[Number, plausible(0, 5, "it is p, in rate ∝ 1/dᵖ")] = 2.0
    """The rate of sliding falls with this power p of the grain size. The default is a guess."""
    activation_energy_eV: Annotated[Number, plausible(0, 10, "the unit is eV")] = 1.0
    """The activation energy Q sets how much faster the boundaries slide when they are warmer. The default is a
    guess."""


class Boundaries(Section):
    capacity_slip: Annotated[Number, plausible(0, 1, "it is a shear, such as 0.002")] | None = None
    """A boundary is nearly full of dislocations after a few times this slip γ*, and the extra hardening of fine grains
    then ends. The key acts only with `forest: grain`."""
    recovery_size_um: Annotated[Number, plausible(0, 1e3, "the unit is µm")] | None = None
    """Grains below this size d_c lose the dislocations within them, and stop hardening."""
    sliding: Sliding | None = None
    """With this section the boundaries slide, so that the finest grains flow at a low stress."""
