"""What the two gradients share: the layout by system, and the physics at a quadrature point."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.laws.gradients.groups import THIN_NORMAL, Group, Grouping
from cddfft.laws.gradients.relaxation import Workspace, eight_columns, load_bounds, load_flow_model, unload_step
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
    splat,
    sqrt,
    store,
    transposed,
)
from cddfft.simd.layout import Buffer, Chunk, Layout

# Rows of the array `cells`, which is (column, row, lane). Its column 0 stands for every cell outside the grain.
SLIP, REDUNDANT, EXCESS, BACK_STRESS, GND = range(5)
CELL_ROWS = 5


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
    """(I − n⊗n) d along the first `axes` axes, beyond which d has no component; and its whole squared length."""
    nx, ny, nz, thin = normal
    along = dx * nx + dy * ny + dz * nz if axes == 3 else dx * nx + dy * ny if axes == 2 else dx * nx
    px, py, pz = dx - along * nx, dy - along * ny, dz - along * nz
    squared = px * px + py * py + pz * pz if axes == 3 else px * px + py * py if axes == 2 else px * px
    return px, py, pz, squared + along * along * thin


@formula
def line_density(redundant: Pack, gnd_squared: Pack) -> Any:
    """ρ − ρs and 1/ρ at one point, where ρ² = ρs² + |g|². Densities are times b, so that g = (I − n⊗n)∇γ."""
    density = sqrt(redundant * redundant + gnd_squared)
    # One division gives both, and without a difference of nearly equal numbers.
    shared = 1.0 / (density * (density + redundant))
    return gnd_squared * (shared * density), shared * (density + redundant)


@formula
def normal_of(constants: Field, grain: int) -> Any:
    """Its components along the axes of the grid, and the square of what it has along the thin ones."""
    nx, ny = load_as_stored(constants, grain, 0), load_as_stored(constants, grain, 1)
    return nx, ny, load_as_stored(constants, grain, 2), load_as_stored(constants, grain, THIN_NORMAL)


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
def _to_systems(field: Field, k: Array, fill: float, cells: Field, row: int) -> None:
    expect_rows(cells, CELL_ROWS)
    for block in range(field.shape[0]):
        packs = transposed((
            _row(field, block, k[0], fill), _row(field, block, k[1], fill),
            _row(field, block, k[2], fill), _row(field, block, k[3], fill),
            _row(field, block, k[4], fill), _row(field, block, k[5], fill),
            _row(field, block, k[6], fill), _row(field, block, k[7], fill),
        ))  # fmt: skip
        for lane in range(LANES):
            store(cells, 1 + block * LANES + lane, row, packs[lane])


@kernel
def _to_cells(cells: Field, row: int, count: int, field: Field, systems: Array) -> None:
    """The padding after the `count` real cells gets zeros."""
    expect_rows(cells, CELL_ROWS)
    for column in range(1 + count, 1 + field.shape[0] * LANES):
        store(cells, column, row, splat(0.0))
    for block in range(field.shape[0]):
        packs = transposed(eight_columns(cells, 1 + block * LANES, row))
        for lane in range(LANES):
            if systems[lane] < field.shape[1]:
                store(field, block, systems[lane], packs[lane])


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


class Gradient(ABC):
    """A linear map D from a grain's slip to ∇γ at its quadrature points."""

    _work: Workspace
    _weights: list[Buffer]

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
        # For each chunk: its groups of systems, and the column at which each grain starts, then the end of the last.
        self._groupings, self._starts = [], []
        for chunk in layout.chunks:
            self._groupings.append(Grouping(normals[chunk.grains][..., axes], burgers, moduli, self._spacing))
            self._starts.append(1 + np.append(chunk.first_cells, chunk.cells))
        self._largest_force = float((moduli * burgers).max())
        self._columns = 1 + max(chunk.sites.size for chunk in layout.chunks)
        self._cells, self._lattice = Buffer(self._columns, CELL_ROWS), Buffer(1, 1, np.float32)
        self._excess, self._back_stress, self._gnd, self._forest = (layout.scratch(self._systems) for _ in range(4))

    def _positions(self, chunk: Chunk) -> Array:
        """(axis, cell)."""
        return np.array(np.unravel_index(chunk.sites.ravel()[: chunk.cells], self._shape))

    def _point_weights(self, most_points: int) -> list[Buffer]:
        """For each group and point of a chunk: its line tension, proportional to 1/ρ, then a vector along g."""
        return [Buffer(most_points, 1 + len(self._shape), np.float32) for _ in range(self._groups)]

    @abstractmethod
    def _accumulate(self, number: int, group: Group, cells: Field, weights: Field, wanted: Wanted) -> None:
        """Fill EXCESS, BACK_STRESS and GND of `cells` in the chunk of this number, and `weights` for `_relax`."""

    @abstractmethod
    def _relax(self, number: int, group: Group, weights: Field, work: list[Field], lattice: Field, step: Step) -> float:
        """Solve the problem of cddfft.laws.gradients.relaxation in each grain; return the squared residual."""

    def evaluate(
        self, chunk: Chunk, slip: Field, redundant: Field, wanted: Wanted = EVERYTHING, grain_mean: bool = False,
        increment: Field | None = None,
    ) -> GradientFields:  # fmt: skip
        """With `grain_mean`, the forest is the mean of the excess over each grain; otherwise it is the excess.

        `increment` tells which systems are active, if `relax` is to follow.
        """
        excess, back_stress, gnd = self._excess(chunk), self._back_stress(chunk), self._gnd(chunk)
        forest = self._forest(chunk) if grain_mean else excess
        cells, grouping = self._cells.array, self._groupings[chunk.number]
        grouping.sort_by(slip if increment is None else increment)
        for group, weights in zip(grouping.groups, self._weights, strict=True):
            _to_systems(slip, group.systems, 0.0, cells, SLIP)
            _to_systems(redundant, group.systems, 1.0, cells, REDUNDANT)
            self._accumulate(chunk.number, group, cells, weights.array, wanted)
            if wanted.back_stress:
                _to_cells(cells, BACK_STRESS, chunk.cells, back_stress, group.systems)
            if wanted.totals:
                _to_cells(cells, GND, chunk.cells, gnd, group.systems)
            if wanted.totals or not grain_mean:
                _to_cells(cells, EXCESS, chunk.cells, excess, group.systems)
            if grain_mean:
                _average_over_grains(cells, self._starts[chunk.number])
                _to_cells(cells, EXCESS, chunk.cells, forest, group.systems)
        return GradientFields(forest, back_stress, excess, gnd)

    def relax(
        self, chunk: Chunk, trial: Field, stress: Field, threshold: Field, slope: Field, stiffness: Array,
        step: Step, out: Field, bounds: tuple[Field, Field] | None = None,
    ) -> float:  # fmt: skip
        """The change of slip that balances the flow model against the back stress of the last `evaluate`.

        `bounds` are those of the change.
        """
        _, steps, local = work = [part.array for part in self._work]
        lattice, residual = self._lattice.array, 0.0
        for group, weights in zip(self._groupings[chunk.number].groups, self._weights, strict=True):
            load_flow_model(trial, stress, threshold, slope, stiffness, group.systems, lattice, *work)
            if bounds:
                load_bounds(*bounds, group.systems, local)
            residual += self._relax(chunk.number, group, weights.array, work, lattice, step)
            unload_step(steps, trial, group.systems, out)
        return residual
