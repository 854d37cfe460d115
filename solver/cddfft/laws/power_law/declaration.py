"""The parameters and fields of `power_law`."""

from typing import Annotated

from pydantic import Field

from cddfft.laws.declaration import Declaration
from cddfft.quantities import Quantity
from cddfft.schema.crystal import Coupling, Megapascal
from cddfft.schema.section import NonNegative, Number, Positive, Section, plausible


class Coefficients(Section):
    initial_resistance_MPa: Annotated[Megapascal, Field(gt=0)]
    saturation_resistance_MPa: Annotated[Megapascal, Field(gt=0)]
    hardening_modulus_MPa: Annotated[NonNegative, plausible(0, 1e6, "the unit is MPa")]
    hardening_exponent: Positive
    rate_exponent: Annotated[Number, Field(ge=1)]
    reference_rate_per_s: Positive


class FamilyParameters(Section):
    power_law: Coefficients


class Parameters(Section):
    slip_families: dict[str, FamilyParameters]
    latent_hardening: Coupling


POWER_LAW = Declaration(
    "power_law",
    "cddfft.laws.power_law.equations:PowerLaw",
    Parameters,
    fields={
        "slip": Quantity("1", "signed slip"),
        "slip_resistance": Quantity("Pa", "slip resistance of the power law"),
        "accumulated_slip": Quantity("1", "accumulated absolute slip"),
    },
)
