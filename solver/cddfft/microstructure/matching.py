"""Orientations that stand for a texture by volume, better than a random draw of as many."""

from collections.abc import Callable

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal import rotations
from cddfft.crystal.lattice import symmetry

# Grains are matched in groups. Each chooses among the first of so many draws, which together stand for the texture.
_GROUP, _CANDIDATES, _DRAWS, _SWEEPS = 64, 512, 3072, 8


def similarity(first: Array, second: Array, lattice: str) -> Array:
    """Between all pairs of two lists of quaternions: Σ cos³²(ω/2) over the equivalent misorientations ω.

    It halves at 24°, and so sees a texture up to the harmonic order 16.
    """
    total, others = np.zeros((len(first), len(second)), np.float32), second.T.astype(np.float32)
    for operation in symmetry(lattice):
        # The floor spares the processor denormal numbers.
        overlap = np.maximum(np.square(rotations.product(first, operation).astype(np.float32) @ others), 0.01)
        for _ in range(4):
            np.square(overlap, out=overlap)
        total += overlap
    return total


def _chosen(shares: Array, kernel: Array, target: Array) -> Array:
    """A candidate for each grain, so that the smoothed density comes close to the target in least squares.

    The first candidates are the random start. Each grain in turn takes the candidate that helps most.
    """
    chosen = np.arange(len(shares))
    excess = shares @ kernel[chosen] - target
    for _ in range(_SWEEPS):
        before = chosen.copy()
        for grain, share in enumerate(shares):
            excess -= share * kernel[chosen[grain]]
            cost = 2 * excess + share * kernel.diagonal()
            cost[np.delete(chosen, grain)] = np.inf
            chosen[grain] = cost.argmin()
            excess += share * kernel[chosen[grain]]
        if (chosen == before).all():
            break
    return chosen


def matched_orientations(
    draw: Callable[[Array], Array], volumes: Array, lattice: str, rng: np.random.Generator
) -> Array:
    """Bunge angles for grains of these volumes. `draw` gives random ones of the texture for any volumes."""
    euler = np.empty((len(volumes), 3))
    # The smallest grains move first, so that a large one keeps its random start unless they cannot make up for it.
    for group in np.array_split(np.argsort(volumes, kind="stable"), -(-len(volumes) // _GROUP)):
        whole = rng.permutation(draw(np.ones(_DRAWS)))
        candidates = np.r_[draw(volumes[group]), whole[:_CANDIDATES]]
        own, others = map(rotations.quaternion_from_euler, (candidates, whole))
        target = similarity(own, others, lattice).mean(axis=1, dtype=float)
        shares = volumes[group] / (volumes[group].sum() or 1)
        euler[group] = candidates[_chosen(shares, similarity(own, own, lattice), target)]
    return euler
