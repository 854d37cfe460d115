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
from cddfft.gradients.base import (
    BACK_STRESS,
    EXCESS,
    GND,
    LARGEST_EIGENVALUE,
    REDUNDANT,
    SLIP,
    Gradient,
    in_plane,
    line_density,
)
from cddfft.gradients.relaxation import AHEAD, BOUND, FORCE, first_sweep, sweep
from cddfft.mechanics.layout import Chunk
from cddfft.simd import Pack, formula, kernel, load, load_as_stored, splat, sqrt, store, zero_of


class _Corners(NamedTuple):
    grains: Array
    cell_start: Array  # per grain, and the end of the last
    point_start: Array
    cells: Array  # (point, 2^dim): columns of the cells round the point; bit a of the index is the side along axis a
    share: Array  # 1/c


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
def _add(field: Field, row: int, cell: int, value: Pack) -> None:
    store(field, row, cell, load_as_stored(field, row, cell) + value)


@formula
def _add_signed(field: Field, row: int, around: Array, point: int, x: Pack, y: Pack, z: Pack, axes: int) -> None:
    """The transpose of `_differences`."""
    last = 2**axes - 1
    for corner in range(2 ** (axes - 1)):
        value = x if corner & 1 else -x
        if axes > 1:
            value = value + y if corner & 2 else value - y
        if axes > 2:
            value = value - z
        _add(field, row, around[point, corner], value)
        _add(field, row, around[point, last - corner], -value)


@cache
def _kernels(axes: int) -> tuple[Callable[..., None], Callable[..., float]]:
    """Kernels with the number of axes as a constant, so that their loops over corners unroll."""
    corners = 2**axes

    def accumulate(
        grains: Array, point_start: Array, around: Array, share: Array, scale: Array, constants: Field,
        modulus: float, with_gnd: bool, cells: Field, weights: Field,
    ) -> None:  # fmt: skip
        sx, sy, sz = scale[0], scale[1], scale[2]
        for number, grain in enumerate(grains):
            for point in range(point_start[number], point_start[number + 1]):
                redundant = splat(0.0)
                for corner in range(corners):
                    redundant += load(cells, REDUNDANT, around[point, corner])
                redundant *= share[point]
                dx, dy, dz = _differences(cells, SLIP, around, point, axes)
                gain = corners * share[point]
                px, py, pz, gnd_squared, density = line_density(
                    dx * (gain * sx), dy * (gain * sy), dz * (gain * sz), redundant, constants, grain, axes
                )
                # τb = η_D μ b ∇∥·(g/ρ), with the divergence as minus the transpose of the gradient.
                tension = -modulus / density
                store(weights, 0, point, tension * -gain)
                _add_signed(
                    cells, BACK_STRESS, around, point, px * tension * sx, py * tension * sy, pz * tension * sz, axes
                )
                for corner in range(corners):
                    _add(cells, EXCESS, around[point, corner], (density - redundant) * (1 / corners))
                if with_gnd:
                    gnd = sqrt(gnd_squared) * (1 / corners)
                    for corner in range(corners):
                        _add(cells, GND, around[point, corner], gnd)

    def relax(
        grains: Array, cell_start: Array, point_start: Array, around: Array, scale: Array, constants: Field,
        weights: Field, effort: float, work: Field,
    ) -> float:  # fmt: skip
        residual = 0.0
        sx, sy, sz = zero_of(work) + scale[0], zero_of(work) + scale[1], zero_of(work) + scale[2]
        for number, grain in enumerate(grains):
            start, end = cell_start[number], cell_start[number + 1]
            points = range(point_start[number], point_start[number + 1])
            eigenvalue = load_as_stored(constants, grain, LARGEST_EIGENVALUE) * (4 / corners)
            for point in points:
                bound = load_as_stored(weights, 0, point) * eigenvalue
                for corner in range(corners):
                    _add(work, BOUND, around[point, corner], bound)
            squared, sweeps, momentum = first_sweep(work, start, end, 1.5 * effort * (end - start) ** (1 / axes))
            residual += squared
            nx, ny = load_as_stored(constants, grain, 0), load_as_stored(constants, grain, 1)
            nz = load_as_stored(constants, grain, 2)
            for _ in range(sweeps):
                for point in points:
                    dx, dy, dz = _differences(work, AHEAD, around, point, axes)
                    px, py, pz = in_plane(dx * sx, dy * sy, dz * sz, nx, ny, nz, axes)
                    w = load_as_stored(weights, 0, point)
                    _add_signed(work, FORCE, around, point, px * (w * sx), py * (w * sy), pz * (w * sz), axes)
                sweep(work, start, end, momentum)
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
        self._most_points = max(len(corners.share) for corners in self._corners)

    def _find_corners(self, chunk: Chunk) -> _Corners:
        grains, cell_start = self._grains_of(chunk)
        position = np.array(np.unravel_index(chunk.sites.ravel()[: chunk.cells], self._shape))
        sides = np.array([side[::-1] for side in itertools.product((0, 1), repeat=len(self._shape))])
        corner = np.array([np.ravel_multi_index(position - side[:, None], self._shape, mode="wrap") for side in sides])
        owner = np.repeat(np.arange(len(grains)), np.diff(cell_start))
        keys, point = np.unique((owner * self._layout.cells + corner).ravel(), return_inverse=True)
        cells = np.zeros((len(keys), len(sides)), np.uint32)
        cells[point.reshape(corner.shape), np.arange(len(sides))[:, None]] = 1 + np.arange(chunk.cells)
        point_start = np.searchsorted(keys, np.arange(len(grains) + 1) * self._layout.cells)
        return _Corners(grains, cell_start, point_start, cells, 1 / np.count_nonzero(cells, axis=1))

    def _accumulate(self, chunk: Chunk, group: int, cells: Field, with_gnd: bool) -> None:
        c = self._corners[chunk.number]
        self._accumulate_kernel(
            c.grains, c.point_start, c.cells, c.share, self._scale, self._constants[group],
            self._modulus, with_gnd, cells, self._weights(group),
        )  # fmt: skip

    def _relax(self, chunk: Chunk, group: int, work: Field, effort: float) -> float:
        c = self._corners[chunk.number]
        return self._relax_kernel(
            c.grains, c.cell_start, c.point_start, c.cells, self._scale, self._single_constants[group],
            self._weights(group), effort, work,
        )  # fmt: skip
