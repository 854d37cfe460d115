"""Conversions between Bunge angles, matrices and quaternions.

They are a few lines each, and importing scipy.spatial for them would add a quarter to the time of a short run.
"""

import numpy as np

from cddfft.arrays import Array


def quaternion_from_euler(euler: Array) -> Array:
    """(..., 3) Bunge angles to (..., 4) unit quaternions (w, x, y, z)."""
    phi1, tilt, phi2 = np.moveaxis(np.asarray(euler, dtype=float), -1, 0) / 2
    cos, sin = np.cos(tilt), np.sin(tilt)
    plus, minus = phi1 + phi2, phi1 - phi2
    return np.stack([cos * np.cos(plus), sin * np.cos(minus), sin * np.sin(minus), cos * np.sin(plus)], axis=-1)


def euler_from_quaternion(quaternion: Array) -> Array:
    w, x, y, z = np.moveaxis(quaternion, -1, 0)
    plus, minus = np.arctan2(z, w), np.arctan2(y, x)
    tilt = 2 * np.arctan2(np.hypot(x, y), np.hypot(w, z))
    return np.stack([(plus + minus) % (2 * np.pi), tilt, (plus - minus) % (2 * np.pi)], axis=-1)


def matrix_from_quaternion(quaternion: Array) -> Array:
    """g = (w² − v·v) I + 2 v⊗v − 2 w [v]×, the convention of DAMASK."""
    w, v = quaternion[..., 0, None, None], quaternion[..., 1:]
    cross = np.cross(np.eye(3), v[..., None, :])
    return (2 * w**2 - 1) * np.eye(3) + 2 * v[..., :, None] * v[..., None, :] - 2 * w * cross


def matrix_from_euler(euler: Array) -> Array:
    return matrix_from_quaternion(quaternion_from_euler(euler))


def quaternion_from_matrix(matrix: Array) -> Array:
    from scipy.spatial.transform import Rotation

    active = Rotation.from_matrix(np.swapaxes(matrix, -1, -2).reshape(-1, 3, 3))
    return np.roll(active.as_quat(canonical=True), 1, axis=-1).reshape(*matrix.shape[:-2], 4)


def quaternion_from_rodrigues(vector: Array) -> Array:
    unscaled = np.concatenate([np.ones((*vector.shape[:-1], 1)), vector], axis=-1)
    return unscaled / np.linalg.norm(unscaled, axis=-1, keepdims=True)


def product(first: Array, second: Array) -> Array:
    """Hamilton product. A crystal symmetry operation multiplies an orientation from the right."""
    w1, v1, w2, v2 = first[..., :1], first[..., 1:], second[..., :1], second[..., 1:]
    scalar = w1 * w2 - (v1 * v2).sum(axis=-1, keepdims=True)
    return np.concatenate([scalar, w1 * v2 + w2 * v1 + np.cross(v1, v2)], axis=-1)


def inverse(quaternion: Array) -> Array:
    return quaternion * np.array([1, -1, -1, -1])


def about(axis: Array | list[float], angle: Array | float) -> Array:
    """The quaternion of a turn by `angle` about `axis`."""
    half = np.asarray(angle)[..., None] / 2
    vector = np.sin(half) * np.asarray(axis) / np.linalg.norm(axis, axis=-1, keepdims=True)
    return np.concatenate([np.broadcast_to(np.cos(half), (*vector.shape[:-1], 1)), vector], axis=-1)


def looks_like_radians(degrees: Array) -> bool:
    """Whether (n, 3) Bunge angles that should be in degrees all fit the ranges of radians, and are not whole."""
    size = np.abs(degrees)
    return bool((size <= [2 * np.pi + 0.01, np.pi + 0.01, 2 * np.pi + 0.01]).all() and (size % 1).any())
