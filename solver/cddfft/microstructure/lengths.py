"""How far each grain extends, measured as a metallographer would: by the intercepts of straight lines.

A line along the unit vector v crosses a grain in chords of the mean length ℓ(v). For an ellipsoid or a layer,
1/ℓ² = v·M·v, and we fit this tensor M to every grain. Counting chords needs no centre, so it also serves grains that
cross the periodic edge, span the sample or come in several pieces.
"""

import itertools

import numpy as np

from cddfft.arrays import Array
from cddfft.microstructure.grains import Microstructure

# The mean intercept over d, by the number of dimensions: for layers, and for our equiaxed Voronoi grains.
INTERCEPT_OVER_SIZE = {1: 1.0, 2: 0.81, 3: 0.72}


def _chords_per_cell(grain: Array, step: Array, cells: Array) -> Array:
    """Of each grain, on lines that advance by `step` cells at a time."""
    axes = tuple(range(grain.ndim))
    starts = grain != np.roll(grain, tuple(step), axes)
    ends = np.roll(starts, tuple(-step), axes)
    chords, single = (np.bincount(grain[where], minlength=len(cells)) for where in (starts, starts & ends))
    # Chords shorter than a step can fall between two cell centres. A grain loses half as many of them as it has
    # chords of a single cell. Without this, its length would change with the grid. A grain that is one cell thick
    # throughout has no longer chords, and loses none.
    missed = np.minimum(single, chords - single) / 2
    return (chords + missed) / np.maximum(cells, 1)


class GrainLengths:
    """All are inverse lengths in 1/m, so that a direction without a boundary has 0."""

    def __init__(self, microstructure: Microstructure) -> None:
        axes = microstructure.varying_axes()
        self._dimensions, self._orientations = len(axes), microstructure.orientations()
        self._tensor = np.zeros((len(self._orientations), 3, 3))
        if not axes:
            return
        grain = microstructure.grain[tuple(slice(None) if axis in axes else 0 for axis in range(3))]
        cells = np.bincount(grain.ravel(), minlength=len(self._orientations))
        # To all neighbours of a cell, without the opposite of any.
        steps = np.array(list(itertools.product((1, 0, -1), repeat=len(axes)))[: 3 ** len(axes) // 2])
        squares = np.array([_chords_per_cell(grain, step, cells) ** 2 for step in steps])
        dyads = np.einsum("si,sj->sij", steps, steps).reshape(len(steps), -1)
        in_cells = np.linalg.lstsq(dyads, squares, rcond=None)[0].T.reshape(-1, len(axes), len(axes))
        spacing = microstructure.spacing[axes]
        rows, columns = np.ix_(axes, axes)
        self._tensor[:, rows, columns] = in_cells / np.outer(spacing, spacing)

    def inverse_in_planes(self, normal: Array) -> Array:
        """1/L as (system, grain), for planes with these normals in the crystal frame.

        It is the RMS of 1/ℓ over the directions in the plane, scaled so that equiaxed grains in 3D have L = d.
        """
        in_sample = normal @ self._orientations
        across = np.einsum("gki,gij,gkj->kg", in_sample, self._tensor, in_sample)
        within = np.maximum(np.trace(self._tensor, axis1=1, axis2=2) - across, 0) / 2
        return np.ascontiguousarray(INTERCEPT_OVER_SIZE[3] * np.sqrt(within))

    def inverse_size(self) -> Array:
        """1/d of each grain, over all directions. A layer has its thickness, and an equiaxed grain about its own d."""
        dimensions = self._dimensions or 1
        return INTERCEPT_OVER_SIZE[dimensions] * np.sqrt(np.trace(self._tensor, axis1=1, axis2=2) / dimensions)
