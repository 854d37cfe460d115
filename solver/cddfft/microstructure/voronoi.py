"""Periodic Voronoi grains with a minimum distance between their seeds."""

import numpy as np

from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.schema.microstructure import Voronoi

_ROUNDS, _ATTEMPTS = 400, 20


def random_seeds(box: Array, count: int, distance: float, rng: np.random.Generator) -> Array:
    """Random sequential addition in a periodic box, with the candidates drawn in batches."""
    from scipy.spatial import KDTree

    # A few seeds in a small box can jam by chance, so the packing may start again.
    for _ in range(_ATTEMPTS if count < 1000 else 1):
        seeds = np.empty((0, len(box)))
        for _ in range(_ROUNDS):
            candidates = rng.random((max(count, 64), len(box))) * box % box
            if len(seeds):
                candidates = candidates[KDTree(seeds, boxsize=box).query(candidates)[0] >= distance]
            rejected = np.zeros(len(candidates), bool)
            if len(candidates):
                pairs = KDTree(candidates, boxsize=box).query_pairs(distance, output_type="ndarray")
                for earlier, later in pairs[np.argsort(pairs[:, 0], kind="stable")].tolist():
                    rejected[later] |= not rejected[earlier]
            seeds = np.concatenate([seeds, candidates[~rejected]])
            if len(seeds) >= count:
                return seeds[:count]
    raise InputError(
        f"microstructure.min_seed_distance: only {len(seeds)} of {count} seeds could be packed "
        f"{distance:g} grain sizes apart; use a smaller distance"
    )


def _axes(spec: Voronoi) -> list[int]:
    return [axis for axis in range(3) if spec.tessellated[axis] > 1] or [0]


def place_seeds(spec: Voronoi, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """The seeds, and the number and size of the cells along each axis of their box, in grain sizes."""
    axes = _axes(spec)
    counts = np.array(spec.tessellated)[axes]
    edge = float((spec.grains / counts.prod()) ** (1 / len(axes)))
    # Grains are equiaxed in a box that the stretch, of determinant 1, maps onto the real one.
    stretch = np.array(spec.aspect_ratio)[axes]
    step = edge * np.exp(np.log(stretch).mean()) / stretch
    return random_seeds(counts * step, spec.grains, spec.min_seed_distance, rng), counts, step


def tessellate(spec: Voronoi, rng: np.random.Generator, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The grain of each cell, and the cells' edges in grain sizes.

    `spec` alone sets the box and its seeds, so a `shape` with fewer cells samples the same grains.
    """
    from scipy.spatial import KDTree

    seeds, counts, step = place_seeds(spec, rng)
    tree, edge = KDTree(seeds, boxsize=counts * step), float(step.prod() ** (1 / len(step)))
    tessellated = np.minimum(shape, spec.tessellated)
    sampled = tessellated[_axes(spec)]
    counts, step = sampled, step * (counts / sampled)
    grain = np.empty(counts.prod(), np.int32)
    for start in range(0, len(grain), 2**18):
        sites = np.arange(start, min(start + 2**18, len(grain)))
        grain[sites] = tree.query((np.transpose(np.unravel_index(sites, counts)) + 0.5) * step)[1]
    return np.broadcast_to(grain.reshape(tessellated), shape).copy(), edge * np.divide(spec.cells, shape)
