"""Keys that say how to read a file of orientations, and the formats that there are."""

from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, field_validator

from cddfft.arrays import Array
from cddfft.schema.keys import lowered
from cddfft.schema.section import AnyCase, Count, Section, Text

GRIDS = (".npy", ".vti")  # grain numbers alone
VOLUMES = (".dream3d", ".tesr")  # grain numbers, orientations or both
TEXT_MAPS = (".txt", ".csv", ".tsv", ".dat")
HDF5_MAPS = (".h5", ".hdf5", ".h5ebsd", ".hdf")
OXFORD_PAIR = (".cpr", ".crc")
MAPS = (".ctf", ".ang", *OXFORD_PAIR, *HDF5_MAPS, *TEXT_MAPS)
_EXPORTS = {
    (".h5oina", ".oip", ".oipx", ".ebsp"): "export a .ctf file from AZtec",
    (".osc", ".oh5", ".edaxh5", ".oim", ".up1", ".up2"): "export an .ang file from OIM or APEX",
    (".bcf",): "export a .ctf file from ESPRIT",
    (".res",): "export an .ang file from ASTAR",
    (".tess", ".msh"): "have Neper write a raster with `-format tesr`",
    (".vtk", ".vtr", ".vtu", ".geom"): "save it as a .vti file with the cell data `material`",
    (".xdmf",): "name the .dream3d file beside it",
    (".mat",): "export a .ctf or .ang file from MTEX",
}

# The directions in the map of the three axes to which each vendor's Euler angles refer.
EULER_PRESETS = {
    "map": ("x", "y", "z"),
    "oxford": ("x", "-y", "-z"),
    "bruker": ("-x", "y", "-z"),
    "edax_1": ("y", "x", "-z"),
    "edax_2": ("-y", "-x", "-z"),
    "edax_3": ("-x", "y", "-z"),
    "edax_4": ("x", "-y", "-z"),
    "edax": ("-y", "-x", "-z"),
}
COLUMN_SETS = {
    "bunge_deg": ("phi1_deg", "Phi_deg", "phi2_deg"),
    "bunge_rad": ("phi1_rad", "Phi_rad", "phi2_rad"),
    "rodrigues": ("r1", "r2", "r3"),
    "quaternion": ("qw", "qx", "qy", "qz"),
    "matrix": tuple(f"g{row}{column}" for row in "123" for column in "123"),
}
METRES = {"nm": 1e-9, "um": 1e-6, "mm": 1e-3, "m": 1.0}


def _without_mu(unit: Any) -> Any:
    return "um" if lowered(unit) in ("µm", "μm") else lowered(unit)


LengthUnit = Annotated[Literal["nm", "um", "mm", "m"], BeforeValidator(_without_mu)]


def unread_format(path: Path) -> str:
    """What to do about a format that there is no reader for."""
    advice = next((text for suffixes, text in _EXPORTS.items() if path.suffix.lower() in suffixes), None)
    known = ".npy, .vti, .ctf, .ang, .cpr, .h5, .dream3d, .tesr or .txt"
    return f"{path.name} is not a {known} file; {advice or 'export a map as .ctf or .ang, or a grid as .vti'}"


def companion(path: Path, suffix: str) -> Path:
    """The file of the same stem, in either letter case."""
    names = [path] * (path.suffix.lower() == suffix) + [path.with_suffix(suffix), path.with_suffix(suffix.upper())]
    return next((each for each in names if each.is_file()), names[0])


def frame_of(axes: str | tuple[str, ...]) -> Array:
    """Columns: the axes to which the Euler angles refer, in the coordinates of the map."""
    signed = EULER_PRESETS[axes] if isinstance(axes, str) else axes
    return np.transpose([np.eye(3)["xyz".index(axis[-1])] * (-1) ** (len(axis) - 1) for axis in signed])


class OrientationKeys(Section):
    columns: Annotated[str, AnyCase] | Annotated[tuple[Text, ...], Field(min_length=3)] | None = None
    inverse_rotations: bool | None = None
    hexagonal_frame: Annotated[Literal["a", "a_star"], AnyCase] | None = None
    block: Count | None = None

    @property
    def column_names(self) -> tuple[str, ...] | None:
        return COLUMN_SETS[self.columns] if isinstance(self.columns, str) else self.columns

    @field_validator("columns", mode="wrap")
    @classmethod
    def _a_set_or_names(cls, value: Any, handler: Any) -> Any:
        try:
            if isinstance(columns := handler(value), str) and columns not in COLUMN_SETS:
                raise ValueError
        except ValueError:
            raise ValueError(f"{value!r:.60} is not {', '.join(COLUMN_SETS)}, or a list of column names") from None
        return columns
