"""What the tables of sizes and of orientations share: the measures of a grain, and its phase."""

import re
from collections import Counter

from cddfft.files.columns import Columns, Quantity, Role, as_yaml
from cddfft.files.remarks import counted

_OF = "grain|grains|korn|of|the|mean|average|avg|size|2d|3d"
_NO_SIZE = r"fract|frequ|share|count|aspect|ratio|neighbo|convex|hull|bound|surface|perim|total|per\b|step|pixel|astm"
_NO_SIZE += r"|^(specimen|sample|wire) (diam|size|area|length)"
_NO_WIDTH = _NO_SIZE + r"|feret|ellips|major|minor|caliper|\b(max|min|longest|shortest)"
_LENGTH, _AREA, _VOLUME = ("length",), ("area", "length"), ("volume", "length")
_EQUIVALENT = "(equivalent|equiv|eq)(circle|circular|sphere|spherical|area)?"
EQUIVALENT_DIAMETER = Quantity(
    "diameter",
    _LENGTH,
    f"ecd|esd|({_EQUIVALENT}|circle equivalent) diameters?",
    f"{_OF}|diameter|area",
    r"\be[cs]d\b|equiv.*diam",
    _NO_WIDTH,
)
DIAMETER = Quantity(
    "diameter", _LENGTH, "diameters?|diam|d|durchmesser", _OF, r"^(grain )?(diam|durchm|d\b)", _NO_WIDTH
)
AREA = Quantity("area", _AREA, "areas?|fläche", _OF, "^(grain )?(area|fläche)", _NO_WIDTH)
VOLUME = Quantity("volume", _VOLUME, "volumes?", _OF, "^(grain )?volume", _NO_WIDTH)
# The best first. MTEX's `grainSize` counts pixels, so `size` comes after `area`.
MEASURES = (
    EQUIVALENT_DIAMETER,
    Quantity("radius", _LENGTH, f"{_EQUIVALENT} radius", _OF, "equiv.*radi", _NO_WIDTH),
    DIAMETER,
    AREA,
    VOLUME,
    Quantity("radius", _LENGTH, "radius|radii", _OF, r"^(grain )?radi(us|i)", _NO_WIDTH),
    Quantity(
        "diameter", (*_LENGTH, "area", "volume"), "sizes?|gs|größe", _OF, "size|diam|größe", _NO_WIDTH + "|number"
    ),
    Quantity("ASTM number", ("grain size number",), "astm|size number|size grain size number", f"{_OF}|g|no|number"),
)
LONGEST_WIDTH = Quantity("diameter", _LENGTH, like="length|intercept|chord|feret|diam|size", never=_NO_SIZE)
GRAIN = Role("grain number", "", (Quantity("id", (), "grain|id|ids|featureids?", "grain|integer|identifying|number"),))
_PHASE = Role("phase", "phase_column", (Quantity("phase", (), "phases?", "an|integer|identifying|the|id|name|number"),))
# Rows that differ in such a column may be of different samples.
GROUPS = r"phase|mineral|material|^case$|sample|specimen|condition|state"
_NOT_INDEXED = re.compile(r"-1|(not|un|non)[ _-]?indexed|zero solutions?", re.I)


def phase_name(cell: str) -> str:
    """A number without its decimal zeros."""
    return re.sub(r"\.0*(e\+0+)?$", "", cell, flags=re.I)


def phases_in(columns: Columns, wanted: int | str | None, is_map: bool = False) -> tuple[int, Counter[str]]:
    """Leaves out the rows of no phase, or of another than `wanted`. Returns the column, and each phase's rows."""
    if (column := columns.find(_PHASE) if wanted is None else columns.need(_PHASE)) is None:
        return 0, Counter()
    if wanted is not None:
        columns.keep_where(column.place, [str(wanted)], "phase")
        return column.place, Counter()
    names = list(map(phase_name, columns.table.cells(column.place)))
    rows = Counter(name for name in names if not _NOT_INDEXED.fullmatch(name))
    # A single phase is often written as 0. Among others, 0 is no phase.
    if len(rows) > 1 and rows.pop("0", 0) and not is_map:
        columns.remarks.warnings.append("its phase 0 is taken as not indexed; `phase` chooses the phase to read")
    columns.table = columns.table.keeping((name in rows for name in names), "without a phase")
    return column.place, rows


def listed_phases(rows: Counter[str]) -> str:
    return " and ".join(f"{name} ({counted(count, 'row')})" for name, count in rows.most_common(6))


def phase_line(name: str) -> str:
    return f"`phase: {name if name.isdecimal() else as_yaml(name)}`"
