"""Twin systems from their plane. The lattice fixes the size and the sense of their shear."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal.lattice import Lattice, symmetry
from cddfft.crystal.rotations import about, matrix_from_quaternion, product
from cddfft.crystal.slip_systems import SlipSystems, parallel

# The twin plane K1 of each mode, and the lattice direction η2 that the shear turns into its own twin image.
_MODES: dict[str, dict[tuple[int, ...], tuple[int, ...]]] = {
    "hexagonal": {
        (1, 0, -1, 2): (1, 0, -1, 1),
        (1, 1, -2, 1): (1, 1, -2, 0),
        (1, 0, -1, 1): (3, 0, -3, 2),
        (1, 1, -2, 2): (2, 2, -4, 3),
    },
    "cubic": {(1, 1, 1): (1, 1, 2), (1, 1, 2): (1, 1, 1)},
}
_LEAST_SHEAR = 1e-3


def variants(lattice: Lattice, plane: Sequence[int]) -> tuple[Array, Array]:
    """The normals, and the shears as vectors, of all twins on planes like this one. Its own come first."""
    group, given = np.swapaxes(matrix_from_quaternion(symmetry(lattice.name)), 1, 2), lattice.normal(plane)
    for mode, conjugate in _MODES[lattice.name].items():
        normal, along = lattice.normal(mode), lattice.direction(conjugate)
        shear = 2 * (normal - along / (along @ normal))
        if not parallel(group @ normal, given).any():
            continue
        if np.linalg.norm(shear) < _LEAST_SHEAR:
            raise ValueError(f"at c/a = {lattice.c_over_a:g}, a twin on {list(plane)} has no shear; remove it")
        normals, shears = group @ normal, group @ shear
        tensors = np.einsum("ki,kj->kij", shears, normals).reshape(-1, 9)
        same = np.abs(tensors[:, None] - tensors).max(axis=-1) < 1e-9
        first = same.argmax(axis=1) == np.arange(len(group))
        normals, shears = normals[first], shears[first]
        order = np.argsort(_turn_from(given, normals) if lattice.name == "hexagonal" else ~parallel(normals, given))
        return normals[order], shears[order]
    known = ", ".join(str(list(mode)) for mode in _MODES[lattice.name])
    raise ValueError(f"{list(plane)} is no twin plane of a {lattice.name} lattice; those are of the kinds {known}")


def _turn_from(start: Array, normals: Array) -> Array:
    """The angle about c, anticlockwise."""
    x, y, z = np.vstack([start, normals]).T
    azimuth = np.arctan2(y * np.sign(z), x * np.sign(z))
    return (azimuth[1:] - azimuth[0] + 1e-6) % (2 * np.pi)


def _variant(lattice: Lattice, plane: Sequence[int], direction: Sequence[int]) -> tuple[Array, Array]:
    normals, shears = variants(lattice, plane)
    along = shears / np.linalg.norm(shears, axis=1, keepdims=True)
    found = np.flatnonzero(parallel(normals, lattice.normal(plane)) & parallel(along, lattice.direction(direction)))
    if not len(found):
        raise ValueError(f"a twin on {list(plane)} does not shear along {list(direction)}; give the plane alone")
    return normals[found[0]], shears[found[0]]


def half_turns(normals: Array) -> Array:
    """Q = 2 n⊗n − I for each twin plane. It turns the parent's lattice into the twin's, and is its own inverse."""
    return 2 * normals[:, :, None] * normals[:, None, :] - np.eye(3)


def in_twins(tensors: Array, normals: Array) -> Array:
    """Tensors of the lattice as each twin has them, in the parent's frame, as (twin, tensor, 3, 3)."""
    turns = half_turns(normals)[:, None]
    return turns @ tensors @ turns


def twin_orientations(parents: Array, normals: Array) -> Array:
    """The same half turn on quaternions: each parent's twin on the plane that goes with it."""
    return product(parents, about(normals, np.pi))


def twin_systems(lattice: Lattice, families: Mapping[str, Any]) -> tuple[SlipSystems[Any], Array]:
    """The systems, each directed as its twin grows, and the shear s of a whole twin on each.

    A family has a `label`, and either `systems` or a `plane`. The sense of a `direction` that it gives does not count.
    """
    vectors: list[tuple[Array, Array]] = []
    names: list[str] = []
    labels: list[str] = []
    for name, family in families.items():
        try:
            listed = [
                _variant(lattice, each.plane, each.direction) for each in family.systems or [family] if each.direction
            ]
            found = listed if family.systems else list(zip(*variants(lattice, family.plane), strict=True))
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        vectors += found
        names += [name] * len(found)
        labels += [f"{family.label or name + '_'}{number + 1}" for number in range(len(found))]
    pairs = np.array(vectors, dtype=float).reshape(-1, 2, 3)
    normal, shear = pairs[:, 0], pairs[:, 1]
    size = np.linalg.norm(shear, axis=1)
    return SlipSystems(lattice, normal, shear / size[:, None], tuple(names), tuple(labels), families), size
