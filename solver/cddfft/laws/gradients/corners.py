"""The points of the `sharp` gradient, and which cells they couple.

Bit a of a corner's number is the side along axis a. Opposite corners form a diagonal, which has the lower number.
"""

import itertools
from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array


class Corners(NamedTuple):
    point_start: Array  # per grain, and the end of the last
    cells: Array  # (point, 2^dim): columns of the cells round the point
    points: Array  # (column, 2^dim): the inverse of `cells`, counted from the grain's first point
    members: Array  # how many of the cells round a point belong to its grain


def find_corners(position: Array, cell_start: Array, shape: tuple[int, ...]) -> Corners:
    """`position` is (axis, cell), and `cell_start` the column at which each grain starts."""
    sides = np.array([side[::-1] for side in itertools.product((0, 1), repeat=len(shape))])
    corner = np.array([np.ravel_multi_index(position - side[:, None], shape, mode="wrap") for side in sides])
    owner, sites = np.repeat(np.arange(len(cell_start) - 1), np.diff(cell_start)), int(np.prod(shape))
    keys, point = np.unique((owner * sites + corner).ravel(), return_inverse=True)
    point = point.reshape(corner.shape).T
    point_start = np.searchsorted(keys, np.arange(len(cell_start)) * sites)
    cells, points = (np.zeros((rows, len(sides)), np.uint32) for rows in (len(keys), 1 + len(owner)))
    cells[point, np.arange(len(sides))] = 1 + np.arange(len(owner))[:, None]
    points[1:] = point - point_start[owner, None]
    return Corners(point_start, cells, points, np.count_nonzero(cells, axis=1).astype(np.uint8))


def forward_offsets(axes: int) -> Array:
    """Half of the neighbours of a cell, with the next one in memory last. The other half are their opposites."""
    return np.array(list(itertools.product((1, 0, -1), repeat=axes))[: 3**axes // 2])


def find_neighbours(corners: Corners, cell_start: Array, axes: int) -> Array:
    """(cell, offset): the column at each forward offset, then at each opposite one; 0 outside the grain."""
    offsets, bits = forward_offsets(axes), 2 ** np.arange(axes)
    offsets = np.concatenate([offsets, -offsets])
    first = np.repeat(corners.point_start[:-1], np.diff(cell_start))
    return corners.cells[first[:, None] + corners.points[1:, (offsets < 0) @ bits], (offsets > 0) @ bits]


def stencil_terms(axes: int) -> Array:
    """(forward offset or the cell itself, corner): how the point at a corner couples the cell to that neighbour.

    A point's stiffness is a symmetric matrix over its diagonals, stored as a triangle. An entry here is 1 plus the
    place in it, with a minus if just one of the two cells is at the far end of its diagonal; or 0 for no coupling.
    """
    count, offsets = 2**axes, [*forward_offsets(axes), np.zeros(axes, int)]
    terms = np.zeros((len(offsets), count), np.int64)
    for (number, offset), corner in itertools.product(enumerate(offsets), range(count)):
        side = (corner >> np.arange(axes) & 1) + offset
        if set(side) <= {0, 1}:
            pair = corner, int(side @ 2 ** np.arange(axes))
            low, high = sorted(min(each, count - 1 - each) for each in pair)
            terms[number, corner] = (1 + high * (high + 1) // 2 + low) * (-1) ** sum(2 * c >= count for c in pair)
    return terms
