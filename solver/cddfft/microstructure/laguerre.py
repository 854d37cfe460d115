"""Periodic Laguerre cells of given volumes.

A point belongs to the seed with the least |x − p|² − w. The weights w follow from Newton's method, damped as by
Kitagawa, Mérigot and Thibert (2019), and moving the seeds to the centroids rounds the cells, as by Bourne, Kok, Roper
and Spanjer (2020). Volumes are exact, so the grains do not depend on the grid that samples them.
"""

from __future__ import annotations

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.errors import InputError

_ROUNDINGS, _NEWTON_STEPS, _HALVINGS = 5, 200, 30
# Of the volumes: of each in the end, and of the median one while the seeds still move.
TOLERANCE, _ROUGH_TOLERANCE = 0.01, 0.1
# Images of one seed lie on a sphere, which makes the hull degenerate unless they are shaken.
_JITTER = 1e-7


class Cells(NamedTuple):
    volumes: Array
    centroids: Array
    extents: Array  # from each seed to the farthest corner of its cell
    coupling: Any  # sparse: minus the derivative of each volume by a neighbour's weight


class Diagram(NamedTuple):
    """Lengths are in grain sizes, so the mean cell has unit volume."""

    box: Array
    seeds: Array
    weights: Array

    def locator(self) -> Any:
        """A function from points to their power distance, but for a constant, and to their cell."""
        from scipy.spatial import KDTree

        if not self.weights.any():
            return KDTree(self.seeds, boxsize=self.box).query
        # With a further coordinate, the power distance is an ordinary one.
        height = np.sqrt(self.weights.max() - self.weights)
        tree = KDTree(np.c_[self.seeds, height], boxsize=[*self.box, 4 * height.max() + 1])
        return lambda points: tree.query(np.c_[points, np.zeros(len(points))])

    def cells(self) -> Cells:
        if len(self.seeds) == 1:
            return Cells(self.box.prod(keepdims=True), self.seeds, np.full(1, np.inf), None)
        # Too few images leave some cells too large.
        reach = 1.5 * (1 + np.sqrt(self.weights - self.weights.min()).mean())
        while True:
            cells = self._cells_among_images(reach)
            if abs(cells.volumes.sum() / self.box.prod() - 1) < 1e-5 or reach > self.box.max():
                return cells
            reach *= 1.6

    def _with_images(self, reach: float) -> tuple[Array, Array]:
        """Points near the box, the seeds first, and the seed that each is an image of."""
        shifts = np.array(list(itertools.product((0, -1, 1), repeat=len(self.box)))) * self.box
        points = self.seeds + shifts[:, None]
        outside = np.linalg.norm(points - np.clip(points, 0, self.box), axis=-1)
        near = outside <= reach + np.sqrt(self.weights - self.weights.min())
        near |= (reach > self.box.max()) | (len(self.seeds) < 20)
        shaken = points + _JITTER * np.random.default_rng(0).normal(size=points.shape)
        return shaken[near], np.nonzero(near)[1]

    def _cells_among_images(self, reach: float) -> Cells:
        """The lower hull of the lifted points is the dual of the cells.

        Each order of a simplex's corners gives a signed, right-angled piece of the first corner's cell.
        """
        from scipy.sparse import coo_array
        from scipy.spatial import ConvexHull

        (points, owner), (count, dimensions) = self._with_images(reach), self.seeds.shape
        points, scale = points - self.box / 2, self.box.max()
        hull = ConvexHull(np.c_[points, ((points**2).sum(axis=1) - self.weights[owner]) / scale], qhull_options="Q12")
        lower = hull.equations[:, dimensions] < -1e-9
        simplices, planes = hull.simplices[lower], hull.equations[lower]
        vertices = -scale * planes[:, :dimensions] / (2 * planes[:, dimensions, None])
        volumes, moments, extents, faces = np.zeros(count), np.zeros((count, dimensions)), np.zeros(len(points)), []
        np.maximum.at(extents, simplices, np.linalg.norm(vertices[:, None] - points[simplices], axis=-1))
        for order in itertools.permutations(range(dimensions + 1)):
            own = simplices[:, order[0]] < count
            corners = simplices[own][:, order]
            seed, edges = corners[:, 0], points[corners[:, 1:].T] - points[corners[:, 0]]
            distance, frame = np.linalg.norm(edges[0], axis=1), _orthonormal(edges)
            legs = np.einsum("kni,ni->kn", frame, vertices[own] - points[seed])
            area = legs[1:].prod(axis=0) / math.factorial(dimensions - 1)
            volume = area * legs[0] / dimensions
            centre = np.einsum("k,kn,kni->in", np.arange(dimensions, 0, -1) / (dimensions + 1), legs, frame)
            volumes += np.bincount(seed, volume, count)
            moments += np.transpose([np.bincount(seed, volume * part, count) for part in centre])
            faces.append((area / (2 * distance), seed, owner[corners[:, 1]]))
        slope, seed, neighbour = map(np.concatenate, zip(*faces, strict=True))
        centroids = self.seeds + moments / np.where(volumes > 0, volumes, 1)[:, None]
        coupling = coo_array((slope, (seed, neighbour)), (count, count)).tocsr()
        return Cells(volumes, centroids, extents[:count], coupling)

    def sampled(self, centres: list[Array]) -> Array:
        """The cell of each point of a grid that has these coordinates along its axes."""
        shape = tuple(map(len, centres))
        cell = np.zeros(shape, np.int32)
        if not self.weights.any():
            locate = self.locator()
            for start in range(0, cell.size, 2**18):
                sites = np.unravel_index(np.arange(start, min(start + 2**18, cell.size)), shape)
                cell[sites] = locate(np.transpose([along[n] for along, n in zip(centres, sites, strict=True)]))[1]
            return cell
        # A tree is slow if the weights differ much, so each seed claims the points within its reach.
        least = np.full(shape, np.inf)
        for number, (seed, extent) in enumerate(zip(self.seeds, self.cells().extents + 1e-4, strict=True)):
            gaps = [
                abs((x - p + size / 2) % size - size / 2) for x, p, size in zip(centres, seed, self.box, strict=True)
            ]
            window = np.ix_(*(np.flatnonzero(gap <= extent) for gap in gaps))
            power = sum(gap[rows] ** 2 for gap, rows in zip(gaps, window, strict=True)) - self.weights[number]
            cell[window] = np.where(power < least[window], number, cell[window])
            least[window] = np.minimum(power, least[window])
        return cell


