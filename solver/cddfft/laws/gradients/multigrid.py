"""Multigrid for the problem of cddfft.laws.gradients.relaxation, where each cell is coupled to its neighbours only.

Gauss-Seidel sweeps remove the short waves of the error, and decide which cells slip. Long waves are taken as the
slip of the step times a factor that is constant on each coarse node. That shape vanishes where a system rests, and
follows the pile-up at the boundary. Corner differences do not see a checkerboard, so long waves times a checkerboard
are as slow to relax, and the third cycle corrects those.

`stencil` is (column, forward offset), with the diagonal last. A backward neighbour holds the entry for the pair.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.laws.gradients.relaxation import (
    BACKWARD,
    COMPLIANCE,
    FORWARD,
    HIGHEST,
    LOCAL,
    LOWEST,
    SPARE,
    STEP,
    TO_ZERO,
    is_bounded,
    proximal_step,
    step_by_diagonal,
    survey,
)
from cddfft.simd import (
    Pack,
    add_to,
    expect_rows,
    formula,
    indices,
    kernel,
    largest,
    load_as_stored,
    maximum,
    minimum,
    store,
    subroutine,
    total,
    where,
    zero_of,
)

# What `stencil` holds of a grain: nothing, a diagonal that bounds A, or all of A.
AT_REST, BY_DIAGONAL, BY_STENCIL = range(3)
# The shape of a coarse correction; and, until a coarse node is complete, the sum of its row.
_SHAPE, _ROW_SUM = SPARE, BACKWARD
# A correction that is constant on each node has twice the energy of a smooth one. Half would thus be the right weight
# of the links between nodes, but it overshoots. 1 never does.
_LINK_WEIGHT = 0.7
_OVER_RELAXATION = 1.2
_SLAB_LINKS = 50_000  # about 3 MB
# Condition numbers: up to the first, sweeps alone will do. A second cycle needs the other, and a third twice that.
_MILD, _STIFF = 9.0, 40.0
_MOST_CYCLES = 4
_RESIDUAL_PER_CYCLE = 3.0  # about what a cycle divides it by
_UNBOUNDED = 1e30
# Its square stays within the range of single precision.
_LEAST_SHAPE = 1e-14


@formula
def _slip_as_shape(
    flow: Field, steps: Field, local: Field, start: int, end: int, black: Array, checkered: bool
) -> None:
    for cell in indices(start, end):
        step = load_as_stored(steps, cell, STEP)
        slip = abs(step - load_as_stored(flow, cell, TO_ZERO))
        if is_bounded(local):
            room = minimum(step - load_as_stored(local, cell, LOWEST), load_as_stored(local, cell, HIGHEST) - step)
            slip = where(room > 0.0, slip, 0.0)
        store(steps, cell, _SHAPE, where(slip > _LEAST_SHAPE, slip, 0.0) * (1 - 2 * (checkered & black[cell])))


@formula
def _prolong(flow: Field, steps: Field, start: int, end: int, parent: Array) -> None:
    """A correction may stop a cell, but only a sweep may reverse it."""
    for cell in indices(start, end):
        own, stop = load_as_stored(steps, cell, STEP), load_as_stored(flow, cell, TO_ZERO)
        new = own + load_as_stored(steps, cell, _SHAPE) * load_as_stored(steps, parent[cell], STEP)
        store(steps, cell, STEP, where(own > stop, maximum(new, stop), minimum(new, stop)))


@formula
def _cycles(residual: float, condition: float) -> int:
    """`residual` is the grain's unbalanced stress, over the tolerance. One that is nearly within it gets no cycle."""
    cycles = 1 if condition > _MILD and residual > 1.4 else 0
    while 0 < cycles < _MOST_CYCLES:
        if condition < _STIFF * 2 ** (cycles - 1) or residual < _RESIDUAL_PER_CYCLE ** (cycles + 1):
            break
        cycles += 1
    return cycles


