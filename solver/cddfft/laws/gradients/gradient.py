"""What the two gradients share: the layout by system, and the physics at a quadrature point."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.laws.gradients.relaxation import SLOTS, load_bounds, load_flow_model, unload_step
from cddfft.simd import LANES, Pack, any_lane, formula, kernel, load, maximum, splat, sqrt, store, transposed
from cddfft.simd.layout import Buffer, Chunk, Layout, aligned_zeros

# Rows of the array `cells`. Its column 0 stands for every cell outside the grain.
SLIP, REDUNDANT, EXCESS, BACK_STRESS, GND, MEAN_EXCESS = range(6)
# Rows of the array `constants`, after the slip plane normal's component along each axis of the grid.
INVERSE_BURGERS_SQUARED, LARGEST_EIGENVALUE, MODULUS = 3, 4, 5


class GradientFields(NamedTuple):
    forest: Field  # what friction, multiplication and Orowan's equation add to ρs
    back_stress: Field
    excess: Field  # ρ − ρs
    gnd: Field  # filled on request only


@formula
def line_density(dx: Pack, dy: Pack, dz: Pack, redundant: Pack, constants: Field, grain: int, axes: int) -> Any:
    """∇∥γ = (I − n⊗n)∇γ, |g|² = |∇∥γ|²/b² and ρ = sqrt(ρs² + |g|²) at one point."""
    px, py, pz = in_plane(
        dx, dy, dz, load(constants, grain, 0), load(constants, grain, 1), load(constants, grain, 2), axes
    )
    squared = dx * px + dy * py + dz * pz if axes == 3 else dx * px + dy * py if axes == 2 else dx * px
    # A gradient along the normal leaves a rounding error of either sign.
    gnd_squared = maximum(squared, 0.0) * load(constants, grain, INVERSE_BURGERS_SQUARED)
    return px, py, pz, gnd_squared, sqrt(redundant * redundant + gnd_squared)


@formula
def in_plane(dx: Pack, dy: Pack, dz: Pack, nx: Pack, ny: Pack, nz: Pack, axes: int) -> Any:
    """(I − n⊗n) d, for a vector with components along the first `axes` axes only."""
    normal = dx * nx + dy * ny + dz * nz if axes == 3 else dx * nx + dy * ny if axes == 2 else dx * nx
    return dx - normal * nx, dy - normal * ny, dz - normal * nz


@formula
def has_slipped(cells: Field, start: int, end: int) -> bool:
    """Whether any system of the group has slip in the grain. If not, g and τb are zero and ρs is uniform."""
    for cell in range(start, end):  # noqa: SIM110 (numba has no generator expressions)
        if any_lane(abs(load(cells, SLIP, cell)) > 0.0):
            return True
    return False


@formula
def _row(field: Field, block: int, row: int, fill: float) -> Pack:
    return load(field, block, row) if row < field.shape[1] else splat(fill)


@formula
def _rows(field: Field, block: int, k: int, fill: float) -> Any:
    return (
        _row(field, block, k, fill), _row(field, block, k + 1, fill),
        _row(field, block, k + 2, fill), _row(field, block, k + 3, fill),
        _row(field, block, k + 4, fill), _row(field, block, k + 5, fill),
        _row(field, block, k + 6, fill), _row(field, block, k + 7, fill),
    )  # fmt: skip


@kernel
def _to_systems(field: Field, first: int, fill: float, cells: Field, row: int) -> None:
    for block in range(field.shape[0]):
        packs = transposed(_rows(field, block, first, fill))
        for lane in range(LANES):
            store(cells, row, 1 + block * LANES + lane, packs[lane])


@kernel
def _to_cells(cells: Field, row: int, field: Field, first: int) -> None:
    """Move a row of `cells` into `field`, leaving zeros for the next sum."""
    for block in range(field.shape[0]):
        packs = transposed(_rows(cells, row, 1 + block * LANES, 0.0))
        for lane in range(LANES):
            store(cells, row, 1 + block * LANES + lane, splat(0.0))
            if first + lane < field.shape[1]:
                store(field, block, first + lane, packs[lane])


@kernel
def _average_over_grains(cells: Field, cell_start: Array) -> None:
    for grain in range(len(cell_start) - 1):
        start, end = cell_start[grain], cell_start[grain + 1]
        mean = splat(0.0)
        for cell in range(start, end):
            mean += load(cells, EXCESS, cell)
        mean *= 1 / (end - start)
        for cell in range(start, end):
            store(cells, MEAN_EXCESS, cell, mean)


def _grains_of(grain: Array, chunk: Chunk) -> tuple[Array, Array]:
    grains, starts = np.unique(grain.ravel()[chunk.sites.ravel()[: chunk.cells]], return_index=True)
    return grains, 1 + np.append(starts, chunk.cells)


class Gradient(ABC):
    """A linear map D from a grain's slip to ∇γ at its quadrature points."""

    def __init__(
        self,
        layout: Layout,
        grain: Array,
        spacing: Array,
        normals: Array,
        burgers: Array,
        modulus: Array | float,
        bounded: bool = False,
    ):
        """`normals` is (grain, system, 3) in the sample frame, and `modulus` is η_D μ, for all systems or for each.

        Only a gradient that is `bounded` can relax within bounds.
        """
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
        columns = 1 + max(chunk.sites.size for chunk in layout.chunks)
        self._cells, self._work = Buffer(6, columns), Buffer(SLOTS + 2 * bounded, columns, np.float32)
        self._excess, self._back_stress, self._gnd, self._forest = (layout.scratch(self._systems) for _ in range(4))

    def _group_constants(self, normal: Array, burgers: Array, modulus: Array) -> Field:
        constants = aligned_zeros((len(normal), 6, LANES))
        used = constants[..., : len(burgers)]
        used[:, : normal.shape[-1]] = normal.transpose(0, 2, 1)
        used[:, INVERSE_BURGERS_SQUARED] = burgers**-2
        used[:, MODULUS] = modulus
        # Of (I − n⊗n) in cell units: it is at most the trace, and at most that of the identity.
        trace = ((1 - normal**2) / self._spacing**2).sum(axis=-1)
        used[:, LARGEST_EIGENVALUE] = np.clip(trace, 0, self._spacing.min() ** -2)
        return constants

    def _point_weights(self, most_points: int) -> list[Buffer]:
        """For each group: the stiffness of each point of a chunk, proportional to its 1/ρ."""
        return [Buffer(1, most_points, np.float32) for _ in range(self._groups)]

    @abstractmethod
    def _accumulate(self, chunk: Chunk, group: int, cells: Field, with_gnd: bool) -> None:
        """Add EXCESS, BACK_STRESS and GND to `cells`, and keep the weights of the points for `_relax`."""

    @abstractmethod
    def _relax(self, chunk: Chunk, group: int, work: Field, effort: float) -> float:
        """Solve the problem of cddfft.laws.gradients.relaxation in each grain; return the squared residual."""

    def evaluate(
        self, chunk: Chunk, slip: Field, redundant: Field, with_gnd: bool = False, grain_mean: bool = False
    ) -> GradientFields:
        """With `grain_mean`, the forest is the mean of the excess over each grain; otherwise it is the excess."""
        excess, back_stress, gnd = self._excess(chunk), self._back_stress(chunk), self._gnd(chunk)
        forest = self._forest(chunk) if grain_mean else excess
        cells = self._cells.array
        for group in range(self._groups):
            first = group * LANES
            _to_systems(slip, first, 0.0, cells, SLIP)
            _to_systems(redundant, first, 1.0, cells, REDUNDANT)
            self._accumulate(chunk, group, cells, with_gnd)
            if grain_mean:
                _average_over_grains(cells, self._grains[chunk.number][1])
                _to_cells(cells, MEAN_EXCESS, forest, first)
            _to_cells(cells, EXCESS, excess, first)
            _to_cells(cells, BACK_STRESS, back_stress, first)
            if with_gnd:
                _to_cells(cells, GND, gnd, first)
        return GradientFields(forest, back_stress, excess, gnd)

    def relax(
        self, chunk: Chunk, trial: Field, stress: Field, threshold: Field, slope: Field, stiffness: Array,
        effort: float, out: Field, bounds: tuple[Field, Field] | None = None,
    ) -> float:  # fmt: skip
        """The change of slip that balances the flow model against the back stress of the last `evaluate`.

        Mostly the grain boundary holds the longest wave, and sweeps beyond the grain's width are wasted.
        `effort` ≥ 1 lengthens that limit, for steps in which it proves too short. `bounds` are those of the change.
        """
        work = self._work.array
        residual = 0.0
        for group in range(self._groups):
            load_flow_model(trial, stress, threshold, slope, stiffness, group * LANES, work)
            if bounds:
                load_bounds(*bounds, group * LANES, work)
            residual += self._relax(chunk, group, work, effort)
            unload_step(work, trial, group * LANES, out)
        return residual
