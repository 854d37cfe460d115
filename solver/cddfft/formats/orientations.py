"""Lists of orientations: one per grain, or weighted as a texture (CSV or VPSC)."""

import re
from pathlib import Path

import numpy as np

from cddfft import limits
from cddfft.arrays import Array
from cddfft.crystal.rotations import looks_like_radians
from cddfft.errors import InputError
from cddfft.files.atomic import write_text
from cddfft.files.table import Table, read_table, simplified, to_numbers
from cddfft.files.text import read_text

_HEADER = "phi1_deg,Phi_deg,phi2_deg"
_ANGLE = re.compile(r"(?:phi|φ)([12]?)(deg|degrees?|rad|radians?|)")


def _angle_columns(names: list[str]) -> dict[str, list[tuple[int, str]]]:
    """For "1", "" and "2": the columns of that name, with their units."""
    found: dict[str, list[tuple[int, str]]] = {}
    for column, name in enumerate(names):
        if match := _ANGLE.fullmatch(simplified(name.replace("°", "deg"))):
            found.setdefault(match[1], []).append((column, match[2][:3]))
    return found


def _column(table: Table, *names: str) -> int | None:
    return next((column for column, name in enumerate(table.names) if simplified(name) in names), None)


def _read_angles(path: Path) -> tuple[Table, Array]:
    table = read_table(path, lambda names: len(_angle_columns(names)) == 3, f"the columns {_HEADER}")
    found = _angle_columns(table.names)
    for twice in (columns for columns in found.values() if len(columns) > 1):
        raise InputError(f"{path}: the columns {' and '.join(table.names[c] for c, _ in twice)} are the same angle")
    columns = [found[key][0] for key in ("1", "", "2")]
    units = {
        unit or (table.units[column] or table.suffix(column)).lower().replace("°", "deg")[:3]
        for column, unit in columns
    }
    angles = table.numbers([column for column, _ in columns], small=True)
    if len(units) > 1 or not units <= {"deg", "rad", ""}:
        raise InputError(f"{path}: the three angles need the same unit; name the columns {_HEADER}")
    if units == {"rad"}:
        _check_range(path, angles, table.lines, 4 * np.pi, "radians; if they are degrees, name the columns *_deg")
        return table, angles
    return table, _from_degrees(path, angles, table.lines)


def _check_range(path: Path, angles: Array, lines: list[int], bound: float, unit: str) -> None:
    for row in np.flatnonzero((np.abs(angles) > bound).any(axis=1))[:1]:
        raise InputError(f"{path}: line {lines[row]}: {angles[row].tolist()} is too large for Bunge angles in {unit}")


def _from_degrees(path: Path, angles: Array, lines: list[int]) -> Array:
    if looks_like_radians(angles):
        raise InputError(
            f"{path}: all angles are below 2π, so they look like radians in columns of degrees; convert them, or name "
            "the columns phi1_rad,Phi_rad,phi2_rad. If they are small angles in degrees, add 360 to one phi1"
        )
    _check_range(path, angles, lines, 720, "degrees")
    return np.radians(angles)


def read_orientations(path: Path) -> Array:
    """(grain, 3) Bunge angles in radians. A column of grain numbers, if there is one, gives the order."""
    table, euler = _read_angles(path)
    column = _column(table, "grain", "grainid", "id")
    if column is None:
        return euler
    numbers = table.numbers([column])[:, 0]
    if not np.array_equal(np.sort(numbers), np.arange(len(numbers))):
        raise InputError(
            f"{path}: the column {table.names[column]} must hold each grain number from 0 to {len(numbers) - 1} once; "
            f"it runs from {numbers.min():g} to {numbers.max():g}"
        )
    return euler[np.argsort(numbers)]


def write_orientations(path: Path, euler: Array) -> None:
    degrees = np.degrees(euler)
    if looks_like_radians(degrees):
        degrees[0, 0] += 360
    write_text(path, "\n".join([_HEADER, *(",".join(map(repr, row)) for row in degrees.tolist()), ""]))


def _read_vpsc(path: Path, lines: list[str], start: int, convention: str, count: int) -> tuple[Array, Array]:
    if convention.upper() != "B":
        name = {"K": "Kocks", "R": "Roe"}[convention.upper()]
        raise InputError(f"{path}: line {start}: has {name} angles; convert them to Bunge angles (B)")
    rows = [(number, line.split()) for number, line in enumerate(lines[start:], start + 1) if line.strip()]
    if len(rows) != count:
        raise InputError(f"{path}: line {start} announces {count} orientations, but {len(rows)} lines follow it")
    for number, _ in (row for row in rows if len(row[1]) < 4):
        raise InputError(f"{path}: line {number}: needs three angles and a weight")
    numbers = [number for number, _ in rows]
    try:
        cells = [cell for _, row in rows for cell in row[:4]]
        values = to_numbers(cells, numbers, ["phi1", "Phi", "phi2", "weight"], small=True)
    except InputError as error:
        raise error.within(path) from None
    return _from_degrees(path, values[:, :3], numbers), values[:, 3]


def read_texture(path: Path) -> tuple[Array, Array]:
    """Bunge angles in radians and their weights, from a VPSC file or from a table with an optional `weight`."""
    lines = read_text(path, limits.TABLE_BYTES).split("\n")
    for number, line in enumerate(lines[:20], start=1):
        if match := re.match(r"\s*([BKRbkr])\s+([1-9]\d*)(\s|$)", line):
            euler, weights = _read_vpsc(path, lines, number, match[1], int(match[2]))
            break
    else:
        table, euler = _read_angles(path)
        column = _column(table, "weight", "weights", "w", "volumefraction", "fraction", "intensity")
        angles = {found[0][0] for found in _angle_columns(table.names).values()}
        others = [name for k, name in enumerate(table.names) if k not in angles and simplified(name)]
        if column is None and set(map(simplified, others)) - {"grain", "grainid", "id"}:
            raise InputError(f"{path}: is one of {', '.join(others)} the weight? Name it `weight`, or remove it")
        weights = np.ones(len(euler)) if column is None else table.numbers([column], small=True)[:, 0]
    if weights.min() < 0 or weights.sum() <= 0:
        raise InputError(f"{path}: weights must not be negative, and at least one must be positive")
    return euler, weights
