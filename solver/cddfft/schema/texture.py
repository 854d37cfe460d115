"""The textures of a `microstructure` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cddfft.errors import InputError
from cddfft.schema.crystal import Indices, check_indices
from cddfft.schema.file_keys import SCANS, EulerAxes, OrientationKeys
from cddfft.schema.paths import FilePath
from cddfft.schema.section import (
    AnyCase,
    Axis,
    ByType,
    Direction,
    Fraction,
    NonNegative,
    Number,
    Positive,
    Section,
    Text,
)
from cddfft.schema.table_keys import NameOrNumber

Sampling = Annotated[Literal["random", "matched"], AnyCase]
_Spread = Annotated[NonNegative, Field(le=90)]
_SpecimenSymmetry = Annotated[
    Literal["triclinic", "monoclinic", "monoclinic_x", "monoclinic_y", "orthotropic", "orthorhombic", "mmm"], AnyCase
]
# Three thirds may be written as 0.33 each.
_ROUNDING_OF_FRACTIONS = 0.0101


class RandomTexture(Section):
    type: Literal["random"] = "random"
    """All orientations are equally likely."""


class BasalTexture(Section):
    type: Literal["basal"]
    """The c axes of the crystals gather round one pole, and each crystal spins freely about its c axis."""
    axis: Axis = "y"
    """The pole lies along this axis of the sample."""
    spread_deg: _Spread = 15.0
    """The c axes tilt from the pole by normally distributed angles, with this standard deviation toward each of the
    other two axes."""
    tilt_deg: Annotated[Number, Field(ge=-90, le=90)] = 0.0
    """The pole itself leans away from `axis` by this angle."""
    toward: Direction | None = None
    """The pole leans toward this axis or direction. The default is x, or y if `axis` is x."""
    split: bool = False
    """With true, half of the volume leans each way, as in many rolled sheets."""

    @property
    def tilt_direction(self) -> str | tuple[float, float, float]:
        return self.toward or ("y" if self.axis == "x" else "x")

    @model_validator(mode="after")
    def _tilts_away(self) -> Self:
        toward = self.tilt_direction
        across = [toward] if isinstance(toward, str) else [n for n, part in zip("xyz", toward, strict=True) if part]
        if across == [self.axis]:
            raise ValueError(f"toward: the pole cannot tilt toward its own axis, {self.axis}; choose another")
        return self


class FibreTexture(Section):
    type: Literal["fibre"]
    """One direction of the crystals gathers round an axis of the sample, and each crystal spins freely about that
    direction."""
    direction: Indices | None = None
    """This crystal direction lies along `axis`. Give three indices, or four in a hexagonal lattice."""
    plane: Indices | None = None
    """The normal of this crystal plane lies along `axis`. Give either this key or `direction`."""
    axis: Direction = "x"
    """The fibre lies along x, y, z or a direction such as `[1, 1, 0]`."""
    spread_deg: _Spread = 15.0
    """The crystals tilt from the fibre by normally distributed angles, with this standard deviation toward each
    side."""

    @model_validator(mode="after")
    def _one_crystal_vector(self) -> Self:
        if (self.direction is None) == (self.plane is None):
            raise ValueError("needs either `direction` or `plane`: the crystal direction or normal along `axis`")
        check_indices(self.direction or self.plane or ())
        return self


class FileTexture(OrientationKeys):
    type: Literal["file"]
    """The orientations are drawn from a measured or computed texture."""
    path: FilePath
    """The file holds an orientation density (ODF), a list of grains, a VPSC texture, or a map or volume."""
    weights: Annotated[Literal["volume", "density"], AnyCase] | None = None
    """Say whether the weights are shares of the volume, or values of a density. By default the name of their column
    decides."""
    weight_column: NameOrNumber | None = None
    """This column holds the weights. By default it is found by its name."""
    phase: Annotated[int, Field(strict=True)] | str | None = None
    """Give the number or the name of the phase to read. By default it is the one that fills the most, with a
    warning."""
    phase_column: NameOrNumber | None = None
    """This column of a table holds the phase of each row."""
    specimen_symmetry: _SpecimenSymmetry | None = None
    """Each drawn orientation takes one of its copies under this symmetry of the sample, such as `orthotropic` for a
    sheet. By default the header or the range of φ1 decides."""
    euler_axes: EulerAxes | None = None
    """Give the directions in the sample of the three axes to which the Euler angles refer, or a vendor's preset."""
    min_confidence: Number | None = None
    """Points whose confidence index is below this value do not count."""
    max_deviation_deg: Positive | None = None
    """Points whose mean angular deviation is above this value do not count."""
    undo_acquisition_rotation: bool | None = None
    """For an Oxford map, true applies the angles `AcqE1` to `AcqE3`, which takes the orientations from the sample back
    to the scanned surface."""
    dataset: Text | None = None
    """If an HDF5 file holds several maps, this name chooses one. By default the first is read."""

    @model_validator(mode="after")
    def _fits_the_format(self) -> Self:
        suffix = self.path.suffix.lower()
        of_tables = "euler_columns weight_column phase_column ignore_columns where sheet encoding"
        keys = of_tables if suffix in SCANS else "undo_acquisition_rotation dataset"
        if idle := [key for key in keys.split() if getattr(self, key) is not None]:
            raise InputError(f"{key}: does not apply to a {suffix} file; remove it" for key in idle)
        return self


SimpleTexture = RandomTexture | BasalTexture | FibreTexture | FileTexture


class MixturePart(Section):
    """What a texture gains as a part of a mixture."""

    fraction: Fraction | None = None
    """The component fills this share of the volume. One component may go without, and takes the rest."""


class RandomPart(MixturePart, RandomTexture):
    pass


class BasalPart(MixturePart, BasalTexture):
    pass


class FibrePart(MixturePart, FibreTexture):
    pass


class FilePart(MixturePart, FileTexture):
    pass


_Part = Annotated[RandomPart | BasalPart | FibrePart | FilePart, ByType]


def fills_the_volume(total: float, has_rest: bool) -> bool:
    """Whether fractions with this sum do. `has_rest` says that a further part takes what they leave."""
    return total <= 1 + _ROUNDING_OF_FRACTIONS and (has_rest or total >= 1 - _ROUNDING_OF_FRACTIONS)


class Mixture(Section):
    type: Literal["mixture"]
    """Several textures share the volume."""
    components: Annotated[tuple[_Part, ...], Field(min_length=1, max_length=32)]
    """Each entry is a texture of one of the other types, with its `fraction`."""

    @model_validator(mode="after")
    def _fill_the_volume(self) -> Self:
        given = [part.fraction for part in self.components if part.fraction is not None]
        total, without = sum(given), len(self.components) - len(given)
        if without > 1:
            raise ValueError("components: each needs a `fraction` of the volume, but for one that takes the rest")
        if not fills_the_volume(total, bool(without)):
            raise ValueError(f"components: the fractions add up to {total:g}, not 1; one without any takes the rest")
        return self


Texture = Annotated[RandomTexture | BasalTexture | FibreTexture | FileTexture | Mixture, ByType]


def parts_of(texture: SimpleTexture | Mixture) -> list[tuple[float, SimpleTexture]]:
    """Each with its share of the volume."""
    if not isinstance(texture, Mixture):
        return [(1.0, texture)]
    rest = max(0.0, 1 - sum(part.fraction or 0 for part in texture.components))
    shares = [rest if part.fraction is None else part.fraction for part in texture.components]
    return [(share / sum(shares), part) for share, part in zip(shares, texture.components, strict=True)]
