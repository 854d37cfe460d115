"""Oxford Instruments' Channel Text Files."""

import re
from pathlib import Path

import numpy as np

from cddfft import limits
from cddfft.crystal.rotations import looks_like_radians
from cddfft.errors import InputError
from cddfft.files.text import read_text
from cddfft.formats.ebsd import UNINDEXED, Phase, Scan, axial_ratio, check_point_count, header_number, read_points

_COLUMNS = ("phase", "x", "y", "euler1", "euler2", "euler3")
_LAUE_GROUPS = {"9": "hexagonal", "11": "cubic"}


def _cells(line: str) -> list[str]:
    return [cell for cell in re.split(r'[\s;"]+', line) if cell]


def _phase(path: Path, line: str, number: int) -> Phase:
    """From `a;b;c  α;β;γ  name  Laue group  ...`."""
    numbers = r"[\s;\"]*" + r"([\d.,]+)[\s;\"]+" * 6
    match = re.match(numbers + r"([^\t;]*)[\t;]+(\d+)", line) or re.match(numbers + r"(.*?)\s+(\d+)(?:\s|$)", line)
    if not match:
        raise InputError(f"{path}: line {number}: is not a phase, with lattice constants, name and Laue group")
    lattice = _LAUE_GROUPS.get(match[8], f"Laue group {match[8]}")
    return Phase(match[7].strip(' "'), lattice, axial_ratio(list(match.groups()[:3])))


def read_ctf(path: Path) -> Scan:
    lines = read_text(path, limits.DATA_BYTES).split("\n")
    header: dict[str, float | None] = {}
    phases: dict[int, Phase] = {}
    for start, line in enumerate(lines[:2000], start=1):
        names = [cell.lower() for cell in _cells(line.replace(",", " "))]
        if set(_COLUMNS) <= set(names):
            break
        cells = _cells(line)
        if cells and len(phases) < (header.get("phases") or 0):
            phases[len(phases) + 1] = _phase(path, line, start)
        elif len(cells) > 1:
            header[cells[0].lower()] = header_number(cells[1])
    else:
        raise InputError(f"{path}: is not a Channel Text File: no line names the columns {', '.join(_COLUMNS)}")
    if (header.get("zcells") or 1) > 1:
        raise InputError(f"{path}: has {header['zcells']:.0f} slices (ZCells), and only a single map can be read")
    points = read_points(path, lines, start, {name: names.index(name) for name in _COLUMNS})
    check_point_count(path, len(points), (header.get("xcells") or 0) * (header.get("ycells") or 0))
    phase = np.where(points[:, 0] == 0, UNINDEXED, points[:, 0]).astype(int)
    if looks_like_radians(points[:, 3:]):
        raise InputError(f"{path}: all Euler angles are below 2π, so they look like radians; a .ctf file has degrees")
    euler = np.radians(points[:, 3:])
    # Oxford's hexagonal frame has x along [10-10], which is 30° from a1.
    euler[np.isin(phase, [key for key in phases if phases[key].lattice == "hexagonal"]), 2] += np.pi / 6
    return Scan(points[:, 1:3], euler, phase, phases)
