"""From the `microstructure` section of a case to a grid of grains."""

from dataclasses import replace

import numpy as np

from cddfft.crystal.lattice import Lattice
from cddfft.microstructure.from_file import as_read, read_microstructure
from cddfft.microstructure.generated import generate, remarks_on
from cddfft.microstructure.grains import Microstructure
from cddfft.schema.microstructure import MicrostructureSpec, Multilayer, Voronoi


def coarsened(shape: tuple[int, ...], factor: int) -> tuple[int, ...]:
    """An axis keeps two cells, or the grains would turn columnar along it."""
    return tuple(max(count // factor, min(count, 2)) for count in shape)


def grid_size(spec: MicrostructureSpec, lattice: Lattice, factor: int) -> tuple[tuple[int, ...], int]:
    """Cells and number of grains. Nothing is generated, but files are read, and so checked."""
    if isinstance(spec, Multilayer):
        return (1, max(spec.cells_per_layer // factor, 1) * len(spec.orientations_deg), 1), len(spec.orientations_deg)
    if isinstance(spec, Voronoi):
        remarks_on(spec, lattice.name)  # reads its files, if it has any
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
        return generate(spec, lattice, shape)
    return on_grid(read_microstructure(spec, lattice), shape)


def on_grid(whole: Microstructure, shape: tuple[int, ...]) -> Microstructure:
    if shape == whole.grain.shape:
        return whole
    coarse = whole.resampled(shape)
    if lost := whole.grain_count - coarse.grain_count:
        note = f"{lost} of the {whole.grain_count} grains are too small to own a cell"
        return replace(coarse, notes=(*coarse.notes, note))
    return coarse
