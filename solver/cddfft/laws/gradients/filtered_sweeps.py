"""The problem of cddfft.laws.gradients.relaxation for the `filtered` gradient, by accelerated proximal steps.

The filter couples all cells within several widths, so there is no stencil to coarsen. It also softens A by 1/(eλ²),
so that few sweeps are needed, and mostly none. Its `points` are pools of those of the gradient.
"""

import math
from typing import Any

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.laws.gradients.filter_passes import SOURCE, apply_passes
from cddfft.laws.gradients.gradient import in_plane, normal_of
from cddfft.laws.gradients.groups import LARGEST_EIGENVALUE
from cddfft.laws.gradients.relaxation import (
    COMPLIANCE,
    LOCAL,
    SPARE,
    STEP,
    proximal_step,
    step_by_diagonal,
    survey,
    would_move,
)
from cddfft.simd import (
    Pack,
    add_to,
    any_lane,
    formula,
    indices,
    kernel,
    largest,
    load_as_stored,
    maximum,
    minimum,
    sqrt,
    store,
    subroutine,
    total,
    where,
    zero_of,
)

# The extrapolated δ. In the array `sums`: A times it, and the diagonal that bounds A.
_AHEAD, _FORCE, _BOUND = SPARE, 0, 1
# Sweeps per square root of the condition number. More of them cost more than the iterations that they save.
_SWEEPS_PER_ROOT = 2.0
# Its square is as large a condition number as single precision can resolve.
_LONGEST_REACH = 3000.0


@formula
def components(box: Field, site: int, axes: int) -> Any:
    dy = load_as_stored(box, 1, site) if axes > 1 else zero_of(box)
    return load_as_stored(box, 0, site), dy, load_as_stored(box, 2, site) if axes > 2 else zero_of(box)


@formula
def store_components(box: Field, site: int, axes: int, x: Pack, y: Pack, z: Pack) -> None:
    store(box, 0, site, x)
    if axes > 1:
        store(box, 1, site, y)
    if axes > 2:
        store(box, 2, site, z)


@subroutine
def _gather_force(box: Field, source: Array, first: int, last: int, start: int, end: int, sums: Field) -> None:
    for cell in indices(start, end):
        store(sums, cell, _FORCE, zero_of(sums))
    for site in range(last - first):
        cell = source[np.uint64(first + site)]
        if cell:
            add_to(sums, cell, _FORCE, load_as_stored(box, SOURCE, site))


@formula
def _bound(
    source: Array, sites: Any, points: Any, passes: Any, table: Array, magnitudes: Array, uniform: Pack,
    start: int, end: int, weights: Field, box: Field, sums: Field, local: Field,
) -> None:  # fmt: skip
    """Bound A by a diagonal: with the stiffest point for all cells, or by rows if that is lower on the whole.

    `uniform` bounds the filtered derivative's square, and `magnitudes` are those of its coefficients.
    """
    stiffest = by_rows = lattice = zero_of(box)
    for point in indices(points[0], points[1]):
        stiffest = maximum(stiffest, load_as_stored(weights, point, 0))
    for cell in indices(start, end):
        lattice += load_as_stored(local, cell, LOCAL)
    whole = stiffest * uniform * (end - start)
    worthwhile = any_lane(whole > 4.0 * lattice)
    if worthwhile:
        for site in range(sites[1] - sites[0]):
            store(box, SOURCE, site, zero_of(box) + min(source[sites[0] + site], 1))
        apply_passes(table, passes[0], passes[1], magnitudes, box)
        for axis in range(weights.shape[1] - 1):
            for site in range(points[1] - points[0]):
                store(box, axis, site, load_as_stored(box, axis, site) * load_as_stored(weights, points[0] + site, 0))
        apply_passes(table, passes[1], passes[2], magnitudes, box)
        _gather_force(box, source, sites[0], sites[1], start, end, sums)
        for cell in indices(start, end):
            by_rows += load_as_stored(sums, cell, _FORCE)
    for cell in indices(start, end):
        rows = where(by_rows < whole, load_as_stored(sums, cell, _FORCE), stiffest * uniform)
        store(sums, cell, _BOUND, rows if worthwhile else stiffest * uniform)


