"""The `sharp` gradient: one point per cell corner and per grain that touches it.

Of the 2^dim cells round a corner, c belong to the grain. The gradient is the corner difference of
the zero-extended slip times 2^dim/c. The point has the weight c/2^dim and the mean ρs of those
cells, and they own it equally.
"""

import itertools
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.laws.gradients.gradient import (
    BACK_STRESS,
    EXCESS,
    GND,
    LARGEST_EIGENVALUE,
    MODULUS,
    REDUNDANT,
    SLIP,
    Gradient,
    has_slipped,
    in_plane,
    line_density,
)
from cddfft.laws.gradients.relaxation import AHEAD, BOUND, first_sweep, sweep
from cddfft.simd import Pack, formula, kernel, load, load_as_stored, splat, sqrt, store, zero_of
from cddfft.simd.layout import Buffer, Chunk


class _Corners(NamedTuple):
    grains: Array
    cell_start: Array  # per grain, and the end of the last
    point_start: Array
    cells: Array  # (point, 2^dim): columns of the cells round the point; bit a of the index is the side along axis a
    points: Array  # (column, 2^dim): the inverse of `cells`, counted from the grain's first point
    members: Array  # c


@formula
def _differences(field: Field, row: int, around: Array, point: int, axes: int) -> Any:
    """Sums of the cells round a point, signed by their side along each axis."""
    a, b = load_as_stored(field, row, around[point, 0]), load_as_stored(field, row, around[point, 1])
    if axes == 1:
        return b - a, zero_of(field), zero_of(field)
    c, d = load_as_stored(field, row, around[point, 2]), load_as_stored(field, row, around[point, 3])
    if axes == 2:
        return (d - a) + (b - c), (d - a) - (b - c), zero_of(field)
    e, f = load_as_stored(field, row, around[point, 4]), load_as_stored(field, row, around[point, 5])
    g, h = load_as_stored(field, row, around[point, 6]), load_as_stored(field, row, around[point, 7])
    # The four body diagonals.
    p, q, r, s = h - a, g - b, f - c, e - d
    return (p - q) + (r - s), (p + q) - (r + s), (p + q) + (r + s)


@formula
def _store_diagonals(points: Field, point: int, x: Pack, y: Pack, z: Pack, axes: int) -> None:
    """The first half of the transpose of `_differences`: what the point gives to one end of each diagonal."""
    for corner in range(2 ** (axes - 1)):
        value = x if corner & 1 else -x
        if axes > 1:
            value = value + y if corner & 2 else value - y
        store(points, point, corner, value - z if axes > 2 else value)


@formula
def _sum_diagonals(points: Field, corners: Array, cell: int, axes: int) -> Pack:
    """The second half. The other end of a diagonal gets the opposite."""
    last, value = 2**axes - 1, zero_of(points)
    for k in range(2 ** (axes - 1)):
        value += load_as_stored(points, corners[cell, k], k) - load_as_stored(points, corners[cell, last - k], k)
    return value


@formula
def _mean_of_corners(points: Field, row: int, corners: Array, cell: int, count: int) -> Pack:
    value = zero_of(points)
    for k in range(count):
        value += load_as_stored(points, corners[cell, k], row)
    return value * (1 / count)


