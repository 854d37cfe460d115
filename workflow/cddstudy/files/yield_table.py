"""Tables of measured yield stresses. docs/calibration.md lists their columns."""

import math
import re
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from cddfft.errors import InputError
from cddfft.files.cells import is_blank, simplified
from cddfft.files.columns import Column, Columns, Role
from cddfft.files.names import quantities
from cddfft.files.open_table import about, columns_of, places_for, read_blocks
from cddfft.files.table import chosen_block
from cddfft.files.units import UNITS, Unit
from cddfft.postprocessing.flow_curve import OFFSET
from cddfft.schema.paths import FilePath
from cddfft.schema.section import AnyCase, Number, Text, plausible
from cddfft.schema.table_keys import NameOrNumber, SizeUnit, TableKeys, unit_of

# By the key that chooses the column, less its `_column`.
_QUANTITIES = {"stress": "yield_stress", "size": "grain_size", "rate": "strain_rate", "test": "kind_of_test"}
_QUANTITIES |= {"plastic_strain": "offset", "temperature": "temperature", "direction": "direction", "series": "series"}
_ROLES = {kind: Role(key.replace("_", " "), f"{kind}_column", quantities(key)) for kind, key in _QUANTITIES.items()}
_SIZE_MEASURES = {"linear_intercept": "intercept", "equivalent_diameter": r"\becd\b|equivalent (circle )?diameter"}
_SIGNS = dict.fromkeys(("tension", "tensile", "t", "tt", "+", "1"), 1)
_SIGNS |= dict.fromkeys(("compression", "compressive", "c", "ct", "-", "-1"), -1)
_AXES = {"x": "x", "y": "y", "z": "z", "rd": "x", "td": "y", "nd": "z"}
_LARGEST_OFFSET = 0.05
_MOST_ROWS = 1000

SizeMeasure = Literal["d", "linear_intercept", "equivalent_diameter", "sphere_diameter"]


class YieldFile(TableKeys):
    """A table of measured yield stresses, and how to read it."""

    path: FilePath
    """The file is a text table or an `.xlsx` workbook, with a row for each specimen."""
    label: Text | None = None
    """Legends call the measurements by this name."""
    series: Text | None = None
    """Only the rows of this series are read."""
    size_column: NameOrNumber | None = None
    """This column holds the grain size. By default each column is found by its name."""
    stress_column: NameOrNumber | None = None
    """This column holds the yield stress."""
    temperature_column: NameOrNumber | None = None
    """This column holds the temperature of the test."""
    rate_column: NameOrNumber | None = None
    """This column holds the strain rate of the test."""
    direction_column: NameOrNumber | None = None
    """This column holds the direction of the load, as an axis, as RD, TD or ND, as an angle from x toward y, or as
    three numbers."""
    test_column: NameOrNumber | None = None
    """This column says whether the test was in tension or in compression."""
    plastic_strain_column: NameOrNumber | None = None
    """This column holds the plastic strain at which each stress was read."""
    series_column: NameOrNumber | None = None
    """This column holds the name of the series to which each row belongs."""
    size_unit: SizeUnit | None = None
    """Give the unit of the sizes if the header does not tell it."""
    stress_unit: Annotated[str, unit_of("stress")] | None = None
    """Give the unit of the stresses if the header does not tell it."""
    size_measure: Annotated[SizeMeasure, AnyCase] | None = None
    """Say how the grain sizes were measured, so that they can be converted to our grain size `d`. By default they are
    taken as `d`, unless the header names another measure."""
    plastic_strain: (
        Annotated[Number, plausible(1e-5, _LARGEST_OFFSET, "it is a fraction: write 0.002 for 0.2%")] | None
    ) = None
    """All stresses of the table were read at this plastic strain. The default is 0.002, unless the table gives
    another."""


