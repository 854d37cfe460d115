"""From the `microstructure` section of a case to a grid of grains."""

from dataclasses import replace

import numpy as np

from cddfft.crystal.lattice import Lattice
from cddfft.microstructure.from_file import as_read, read_microstructure
from cddfft.microstructure.grains import Microstructure
from cddfft.microstructure.texture import draw_orientations, texture_remarks
from cddfft.microstructure.voronoi import tessellate
from cddfft.schema.microstructure import MicrostructureSpec, Multilayer, Voronoi


def coarsened(shape: tuple[int, ...], factor: int) -> tuple[int, ...]:
    """An axis keeps two cells, or the grains would turn columnar along it."""
    return tuple(max(count // factor, min(count, 2)) for count in shape)


def grid_size(spec: MicrostructureSpec, lattice: Lattice, factor: int) -> tuple[tuple[int, ...], int]:
    """Cells and number of grains. Nothing is generated, but files are read, and so checked."""
    if isinstance(spec, Multilayer):
        return (1, max(spec.cells_per_layer // factor, 1) * len(spec.orientations_deg), 1), len(spec.orientations_deg)
    if isinstance(spec, Voronoi):
        texture_remarks(spec.texture, lattice.name)  # reads its file, if it has one
        return coarsened(spec.cells, factor), spec.grains
    microstructure = as_read(spec, lattice)
    return coarsened(microstructure.grain.shape, factor), microstructure.grain_count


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
        euler = draw_orientations(spec.texture, lattice.name, grains, np.random.default_rng([spec.seed, 1]))
        empty = grains - len(np.unique(grain))
        notes = texture_remarks(spec.texture, lattice.name).notes
        notes += [f"{empty} of the {grains} grains are too small to own a cell"] * bool(empty)
        return Microstructure(grain, euler, 1e-6 * spec.grain_size_um * edges, tuple(notes))
    return on_grid(read_microstructure(spec, lattice), shape)


def on_grid(whole: Microstructure, shape: tuple[int, ...]) -> Microstructure:
    if shape == whole.grain.shape:
        return whole
    coarse = whole.resampled(shape)
    if lost := whole.grain_count - coarse.grain_count:
        note = f"{lost} of the {whole.grain_count} grains are too small to own a cell"
        return replace(coarse, notes=(*coarse.notes, note))
    return coarse
