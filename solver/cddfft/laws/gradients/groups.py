"""Which slip systems share a pack, and their constants in each grain."""

from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.simd import LANES
from cddfft.simd.layout import aligned_zeros, magnitudes_by_row

# Rows of a group's constants, after the slip plane normal's component along each axis. MODULUS is η_D μ b.
THIN_NORMAL, BURGERS, LARGEST_EIGENVALUE, MODULUS = 3, 4, 5, 6


class Group(NamedTuple):
    systems: Array  # of each lane; a spare lane has the number past the last system
    constants: Field  # (grain, row, lane)
    single_constants: Field


class Grouping:
    """Of one chunk. A grain slips on few of its systems, so the least active ones make a group that is mostly idle."""

    def __init__(self, normal: Array, burgers: Array, modulus: Array, spacing: Array) -> None:
        """`normal` is (grain, system, axis), and `modulus` is η_D μ for each system."""
        self._systems = len(burgers)
        self._table = np.zeros((len(normal), MODULUS + 1, self._systems + 1))
        self._table[:, BURGERS] = 1
        used = self._table[..., :-1]
        used[:, : normal.shape[-1]] = normal.transpose(0, 2, 1)
        used[:, THIN_NORMAL] = np.maximum(1 - (normal**2).sum(axis=-1), 0)
        used[:, BURGERS], used[:, MODULUS] = burgers, modulus * burgers
        # Of (I − n⊗n) in cell units: it is at most the trace, and at most that of the identity.
        used[:, LARGEST_EIGENVALUE] = np.clip(((1 - normal**2) / spacing**2).sum(axis=-1), 0, spacing.min() ** -2)
        self._order = np.arange(self._systems)
        self.groups = self._in_order(self._order)
        # Several grains have no idle systems in common.
        self._sorts = len(normal) == 1 and len(self.groups) > 1

    def _in_order(self, order: Array) -> list[Group]:
        groups = []
        for systems in np.pad(order, (0, -len(order) % LANES), constant_values=len(order)).reshape(-1, LANES):
            constants = aligned_zeros((*self._table.shape[:2], LANES))
            constants[:] = self._table[..., systems]
            groups.append(Group(systems, constants, constants.astype(np.float32)))
        return groups

    def sort_by(self, slip: Field) -> None:
        if self._sorts:
            order = np.argsort(-magnitudes_by_row(slip), kind="stable")
            if not np.array_equal(order, self._order):
                self._order, self.groups = order, self._in_order(order)
