"""The `sharp` gradient: one point per cell corner and per grain that touches it.

Of the 2^dim cells round a corner, c belong to the grain. The gradient is the corner difference of
the zero-extended slip times 2^dim/c. The point has the weight c/2^dim and the mean ρs of those
cells, and they own it equally.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.laws.gradients.coarse_levels import coarse_levels
from cddfft.laws.gradients.corners import find_corners, find_neighbours, stencil_terms
from cddfft.laws.gradients.gradient import (
    BACK_STRESS,
    CELL_ROWS,
    EXCESS,
    GND,
    REDUNDANT,
    SLIP,
    Gradient,
    Wanted,
    clear_sums,
    has_slipped,
    in_plane,
    line_density,
    normal_of,
)
from cddfft.laws.gradients.groups import BURGERS, LARGEST_EIGENVALUE, MODULUS, Group
from cddfft.laws.gradients.multigrid import AT_REST, BY_DIAGONAL, BY_STENCIL, multigrid
from cddfft.laws.gradients.relaxation import TANGENT_SHARE, Workspace, rough_residual, would_move
from cddfft.laws.interface import Step
from cddfft.simd import (
    Pack,
    any_lane,
    converted,
    expect_rows,
    formula,
    indices,
    kernel,
    load,
    load_as_stored,
    splat,
    sqrt,
    store,
    zero_of,
)
from cddfft.simd.layout import Buffer

# Up to this ratio to the lattice's stiffness, a bound on A costs fewer iterations than its stencil is worth.
_SOFT = 1.5
# So it does in a grain whose residual is within this share of the tolerance.
_SETTLED = 0.5


@formula
def _differences(cells: Field, around: Array, point: int, axes: int) -> Any:
    """Sums of the slip round a point, signed by the side along each axis."""
    a, b = load(cells, around[point, 0], SLIP), load(cells, around[point, 1], SLIP)
    if axes == 1:
        return b - a, splat(0.0), splat(0.0)
    c, d = load(cells, around[point, 2], SLIP), load(cells, around[point, 3], SLIP)
    if axes == 2:
        return (d - a) + (b - c), (d - a) - (b - c), splat(0.0)
    e, f = load(cells, around[point, 4], SLIP), load(cells, around[point, 5], SLIP)
    g, h = load(cells, around[point, 6], SLIP), load(cells, around[point, 7], SLIP)
    # The four body diagonals.
    p, q, r, s = h - a, g - b, f - c, e - d
    return (p - q) + (r - s), (p + q) - (r + s), (p + q) + (r + s)


@formula
def _along(diagonal: int, x: Pack, y: Pack, z: Pack, axes: int) -> Pack:
    """The first half of the transpose of `_differences`: what a point gives to the near end of a diagonal."""
    value = x if diagonal & 1 else -x
    if axes > 1:
        value = value + y if diagonal & 2 else value - y
    return value - z if axes > 2 else value


@formula
def _sum_diagonals(points: Field, corners: Array, cell: int, count: int) -> Pack:
    """The second half. The far end of a diagonal gets the opposite."""
    value = load_as_stored(points, corners[cell, 0], 0) - load_as_stored(points, corners[cell, count - 1], 0)
    for k in range(1, count // 2):
        value += load_as_stored(points, corners[cell, k], k) - load_as_stored(points, corners[cell, count - 1 - k], k)
    return value


@formula
def _sum_over(field: Field, row: int, table: Array, place: int, count: int) -> Pack:
    value = load_as_stored(field, table[place, 0], row)
    for k in range(1, count):
        value += load_as_stored(field, table[place, k], row)
    return value


@formula
def _scaled(field: Field, block: int, row: int, scale: Any, axes: int) -> Any:
    y = load_as_stored(field, block, row + 1) * scale[1] if axes > 1 else zero_of(field)
    z = load_as_stored(field, block, row + 2) * scale[2] if axes > 2 else zero_of(field)
    return load_as_stored(field, block, row) * scale[0], y, z


@formula
def _entry(points: Field, corners: Array, cell: int, terms: Array, entry: int, stencil: Field) -> None:
    if entry < len(terms):
        value = zero_of(points)
        for corner in range(terms.shape[1]):
            term = terms[entry, corner]
            if term > 0:
                value += load_as_stored(points, corners[cell, corner], term - 1)
            elif term < 0:
                value -= load_as_stored(points, corners[cell, corner], -term - 1)
        store(stencil, cell, entry, value)


@formula
def _four_entries(points: Field, corners: Array, cell: int, terms: Array, first: int, stencil: Field) -> None:
    for entry in range(4):
        _entry(points, corners, cell, terms, first + entry, stencil)


def _kernels(axes: int) -> tuple[Callable[..., Any], ...]:
    """Kernels with the number of axes as a constant, so that their loops over corners unroll.

    `points` holds one grain at a time, and sets the precision of all that follows ∇∥γ.
    """
    count, diagonals, entries = 2**axes, 2**axes // 2, 3**axes // 2 + 1
    excess_row, gnd_row = diagonals, diagonals + 1
    terms, gains = stencil_terms(axes), count / np.arange(count + 1).clip(1)

    def accumulate(
        cell_start: Array, point_start: Array, around: Array, corners: Array, members: Array,
        scale: Array, constants: Field, with_stress: bool, with_gnd: bool, points: Field, cells: Field, weights: Field,
    ) -> None:  # fmt: skip
        """The rows of `points` are the force on each diagonal, the excess length and |g|."""
        expect_rows(cells, CELL_ROWS), expect_rows(points, diagonals + 2), expect_rows(weights, 1 + axes)
        zero, hx, hy, hz = zero_of(points), scale[0], scale[1], scale[2]
        sx, sy, sz = zero + hx, zero + hy, zero + hz
        for grain in range(len(cell_start) - 1):
            start, end, first = cell_start[grain], cell_start[grain + 1], point_start[grain]
            modulus = converted(load(constants, grain, MODULUS), zero)
            burgers = converted(load(constants, grain, BURGERS), zero)
            normal, to_mean = normal_of(constants, grain), burgers * (1 / count)
            if not has_slipped(cells, start, end):
                clear_sums(cells, start, end)
                tension = modulus / (converted(load(cells, start, REDUNDANT), zero) * burgers)
                for point in indices(first, point_start[grain + 1]):
                    store(weights, point, 0, tension * gains[members[point]])
                    for k in range(axes):
                        store(weights, point, 1 + k, zero)
                continue
            for point in indices(first, point_start[grain + 1]):
                gain, own = zero + gains[members[point]], np.int64(point) - first
                redundant = converted(_sum_over(cells, REDUNDANT, around, point, count), zero) * to_mean
                dx, dy, dz = _differences(cells, around, point, axes)
                # Both ρs and g still lack the factor `gain`, which cancels in g/ρ.
                px, py, pz, gnd_squared = in_plane(dx * hx, dy * hy, dz * hz, normal, axes)
                squared = converted(gnd_squared, zero)
                excess, inverse = line_density(redundant, squared)
                store(points, own, excess_row, excess * gain)
                if with_gnd:
                    store(points, own, gnd_row, sqrt(squared) * gain)
                if with_stress:
                    ux, uy = converted(px, zero) * inverse, converted(py, zero) * inverse
                    uz = converted(pz, zero) * inverse
                    store(weights, point, 0, modulus * inverse)
                    for k in range(axes):
                        store(weights, point, 1 + k, ux if k == 0 else uy if k == 1 else uz)
                    for k in range(diagonals):
                        store(points, own, k, _along(k, ux * sx, uy * sy, uz * sz, axes))
            share = 1 / (count * burgers)
            for cell in indices(start, end):
                store(cells, cell, EXCESS, _sum_over(points, excess_row, corners, cell, count) * share)
                if with_gnd:
                    store(cells, cell, GND, _sum_over(points, gnd_row, corners, cell, count) * share)
                if with_stress:
                    # τb = η_D μ b ∇∥·(g/ρ), with the divergence as minus the transpose of the gradient.
                    store(cells, cell, BACK_STRESS, -modulus * _sum_diagonals(points, corners, cell, count))

    def assemble(
        cell_start: Array, point_start: Array, corners: Array, scale: Array, constants: Field,
        weights: Field, softening: float, tolerated: float, lattice: Field, points: Field, treatment: Array,
        flow: Field, local: Field, stencil: Field,
    ) -> None:  # fmt: skip
        """The stencil of A in each grain that moves, or a diagonal that bounds it where that will do.

        `points` takes each point's stiffness over its diagonals.
        """
        expect_rows(stencil, entries), expect_rows(corners, count)
        expect_rows(points, diagonals * (diagonals + 1) // 2), expect_rows(weights, 1 + axes)
        zero, soft = zero_of(flow), softening**0.5
        lengths = zero + scale[0], zero + scale[1], zero + scale[2]
        softened = lengths[0] * soft, lengths[1] * soft, lengths[2] * soft
        xx, yy, zz = lengths[0] * lengths[0], lengths[1] * lengths[1], lengths[2] * lengths[2]
        for grain in range(len(cell_start) - 1):
            start, end, first = cell_start[grain], cell_start[grain + 1], point_start[grain]
            treatment[grain] = AT_REST
            if not would_move(flow, start, end):
                continue
            eigenvalue, tensions = 4 * load_as_stored(constants, grain, LARGEST_EIGENVALUE), zero
            for point in indices(first, point_start[grain + 1]):
                tensions += load_as_stored(weights, point, 0)
            mean, stiffness = tensions * eigenvalue * (1 / (end - start)), load_as_stored(lattice, 0, 0)
            stiff = any_lane(mean > _SOFT * stiffness)
            if not stiff or rough_residual(flow, local, start, end, stiffness, mean) < _SETTLED * tolerated:
                treatment[grain], own = BY_DIAGONAL, weights[first:]
                for cell in indices(start, end):
                    bound = _sum_over(own, 0, corners, cell, count) * (eigenvalue * (1 / count))
                    store(stencil, cell, entries - 1, bound)
                continue
            treatment[grain] = BY_STENCIL
            nx, ny, nz = _scaled(constants, grain, 0, lengths, axes)
            for point in range(first, point_start[grain + 1]):
                tension, (gx, gy, gz) = load_as_stored(weights, point, 0), _scaled(weights, point, 1, softened, axes)
                for a in range(diagonals):
                    for b in range(diagonals):
                        if b <= a:
                            value = (-xx if (a ^ b) & 1 else xx) + (-yy if (a ^ b) & 2 else yy) + zz
                            value -= _along(a, nx, ny, nz, axes) * _along(b, nx, ny, nz, axes)
                            value -= _along(a, gx, gy, gz, axes) * _along(b, gx, gy, gz, axes)
                            store(points, point - first, a * (a + 1) // 2 + b, tension * value)
            for cell in indices(start, end):
                # In fours, because the compiler unrolls no loop of 14.
                for four in range((entries + 3) // 4):
                    _four_entries(points, corners, cell, terms, 4 * four, stencil)

    return kernel(accumulate, f"{axes}d"), kernel(accumulate, f"{axes}d_single"), kernel(assemble, f"{axes}d")


_KERNELS = {axes: (*_kernels(axes), multigrid(axes)) for axes in (1, 2, 3)}


class SharpGradient(Gradient):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        axes = len(self._shape)
        self._in_double, self._in_single, self._assemble, self._multigrid = _KERNELS[axes]
        self._scale = np.append(2.0 ** (1 - axes) / self._spacing, [0.0] * (3 - axes))
        self._corners, self._levels = [], []
        for chunk in self._layout.chunks:
            position, start = self._positions(chunk), self._starts[chunk.number]
            corners = find_corners(position, start, self._shape)
            neighbours = find_neighbours(corners, start, axes)
            self._corners.append(corners)
            self._levels.append(coarse_levels(position, start, neighbours, self._shape, 1 + chunk.sites.size))
        self._weights = self._point_weights(max(len(corners.members) for corners in self._corners))
        per_grain, diagonals = max(int(np.diff(corners.point_start).max()) for corners in self._corners), 2**axes // 2
        self._points, self._single_points = (Buffer(per_grain, diagonals + 2, kind) for kind in (float, np.float32))
        # Each force is at most η_D μ b, and only its rounding matters: ∇∥γ is formed before.
        self._rounding_stress = 1e-7 * self._largest_force / self._spacing.min()
        self._point_stiffness = Buffer(per_grain, diagonals * (diagonals + 1) // 2, np.float32)
        columns = max(len(levels.parent) for levels in self._levels)
        self._work, self._stencil = Workspace.of(columns, self._bounded), Buffer(columns, 3**axes // 2 + 1, np.float32)

    def _accumulate(self, number: int, group: Group, cells: Field, weights: Field, wanted: Wanted) -> None:
        if self._rounding_stress < wanted.error:
            accumulate, points = self._in_single, self._single_points
        else:
            accumulate, points = self._in_double, self._points
        accumulate(
            self._starts[number], *self._corners[number], self._scale, group.constants,
            wanted.back_stress, wanted.totals, points.array, cells, weights,
        )  # fmt: skip

    def _relax(self, number: int, group: Group, weights: Field, work: list[Field], lattice: Field, step: Step) -> float:
        start, corners, stencil = self._starts[number], self._corners[number], self._stencil.array
        treatment, (flow, _, local) = np.empty(len(start) - 1, np.int8), work
        self._assemble(
            start, corners.point_start, corners.points, self._scale, group.single_constants, weights,
            TANGENT_SHARE * step.boldness, step.tolerated, lattice, self._point_stiffness.array, treatment,
            flow, local, stencil,
        )  # fmt: skip
        return self._multigrid(*self._levels[number], treatment, lattice, step.tolerated, step.boldness, stencil, *work)
