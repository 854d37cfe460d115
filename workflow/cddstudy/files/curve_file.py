"""The keys of a measured curve. docs/curves.md describes them."""

from typing import Annotated, Literal

from cddfft.schema.load import Strain
from cddfft.schema.paths import FilePath
from cddfft.schema.section import AnyCase, Count, Number, Text, plausible
from cddfft.schema.table_keys import NameOrNumber, TableKeys, unit_of
from pydantic import BeforeValidator

Measure = Annotated[
    Literal["engineering", "true"], AnyCase, BeforeValidator(lambda value: "true" if value is True else value)
]


class CurveFile(TableKeys):
    """A measured stress-strain or force-travel curve, and how to read it."""

    path: FilePath
    label: Text | None = None
    strain_column: NameOrNumber | None = None
    stress_column: NameOrNumber | None = None
    strain_unit: Annotated[str, unit_of("fraction", "length")] | None = None
    stress_unit: Annotated[str, unit_of("stress", "force")] | None = None
    strain_measure: Measure | None = None
    stress_measure: Measure | None = None
    strain_is_plastic: bool | None = None
    compression_positive: bool = False
    strain_window: tuple[Strain, Strain] | None = None
    area_mm2: Annotated[Number, plausible(1e-9, 1e5, "the unit is mm²")] | None = None
    gauge_length_mm: Annotated[Number, plausible(1e-4, 1e4, "the unit is mm")] | None = None
    modulus_GPa: Annotated[Number, plausible(1, 1500, "the unit is GPa")] | None = None
    trim: bool = True
    block: Count | None = None
