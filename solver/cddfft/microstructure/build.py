"""From the `microstructure` section of a case to a grid of grains."""

from dataclasses import replace

import numpy as np

from cddfft.crystal.lattice import Lattice
from cddfft.microstructure.from_file import read_microstructure
from cddfft.microstructure.grains import Microstructure
from cddfft.microstructure.texture import draw_orientations
from cddfft.microstructure.voronoi import tessellate
from cddfft.schema.microstructure import FileTexture, MicrostructureSpec, Multilayer, Voronoi


def coarsened(shape: tuple[int, ...], factor: int) -> tuple[int, ...]:
    """An axis keeps two cells, or the grains would turn columnar along it."""
    return tuple(max(count // factor, min(count, 2)) for count in shape)


def grid_size(spec: MicrostructureSpec, lattice: Lattice, factor: int) -> tuple[tuple[int, ...], int]:
    """Cells and number of grains. Nothing is generated, but files are read, and so checked."""
    if isinstance(spec, Multilayer):
        return (1, max(spec.cells_per_layer // factor, 1) * len(spec.orientations_deg), 1), len(spec.orientations_deg)
    if isinstance(spec, Voronoi):
        if isinstance(spec.texture, FileTexture):
            draw_orientations(spec.texture, 0, np.random.default_rng(0))
        return coarsened(spec.cells, factor), spec.grains
    microstructure = read_microstructure(spec, lattice)
    return coarsened(microstructure.grain.shape, factor), len(microstructure.euler)


def build(spec: MicrostructureSpec, lattice: Lattice, factor: int) -> Microstructure:
    """With `factor` times fewer cells along each axis."""
    shape, grains = grid_size(spec, lattice, factor)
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
    whole = read_microstructure(spec, lattice)
    if shape == whole.grain.shape:
        return whole
    coarse = whole.resampled(shape)
    if lost := len(whole.cells_per_grain()) - len(coarse.cells_per_grain()):
        note = f"{lost} of the {len(whole.cells_per_grain())} grains are too small to own a cell"
        return replace(coarse, notes=(*coarse.notes, note))
    return coarse
