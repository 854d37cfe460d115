"""The parameters, fields, cost and traits of `cdd` and `cdd_local`."""

import math
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from cddfft.laws.declaration import Cost, Declaration, Size, Twinning
from cddfft.quantities import Quantity
from cddfft.schema.boundaries import Boundaries, HallPetch
from cddfft.schema.crystal import Coupling, Gigapascal, Megapascal
from cddfft.schema.section import AnyCase, NonNegative, Number, Positive, Section, plausible

_IN_NANOMETRES = plausible(0.05, 2, "the unit is nm")


class FamilyParameters(Section):
    burgers_nm: Annotated[Number, _IN_NANOMETRES]
    """This is the length b of the Burgers vector."""
    critical_stress_MPa: Megapascal
    """A system needs this resolved shear stress τ0 to slip, beyond the friction of the other dislocations."""
    hall_petch_MPa_sqrt_um: HallPetch = 0.0
    """Under `cdd`, the grain boundaries add k/√L to the critical stress. This key is k, and L is the length of the
    grain in the slip plane."""


class TwinParameters(Section):
    critical_stress_MPa: Megapascal
    """A twin grows when the resolved shear stress, with its back stress, reaches this value τc."""
    burgers_nm: Annotated[Number, _IN_NANOMETRES] | None = None
    """This is the Burgers length b in the twin's back stress, since lattice dislocations take up its shear at the
    boundary. The default is the shortest b of slip."""
    back_stress_scale: NonNegative = 1.0
    """The back stress on the twins is multiplied by this factor."""
    hall_petch_MPa_sqrt_um: HallPetch = 0.0
    """Under `cdd`, the grain boundaries add k/√L to the critical stress. This key is k, and L is the length of the
    grain in the twin plane."""
    slips_inside: bool = False
    """With true, these twins turn the lattice and slip in it, under the dislocation laws. With false, a twin is only a
    shear."""
    lamella_spacing_um: Annotated[Number, plausible(1e-3, 1e4, "the unit is µm")] | None = None
    """Under `cdd`, twins that slip inside have boundaries at this distance λ within them, which resist that slip. By
    default there are none."""


class LocalParameters(Section):
    shear_modulus_GPa: Annotated[Gigapascal, Field(gt=0)] | None = None
    """This is the shear modulus μ in the friction and the back stress. The default is sqrt(C44 (C11 − C12)/2)."""
    initial_density_per_m2: Annotated[Number, plausible(1e4, 1e18, "the unit is 1/m²")]
    """Every slip system starts with this dislocation density ρ0."""
    reference_velocity_m_per_s: Positive
    """This is v0 in the velocity of the dislocations, v = v0 exp(−Q/kT) sinh(Va τ_eff/kT)."""
    activation_energy_eV: Annotated[Number, plausible(0, 20, "the unit is eV")]
    """This is the activation energy Q in the velocity of the dislocations."""
    activation_volume_b3: Annotated[Number, plausible(1e-2, 1e6, "the unit is b³")]
    """This is the activation volume Va in the velocity of the dislocations, in units of b³. A larger value makes the
    stress depend less on the rate."""
    back_stress_factor: NonNegative = 0.0
    """This factor η_D sets the back stress of dislocations that pile up at a boundary. It has no effect under
    `cdd_local`."""
    multiplication_factor: NonNegative
    """This factor η_L sets how fast dislocations multiply with slip, and so how fast the metal hardens."""
    annihilation_distance_b: NonNegative
    """Dislocations annihilate within this distance y_A, in units of b. A larger value ends the hardening sooner."""
    slip_families: dict[str, FamilyParameters]
    interaction: Coupling
    """These coefficients h say how much the dislocations of one system add to the friction of another. Give a table by
    families and relations, or a full matrix."""
    twin_families: dict[str, TwinParameters]


class Parameters(LocalParameters):
    back_stress_factor: NonNegative
    boundaries: Boundaries | None = None
    """Under `cdd`, this section lets the grain boundaries fill up, remove dislocations and slide."""


class Options(Section):
    gradient: Annotated[Literal["sharp", "filtered"], AnyCase] = "sharp"
    """Under `cdd`, the gradient of slip is taken between neighbouring cells with `sharp`. With `filtered`, it is the
    paper's Fourier derivative with a Gaussian filter."""
    filter_width_cells: Annotated[Number, Field(ge=0.25, le=64)] = 5.4
    """The Gaussian of the `filtered` gradient is this many cells wide."""
    forest: Annotated[Literal["local", "grain"], AnyCase] = "local"
    """With `local`, slip meets the dislocations of its own cell, as the paper prints it. We recommend `grain`, which
    averages the piled-up dislocations over each grain and converges as the grid is refined."""


_FIELDS = {
    "slip": Quantity("1", "signed slip"),
    "density": Quantity("m-2", "dislocation density"),
    "gnd_density": Quantity("m-2", "density of geometrically necessary dislocations"),
    "back_stress": Quantity("Pa", "back stress"),
    "friction_stress": Quantity("Pa", "Taylor friction stress"),
    "effective_stress": Quantity("Pa", "effective resolved shear stress"),
}
DENSITIES = {
    "density_mean": Quantity("m-2", "mean dislocation density"),
    "gnd_density_mean": Quantity("m-2", "mean density of geometrically necessary dislocations"),
}


def _local_cost(size: Size, _: object) -> Cost:
    # A system inside a twin has 12 bytes of state, and 16 of iterates unless it is empty. Tension along c fills all.
    inside = size.systems * (4 + 28 * size.reorienting) if size.reorienting else 0
    return Cost((32 * (size.systems + size.twins) + inside) * size.cells)


def _filter_points(size: Size, width_cells: float) -> float:
    """Sites in the padded boxes of all grains."""
    counts = [count for count in size.shape if count > 1] or [1]
    width = 1.4 * (size.cells / size.grains) ** (1 / len(counts))
    return size.grains * math.prod(count if width >= count else width + 8 * width_cells for count in counts)


def _cost(size: Size, options: Options) -> Cost:
    """Fitted to docs/performance.md."""
    cells, grains, systems = size.cells, size.grains, size.systems + size.twins
    gradients = 2 if size.twins else 1  # twins have one of their own
    points = _filter_points(size, options.filter_width_cells) if options.gradient == "filtered" else 0
    # A chunk holds whole grains, and Voronoi grains reach about twice the mean size.
    chunk = min(1, 2 / grains + 2048 / cells)
    # The stencils and their tables are three times as large in 3D.
    working, tables = (2400, 240) if min(size.shape) > 1 else (1400, 120)
    scratch = chunk * (cells * (working * gradients + 100 * systems) + points * 6 * systems) + points / grains * 1400
    stored = gradients * (tables * cells + 8 * points) + 100 * systems * grains
    return Cost(_local_cost(size, options).memory_bytes + stored + scratch, 0.3 * points)


CDD = Declaration(
    "cdd",
    "cddfft.laws.cdd.equations:DislocationDynamics",
    Parameters,
    Options,
    _FIELDS,
    DENSITIES,
    _cost,
    thermal=True,
    local_law="cdd_local",
    twinning=Twinning(
        "cddfft.laws.cdd.twinning:TwinningDislocationDynamics",
        {"twin_back_stress": Quantity("Pa", "back stress on the twin")},
        "cddfft.laws.cdd.reorienting:ReorientingDislocationDynamics",
    ),
    interaction="interaction",
)
CDD_LOCAL = replace(
    CDD, name="cdd_local", parameters=LocalParameters, options=Section, cost=_local_cost, local_law=None
)
