"""Measured grain sizes: a row for each grain, or a histogram."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files.cells import simplified
from cddfft.files.remarks import Remarks, counted, rounded
from cddfft.files.table import NoHeaderError, Table, chosen_block, read_blocks, read_column
from cddfft.schema.file_keys import METRES
from cddfft.schema.sizes import FileSizes

# What a column may hold, by its name and best first. MTEX's `grainSize` counts pixels, so `size` comes after `area`.
_MEASURES = (
    ("diameter", r"\b(ecd|esd)\b|equiv.*diam"),
    ("radius", r"equiv.*radi"),
    ("diameter", r"^(grain )?(diam|durchm|d\b)"),
    ("area", r"^(grain )?(area|fläche)"),
    ("volume", r"^(grain )?volume"),
    ("radius", r"^(grain )?radi"),
    ("diameter", r"size|diam|größe"),
)
_WEIGHTS = {
    "number": r"counts?|n|number( of grains)?|grains|frequency|(number|count|relative) (fraction|frequency|percent)",
    "area": r"area (fraction|frequency|percent|share)",
    "volume": r"volume (fraction|frequency|percent|share)",
    "": r"fraction|weights?|percent(age)?|share|probability",
}
_NO_SIZE = r"fraction|frequency|percent|%|share|cumul|\b(sd|std|dev|error)\b"
_UNITS = {"nm": r"\bnm", "um": r"\b[uµμ]m|micro", "mm": r"\bmm|millim", "m": r"\bm[23²³]?\b"}
_TO_DIAMETER = {"diameter": (1, 1.0), "radius": (1, 2.0), "area": (2, 4 / np.pi), "volume": (3, 6 / np.pi)}
_PLAUSIBLE_UM = (1e-3, 1e6)


class SizeList(NamedTuple):
    diameters_um: Array
    numbers: Array  # in proportion to the number of grains of each size
    remarks: Remarks


def _words(name: str) -> str:
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).replace("_", " ").replace("Â", "").lower().split())


def _size_columns(names: list[str], spec: FileSizes) -> tuple[list[int], str]:
    """Those that could hold the sizes, and their measure."""
    texts = {k: _words(name) for k, name in enumerate(names)}
    if spec.size_column:
        wanted = simplified(spec.size_column)
        texts = {k: text for k, text in texts.items() if wanted in map(simplified, (text, re.split(r"[(\[]", text)[0]))}
    else:
        texts = {k: text for k, text in texts.items() if not re.search(_NO_SIZE, text)}
    for measure, pattern in sorted(_MEASURES, key=lambda each: each[0] != spec.measure):
        if found := [k for k, text in texts.items() if re.search(pattern, text)]:
            return found, measure
    return list(texts) * bool(spec.size_column), ""


def _table(spec: FileSizes) -> Table:
    def is_header(names: list[str]) -> bool:
        return bool(_size_columns(names, spec)[0])

    if table := read_column(spec.path, is_header):
        return table
    expected = f"the column {spec.size_column!r}" if spec.size_column else "a diameter, a radius, an area or a volume"
    try:
        blocks = read_blocks(spec.path, is_header, expected)
    except NoHeaderError as error:
        raise InputError(f"{error}. Name its columns, or choose one with `size_column`") from None
    table = chosen_block(blocks, None, join=True)
    if len(found := _size_columns(table.names, spec)[0]) > 1:
        names = " and ".join(repr(table.names[k]) for k in found)
        raise InputError(f"{spec.path}: {names} could each be the size; choose one with `size_column`")
    return table


def _unit(spec: FileSizes, about: str) -> tuple[str, str]:
    if re.search(r"pixel|\bpx\b|voxel", about):
        raise InputError(f"{spec.path}: its sizes are in pixels; convert them, or choose another `size_column`")
    found = next((unit for unit, pattern in _UNITS.items() if re.search(pattern, about)), None)
    if found and spec.size_unit and found != spec.size_unit:
        raise InputError(f"{spec.path}: its header gives {found}, but `size_unit` says {spec.size_unit}; correct one")
    source = "read" if found else "set by `size_unit`" if spec.size_unit else "assumed; `size_unit` changes it"
    return found or spec.size_unit or "um", source


def _weight_column(table: Table, size: int, spec: FileSizes) -> tuple[int, str] | None:
    """That of a histogram, and what it counts."""
    for kind, pattern in _WEIGHTS.items() if spec.weights != "none" else ():
        for k, name in enumerate(table.names[: table.values]):
            bare = re.split(r" ?[(\[]", _words(name).replace(" %", " percent"))[0]
            if k == size or not re.fullmatch(pattern, bare):
                continue
            if bare in ("n", "number", "grains") and k < size and (np.diff(table.numbers([k])[:, 0]) > 0).all():
                continue  # it numbers the grains
            if not (kind or spec.weights):
                raise InputError(f"{spec.path}: is {name!r} by number, area or volume? Say so with `weights`")
            return k, spec.weights or kind
    if spec.weights not in (None, "none"):
        raise InputError(f"{spec.path}: weights: it has no column such as `count` or `fraction`")
    return None


def _numbers(table: Table, size: int, diameters: Array, spec: FileSizes) -> Array:
    if not (found := _weight_column(table, size, spec)):
        table.remarks.notes.append("each row is one grain")
        if np.all(np.diff(diameters) > 0) and not spec.weights:
            for name in (name for name in table.names if re.search(r"fract|frequ|percent|%|cumul|count", name, re.I)):
                table.remarks.warnings.append(
                    f"if it is a histogram, rename {name!r} to `count` or `area fraction`; `weights: none` confirms "
                    "that it is not"
                )
        return np.ones(len(diameters))
    column, kind = found
    weights = table.numbers([column], small=kind != "number")[:, 0]
    if weights.min() < 0 or not weights.any():
        raise InputError(f"{spec.path}: {table.names[column]} must not be negative, nor zero throughout")
    source = "set by `weights`" if spec.weights else "by its name; `weights` changes it"
    table.remarks.notes.append(f"{table.names[column]!r} weighs the rows by {kind} ({source})")
    return np.asarray(weights / diameters ** {"number": 0, "area": 2, "volume": 3}[kind])


def read_sizes(spec: FileSizes) -> SizeList:
    table = _table(spec)
    columns, named = _size_columns(table.names, spec)
    if spec.size_column and not columns:
        raise InputError(f"{spec.path}: size_column: its only column is {table.names[0]!r}")
    column, measure = next(iter(columns), 0), spec.measure or named or "diameter"
    table.line_up([column], strict=False)
    if not all(row[column] for row in table.rows):  # as in a sheet whose other columns are longer
        kept = [n for n, row in enumerate(table.rows) if row[column]]
        table.remarks.notes.append(f"{counted(len(table.rows) - len(kept), 'row')} without a size are left out")
        table = replace(table, rows=[table.rows[n] for n in kept], lines=[table.lines[n] for n in kept])
    values, name = table.numbers([column])[:, 0], table.names[column]
    if not len(values):
        raise InputError(f"{spec.path}: the column {name} is empty")
    for row in np.flatnonzero(values <= 0)[:1]:
        raise InputError(f"{spec.path}: line {table.lines[row]}: a size must be positive, not {values[row]:g}")
    (unit, source), (power, factor) = _unit(spec, _words(f"{name} {table.units[column]}")), _TO_DIAMETER[measure]
    diameters = (factor * values) ** (1 / power) * (METRES[unit] / 1e-6)
    ends = f"{rounded(diameters.min())} to {rounded(diameters.max())} µm"
    if diameters.min() < _PLAUSIBLE_UM[0] or diameters.max() > _PLAUSIBLE_UM[1]:
        raise InputError(f"{spec.path}: diameters from {ends} are implausible; set `size_unit`")
    reason = "set by `measure`" if spec.measure else "by its name" if named else "assumed; `measure` changes it"
    table.remarks.notes += [
        f"{name!r} is the {measure} ({reason}), with lengths in {unit.replace('u', 'µ')} ({source})",
        f"{counted(len(values), 'row')}, with diameters from {ends}",
    ]
    return SizeList(diameters, _numbers(table, column, diameters, spec), table.remarks)
