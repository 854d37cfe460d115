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
    saturation_resistance_MPa: Annotated[Megapascal, Field(gt=0)]
    hardening_modulus_MPa: _Modulus
    hardening_exponent: Positive
    rate_exponent: Annotated[Number, Field(ge=1)]
    reference_rate_per_s: Positive
    twin_hardening_factor: Annotated[Number, Field(ge=-1)] = 0.0  # c1
    twin_hardening_exponent: Positive = 1.0  # c2
    twin_saturation_MPa: Megapascal = 0.0


class TwinCoefficients(Section):
    initial_resistance_MPa: Annotated[Megapascal, Field(gt=0)]
    rate_exponent: Annotated[Number, Field(ge=1)]
    reference_rate_per_s: Positive
    slip_hardening_modulus_MPa: _Modulus = 0.0
    slip_hardening_exponent: NonNegative = 1.0  # c3
    twin_hardening_modulus_MPa: _Modulus = 0.0
    twin_hardening_exponent: NonNegative = 0.0  # c4


class FamilyParameters(Section):
    power_law: SlipCoefficients


class TwinParameters(Section):
    power_law: TwinCoefficients


def _everywhere(value: float) -> Any:
    return Field(default_factory=lambda: {ANY_FAMILY: {ANY_FAMILY: {"other": value}}})


class Parameters(Section):
    slip_families: dict[str, FamilyParameters]
    latent_hardening: Coupling
    twin_families: dict[str, TwinParameters]
    slip_by_twin_hardening_MPa: Annotated[Coefficients, Pairs("slip_families", "twin_families")] = _everywhere(0)
    twin_by_slip_hardening: Annotated[Coefficients, Pairs("twin_families", "slip_families")] = _everywhere(1)
    twin_by_twin_hardening: Annotated[Coefficients, Pairs("twin_families", "twin_families")] = _everywhere(1)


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
