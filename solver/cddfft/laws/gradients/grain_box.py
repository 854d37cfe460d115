"""The padded box of one grain, on which the `filtered` gradient works."""

import math
from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.laws.gradients.filter_passes import AxisFilter

HALO_WIDTHS = 4


class GrainBox(NamedTuple):
    source: Array  # column of the cell at each site of the box of the slip; 0 outside the grain
    owner: Array  # column of the cell that owns each site of the box of the points; 0 beyond the halo
    pool: Array  # the number of the pool that each site of that box belongs to
    axes: tuple[AxisFilter, ...]


def _extent(occupied: Array) -> tuple[int, int]:
    """Start and length of the shortest periodic interval that holds all occupied positions."""
    positions = np.flatnonzero(occupied)
    gaps = np.diff(positions, append=positions[0] + len(occupied))
    widest = int(gaps.argmax())
    return int(positions[(widest + 1) % len(positions)]), len(occupied) - int(gaps[widest]) + 1


def grain_box(position: Array, first_column: int, shape: tuple[int, ...], spacing: Array, width: float) -> GrainBox:
    """`position` is (axis, cell). Along an axis that the grain spans, its box is the periodic grid itself."""
    from scipy.ndimage import distance_transform_edt

    halo = math.floor(HALO_WIDTHS * width)
    extents = [_extent(np.bincount(along, minlength=count) > 0) for along, count in zip(position, shape, strict=True)]
    starts, sizes = zip(*extents, strict=True)
    periodic = [size == count for size, count in zip(sizes, shape, strict=True)]
    columns = np.zeros(sizes, np.uint32)
    inside = (position - np.array(starts)[:, None]) % np.array(shape)[:, None]
    columns[tuple(inside)] = first_column + np.arange(position.shape[1])

    axes = tuple(
        AxisFilter(size, wraps, halo, width, float(step))
        for size, wraps, step in zip(sizes, periodic, spacing, strict=True)
    )
    source = np.pad(columns, [(axis.padding,) * 2 for axis in axes], "wrap")

    padded = np.pad(columns, [(halo, halo) if wraps else (0, 0) for wraps in periodic], "wrap")
    padded = np.pad(padded, [(0, 0) if wraps else (halo, halo) for wraps in periodic])
    distance, nearest = distance_transform_edt(padded == 0, return_indices=True)
    owner = np.where(distance <= HALO_WIDTHS * width, padded[tuple(nearest)], np.uint32(0))
    owner = owner[tuple(slice(halo, halo + axis.cells) if axis.periodic else slice(None) for axis in axes)]

    pools = np.ix_(*(np.arange(axis.points) // axis.pool for axis in axes))
    pool = np.ravel_multi_index(pools, [each.max() + 1 for each in pools]).astype(np.uint32)
    return GrainBox(source.ravel(), owner.ravel(), pool.ravel(), axes)
