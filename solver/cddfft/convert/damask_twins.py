"""DAMASK's twin families, and the meaning of the positions in its lists `h_sl-tw`, `h_tw-sl` and `h_tw-tw`."""

from typing import Any

import numpy as np

from cddfft.arrays import Array
from cddfft.convert.damask_slip import FAMILIES
from cddfft.crystal.slip_systems import SlipSystems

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
