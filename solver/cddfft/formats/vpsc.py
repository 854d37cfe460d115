"""Texture files of VPSC: blocks of three angles in degrees and a weight, each under a line such as `B 500`."""

import re
from pathlib import Path

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal import rotations
from cddfft.errors import InputError
from cddfft.files.atomic import write_text
from cddfft.files.cells import delimiter_of, is_numeric, is_row, split
from cddfft.files.numbers import to_numbers
from cddfft.files.remarks import Remarks, counted
from cddfft.formats.descriptors import bunge_from_kocks_or_roe, bunge_radians

_START = re.compile(r"[\s\"']*([BKRbkr])[\s\"',;]+([1-9]\d*)([\s\"',;]|$)")
_TITLE_LINES = 3


def is_vpsc(all_lines: list[str]) -> bool:
    lines = all_lines[:20]
    for number, line in enumerate(lines):
        if _START.match(line):
            # Rows of a table may start with a letter and a number too.
            following = next((each for each in lines[number + 1 :] if each.strip(" \t,;")), "")
            return bool(re.match(r'[\s"]*[-+.\d#%!]', following))
    return False


def _rows(lines: list[str], first: int, last: int, count: int) -> list[tuple[int, list[str]]]:
    """Those up to the announced count, and further ones as long as they look alike."""
    filled = [(n + 1, lines[n]) for n in range(first, last) if is_row(lines[n])]
    delimiter = delimiter_of(filled[0][1], 4) if filled else " "
    rows = [(number, list(filter(None, split(line, delimiter)))) for number, line in filled]
    for index, (number, cells) in enumerate(rows):
        is_title = last < len(lines) and number > last - _TITLE_LINES and not is_numeric(cells[0])
        if is_title or (index >= count and not (len(cells) == len(rows[0][1]) and is_numeric(cells[0]))):
            return rows[:index]
    return rows


def _values(rows: list[tuple[int, list[str]]], remarks: Remarks) -> Array:
    names = ["phi1", "Phi", "phi2", "weight"][: 3 if all(len(cells) == 3 for _, cells in rows) else 4]
    for number, row in rows:
        if len(row) < len(names):
            raise InputError(f"line {number}: needs three angles and a weight; is the file cut short?")
    cells = [cell for _, row in rows for cell in row[: len(names)]]
    values = to_numbers(cells, [number for number, _ in rows], names, small=True)
    if "weight" in names:
        return values
    remarks.notes.append("it has no weights, so they are taken as equal")
    return np.c_[values, np.ones(len(values))]


def read_vpsc(lines: list[str], block: int | None, remarks: Remarks) -> tuple[Array, Array]:
    """Bunge angles in radians, and weights."""
    starts = {number: match for number, line in enumerate(lines) if (match := _START.match(line))}
    if (chosen := block or len(starts)) > len(starts):
        raise InputError(f"has {counted(len(starts), 'block')}, so no `block` {block}")
    start, end = [*starts, len(lines)][chosen - 1 : chosen + 1]
    if len(starts) > 1:
        title = " ".join(lines[max(start - _TITLE_LINES, 0)].split())[:60]
        text = f"has {len(starts)} blocks, of which number {chosen} is read ({title!r})"
        if block:
            remarks.notes.append(text)
        else:
            remarks.warnings.append(f"{text}; `block` chooses another")

    count = int(starts[start][2])
    rows, announced = _rows(lines, start + 1, end, count), f"line {start + 1} announces {counted(count, 'orientation')}"
    values = _values(rows[:count], remarks) if rows else np.zeros((0, 4))
    if len(rows) > count:
        remarks.warnings.append(f"{announced}, so as in VPSC the other {len(rows) - count} rows are left out")
    elif len(rows) < count:
        if len(rows) < 2 or abs(values[:, 3].sum() - 1) > 1e-4:
            raise InputError(f"{announced}, but only {len(rows)} follow it; is the file cut short?")
        remarks.notes.append(f"{announced}, but its {len(rows)} weights add up to 1, so it is taken as whole")
    if convention := {"K": "Kocks", "R": "Roe"}.get(starts[start][1].upper()):
        remarks.notes.append(f"{convention} angles in degrees (read)")
        return bunge_from_kocks_or_roe(values[:, :3], convention), values[:, 3]
    return bunge_radians(values[:, :3], "deg", lambda row: f"line {rows[row][0]}", remarks), values[:, 3]


def write_vpsc(path: Path, euler: Array, weights: Array, deformation: Array) -> None:
    """With the heading of VPSC's own output, which MTEX asks for: the strain, and the ellipsoid of the mean F."""
    squared_axes, frame = np.linalg.eigh(deformation @ deformation.T)
    strains, frame = np.log(squared_axes) / 2, frame * np.linalg.det(frame)
    angles = np.degrees(rotations.euler_from_quaternion(rotations.quaternion_from_matrix(frame.T)))
    lines = [
        f"TEXTURE AT STRAIN = {1.5**-0.5 * np.linalg.norm(strains - strains.mean()):9.4f}",
        "".join(f"{axis:8.3f}" for axis in np.exp(strains)) + "  <-- axes of the mean stretch",
        "".join(f"{angle:8.2f}" for angle in angles) + "  <-- Bunge angles of those axes",
        f"B {len(euler):9d}",
    ]
    degrees = np.degrees(euler).round(3)
    if rotations.looks_like_radians(degrees):
        degrees[0, 0] += 360
    rows = np.c_[degrees, weights / weights.sum()].tolist()
    write_text(path, "\n".join([*lines, *("{:9.3f}{:9.3f}{:9.3f}{:14.10f}".format(*row) for row in rows), ""]))
