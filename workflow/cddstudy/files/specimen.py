"""The area and the length of a specimen, from the entry or from the lines above the table."""

import math
import re
from typing import NamedTuple

from cddfft.errors import InputError
from cddfft.files.cells import is_numeric, split
from cddfft.files.columns import matches, rivals_of
from cddfft.files.names import quantities
from cddfft.files.remarks import Remarks, listed
from cddfft.files.table import Table
from cddfft.files.units import UNITS, unit_named

_NUMBER = re.compile(r"(?<![\w.,^/-])(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)(?![\d.,/:-])", re.I)


class Size(NamedTuple):
    value: float  # in m or m²
    source: str
    guesses: tuple[str, ...]  # the labels that only resemble a known one


def _unit_in(text: str) -> str:
    """What follows a number in its cell or the next: a unit, something that may be one, or nothing."""
    words = text.replace("(", " ").replace(")", " ").strip(" \t[]").split("\t")[0].split()
    return next((" ".join(words[:n]) for n in (2, 1) if unit_named(" ".join(words[:n]))), "".join(words[:1]))


def _entries(table: Table) -> list[tuple[str, float, str]]:
    """Label, number and unit. The number follows the label, or stands below it."""
    delimiter = "  " if table.delimiter == " " else table.delimiter
    rows, found = [split(line, delimiter) for line in table.preamble if line.strip(" \t")], []
    for number, cells in enumerate(rows):
        if match := _NUMBER.search(text := "\t".join(cells)):
            found.append((text[: match.start()].strip("\t =:#%"), match[1], _unit_in(text[match.end() :])))
            continue
        for column, label in enumerate(cells):
            below = [row[column] for row in rows[number + 1 : number + 4] if len(row) == len(cells) > 1]
            if len(values := set(filter(is_numeric, below))) == 1 and (match := _NUMBER.fullmatch(values.pop())):
                found.append((label, match[1], "" if is_numeric(below[0]) else _unit_in(below[0])))
    return [(label, value, unit) for label, text, unit in found if (value := float(text.replace(",", ".")))]


def _dimension(table: Table, key: str, remarks: Remarks, *kinds: str) -> Size | None:
    """By the rule for columns, with each label as a column's name."""
    entries = _entries(table)
    if not (
        found := matches(quantities(*kinds), {n: entry[0] for n, entry in enumerate(entries)}, [e[2] for e in entries])
    ):
        return None
    sizes = {}
    for column in found:
        assert column.quantity
        words, unit, unknown = column.heading
        if unknown and column.is_known and not column.quantity.is_known(f"{words} {unknown}"):
            raise InputError(f"{column.name!r} above its table is in {unknown}, which is no known unit; set `{key}`")
        if unit is None:
            remarks.notes.append(f"{column.name!r} has no unit, so it is in mm (assumed)")
        size = unit.size if unit else UNITS["mm"].size ** (2 if column.quantity.name == "area" else 1)
        sizes[column] = float(f"{entries[column.place][1] * size:.12g}")
    best, name = found[0], found[0].quantity.name if found[0].quantity else ""
    if len(values := {sizes[column] for column in rivals_of(found)}) > 1:
        labels = listed((repr(column.name) for column in found), " and ")
        raise InputError(
            f"the lines above its table give {len(values)} different values of the {name}, as {labels}; set `{key}`"
        )
    is_sure = best.is_known and len(set(sizes.values())) == 1
    return Size(sizes[best], f"read from {best.name!r}", () if is_sure else (best.name,))


def _areas_in_file(table: Table, remarks: Remarks) -> list[Size]:
    """By each way that the file allows. What rests on known labels comes first."""
    area, width, thickness, diameter = (
        _dimension(table, "area_mm2", remarks, kind)
        for kind in ("cross_section", "width", "thickness", "specimen_diameter")
    )
    shapes = []
    if width and thickness:
        shapes.append(
            Size(width.value * thickness.value, "read as width times thickness", width.guesses + thickness.guesses)
        )
    if diameter and _dimension(table, "area_mm2", Remarks(), "bore"):
        if not area:
            raise InputError("the lines above its table describe a tube; set `area_mm2`")
    elif diameter:
        shapes.append(Size(math.pi / 4 * diameter.value**2, "read from the diameter", diameter.guesses))
    if not area and len(shapes) > 1 and bool(shapes[0].guesses) == bool(shapes[1].guesses):
        raise InputError("the lines above its table give a diameter as well as a width and a thickness; set `area_mm2`")
    return sorted([area, *shapes] if area else shapes, key=lambda size: bool(size.guesses))


def specimen_size(table: Table, key: str, given: float | None, by_crosshead: bool = False) -> float | None:
    """`area_mm2` in m², or `gauge_length_mm` in m. The crosshead stretches the whole parallel length."""
    name, unit, factor = ("area", "mm²", 1e-6) if key == "area_mm2" else ("gauge length", "mm", 1e-3)
    remarks = Remarks() if given else table.remarks
    lengths = ("parallel_length" if by_crosshead else "extensometer_length", "gauge_length", "length")
    try:
        in_file = _areas_in_file(table, remarks) if name == "area" else [_dimension(table, key, remarks, *lengths)]
    except InputError:
        if not given:
            raise
        in_file = []
    sizes = [Size(given * factor, f"set by `{key}`", ())] if given else []
    if not (sizes := sizes + [size for size in in_file if size]):
        return None
    (value, source, guesses), shown = sizes[0], f"{sizes[0].value / factor:.4g}"
    table.remarks.notes.append(f"the {name} is {shown} {unit} ({source})")
    if given and sizes[1:] and abs(sizes[1].value / value - 1) > 0.005:
        table.remarks.warnings.append(
            f"its {name} is {sizes[1].value / factor:.4g} {unit}, but `{key}` says {given:g}, which holds"
        )
    elif guesses or (not given and sizes[1:] and all(abs(size.value / value - 1) > 0.02 for size in sizes[1:])):
        doubt = (
            f"it rests on the label {guesses[0]!r}"
            if guesses
            else f"it is {sizes[1].value / factor:.4g} if {sizes[1].source}"
        )
        table.remarks.warnings.append(
            f"the {name} is taken as {shown} {unit}, but {doubt}. "
            f"`{key}: {shown}` confirms that, or with another value changes it"
        )
    return value
