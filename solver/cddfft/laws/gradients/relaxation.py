"""The preconditioner for the back stress: one small problem per grain and slip system.

About the present slip the back stress changes by −A δ, and A can be 10⁷ times stiffer than the lattice. Bounding
it by its diagonal costs equilibrium iterations, each with its FFTs. Instead each gradient solves

    threshold · sign(Δγ) + slope · Δγ + K δ + A δ = τ + τb,       Δγ = trial + δ

for δ, roughly. δ is only a correction, and the residual is formed before, so single precision is enough here.

With 1/ρ frozen, A bounds the stiffness from above. The true tangent is softer along g, by the factor 1 − |g|²/ρ²,
because the force of a pile-up saturates. The frozen A needs ever more iterations on finer grids, and the tangent
overshoots where g changes sign. A is thus taken most of the way to the tangent, and less when the iteration overshoots.
"""

from typing import Any, NamedTuple

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.simd import (
    LANES,
    Pack,
    any_lane,
    converted,
    expect_rows,
    formula,
    indices,
    kernel,
    load,
    load_as_stored,
    maximum,
    minimum,
    splat,
    store,
    total,
    transposed,
    where,
    zero_of,
)
from cddfft.simd.layout import Buffer

# Rows of the three arrays of `Workspace`.
FORWARD, BACKWARD, TO_ZERO, COMPLIANCE = range(4)
STEP, SPARE = range(2)
LOCAL, LOWEST, HIGHEST = range(3)
# The share of the way from the frozen A to the tangent.
TANGENT_SHARE = 0.9


class Workspace(NamedTuple):
    """Each is (column, row, lane). They are apart so that a sweep moves no more through the cache than it needs."""

    flow: Buffer  # the net drive of slip either way, the δ that stops it, and the inverse of the whole diagonal
    steps: Buffer  # δ, and a row for the gradient's own use
    local: Buffer  # slope + K; and, only for twins, the bounds of δ

    @classmethod
    def of(cls, columns: int, bounded: bool) -> "Workspace":
        return cls(*(Buffer(columns, rows, np.float32) for rows in (4, 2, 3 if bounded else 1)))


@formula
def eight_columns(field: Field, column: int, row: int) -> Any:
    return (
        load_as_stored(field, column, row), load_as_stored(field, column + 1, row),
        load_as_stored(field, column + 2, row), load_as_stored(field, column + 3, row),
        load_as_stored(field, column + 4, row), load_as_stored(field, column + 5, row),
        load_as_stored(field, column + 6, row), load_as_stored(field, column + 7, row),
    )  # fmt: skip


@formula
def _turn_to_systems(field: Field, column: int, row: int) -> None:
    packs = transposed(eight_columns(field, column, row))
    for lane in range(LANES):
        store(field, column + lane, row, packs[lane])


@kernel
def load_flow_model(
    trial: Field, stress: Field, threshold: Field, slope: Field, stiffness: Array, systems: Array,
    lattice: Field, flow: Field, steps: Field, local: Field,
) -> None:  # fmt: skip
    expect_rows(flow, 4), expect_rows(steps, 2)
    for lane, k in enumerate(systems):
        lattice[0, 0, lane] = stiffness[k] if k < trial.shape[1] else 1.0
    for block in range(trial.shape[0]):
        column = 1 + block * LANES
        for lane in range(LANES):
            k = systems[lane]
            forward, backward, to_zero, diagonal = splat(-1.0), splat(1.0), splat(0.0), splat(1.0)
            if k < trial.shape[1]:
                slip, hardness = load(trial, block, k), load(slope, block, k)
                net = load(stress, block, k) - hardness * slip
                forward, backward = net - load(threshold, block, k), net + load(threshold, block, k)
                to_zero, diagonal = -slip, hardness + stiffness[k]
            store(flow, column + lane, FORWARD, forward)
            store(flow, column + lane, BACKWARD, backward)
            store(flow, column + lane, TO_ZERO, to_zero)
            store(local, column + lane, LOCAL, diagonal)
            store(steps, column + lane, STEP, zero_of(steps))
        for row in range(TO_ZERO + 1):
            _turn_to_systems(flow, column, row)
        _turn_to_systems(local, column, LOCAL)


