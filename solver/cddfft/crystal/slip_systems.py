"""Slip systems from their families, and interaction matrices from their geometry."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal.lattice import Lattice, symmetry
from cddfft.crystal.rotations import matrix_from_quaternion

RELATIONS = ("self", "coplanar", "collinear", "semi_collinear", "orthogonal", "glissile", "non_collinear", "other")
ANY_FAMILY = "any"
_TINY = 1e-6
Family = TypeVar("Family")
Parameters = TypeVar("Parameters")


def parallel(first: Array, second: Array) -> Array:
    """Whether unit vectors lie along one line."""
    return np.abs((first * second).sum(axis=-1)) > 1 - _TINY


def equivalents(lattice: Lattice, plane: Sequence[int], direction: Sequence[int]) -> tuple[Array, Array]:
    """Normals and directions of the distinct systems into which symmetry turns the given one, itself first."""
    group = np.swapaxes(matrix_from_quaternion(symmetry(lattice.name)), 1, 2)
    normal, along = group @ lattice.normal(plane), group @ lattice.direction(direction)
    same = parallel(normal[:, None], normal) & parallel(along[:, None], along)
    first = same.argmax(axis=1) == np.arange(len(group))
    return normal[first], along[first]


@dataclass(frozen=True, eq=False)
class SlipSystems(Generic[Family]):
    lattice: Lattice
    normal: Array  # (system, 3), crystal frame
    direction: Array
    family: tuple[str, ...]
    label: tuple[str, ...]
    families: Mapping[str, Family]

    @classmethod
    def of(cls, lattice: Lattice, families: Mapping[str, Any]) -> SlipSystems[Any]:
        """Each family has a `label`, and either `systems` or a `plane` and a `direction`."""
        normals: list[Array] = []
        directions: list[Array] = []
        names: list[str] = []
        labels: list[str] = []
        for name, family in families.items():
            if family.systems:
                normal = np.array([lattice.normal(system.plane) for system in family.systems])
                direction = np.array([lattice.direction(system.direction) for system in family.systems])
            else:
                normal, direction = equivalents(lattice, family.plane or (), family.direction or ())
            normals += list(normal)
            directions += list(direction)
            names += [name] * len(normal)
            labels += [f"{family.label or name + '_'}{number + 1}" for number in range(len(normal))]
        vectors = np.reshape(normals, (-1, 3)), np.reshape(directions, (-1, 3))
        return cls(lattice, *vectors, tuple(names), tuple(labels), families)

    def __len__(self) -> int:
        return len(self.family)

    def having(self, families: Mapping[str, Parameters]) -> SlipSystems[Parameters]:
        """The same systems, whose `each` reads these parameters of their families."""
        return SlipSystems(self.lattice, self.normal, self.direction, self.family, self.label, families)

    def each(self, value: Callable[[Family], float | None]) -> Array:
        """A parameter of the families, repeated for their systems."""
        return np.array([value(self.families[name]) for name in self.family], dtype=float)

    @property
    def schmid(self) -> Array:
        """s⊗n, of shape (system, 3, 3)."""
        return self.direction[:, :, None] * self.normal[:, None, :]

    def relations(self, forests: SlipSystems[Any] | None = None) -> dict[str, Array]:
        """For each name in RELATIONS, the (slipping, forest) pairs that have it. By default, among themselves."""
        forests = self if forests is None else forests
        s, n, t, m = self.direction, self.normal, forests.direction, forests.normal
        collinear, cubic = parallel(s[:, None], t), self.lattice.name == "cubic"
        basal_parts_aligned = np.abs(np.cross(s[:, None], t)[..., 2]) < _TINY
        junction = s[:, None] - np.sign(s @ t.T)[..., None] * t
        off_plane = np.minimum(np.abs((junction * n[:, None]).sum(axis=-1)), np.abs((junction * m).sum(axis=-1)))
        return {
            "self": np.eye(len(s), len(t), dtype=bool) & (t is s),
            "coplanar": parallel(n[:, None], m),
            "collinear": collinear,
            "semi_collinear": basal_parts_aligned & ~collinear & (not cubic),
            "orthogonal": (np.abs(s @ t.T) < _TINY) & cubic,
            "glissile": (off_plane < _TINY) & ~collinear & cubic,
            "non_collinear": ~collinear,
            "other": np.ones_like(collinear),
        }

    def _of_family(self, name: str) -> Array:
        return np.array([name in (family, ANY_FAMILY) for family in self.family], dtype=bool)

    def interaction_matrix(
        self,
        table: Mapping[str, Mapping[str, Mapping[str, float]]] | Sequence[Sequence[float]],
        forests: SlipSystems[Any] | None = None,
    ) -> Array:
        """Row: the system that slips; column: the forest, which is one of `forests` or else of these.

        `table[slipping family][forest family][relation]` is searched in the order of RELATIONS, and a
        named family before `any`. A full matrix is returned as it is.
        """
        forests = self if forests is None else forests
        shape = len(self), len(forests)
        if not isinstance(table, Mapping):
            if len(table) != shape[0] or any(len(row) != shape[1] for row in table):
                raise ValueError(f"a matrix needs {shape[0]} rows of {shape[1]} numbers, one for each system")
            return np.array(table, dtype=float)
        matrix, relations = np.full(shape, np.nan), self.relations(forests)
        pairs = [(slipping, forest) for slipping in table for forest in table[slipping]]
        for slipping, forest in sorted(pairs, key=lambda pair: (pair[0] == ANY_FAMILY, pair[1] == ANY_FAMILY)):
            rows, columns = self._of_family(slipping), forests._of_family(forest)
            for relation in RELATIONS:
                if relation in table[slipping][forest]:
                    open_pairs = np.outer(rows, columns) & relations[relation] & np.isnan(matrix)
                    matrix[open_pairs] = table[slipping][forest][relation]
        if np.isnan(matrix).any():
            row, column = np.argwhere(np.isnan(matrix))[0]
            relation = next(name for name in RELATIONS if relations[name][row, column])
            raise ValueError(
                f"no coefficient for {self.label[row]} in the forest of {forests.label[column]}; "
                f"add {self.family[row]}.{forests.family[column]}.{relation}, or {ANY_FAMILY}.{ANY_FAMILY}.other"
            )
        return matrix
