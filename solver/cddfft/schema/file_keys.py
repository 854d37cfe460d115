"""Keys that say how to read a file of orientations, and the formats that there are."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import Field, WrapValidator

from cddfft.arrays import Array
from cddfft.schema.section import AnyCase, Count, Text, one_error
from cddfft.schema.table_keys import NameOrNumber, TableKeys

GRIDS = (".npy", ".vti")  # grain numbers alone
VOLUMES = (".dream3d", ".tesr")  # grain numbers, orientations or both
TEXT_MAPS = (".txt", ".csv", ".tsv", ".dat")
HDF5_MAPS = (".h5", ".hdf5", ".h5ebsd", ".hdf")
OXFORD_PAIR = (".cpr", ".crc")
MAPS = (".ctf", ".ang", *OXFORD_PAIR, *HDF5_MAPS, *TEXT_MAPS)
SCANS = (".ctf", ".ang", *OXFORD_PAIR, *HDF5_MAPS, *VOLUMES)  # with a reader of their own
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


def export_advice(path: Path) -> str | None:
    return next((text for suffixes, text in _EXPORTS.items() if path.suffix.lower() in suffixes), None)


def unread_format(path: Path) -> str:
    """What to do about a format that there is no reader for."""
    advice = export_advice(path)
    known = ".npy, .vti, .ctf, .ang, .cpr, .h5, .dream3d, .tesr or .txt"
    return f"{path.name} is not a {known} file; {advice or 'export a map as .ctf or .ang, or a grid as .vti'}"


def companion(path: Path, suffix: str) -> Path:
    """The file of the same stem, in either letter case."""
    names = [path.with_suffix(suffix), path.with_suffix(suffix.upper())]
    if path.suffix.lower() == suffix:
        names.insert(0, path)
    return next((each for each in names if each.is_file()), names[0])


def frame_of(axes: str | tuple[str, ...]) -> Array:
    """Columns: the axes to which the Euler angles refer, in the coordinates of the map."""
    signed = EULER_PRESETS[axes] if isinstance(axes, str) else axes
    return np.transpose([np.eye(3)["xyz".index(axis[-1])] * (-1 if axis.startswith("-") else 1) for axis in signed])


def _preset_or_axes(value: Any, handler: Any) -> Any:
    try:
        if (axes := handler(value)) != "file" and np.linalg.det(frame_of(axes)) < 0.5:
            raise ValueError
    except ValueError:
        raise ValueError(
            "must be three different axes that form a right-handed frame, such as [x, -y, -z], or one of "
            + ", ".join(EULER_PRESETS)
        ) from None
    return axes


_Axis = Annotated[Literal["x", "y", "z", "-x", "-y", "-z"], AnyCase]
if TYPE_CHECKING:
    _Preset = str
    _ColumnSet = str
else:
    _Preset = Annotated[Literal[(*EULER_PRESETS, "file")], AnyCase]
    _ColumnSet = Annotated[Literal[tuple(COLUMN_SETS)], AnyCase]
EulerAxes = Annotated[tuple[_Axis, _Axis, _Axis] | _Preset, WrapValidator(_preset_or_axes)]
_ColumnNames = Annotated[tuple[Text, ...], Field(min_length=3)]
_NO_COLUMNS = "{value!r:.60} is not " + ", ".join(COLUMN_SETS) + ", or a list of column names"


class OrientationKeys(TableKeys):
    columns: Annotated[_ColumnSet | _ColumnNames, one_error(_NO_COLUMNS)] | None = None
    """For a file without a header, say how its orientations are written. You can also name every column, as in
    `[grain, skip, qx, qy, qz, qw]`."""
    inverse_rotations: bool | None = None
    """Set this to true for a program that stores the opposite rotation to that of Neper and DAMASK, as orix does."""
    hexagonal_frame: Annotated[Literal["a", "a_star"], AnyCase] | None = None
    """The x axis of a hexagonal crystal lies along a1 with `a`, and along [10-10] with `a_star`. By default the format
    of the file decides."""
    block: Count | None = None
    """If the file has several blocks of orientations, this number from 1 chooses one. By default they are joined, but
    the first is read if they repeat the same grains, and the last of a VPSC file."""
    euler_columns: tuple[NameOrNumber, NameOrNumber, NameOrNumber] | None = None
    """If the three Bunge angles have unusual names in the header, choose their columns by name or by number."""

    @property
    def column_names(self) -> tuple[str, ...] | None:
        return COLUMN_SETS[self.columns] if isinstance(self.columns, str) else self.columns
