"""Fields that follow from those of a result. Each function takes a result, or any selection of its snapshots."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal import rotations
from cddfft.errors import InputError
from cddfft.mechanics import continuum
from cddfft.quantities import GRID
from cddfft.schema.keys import suggestion

if TYPE_CHECKING:
    import xarray as xr

_TENSOR = ["i", "j"]


def _by_cell(
    function: Callable[..., Array], result: xr.Dataset, tensors: tuple[str, ...], out: list[str], *more: xr.DataArray
) -> xr.DataArray:
    import xarray as xr

    if lacking := [name for name in tensors if name not in result]:
        raise InputError(f"the result has no field {' or '.join(lacking)}; add it to output.fields, and solve again")
    arguments = [*(result[name] for name in tensors), *more]
    dimensions = [_TENSOR] * len(arguments)
    return xr.apply_ufunc(function, *arguments, input_core_dims=dimensions, output_core_dims=[out], keep_attrs=True)


def _named(field: xr.DataArray, name: str, units: str, long_name: str) -> xr.DataArray:
    return field.rename(name).assign_attrs(units=units, long_name=long_name)


def cauchy_stress(result: xr.Dataset) -> xr.DataArray:
    """Compute the Cauchy stress σ = P Fᵀ / det F of each cell.

    Parameters
    ----------
    result : xarray.Dataset
        What `solve` or `open_result` returned, or a selection of its snapshots or cells.

    Returns
    -------
    xarray.DataArray
        The stress in Pa and in the frame of the sample, with the dimensions (snapshot, x, y, z, i, j).

    Raises
    ------
    InputError
        If the result lacks the field `F` or `P`.

    Examples
    --------
    >>> import cddfft
    >>> case = {
    ...     "microstructure": {"type": "voronoi", "cells": [16, 16, 1], "grains": 4},
    ...     "load": [{"type": "uniaxial", "strain": 0.005}],
    ... }
    >>> stress = cddfft.cauchy_stress(cddfft.solve(case))
    >>> stress.isel(snapshot=-1, z=0, i=0, j=0).shape  # the last map of σxx
    (16, 16)
    """
    field = _by_cell(continuum.cauchy_stress, result, ("F", "P"), _TENSOR)
    return _named(field, "cauchy_stress", "Pa", "Cauchy stress")


def von_mises_stress(result: xr.Dataset) -> xr.DataArray:
    """Compute the von Mises stress sqrt(3/2 s:s) of each cell, where s is the deviator of the Cauchy stress.

    Parameters
    ----------
    result : xarray.Dataset
        What `solve` or `open_result` returned, or a selection of its snapshots or cells.

    Returns
    -------
    xarray.DataArray
        The stress in Pa, with the dimensions (snapshot, x, y, z).

    Raises
    ------
    InputError
        If the result lacks the field `F` or `P`.

    Examples
    --------
    >>> import cddfft
    >>> case = {
    ...     "microstructure": {"type": "voronoi", "cells": [16, 16, 1], "grains": 4},
    ...     "load": [{"type": "uniaxial", "strain": 0.005}],
    ... }
    >>> stress = cddfft.von_mises_stress(cddfft.solve(case))
    >>> stress.dims, stress.units
    (('snapshot', 'x', 'y', 'z'), 'Pa')
    """
    field = _by_cell(lambda f, p: continuum.equivalent_stress(continuum.cauchy_stress(f, p)), result, ("F", "P"), [])
    return _named(field, "von_mises_stress", "Pa", "von Mises stress")


def current_orientations(result: xr.Dataset) -> xr.DataArray:
    """Compute the orientation of each cell's lattice in the deformed sample.

    The lattice has turned by the rotation in the polar decomposition of Fe = F Fp⁻¹. In a cell with twins, the
    orientation is that of the parent.

    Parameters
    ----------
    result : xarray.Dataset
        What `solve` or `open_result` returned, or a selection of its snapshots or cells.

    Returns
    -------
    xarray.DataArray
        The Bunge angles φ1, Φ and φ2 in radians, with the dimensions (snapshot, x, y, z, angle).

    Raises
    ------
    InputError
        If the result lacks the field `F` or `Fp`.

    Examples
    --------
    >>> import cddfft
    >>> case = {
    ...     "microstructure": {"type": "voronoi", "cells": [16, 16, 1], "grains": 4},
    ...     "load": [{"type": "uniaxial", "strain": 0.005}],
    ... }
    >>> angles = cddfft.current_orientations(cddfft.solve(case))
    >>> angles.shape, angles.units
    ((1, 16, 16, 1, 3), 'rad')
    """

    def angles(deformation: Array, plastic: Array, initial: Array) -> Array:
        matrices = continuum.current_orientation(deformation, plastic, initial)
        return rotations.euler_from_quaternion(rotations.quaternion_from_matrix(matrices))

    grain = result["grain"].expand_dims(i=3, j=3).transpose(..., *_TENSOR)
    initial = grain.copy(data=rotations.matrix_from_euler(result["euler_angles"].values)[result["grain"].values])
    field = _by_cell(angles, result, ("F", "Fp"), ["angle"], initial)
    return _named(field, "current_orientations", "rad", "current Bunge angles")


def grain_means(result: xr.Dataset, field: str | xr.DataArray) -> xr.DataArray:
    """Average a field over the cells of each grain, which weights it by the initial volume.

    Parameters
    ----------
    result : xarray.Dataset
        What `solve` or `open_result` returned.
    field : str or xarray.DataArray
        The name of a field of the result, or a field on its grid, such as `von_mises_stress(result)`. It may be a
        section or a window of the grid.

    Returns
    -------
    xarray.DataArray
        The field in its own unit, with the dimension `grain_id` in place of x, y and z. A grain without cells has NaN.

    Raises
    ------
    InputError
        If the result has no field of that name, if the field has none of the dimensions x, y and z, or if it holds
        Euler angles, whose mean is not the mean orientation.

    Examples
    --------
    >>> import cddfft
    >>> case = {
    ...     "microstructure": {"type": "voronoi", "cells": [16, 16, 1], "grains": 4},
    ...     "load": [{"type": "uniaxial", "strain": 0.005}],
    ... }
    >>> result = cddfft.solve(case)
    >>> cddfft.grain_means(result, "density").dims
    ('snapshot', 'grain_id', 'system')
    >>> cddfft.grain_means(result, cddfft.von_mises_stress(result)).shape  # one snapshot of four grains
    (1, 4)
    """
    import xarray as xr

    if isinstance(field, str):
        names = [str(name) for name, each in result.items() if "x" in each.dims]
        if field not in names:
            raise InputError(f"the result has no field {field!r}; {suggestion(field, names)}")
        field = result[field]
    if "angle" in field.dims:
        raise InputError("the mean of Euler angles is not the mean orientation, so it is not offered")
    if not (axes := [axis for axis in GRID if axis in field.dims]):
        raise InputError(f"a mean per grain needs a field over x, y or z, not one over {field.dims}")
    # The field may be a section or a window of the grid.
    grain = result["grain"].sel(
        {axis: field[axis] for axis in GRID if axis in result["grain"].dims and axis in field.coords}
    )
    owner, count = grain.transpose(*axes).values.ravel(), result.sizes["grain_id"]

    def means(values: Array) -> Array:
        leading = values.shape[: -len(axes)]
        sums = [np.bincount(owner, row, count) for row in values.reshape(-1, owner.size)]
        with np.errstate(invalid="ignore"):
            return np.reshape(sums, (*leading, count)) / np.bincount(owner, minlength=count)

    found = xr.apply_ufunc(means, field, input_core_dims=[axes], output_core_dims=[["grain_id"]], keep_attrs=True)
    order = [name for name in ("snapshot", "grain_id") if name in found.dims]
    return found.assign_coords(grain_id=result["grain_id"]).transpose(*order, ...)