@cache
def _kernels(axes: int) -> tuple[Callable[..., None], Callable[..., float]]:
    """Kernels with the number of axes as a constant, so that their loops over corners unroll.

    `points` holds one grain at a time: a row for each diagonal, then the excess length and |g|.
    """
    count = 2**axes
    excess_row, gnd_row = count // 2, count // 2 + 1

    def accumulate(
        grains: Array, cell_start: Array, point_start: Array, around: Array, corners: Array, members: Array,
        scale: Array, constants: Field, with_gnd: bool, points: Field, cells: Field, weights: Field,
    ) -> None:  # fmt: skip
        sx, sy, sz = scale[0], scale[1], scale[2]
        for number, grain in enumerate(grains):
            start, end, first = cell_start[number], cell_start[number + 1], point_start[number]
            modulus = load(constants, grain, MODULUS)
            if not has_slipped(cells, start, end):
                tension = modulus / load(cells, REDUNDANT, start)
                for point in range(first, point_start[number + 1]):
                    store(weights, 0, point, tension * (count / members[point]))
                continue
            for point in range(first, point_start[number + 1]):
                gain = count / members[point]
                redundant = splat(0.0)
                for k in range(count):
                    redundant += load(cells, REDUNDANT, around[point, k])
                redundant *= gain * (1 / count)
                dx, dy, dz = _differences(cells, SLIP, around, point, axes)
                px, py, pz, gnd_squared, density = line_density(
                    dx * (gain * sx), dy * (gain * sy), dz * (gain * sz), redundant, constants, grain, axes
                )
                # τb = η_D μ b ∇∥·(g/ρ), with the divergence as minus the transpose of the gradient.
                tension = -modulus / density
                store(weights, 0, point, tension * -gain)
                _store_diagonals(points, point - first, px * sx * tension, py * sy * tension, pz * sz * tension, axes)
                store(points, point - first, excess_row, density - redundant)
                if with_gnd:
                    store(points, point - first, gnd_row, sqrt(gnd_squared))
            for cell in range(start, end):
                store(cells, BACK_STRESS, cell, _sum_diagonals(points, corners, cell, axes))
                store(cells, EXCESS, cell, _mean_of_corners(points, excess_row, corners, cell, count))
                if with_gnd:
                    store(cells, GND, cell, _mean_of_corners(points, gnd_row, corners, cell, count))

    def relax(
        grains: Array, cell_start: Array, point_start: Array, around: Array, corners: Array, scale: Array,
        constants: Field, weights: Field, effort: float, points: Field, work: Field,
    ) -> float:  # fmt: skip
        residual = 0.0
        sx, sy, sz = zero_of(work) + scale[0], zero_of(work) + scale[1], zero_of(work) + scale[2]
        for number, grain in enumerate(grains):
            start, end, first = cell_start[number], cell_start[number + 1], point_start[number]
            eigenvalue = load_as_stored(constants, grain, LARGEST_EIGENVALUE) * (4 / count)
            for cell in range(start, end):
                bound = zero_of(work)
                for k in range(count):
                    bound += load_as_stored(weights, 0, first + corners[cell, k])
                store(work, BOUND, cell, bound * eigenvalue)
            squared, sweeps, momentum = first_sweep(work, start, end, 1.5 * effort * (end - start) ** (1 / axes))
            residual += squared
            nx, ny = load_as_stored(constants, grain, 0), load_as_stored(constants, grain, 1)
            nz = load_as_stored(constants, grain, 2)
            for _ in range(sweeps):
                for point in range(first, point_start[number + 1]):
                    dx, dy, dz = _differences(work, AHEAD, around, point, axes)
                    px, py, pz = in_plane(dx * sx, dy * sy, dz * sz, nx, ny, nz, axes)
                    w = load_as_stored(weights, 0, point)
                    _store_diagonals(points, point - first, px * (w * sx), py * (w * sy), pz * (w * sz), axes)
                for cell in range(start, end):
                    sweep(work, cell, _sum_diagonals(points, corners, cell, axes), momentum)
        return residual

    for function in (accumulate, relax):
        function.__qualname__ = f"{function.__name__}_{axes}d"  # one cache file each
    return kernel(accumulate), kernel(relax)


class SharpGradient(Gradient):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        axes = len(self._shape)
        self._accumulate_kernel, self._relax_kernel = _kernels(axes)
        self._scale = np.append(2.0 ** (1 - axes) / self._spacing, [0.0] * (3 - axes))
        self._corners = [self._find_corners(chunk) for chunk in self._layout.chunks]
        self._weights = self._point_weights(max(len(corners.members) for corners in self._corners))
        per_grain, diagonals = max(int(np.diff(corners.point_start).max()) for corners in self._corners), 2**axes // 2
        self._points, self._single_points = Buffer(per_grain, diagonals + 2), Buffer(per_grain, diagonals, np.float32)

    def _find_corners(self, chunk: Chunk) -> _Corners:
        grains, cell_start = self._grains[chunk.number]
        position = np.array(np.unravel_index(chunk.sites.ravel()[: chunk.cells], self._shape))
        sides = np.array([side[::-1] for side in itertools.product((0, 1), repeat=len(self._shape))])
        corner = np.array([np.ravel_multi_index(position - side[:, None], self._shape, mode="wrap") for side in sides])
        owner = np.repeat(np.arange(len(grains)), np.diff(cell_start))
        keys, point = np.unique((owner * self._layout.cells + corner).ravel(), return_inverse=True)
        point = point.reshape(corner.shape).T
        point_start = np.searchsorted(keys, np.arange(len(grains) + 1) * self._layout.cells)
        cells, points = (np.zeros((rows, len(sides)), np.uint32) for rows in (len(keys), 1 + chunk.cells))
        cells[point, np.arange(len(sides))] = 1 + np.arange(chunk.cells)[:, None]
        points[1:] = point - point_start[owner, None]
        return _Corners(
            grains, cell_start, point_start, cells, points, np.count_nonzero(cells, axis=1).astype(np.uint8)
        )

    def _accumulate(self, chunk: Chunk, group: int, cells: Field, with_gnd: bool) -> None:
        self._accumulate_kernel(
            *self._corners[chunk.number], self._scale, self._constants[group], with_gnd,
            self._points.array, cells, self._weights[group].array,
        )  # fmt: skip

    def _relax(self, chunk: Chunk, group: int, work: Field, effort: float) -> float:
        return self._relax_kernel(
            *self._corners[chunk.number][:-1], self._scale, self._single_constants[group], self._weights[group].array,
            effort, self._single_points.array, work,
        )  # fmt: skip