@subroutine
def _sweep(
    neighbours: Array, stencil: Field, flow: Field, steps: Field, local: Field,
    start: int, end: int, turn: int, gain: float, half: int,
) -> None:  # fmt: skip
    """Forward in even turns, and backward in odd ones."""
    expect_rows(flow, 4), expect_rows(steps, 2), expect_rows(stencil, half + 1), expect_rows(neighbours, 2 * half)
    direction = 1 - 2 * (turn % 2)
    place = start - 1 if direction > 0 else end
    for _ in range(end - start):
        place += direction
        cell: Any = np.uint64(place)
        own = load_as_stored(steps, cell, STEP)
        ahead, behind = load_as_stored(stencil, cell, half) * own, zero_of(flow)
        for k in range(half):
            other = neighbours[cell, half + k]
            ahead += load_as_stored(stencil, cell, k) * load_as_stored(steps, neighbours[cell, k], STEP)
            behind += load_as_stored(stencil, other, k) * load_as_stored(steps, other, STEP)
        compliance = load_as_stored(flow, cell, COMPLIANCE) * gain
        store(steps, cell, STEP, proximal_step(flow, local, cell, own, ahead + behind, compliance))


@formula
def _smooth(
    neighbours: Array, stencil: Field, flow: Field, steps: Field, local: Field,
    start: int, end: int, sweeps: int, gain: float, half: int,
) -> None:  # fmt: skip
    """A slab takes all its sweeps while it is in the cache. The last one is not over-relaxed."""
    slabs = 1 + (end - start) * half // _SLAB_LINKS
    for slab in range(slabs, 0, -1):
        low, high = start + (end - start) * (slab - 1) // slabs, start + (end - start) * slab // slabs
        for turn in range(1, sweeps + 1):
            _sweep(neighbours, stencil, flow, steps, local, low, high, turn, gain if turn < sweeps else 1.0, half)


@formula
def _restrict(
    neighbours: Array, parent: Array, links: Array, stencil: Field, flow: Field, steps: Field, local: Field,
    start: int, end: int, first: int, last: int, weight: float, half: int,
) -> None:  # fmt: skip
    """The problem of the nodes `first` to `last`: Galerkin's, with the links between them times `weight`."""
    zero = zero_of(flow)
    for node in range(first, last):
        for k in range(half + 1):
            store(stencil, node, k, zero)
        store(flow, node, FORWARD, zero)
        store(flow, node, _ROW_SUM, zero)
        store(local, node, LOCAL, zero)
        store(steps, node, STEP, zero)
    for cell in indices(start, end):
        own, shape, node = load_as_stored(steps, cell, STEP), load_as_stored(steps, cell, _SHAPE), parent[cell]
        diagonal = load_as_stored(stencil, cell, half)
        force, row_sum, inner = diagonal * own, diagonal * shape, diagonal * shape
        for k in range(half):
            other, entry, link = neighbours[cell, k], load_as_stored(stencil, cell, k), links[cell, k]
            force += entry * load_as_stored(steps, other, STEP)
            entry *= load_as_stored(steps, other, _SHAPE)
            row_sum += entry
            if link == 2 * half:
                inner += entry + entry
            elif link < half:
                add_to(stencil, node, link, entry * (shape * weight))
            else:
                add_to(stencil, parent[other], link - half, entry * (shape * weight))
            other = neighbours[cell, half + k]
            entry = load_as_stored(stencil, other, k)
            force += entry * load_as_stored(steps, other, STEP)
            row_sum += entry * load_as_stored(steps, other, _SHAPE)
        forward = own > load_as_stored(flow, cell, TO_ZERO)
        drive = where(forward, load_as_stored(flow, cell, FORWARD), load_as_stored(flow, cell, BACKWARD))
        add_to(flow, node, FORWARD, shape * (drive - force))
        add_to(local, node, LOCAL, shape * shape * load_as_stored(local, cell, LOCAL))
        add_to(flow, node, _ROW_SUM, shape * row_sum)
        add_to(stencil, node, half, shape * inner)
    for node in range(first, last):
        own = load_as_stored(local, node, LOCAL)
        # What holds a node to the ground keeps its full weight. Bounded below, it leaves the matrix definite.
        ground = maximum(load_as_stored(flow, node, _ROW_SUM), own)
        diagonal = maximum(weight * load_as_stored(stencil, node, half) + (1 - weight) * ground, own)
        store(stencil, node, half, diagonal)
        store(flow, node, COMPLIANCE, where(own > 0.0, 1.0 / diagonal, 0.0))
        # With the same drive either way, and no bounds, the node's problem is linear.
        store(flow, node, BACKWARD, load_as_stored(flow, node, FORWARD))
        store(flow, node, TO_ZERO, zero - _UNBOUNDED)
        store(steps, node, _SHAPE, zero + 1.0)
        if is_bounded(local):
            store(local, node, LOWEST, zero - _UNBOUNDED)
            store(local, node, HIGHEST, zero + _UNBOUNDED)


