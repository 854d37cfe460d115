"""From the `microstructure` section of a case to a grid of grains."""

import math
import warnings
from dataclasses import replace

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


def coarsened(shape: tuple[int, ...], factor: int) -> tuple[int, ...]:
    """An axis keeps two cells, or the grains would turn columnar along it."""
    return tuple(max(count // factor, min(count, 2)) for count in shape)


def grid_of(case: Case) -> tuple[tuple[int, ...], int]:
    """Cells and number of grains. Nothing is generated, but files are read, and so checked."""
    spec, factor = case.microstructure, case.numerics.coarsen_grid
    if isinstance(spec, Multilayer):
        return (1, max(spec.cells_per_layer // factor, 1) * len(spec.orientations_deg), 1), len(spec.orientations_deg)
    if isinstance(spec, Voronoi):
        if isinstance(spec.texture, FileTexture):
            draw_orientations(spec.texture, 0, np.random.default_rng(0))
        return coarsened(spec.cells, factor), spec.grains
    microstructure = _from_file(spec, case)
    return coarsened(microstructure.grain.shape, factor), len(microstructure.euler)


def resolution_warning(case: Case, shape: tuple[int, ...], grains: int) -> str | None:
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


def _from_file(spec: FromFile, case: Case) -> Microstructure:
    from cddfft.microstructure.from_file import read_microstructure

    return read_microstructure(spec, case.material.systems.lattice)


def build_microstructure(case: Case) -> Microstructure:
    spec = case.microstructure
    shape, grains = grid_of(case)
    check_memory(case, shape, grains)
    if warning := resolution_warning(case, shape, grains):
        warnings.warn(warning, InputWarning, stacklevel=2)
    if isinstance(spec, Multilayer):
        cells_per_layer = shape[1] // grains
        grain = np.repeat(np.arange(grains, dtype=np.int32), cells_per_layer).reshape(shape)
        edge = 1e-6 * spec.grain_size_um / cells_per_layer
        return Microstructure(grain, np.radians(spec.orientations_deg), np.full(3, edge))
    if isinstance(spec, Voronoi):
        # Separate streams: another texture keeps the shapes, and another shape keeps the orientations.
        grain, edges = tessellate(spec, np.random.default_rng([spec.seed, 0]), shape)
        euler = draw_orientations(spec.texture, grains, np.random.default_rng([spec.seed, 1]))
        empty = grains - len(np.unique(grain))
        notes = (f"{empty} of the {grains} grains are too small to own a cell",) if empty else ()
        return Microstructure(grain, euler, 1e-6 * spec.grain_size_um * edges, notes)
    whole = _from_file(spec, case)
    if shape == whole.grain.shape:
        return whole
    coarse = whole.resampled(shape)
    if lost := len(whole.cells_per_grain()) - len(coarse.cells_per_grain()):
        note = f"{lost} of the {len(whole.cells_per_grain())} grains are too small to own a cell"
        return replace(coarse, notes=(*coarse.notes, note))
    return coarse
