"""Microstructures from .npy, .vti, .ctf and .ang files."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from cddfft import limits
from cddfft.arrays import Array
from cddfft.crystal.lattice import Lattice
from cddfft.errors import InputError
from cddfft.files.text import file_stamp
from cddfft.microstructure.grains import Microstructure
from cddfft.microstructure.texture import draw_orientations
from cddfft.schema.microstructure import EBSD_SUFFIXES, FromFile, check_cell_count, input_files


def _read_npy(path: Path) -> Array:
    try:
        # Mapped, so that the header alone cannot cause an allocation.
        return np.lib.format.open_memmap(path, mode="r")
    except (ValueError, EOFError, OverflowError, OSError) as error:
        raise InputError(f"{path}: is not a complete .npy array of numbers, as numpy.save writes ({error})") from None


def grain_numbers(array: Array) -> Array:
    if array.dtype.kind not in "biuf" or not 1 <= array.ndim <= 3 or not array.size:
        raise InputError(f"must hold grain numbers indexed [x, y, z], not {array.dtype} of shape {array.shape}")
    check_cell_count(array.size)
    if array.dtype.kind == "f" and not (np.isfinite(array).all() and (array == np.round(array)).all()):
        raise InputError("has NaN or fractions among its grain numbers, which must be whole")
    if array.min() < 0 or array.max() >= limits.GRAINS:
        raise InputError(
            f"its grain numbers run from {array.min()} to {array.max()}; the limits are 0 and {limits.GRAINS - 1:,}"
        )
    return np.array(array, np.int32, order="C").reshape((*array.shape, 1, 1)[:3])


def check_orientation_count(grain: Array, count: int, source: Path) -> None:
    if grain.max() >= count:
        hint = "; grain numbers start at 0, so subtract 1" if (grain.min(), grain.max()) == (1, count) else ""
        raise InputError(f"has the grain number {grain.max()}, but {source.name} has only {count} orientations{hint}")


def _read_grid(spec: FromFile, lattice: Lattice) -> Microstructure:
    if spec.path.suffix.lower() == ".vti":
        from cddfft.formats.vti import read_vti

        array, spacing, _ = read_vti(spec.path)
    else:
        array, spacing = _read_npy(spec.path), np.ones(3)
    grain, notes = grain_numbers(array), []
    if spec.cell_size_um is not None:
        spacing = 1e-6 * np.ones(3) * spec.cell_size_um
    if spec.texture is not None:
        rng = np.random.default_rng([1 if spec.seed is None else spec.seed, 1])
        euler = draw_orientations(spec.texture, int(grain.max()) + 1, rng)
    else:
        assert spec.orientations is not None
        if spec.orientations.suffix.lower() in (".yaml", ".yml"):
            from cddfft.formats.damask_orientations import read_damask_orientations

            euler = read_damask_orientations(spec.orientations, lattice.name)
        else:
            from cddfft.formats.orientations import read_orientations

            euler = read_orientations(spec.orientations)
        check_orientation_count(grain, len(euler), spec.orientations)
        if unused := len(euler) - np.count_nonzero(np.bincount(grain.ravel())):
            notes.append(f"{unused} of the {len(euler)} orientations in {spec.orientations.name} have no cell")
    return Microstructure(grain, euler, spacing, tuple(notes))


def _read_map(spec: FromFile, lattice: Lattice) -> Microstructure:
    from cddfft.formats.ang import read_ang
    from cddfft.formats.ctf import read_ctf
    from cddfft.microstructure.segmentation import grains_of_scan

    return grains_of_scan((read_ctf if spec.path.suffix.lower() == ".ctf" else read_ang)(spec.path), spec, lattice)


@lru_cache(maxsize=4)
def _read(spec: FromFile, lattice: Lattice, stamps: tuple[object, ...]) -> Microstructure:
    try:
        found = (_read_map if spec.path.suffix.lower() in EBSD_SUFFIXES else _read_grid)(spec, lattice)
    except InputError as error:
        named = any(str(error).startswith(str(path)) for path in input_files(spec))
        raise (error if named else error.within(spec.path)) from None
    return replace(found, notes=tuple(f"{spec.path.name}: {note}" for note in found.notes))


def read_microstructure(spec: FromFile, lattice: Lattice) -> Microstructure:
    """The cases of a size sweep share one reading of the files."""
    stamps = tuple(map(file_stamp, input_files(spec)))
    found = _read(spec.model_copy(update={"grain_size_um": None}), lattice, stamps)
    return found if spec.grain_size_um is None else found.rescaled(1e-6 * spec.grain_size_um)