@formula
def _released_energy(
    flow: Field, steps: Field, local: Field, stencil: Field, half: int, start: int, end: int, lattice: Pack
) -> float:
    """Σ |r K δ|, for the unbalanced stress r and the step δ that removes it.

    Where A is negligible that is Σ r². A stiff cell balances r by next to no slip, which hardly moves the lattice's
    stress. Σ r² would count it in full, and so ask for more iterations the finer the grid is.
    """
    zero = energy = zero_of(flow)
    for cell in indices(start, end):
        alone = proximal_step(flow, local, cell, zero, zero, load_as_stored(flow, cell, COMPLIANCE))
        coupling = load_as_stored(stencil, cell, half) - load_as_stored(local, cell, LOCAL)
        energy += abs(((lattice + coupling) * alone) * (lattice * load_as_stored(steps, cell, STEP)))
    return float(total(energy))


def multigrid(axes: int) -> Callable[..., float]:
    """With the number of axes as a constant, so that the loops over neighbours unroll.

    A kernel that closes over a compiled function is never found in the cache, so these take `half` as an argument.
    """
    half = 3**axes // 2

    def solve(
        starts: Array, neighbours: Array, parent: Array, links: Array, black: Array, treatment: Array, lattice: Field,
        tolerated: float, boldness: float, stencil: Field, flow: Field, steps: Field, local: Field,
    ) -> float:  # fmt: skip
        """Returns the squared residual before it."""
        expect_rows(flow, 4), expect_rows(steps, 2), expect_rows(stencil, half + 1), expect_rows(neighbours, 2 * half)
        residual, weight = 0.0, 1 - (1 - _LINK_WEIGHT) * boldness
        for grain in range(starts.shape[1] - 1):
            if treatment[grain] == AT_REST:
                continue
            start, end = starts[0, grain], starts[0, grain + 1]
            squares, conditions = survey(flow, local, stencil, half, start, end, load_as_stored(lattice, 0, 0))
            if treatment[grain] == BY_DIAGONAL:
                residual += total(squares)
                step_by_diagonal(flow, steps, local, start, end)
                continue
            excess, condition = (total(squares) / (end - start)) ** 0.5 / tolerated, largest(conditions)
            cycles, depth, gain = _cycles(excess, condition), 0, min(_OVER_RELAXATION, 1 + condition / 20)
            while cycles and starts[depth, grain + 1] - starts[depth, grain] > 1:
                depth += 1
            fine_sweeps = 3 if excess > 0.6 and condition > 3 else 1
            for cycle in range(max(cycles, 1)):
                for level in range(depth + 1):
                    low, high = starts[level, grain], starts[level, grain + 1]
                    _sweep(neighbours, stencil, flow, steps, local, low, high, 2 * cycle, gain, half)
                    if level < depth:
                        if level == 0:
                            _slip_as_shape(flow, steps, local, low, high, black, axes > 1 and cycle == 2)
                        first, last = starts[level + 1, grain], starts[level + 1, grain + 1]
                        _restrict(
                            neighbours, parent, links, stencil, flow, steps, local, low, high, first, last, weight, half
                        )  # fmt: skip
                for level in range(depth, -1, -1):
                    low, high = starts[level, grain], starts[level, grain + 1]
                    if level < depth:
                        _prolong(flow, steps, low, high, parent)
                    sweeps = 2 if level else fine_sweeps
                    _smooth(neighbours, stencil, flow, steps, local, low, high, sweeps, gain, half)
            residual += _released_energy(flow, steps, local, stencil, half, start, end, load_as_stored(lattice, 0, 0))
        return residual

    return kernel(solve, f"{axes}d")
