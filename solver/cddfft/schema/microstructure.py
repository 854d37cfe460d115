"""The `microstructure` section of a case."""

import math
import mmap
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from cddfft import limits
from cddfft.crystal.rotations import looks_like_radians
from cddfft.errors import InputError
from cddfft.files.text import file_stamp
from cddfft.schema.file_keys import (
    GRIDS,
    HDF5_MAPS,
    MAPS,
    OXFORD_PAIR,
    TEXT_MAPS,
    VOLUMES,
    EulerAxes,
    OrientationKeys,
    companion,
    unread_format,
)
from cddfft.schema.keys import key_like, kind_of
from cddfft.schema.paths import FilePath
from cddfft.schema.phases import Lattices, PhaseFractions, PhaseNumbers, PhaseSizes, PhaseTextures, of_phase
from cddfft.schema.section import (
    ByType,
    Count,
    NonNegative,
    Number,
    Positive,
    Section,
    Text,
    Whole,
    one_error,
)
from cddfft.schema.sizes import IN_MICROMETRES, MEASURED, FileSizes, GrainSize, SizeDistribution, SizeGradient
from cddfft.schema.table_keys import LengthUnit, NameOrNumber
from cddfft.schema.texture import FileTexture, Mixture, RandomTexture, Sampling, SimpleTexture, Texture

_CellSize = Annotated[Number, Field(ge=1e-4, le=1e6)]
_NO_CELL_SIZES = "{value} is not one or three sizes from 1e-4 to 1e6; " + IN_MICROMETRES
CellSizes = Annotated[_CellSize | tuple[_CellSize, _CellSize, _CellSize], one_error(_NO_CELL_SIZES)]
Seed = Annotated[Whole, Field(ge=0, lt=2**63)]
Angle = Annotated[Number, Field(ge=-360, le=720)]
# Random sequential packing jams at a covered fraction of 0.748, 0.547 and 0.384. Up to these
# distances (0.70, 0.50 and 0.32) it ends quickly.
LARGEST_SEED_DISTANCE = {1: 0.70, 2: 0.80, 3: 0.85}


def check_cell_count(cells: float) -> None:
    if cells > limits.CELLS:
        raise InputError(f"{cells:,.0f} cells are over the limit of {limits.CELLS:,}")


class Multilayer(Section):
    type: Literal["multilayer"]
    """The sample is a periodic stack of single-crystal layers, which are normal to y."""
    grain_size_um: GrainSize = 1.2
    """Each layer is this thick. With `phase_fractions`, this is the mean thickness."""
    cells_per_layer: Count = 64
    """The grid has this many cells across a layer."""
    orientations_deg: Annotated[tuple[tuple[Angle, Angle, Angle], ...], Field(min_length=1)] = (
        (45.0, 90.0, 0.0),
        (0.0, 0.0, 0.0),
    )
    """Each layer has three Bunge angles, so the length of this list is the number of layers."""
    layer_phases: tuple[Text, ...] | None = None
    """In a case with `phases`, name the phase of each layer, in the order of `orientations_deg`."""
    phase_fractions: PhaseFractions | None = None
    """Give the share of the volume for each phase by its name, to make the layers unequally thick. One phase may be
    left out, and takes the rest."""
    phase_grain_sizes_um: PhaseSizes | None = None
    """A phase that is named here has layers of this thickness, in place of `grain_size_um`."""

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        check_cell_count(self.cells_per_layer * len(self.orientations_deg))
        if looks_like_radians(np.array(self.orientations_deg)):
            raise ValueError("orientations_deg: these look like radians; if they are degrees, add 360 to one φ1")
        if self.layer_phases is not None and len(self.layer_phases) != len(self.orientations_deg):
            raise ValueError(
                f"layer_phases: names {len(self.layer_phases)} layers, but `orientations_deg` has "
                f"{len(self.orientations_deg)}; give each layer a phase and three angles"
            )
        if self.phase_fractions and self.phase_grain_sizes_um:
            raise ValueError("phase_fractions: the thicknesses in `phase_grain_sizes_um` set them already; keep one")
        return self