@formula
def _to_forces(box: Field, first: int, last: int, normal: Any, softening: float, weights: Field) -> None:
    """From the change of the gradient at each point to that of its force."""
    axes, zero = weights.shape[1] - 1, zero_of(box)
    for site in range(last - first):
        point, (dx, dy, dz) = first + site, components(box, site, axes)
        px, py, pz, _ = in_plane(dx, dy, dz, normal, 3)
        tension, gx = load_as_stored(weights, point, 0), load_as_stored(weights, point, 1)
        gy = load_as_stored(weights, point, 2) if axes > 1 else zero
        gz = load_as_stored(weights, point, 3) if axes > 2 else zero
        along = where(tension > 0.0, (gx * dx + gy * dy + gz * dz) * softening / tension, 0.0)
        store_components(
            box, site, axes, px * tension - along * gx, py * tension - along * gy, pz * tension - along * gz
        )


@kernel
def relax_by_sweeps(
    cell_start: Array, source_start: Array, source: Array, pool_start: Array, pool_sizes: Array,
    ranges: Array, table: Array, values: Array, bound_ranges: Array, bound_table: Array, magnitudes: Array,
    constants: Field, lattice: Field, gain: float, softening: float, effort: float, tolerated: float,
    weights: Field, box: Field, sums: Field, flow: Field, steps: Field, local: Field,
) -> float:  # fmt: skip
    """Returns the squared residual before it."""
    residual = 0.0
    for grain in range(len(cell_start) - 1):
        start, end = cell_start[grain], cell_start[grain + 1]
        if not would_move(flow, start, end):
            continue
        sites, points = (source_start[grain], source_start[grain + 1]), (pool_start[grain], pool_start[grain + 1])
        passes = bound_ranges[grain, 0], bound_ranges[grain, 1], bound_ranges[grain, 2]
        uniform = load_as_stored(constants, grain, LARGEST_EIGENVALUE) * (gain / pool_sizes[grain])
        _bound(source, sites, points, passes, bound_table, magnitudes, uniform, start, end, weights, box, sums, local)
        squares, conditions = survey(flow, local, sums, _BOUND, start, end, load_as_stored(lattice, 0, 0))
        residual += total(squares)
        # Mostly the grain boundary holds the longest wave, and sweeps beyond a few of its widths are wasted.
        reach = 2.5 * effort * (end - start) ** (1 / (weights.shape[1] - 1))
        root = minimum(sqrt(conditions), min(reach, _LONGEST_REACH))
        sweeps = math.ceil(_SWEEPS_PER_ROOT * largest(root)) if largest(root) > 1.3 else 1
        if total(squares) < (0.3 * tolerated) ** 2 * (end - start):
            sweeps = 1
        momentum = (root - 1.0) / (root + 1.0)
        step_by_diagonal(flow, steps, local, start, end)
        for _ in range(sweeps - 1):
            for site in range(sites[1] - sites[0]):
                store(box, SOURCE, site, load_as_stored(steps, source[np.uint64(sites[0] + site)], _AHEAD))
            apply_passes(table, ranges[grain, 0], ranges[grain, 1], values, box)
            _to_forces(box, points[0], points[1], normal_of(constants, grain), softening, weights)
            apply_passes(table, ranges[grain, 1], ranges[grain, 2], values, box)
            _gather_force(box, source, sites[0], sites[1], start, end, sums)
            for cell in indices(start, end):
                ahead = load_as_stored(steps, cell, _AHEAD)
                force = load_as_stored(local, cell, LOCAL) * ahead + load_as_stored(sums, cell, _FORCE)
                step = proximal_step(flow, local, cell, ahead, force, load_as_stored(flow, cell, COMPLIANCE))
                store(steps, cell, _AHEAD, step + momentum * (step - load_as_stored(steps, cell, STEP)))
                store(steps, cell, STEP, step)
    return residual