class Yield(NamedTuple):
    """One specimen. What is None is left to the case."""

    series: str
    stress: float  # a magnitude, in Pa
    offset: float
    size_um: float | None  # in the table's own measure
    sign: int | None
    temperature_K: float | None
    rate_per_s: float | None
    axis: str | tuple[float, ...] | None

    @property
    def condition(self) -> str:
        """All that the row says beside its size and stress."""
        parts = [
            {1: "tension", -1: "compression", None: ""}[self.sign],
            "" if self.axis is None else direction_label(self.axis),
            "" if self.temperature_K is None else f"{self.temperature_K:g} K",
            "" if self.rate_per_s is None else f"{self.rate_per_s:g}/s",
            "" if self.offset == OFFSET else f"{100 * self.offset:g}% offset",
        ]
        return ", ".join(filter(None, parts))

    @property
    def label(self) -> str:
        return ", ".join(filter(None, [self.series, f"{self.size_um:g} µm" if self.size_um else "", self.condition]))


class YieldTable(NamedTuple):
    rows: list[Yield]
    size_measure: SizeMeasure | None  # None if nothing states it
    read_as: str  # how the file was understood
    warnings: tuple[str, ...]


def direction_label(axis: str | tuple[float, ...]) -> str:
    if isinstance(axis, str):
        return f"along {axis}"
    x, y, z = axis
    return f"along [{x:g}, {y:g}, {z:g}]" if z else f"at {math.degrees(math.atan2(y, x)):.4g}° to x"


class _Rows:
    """The values of the specimens, by kind. An empty cell, or a column that is not there, gives None."""

    def __init__(self, columns: Columns, found: dict[str, Column]) -> None:
        self._columns, self.found = columns, found

    def texts(self, kind: str) -> list[str]:
        table = self._columns.table
        return table.cells(self.found[kind].place) if kind in self.found else [""] * len(table.rows)

    def place(self, kind: str, number: int) -> str:
        return f"line {self._columns.table.lines[number]}, column {self.found[kind].name}"

    def unit(self, kind: str, usual: Unit | None = None) -> Unit:
        key = f"{kind}_unit" if kind in ("size", "stress") else ""
        if unit := self._columns.unit(self.found[kind], _ROLES[kind], key)[0] or usual:
            return unit
        mend = f"set `{key}`" if key else "add K or °C to its name"
        raise InputError(f"the column {self.found[kind].name!r} does not give a unit; {mend}")

    def values(self, kind: str, low: float, high: float, shown: str, usual: Unit | None = None) -> list[Any]:
        """In the unit `shown`, or as SI values without one. Their size must lie between `low` and `high`."""
        filled = [not is_blank(text) for text in self.texts(kind)]
        if not any(filled):
            return [None] * len(filled)
        # The sizes and the stresses decide together what a comma or a point means.
        kinds = [kind, *({"size", "stress"} & set(self.found) - {kind})] if kind in ("size", "stress") else [kind]
        numbers = self._columns.table.keeping(filled).numbers([self.found[each].place for each in kinds])[:, 0]
        scaled = iter(self.unit(kind, usual).to_si(numbers) / (UNITS[shown].size if shown else 1))
        values = [float(f"{next(scaled):.12g}") if is_filled else None for is_filled in filled]
        for number, value in enumerate(values):
            if value is not None and not low <= (abs(value) if kind == "stress" else value) <= high:
                raise InputError(
                    f"{self.place(kind, number)}: is read as {f'{value:g} {shown}'.strip()}, outside the range {low:g} "
                    f"to {high:g}; check the value and its unit"
                )
        return values


def _offset_in(name: str) -> list[float]:
    """As in Rp0.1, Rp01, σ0.002 or "0.5% proof stress"."""
    pattern = r"(\d+(?:[.,]\d+)?) ?%|(?:r ?p|σ|sigma|ys|stress|strength) ?(\d[.,]\d+|0\d)|r ?p ?(\d)\b"
    if not (match := re.search(pattern, name)):
        return []
    number = float(re.sub(r"^0(?=\d)", "0.", (match[1] or match[2] or match[3]).replace(",", ".")))
    return [number if number < 0.01 and not match[1] else number / 100]


