"""The frame in which a load step is given, and the component that it drives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal import rotations
from cddfft.schema.load import Turn

_Vector = tuple[float, ...]


class Component(NamedTuple):
    """a·T·b, for two unit vectors of the sample frame."""

    left: _Vector
    right: _Vector

    def of(self, tensors: Array) -> Array:
        return np.asarray(tensors @ self.right @ self.left)

    @property
    def is_normal(self) -> bool:
        return self.left == self.right


class Frame:
    def __init__(self, axes: Array | None = None) -> None:
        """The columns of `axes` are those of the frame in the sample's. Without them, it is the sample's own."""
        self._turned, self.axes = axes is not None, np.eye(3) if axes is None else axes

    @classmethod
    def along(cls, direction: _Vector) -> Frame:
        """x along the direction, and z as close to the sample's as that allows."""
        first = np.array(direction) / np.abs(direction).max()
        second = np.cross([0, 0, 1], first)
        second /= np.abs(second).max()
        axes = np.transpose([first, second, np.cross(first, second)])
        return cls(axes / np.linalg.norm(axes, axis=0))

    @classmethod
    def turned(cls, turn: Turn | None) -> Frame:
        if turn is None:
            return cls()
        axis = np.eye(3)["xyz".index(turn.axis)] if isinstance(turn.axis, str) else np.array(turn.axis)
        return cls(rotations.matrix_from_quaternion(rotations.about(axis, np.radians(turn.angle_deg))).T)

    def into(self, tensor: Array) -> Array:
        return self.axes.T @ tensor @ self.axes if self._turned else tensor

    def out_of(self, tensor: Array) -> Array:
        return self.axes @ tensor @ self.axes.T if self._turned else tensor

    def component(self, i: int, j: int) -> Component:
        """Rounded and with a fixed sign, so that two ways to name a component compare equal."""
        vectors = self.axes.T[[i, j]].round(14)
        vectors = vectors * np.sign(vectors[0][vectors[0] != 0][0]) + 0.0
        return Component(tuple(vectors[0].tolist()), tuple(vectors[1].tolist()))
