"""A generated polycrystal: its grains, and their orientations."""

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal.lattice import Lattice
from cddfft.files.remarks import Remarks, by
from cddfft.microstructure.grains import Microstructure
from cddfft.microstructure.laguerre import Diagram
from cddfft.microstructure.sizes import mean_size_um, misfits, size_remarks, wanted_sizes
from cddfft.microstructure.texture import draw_orientations, needs_volumes, texture_remarks
from cddfft.microstructure.voronoi import place_seeds, tessellate
from cddfft.schema.microstructure import Voronoi


def remarks_on(spec: Voronoi, lattice: str) -> Remarks:
    """Those that need no grains."""
    remarks = size_remarks(spec)
    remarks.add(texture_remarks(spec, lattice))
    return remarks


def _orientations(spec: Voronoi, diagram: Diagram, lattice: Lattice) -> Array:
    """By the exact volumes, so that they do not depend on the grid."""
    rng, sampling = np.random.default_rng([spec.seed, 1]), spec.texture_sampling
    if spec.size_distribution is None:
        volumes = diagram.cells().volumes.round(5) if needs_volumes(spec.texture, sampling) else np.ones(spec.grains)
        return draw_orientations(spec.texture, lattice, volumes, rng, sampling)
    volumes, coarse, _ = wanted_sizes(spec)
    if spec.coarse_texture is None:
        return draw_orientations(spec.texture, lattice, volumes, rng, sampling)
    euler = np.empty((spec.grains, 3))
    for texture, own in ((spec.texture, ~coarse), (spec.coarse_texture, coarse)):
        euler[own] = draw_orientations(texture, lattice, volumes[own], rng, sampling)
    return euler


def generate(spec: Voronoi, lattice: Lattice, shape: tuple[int, ...]) -> Microstructure:
    # Separate streams: another texture keeps the shapes, and another shape keeps a random draw of orientations.
    diagram = place_seeds(spec, np.random.default_rng([spec.seed, 0]))
    grain, edges = tessellate(spec, diagram, shape)
    notes = remarks_on(spec, lattice.name).notes
    if empty := spec.grains - len(np.unique(grain)):
        notes.append(f"{empty} of the {spec.grains} grains are too small to own a cell")
    if spec.size_distribution and not misfits(spec) and (text := misfits(spec, grain)):
        notes.append(f"on {by(shape)} cells, {text}")
    return Microstructure(grain, _orientations(spec, diagram, lattice), 1e-6 * mean_size_um(spec) * edges, tuple(notes))
