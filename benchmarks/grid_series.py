"""How stress and Hall-Petch exponent change as the same samples get more cells."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import cddfft
import numpy as np
from cddfft.arrays import Array

from benchmarks.cases import STRAINS, at_strains, multilayer, polycrystal

_SIZES = (0.6, 2.4, 9.6)


class Series(NamedTuple):
    cells: tuple[int, ...]
    label: str  # of a grid
    case: Callable[..., dict[str, Any]]


SERIES = {
    "Multilayer": Series(
        (32, 64, 128, 256),
        "{} cells per layer",
        lambda size, cells, **model: multilayer(size, 0.1, cells=cells, **model) | {"numerics": {"tolerance": 1e-4}},
    ),
    "Polycrystal": Series(
        (32, 64, 128, 256),
        "{}² cells",
        lambda size, cells, **model: polycrystal(size, 0.1, (cells, cells, 1), 50, **model),
    ),
}


@cache
def stresses(sample: str, cells: int, size: float = 2.4, **model: str) -> Array:
    """In MPa, at STRAINS."""
    return at_strains(cddfft.solve(SERIES[sample].case(size, cells, **model)), STRAINS)[0]


def exponent(sample: str, cells: int, forest: str) -> float:
    """At the last strain, with σ0 from the local model."""
    finals = np.array([stresses(sample, cells, size, forest=forest)[-1] for size in _SIZES])
    return float(-np.polyfit(np.log(_SIZES), np.log(finals - stresses(sample, cells, law="cdd_local")[-1]), 1)[0])
