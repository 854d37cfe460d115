"""Slip inside twins: the local dislocation law in each twin's own lattice. docs/twinning.md has the equations.

The unknowns are the twins' own slips. They would be six times as many as the parent's, but most twins are empty in
most cells, so a step has them only for the patches that are not: a patch is one twin system in one block of cells.
The mechanics sees their sum alone, as the nine components of Σ f Δγ Q (s⊗n) Qᵀ.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.crystal.elasticity import voigt_strain
from cddfft.crystal.twin_systems import half_turns, in_twins
from cddfft.laws.cdd.equations import DislocationDynamics, taylor_friction, thermal_activation
from cddfft.laws.cdd.parts import slipping, strength, thinness
from cddfft.laws.flow_rule import flow_line, local_change
from cddfft.laws.interface import Sample, Step
from cddfft.simd import Pack, any_lane, formula, kernel, load, maximum, splat, sqrt, store, total, where
from cddfft.simd.layout import Buffer, Chunk, aligned_zeros, by_grain
from cddfft.simd.pack import LANES


class _Tables(NamedTuple):
    """A table with a row for each slip system of each twin has those of the first twin first."""

    schmid: Array  # (twin and system, 9)
    resolver: Array  # (twin and system, 6)
    resistance: Array  # k/√L as (twin and system, grain)
    annihilation: Array  # y_A/b as (twin and system, grain)
    lattice: Array  # τ0 by system, like all that follow
    multiplication: Array
    interaction: Array
    shear_burgers: Array
    thermal_stress: Array
    attempt_rate: Array
    stiffness: Array
    barrier: float


@formula
def root_after(root: Pack, slip: Pack, multiplication: float, annihilation: Pack) -> Pack:
    """√ρ after the slip |Δγ|. It relaxes exponentially, and this second-order form cannot overshoot."""
    decay = annihilation * slip
    half = 1.0 + 0.5 * decay
    return (root + 0.5 * multiplication * slip * half) / (1.0 + decay * half)


@formula
def add_shear(out: Field, block: int, first: int, schmid: Array, row: int, shear: Pack) -> None:
    for j in range(9):
        store(out, block, first + j, load(out, block, first + j) + schmid[row, j] * shear)


@kernel
def _predict(
    patches: Array, shares: Field, last: Field, schmid: Array, first: int, rows: Field, summed: Field, out: Field
) -> None:
    """Scale the `last` slips of each cell to come as close as they can to the sum that its `rows` predict."""
    systems = out.shape[1]
    summed[:] = 0
    for patch in range(len(patches)):
        block, start = patches[patch, 0], patches[patch, 1] * systems
        for row in range(start, start + systems):
            if any_lane(abs(load(last, block, row)) > 0.0):
                add_shear(summed, block, 0, schmid, row, load(shares, patch, 0) * load(last, block, row))
    for block in range(len(rows)):
        overlap = norm = splat(0.0)
        for j in range(9):
            value = load(summed, block, j)
            overlap, norm = overlap + value * load(rows, block, first + j), norm + value * value
        scale = where(norm > 1e-30, maximum(overlap, 0.0) / maximum(norm, 1e-30), 0.0)
        for j in range(9):
            store(rows, block, first + j, scale * load(summed, block, j))
        store(summed, block, 0, scale)
    for patch in range(len(patches)):
        block, start = patches[patch, 0], patches[patch, 1] * systems
        scale = where(load(shares, patch, 0) > 0.0, load(summed, block, 0), 0.0)
        for k in range(systems):
            store(out, patch, k, scale * load(last, block, start + k))


@kernel
def _iterate(
    patches: Array, shares: Field, latest: Field, trial: Field, roots: Field, tables: _Tables, grain: Array,
    duration: float, least_slip: float, momentum: float, length: float, first: int, stress: Field, density: Field,
    out: Field,
) -> tuple[float, float]:  # fmt: skip
    """Extrapolate, find the change and apply it, as the solver does with its rows. Returns residual and work."""
    schmid, resolver, resistance, annihilation, lattice, multiplication, interaction = tables[:7]
    shear_burgers, thermal_stress, attempt_rate, stiffness, barrier = tables[7:]
    systems, boltzmann_factor = trial.shape[1], np.exp(-barrier)
    residual = work = splat(0.0)
    for block in range(len(out)):
        for j in range(9):
            store(out, block, first + j, splat(0.0))
    for patch in range(len(patches)):
        block, start, share = patches[patch, 0], patches[patch, 1] * systems, load(shares, patch, 0)
        for k in range(systems):
            newest, root = load(latest, patch, k), load(roots, block, start + k)
            signed = newest + momentum * (newest - load(trial, patch, k))
            if any_lane(abs(signed) > 0.0):
                root = root_after(root, abs(signed), multiplication[k], by_grain(annihilation, start + k, grain, block))
            store(trial, patch, k, signed)
            store(density, 0, k, root * root)

        factors = thinness(share)
        xx, yy, zz = load(stress, block, first), load(stress, block, first + 4), load(stress, block, first + 8)
        yz, xz, xy = load(stress, block, first + 5), load(stress, block, first + 2), load(stress, block, first + 1)
        for k in range(systems):
            row, signed = start + k, load(trial, patch, k)
            drive = resolver[row, 0] * xx + resolver[row, 1] * yy + resolver[row, 2] * zz
            drive += resolver[row, 3] * yz + resolver[row, 4] * xz + resolver[row, 5] * xy
            moves, boundary = abs(signed) > 0.0, by_grain(resistance, row, grain, block)
            if not any_lane(moves | (abs(drive) > strength(share, factors, splat(lattice[k]), boundary))):
                continue
            bulk = lattice[k] + taylor_friction(density, 0, k, interaction, shear_burgers[k])
            threshold = strength(share, factors, bulk, boundary)
            if not any_lane(moves | (abs(drive) > threshold)):
                continue
            slip = maximum(abs(signed), least_slip)
            attempts = load(density, 0, k) * (attempt_rate[k] * duration)
            activation, scale = thermal_activation(slip, attempts, barrier, boltzmann_factor)
            flow_stress, reach = threshold + thermal_stress[k] * activation, abs(drive + stiffness[k] * signed)
            line = flow_line(slip, flow_stress, splat(thermal_stress[k]), scale, reach, stiffness[k])
            change = where(share > 0.0, local_change(signed, drive, line[0], line[1], stiffness[k]), 0.0)
            store(trial, patch, k, signed + length * change)
            add_shear(out, block, first, schmid, row, share * change)
            force = stiffness[k] * change
            residual += share * force * force
            work += share * force * (signed + length * change - load(latest, patch, k))
    return float(total(residual)), float(total(work))


@kernel
def _commit(
    patches: Array, shares: Field, increment: Field, tables: _Tables, grain: Array, roots: Field, slip: Field,
    last: Field, sheared: Array,
) -> None:  # fmt: skip
    systems = increment.shape[1]
    for patch in range(len(patches)):
        block, start, share = patches[patch, 0], patches[patch, 1] * systems, load(shares, patch, 0)
        for k in range(systems):
            row, signed = start + k, load(increment, patch, k)
            store(last, block, row, signed)
            if any_lane(abs(signed) > 0.0):
                distance = by_grain(tables.annihilation, row, grain, block)
                root = root_after(load(roots, block, row), abs(signed), tables.multiplication[k], distance)
                store(roots, block, row, root)
                store(slip, block, row, load(slip, block, row) + share * signed)
                sheared[k] += total(share * abs(signed))


@kernel
def _exchange(before: Field, after: Field, parent_share: Field, roots: Field, parent: Field) -> None:
    """Volume that changes its lattice keeps its densities. `before` and `after` are the twins' fractions."""
    systems = parent.shape[1]
    for block in range(len(parent)):
        kept = load(parent_share, block, 0)
        for twin in range(before.shape[1]):
            gained = load(after, block, twin) - load(before, block, twin)
            if any_lane(gained > 0.0):
                new = where(gained > 0.0, gained / maximum(load(after, block, twin), gained), 0.0)
                kept -= maximum(gained, 0.0)
                for k in range(systems):
                    row = twin * systems + k
                    root = load(roots, block, row)
                    store(roots, block, row, sqrt((1.0 - new) * root * root + new * load(parent, block, k)))
        kept = maximum(kept, 0.0)
        for twin in range(before.shape[1]):
            lost = load(before, block, twin) - load(after, block, twin)
            if any_lane(lost > 0.0):
                kept += maximum(lost, 0.0)
                new = where(lost > 0.0, lost / kept, 0.0)
                for k in range(systems):
                    root = load(roots, block, twin * systems + k)
                    store(parent, block, k, (1.0 - new) * load(parent, block, k) + new * root * root)