def _offsets(spec: YieldFile, rows: _Rows) -> list[float]:
    given = rows.values("plastic_strain", 1e-5, _LARGEST_OFFSET, "", UNITS["fraction"])
    of_table = _offset_in(rows.found["stress"].heading.words)
    stated_once = [*of_table, *filter(None, [spec.plastic_strain])]
    for other in (*stated_once, *given):
        if other and stated_once and not math.isclose(other, stated_once[0]):
            raise InputError(f"plastic_strain: is given as both {stated_once[0]:g} and {other:g}; correct one")
    return [value or round([*stated_once, OFFSET][0], 12) for value in given]


def _signs(rows: _Rows, stresses: list[float]) -> list[int | None]:
    """A table with a negative stress is signed throughout. Otherwise, the name of the stress may tell."""
    name = rows.found["stress"].heading.words
    of_table = -1 if re.search(r"compress|\bcys", name) else 1 if re.search(r"tensile|tension|\btys", name) else None
    signs: list[int | None] = []
    for number, (text, stress) in enumerate(zip(rows.texts("test"), stresses, strict=True)):
        sign = _SIGNS.get(text.lower()) if text else int(np.sign(stress)) if min(stresses) < 0 else of_table
        if text and (sign is None or stress < 0 < sign):
            cause = "is neither tension nor compression" if sign is None else "does not go with a negative stress"
            raise InputError(
                f"{rows.place('test', number)}: {text!r:.40} {cause}; `ignore_columns` leaves a column out"
            )
        signs.append(sign)
    return signs


def _axis(text: str, place: str, unit: Unit) -> str | tuple[float, ...]:
    if (word := simplified(text)) in _AXES:
        return _AXES[word]
    try:
        numbers = [float(part) for part in re.split(r"[\s;,]+", text.strip("[]() "))]
    except ValueError:
        numbers = []
    if angle := re.fullmatch(r"([-+]?\d+(?:[.,]\d*)?) ?(°|deg)?", text):
        radians = float(angle[1].replace(",", ".")) * unit.size
        numbers = [round(math.cos(radians), 12), round(math.sin(radians), 12), 0.0]
    if len(numbers) != 3 or not any(numbers) or not np.isfinite(numbers).all():
        raise InputError(f"{place}: {text!r:.40} is not x, y, z, RD, TD, ND, an angle in degrees or three numbers")
    return "xyz"[np.flatnonzero(numbers)[0]] if np.count_nonzero(numbers) == 1 else tuple(numbers)


def _specimens(spec: YieldFile, columns: Columns) -> _Rows:
    """Chooses the columns, and leaves out the rows that are not to be read."""
    found = {kind: (columns.need if kind == "stress" else columns.find)(role) for kind, role in _ROLES.items()}
    chosen = {kind: column for kind, column in found.items() if column}
    if len(chosen) < 2 or (spec.series and "series" not in chosen):
        columns.need(_ROLES["series" if spec.series else "size"])
    others = [column for column in columns.matches(quantities("any_length")) if column.heading.unit]
    if others and "size" not in chosen:
        raise InputError(
            f"no column is named as a grain size; if {others[0].name!r} is one, set "
            f"{columns.line('size_column', others[0].place)}, or else list it in `ignore_columns`"
        )
    columns.table.line_up(
        [each.place for each in chosen.values() if each.place < columns.table.values] or [0], strict=False
    )
    if spec.series:
        columns.keep_where(chosen["series"].place, [spec.series], "series")
    for line, cell in zip(columns.table.lines, columns.table.summaries(chosen["stress"].place), strict=True):
        if cell:
            raise InputError(f"line {line}: {cell!r} looks like a summary of other rows, and not a specimen; remove it")
    needed = ("stress", "size") if "size" in chosen else ("stress",)
    for kind in needed:
        filled = [not is_blank(cell) for cell in columns.table.cells(chosen[kind].place)]
        if not any(filled):
            raise InputError(f"the value is missing in every row of the column {chosen[kind].name!r}")
        columns.table = columns.table.keeping(filled, f"without a {kind}")
    if (count := len(columns.table.rows)) > _MOST_ROWS:
        raise InputError(f"has {count:,} rows, over the limit of {_MOST_ROWS:,}; if it is no curve, `where` takes some")
    return _Rows(columns, chosen)


