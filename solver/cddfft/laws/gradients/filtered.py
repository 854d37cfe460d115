"""The `filtered` gradient of the paper: F⁻¹[i k exp(−k²λ²/2) F[γ]], grain by grain.

The points are the grain's cells and a halo of 4λ, in which over half of a pile-up lies. A halo point
belongs to the nearest cell of the grain, and has its ρs.
"""

import math
from typing import Any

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
from cddfft.laws.gradients.grain_box import RADIUS, SHIFT, SOURCE_SIZE, TAP_MARGIN, TARGET_SIZE, GrainBox, grain_box
from cddfft.laws.gradients.relaxation import AHEAD, BOUND, FORCE, LOCAL, first_sweep, sweep
from cddfft.simd import (
    Pack,
    any_lane,
    formula,
    kernel,
    load,
    load_as_stored,
    maximum,
    splat,
    sqrt,
    store,
    where,
    zero_of,
)
from cddfft.simd.layout import Buffer, Chunk

# Rows of the array `box`: the components of the gradient, the slip, and two for the passes between.
_SOURCE, _BETWEEN = 3, 4


@formula
def _convolve(
    box: Field, source: int, target: int, lead: int, trail: int, given: int, wanted: int, shift: int, radius: int,
    taps: Array,
) -> None:  # fmt: skip
    """target[l, i, t] = Σ_j taps(i − shift − j) source[l, j, t], four values of i at a time."""
    for outer in range(lead):
        for i in range(0, wanted, 4):
            low, high = max(0, i - shift - radius), min(given, i - shift + radius + 4)
            centre = i - shift + radius + TAP_MARGIN
            for t in range(trail):
                a = b = c = d = zero_of(box)
                for j in range(low, high):
                    value = load_as_stored(box, source, (outer * given + j) * trail + t)
                    a += value * taps[np.uint64(centre - j)]
                    b += value * taps[np.uint64(centre - j + 1)]
                    c += value * taps[np.uint64(centre - j + 2)]
                    d += value * taps[np.uint64(centre - j + 3)]
                sums = (a, b, c, d)
                for k in range(4):
                    if i + k < wanted:
                        store(box, target, (outer * wanted + i + k) * trail + t, sums[k])


@formula
def _derivative(box: Field, axes: Array, taps: Array, component: int, back: bool) -> None:
    """Row _SOURCE to row `component`; or back, which gives minus the transpose because the taps are odd."""
    given, wanted = (TARGET_SIZE, SOURCE_SIZE) if back else (SOURCE_SIZE, TARGET_SIZE)
    source, last = (component, _SOURCE) if back else (_SOURCE, component)
    for axis in range(len(axes)):
        lead = trail = 1
        for other in range(len(axes)):
            lead *= axes[other, wanted] if other < axis else 1
            trail *= axes[other, given] if other > axis else 1
        target = last if axis == len(axes) - 1 else _BETWEEN + axis
        shift = -axes[axis, SHIFT] if back else axes[axis, SHIFT]
        kind = 1 if axis == component else 0
        _convolve(
            box, source, target, lead, trail, axes[axis, given], axes[axis, wanted], shift, axes[axis, RADIUS],
            taps[axis, kind],
        )  # fmt: skip
        source = target


@formula
def _gradient(cells: Field, row: int, source: Array, axes: Array, taps: Array, box: Field) -> None:
    for site, cell in enumerate(source):
        store(box, _SOURCE, site, load_as_stored(cells, row, cell))
    for component in range(len(axes)):
        _derivative(box, axes, taps, component, False)


@formula
def _add_divergence(box: Field, source: Array, axes: Array, taps: Array, cells: Field, row: int) -> None:
    for component in range(len(axes)):
        _derivative(box, axes, taps, component, True)
        for site, cell in enumerate(source):
            store(cells, row, cell, load_as_stored(cells, row, cell) + load_as_stored(box, _SOURCE, site))


@formula
def _components(box: Field, point: int, axes: int) -> Any:
    dy = load_as_stored(box, 1, point) if axes > 1 else zero_of(box)
    return load_as_stored(box, 0, point), dy, load_as_stored(box, 2, point) if axes > 2 else zero_of(box)


@formula
def _store_components(box: Field, point: int, axes: int, x: Any, y: Any, z: Any) -> None:
    store(box, 0, point, x)
    if axes > 1:
        store(box, 1, point, y)
    if axes > 2:
        store(box, 2, point, z)


@kernel
def _accumulate(
    source: Array, owner: Array, axes: Array, taps: Array, grain: int, constants: Field,
    with_gnd: bool, start: int, end: int, cells: Field, box: Field, weights: Field, offset: int,
) -> None:  # fmt: skip
    modulus = load(constants, grain, MODULUS)
    if not has_slipped(cells, start, end):
        for point, cell in enumerate(owner):
            store(weights, 0, offset + point, modulus / load(cells, REDUNDANT, cell) if cell else splat(0.0))
        return
    _gradient(cells, SLIP, source, axes, taps, box)
    for point, cell in enumerate(owner):
        px = py = pz = tension = splat(0.0)
        if cell:
            redundant = load(cells, REDUNDANT, cell)
            dx, dy, dz = _components(box, point, len(axes))
            px, py, pz, gnd_squared, density = line_density(dx, dy, dz, redundant, constants, grain, 3)
            tension = modulus / density
            store(cells, EXCESS, cell, load(cells, EXCESS, cell) + (density - redundant))
            if with_gnd:
                store(cells, GND, cell, load(cells, GND, cell) + sqrt(gnd_squared))
        store(weights, 0, offset + point, tension)
        _store_components(box, point, len(axes), px * tension, py * tension, pz * tension)
    # τb = η_D μ b ∇∥·(g/ρ)
    _add_divergence(box, source, axes, taps, cells, BACK_STRESS)


