"""The size distributions of generated grains. A size is the diameter of the circle or sphere of equal volume."""

from typing import Annotated, Literal

from pydantic import Field

from cddfft import limits
from cddfft.schema.paths import FilePath
from cddfft.schema.section import AnyCase, Axis, ByType, Fraction, Number, Section, Text, plausible
from cddfft.schema.table_keys import NameOrNumber, SizeUnit, TableKeys

IN_MICROMETRES = "the unit is µm, not metres: write 1.2 for 1.2 µm"
GrainSize = Annotated[Number, plausible(1e-3, 1e6, IN_MICROMETRES)]
MEASURED = ("list", "file")
_Width = Annotated[Number, plausible(0, 1.5, "it is the standard deviation of ln(diameter), such as 0.4")]
_Ratio = Annotated[Number, plausible(1, 100, "it is the coarse diameter over the fine one")]


class LogNormal(Section):
    type: Literal["lognormal"]
    sigma: _Width


class Bimodal(Section):
    type: Literal["bimodal"]
    size_ratio: _Ratio
    coarse_fraction: Fraction
    sigma: _Width = 0.0


class SizeGradient(Section):
    type: Literal["gradient"]
    size_ratio: _Ratio
    axis: Axis = "y"
    sigma: _Width = 0.0


class ListedSizes(Section):
    type: Literal["list"]
    diameters_um: Annotated[tuple[GrainSize, ...], Field(min_length=1, max_length=limits.GRAINS)]
    from_section: bool | None = None


class FileSizes(TableKeys):
    type: Literal["file"]
    path: FilePath
    size_column: NameOrNumber | None = None
    size_unit: SizeUnit | None = None
    measure: Annotated[Literal["diameter", "radius", "area", "volume"], AnyCase] | None = None
    weights: Annotated[Literal["number", "area", "volume", "none"], AnyCase] | None = None
    weight_column: NameOrNumber | None = None
    phase: Text | None = None
    phase_column: NameOrNumber | None = None
    from_section: bool | None = None


SizeDistribution = Annotated[LogNormal | Bimodal | SizeGradient | ListedSizes | FileSizes, ByType]
