"""From orientations on a grid to grains. Large maps are worked through in pieces, to bound the memory."""

from collections.abc import Iterator

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal.lattice import misorientation_angle, nearest_equivalent
from cddfft.errors import InputError
from cddfft.files.remarks import by

_PIECE = 2**16
# Within this cosine of half a misorientation, no symmetry operation brings two orientations closer.
_NEAREST = np.cos(np.radians(14))


def pieces(count: int) -> Iterator[slice]:
    return (slice(start, start + _PIECE) for start in range(0, count, _PIECE))


def neighbours(values: Array) -> Iterator[tuple[Array, Array]]:
    """For each axis, views of the cells before and after each face."""
    for axis in range(values.ndim):
        along = np.moveaxis(values, axis, 0)
        yield along[:-1], along[1:]


def segment(quaternions: Array, indexed: Array, lattice: str, threshold: float) -> Array:
    """Label the cells so that neighbours less than `threshold` apart share a label. `quaternions` are (cell, 4)."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    cell = np.arange(indexed.size, dtype=np.int32).reshape(indexed.shape)
    links = [np.zeros((2, 0), np.int32)]
    for pair, (before, after) in zip(neighbours(cell), neighbours(indexed), strict=True):
        ends = np.stack([side[before & after] for side in pair])
        for piece in pieces(ends.shape[1]):
            first, second = quaternions[ends[:, piece]]
            close = np.abs(np.einsum("ij,ij->i", first, second)) > np.cos(threshold / 2)
            close[~close] = misorientation_angle(first[~close], second[~close], lattice) < threshold
            links.append(ends[:, piece][:, close])
    ends = np.concatenate(links, axis=1)
    del links
    graph = coo_array((np.ones(ends.shape[1], bool), tuple(ends)), shape=(cell.size, cell.size))
    return np.reshape(connected_components(graph, directed=False)[1], cell.shape)


def mean_orientations(quaternions: Array, grain: Array, lattice: str) -> Array:
    """Each point is first taken to the symmetry equivalent next to its grain's mean; twice, as the mean moves."""
    mean, aligned = quaternions[np.unique(grain, return_index=True)[1]], quaternions.copy()
    for _ in range(2):
        for piece in pieces(len(grain)):
            own, reference = aligned[piece], mean[grain[piece]]
            overlap = np.einsum("ij,ij->i", own, reference)
            far = np.abs(overlap) < _NEAREST
            own[~far & (overlap < 0)] *= -1
            own[far] = nearest_equivalent(own[far], reference[far], lattice)
        mean = np.stack([np.bincount(grain, aligned[:, k]) for k in range(4)], axis=-1)
        mean /= np.linalg.norm(mean, axis=-1, keepdims=True)
    return mean


def filled(label: Array, known: Array, step: Array) -> Array:
    """Each other cell takes the label of the nearest known one."""
    from scipy.ndimage import distance_transform_edt

    if known.all():
        return label
    nearest = distance_transform_edt(~known.squeeze(), step[np.array(known.shape) > 1], False, True)
    return label.squeeze()[tuple(nearest)].reshape(label.shape)


def by_majority(grain: Array, factor: int) -> Array:
    """The most frequent grain of each block. An axis of one cell stays as it is."""
    from scipy.stats import mode

    edges = [factor if count > 1 else 1 for count in grain.shape]
    counts = np.array(grain.shape) // edges
    if not counts.all():
        raise InputError(f"microstructure.coarsen is larger than the map of {by(grain.shape)} cells")
    blocks = grain[tuple(map(slice, counts * edges))].reshape(np.c_[counts, edges].ravel())
    return np.asarray(mode(blocks.transpose(0, 2, 4, 1, 3, 5).reshape(*counts, -1), axis=-1).mode)