class Voronoi(Section):
    type: Literal["voronoi"]
    """The sample is a periodic polycrystal whose grains are generated from random seeds."""
    grain_size_um: GrainSize | None = 2.4  # None if measured sizes keep their own scale
    """The grain size d is such that N grains have the area N d², or in 3D the volume N d³. Measured sizes keep their
    own scale unless you set this key."""
    cells: tuple[Count, Count, Count] = (128, 128, 1)
    """The grid has this many cubic cells along x, y and z. An axis of one cell makes the grains columnar along it, so
    the sample is 2D."""
    columnar: bool = False
    """Set this to true to continue the grains of the xy plane through all cells along z."""
    grains: Annotated[Count, Field(le=limits.GRAINS, validate_default=True)] = 50
    """The sample has this many grains."""
    min_seed_distance: NonNegative = 0.7
    """The seeds of the grains keep this distance, in grain sizes, which makes the grains more alike. It can be at most
    0.8 in 2D and 0.85 in 3D."""
    aspect_ratio: tuple[Positive, Positive, Positive] = (1.0, 1.0, 1.0)
    """The grains are stretched along x, y and z in these proportions, and keep their area or volume."""
    texture: Texture = RandomTexture()
    """The orientations of the grains are drawn from this texture."""
    seed: Seed = 1
    """Another number gives another random sample. The same number gives the same grain shapes for any texture."""
    size_distribution: SizeDistribution | None = None
    """This section gives the grains log-normal, bimodal, graded or measured sizes. Without it, they are plain Voronoi
    cells."""
    coarse_texture: Texture | None = None
    """With a `size_distribution`, the coarse grains can have this texture of their own. They are the coarse mode, or
    else the largest grains that fill half of the volume."""
    texture_sampling: Sampling = "random"
    """With `matched`, the orientations are chosen so that few grains represent the texture well. That cuts the scatter
    between seeds."""
    phase_fractions: PhaseFractions | None = None
    """In a case with `phases`, give the share of the volume for each phase by its name. One phase may be left out, and
    takes the rest."""
    phase_grain_sizes_um: PhaseSizes | None = None
    """A phase that is named here has grains of this size, in place of `grain_size_um`. The key cannot be combined with
    a `size_distribution`."""
    particle_diameters_um: PhaseSizes | None = None
    """A phase that is named here forms round particles of this diameter among the grains."""
    phase_textures: PhaseTextures | None = None
    """A phase that is named here has this texture, in place of `texture`."""

    @property
    def tessellated(self) -> tuple[int, ...]:
        """The cells of the grid that is divided into grains, before a columnar one is extruded."""
        return _tessellated(self.cells, self.columnar)

    @property
    def axes(self) -> list[int]:
        """Those along which the grains change."""
        return [axis for axis in range(3) if self.tessellated[axis] > 1] or [0]

    @model_validator(mode="before")
    @classmethod
    def _scale_of_measured_sizes(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and kind_of(data.get(key_like(data, "size_distribution"))) in MEASURED:
            return {key_like(data, "grain_size_um"): None, **data}
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        sizes = self.size_distribution
        if self.grain_size_um is None and kind_of(sizes) not in MEASURED:
            raise ValueError("grain_size_um: must be a number, unless `size_distribution` lists measured sizes")
        if self.coarse_texture and not sizes:
            raise ValueError("coarse_texture: needs a `size_distribution`, which says which grains are coarse")
        if getattr(sizes, "from_section", None) and len(self.axes) < 3:
            raise ValueError("size_distribution.from_section: only a 3D sample needs the correction; remove it")
        if isinstance(sizes, SizeGradient) and "xyz".index(sizes.axis) not in self.axes:
            raise ValueError(f"size_distribution.axis: the grains do not change along {sizes.axis}; choose another")
        if self.phase_grain_sizes_um and sizes:
            raise ValueError("phase_grain_sizes_um: cannot be combined with a `size_distribution`; keep one")
        for name in self.particle_diameters_um or ():
            if of_phase(self.phase_grain_sizes_um, name):
                raise ValueError(f"phase_grain_sizes_um: {name} has a size already, as particles; keep one")
        return self

    @field_validator("cells")
    @classmethod
    def _within_limits(cls, cells: tuple[int, ...]) -> tuple[int, ...]:
        check_cell_count(math.prod(cells))
        return cells

    @field_validator("grains")
    @classmethod
    def _fit_the_grid(cls, grains: int, info: ValidationInfo) -> int:
        if "cells" in info.data and grains > (cells := math.prod(_tessellated_so_far(info))):
            raise ValueError(f"more grains ({grains}) than cells ({cells}); use fewer grains or more cells")
        return grains

    @field_validator("min_seed_distance")
    @classmethod
    def _packable(cls, distance: float, info: ValidationInfo) -> float:
        if "cells" in info.data and info.data.get("grains") != 1:
            dimensions = max(1, sum(count > 1 for count in _tessellated_so_far(info)))
            if distance > (largest := LARGEST_SEED_DISTANCE[dimensions]):
                raise ValueError(
                    f"random seeds cannot be packed {distance:g} grain sizes apart in {dimensions}D; "
                    f"use {largest:g} or less"
                )
        return distance


def _tessellated(cells: tuple[int, ...], columnar: bool) -> tuple[int, ...]:
    return (*cells[:2], 1) if columnar else cells


def _tessellated_so_far(info: ValidationInfo) -> tuple[int, ...]:
    return _tessellated(info.data["cells"], info.data.get("columnar", False))


class FromFile(OrientationKeys):
    type: Literal["file"]
    """The grains are read from a file."""
    path: FilePath
    """The file holds a grid of grain numbers, an EBSD map or a volume. Its suffix tells the format."""
    orientations: FilePath | None = None
    """For a grid or a volume, this file gives the orientation of each grain. It is a table, or DAMASK's
    `material.yaml`."""
    texture: Texture | None = None
    """For a grid or a volume, the orientations are drawn from this texture, in place of `orientations`."""
    seed: Seed | None = None
    """With a `texture`, another number draws other orientations."""
    texture_sampling: Sampling = "random"
    """With `matched`, the orientations are chosen so that few grains represent the `texture` well."""
    cell_size_um: CellSizes | None = None
    """For a grid or a volume, give one edge length of a cell, or three. The default is that of the file."""
    grain_size_um: GrainSize | None = None
    """The sample is rescaled so that it has this grain size d. By default it keeps its own scale."""
    length_unit: LengthUnit | None = None
    """The lengths in the file have this unit. The default depends on the format, and a `.npy` file has no lengths."""
    # For files with an orientation at each point.
    misorientation_deg: Annotated[Positive, Field(le=60)] = 10.0
    """In a map or a volume, neighbouring points that differ by less than this angle belong to one grain."""
    min_grain_cells: Count = 1
    """In a map or a volume, grains of fewer cells count as unindexed, and their points join the nearest grain."""
    crop_um: tuple[Number, Number, Number, Number] | None = None
    """Only the part `[x from, x to, y from, y to]` of a map or a volume is kept, without the upper ends. In a volume or
    a `.cpr` map, it counts from the first cell."""
    coarsen: Count = 1
    """In a map or a volume, blocks of this many cells along each axis are merged into one."""
    euler_axes: EulerAxes = ("x", "y", "z")
    """Give the directions in the map of the three axes to which the Euler angles refer, or a vendor's preset. For an
    HDF5 map the default is `file`, which takes the setting that the file states, if any."""
    phase: Whole | None = None
    """In a case with one `material`, this is the number of the phase to keep from a map or a volume. The other phases
    count as unindexed."""
    min_confidence: Number | None = None
    """Points whose confidence index is below this value count as unindexed."""
    max_deviation_deg: Positive | None = None
    """Points whose mean angular deviation is above this value count as unindexed."""
    undo_acquisition_rotation: bool | None = None
    """For an Oxford map, true applies the angles `AcqE1` to `AcqE3`, which takes the orientations from the sample back
    to the scanned surface. Without the key, such angles get a warning."""
    dataset: Text | None = None
    """If an HDF5 file holds several maps, this name chooses one. By default the first is read."""
    # For a case with phases.
    phase_numbers: PhaseNumbers | None = None
    """In a case with `phases`, give the number that each phase has in the file. By default the phases are paired by
    their names, and then by their lattices."""
    phase_column: NameOrNumber | None = None
    """This column of the table `orientations` holds the phase of each grain. Name it if it is not called `phase`."""
    phase_fractions: PhaseFractions | None = None
    """With a `texture`, the grains are dealt out so that each named phase has this share of the volume. One phase may
    be left out, and takes the rest."""
    phase_textures: PhaseTextures | None = None
    """A phase that is named here has this texture, in place of `texture`."""

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @model_validator(mode="before")
    @classmethod
    def _frame_of_the_file(cls, data: Any) -> Any:
        """Only HDF5 maps can state their frame."""
        if isinstance(data, Mapping) and str(data.get(key_like(data, "path"))).lower().endswith(HDF5_MAPS):
            return {key_like(data, "euler_axes"): "file", **data}
        return data

    def _keys_without_effect(self) -> list[str]:
        of_table, of_points = self.orientations is not None, self.suffix not in GRIDS
        applies = {
            "orientations texture seed texture_sampling cell_size_um": self.suffix not in MAPS,
            "phase_fractions phase_textures": self.suffix not in MAPS,
            "phase_numbers": of_table or of_points,
            "misorientation_deg min_grain_cells crop_um coarsen euler_axes phase": of_points,
            "min_confidence max_deviation_deg": of_points,
            "length_unit": self.suffix != ".npy",
            "undo_acquisition_rotation": self.suffix in (".ctf", *OXFORD_PAIR),
            "dataset": self.suffix in (*HDF5_MAPS, ".dream3d"),
            "columns": of_table or self.suffix in TEXT_MAPS,
            "block euler_columns ignore_columns where sheet encoding phase_column": of_table,
            "inverse_rotations hexagonal_frame": of_table or (of_points and self.texture is None),
        }
        keys = (key for names, does in applies.items() if not does for key in names.split())
        return [key for key in keys if getattr(self, key) != type(self).model_fields[key].default]

    @model_validator(mode="after")
    def _fits_the_format(self) -> Self:
        suffix = self.suffix
        if suffix not in (*GRIDS, *VOLUMES, *MAPS):
            raise ValueError(f"path: {unread_format(self.path)}")
        problems = []
        for key in self._keys_without_effect():
            of_texture = self.texture is not None and key in OrientationKeys.model_fields
            mend = "for a texture file, put it under `texture`" if of_texture else "remove it"
            problems.append(f"{key}: does not apply to a {suffix} file; {mend}")
        sources = sum(each is not None for each in (self.orientations, self.texture))
        if (sources == 2 and suffix not in MAPS) or (sources == 0 and suffix in GRIDS):
            problems.append(f"a {suffix} file needs either `orientations` or `texture`")
        if self.texture is None and suffix not in MAPS:
            idle = "has no effect unless orientations are drawn from a `texture`; remove it"
            of_drawing = {"seed": self.seed is not None, "texture_sampling": self.texture_sampling != "random"}
            of_drawing |= {"phase_fractions": bool(self.phase_fractions), "phase_textures": bool(self.phase_textures)}
            problems += [f"{key}: {idle}" for key, given in of_drawing.items() if given]
        if self.phase_numbers and len(set(self.phase_numbers.values())) < len(self.phase_numbers):
            problems.append("phase_numbers: gives two phases the same number")
        if self.phase_numbers and self.phase_fractions:
            problems.append("phase_numbers: has no effect beside `phase_fractions`, which deals the phases out anew")
        if self.length_unit and self.cell_size_um is not None:
            problems.append("length_unit: has no effect beside `cell_size_um`; remove one")
        if self.crop_um and (self.crop_um[0] >= self.crop_um[1] or self.crop_um[2] >= self.crop_um[3]):
            problems.append("crop_um: must be [x from, x to, y from, y to], each range ascending")
        if suffix == ".npy" and self.cell_size_um is None and self.grain_size_um is None:
            problems.append("a .npy file has no length scale; add `cell_size_um` or `grain_size_um`")
        if problems:
            raise InputError(problems)
        return self


MicrostructureSpec = Annotated[Multilayer | Voronoi | FromFile, ByType]


def _components(textures: Mapping[str, Any]) -> dict[str, SimpleTexture]:
    found: dict[str, SimpleTexture] = {}
    for key, texture in textures.items():
        if isinstance(texture, Mixture):
            found |= {f"{key}.components.{number}": part for number, part in enumerate(texture.components)}
        elif texture:
            found[key] = texture
    return found


def _shared_textures(spec: Multilayer | Voronoi | FromFile) -> dict[str, Any]:
    return {key: getattr(spec, key, None) for key in ("texture", "coarse_texture")}


def textures_of(spec: Multilayer | Voronoi | FromFile) -> dict[str, SimpleTexture]:
    """By their keys, with a mixture as its components."""
    own = {f"phase_textures.{name}": each for name, each in (getattr(spec, "phase_textures", None) or {}).items()}
    return _components(_shared_textures(spec) | own)


def own_texture(spec: Multilayer | Voronoi | FromFile, name: str) -> Texture | None:
    """That of a phase which does not follow the sample's `texture`. Particles are random unless they have one."""
    are_particles = of_phase(getattr(spec, "particle_diameters_um", None), name)
    texture: Texture | None = of_phase(getattr(spec, "phase_textures", None), name)
    return RandomTexture() if texture is None and are_particles else texture


def textures_by_phase(
    spec: Multilayer | Voronoi | FromFile, lattices: Lattices
) -> Iterator[tuple[str, SimpleTexture, int]]:
    """The key of each texture, the texture, and the number of each phase that is drawn from it."""
    for number, name in enumerate(lattices.names):
        own = own_texture(spec, name)
        for key, texture in _components({f"phase_textures.{name}": own} if own else _shared_textures(spec)).items():
            yield key, texture, number


@lru_cache(maxsize=64)
def _raw_files(raster: Path, stamp: tuple[int, int]) -> list[Path]:
    """Those in which a raster of Neper keeps its numbers."""
    try:
        with raster.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            names = re.findall(rb"\*file\s+(\S+)", data)
    except (OSError, ValueError):  # the reader names the cause
        return []
    return [raster.parent / name.decode(errors="replace") for name in names]


def with_companions(path: Path) -> list[Path]:
    """The file, and those that its reader opens beside it."""
    suffix = path.suffix.lower()
    if suffix == ".tesr":
        return [path, *_raw_files(path, file_stamp(path))]
    return [path, *(companion(path, other) for other in OXFORD_PAIR if suffix in OXFORD_PAIR and other != suffix)]


def input_files(spec: Multilayer | Voronoi | FromFile) -> list[Path]:
    """The files from which the microstructure is built."""
    named = [getattr(spec, "path", None), getattr(spec, "orientations", None)]
    named += [texture.path for texture in textures_of(spec).values() if isinstance(texture, FileTexture)]
    if isinstance(spec, Voronoi) and isinstance(spec.size_distribution, FileSizes):
        named.append(spec.size_distribution.path)
    return [each for path in named if path for each in with_companions(path)]
