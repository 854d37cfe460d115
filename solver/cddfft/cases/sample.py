"""The microstructure of a case, and the warnings that are due before it is solved."""

import math
import warnings

from cddfft.cases.case import Case
from cddfft.cases.resources import check_memory
from cddfft.errors import InputWarning
from cddfft.microstructure.build import build, grid_size
from cddfft.microstructure.grains import Microstructure
from cddfft.schema.microstructure import Voronoi

# Cells across the mean grain, below which a pile-up has no cell of its own.
FEW_CELLS = 4


def grid_of(case: Case) -> tuple[tuple[int, ...], int]:
    """Cells and number of grains. Nothing is generated, but files are read, and so checked."""
    return grid_size(case.microstructure, case.material.systems.lattice, case.numerics.coarsen_grid)


def _resolution_warning(case: Case, shape: tuple[int, ...], grains: int) -> str | None:
    if isinstance(case.microstructure, Voronoi):
        shape = tuple(map(min, shape, case.microstructure.tessellated))
    dimensions = max(1, sum(count > 1 for count in shape))
    across = (math.prod(shape) / grains) ** (1 / dimensions)
    if grains == 1 or across >= FEW_CELLS:
        return None
    return (
        f"microstructure: too few cells per grain ({math.prod(shape) / grains:.3g}, or {across:.2g} across) "
        f"to resolve the fields inside a grain; use at least {FEW_CELLS} across"
    )


def _fields_warning(case: Case) -> str | None:
    offered = case.offered_fields
    if not (lacking := [name for name in case.output.fields or () if name not in offered]):
        return None
    owner = "a material without twins" if set(lacking) <= set(case.law.twin_fields) else f"the law {case.model.law}"
    return f"output.fields: {owner} has no {' or '.join(lacking)}, so that is not stored; it has {', '.join(offered)}"


def _twins_warning(case: Case) -> str | None:
    ignored = case.material.twin_families and case.law.slips and not case.has_twins
    return (
        f"material.twin_families: the law {case.model.law} has no twinning, so they are left out" if ignored else None
    )


def doubts(case: Case, shape: tuple[int, ...], grains: int) -> list[str]:
    texts = _resolution_warning(case, shape, grains), _fields_warning(case), _twins_warning(case)
    return [text for text in texts if text]


def build_microstructure(case: Case) -> Microstructure:
    shape, grains = grid_of(case)
    check_memory(case, shape, grains)
    for text in doubts(case, shape, grains):
        warnings.warn(text, InputWarning, stacklevel=2)
    return build(case.microstructure, case.material.systems.lattice, case.numerics.coarsen_grid)
