"""VTK image data, through VTK itself."""

import math
import re
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from cddfft import limits
from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files.atomic import replacing
from cddfft.files.text import check_file
from cddfft.schema.microstructure import check_cell_count


def _vtk(module: str) -> Any:
    try:
        return import_module(f"vtkmodules.{module}")
    except ImportError:
        raise InputError("reading and writing .vti files needs VTK; install it with `pip install vtk`") from None


def _check_extents(path: Path) -> None:
    """VTK allocates by the header, so look at it first."""
    with path.open("rb") as file:
        extents = re.findall(rb"Extent\s*=\s*[\"']([-\d\s]+)[\"']", file.read(2**20))
    if not extents:
        raise InputError(f"{path}: is not VTK image data in XML: it has no WholeExtent")
    for extent in extents:
        ends = [int(end) for end in re.findall(rb"-?\d+", extent)]
        try:
            check_cell_count(math.prod(max(1, high - low) for low, high in zip(ends[::2], ends[1::2], strict=False)))
        except InputError as error:
            raise error.within(path) from None


def read_vti(path: Path) -> tuple[Array, Array, list[str]]:
    """The cell data `material` as [x, y, z], the cell size in metres, and the names of the other cell data."""
    check_file(path, limits.DATA_BYTES)
    _check_extents(path)
    core, reader = _vtk("vtkCommonCore"), _vtk("vtkIOXML").vtkXMLImageDataReader()
    messages, window = core.vtkStringOutputWindow(), core.vtkOutputWindow.GetInstance()
    core.vtkLogger.SetStderrVerbosity(core.vtkLogger.VERBOSITY_OFF)
    core.vtkOutputWindow.SetInstance(messages)
    try:
        reader.SetFileName(str(path))
        reader.Update()
    finally:
        core.vtkOutputWindow.SetInstance(window)
    if error := re.search(r"ERROR.*\n(?:vtk\S+ \S+ )?(.*)", messages.GetOutput()):
        raise InputError(f"{path}: is damaged or cut short; VTK says: {error[1][:200]}")
    image = reader.GetOutput()
    data = image.GetCellData()
    names = [data.GetArrayName(index) for index in range(data.GetNumberOfArrays())]
    if "material" not in names:
        raise InputError(f"{path}: has no cell data `material` with the grain numbers; it has {names or 'none'}")
    if not image.GetDirectionMatrix().IsIdentity() or min(image.GetSpacing()) <= 0:
        raise InputError(f"{path}: its Direction must be the identity, and its Spacing positive")
    shape = [max(1, points - 1) for points in image.GetDimensions()]
    values = _vtk("util.numpy_support").vtk_to_numpy(data.GetArray("material"))
    if values.size != math.prod(shape):
        raise InputError(f"{path}: `material` must have one number for each of its {math.prod(shape)} cells")
    return values.reshape(shape, order="F").copy(), np.array(image.GetSpacing()), [n for n in names if n != "material"]


def write_vti(path: Path, spacing: Array, fields: dict[str, Array], components: dict[str, list[str]]) -> None:
    """`fields` are [x, y, z, ...]; `components` names the last axis of some of them."""
    image = _vtk("vtkCommonDataModel").vtkImageData()
    shape = next(iter(fields.values())).shape[:3]
    image.SetDimensions(*(count + 1 for count in shape))
    image.SetSpacing(*spacing)
    for name, field in fields.items():
        rows = np.ascontiguousarray(np.swapaxes(field, 0, 2)).reshape(math.prod(shape), -1)
        array = _vtk("util.numpy_support").numpy_to_vtk(rows, deep=True)
        array.SetName(name)
        for index, label in enumerate(components.get(name, [])):
            array.SetComponentName(index, label)
        image.GetCellData().AddArray(array)
    writer = _vtk("vtkIOXML").vtkXMLImageDataWriter()
    writer.SetInputData(image)
    with replacing(path) as draft:
        writer.SetFileName(str(draft))
        if not writer.Write() or writer.GetErrorCode():
            raise OSError(0, "VTK could not write it; is the disk full?", str(path))
