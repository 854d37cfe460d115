"""From the `microstructure` section of a case to a grid of grains."""

import math
import warnings

import numpy as np

from cddfft.errors import InputWarning
from cddfft.microstructure.grains import Microstructure
from cddfft.microstructure.texture import draw_orientations
from cddfft.microstructure.voronoi import tessellate
from cddfft.resources import check_memory
from cddfft.schema.case import Case
from cddfft.schema.microstructure import FileTexture, FromFile, Multilayer, Voronoi

# Cells across the mean grain, below which a pile-up has no cell of its own.
FEW_CELLS = 4


def grid_of(case: Case) -> tuple[tuple[int, ...], int]:
    """Cells and number of grains. Nothing is generated, but files are read, and so checked."""
    spec = case.microstructure
    if isinstance(spec, Multilayer):
        return (1, spec.cells_per_layer * len(spec.orientations_deg), 1), len(spec.orientations_deg)
    if isinstance(spec, Voronoi):
        if isinstance(spec.texture, FileTexture):
            draw_orientations(spec.texture, 0, np.random.default_rng(0))
        return spec.cells, spec.grains
    microstructure = _from_file(spec, case)
    return microstructure.grain.shape, len(microstructure.euler)


def resolution_warning(shape: tuple[int, ...], grains: int) -> str | None:
    dimensions = max(1, sum(count > 1 for count in shape))
    across = (math.prod(shape) / grains) ** (1 / dimensions)
    if grains == 1 or across >= FEW_CELLS:
        return None
    return (
        f"microstructure: too few cells per grain ({math.prod(shape) / grains:.3g}, or {across:.2g} across) "
        f"to resolve the fields inside a grain; use at least {FEW_CELLS} across"
    )


def _from_file(spec: FromFile, case: Case) -> Microstructure:
    from cddfft.microstructure.from_file import read_microstructure

    return read_microstructure(spec, case.material.systems.lattice)


def build_microstructure(case: Case) -> Microstructure:
    spec = case.microstructure
    shape, grains = grid_of(case)
    check_memory(case, shape, grains)
    if warning := resolution_warning(spec.tessellated if isinstance(spec, Voronoi) else shape, grains):
        warnings.warn(warning, InputWarning, stacklevel=2)
    if isinstance(spec, Multilayer):
        grain = np.repeat(np.arange(grains, dtype=np.int32), spec.cells_per_layer).reshape(shape)
        edge = 1e-6 * spec.grain_size_um / spec.cells_per_layer
        return Microstructure(grain, np.radians(spec.orientations_deg), np.full(3, edge))
    if isinstance(spec, Voronoi):
        # Separate streams: another texture keeps the shapes, and another shape keeps the orientations.
        grain, edge = tessellate(spec, np.random.default_rng([spec.seed, 0]))
        euler = draw_orientations(spec.texture, grains, np.random.default_rng([spec.seed, 1]))
        empty = grains - len(np.unique(grain))
        notes = (f"{empty} of the {grains} grains are too small to own a cell",) if empty else ()
        return Microstructure(grain, euler, np.full(3, 1e-6 * spec.grain_size_um * edge), notes)
    return _from_file(spec, case)
