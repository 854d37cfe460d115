"""The texture at the end of a result, as weighted orientations."""

from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal import rotations
from cddfft.crystal.twin_systems import twin_orientations
from cddfft.mechanics import continuum
from cddfft.postprocessing.by_grain import LEAST_TWIN_FRACTION, Grains
from cddfft.schema.load import Rolling

# With the spread within grains, a phase has about this many rows at most, beside those of its twins.
_MOST_CELLS = 5000


class WeightedOrientations(NamedTuple):
    euler: Array
    weights: Array  # shares of the phase's volume
    is_twin: Array


def keeps_spread(grains: Grains, asked: bool | None = None) -> bool:
    """By default after rolling, which turns the parts of a grain far apart."""
    return any(isinstance(step, Rolling) for step in grains.case.load) if asked is None else asked


def _sampled_cells(grains: Grains, own: Array) -> tuple[Array, Array]:
    """Sites in the flattened grid, in ascending order, and their weights. Each grain keeps its share of the volume."""
    grain, cells = grains.result["grain"].values.ravel(), grains.cells[own]
    quotas = np.minimum(cells, np.ceil(_MOST_CELLS * cells / cells.sum()).astype(int))
    sites = np.random.default_rng(0).permutation(np.flatnonzero(np.isin(grain, grains.numbers[own])))
    sites = sites[np.argsort(grain[sites], kind="stable")]
    is_drawn = np.arange(len(sites)) - np.repeat(np.cumsum(cells) - cells, cells) < np.repeat(quotas, cells)
    order = np.argsort(sites[is_drawn])
    return sites[is_drawn][order], np.repeat(cells / quotas, quotas)[order] / cells.sum()


def _at_sites(grains: Grains, name: str, sites: Array) -> Array:
    """The last snapshot of a field, which is read one plane at a time."""
    field = grains.result.variables[name]
    planes, within = np.divmod(sites, field.shape[2] * field.shape[3])
    parts = (
        field[-1, plane].values.reshape(-1, *field.shape[4:])[within[planes == plane]] for plane in np.unique(planes)
    )
    return np.concatenate(list(parts))


def _of_cells(grains: Grains, own: Array) -> tuple[Array, Array, Array]:
    """Quaternions, weights and twin fractions."""
    (sites, weights), result = _sampled_cells(grains, own), grains.result
    initial = rotations.matrix_from_euler(result["euler_angles"].values[result["grain"].values.flat[sites]])
    final = continuum.current_orientation(_at_sites(grains, "F", sites), _at_sites(grains, "Fp", sites), initial)
    twinned = _at_sites(grains, "twin_fraction", sites) if "twin_fraction" in result else np.zeros((len(sites), 0))
    return rotations.quaternion_from_matrix(final), weights, twinned


def initial_texture(grains: Grains, phase: int = 0) -> WeightedOrientations:
    own = grains.phase == phase
    shares = grains.shares[own] / grains.shares[own].sum()
    return WeightedOrientations(grains.euler[own], shares, np.zeros(own.sum(), bool))


def deformed_texture(grains: Grains, phase: int = 0, spread: bool | None = None) -> WeightedOrientations | None:
    """The orientations of the grains of one phase, or with the `spread` those of their cells; then those of twins.

    It is None without the fields F and Fp, and for a phase without cells.
    """
    if grains.final is None or not (own := grains.phase == phase).any():
        return None
    if keeps_spread(grains, spread):
        parents, shares, fractions = _of_cells(grains, own)
    else:
        parents, shares, fractions = (
            grains.final[own],
            grains.cells[own] / grains.cells[own].sum(),
            grains.twin_fractions[own],
        )
    fractions = np.where(fractions >= LEAST_TWIN_FRACTION, fractions, 0)
    parent, system = np.nonzero(fractions)
    twins = twin_orientations(parents[parent], grains.case.twin_systems.normal[system])
    weights = np.r_[shares * np.maximum(1 - fractions.sum(axis=1), 0), shares[parent] * fractions[parent, system]]
    euler = rotations.euler_from_quaternion(np.r_[parents, twins])
    return WeightedOrientations(euler, weights, np.arange(len(weights)) >= len(parents))
