"""Orientations drawn from a texture."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal import rotations
from cddfft.files.remarks import Remarks
from cddfft.files.text import file_stamp
from cddfft.schema.microstructure import BasalTexture, FileTexture, Texture

if TYPE_CHECKING:
    from cddfft.formats.texture_file import TextureTable

# Turns that take z to each axis.
_TO_AXIS = {"x": ([0.0, 1, 0], np.pi / 2), "y": ([1.0, 0, 0], -np.pi / 2), "z": ([0.0, 0, 1], 0.0)}


@lru_cache(maxsize=4)
def _read_once(texture: FileTexture, lattice: str, stamp: tuple[int, int]) -> TextureTable:
    from cddfft.formats.texture_file import read_texture

    return read_texture(texture, lattice)


def texture_table(texture: FileTexture, lattice: str) -> TextureTable:
    return _read_once(texture, lattice, file_stamp(texture.path))


def texture_remarks(texture: Texture, lattice: str) -> Remarks:
    remarks = Remarks()
    if isinstance(texture, FileTexture):
        remarks.add(texture_table(texture, lattice).remarks, texture.path)
    return remarks


def _draw_from_table(table: TextureTable, count: int, rng: np.random.Generator) -> Array:
    rows = rng.choice(len(table.euler), count, p=table.weights / table.weights.sum())
    if table.reach is None:
        return table.euler[rows]
    # A density is spread evenly over each cell, where cos Φ is uniform.
    (low, high), share = table.euler[rows] + table.reach[:, rows], rng.random((count, 3))
    euler = low + share * (high - low)
    euler[:, 1] = np.arccos(np.cos(low[:, 1]) + share[:, 1] * (np.cos(high[:, 1]) - np.cos(low[:, 1])))
    half_turns = np.eye(4)[[0, 3, 1, 2]][rng.integers(table.sample_symmetry, size=count)]
    return rotations.euler_from_quaternion(rotations.product(half_turns, rotations.quaternion_from_euler(euler)))


def draw_orientations(texture: Texture, lattice: str, count: int, rng: np.random.Generator) -> Array:
    """(count, 3) Bunge angles."""
    if isinstance(texture, FileTexture):
        return _draw_from_table(texture_table(texture, lattice), count, rng)
    if isinstance(texture, BasalTexture):
        # c tilts by a normal angle toward each of the two other axes, and the crystal spins freely about c.
        tilt = np.radians(texture.spread_deg) * np.hypot(*rng.normal(size=(2, count)))
        azimuth, spin = rng.uniform(0, 2 * np.pi, size=(2, count))
        near_z = rotations.quaternion_from_euler(np.stack([azimuth, tilt, spin], axis=-1))
        return rotations.euler_from_quaternion(rotations.product(rotations.about(*_TO_AXIS[texture.axis]), near_z))
    return rotations.euler_from_quaternion(rng.normal(size=(count, 4)))
