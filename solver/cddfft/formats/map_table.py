"""Maps as plain tables, with an orientation, x and y in each row, as MTEX and the vendors export them."""

import re

import numpy as np

from cddfft.errors import InputError
from cddfft.files.cells import headers, simplified, split, width
from cddfft.files.remarks import Remarks
from cddfft.files.table import first_row
from cddfft.formats import ebsd
from cddfft.formats.descriptors import named_column, orientation_columns, sole_columns, to_bunge
from cddfft.formats.ebsd import UNINDEXED, Phase, Scan, Stated
from cddfft.formats.point_rows import PointRows, first_lines, stacked
from cddfft.schema.microstructure import FromFile

_UNITS = {"nm": "nm", "um": "um", "μm": "um", "micron": "um", "microns": "um", "mm": "mm", "m": "m"}
_OTHERS = {"phase": ("phase", "phaseid"), "confidence": ("ci", "confidenceindex"), "deviation": ("mad", "fit")}


def _position_column(names: list[str], axis: str) -> tuple[int, str | None] | None:
    pattern = f"{axis}(?:pos|position)?({'|'.join(_UNITS)})?"
    matches = ((k, re.fullmatch(pattern, simplified(name))) for k, name in enumerate(names))
    return next(((k, _UNITS.get(match[1])) for k, match in matches if match), None)


def _is_header(names: list[str]) -> bool:
    return orientation_columns(names) is not None and all(_position_column(names, axis) for axis in "xy")


def _names(spec: FromFile, lines: list[str], remarks: Remarks) -> tuple[list[str], int]:
    """And the line at which the rows begin."""
    if spec.column_names and _is_header(names := list(spec.column_names)):
        if (found := first_row(lines, len(names))) is None:
            raise InputError("has no row of numbers")
        remarks.notes.append(f"its columns are {', '.join(names)} (set by `columns`)")
        return names, found.line + 1
    if spec.columns or (header := next(headers(lines, _is_header), None)) is None:
        raise InputError(
            "has no header that names three Euler angles, x and y. For a map without one, list its `columns`, as in "
            "[phi1_rad, Phi_rad, phi2_rad, x, y, skip]. A list of orientations is no map: name it under `texture`"
        )
    return header.names[: width(header.names)], header.line + 1


def read_map_table(spec: FromFile) -> Scan:
    lines, remarks = first_lines(spec.path), Remarks()
    names, start = _names(spec, lines, remarks)
    units = [""] * len(names)
    if not re.search(r"\d", below := "".join(lines[start : start + 1])) and below.strip():
        cells = next((each for mark in "\t;, " if width(each := split(below, mark)) == len(names)), units)
        units, start = [simplified(cell.replace("°", "deg")) for cell in cells], start + 1
    rows = PointRows(spec.path, lines, start, len(names))
    if rows.width != len(names):
        raise InputError(
            f"it has {len(names)} column names, but its rows have {rows.width} values, so it is not clear which is "
            "which; list them all in `columns`"
        )
    found, own = sole_columns(names)
    (x, unit), (y, _) = (_position_column(names, axis) or (0, None) for axis in "xy")
    columns = {"x": x, "y": y} | {names[k]: k for k in own}
    columns |= {key: k for key, each in _OTHERS.items() if (k := named_column(names, *each)) is not None}
    values = rows.read(columns)
    angle_units = [given or units[k][:3] for given, k in zip(found.units, own, strict=True)]
    parts = stacked(values, *(names[k] for k in own))
    euler = to_bunge(found.descriptor, parts, angle_units, lambda row: f"row {row + 1}", remarks)

    phase = np.nan_to_num(values.get("phase", np.ones(len(euler))), nan=UNINDEXED).astype(int)
    unindexed = (phase < 0) | (np.abs(euler - 4 * np.pi) < 0.05).any(axis=1) | (values.get("confidence", 0) < 0)
    unindexed |= (phase == 0) & (phase[~unindexed] > 0).any()
    qualities = [values[key] for key in ("confidence", "deviation") if key in values]
    unindexed = ebsd.blank_points(np.where(unindexed[:, None], np.nan, euler), qualities, remarks)
    is_oxford = simplified(names[own[0]]).startswith("euler1")
    unit = unit or _UNITS.get(units[x])
    return Scan(
        euler,
        np.where(unindexed, UNINDEXED, phase),
        {int(number): Phase("unnamed", None) for number in np.unique(phase)},
        stacked(values, "x", "y"),
        None,
        Stated(unit, "read") if unit else Stated("um", "assumed"),
        ebsd.OXFORD_FRAME if is_oxford else Stated("a", "assumed"),
        remarks,
        usual_axes="oxford" if is_oxford else None,
        confidence=values.get("confidence"),
        deviation=values.get("deviation"),
    )
