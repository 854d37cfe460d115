"""Lists of orientations, in a table or a VPSC file."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal.rotations import looks_like_radians
from cddfft.errors import InputError
from cddfft.files.atomic import write_text
from cddfft.files.cells import simplified, width
from cddfft.files.remarks import Remarks
from cddfft.files.table import Table, chosen_block, read_blocks, read_list, table_lines
from cddfft.formats.damask_orientations import read_damask_orientations
from cddfft.formats.descriptors import EXPECTED, in_our_frame, named_column, orientation_columns, sole_columns, to_bunge
from cddfft.formats.vpsc import is_vpsc, read_vpsc
from cddfft.schema.file_keys import OrientationKeys

GRAIN_NAMES = ("grain", "grainid", "id", "featureid", "featureids")
ASSUMED_FRAME = ("a", "assumed")


class OrientationList(NamedTuple):
    euler: Array  # (row, 3), Bunge angles in radians, with the crystal's x along a1
    numbers: Array | None  # of the grains, if a column gives them
    remarks: Remarks


def _named_by_key(path: Path, names: tuple[str, ...]) -> Table:
    table = read_list(path, len(names))
    if len(table.names) != len(names):
        raise InputError(
            f"{path}: its rows have {len(table.names)} values, but `columns` names {len(names)}; list them all, as in "
            "[grain, phi1_deg, Phi_deg, phi2_deg, weight], with `skip` for any that is not needed"
        )
    table.remarks.notes.append(f"its columns are {', '.join(names)} (set by `columns`)")
    return replace(table, names=list(names))


def orientation_table(path: Path, keys: OrientationKeys) -> Table:
    if keys.column_names:
        return chosen_block([_named_by_key(path, keys.column_names)], keys.block, join=True)
    blocks = read_blocks(path, lambda names: orientation_columns(names) is not None, EXPECTED)
    # Blocks that number the same grains are states of one sample. Others may be the pages of one list.
    column = named_column(blocks[0].names, *GRAIN_NAMES)
    repeated = column is not None and len({table.rows[0][column] for table in blocks}) < len(blocks)
    table = chosen_block(blocks, keys.block, join=not repeated)
    if len(blocks) > 1 and not repeated and not keys.block:
        table.remarks.warnings.append(f"if its {len(blocks)} blocks are different states, choose one with `block`")
    return table


def euler_of(table: Table, also_used: list[int]) -> Array:
    """As the file has them. `also_used` are the other columns that will be read."""
    try:
        found, columns = sole_columns(table.names)
        table.line_up(columns + [k for k in also_used if k < table.values], strict=True)
        units = [
            unit or (table.units[column] or table.suffix(column)).lower().replace("°", "deg").strip("-")[:3]
            for column, unit in zip(columns, found.units, strict=True)
        ]
        values = table.numbers(columns, small=True)
        return to_bunge(found.descriptor, values, units, lambda row: f"line {table.lines[row]}", table.remarks)
    except InputError as error:
        raise error.within(table.path) from None


def other_names(table: Table) -> list[str]:
    """Of the columns that have values and are no part of the orientation."""
    own = sole_columns(table.names)[1]
    names = table.names[: min(table.values, width(table.names))]
    return [name for k, name in enumerate(names) if k not in own and simplified(name) not in ("", "skip")]


def vpsc_list(path: Path, keys: OrientationKeys, remarks: Remarks) -> tuple[Array, Array] | None:
    """Angles as the file has them, and weights. None for a file of another kind."""
    if keys.columns or not is_vpsc(lines := table_lines(path)):
        return None
    try:
        return read_vpsc(lines, keys.block, remarks)
    except InputError as error:
        raise error.within(path) from None


def read_orientations(path: Path, keys: OrientationKeys, lattice: str) -> OrientationList:
    """One for each grain, in the order of the file."""
    numbers, remarks, usual = None, Remarks(), ASSUMED_FRAME
    if path.suffix.lower() in (".yaml", ".yml"):
        if keys.columns or keys.block:
            raise InputError(f"{path}: `columns` and `block` do not apply to a file of DAMASK; remove them")
        euler, usual = read_damask_orientations(path, lattice), ("a", "as in DAMASK")
        remarks.notes.append("only its quaternions are read, in the convention of DAMASK")
    elif vpsc := vpsc_list(path, keys, remarks):
        euler = vpsc[0]
    else:
        table = orientation_table(path, keys)
        column, remarks = named_column(table.names, *GRAIN_NAMES), table.remarks
        euler = euler_of(table, [] if column is None else [column])
        if column is not None and column < table.values:
            numbers = table.numbers([column])[:, 0]
            if (numbers % 1).any() or numbers.min() < 0 or len(np.unique(numbers)) < len(numbers):
                raise InputError(f"{path}: the column {table.names[column]} must hold whole grain numbers, each once")
    return OrientationList(in_our_frame(euler, keys, lattice == "hexagonal", usual, remarks), numbers, remarks)


def write_orientations(path: Path, euler: Array) -> None:
    degrees = np.degrees(euler)
    if looks_like_radians(degrees):
        degrees[0, 0] += 360
    rows = (",".join(map(repr, row)) for row in degrees.tolist())
    write_text(path, "\n".join(["phi1_deg,Phi_deg,phi2_deg", *rows, ""]))
