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
    """The file is a text table or an `.xlsx` workbook, such as the export of a testing machine."""
    label: Text | None = None
    """Legends call the curve by this name."""
    strain_column: NameOrNumber | None = None
    """This column holds the strain or the travel. By default it is found by its name."""
    stress_column: NameOrNumber | None = None
    """This column holds the stress or the force. By default it is found by its name."""
    strain_unit: Annotated[str, unit_of("fraction", "length")] | None = None
    """Give the unit of the strain or the travel if the header does not tell it."""
    stress_unit: Annotated[str, unit_of("stress", "force")] | None = None
    """Give the unit of the stress or the force if the header does not tell it."""
    strain_measure: Measure | None = None
    """Say whether the file has engineering or true strain, if the header does not tell it."""
    stress_measure: Measure | None = None
    """Say whether the file has engineering or true stress, if the header does not tell it."""
    strain_is_plastic: bool | None = None
    """Say whether the file has only the plastic strain, if the header does not tell it. The elastic strain is then
    added."""
    compression_positive: bool = False
    """Set this to true if the file gives compression as positive numbers."""
    strain_window: tuple[Strain, Strain] | None = None
    """Only the points within `[from, to]` are used. Both ends are engineering strains, as fractions and after all
    corrections."""
    area_mm2: Annotated[Number, plausible(1e-9, 1e5, "the unit is mm²")] | None = None
    """This initial cross-section of the specimen turns force into stress."""
    gauge_length_mm: Annotated[Number, plausible(1e-4, 1e4, "the unit is mm")] | None = None
    """This initial length of the specimen turns travel into strain. With the travel of the crosshead, give the parallel
    length."""
    modulus_GPa: Annotated[Number, plausible(1, 1500, "the unit is GPa")] | None = None
    """Give the known Young's modulus, or in shear the shear modulus. It is used to remove the compliance of the
    machine, or to add the elastic strain."""
    trim: bool = True
    """With true, an offset of the strain, the toe of the curve and the rows after fracture are removed."""
    block: Count | None = None
    """If several tests stand one below the other in the file, this number from 1 chooses one."""