def _size_measure(spec: YieldFile, rows: _Rows) -> Any:
    if "size" not in rows.found:
        return spec.size_measure
    name = rows.found["size"].name
    named = [measure for measure, words in _SIZE_MEASURES.items() if re.search(words, rows.found["size"].heading.words)]
    named = ["equivalent_diameter"] if rows.unit("size").name == "astm" else named
    if len({spec.size_measure, *named} - {None}) > 1:
        raise InputError(f"size_measure: the column {name!r} says {' and '.join(named)}; they disagree, so correct one")
    return spec.size_measure or next(iter(named), None)


def _convert(spec: YieldFile, columns: Columns) -> YieldTable:
    rows, label = _specimens(spec, columns), spec.label or spec.series or spec.path.stem
    stresses = [1e6 * value for value in rows.values("stress", 0.1, 2e4, "MPa")]
    sizes, offsets = rows.values("size", 1e-3, 1e6, "um"), _offsets(spec, rows)
    temperatures = rows.values("temperature", 1, 4000, "K")
    rates = rows.values("rate", 1e-15, 1e9, "", Unit("1/s", "rate", 1))
    axes = [
        _axis(text, rows.place("direction", n), rows.unit("direction", UNITS["deg"])) if text else None
        for n, text in enumerate(rows.texts("direction"))
    ]
    series = [
        label if spec.series or not name else f"{spec.label}, {name}" if spec.label else name
        for name in rows.texts("series")
    ]
    conditions = _signs(rows, stresses), temperatures, rates, axes
    specimens = [Yield(*row) for row in zip(series, map(abs, stresses), offsets, sizes, *conditions, strict=True)]

    percents = " or ".join(f"{100 * offset:g}%" for offset in sorted(set(offsets)))
    names, unused = {kind: repr(column.name) for kind, column in rows.found.items()}, list(columns.unused.values())
    read_as = [f"Cauchy stress ({rows.unit('stress')}) at {percents} plastic strain from {names['stress']}"]
    if "size" in names:
        read_as.append(f"size ({rows.unit('size')}) from {names['size']}")
    read_as += [f"{kind} from {names[kind]}" for kind in ("temperature", "rate", "direction", "test") if kind in names]
    if "direction" in names:
        read_as.append("with RD, or 0°, along x and ND along z")
    if unused:
        read_as.append(f"without {', '.join(map(repr, unused[:10]))}")
    advice = "A key such as `temperature_column` or `test_column` reads one"
    senses = [place for place in columns.unused if re.match("tens|compress", columns.table.rows[0][place], re.I)]
    conditions_left = dict.fromkeys(columns.suspects("condition_of_a_yield_stress") + senses)
    columns.warn_of_unused(list(conditions_left), "a condition of the test", advice)
    if "size" not in names:
        columns.warn_of_unused(columns.suspects("size"), "the grain size", "`size_column` reads a length")
    columns.warn_of_groups("group_of_specimens")
    warnings = tuple(f"{spec.path.name}: {text}" for text in dict.fromkeys(columns.remarks.warnings))
    return YieldTable(
        specimens, _size_measure(spec, rows), "; ".join([", ".join(read_as), *columns.remarks.notes]), warnings
    )


def read_yields(spec: YieldFile) -> YieldTable:
    def is_header(names: list[str]) -> bool:
        stress, *others = (places_for(role, names, spec) for role in _ROLES.values())
        return bool(stress and set().union(*others) - stress and (others[0] or not spec.size_column))

    with about(spec.path):
        return _convert(spec, columns_of(chosen_block(read_blocks(spec.path, spec, is_header), None, join=True), spec))
