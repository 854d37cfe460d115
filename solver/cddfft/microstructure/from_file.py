"""Microstructures from files, with what was understood of them."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal.lattice import Lattice
from cddfft.errors import InputError
from cddfft.files.remarks import Remarks, by, counted, rounded
from cddfft.files.text import file_stamp
from cddfft.files.units import METRES
from cddfft.microstructure.grains import Microstructure
from cddfft.microstructure.numbering import grain_numbers, matched
from cddfft.microstructure.texture import draw_orientations, texture_remarks
from cddfft.schema.file_keys import GRIDS, MAPS
from cddfft.schema.microstructure import FromFile, input_files

# A caller may keep the grains of files between processes. It is given the way to read those that it lacks.
Keeper = Callable[[FromFile, Lattice, Callable[[], Microstructure]], Microstructure]
KEEPER: ContextVar[Keeper | None] = ContextVar("keeper", default=None)


def _read_npy(path: Path) -> Array:
    try:
        # Mapped, so that the header alone cannot cause an allocation.
        return np.lib.format.open_memmap(path, mode="r")
    except (ValueError, EOFError, OverflowError, OSError) as error:
        raise InputError(f"{path}: is not a complete .npy array of numbers, as numpy.save writes ({error})") from None


def _unit(spec: FromFile, unit: str, source: str, remarks: Remarks) -> str:
    if spec.cell_size_um is not None:
        remarks.notes.append("the size of its cells is set by `cell_size_um`")
        return unit
    keys = "`length_unit` or `cell_size_um`" if spec.suffix not in MAPS else "`length_unit`"
    if spec.length_unit and source == "read" and spec.length_unit != unit:
        remarks.warnings.append(f"it gives lengths in {unit}, but `length_unit` says {spec.length_unit}, which holds")
    unit, source = (
        (spec.length_unit, "set by `length_unit`") if spec.length_unit else (unit, f"{source}; {keys} changes it")
    )
    remarks.notes.append(f"lengths are in {'metres' if unit == 'm' else unit.replace('u', 'µ')} ({source})")
    return unit


def _with_orientations(
    grain: Array, spec: FromFile, lattice: Lattice, remarks: Remarks, others: Remarks
) -> tuple[Array, Array]:
    """From `texture` or `orientations`, as `matched` gives them. Remarks on those files go to `others`."""
    from_one = spec.suffix not in GRIDS
    if spec.texture is not None:
        rng = np.random.default_rng([1 if spec.seed is None else spec.seed, 1])
        others.add(texture_remarks(spec, lattice.name))
        first = 1 if from_one else 0
        volumes = np.bincount(grain.ravel())[first:].astype(float)
        return grain - first, draw_orientations(spec.texture, lattice, volumes, rng, spec.texture_sampling)
    assert spec.orientations is not None
    from cddfft.formats.orientations import read_orientations

    listed = read_orientations(spec.orientations, spec, lattice.name)
    others.add(listed.remarks, spec.orientations)
    return matched(grain, listed.euler, listed.numbers, spec.orientations, from_one, remarks)


def _read_grid(spec: FromFile, lattice: Lattice, remarks: Remarks, others: Remarks) -> Microstructure:
    if spec.suffix == ".vti":
        from cddfft.formats.vti import read_vti

        array, spacing, _ = read_vti(spec.path)
        spacing = spacing * METRES[_unit(spec, "m", "assumed, as in DAMASK", remarks)]
    else:
        array, spacing = _read_npy(spec.path), np.ones(3)
        remarks.notes.append("its indices are [x, y, z] (assumed)")
    if spec.cell_size_um is not None:
        spacing = 1e-6 * np.ones(3) * spec.cell_size_um
    grain, euler = _with_orientations(grain_numbers(array), spec, lattice, remarks, others)
    if empty := int((grain < 0).sum()):
        from cddfft.microstructure.segmentation import filled

        grain = filled(grain, grain >= 0, spacing)
        remarks.warnings.append(
            f"the number 0 has no orientation, so its {counted(empty, 'cell')} join the nearest grain"
        )
    return Microstructure(grain, euler, spacing)


def _read_points(spec: FromFile, lattice: Lattice, remarks: Remarks, others: Remarks) -> Microstructure:
    from cddfft.formats.scans import read_scan
    from cddfft.microstructure.from_scan import grains_of_scan

    scan = read_scan(spec)
    if spec.orientations or spec.texture:
        if scan.grain is None:
            raise InputError("numbers no grains, so `orientations` and `texture` do not apply; remove them")
        grain, euler = _with_orientations(grain_numbers(scan.grain).ravel(), spec, lattice, scan.remarks, others)
        scan.euler, scan.grain, scan.grain_euler = None, grain + 1, np.r_[np.zeros((1, 3)), euler]
    scale = METRES[_unit(spec, *scan.unit, scan.remarks)] / 1e-6
    if spec.cell_size_um is not None and scan.raster:
        scan.raster, scale = scan.raster._replace(step=tuple(np.ones(3) * spec.cell_size_um)), 1.0
    return grains_of_scan(scan, spec, lattice, scale, remarks)


def _summary(sample: Microstructure, spec: FromFile) -> str:
    grains, cells = counted(sample.grain_count, "grain"), f"{by(sample.grain.shape)} cells"
    if spec.suffix == ".npy" and spec.cell_size_um is None:
        return f"{grains} on {cells}"
    edges = 1e6 * (sample.spacing if np.ptp(sample.spacing) > 1e-4 * sample.spacing[0] else sample.spacing[:1])
    return f"{grains} with d = {rounded(1e6 * sample.grain_size)} µm, on {cells} of {by(edges, '.4g')} µm"


@lru_cache(maxsize=8)
def _read(spec: FromFile, lattice: Lattice, stamps: tuple[object, ...]) -> Microstructure:
    own, others, remarks = Remarks(), Remarks(), Remarks()
    try:
        found = (_read_grid if spec.suffix in GRIDS else _read_points)(spec, lattice, own, others)
    except InputError as error:
        named = any(str(error).startswith(str(path)) for path in input_files(spec))
        raise (error if named else error.within(spec.path)) from None
    own.notes.insert(0, _summary(found, spec))
    remarks.add(own, spec.path)
    remarks.add(others)
    return replace(found, notes=tuple(remarks.notes), warnings=tuple(remarks.warnings))


def as_read(spec: FromFile, lattice: Lattice) -> Microstructure:
    """Before any rescaling. The cases of a size sweep share it, so the files are read once."""
    stamps = tuple(map(file_stamp, input_files(spec)))
    unscaled, keeper = spec.model_copy(update={"grain_size_um": None}), KEEPER.get()
    read = partial(_read, unscaled, lattice, stamps)
    return keeper(unscaled, lattice, read) if keeper else read()


def read_microstructure(spec: FromFile, lattice: Lattice) -> Microstructure:
    return at_its_size(as_read(spec, lattice), spec)


def at_its_size(found: Microstructure, spec: FromFile) -> Microstructure:
    if spec.grain_size_um is None:
        return found
    note = f"{spec.path.name}: it is rescaled to d = {spec.grain_size_um:g} µm (set by `grain_size_um`)"
    return replace(found.rescaled(1e-6 * spec.grain_size_um), notes=(*found.notes, note))
