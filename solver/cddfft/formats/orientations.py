"""Lists of orientations, in a table or a VPSC file."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal.rotations import looks_like_radians
from cddfft.errors import InputError
from cddfft.files.atomic import write_text
from cddfft.files.columns import Columns, Role, matches
from cddfft.files.names import quantities
from cddfft.files.open_table import about, columns_of, read_blocks
from cddfft.files.remarks import Remarks
from cddfft.files.sheets import is_workbook, sheets_of
from cddfft.files.table import Table, chosen_block
from cddfft.formats.damask_orientations import read_damask_orientations
from cddfft.formats.descriptors import OrientationColumns, in_our_frame, orientation_columns, sole_columns, to_bunge
from cddfft.formats.grain_rows import GRAIN_NUMBER
from cddfft.formats.vpsc import is_vpsc, read_vpsc
from cddfft.schema.file_keys import OrientationKeys

ASSUMED_FRAME = ("a", "assumed")
_ANGLE = Role("Euler angle", "euler_columns", quantities("angle"))


class OrientationList(NamedTuple):
    euler: Array  # (row, 3), Bunge angles in radians, with the crystal's x along a1
    numbers: Array | None  # of the grains, if a column gives them
    remarks: Remarks


def _named_by_key(table: Table, names: tuple[str, ...]) -> Table:
    if len(table.names) != len(names):
        raise InputError(
            f"its rows have {len(table.names)} values, but `columns` names {len(names)}; list them all, as in "
            "[grain, phi1_deg, Phi_deg, phi2_deg, weight], with `skip` for any that is not needed"
        )
    table.remarks.notes.append(f"its columns are {', '.join(names)} (set by `columns`)")
    return replace(table, names=list(names), preamble=[*table.preamble, "\t".join(table.names)])


def orientation_table(path: Path, keys: OrientationKeys) -> Columns:
    if names := keys.column_names:
        blocks = [_named_by_key(table, names) for table in read_blocks(path, keys, None, count=len(names))]
    else:
        blocks = read_blocks(path, keys, lambda names: orientation_columns(names) is not None)
    # Blocks that number the same grains are states of one sample. Others may be the pages of one list.
    numbering = matches(GRAIN_NUMBER, dict(enumerate(blocks[0].names)))
    repeated = bool(numbering) and len({table.rows[0][numbering[0].place] for table in blocks}) < len(blocks)
    table = chosen_block(blocks, keys.block, join=not repeated)
    if len(blocks) > 1 and not repeated and not keys.block:
        table.remarks.warnings.append(f"if its {len(blocks)} blocks are different states, choose one with `block`")
    return columns_of(table, keys)


def choose_orientation(columns: Columns, keys: OrientationKeys) -> OrientationColumns:
    if keys.euler_columns:
        descriptor, wanted, named_units = "Bunge angles", list(keys.euler_columns), [""] * 3
    else:
        found = sole_columns([columns.unused.get(k, "") for k in range(len(columns.table.names))])
        descriptor, wanted, named_units = found.descriptor, [place + 1 for place in found.places], found.units
    chosen = [columns.named(_ANGLE, each) for each in wanted]
    columns.table = columns.table.without_summaries(chosen[0].place)
    stated = [columns.unit(column, _ANGLE)[0] for column in chosen]
    units = [named or (unit.name if unit else "") for named, unit in zip(named_units, stated, strict=True)]
    units = [unit.replace("fraction", "") for unit in units]
    return OrientationColumns(descriptor, [column.place for column in chosen], units)


def euler_in(table: Table, columns: OrientationColumns) -> Array:
    """Bunge angles in radians, as the file has them."""
    values = table.numbers(columns.places, small=True)
    return to_bunge(columns.descriptor, values, columns.units, lambda row: f"line {table.lines[row]}", table.remarks)


def vpsc_list(path: Path, keys: OrientationKeys, remarks: Remarks) -> tuple[Array, Array] | None:
    """Angles as the file has them, and weights. None for a file of another kind."""
    if keys.columns or keys.euler_columns or is_workbook(path):
        return None
    lines = sheets_of(path, keys.sheet, keys.encoding, (), Remarks())[""]
    if not is_vpsc(lines):
        return None
    if keys.where or keys.ignore_columns:
        raise InputError("`where` and `ignore_columns` do not apply to a file of VPSC; remove them")
    return read_vpsc(lines, keys.block, remarks)


def _of_table(path: Path, keys: OrientationKeys) -> OrientationList:
    columns = orientation_table(path, keys)
    orientation, table, numbers = choose_orientation(columns, keys), columns.table, None
    numbering = [column for column in columns.matches(GRAIN_NUMBER)[:1] if column.place < table.values]
    table.line_up(orientation.places + [column.place for column in numbering], strict=True)
    euler = euler_in(table, orientation)
    if numbering:
        numbers = table.numbers([numbering[0].place])[:, 0]
        if (numbers % 1).any() or numbers.min() < 0 or len(np.unique(numbers)) < len(numbers):
            raise InputError(f"the column {numbering[0].name} must hold whole grain numbers, each once")
    columns.warn_of_groups("phase")
    return OrientationList(euler, numbers, table.remarks)


def read_orientations(path: Path, keys: OrientationKeys, lattice: str) -> OrientationList:
    """One for each grain, in the order of the file."""
    numbers, remarks, usual = None, Remarks(), ASSUMED_FRAME
    with about(path):
        if path.suffix.lower() in (".yaml", ".yml"):
            if keys.columns or keys.block:
                raise InputError("`columns` and `block` do not apply to a file of DAMASK; remove them")
            euler, usual = read_damask_orientations(path, lattice), ("a", "as in DAMASK")
            remarks.notes.append("only its quaternions are read, in the convention of DAMASK")
        elif vpsc := vpsc_list(path, keys, remarks):
            euler = vpsc[0]
        else:
            euler, numbers, remarks = _of_table(path, keys)
    return OrientationList(in_our_frame(euler, keys, lattice == "hexagonal", usual, remarks), numbers, remarks)


def write_orientations(path: Path, euler: Array) -> None:
    degrees = np.degrees(euler)
    if looks_like_radians(degrees):
        degrees[0, 0] += 360
    rows = (",".join(map(repr, row)) for row in degrees.tolist())
    write_text(path, "\n".join(["phi1_deg,Phi_deg,phi2_deg", *rows, ""]))