@kernel
def load_bounds(lowest: Field, highest: Field, systems: Array, local: Field) -> None:
    for block in range(lowest.shape[0]):
        column = 1 + block * LANES
        for row, bound in ((LOWEST, lowest), (HIGHEST, highest)):
            for lane in range(LANES):
                k = systems[lane]
                store(local, column + lane, row, load(bound, block, k) if k < bound.shape[1] else splat(0.0))
            _turn_to_systems(local, column, row)


@kernel
def unload_step(steps: Field, trial: Field, systems: Array, out: Field) -> None:
    expect_rows(steps, 2)
    for block in range(trial.shape[0]):
        packs = transposed(eight_columns(steps, 1 + block * LANES, STEP))
        for lane in range(LANES):
            if systems[lane] < trial.shape[1]:
                step, slip = converted(packs[lane], out), load(trial, block, systems[lane])
                # A system that stops must stop exactly, not to single precision.
                store(out, block, systems[lane], where(abs(slip + step) < 1e-7 * abs(slip), -slip, step))


@formula
def is_bounded(local: Field) -> bool:
    return bool(local.shape[1] > 1)


@formula
def would_move(flow: Field, start: int, end: int) -> bool:
    """Whether any system of the group is slipping in the grain, or has reached its threshold. A NaN has."""
    for cell in indices(start, end):
        short = minimum(-load_as_stored(flow, cell, FORWARD), load_as_stored(flow, cell, BACKWARD))
        if any_lane(where(short >= 0.0, abs(load_as_stored(flow, cell, TO_ZERO)), 1.0) > 0.0):
            return True
    return False


@formula
def proximal_step(flow: Field, local: Field, cell: int, start: Pack, force: Pack, compliance: Pack) -> Pack:
    """δ for forward slip, for backward slip, or else the one that stops the system. `force` is that at δ = `start`."""
    forward = start + (load_as_stored(flow, cell, FORWARD) - force) * compliance
    backward = start + (load_as_stored(flow, cell, BACKWARD) - force) * compliance
    step = maximum(forward, minimum(backward, load_as_stored(flow, cell, TO_ZERO)))
    if is_bounded(local):
        step = minimum(maximum(step, load_as_stored(local, cell, LOWEST)), load_as_stored(local, cell, HIGHEST))
    return step


@formula
def rough_residual(flow: Field, local: Field, start: int, end: int, lattice: Pack, coupling: Pack) -> float:
    """The RMS of what `survey` would find, if the diagonal of A were `coupling` in every cell."""
    zero = squared = zero_of(flow)
    for cell in indices(start, end):
        step = proximal_step(flow, local, cell, zero, zero, 1.0 / (coupling + load_as_stored(local, cell, LOCAL)))
        squared += ((lattice + coupling) * step) * ((lattice + coupling) * step)
    return float((total(squared) / (end - start)) ** 0.5)


@formula
def survey(flow: Field, local: Field, diagonals: Field, row: int, start: int, end: int, lattice: Pack) -> Any:
    """Set COMPLIANCE. The `row` of `diagonals` is that of A, and takes LOCAL too. `lattice` is K.

    Returns the squared stress residual, and the condition number, of each system.
    """
    zero = zero_of(flow)
    squared, ratio, moving = zero, zero, zero
    for cell in indices(start, end):
        coupling, own = load_as_stored(diagonals, cell, row), load_as_stored(local, cell, LOCAL)
        compliance = 1.0 / (coupling + own)
        store(diagonals, cell, row, coupling + own)
        store(flow, cell, COMPLIANCE, compliance)
        step = proximal_step(flow, local, cell, zero, zero, compliance)
        stress = (lattice + coupling) * step
        squared += stress * stress
        moves = abs(step) > 0.0
        ratio += where(moves, coupling / own, 0.0)
        moving += where(moves, 1.0, zero)
    return squared, 1.0 + ratio / maximum(moving, 1.0)


@formula
def step_by_diagonal(flow: Field, steps: Field, local: Field, start: int, end: int) -> None:
    """The step that `survey` measured, into both rows of `steps`."""
    for cell in indices(start, end):
        step = proximal_step(flow, local, cell, zero_of(flow), zero_of(flow), load_as_stored(flow, cell, COMPLIANCE))
        store(steps, cell, STEP, step)
        store(steps, cell, SPARE, step)
