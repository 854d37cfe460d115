"""Boundaries that hold only so many dislocations.

The mean excess e of a grain arrives at its boundary, which holds x of it: ẋ = |ė| (1 − x/x*), with x* = 3 γ*/(b L).
Both are uniform in the grain, so they are kept as tables over (system, grain).
"""

import math

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.simd import kernel
from cddfft.simd.layout import Chunk, fill_by_grain
from cddfft.simd.pack import LANES


@kernel
def _hold(
    forest: Field, grains: Array, first_cells: Array, most: Array, old_arrived: Array, old_held: Array,
    arrived: Array, held: Array,
) -> None:  # fmt: skip
    """The exact solution, if e moves one way during the step. `forest` has e in every cell of a grain."""
    for number in range(len(grains)):
        grain, cell = grains[number], first_cells[number]
        for k in range(forest.shape[1]):
            excess, full, before = forest[cell // LANES, k, cell % LANES], most[k, grain], old_held[k, grain]
            travelled = abs(excess - old_arrived[k, grain]) / full if full > 0.0 else 0.0
            arrived[k, grain], held[k, grain] = excess, before - (full - before) * math.expm1(-travelled)


class Capacity:
    def __init__(self, capacity_slip: float, burgers: Array, inverse_length: Array) -> None:
        self._most = 3 * capacity_slip * inverse_length / burgers[:, None]
        # Each is e and x.
        self._converged = np.zeros_like(self._most), np.zeros_like(self._most)
        self._iterate = np.zeros_like(self._most), np.zeros_like(self._most)
        self.state = dict(zip(("arrived_density", "held_density"), self._converged, strict=True))

    def limit(self, chunk: Chunk, forest: Field) -> None:
        """Turn the e of an iterate, which `forest` has, into x."""
        _hold(forest, chunk.grains, chunk.first_cells, self._most, *self._converged, *self._iterate)
        fill_by_grain(self._iterate[1], chunk.grain, forest)

    def commit(self, chunk: Chunk, forest: Field) -> None:
        """The same at the end of a step."""
        _hold(forest, chunk.grains, chunk.first_cells, self._most, *self._converged, *self._converged)
        self.held(chunk, forest)

    def held(self, chunk: Chunk, out: Field) -> None:
        """The x of the converged state."""
        fill_by_grain(self._converged[1], chunk.grain, out)
