"""Tables of measured yield stresses. docs/calibration.md lists their columns."""

import math
import re
from dataclasses import replace
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from cddfft.errors import InputError
from cddfft.files.cells import simplified
from cddfft.files.numbers import to_numbers
from cddfft.files.table import Table, chosen_block, read_blocks
from cddfft.postprocessing.flow_curve import OFFSET
from cddfft.schema.paths import FilePath
from cddfft.schema.section import AnyCase, Number, Section, Text, plausible

from cddstudy.files.columns import PASCALS, STRESS_UNITS, StressUnit, named, sole_column, stated

_NAMES = {
    "stress": r"stress|yield|proof|spannung|\b(sig(ma)?|σ|rp|ys\b)",
    "size": r"size|diameter|intercept|^(d|ecd)\b",
    "temperature": r"^temp|temperature|^t [(\[]?(k|°|deg)",
    "rate": r"\brate\b",
    "direction": r"^(load(ing)? )?(axis|direction|angle)",
    "test": r"^(test|sign|sense|loading)( type| mode)?$",
    "offset": r"^(plastic strain|offset)",
    "series": r"^series$",
}
# Columns of error bars, and of 1/√d, are named after the quantity too.
_DERIVED = r"\b(sd|se|std|stdev|dev|deviation|err|error|uncertainty|ultimate|uts|sqrt|inverse)\b"
_DERIVED += r"|±|√|\^\(?-|⁻[½¹]/|-1/2|-0[.,]5"
_MICROMETRES = {"nm": 1e-3, "um": 1.0, "mm": 1e3, "m": 1e6}
_SIZE_UNITS = {"nm": r"\bnm\b", "um": r"\b[uµμ]m\b|micron|micromet", "mm": r"\bmm\b", "m": r"\bm\b"}
_SUMMARY = r"(total|sum|mean|average|median|sd|std|stdev|standard deviation)[.:]?"
_LENGTH = r"(?<![a-z/])[nuµμm]m(?![a-z/])|micron"
_SIZE_MEASURES = {"linear_intercept": "intercept", "equivalent_diameter": r"\becd\b|equivalent (circle )?diameter"}
_SIGNS = {
    "tension": 1,
    "tensile": 1,
    "t": 1,
    "+": 1,
    "1": 1,
    "compression": -1,
    "compressive": -1,
    "c": -1,
    "-": -1,
    "-1": -1,
}
_AXES = {"x": "x", "y": "y", "z": "z", "rd": "x", "td": "y", "nd": "z"}
_LARGEST_OFFSET = 0.05
_MOST_ROWS = 1000

SizeMeasure = Literal["d", "linear_intercept", "equivalent_diameter", "sphere_diameter"]


class YieldFile(Section):
    """A table of measured yield stresses, and how to read it."""

    path: FilePath
    label: Text | None = None
    series: Text | None = None
    size_column: str | None = None
    stress_column: str | None = None
    size_unit: Literal["nm", "um", "mm", "m"] | None = None
    stress_unit: StressUnit | None = None
    size_measure: Annotated[SizeMeasure, AnyCase] | None = None
    plastic_strain: (
        Annotated[Number, plausible(1e-5, _LARGEST_OFFSET, "it is a fraction: write 0.002 for 0.2%")] | None
    ) = None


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
    reading: str  # how the file was understood


def direction_label(axis: str | tuple[float, ...]) -> str:
    if isinstance(axis, str):
        return f"along {axis}"
    x, y, z = axis
    return f"along [{x:g}, {y:g}, {z:g}]" if z else f"at {math.degrees(math.atan2(y, x)):.4g}° to x"


def _candidates(names: list[str], kind: str, spec: YieldFile) -> list[int]:
    if wanted := getattr(spec, f"{kind}_column", None):
        return named(names, wanted)
    texts = [name.lower().replace("_", " ").strip() for name in names]
    return [k for k, text in enumerate(texts) if re.search(_NAMES[kind], text) and not re.search(_DERIVED, text)]