@dataclass
class _Iterates:
    """Of one chunk, for the step that is being solved."""

    patches: Array
    shares: Field
    latest: Field
    trial: Field
    work: float = 0.0


class InsideTwins:
    def __init__(
        self, sample: Sample, parent: DislocationDynamics, normals: Array, spacings_um: list[float | None], first: int
    ) -> None:
        """The twins' lamellae have these normals and spacings. The nine rows of their sum start at `first`."""
        layout, systems, lines = sample.layout, sample.systems, parent.lines
        self._first, self._shape = first, (len(normals), len(systems))
        schmid, planes = in_twins(systems.schmid, normals), systems.normal @ half_turns(normals)
        self._tables = _Tables(
            np.ascontiguousarray(schmid.reshape(-1, 9)), np.ascontiguousarray(voigt_strain(schmid).reshape(-1, 6)),
            np.concatenate(list(map(lines.resistance_on, planes, spacings_um))),
            np.concatenate([lines.annihilation_on(each) for each in planes]),
            lines.lattice_stress, lines.multiplication, parent.interaction, lines.shear_burgers, parent.thermal_stress,
            parent.attempt_rate, np.ascontiguousarray(sample.slip_stiffness), parent.barrier,
        )  # fmt: skip
        # Single precision halves what is by far the largest state. The slip counts as a shear of the whole cell.
        self._roots, self._slip, self._last = (layout.field(len(normals) * len(systems), np.float32) for _ in range(3))
        self._roots[:] = np.sqrt(lines.state["redundant_density"].flat[0])
        self._sheared = np.zeros((len(layout.chunks), len(systems)))
        self.state = {"root_density": self._roots, "slip": self._slip, "last_slip": self._last, "total": self._sheared}
        self._iterates: dict[int, _Iterates] = {}
        self._summed, self._density = layout.scratch(9), Buffer(1, len(systems))

    def begin(self, chunk: Chunk, fractions: Field, trial: Field) -> None:
        """`trial` has all of the law's rows. Those of the sum are made to agree with the slips that are predicted."""
        patches, shares = slipping(fractions)
        latest, ahead = aligned_zeros((2, len(patches), self._shape[1], LANES))
        last, schmid = self._last[chunk.blocks], self._tables.schmid
        _predict(patches, shares, last, schmid, self._first, trial, self._summed(chunk), latest)
        self._iterates[chunk.number] = _Iterates(patches, shares, latest, ahead)

    def slip_step(self, chunk: Chunk, stress: Field, step: Step, out: Field) -> float:
        own = self._iterates[chunk.number]
        residual, own.work = _iterate(
            own.patches, own.shares, own.latest, own.trial, self._roots[chunk.blocks], self._tables, chunk.grain,
            step.duration, step.least_slip, step.momentum, step.length, self._first, stress, self._density.array, out,
        )  # fmt: skip
        own.latest, own.trial = own.trial, own.latest
        return residual

    def work(self, chunk: Chunk) -> float:
        return self._iterates[chunk.number].work

    def exchange(self, chunk: Chunk, before: Field, after: Field, parent_share: Field, parent_density: Field) -> None:
        _exchange(before, after, parent_share, self._roots[chunk.blocks], parent_density)

    def commit(self, chunk: Chunk) -> Array:
        """Returns the chunk's sums of the absolute slip so far, by system."""
        own, sheared = self._iterates.pop(chunk.number), self._sheared[chunk.number]
        roots, slip, last = (field[chunk.blocks] for field in (self._roots, self._slip, self._last))
        _commit(own.patches, own.shares, own.latest, self._tables, chunk.grain, roots, slip, last, sheared)
        return sheared.copy()

    def density(self, chunk: Chunk, fractions: Field) -> Field:
        """Σ f ρ over the twins, by system."""
        roots = self._roots[chunk.blocks].reshape(-1, *self._shape, LANES)
        return np.asarray(np.einsum("btl,btkl->bkl", fractions.astype(np.float32), roots * roots), float)

    def slip(self, chunk: Chunk) -> Field:
        """As (block, twin, system, lane)."""
        return self._slip[chunk.blocks].reshape(-1, *self._shape, LANES)

    def release_iterates(self) -> None:
        self._last, self._iterates, self.state = np.empty(0), {}, {}