def _orthonormal(edges: Array) -> Array:
    """Gram-Schmidt along the first axis."""
    frame: list[Array] = []
    for edge in edges:
        for earlier in frame:
            edge = edge - np.einsum("ni,ni->n", edge, earlier)[:, None] * earlier
        frame.append(edge / np.maximum(np.sqrt(np.einsum("ni,ni->n", edge, edge)), 1e-300)[:, None])
    return np.array(frame)


def _newton_step(cells: Cells, volumes: Array) -> Array:
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import cg

    coupling = (cells.coupling + cells.coupling.T) / 2
    # A common shift of the weights changes nothing, so the matrix needs a little more on its diagonal.
    laplacian = diags_array((1 + 1e-9) * coupling.sum(axis=1)) - coupling
    excess = volumes - cells.volumes
    return cg(laplacian, excess - excess.mean(), rtol=1e-7, M=diags_array(1 / laplacian.diagonal()))[0]


def _with_volumes(diagram: Diagram, volumes: Array, rough: bool) -> tuple[Diagram, Cells]:
    """No cell may be empty at the start, and no step may empty one."""
    cells, length = diagram.cells(), 1.0
    least = 0.5 * min((cells.volumes / volumes).min(), 0.5) * volumes
    for _ in range(_NEWTON_STEPS):
        errors = np.abs(cells.volumes / volumes - 1)
        if np.median(errors) < _ROUGH_TOLERANCE if rough else errors.max() < TOLERANCE:
            return diagram, cells
        step, misfit = _newton_step(cells, volumes), np.linalg.norm(cells.volumes - volumes)
        for length in min(2 * length, 1.0) * 0.5 ** np.arange(_HALVINGS):  # noqa: B020
            trial = diagram._replace(weights=diagram.weights + length * step)
            found = trial.cells()
            if (found.volumes >= least).all() and np.linalg.norm(found.volumes - volumes) < misfit:
                diagram, cells = trial, found
                break
        else:
            break
    raise InputError(
        "microstructure.size_distribution: no cells of these sizes were found; try another `seed`, or a narrower range"
    )


def _without_empty_cells(diagram: Diagram, radii: Array) -> Diagram:
    """Raise the weight of each seed that lies in another's cell, until their face has moved past it."""
    box, seeds, weights = diagram
    for _ in range(100):
        owner = Diagram(box, seeds, weights).locator()(seeds)[1]
        if not (hidden := owner != np.arange(len(seeds))).any():
            return Diagram(box, seeds, weights)
        gap = np.linalg.norm((seeds[owner] - seeds + box / 2) % box - box / 2, axis=1)
        weights = np.where(hidden, weights[owner] - gap**2 + gap * np.minimum(radii, gap / 2), weights)
    return Diagram(box, seeds, np.zeros(len(seeds)))


def _spaced_seeds(box: Array, radii: Array, given: Array, rng: np.random.Generator) -> Array:
    """The largest first, each at the freest of a few random places."""
    seeds, order, placed = np.empty_like(given), np.argsort(-radii, kind="stable"), 0
    while placed < len(order):
        earlier, batch = order[:placed], order[placed : placed + 1 + placed // 20]
        places = rng.random((len(batch), 8, len(box))) * box % box
        places = np.where(np.isnan(given[batch, None]), places, given[batch, None])
        room = np.zeros(places.shape[:2])
        if placed:
            locate = Diagram(box, seeds[earlier], radii[earlier] ** 2).locator()
            room = locate(places.reshape(-1, len(box)))[0].reshape(room.shape)
        seeds[batch], placed = places[np.arange(len(batch)), room.argmax(axis=1)], placed + len(batch)
    return seeds


def fitted_diagram(box: Array, volumes: Array, radii: Array, given: Array, rng: np.random.Generator) -> Diagram:
    """`volumes` fill the box, and `radii` are those of balls of such volumes.

    `given` holds the coordinates of the seeds, with NaN for those that are free.
    """
    diagram = Diagram(box, _spaced_seeds(box, radii, given, rng), 0.7 * radii**2)
    for _ in range(_ROUNDINGS):
        diagram, cells = _with_volumes(_without_empty_cells(diagram, radii), volumes, rough=True)
        diagram = diagram._replace(seeds=np.where(np.isnan(given), cells.centroids, given) % box % box)
    return _with_volumes(_without_empty_cells(diagram, radii), volumes, rough=False)[0]
