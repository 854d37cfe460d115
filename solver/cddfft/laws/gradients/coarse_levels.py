"""The levels of each grain's multigrid. A node of one level joins up to 2^dim nodes of the level below."""

from typing import Any, NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.laws.gradients.corners import forward_offsets


class Levels(NamedTuple):
    """The cells of a chunk keep their columns, and the coarse nodes follow them. Column 0 is outside every grain."""

    starts: Array  # (level, grain): the first column, and the end of the last grain
    neighbours: Array  # (column, offset), as from `find_neighbours`
    parent: Array  # per column
    links: Array  # (column, forward offset): the offset between the two parents; past the last if there is none
    black: Array  # per cell: its colour on a checkerboard


def _from_the_grains_edge(position: Array, cell_start: Array, size: Array) -> Array:
    """A grain then ends as one node, even where it crosses the periodic edge."""
    first, counts = cell_start[:-1] - 1, np.diff(cell_start)
    centred = (position - np.repeat(position[first], counts, axis=0) + size // 2) % size
    return centred - np.repeat(np.minimum.reduceat(centred, first), counts, axis=0)


def _links(position: Array, size: Array, neighbours: Array) -> Array:
    axes, offsets = len(size), forward_offsets(len(size))
    offsets = np.concatenate([offsets, -offsets])
    # Along each axis, a node's neighbours on either side have its parent or the next.
    leaves = ((position[..., None] + [-1, 1]) % size[:, None] // 2 != position[..., None] // 2).reshape(-1, 2 * axes)
    kinds = (np.arange(4**axes)[:, None] >> np.arange(2 * axes) & 1).reshape(-1, 1, axes, 2)
    coarse = np.where(offsets > 0, kinds[..., 1], kinds[..., 0]) * offsets
    number = np.full(3**axes, len(offsets), np.uint8)
    number[(offsets + 1) @ 3 ** np.arange(axes)] = np.arange(len(offsets))
    links = number[(coarse + 1) @ 3 ** np.arange(axes)][leaves @ 2 ** np.arange(2 * axes)]
    return np.where(neighbours > 0, links, len(offsets))


def coarse_levels(
    position: Array, cell_start: Array, neighbours: Array, shape: tuple[int, ...], columns: int
) -> Levels:
    """`position` is (axis, cell). The cells and their padding take the first `columns`."""
    size, start, degree = np.array(shape), cell_start, neighbours.shape[1]
    position = _from_the_grains_edge(position.T, cell_start, size)
    black = np.append(False, position.sum(axis=1) % 2 == 1)
    grain = np.repeat(np.arange(len(start) - 1), np.diff(start))
    levels: list[tuple[Any, ...]] = []
    while len(position) >= len(start):
        links, size = _links(position, size, neighbours), (size + 1) // 2
        keys = grain * size.prod() + np.ravel_multi_index(position.T // 2, size)
        _, sample, node = np.unique(keys, return_index=True, return_inverse=True)
        parent = (columns + node).astype(np.uint32)
        levels.append((start, neighbours, parent, links[:, : degree // 2]))
        above = np.zeros((len(sample), degree + 1), np.uint32)
        above[node[:, None], links] = parent.take(neighbours - np.uint32(start[0]), mode="clip")
        neighbours, position, grain = above[:, :-1], position[sample] // 2, grain[sample]
        start = columns + np.searchsorted(grain, np.arange(len(start)))
        columns += len(sample)
    levels.append((start, neighbours, np.uint32(0), np.uint8(degree)))
    all_neighbours, parents = np.zeros((columns, degree), np.uint32), np.zeros(columns, np.uint32)
    all_links = np.zeros((columns, degree // 2), np.uint8)
    for start, *tables in levels:
        for whole, part in zip((all_neighbours, parents, all_links), tables, strict=True):
            whole[start[0] : start[-1]] = part
    return Levels(np.array([level[0] for level in levels]), all_neighbours, parents, all_links, black)