class _Columns:
    def __init__(self, spec: YieldFile, table: Table) -> None:
        found = {kind: _candidates(table.names, kind, spec) for kind in _NAMES}
        for kind, (first, second, *_) in ((k, v) for k, v in found.items() if v[1:] and k not in ("size", "stress")):
            raise InputError(f"{table.names[first]!r} and {table.names[second]!r} could each be the {kind}; rename one")
        columns = {kind: sole_column(table, kind, each) for kind, each in found.items() if each}
        self.about = {kind: about for kind, (_, about) in columns.items()}
        self._table, self._index = table, {kind: column for kind, (column, _) in columns.items()}
        table.line_up([column for column in self._index.values() if column < table.values] or [0], strict=False)
        self.unused = [name for k, name in enumerate(table.names) if name and k not in self._index.values()]
        self.rows = list(zip(table.rows, table.lines, strict=True))

    def texts(self, kind: str) -> list[str]:
        return [row[self._index[kind]] if kind in self._index else "" for row, _ in self.rows]

    def place(self, kind: str, number: int) -> str:
        return f"line {self.rows[number][1]}, column {self._table.names[self._index[kind]]}"

    def required(self, kinds: list[str]) -> list[list[Any]]:
        """Columns without a gap. Their cells decide together what a comma or a point means."""
        rows, lines = zip(*self.rows, strict=True)
        chosen = replace(self._table, rows=list(rows), lines=list(lines))
        try:
            return list(chosen.numbers([self._index[kind] for kind in kinds]).T.tolist())
        except InputError as error:  # the caller names the file
            raise InputError(text.removeprefix(f"{chosen.path}: ") for text in error.problems) from None

    def numbers(self, kind: str) -> list[float | None]:
        """None for an empty cell."""
        if kind not in self._index:
            return [None] * len(self.rows)
        column, texts = self._index[kind], self.texts(kind)
        filled = [number for number, text in enumerate(texts) if text]
        cells = [texts[number].removesuffix(self._table.suffix(column)).strip() for number in filled]
        values = to_numbers(cells, [self.rows[number][1] for number in filled], [self._table.names[column]])
        return list(map(dict(zip(filled, values.ravel().tolist(), strict=True)).get, range(len(texts))))

    def within(self, kind: str, values: list[Any], low: float, high: float, unit: str) -> list[Any]:
        for number in (n for n, value in enumerate(values) if value is not None and not low <= value <= high):
            raise InputError(
                f"{self.place(kind, number)}: is read as {values[number]:g}{unit}, outside the range {low:g} to "
                f"{high:g}; check the value and its unit"
            )
        return values


def _scaled(values: list[float | None], factor: float, shift: float = 0.0) -> list[float | None]:
    return [None if value is None else float(f"{value * factor + shift:.12g}") for value in values]


def _unit(spec: YieldFile, columns: _Columns, kind: str, patterns: dict[str, str]) -> str:
    key, about = f"{kind}_unit", columns.about[kind]
    if (unit := stated(key, getattr(spec, key), about, patterns)) is None:
        raise InputError(f"the column {about!r} does not give a unit of {', '.join(patterns)}; set `{key}`")
    return unit


def _temperatures(columns: _Columns) -> list[float | None]:
    about = columns.about.get("temperature", "")
    unit = stated("temperature", None, about, {"K": r"\bk\b|kelvin", "°C": r"\b(deg)?c\b|celsius|℃"})
    if about and unit is None:
        raise InputError(f"the column {about!r} does not give a unit of K or °C; call it temperature_K")
    return columns.within(
        "temperature", _scaled(columns.numbers("temperature"), 1, 273.15 * (unit == "°C")), 1, 4000, " K"
    )


def _rates(columns: _Columns) -> list[float | None]:
    if re.search(r"%|min|\bh\b|mm", about := columns.about.get("rate", "").lower()):
        raise InputError(f"the column {about!r} is not a strain rate in 1/s; convert it, and call it rate_per_s")
    return columns.within("rate", columns.numbers("rate"), 1e-15, 1e9, "/s")


def _offsets(spec: YieldFile, columns: _Columns) -> list[float]:
    percent = re.search("%|percent", columns.about.get("offset", "").lower())
    given = columns.within(
        "offset", _scaled(columns.numbers("offset"), 0.01 if percent else 1), 1e-5, _LARGEST_OFFSET, ""
    )
    # As in Rp0.1 or "0.5% proof stress".
    in_name = re.search(r"(?:rp|σ|sigma)[ _]?(\d[.,]\d+)|(\d+(?:[.,]\d+)?) ?%", columns.about["stress"].lower())
    of_table = [float((in_name[1] or in_name[2]).replace(",", ".")) / 100] if in_name else []
    stated_once = [*of_table, *filter(None, [spec.plastic_strain])]
    for other in (value for value in (*stated_once, *given) if value and stated_once):
        if not math.isclose(other, stated_once[0]):
            raise InputError(f"plastic_strain: is given as both {stated_once[0]:g} and {other:g}; correct one")
    return [value or round([*stated_once, OFFSET][0], 12) for value in given]


def _signs(columns: _Columns, stresses: list[float]) -> list[int | None]:
    """A table with a negative stress is signed throughout. Otherwise, the name of the stress may tell."""
    name = columns.about["stress"].lower()
    of_table = -1 if "compress" in name else 1 if re.search("tensile|tension", name) else None
    signs: list[int | None] = []
    for number, (text, stress) in enumerate(zip(columns.texts("test"), stresses, strict=True)):
        sign = _SIGNS.get(text.lower()) if text else int(np.sign(stress)) if min(stresses) < 0 else of_table
        if text and (sign is None or stress < 0 < sign):
            cause = "is neither tension nor compression" if sign is None else "does not go with a negative stress"
            raise InputError(f"{columns.place('test', number)}: {text!r:.40} {cause}")
        signs.append(sign)
    return signs


