"""The parameters and fields of `power_law`."""

from typing import Annotated, Any

from pydantic import Field

from cddfft.crystal.slip_systems import ANY_FAMILY
from cddfft.laws.declaration import Declaration, Twinning
from cddfft.quantities import Quantity
from cddfft.schema.crystal import Coefficients, Coupling, Megapascal, Pairs
from cddfft.schema.section import NonNegative, Number, Positive, Section, plausible

_Modulus = Annotated[NonNegative, plausible(0, 1e6, "the unit is MPa")]


class SlipCoefficients(Section):
    initial_resistance_MPa: Annotated[Megapascal, Field(gt=0)]
    """The slip resistance ξ starts at this value."""
    saturation_resistance_MPa: Annotated[Megapascal, Field(gt=0)]
    """The slip resistance hardens toward this value ξ∞."""
    hardening_modulus_MPa: _Modulus
    """This modulus h0 sets how fast the resistance grows with slip."""
    hardening_exponent: Positive
    """The hardening fades as (1 − ξ/ξ∞) to this power a."""
    rate_exponent: Annotated[Number, Field(ge=1)]
    """The slip rate grows with this power n of the resolved shear stress."""
    reference_rate_per_s: Positive
    """A system slips at this rate γ̇0 when its resolved shear stress equals its resistance."""
    twin_hardening_factor: Annotated[Number, Field(ge=-1)] = 0.0
    """Twins multiply the hardening modulus by 1 + c1 f^c2, where f is their volume fraction. This key is c1."""
    twin_hardening_exponent: Positive = 1.0
    """This is the exponent c2 in that factor 1 + c1 f^c2."""
    twin_saturation_MPa: Megapascal = 0.0
    """Twins of the volume fraction f raise the saturation resistance by f_sat √f. This key is f_sat."""


class TwinCoefficients(Section):
    initial_resistance_MPa: Annotated[Megapascal, Field(gt=0)]
    """The twin resistance ξ starts at this value."""
    rate_exponent: Annotated[Number, Field(ge=1)]
    """The twin's shear rate grows with this power n of the resolved shear stress."""
    reference_rate_per_s: Positive
    """An untwinned cell twins at this shear rate γ̇0 when the resolved shear stress equals the resistance."""
    slip_hardening_modulus_MPa: _Modulus = 0.0
    """This modulus h_ts sets how fast slip raises the twin resistance."""
    slip_hardening_exponent: NonNegative = 1.0
    """The hardening by slip grows with this power c3 of the accumulated slip."""
    twin_hardening_modulus_MPa: _Modulus = 0.0
    """This modulus h_tt sets how fast twinning raises the twin resistance."""
    twin_hardening_exponent: NonNegative = 0.0
    """The hardening by twinning grows with this power c4 of the twins' volume fraction."""


class FamilyParameters(Section):
    power_law: SlipCoefficients
    """This section holds the values of the slip family under the law `power_law`."""


class TwinParameters(Section):
    power_law: TwinCoefficients
    """This section holds the values of the twin family under the law `power_law`."""


def _everywhere(value: float) -> Any:
    return Field(default_factory=lambda: {ANY_FAMILY: {ANY_FAMILY: {"other": value}}})


class Parameters(Section):
    slip_families: dict[str, FamilyParameters]
    latent_hardening: Coupling
    """These coefficients h say how much the slip of one system hardens another. Give a table by families and relations,
    or a full matrix."""
    twin_families: dict[str, TwinParameters]
    slip_by_twin_hardening_MPa: Annotated[Coefficients, Pairs("slip_families", "twin_families")] = _everywhere(0)
    """Under `power_law`, these moduli h_αq say how much the twin system q hardens the slip system α."""
    twin_by_slip_hardening: Annotated[Coefficients, Pairs("twin_families", "slip_families")] = _everywhere(1)
    """Under `power_law`, these coefficients h_pβ say how much the slip system β hardens the twin system p."""
    twin_by_twin_hardening: Annotated[Coefficients, Pairs("twin_families", "twin_families")] = _everywhere(1)
    """Under `power_law`, these coefficients h_pq say how much the twin system q hardens the twin system p."""


POWER_LAW = Declaration(
    "power_law",
    "cddfft.laws.power_law.equations:PowerLaw",
    Parameters,
    fields={
        "slip": Quantity("1", "signed slip"),
        "slip_resistance": Quantity("Pa", "slip resistance of the power law"),
        "accumulated_slip": Quantity("1", "accumulated absolute slip"),
    },
    twinning=Twinning(
        "cddfft.laws.power_law.twinning:TwinningPowerLaw",
        {"twin_resistance": Quantity("Pa", "twin resistance of the power law")},
    ),
)
