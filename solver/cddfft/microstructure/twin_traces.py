"""A check of a map's Euler frame: a straight twin boundary must run along the trace of its twin plane."""

from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal import rotations
from cddfft.crystal.lattice import Lattice, misorientation_angle, symmetry
from cddfft.microstructure.segmentation import neighbours

_PLANES = {"hexagonal": [1, 0, -1, 2], "cubic": [1, 1, 1]}
_TWIN_TOLERANCE = np.radians(4)
_FEWEST_FACES, _MOST_BOUNDARIES = 10, 2000
_WIDTH_OVER_LENGTH = 0.3
_SHALLOWEST = np.sin(np.radians(15))  # a plane that lies nearly in the map has no clear trace


class TwinBoundaries(NamedTuple):
    direction: Array  # (boundary, 2), in the map
    normal: Array  # (boundary, 3), of the twin plane, in the frame of the orientations
    faces: Array  # of cells, as a measure of length

    def misfit_deg(self, frame: Array) -> float:
        """The median over their length. Columns of `frame`: the axes of the orientations, in the map."""
        normal = (self.normal @ frame.T)[:, :2]
        sine = np.abs((normal * self.direction).sum(axis=1)) / np.linalg.norm(normal, axis=1)
        return float(np.degrees(np.median(np.repeat(np.arcsin(np.minimum(sine, 1)), self.faces))))


def _straight_boundaries(grain: Array, step: Array) -> tuple[Array, Array, Array]:
    """The two grains, the direction and the number of faces of the longest ones."""
    keys, places, count = [], [], int(grain.max()) + 1
    for axis, (before, after) in enumerate(neighbours(grain)):
        faces = np.nonzero(before != after)
        first, second = before[faces].astype(int), after[faces].astype(int)
        keys.append(np.minimum(first, second) * count + np.maximum(first, second))
        places.append(np.c_[faces[0] + 0.5, faces[1]][:, [axis, 1 - axis]] * step[:2])
    pairs, boundary, lengths = np.unique(np.concatenate(keys), return_inverse=True, return_counts=True)
    x, y = np.concatenate(places).T
    longest = np.argsort(-lengths, kind="stable")[:_MOST_BOUNDARIES]
    longest = longest[lengths[longest] >= _FEWEST_FACES]

    def mean(values: Array) -> Array:
        return np.bincount(boundary, values)[longest] / lengths[longest]

    spread = np.array([[mean(a * b) - mean(a) * mean(b) for b in (x, y)] for a in (x, y)])
    variances, axes = np.linalg.eigh(np.moveaxis(spread, -1, 0))
    straight = variances[:, 0] < _WIDTH_OVER_LENGTH**2 * variances[:, 1]
    return np.array(np.divmod(pairs[longest[straight]], count)), axes[straight, :, 1], lengths[longest[straight]]


def twin_boundaries(grain: Array, quaternions: Array, step: Array, lattice: Lattice) -> TwinBoundaries:
    """Of {10-12} or {111} twins, in a map [x, y]. A twin is its parent turned by 180° about the plane's normal."""
    pairs, direction, faces = _straight_boundaries(grain, step)
    normals = rotations.matrix_from_quaternion(symmetry(lattice.name)) @ lattice.normal(_PLANES[lattice.name])
    parent, other = quaternions[pairs]
    twinned = rotations.product(parent[:, None], rotations.about(normals, np.full(len(normals), np.pi)))
    apart = misorientation_angle(twinned, other[:, None], lattice.name)
    normal = np.einsum("bi,bij->bj", normals[apart.argmin(axis=1)], rotations.matrix_from_quaternion(parent))
    clear = (apart.min(axis=1) < _TWIN_TOLERANCE) & (np.hypot(*normal[:, :2].T) > _SHALLOWEST)
    return TwinBoundaries(direction[clear], normal[clear], faces[clear])
