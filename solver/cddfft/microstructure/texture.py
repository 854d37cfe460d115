"""Orientations drawn from a texture."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal import rotations
from cddfft.files.text import file_stamp
from cddfft.schema.microstructure import BasalTexture, FileTexture, Texture

# Turns that take z to each axis.
_TO_AXIS = {"x": ([0.0, 1, 0], np.pi / 2), "y": ([1.0, 0, 0], -np.pi / 2), "z": ([0.0, 0, 1], 0.0)}


@lru_cache(maxsize=4)
def _read_once(path: Path, stamp: tuple[int, int]) -> tuple[Array, Array]:
    from cddfft.formats.orientations import read_texture

    return read_texture(path)


def weighted_orientations(texture: FileTexture) -> tuple[Array, Array]:
    return _read_once(texture.path, file_stamp(texture.path))


def draw_orientations(texture: Texture, count: int, rng: np.random.Generator) -> Array:
    """(count, 3) Bunge angles."""
    if isinstance(texture, FileTexture):
        euler, weights = weighted_orientations(texture)
        return euler[rng.choice(len(euler), count, p=weights / weights.sum())]
    if isinstance(texture, BasalTexture):
        # c tilts by a normal angle toward each of the two other axes, and the crystal spins freely about c.
        tilt = np.radians(texture.spread_deg) * np.hypot(*rng.normal(size=(2, count)))
        azimuth, spin = rng.uniform(0, 2 * np.pi, size=(2, count))
        near_z = rotations.quaternion_from_euler(np.stack([azimuth, tilt, spin], axis=-1))
        return rotations.euler_from_quaternion(rotations.product(rotations.about(*_TO_AXIS[texture.axis]), near_z))
    return rotations.euler_from_quaternion(rng.normal(size=(count, 4)))
