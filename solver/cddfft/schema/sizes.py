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
    """The diameters of the grains follow a log-normal distribution."""
    sigma: _Width
    """This is the standard deviation of ln(diameter), with each grain counted once."""


class Bimodal(Section):
    type: Literal["bimodal"]
    """Coarse grains are mixed with fine ones."""
    size_ratio: _Ratio
    """A coarse grain has this many times the diameter of a fine one."""
    coarse_fraction: Fraction
    """The coarse grains fill this share of the volume."""
    sigma: _Width = 0.0
    """The sizes scatter round the two modes, with this standard deviation of ln(diameter)."""


class SizeGradient(Section):
    type: Literal["gradient"]
    """The grains grow from two faces of the box to its middle, as in a plate with a fine skin on both sides."""
    size_ratio: _Ratio
    """The diameter grows linearly by this factor, from the faces to the middle."""
    axis: Axis = "y"
    """The size changes along this axis."""
    sigma: _Width = 0.0
    """The sizes scatter round the gradient, with this standard deviation of ln(diameter)."""


class ListedSizes(Section):
    type: Literal["list"]
    """The grains follow a list of measured diameters."""
    diameters_um: Annotated[tuple[GrainSize, ...], Field(min_length=1, max_length=limits.GRAINS)]
    """Each number is the diameter of a circle or sphere with the size of one measured grain."""
    from_section: bool | None = None
    """Set this to true if the sizes were measured on a polished section, and the sample is 3D. They are then corrected
    to the sizes of whole grains."""


class FileSizes(TableKeys):
    type: Literal["file"]
    """The grains follow measured sizes from a file."""
    path: FilePath
    """The file is a table with a row for each grain, or a histogram."""
    size_column: NameOrNumber | None = None
    """This column holds the sizes. By default it is found by its name, and an equivalent diameter is preferred."""
    size_unit: SizeUnit | None = None
    """Give the unit of the sizes if the header does not tell it. They are otherwise taken as µm."""
    measure: Annotated[Literal["diameter", "radius", "area", "volume"], AnyCase] | None = None
    """Say what the sizes measure if the name of the column does not tell it. They are otherwise taken as diameters."""
    weights: Annotated[Literal["number", "area", "volume", "none"], AnyCase] | None = None
    """Say what the weights of a histogram count if their name does not tell it. With `none`, they are left out."""
    weight_column: NameOrNumber | None = None
    """This column holds the weights of a histogram, such as a count or an area fraction."""
    phase: Text | None = None
    """Only the grains of this phase are read. Without the key, several phases are pooled, with a warning."""
    phase_column: NameOrNumber | None = None
    """This column holds the phase of each grain."""
    from_section: bool | None = None
    """Set this to true if the sizes were measured on a polished section, and the sample is 3D. They are then corrected
    to the sizes of whole grains."""


SizeDistribution = Annotated[LogNormal | Bimodal | SizeGradient | ListedSizes | FileSizes, ByType]
