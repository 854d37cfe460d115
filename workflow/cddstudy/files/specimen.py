"""The area and the gauge length of a specimen, from the entry or from the lines above the table."""

import math
import re
from collections.abc import Iterator

from cddfft.errors import InputError
from cddfft.files.cells import is_numeric, split
from cddfft.files.remarks import Remarks
from cddfft.files.table import Table

from cddstudy.files.columns import METRES, readable

_LABELS = {
    "area": r"\barea\b|section|querschnitt|fläche|\bs0\b",
    "gauge length": r"ga(u?g|gu)e.?length|\bl[0o]\b|me(ss|ß)länge|longueur (initiale|de (jauge|mesure))|base de mesure",
    "width": r"width|breite|largeur|\bb0\b",
    "thickness": r"thickness|dicke|[ée]paisseur|\ba0\b",
    "diameter": r"diam[eè]t|durchmesser|\bd0\b",
    "length": r"^\W*(specimen |initial |proben)?(length|länge|longueur)\W*(\w{1,4}\W*)?$",
}
_OF_SOMETHING_ELSE = r"final|after|fract|break|reduc|under|inner|wall|bruch|rupture|après|stress|strain|force|grip"
_NUMBER = re.compile(r"(?<![\w.,^/-])(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)(?![\d.,/:-])")
_UNIT = re.compile(r"(?<![a-z/])([µμu]m|mm|cm|m|in(?! [µμumc]m\b)|inch(?:es)?)(?![a-z/])(\^?[2²])?")


def _entries(table: Table) -> Iterator[tuple[str, str, str]]:
    """Label, number, and the text that may hold the unit. The number follows the label, or stands below it."""
    delimiter = "  " if table.delimiter == " " else table.delimiter
    rows = [[readable(cell) for cell in split(line, delimiter)] for line in table.preamble if line.strip()]
    for number, cells in enumerate(rows):
        text = "\t".join(cells)
        if match := _NUMBER.search(text):
            yield text[: match.start()], match[1], text[match.end() :][:12] + "\t" + text[: match.start()]
            continue
        for column, label in enumerate(cells):
            below = [row[column] for row in rows[number + 1 : number + 4] if len(row) == len(cells) > 1]
            if len(values := set(filter(is_numeric, below))) == 1 and (match := _NUMBER.fullmatch(values.pop())):
                yield label, match[1], f"{below[0]}\t{label}"


def _kind_of(label: str, is_squared: bool) -> str | None:
    """a0 is a thickness in ISO 6892, and A0 an area in ASTM E8. A length may be that "of the cross-section"."""
    kinds = [kind for kind, pattern in _LABELS.items() if re.search(pattern, label)]
    if not kinds or re.search(_OF_SOMETHING_ELSE, label):
        return None
    if is_squared:
        return "area" if "area" in kinds or re.search(r"\ba0\b", label) else None
    return next((kind for kind in kinds if kind != "area"), "area")


def _dimension(table: Table, kind: str, remarks: Remarks) -> float | None:
    """In metres, or square metres."""
    found = {}
    for label, number, around in _entries(table):
        match = _UNIT.search(around)
        if _kind_of(label, bool(match and match[2])) == kind:
            unit = re.sub("[µμ]", "u", match[1])[:2] if match else None
            found[float(number.replace(",", ".")) * METRES[unit or "mm"] ** (1 + (kind == "area"))] = unit
    found.pop(0.0, None)
    if len(found) > 1:
        key = "gauge_length_mm" if "length" in kind else "area_mm2"
        raise InputError(f"the lines above its table give {len(found)} different values of the {kind}; set `{key}`")
    remarks.notes += [f"the {kind} has no unit, so it is in mm (assumed)"] * (None in found.values())
    return next(iter(found), None)


def _area_in_file(table: Table, remarks: Remarks) -> tuple[float, str] | None:
    if area := _dimension(table, "area", remarks):
        return area, "read"
    width, thickness, diameter = (_dimension(table, kind, remarks) for kind in ("width", "thickness", "diameter"))
    if width and thickness and not diameter:
        return width * thickness, "read as width times thickness"
    return (math.pi / 4 * diameter**2, "read from the diameter") if diameter and not (width and thickness) else None


def _length_in_file(table: Table, remarks: Remarks) -> tuple[float, str] | None:
    length = _dimension(table, "gauge length", remarks) or _dimension(table, "length", remarks)
    return (length, "read") if length else None


def specimen_size(table: Table, key: str, given: float | None, remarks: Remarks) -> float | None:
    """`area_mm2` in m², or `gauge_length_mm` in m."""
    name, unit, factor, reader = (
        ("area", "mm²", 1e-6, _area_in_file) if key == "area_mm2" else ("gauge length", "mm", 1e-3, _length_in_file)
    )
    try:
        found = reader(table, Remarks() if given else remarks)
    except InputError:
        if not given:
            raise
        found = None
    if given and found and abs(found[0] / factor / given - 1) > 0.005:
        remarks.warnings.append(
            f"its {name} is {found[0] / factor:.4g} {unit}, but `{key}` says {given:g}, which holds"
        )
    if not (chosen := (given * factor, f"set by `{key}`") if given else found):
        return None
    remarks.notes.append(f"the {name} is {chosen[0] / factor:.4g} {unit} ({chosen[1]})")
    return chosen[0]
