"""EDAX/TSL .ang files. Their angles are in radians, and their crystal frame has x along a1."""

import re
from pathlib import Path

import numpy as np

from cddfft import limits
from cddfft.errors import InputError
from cddfft.files.text import read_text
from cddfft.formats.ebsd import UNINDEXED, Phase, Scan, axial_ratio, check_point_count, header_number, read_points

_COLUMNS = {"phi1": 0, "Phi": 1, "phi2": 2, "x": 3, "y": 4, "confidence": 6, "phase": 7}
_SYMMETRIES = dict.fromkeys(("62", "622", "6/mmm"), "hexagonal") | dict.fromkeys(("43", "432", "m-3m"), "cubic")


def _phase(entries: dict[str, list[str]]) -> Phase:
    symmetry = (entries.get("symmetry") or ["unknown"])[0]
    name = " ".join(entries.get("materialname") or ["unnamed"])
    return Phase(
        name, _SYMMETRIES.get(symmetry, f"symmetry {symmetry}"), axial_ratio(entries.get("latticeconstants", []))
    )


def read_ang(path: Path) -> Scan:
    lines = read_text(path, limits.DATA_BYTES).split("\n")
    start = next((n for n, line in enumerate(lines) if re.match(r'[\s"]*[-+]?\d+[.,\s;]', line)), len(lines))
    header: dict[str, list[str]] = {}
    blocks: dict[int, dict[str, list[str]]] = {}
    number = 1
    for line in lines[:start]:
        key, *values = re.split(r"[\s;]+", line.strip('# \t;"').replace(":", " ").strip())
        key = key.lower()
        header[key] = values
        if key == "phase" and values and values[0].isdigit():
            number = int(values[0])
        elif key in ("materialname", "symmetry", "latticeconstants"):
            # Some files do not number their phases.
            number += key in blocks.get(number, {})
            blocks.setdefault(number, {})[key] = values
    if not any("symmetry" in block for block in blocks.values()):
        raise InputError(f"{path}: has no `# Symmetry` line in its header, so the lattice of the map is unknown")

    points = read_points(path, lines, start, _COLUMNS)
    rows, odd, even = (header_number((header.get(key) or [""])[0]) for key in ("nrows", "ncols_odd", "ncols_even"))
    if rows and odd:
        square = (header.get("grid") or [""])[0].lower() != "hexgrid"
        check_point_count(path, len(points), odd * ((rows + 1) // 2) + (odd if square else even or odd) * (rows // 2))
    euler, phase = points[:, :3], points[:, 6].astype(int)
    if np.abs(euler).max() > 4 * np.pi + 0.01:
        raise InputError(
            f"{path}: has an Euler angle of {np.abs(euler).max():g}, so in degrees; a .ang file has radians"
        )
    unindexed = (euler > 4 * np.pi - 0.01).any(axis=1) | (points[:, 5] < 0) | (phase < 0)
    if len(blocks) == 1 and not (phase[~unindexed] > 0).any():
        phase[:] = next(iter(blocks))  # a single phase is often written as 0
    elif 0 not in blocks:
        unindexed |= phase == 0
    return Scan(points[:, 3:5], euler, np.where(unindexed, UNINDEXED, phase), {k: _phase(v) for k, v in blocks.items()})
