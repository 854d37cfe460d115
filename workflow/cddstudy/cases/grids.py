"""The same sample on other grids, and whether its stresses have a limit as the cells shrink."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

from cddfft.cases.case import Case
from cddfft.cases.sample import grid_of
from cddfft.schema.microstructure import Multilayer, Voronoi

FIRST_ORDER_MODEL = "the law `cdd` with `forest: grain` and `gradient: sharp`"


class Grid(NamedTuple):
    cells: tuple[int, ...]  # along the axes on which the grains change
    grains: int

    @classmethod
    def of(cls, case: Case) -> "Grid":
        return cls.of_shape(case, *grid_of(case))

    @classmethod
    def of_shape(cls, case: Case, shape: tuple[int, ...], grains: int) -> "Grid":
        """This needs none of the case's files."""
        if isinstance(case.microstructure, Voronoi):
            shape = tuple(map(min, shape, case.microstructure.tessellated))
        return cls(tuple(count for count in shape if count > 1), grains)

    @property
    def across(self) -> float:
        """The cells across the mean grain."""
        return float((math.prod(self.cells) / self.grains) ** (1 / len(self.cells)))


def converges_at_first_order(case: Case) -> bool:
    """Under the local forest the stress has no limit, and a filter narrows with the cells.

    The laws without gradients do converge, but their small error follows no order.
    """
    return (case.model.law, case.model.forest, case.model.gradient) == ("cdd", "grain", "sharp")


def on_grid(case: Case, factor: Fraction | int) -> Case | None:
    """The same box and grains with `factor` times the cells along each axis. None if a file has too few for that.

    The sample gets a whole multiple of its cells, and is then coarsened. Any other number would change its box.
    """
    spec, coarsening = case.microstructure, case.numerics.coarsen_grid / Fraction(factor)
    multiple, finer = coarsening.denominator, dict[str, Any]()
    if isinstance(spec, Multilayer):
        finer["cells_per_layer"] = multiple * spec.cells_per_layer
    elif isinstance(spec, Voronoi):
        finer["cells"] = tuple(multiple * count if count > 1 else 1 for count in spec.cells)
    elif multiple > 1:
        return None
    numerics = case.numerics.model_copy(update={"coarsen_grid": coarsening.numerator})
    return case.model_copy(update={"microstructure": spec.model_copy(update=finer), "numerics": numerics})


def halved(case: Case) -> Case | None:
    """None for a single crystal, which is uniform, and for a grid that cannot be coarser."""
    half, (shape, grains) = on_grid(case, Fraction(1, 2)), grid_of(case)
    return half if half and grains > 1 and grid_of(half)[0] != shape else None
