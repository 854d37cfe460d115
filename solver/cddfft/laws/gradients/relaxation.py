"""The preconditioner for the back stress: one small problem per grain and slip system.

With 1/ρ frozen the back stress is linear in slip, τb = −A γ, and up to 10⁴ times stiffer than the
lattice. Bounding A by its diagonal costs equilibrium iterations, each with its FFTs. Instead

    threshold · sign(Δγ) + slope · Δγ + K δ + A δ = τ + τb,       Δγ = trial + δ

is solved for δ by accelerated proximal steps that stay in the cache. δ is only a correction, and
the residual is formed in double precision, so single precision is enough here.
"""

import math
from typing import Any

from cddfft.arrays import Array, Field
from cddfft.simd import (
    LANES,
    Pack,
    formula,
    kernel,
    largest,
    load,
    load_as_stored,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
    total,
    transposed,
    where,
    zero_of,
)

# Rows of the array `work`. AHEAD is the extrapolated δ, and FORCE is for a gradient to sum A times it.
FORWARD, BACKWARD, TO_ZERO, STIFFNESS, LOCAL, COMPLIANCE, BOUND, STEP, AHEAD, FORCE = range(10)
SLOTS = 10
# Two more rows, which only twins have: the bounds of δ.
LOWEST, HIGHEST = SLOTS, SLOTS + 1
# Sweeps per square root of the condition number. More of them cost more than the iterations that they save.
SWEEPS_PER_ROOT = 1.2
# Its square is as large a condition number as single precision can resolve.
_LONGEST_REACH = 3000.0


@formula
def _eight(work: Field, row: int, k: int) -> Any:
    return (
        load_as_stored(work, row, k), load_as_stored(work, row, k + 1),
        load_as_stored(work, row, k + 2), load_as_stored(work, row, k + 3),
        load_as_stored(work, row, k + 4), load_as_stored(work, row, k + 5),
        load_as_stored(work, row, k + 6), load_as_stored(work, row, k + 7),
    )  # fmt: skip


@kernel
def load_flow_model(
    trial: Field, stress: Field, threshold: Field, slope: Field, stiffness: Array, first: int, work: Field
) -> None:
    for block in range(trial.shape[0]):
        column = 1 + block * LANES
        for lane in range(LANES):
            k = first + lane
            forward, backward, to_zero, diagonal, lattice = splat(-1.0), splat(1.0), splat(0.0), splat(1.0), splat(0.0)
            if k < trial.shape[1]:
                slip, hardness = load(trial, block, k), load(slope, block, k)
                net = load(stress, block, k) - hardness * slip
                forward, backward = net - load(threshold, block, k), net + load(threshold, block, k)
                to_zero, diagonal, lattice = -slip, hardness + stiffness[k], splat(stiffness[k])
            store(work, FORWARD, column + lane, forward)
            store(work, BACKWARD, column + lane, backward)
            store(work, TO_ZERO, column + lane, to_zero)
            store(work, LOCAL, column + lane, diagonal)
            store(work, STIFFNESS, column + lane, lattice)
        for row in range(LOCAL + 1):
            packs = transposed(_eight(work, row, column))
            for lane in range(LANES):
                store(work, row, column + lane, packs[lane])
        for lane in range(LANES):
            store(work, STEP, column + lane, zero_of(work))


@kernel
def load_bounds(lowest: Field, highest: Field, first: int, work: Field) -> None:
    for block in range(lowest.shape[0]):
        column = 1 + block * LANES
        for row, bound in ((LOWEST, lowest), (HIGHEST, highest)):
            for lane in range(LANES):
                k = first + lane
                store(work, row, column + lane, load(bound, block, k) if k < bound.shape[1] else splat(0.0))
            packs = transposed(_eight(work, row, column))
            for lane in range(LANES):
                store(work, row, column + lane, packs[lane])


@kernel
def unload_step(work: Field, trial: Field, first: int, out: Field) -> None:
    for block in range(trial.shape[0]):
        packs = transposed(_eight(work, STEP, 1 + block * LANES))
        for lane in range(LANES):
            if first + lane < trial.shape[1]:
                store(out, block, first + lane, packs[lane])
                step, slip = load(out, block, first + lane), load(trial, block, first + lane)
                # A system that stops must stop exactly, not to single precision.
                store(out, block, first + lane, where(abs(slip + step) < 1e-7 * abs(slip), -slip, step))


@formula
def _proximal_step(work: Field, cell: int, ahead: Pack, force: Pack) -> Pack:
    """δ for forward slip, for backward slip, or else the one that stops the system."""
    compliance = load_as_stored(work, COMPLIANCE, cell)
    forward = ahead + (load_as_stored(work, FORWARD, cell) - force) * compliance
    backward = ahead + (load_as_stored(work, BACKWARD, cell) - force) * compliance
    step = maximum(forward, minimum(backward, load_as_stored(work, TO_ZERO, cell)))
    if work.shape[0] > SLOTS:
        step = minimum(maximum(step, load_as_stored(work, LOWEST, cell)), load_as_stored(work, HIGHEST, cell))
    return step


@formula
def first_sweep(work: Field, start: int, end: int, reach: float) -> Any:
    """Step with A replaced by BOUND, and plan the sweeps, which need not carry a change further than `reach` cells.

    Returns the squared stress residual, the number of further sweeps, and their momentum.
    """
    zero = zero_of(work)
    residual, ratio, moving = zero, zero, zero
    for cell in range(start, end):
        local, bound = load_as_stored(work, LOCAL, cell), load_as_stored(work, BOUND, cell)
        store(work, COMPLIANCE, cell, 1.0 / (local + bound))
        step = _proximal_step(work, cell, zero, zero)
        store(work, STEP, cell, step)
        store(work, AHEAD, cell, step)
        stress = (load_as_stored(work, STIFFNESS, cell) + bound) * step
        residual += stress * stress
        moves = abs(step) > 0.0
        ratio += where(moves, bound / local, 0.0)
        moving += where(moves, 1.0, zero)
    root = minimum(sqrt(1.0 + ratio / maximum(moving, 1.0)), min(reach, _LONGEST_REACH))
    worst = largest(root)
    sweeps = math.ceil(SWEEPS_PER_ROOT * worst) - 1 if worst > 1.3 else 0
    return total(residual), sweeps, (root - 1.0) / (root + 1.0)


@formula
def sweep(work: Field, cell: int, force: Pack, momentum: Pack) -> None:
    """One accelerated step in one cell. `force` is A times AHEAD."""
    ahead = load_as_stored(work, AHEAD, cell)
    step = _proximal_step(work, cell, ahead, load_as_stored(work, LOCAL, cell) * ahead + force)
    store(work, AHEAD, cell, step + momentum * (step - load_as_stored(work, STEP, cell)))
    store(work, STEP, cell, step)
