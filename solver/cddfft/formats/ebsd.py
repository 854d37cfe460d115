"""What the readers of EBSD maps return, and how they read their rows of numbers."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files.table import to_numbers

UNINDEXED = -1


@dataclass(frozen=True)
class Phase:
    name: str
    lattice: str  # "hexagonal", "cubic", or a description of another symmetry
    c_over_a: float | None


@dataclass(frozen=True)
class Scan:
    """Points in the order of the file."""

    position: Array  # (point, 2), µm
    euler: Array  # (point, 3), radians, with the crystal's x along a1
    phase: Array  # a key of `phases`, or UNINDEXED
    phases: dict[int, Phase]


def header_number(text: str) -> float | None:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None


def axial_ratio(lengths: list[str]) -> float | None:
    a, c = (header_number(text) for text in lengths[:3:2]) if len(lengths) >= 3 else (None, None)
    return c / a if a and c else None


def read_points(path: Path, lines: list[str], start: int, columns: dict[str, int]) -> Array:
    """(point, column) from the lines after `start`. No EBSD software writes thousands separators."""
    numbered = [(n, line) for n, line in enumerate(lines[start:], start + 1) if line.strip(' \t;,"') and line[0] != "#"]
    if not numbered:
        raise InputError(f"{path}: has no points after its header")
    commas_separate = len(numbered[0][1].replace(";", " ").split()) <= max(columns.values())
    marks = str.maketrans({",": " " if commas_separate else ".", ";": " ", '"': " "})
    rows = [line.translate(marks) for _, line in numbered]
    widths = np.array([len(row.split()) for row in rows])
    usual = max(int(np.median(widths)), max(columns.values()) + 1)
    for row in np.flatnonzero(widths < usual)[:1]:
        raise InputError(f"{path}: line {numbered[row][0]}: has {widths[row]} values, not {usual}; is it cut short?")
    try:
        values = np.loadtxt(rows, usecols=list(columns.values()), ndmin=2, comments=None)
        if np.isfinite(values).all():
            return values
    except ValueError:
        pass
    # The slow way, which names the line.
    try:
        cells = [cell for row in map(str.split, rows) for cell in map(row.__getitem__, columns.values())]
        return to_numbers(cells, [number for number, _ in numbered], list(columns))
    except InputError as error:
        raise error.within(path) from None


def check_point_count(path: Path, found: int, announced: float | None) -> None:
    if announced and found != announced:
        raise InputError(f"{path}: its header announces {announced:.0f} points, but it has {found}; is it cut short?")
