"""The density of a crystal's poles on the sphere, in multiples of that of a random texture."""

import numpy as np
from cddfft.arrays import Array

# Each pole is spread into a bell, which falls to half its height at this angle.
HALF_WIDTH_DEG = 10.0
_CONCENTRATION = np.log(2) / (1 - np.cos(np.radians(HALF_WIDTH_DEG)))
_POLES_AT_ONCE = 2000
_PRISM_ANGLES = np.radians([30, 90, 150])
# Unit normals in the crystal frame, without their opposites. That of a hexagonal crystal has x along a1.
POLE_FAMILIES: dict[str, dict[str, Array]] = {
    "hexagonal": {
        "(0001)": np.array([[0.0, 0, 1]]),
        "{10-10}": np.c_[np.cos(_PRISM_ANGLES), np.sin(_PRISM_ANGLES), np.zeros(3)],
    },
    "cubic": {"{111}": np.array([[1, 1, 1], [-1, 1, 1], [1, -1, 1], [1, 1, -1]]) / np.sqrt(3), "{001}": np.eye(3)},
}
_TILT, _AZIMUTH = np.meshgrid(np.radians(np.arange(0, 91, 2.5)), np.radians(np.arange(0, 361, 3)))
HEMISPHERE = np.stack([np.sin(_TILT) * np.cos(_AZIMUTH), np.sin(_TILT) * np.sin(_AZIMUTH), np.cos(_TILT)], axis=-1)


def pole_density(orientations: Array, weights: Array, normals: Array, directions: Array) -> Array:
    """At the unit `directions` (..., 3) of the sample. The rows of an orientation are the crystal's axes.

    The bell is that of von Mises and Fisher. It is so narrow that only the nearer end of a pole counts.
    """
    poles = (normals @ orientations).reshape(-1, 3).astype(np.float32)
    shares = np.repeat(weights / weights.sum() / len(normals), len(normals))
    points, density = directions.astype(np.float32), np.zeros(directions.shape[:-1])
    for first in range(0, len(poles), _POLES_AT_ONCE):
        part = slice(first, first + _POLES_AT_ONCE)
        density += np.exp(float(_CONCENTRATION) * (np.abs(points @ poles[part].T) - 1)) @ shares[part]
    return np.asarray(_CONCENTRATION * density)
