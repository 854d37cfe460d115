"""DAMASK's slip and twin families, and the meaning of the positions in its lists of hardening coefficients.

damask_positions.csv gives the position in `h_sl-sl` for one pair of systems from each class of pairs that
crystal symmetry makes equivalent. The slipping system is the one named in FAMILIES.
"""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal.lattice import symmetry
from cddfft.crystal.rotations import matrix_from_quaternion
from cddfft.crystal.slip_systems import SlipSystems, parallel

# In the order of `N_sl`: the number of systems, a plane and a direction.
FAMILIES: dict[str, dict[str, tuple[int, list[int], list[int]]]] = {
    "hP": {
        "basal": (3, [0, 0, 0, 1], [2, -1, -1, 0]),
        "prismatic": (3, [0, 1, -1, 0], [2, -1, -1, 0]),
        "pyramidal_a": (6, [1, 0, -1, 1], [-1, 2, -1, 0]),
        "pyramidal_first_order": (12, [1, 0, -1, 1], [-2, 1, 1, 3]),
        "pyramidal": (6, [1, 1, -2, 2], [-1, -1, 2, 3]),
    },
    "cF": {"octahedral": (12, [1, 1, 1], [0, 1, -1]), "non_octahedral": (6, [1, -1, 0], [1, 1, 0])},
    "cI": {
        "planes_110": (12, [0, 1, 1], [1, -1, 1]),
        "planes_112": (12, [2, 1, -1], [1, -1, 1]),
        "planes_123": (24, [-1, 2, 3], [1, -1, 1]),
    },
}
# Positions that DAMASK mixes up within one class of pairs, when these families are active.
ASYMMETRIC = {"cI": ((21, 22), {"planes_112"}), "hP": ((64, 65), {"pyramidal", "pyramidal_a"})}
# In the order of `N_tw`: the number of systems, and a plane.
TWIN_FAMILIES: dict[str, dict[str, tuple[int, list[int]]]] = {
    "hP": {
        "planes_1012": (6, [1, 0, -1, 2]),
        "planes_1121": (6, [1, 1, -2, 1]),
        "planes_1011": (6, [1, 0, -1, 1]),
        "planes_1122": (6, [1, 1, -2, 2]),
    },
    "cF": {"planes_111": (12, [1, 1, 1])},
}
# Of hP: the row is hardened by another system of the column's family. By itself, it is one position earlier.
_TWIN_BY_TWIN = np.array([[2, 3, 7, 13], [6, 5, 8, 14], [12, 11, 10, 15], [20, 19, 18, 17]])


def positions(pearson: str, systems: SlipSystems[Any]) -> Array:
    """For each (slipping, forest) pair, its position in `h_sl-sl`, from 1."""
    lattice, group = systems.lattice, matrix_from_quaternion(symmetry(systems.lattice.name))

    def images(plane: list[int], direction: list[int]) -> Array:
        """(operation, system): whether the operation turns the given system into that one."""
        same_plane = parallel((group @ lattice.normal(plane))[:, None], systems.normal)
        return (same_plane & parallel((group @ lattice.direction(direction))[:, None], systems.direction)).astype(int)

    matrix = np.zeros((len(systems),) * 2, int)
    with Path(__file__).with_name("damask_positions.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["lattice"] == pearson]
    for row in rows:
        forest = ([int(index) for index in row[key].split()] for key in ("forest_plane", "forest_direction"))
        matrix[images(*FAMILIES[pearson][row["slipping_family"]][1:]).T @ images(*forest) > 0] = int(row["position"])
    return matrix


def twin_positions(pearson: str, slip: SlipSystems[Any], twins: SlipSystems[Any]) -> dict[str, Array]:
    """For each list, the position from 1 of each pair of a system that is hardened and one that hardens it."""
    i = np.array([list(FAMILIES[pearson]).index(name) for name in slip.family])[:, None]
    j = np.array([list(TWIN_FAMILIES[pearson]).index(name) for name in twins.family])
    if pearson == "hP":
        by_twins = _TWIN_BY_TWIN[j[:, None], j] - twins.relations()["self"]
        return {"h_sl-tw": 4 * i + j + 1, "h_tw-sl": (4 * i + j + 1).T, "h_tw-tw": by_twins}
    in_twin_plane = np.abs(slip.direction @ twins.normal.T) < 1e-6
    by_twins = np.select([i > 0, slip.relations(twins)["coplanar"], in_twin_plane], [4, 1, 2], 3)
    return {"h_sl-tw": by_twins, "h_tw-sl": np.ones_like(by_twins.T), "h_tw-tw": 2 - twins.relations()["coplanar"]}