def _axis(text: str, place: str) -> str | tuple[float, ...]:
    if (word := simplified(text)) in _AXES:
        return _AXES[word]
    try:
        numbers = [float(part) for part in re.split(r"[\s;,]+", text.strip("[]() "))]
    except ValueError:
        numbers = []
    if angle := re.fullmatch(r"([-+]?\d+(?:[.,]\d*)?) ?(°|deg)?", text):
        radians = math.radians(float(angle[1].replace(",", ".")))
        numbers = [round(math.cos(radians), 12), round(math.sin(radians), 12), 0.0]
    if len(numbers) != 3 or not any(numbers) or not np.isfinite(numbers).all():
        raise InputError(f"{place}: {text!r:.40} is not x, y, z, RD, TD, ND, an angle in degrees or three numbers")
    return "xyz"[np.flatnonzero(numbers)[0]] if np.count_nonzero(numbers) == 1 else tuple(numbers)


def _convert(spec: YieldFile, columns: _Columns) -> YieldTable:
    if spec.series is not None:
        present = [name for name in dict.fromkeys(columns.texts("series")) if name]
        columns.rows = [
            row for row, name in zip(columns.rows, columns.texts("series"), strict=True) if name == spec.series
        ]
        if not columns.rows:
            raise InputError(f"series: no row is of {spec.series!r}; the table has {', '.join(present[:20]) or 'none'}")
    for row, line in columns.rows:
        for cell in (cell for cell in row if re.fullmatch(_SUMMARY, cell.lower())):
            raise InputError(f"line {line}: {cell!r} looks like a summary of other rows, and not a specimen; remove it")
    if len(columns.rows) > _MOST_ROWS:
        raise InputError(f"has {len(columns.rows):,} rows, over the limit of {_MOST_ROWS:,}; is it a curve?")
    about, stress_unit = columns.about, _unit(spec, columns, "stress", STRESS_UNITS)
    for name in (name for name in columns.unused if "size" not in about and re.search(_LENGTH, name.lower())):
        raise InputError(
            f"no column is named as a grain size; if {name!r} is one, set `size_column`, or else remove it"
        )
    size_unit = _unit(spec, columns, "size", _SIZE_UNITS) if "size" in about else "um"
    stresses, *sized = columns.required([kind for kind in ("stress", "size") if kind in about])
    stresses = [PASCALS[stress_unit] * value for value in stresses]
    columns.within("stress", [abs(stress) / 1e6 for stress in stresses], 0.1, 2e4, " MPa")
    sizes = _scaled(sized[0], _MICROMETRES[size_unit]) if sized else columns.numbers("size")
    columns.within("size", sizes, 1e-3, 1e6, " µm")
    measure: Any = stated("size_measure", spec.size_measure, about.get("size", ""), _SIZE_MEASURES)
    axes = [
        _axis(text, columns.place("direction", n)) if text else None
        for n, text in enumerate(columns.texts("direction"))
    ]
    label, offsets = spec.label or spec.series or spec.path.stem, _offsets(spec, columns)
    series = [
        label if spec.series or not name else f"{spec.label}, {name}" if spec.label else name
        for name in columns.texts("series")
    ]
    conditions = _signs(columns, stresses), _temperatures(columns), _rates(columns), axes
    rows = [Yield(*row) for row in zip(series, map(abs, stresses), offsets, sizes, *conditions, strict=True)]

    percents = " or ".join(f"{100 * offset:g}%" for offset in sorted(set(offsets)))
    reading = [f"Cauchy stress ({stress_unit}) at {percents} plastic strain from {about['stress']!r}"]
    reading += [f"size ({size_unit.replace('u', 'µ')}) from {about['size']!r}"] if "size" in about else []
    reading += [
        f"{kind} from {about[kind]!r}" for kind in ("temperature", "rate", "direction", "test") if kind in about
    ]
    reading += ["with RD, or 0°, along x and ND along z"] * ("direction" in about)
    reading += [f"without {', '.join(map(repr, columns.unused[:10]))}"] * bool(columns.unused)
    return YieldTable(rows, measure, ", ".join(reading))


def read_yields(spec: YieldFile) -> YieldTable:
    def is_header(names: list[str]) -> bool:
        stress, *others = (set(_candidates(names, kind, spec)) for kind in _NAMES)
        return bool(stress and set().union(*others) - stress and (others[0] or not spec.size_column))

    expected = (
        f"the columns {spec.size_column or 'grain_size_um'} and {spec.stress_column or 'stress_MPa'} "
        "(`size_column` and `stress_column` name others)"
    )
    table = chosen_block(read_blocks(spec.path, is_header, expected), None, join=True)
    try:
        found = _convert(spec, _Columns(spec, table))
    except InputError as error:
        raise error.within(spec.path) from None
    return found._replace(reading="; ".join([found.reading, *table.remarks.notes, *table.remarks.warnings]))
