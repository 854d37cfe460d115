"""Textures: orientations with volume fractions, or an orientation density."""

import re
from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files.cells import simplified
from cddfft.files.remarks import Remarks, by, counted
from cddfft.files.table import Table
from cddfft.formats.descriptors import in_our_frame, named_column
from cddfft.formats.euler_grid import EulerGrid
from cddfft.formats.orientations import ASSUMED_FRAME, GRAIN_NAMES, euler_of, orientation_table, other_names, vpsc_list
from cddfft.formats.point_groups import lattice_of
from cddfft.schema.texture import FileTexture

_VOLUMES = ("weight", "weights", "w", "volumefraction", "fraction")
_DENSITIES = ("intensity", "density", "odf", "value", "values", "f", "fg", "mrd", "mud")
_SIZES = ("volume", "volumes", "area")


class TextureTable(NamedTuple):
    euler: Array  # (row, 3), Bunge angles in radians
    weights: Array  # in proportion to volume
    reach: Array | None  # (2, row, 3): from each row to the lower and upper corner of its cell, for a density
    sample_symmetry: int  # 1, 2 for a twofold z, or 4 for an orthotropic sample
    remarks: Remarks


def _frame_in_preamble(table: Table, lattice: str) -> tuple[str, str]:
    """MTEX states the symmetry, and may add the alignment of the crystal's axes."""
    text = "\n".join(table.preamble)
    if (stated := re.search(r"crystal symmetry:\W*?([-\w/]+)", text)) and lattice_of(stated[1]) != lattice:
        table.remarks.warnings.append(f"its crystal symmetry is {stated[1]}, but the `material` is {lattice}")
    if aligned := re.search(r"X\|\|a(\*?)", text, re.I):
        return "a_star" if aligned[1] else "a", "read"
    return ("a_star", "assumed, as is usual for MTEX") if "MTEX" in text else ASSUMED_FRAME


def _of_table(table: Table) -> tuple[Array, Array | None, str]:
    """Angles, and the values with the name of their column."""
    column = named_column(table.names[: table.values], *_VOLUMES, *_DENSITIES, *_SIZES)
    euler, others = euler_of(table, [] if column is None else [column]), other_names(table)
    is_map = all(named_column(table.names, axis) is not None for axis in "xy")
    if column is None and not is_map and set(map(simplified, others)) - set(GRAIN_NAMES):
        raise InputError(
            f"{table.path}: is one of {', '.join(others)} the weight? Name it `weight` if it is a volume fraction and "
            "`density` if it is an orientation density, or else remove it"
        )
    if column is None:
        return euler, None, ""
    return euler, table.numbers([column], small=table.names[column].lower() not in _SIZES)[:, 0], table.names[column]


def _is_density(spec: FileTexture, grid: EulerGrid, values: Array, name: str, remarks: Remarks) -> bool:
    where = f"on an Euler grid of {by(grid.step, '.3g')} degrees"
    source = "set by `weights`" if spec.weights else "assumed; `weights` changes it"
    if spec.weights == "density" or (not spec.weights and named_column([name], *_DENSITIES) is not None):
        remarks.notes.append(f"its values are a density {where}, and count with the volume of their cells ({source})")
        return True
    # Volume fractions fall toward Φ = 0 as the cells do, unless a peak lies there.
    pole = grid.low[:, 1] == grid.low[:, 1].min()
    if not spec.weights and values[pole].mean() > 0.5 * values.mean() and grid.low[:, 1].min() < np.radians(10):
        remarks.warnings.append(
            f"its orientations lie {where}. If its weights are values of a density, and not volume fractions, set "
            "`weights: density`, or the texture leans toward Φ = 0. `weights: volume` confirms the present reading"
        )
    return False


def read_texture(spec: FileTexture, lattice: str) -> TextureTable:
    remarks, usual = Remarks(), ASSUMED_FRAME
    values: Array | None
    if vpsc := vpsc_list(spec.path, spec, remarks):
        (euler, values), name = vpsc, "weight"
    else:
        table = orientation_table(spec.path, spec)
        (euler, values, name), remarks, usual = _of_table(table), table.remarks, _frame_in_preamble(table, lattice)
    weights, reach, symmetry = np.ones(len(euler)) if values is None else values, None, 1

    grid = EulerGrid.of(euler)
    if grid and _is_density(spec, grid, weights, name, remarks):
        if negative := int((weights < 0).sum()):  # series expansions have them
            remarks.warnings.append(f"{counted(negative, 'value')} of its density are negative, and count as zero")
        weights, reach = np.maximum(weights, 0) * grid.volumes, np.stack([grid.low, grid.high]) - euler
        if (symmetry := grid.sample_symmetry) > 1:
            kind = "orthotropic" if symmetry == 4 else "symmetric about z"
            remarks.notes.append(f"φ1 stops at {360 // symmetry}°, so the sample is {kind} (assumed)")
        if spec.inverse_rotations:
            raise InputError(f"{spec.path}: inverse_rotations: does not apply to a density on an Euler grid")
    elif values is None:
        remarks.notes.append("it has no weights, so its rows count the same")
    elif spec.weights == "density" or named_column([name], *_DENSITIES) is not None:
        text = f"its rows lie on no regular Euler grid, so each {name!r} is taken to stand for the same volume"
        (remarks.warnings if spec.weights == "density" else remarks.notes).append(text)
    else:
        remarks.notes.append(
            f"{name!r} is in proportion to volume ({'set by `weights`' if spec.weights else 'by its name'})"
        )
    if weights.min() < 0 or weights.sum() <= 0:
        raise InputError(f"{spec.path}: weights must not be negative, and at least one must be positive")
    euler = in_our_frame(euler, spec, lattice == "hexagonal", usual, remarks)
    remarks.notes.append(
        f"a texture of {counted(len(euler), 'orientation')}, whose x, y and z are the sample's (assumed)"
    )
    return TextureTable(euler, weights, reach, symmetry, remarks)