@formula
def _bound(
    source: Array, points: int, axes: Array, moduli: Array, uniform: Pack, start: int, end: int,
    weights: Field, offset: int, box: Field, work: Field,
) -> None:  # fmt: skip
    """Bound A by a diagonal: with the stiffest point for all cells, or by rows if that is lower on the whole.

    `uniform` bounds the filtered derivative's square, and `moduli` are the magnitudes of the taps.
    """
    stiffest = by_rows = lattice = zero_of(work)
    for point in range(points):
        stiffest = maximum(stiffest, load_as_stored(weights, 0, offset + point))
    for cell in range(start, end):
        store(work, FORCE, cell, zero_of(work))
        lattice += load_as_stored(work, LOCAL, cell)
    whole = stiffest * uniform * (end - start)
    worthwhile = any_lane(whole > 4.0 * lattice)
    if worthwhile:
        for component in range(len(axes)):
            row_sum = 1.0
            for axis in range(len(axes)):
                taps = moduli[axis, 1 if axis == component else 0]
                length = 0.0
                for tap in taps:
                    length += tap
                row_sum *= length
            for point in range(points):
                store(box, component, point, load_as_stored(weights, 0, offset + point) * row_sum)
        _add_divergence(box, source, axes, moduli, work, FORCE)
        for cell in range(start, end):
            by_rows += load_as_stored(work, FORCE, cell)
    for cell in range(start, end):
        rows = where(by_rows < whole, load_as_stored(work, FORCE, cell), stiffest * uniform)
        store(work, BOUND, cell, rows if worthwhile else stiffest * uniform)


@kernel
def _relax(
    source: Array, points: int, axes: Array, taps: Array, moduli: Array, grain: int, constants: Field, gain: float,
    start: int, end: int, weights: Field, offset: int, effort: float, box: Field, work: Field,
) -> float:  # fmt: skip
    uniform = load_as_stored(constants, grain, LARGEST_EIGENVALUE) * gain
    _bound(source, points, axes, moduli, uniform, start, end, weights, offset, box, work)
    residual, sweeps, momentum = first_sweep(work, start, end, 1.5 * effort * (end - start) ** (1 / len(axes)))
    nx, ny, nz = (
        load_as_stored(constants, grain, 0),
        load_as_stored(constants, grain, 1),
        load_as_stored(constants, grain, 2),
    )
    for _ in range(sweeps):
        _gradient(work, AHEAD, source, axes, taps, box)
        for point in range(points):
            dx, dy, dz = _components(box, point, len(axes))
            px, py, pz = in_plane(dx, dy, dz, nx, ny, nz, 3)
            weight = -load_as_stored(weights, 0, offset + point)
            _store_components(box, point, len(axes), px * weight, py * weight, pz * weight)
        for cell in range(start, end):
            store(work, FORCE, cell, zero_of(work))
        _add_divergence(box, source, axes, taps, work, FORCE)
        for cell in range(start, end):
            sweep(work, cell, load_as_stored(work, FORCE, cell), momentum)
    return float(residual)


class FilteredGradient(Gradient):
    def __init__(self, *arguments: Any, width: float) -> None:
        super().__init__(*arguments)
        # The largest value of k² exp(−k²λ²).
        self._gain = 1 / (math.e * width**2)
        self._boxes: list[list[tuple[int, int, int, int, GrainBox]]] = []
        box_sites = most_points = 0
        for chunk in self._layout.chunks:
            grains, starts = self._grains[chunk.number]
            position = np.array(np.unravel_index(chunk.sites.ravel()[: chunk.cells], self._shape))
            boxes, offset = [], 0
            for grain, start, end in zip(grains.tolist(), starts[:-1].tolist(), starts[1:].tolist(), strict=True):
                box = grain_box(position[:, start - 1 : end - 1], start, self._shape, self._spacing, width)
                boxes.append((grain, start, end, offset, box))
                offset += len(box.owner)
                box_sites = max(box_sites, int(box.axes[:, [SOURCE_SIZE, TARGET_SIZE]].max(axis=1).prod()))
            self._boxes.append(boxes)
            most_points = max(most_points, offset)
        self._box, self._single_box = Buffer(6, box_sites), Buffer(6, box_sites, np.float32)
        self._weights = self._point_weights(most_points)

    def _accumulate(self, chunk: Chunk, group: int, cells: Field, with_gnd: bool) -> None:
        scratch, weights = self._box.array, self._weights[group].array
        for grain, start, end, offset, box in self._boxes[chunk.number]:
            _accumulate(
                *box, grain, self._constants[group], with_gnd,
                start, end, cells, scratch, weights, offset,
            )  # fmt: skip

    def _relax(self, chunk: Chunk, group: int, work: Field, effort: float) -> float:
        scratch = self._single_box.array
        constants, weights = self._single_constants[group], self._weights[group].array
        return sum(
            _relax(
                box.source, len(box.owner), box.axes, box.taps.astype(np.float32),
                np.abs(box.taps, dtype=np.float32), grain, constants, self._gain,
                start, end, weights, offset, effort, scratch, work,
            )
            for grain, start, end, offset, box in self._boxes[chunk.number]
        )  # fmt: skip
