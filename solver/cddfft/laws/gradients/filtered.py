"""The `filtered` gradient of the paper: F⁻¹[i k exp(−k²λ²/2) F[γ]], grain by grain.

The points are the grain's cells and a halo of 4λ, in which over half of a pile-up lies. A halo point
belongs to the nearest cell of the grain, and has its ρs.

The filter damps the rounding of the slip, so single precision is mostly enough. `_rounding_stress` decides.
For the preconditioner, a pool of neighbouring points has one weight: the sums of their tensions, and of each times g/ρ.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.laws.gradients.filter_passes import BOX_ROWS, SOURCE, TRUNCATION, AxisFilter, Kind, Passes, apply_passes
from cddfft.laws.gradients.filtered_sweeps import components, relax_by_sweeps, store_components
from cddfft.laws.gradients.gradient import (
    BACK_STRESS,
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
from cddfft.laws.gradients.relaxation import TANGENT_SHARE, Workspace
from cddfft.laws.interface import Step
from cddfft.simd import (
    add_to,
    expect_rows,
    indices,
    kernel,
    largest,
    load,
    load_as_stored,
    maximum,
    splat,
    sqrt,
    store,
    zero_of,
)
from cddfft.simd.layout import Buffer

# Rows of the array `sums`, which has the columns of `cells` and the precision of `box`. Densities are times b.
_REDUNDANT, _EXCESS, _GND = range(3)
HALO_WIDTHS = 4


@kernel
def _rounding_stress(cell_start: Array, constants: Field, gain: float, cells: Field) -> float:
    """A bound on the back stress that comes of rounding the slip to single precision."""
    worst = splat(0.0)
    for grain in range(len(cell_start) - 1):
        slip_per_line = splat(0.0)
        for cell in indices(cell_start[grain], cell_start[grain + 1]):
            slip_per_line = maximum(slip_per_line, abs(load(cells, cell, SLIP)) / load(cells, cell, REDUNDANT))
        modulus = load(constants, grain, MODULUS) / load(constants, grain, BURGERS)
        worst = maximum(worst, slip_per_line * modulus * load(constants, grain, LARGEST_EIGENVALUE))
    return float(TRUNCATION * gain * largest(worst))


def _accumulate(
    cell_start: Array, source_start: Array, source: Array, pool_start: Array,
    point_start: Array, owner: Array, pool: Array, ranges: Array, table: Array, values: Array, constants: Field,
    with_stress: bool, with_gnd: bool, box: Field, sums: Field, cells: Field, weights: Field,
) -> None:  # fmt: skip
    expect_rows(sums, 3)
    axes, zero = weights.shape[1] - 1, zero_of(box)
    for grain in range(len(cell_start) - 1):
        start, end = cell_start[grain], cell_start[grain + 1]
        first, points = point_start[grain], point_start[grain + 1] - point_start[grain]
        modulus, burgers = load_as_stored(constants, grain, MODULUS), load(constants, grain, BURGERS)
        clear_sums(cells, start, end)
        for cell in indices(start, end):
            store(sums, cell, _REDUNDANT, load(cells, cell, REDUNDANT) * burgers)
            store(sums, cell, _EXCESS, zero)
            store(sums, cell, _GND, zero)
        first_pool = np.uint64(pool_start[grain])
        for place in indices(pool_start[grain], pool_start[grain + 1]):
            for k in range(1 + axes):
                store(weights, place, k, zero)
        if not has_slipped(cells, start, end):
            tension = modulus / load_as_stored(sums, start, _REDUNDANT)
            if with_stress:
                for point in indices(first, first + points):
                    if owner[point]:
                        add_to(weights, first_pool + pool[point], 0, tension)
            continue
        sites = source_start[grain], source_start[grain + 1]
        for site in range(sites[1] - sites[0]):
            store(box, SOURCE, site, load(cells, source[np.uint64(sites[0] + site)], SLIP))
        apply_passes(table, ranges[grain, 0], ranges[grain, 1], values, box)
        normal = normal_of(constants, grain)
        for site in range(points):
            cell, px, py, pz = owner[np.uint64(first + site)], zero, zero, zero
            if cell:
                redundant, (dx, dy, dz) = load_as_stored(sums, cell, _REDUNDANT), components(box, site, axes)
                px, py, pz, gnd_squared = in_plane(dx, dy, dz, normal, 3)
                excess, inverse = line_density(redundant, gnd_squared)
                px, py, pz = px * inverse, py * inverse, pz * inverse
                add_to(sums, cell, _EXCESS, excess)
                if with_gnd:
                    add_to(sums, cell, _GND, sqrt(gnd_squared))
                if with_stress:
                    tension, place = modulus * inverse, first_pool + pool[np.uint64(first + site)]
                    add_to(weights, place, 0, tension)
                    add_to(weights, place, 1, tension * px)
                    if axes > 1:
                        add_to(weights, place, 2, tension * py)
                    if axes > 2:
                        add_to(weights, place, 3, tension * pz)
            store_components(box, site, axes, px, py, pz)
        for cell in indices(start, end):
            store(cells, cell, EXCESS, load(sums, cell, _EXCESS) / burgers)
            store(cells, cell, GND, load(sums, cell, _GND) / burgers)
        if with_stress:
            # τb = η_D μ b ∇∥·(g/ρ), with the divergence as minus the transpose of the gradient.
            apply_passes(table, ranges[grain, 1], ranges[grain, 2], values, box)
            for site in range(sites[1] - sites[0]):
                cell = source[np.uint64(sites[0] + site)]
                if cell:
                    force = load(constants, grain, MODULUS) * load(box, SOURCE, site)
                    store(cells, cell, BACK_STRESS, load(cells, cell, BACK_STRESS) - force)


_KERNELS = {kind: kernel(_accumulate, kind.name) for kind in (Kind.EXACT, Kind.ROUGH)}


class GrainBox(NamedTuple):
    """The padded box of one grain."""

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


def _grain_box(position: Array, first_column: int, shape: tuple[int, ...], spacing: Array, width: float) -> GrainBox:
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


def _joined(parts: list[Array]) -> tuple[Array, Array]:
    return np.cumsum([0, *map(len, parts)]), np.concatenate(parts)


class FilteredGradient(Gradient):
    def __init__(self, *arguments: Any, width: float) -> None:
        super().__init__(*arguments)
        # The largest value of k² exp(−k²λ²).
        self._gain = 1 / (math.e * width**2)
        self._sites, self._points, self._pool_sizes, self._boxes = [], [], [], []
        filters: list[tuple[AxisFilter, ...]] = []
        for chunk in self._layout.chunks:
            position, starts = self._positions(chunk), self._starts[chunk.number].tolist()
            boxes = [
                _grain_box(position[:, start - 1 : end - 1], start, self._shape, self._spacing, width)
                for start, end in itertools.pairwise(starts)
            ]
            pool_start = np.cumsum([0, *(int(box.pool[-1]) + 1 for box in boxes)])
            self._sites.append((*_joined([box.source for box in boxes]), pool_start))
            self._points.append((*_joined([box.owner for box in boxes]), np.concatenate([box.pool for box in boxes])))
            self._pool_sizes.append(np.array([math.prod(axis.pool for axis in box.axes) for box in boxes]))
            self._boxes.append(slice(len(filters), len(filters) + len(boxes)))
            filters += [box.axes for box in boxes]
        self._passes = {kind: Passes(filters, kind) for kind in Kind}
        sites = max(passes.sites for passes in self._passes.values())
        self._box, self._single_box = Buffer(BOX_ROWS, sites), Buffer(BOX_ROWS, sites, np.float32)
        self._sums, self._single_sums = Buffer(self._columns, 3), Buffer(self._columns, 3, np.float32)
        self._weights = self._point_weights(max(pool_start[-1] for *_, pool_start in self._sites))
        self._work = Workspace.of(self._columns, self._bounded)

    def _accumulate(self, number: int, group: Group, cells: Field, weights: Field, wanted: Wanted) -> None:
        start = self._starts[number]
        if wanted.error and _rounding_stress(start, group.constants, self._gain, cells) < wanted.error:
            kind, constants, box, sums = Kind.ROUGH, group.single_constants, self._single_box, self._single_sums
        else:
            kind, constants, box, sums = Kind.EXACT, group.constants, self._box, self._sums
        _KERNELS[kind](
            start, *self._sites[number], *self._points[number], *self._passes[kind].of(self._boxes[number]),
            constants, wanted.back_stress, wanted.totals, box.array, sums.array, cells, weights,
        )  # fmt: skip

    def _relax(self, number: int, group: Group, weights: Field, work: list[Field], lattice: Field, step: Step) -> float:
        pooled, magnitudes = (self._passes[kind].of(self._boxes[number]) for kind in (Kind.POOLED, Kind.MAGNITUDES))
        return relax_by_sweeps(
            self._starts[number], *self._sites[number], self._pool_sizes[number], *pooled, *magnitudes,
            group.single_constants, lattice, self._gain, TANGENT_SHARE * step.boldness, step.effort, step.tolerated,
            weights, self._single_box.array, self._single_sums.array, *work,
        )  # fmt: skip
