"""What the two gradients share: the layout by system, and the physics at a quadrature point."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.laws.gradients.relaxation import Work, load_bounds, load_flow_model, unload_step
from cddfft.laws.interface import Step
from cddfft.simd import (
    LANES,
    Pack,
    any_lane,
    expect_rows,
    formula,
    kernel,
    load,
    load_as_stored,
    maximum,
    splat,
    sqrt,
    store,
    transposed,
)
from cddfft.simd.layout import Buffer, Chunk, Layout, aligned_zeros

# Rows of the array `cells`, which is (column, row, lane). Its column 0 stands for every cell outside the grain.
SLIP, REDUNDANT, EXCESS, BACK_STRESS, GND = range(5)
CELL_ROWS = 5
# Rows of the array `constants`, after the slip plane normal's component along each axis. MODULUS is η_D μ b.
BURGERS, LARGEST_EIGENVALUE, MODULUS = 3, 4, 5


class Wanted(NamedTuple):
    """What `evaluate` is to give beside the forest, and how exactly."""

    back_stress: bool = True
    totals: bool = True  # the excess of each cell, and its |g|
    error: float = 0.0  # in Pa. If it is above 0, the back stress may be off by this, and densities by a millionth


EVERYTHING = Wanted()


class GradientFields(NamedTuple):
    forest: Field  # what friction, multiplication and Orowan's equation add to ρs
    back_stress: Field
    excess: Field  # ρ − ρs
    gnd: Field


@formula
def in_plane(dx: Pack, dy: Pack, dz: Pack, normal: Any, axes: int) -> Any:
    """(I − n⊗n) d, for a vector with components along the first `axes` axes only."""
    nx, ny, nz = normal
    along = dx * nx + dy * ny + dz * nz if axes == 3 else dx * nx + dy * ny if axes == 2 else dx * nx
    return dx - along * nx, dy - along * ny, dz - along * nz


@formula
def line_density(dx: Pack, dy: Pack, dz: Pack, redundant: Pack, normal: Any, axes: int) -> Any:
    """At one point: g/ρ, |g|², ρ − ρs and 1/ρ, where ρ² = ρs² + |g|².

    Densities are times b, so that g = ∇∥γ = (I − n⊗n)∇γ.
    """
    px, py, pz = in_plane(dx, dy, dz, normal, axes)
    squared = dx * px + dy * py + dz * pz if axes == 3 else dx * px + dy * py if axes == 2 else dx * px
    # A gradient along the normal leaves a rounding error of either sign.
    squared = maximum(squared, 0.0)
    density = sqrt(redundant * redundant + squared)
    # One division gives 1/ρ, and ρ − ρs without a difference of nearly equal numbers.
    shared = 1.0 / (density * (density + redundant))
    inverse = shared * (density + redundant)
    return (px * inverse, py * inverse, pz * inverse), squared, squared * (shared * density), inverse


@formula
def normal_of(constants: Field, grain: int) -> Any:
    return load_as_stored(constants, grain, 0), load_as_stored(constants, grain, 1), load_as_stored(constants, grain, 2)


@formula
def has_slipped(cells: Field, start: int, end: int) -> bool:
    """Whether any system of the group has slip in the grain. If not, g and τb are zero and ρs is uniform."""
    for cell in range(start, end):  # noqa: SIM110 (numba has no generator expressions)
        if any_lane(abs(load(cells, cell, SLIP)) > 0.0):
            return True
    return False


@formula
def clear_sums(cells: Field, start: int, end: int) -> None:
    for cell in range(start, end):
        for row in range(EXCESS, CELL_ROWS):
            store(cells, cell, row, splat(0.0))


@formula
def _row(field: Field, block: int, row: int, fill: float) -> Pack:
    return load(field, block, row) if row < field.shape[1] else splat(fill)


@kernel
def _to_systems(field: Field, k: int, fill: float, cells: Field, row: int) -> None:
    expect_rows(cells, CELL_ROWS)
    for block in range(field.shape[0]):
        packs = transposed((
            _row(field, block, k, fill), _row(field, block, k + 1, fill),
            _row(field, block, k + 2, fill), _row(field, block, k + 3, fill),
            _row(field, block, k + 4, fill), _row(field, block, k + 5, fill),
            _row(field, block, k + 6, fill), _row(field, block, k + 7, fill),
        ))  # fmt: skip
        for lane in range(LANES):
            store(cells, 1 + block * LANES + lane, row, packs[lane])


@kernel
def _to_cells(cells: Field, row: int, count: int, field: Field, first: int) -> None:
    """The padding after the `count` real cells gets zeros."""
    expect_rows(cells, CELL_ROWS)
    for column in range(1 + count, 1 + field.shape[0] * LANES):
        store(cells, column, row, splat(0.0))
    for block in range(field.shape[0]):
        k = 1 + block * LANES
        packs = transposed((
            load(cells, k, row), load(cells, k + 1, row), load(cells, k + 2, row), load(cells, k + 3, row),
            load(cells, k + 4, row), load(cells, k + 5, row), load(cells, k + 6, row), load(cells, k + 7, row),
        ))  # fmt: skip
        for lane in range(LANES):
            if first + lane < field.shape[1]:
                store(field, block, first + lane, packs[lane])


@kernel
def _average_over_grains(cells: Field, cell_start: Array) -> None:
    for grain in range(len(cell_start) - 1):
        start, end = cell_start[grain], cell_start[grain + 1]
        mean = splat(0.0)
        for cell in range(start, end):
            mean += load(cells, cell, EXCESS)
        mean *= 1 / (end - start)
        for cell in range(start, end):
            store(cells, cell, EXCESS, mean)


def _grains_of(grain: Array, chunk: Chunk) -> tuple[Array, Array]:
    grains, starts = np.unique(grain.ravel()[chunk.sites.ravel()[: chunk.cells]], return_index=True)
    return grains, 1 + np.append(starts, chunk.cells)


class Gradient(ABC):
    """A linear map D from a grain's slip to ∇γ at its quadrature points."""

    _work: Work

    def __init__(
        self,
        layout: Layout,
        grain: Array,
        spacing: Array,
        normals: Array,
        burgers: Array,
        modulus: Any,
        bounded: bool = False,
    ):
        """`normals` is (grain, system, 3) in the sample frame, and `modulus` is η_D μ, for all systems or for each.

        Only a gradient that is `bounded` relaxes within bounds.
        """
        self._bounded = bounded
        self._layout, self._systems, moduli = layout, len(burgers), np.broadcast_to(modulus, len(burgers))
        axes = [axis for axis in range(3) if grain.shape[axis] > 1] or [0]
        self._shape = tuple(grain.shape[axis] for axis in axes)
        self._spacing = spacing[axes]
        self._groups = -(-self._systems // LANES)
        self._constants = [
            self._group_constants(normals[:, group][..., axes], burgers[group], moduli[group])
            for group in (slice(first, first + LANES) for first in range(0, self._systems, LANES))
        ]
        self._single_constants = [constants.astype(np.float32) for constants in self._constants]
        # For each chunk: its grains, and the column at which each starts, followed by the end of the last.
        self._grains = [_grains_of(grain, chunk) for chunk in layout.chunks]
        self._columns = 1 + max(chunk.sites.size for chunk in layout.chunks)
        self._cells, self._lattice = Buffer(self._columns, CELL_ROWS), Buffer(self._groups, 1, np.float32)
        self._excess, self._back_stress, self._gnd, self._forest = (layout.scratch(self._systems) for _ in range(4))

    def _group_constants(self, normal: Array, burgers: Array, modulus: Array) -> Field:
        constants = aligned_zeros((len(normal), 6, LANES))
        constants[:, BURGERS] = 1
        used = constants[..., : len(burgers)]
        used[:, : normal.shape[-1]] = normal.transpose(0, 2, 1)
        used[:, BURGERS] = burgers
        used[:, MODULUS] = modulus * burgers
        # Of (I − n⊗n) in cell units: it is at most the trace, and at most that of the identity.
        trace = ((1 - normal**2) / self._spacing**2).sum(axis=-1)
        used[:, LARGEST_EIGENVALUE] = np.clip(trace, 0, self._spacing.min() ** -2)
        return constants

    def _positions(self, chunk: Chunk) -> Array:
        """(axis, cell)."""
        return np.array(np.unravel_index(chunk.sites.ravel()[: chunk.cells], self._shape))

    def _point_weights(self, most_points: int) -> list[Buffer]:
        """For each group and point of a chunk: its line tension, proportional to 1/ρ, then a vector along g."""
        return [Buffer(most_points, 1 + len(self._shape), np.float32) for _ in range(self._groups)]

    @abstractmethod
    def _accumulate(self, chunk: Chunk, group: int, cells: Field, wanted: Wanted) -> None:
        """Fill EXCESS, BACK_STRESS and GND of `cells`, and keep the weights of the points for `_relax`."""

    @abstractmethod
    def _relax(self, chunk: Chunk, group: int, work: list[Field], lattice: Field, step: Step) -> float:
        """Solve the problem of cddfft.laws.gradients.relaxation in each grain; return the squared residual."""

    def evaluate(
        self, chunk: Chunk, slip: Field, redundant: Field, wanted: Wanted = EVERYTHING, grain_mean: bool = False
    ) -> GradientFields:
        """With `grain_mean`, the forest is the mean of the excess over each grain; otherwise it is the excess."""
        excess, back_stress, gnd = self._excess(chunk), self._back_stress(chunk), self._gnd(chunk)
        forest = self._forest(chunk) if grain_mean else excess
        cells = self._cells.array
        for group in range(self._groups):
            first = group * LANES
            _to_systems(slip, first, 0.0, cells, SLIP)
            _to_systems(redundant, first, 1.0, cells, REDUNDANT)
            self._accumulate(chunk, group, cells, wanted)
            if wanted.back_stress:
                _to_cells(cells, BACK_STRESS, chunk.cells, back_stress, first)
            if wanted.totals:
                _to_cells(cells, GND, chunk.cells, gnd, first)
            if wanted.totals or not grain_mean:
                _to_cells(cells, EXCESS, chunk.cells, excess, first)
            if grain_mean:
                _average_over_grains(cells, self._grains[chunk.number][1])
                _to_cells(cells, EXCESS, chunk.cells, forest, first)
        return GradientFields(forest, back_stress, excess, gnd)

    def relax(
        self, chunk: Chunk, trial: Field, stress: Field, threshold: Field, slope: Field, stiffness: Array,
        step: Step, out: Field, bounds: tuple[Field, Field] | None = None,
    ) -> float:  # fmt: skip
        """The change of slip that balances the flow model against the back stress of the last `evaluate`.

        `bounds` are those of the change.
        """
        work, lattice, residual = [part.array for part in self._work], self._lattice.array, 0.0
        lattice.flat[: self._systems] = stiffness
        for group in range(self._groups):
            load_flow_model(trial, stress, threshold, slope, stiffness, group * LANES, *work)
            if bounds:
                load_bounds(*bounds, group * LANES, work[2])
            residual += self._relax(chunk, group, work, lattice[group : group + 1], step)
            unload_step(work[1], trial, group * LANES, out)
        return residual
