"""Measured grain sizes: a row for each grain, or a histogram."""

from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files.cells import is_numeric
from cddfft.files.columns import Column, Columns, Role
from cddfft.files.names import quantities
from cddfft.files.open_table import about, columns_of, header_with, read_blocks
from cddfft.files.remarks import Remarks, counted, rounded
from cddfft.files.table import chosen_block
from cddfft.files.units import POWERS, UNITS
from cddfft.formats import grain_rows
from cddfft.formats.grain_rows import GRAIN_NUMBER, MEASURES
from cddfft.schema.sizes import FileSizes

_SIZE = Role("grain size", "size_column", MEASURES + quantities("astm_number", "any_width"))
_SHARES = quantities("number_of_grains", "share_of_area", "share_of_volume", "any_share")
_WEIGHT = Role("weight", "weight_column", _SHARES, is_relative=True)
_AREA, _DIAMETER, _ANY_WIDTH = quantities("area", "diameter", "any_width")
_TO_DIAMETER = {"diameter": (1, 1.0), "radius": (1, 2.0), "area": (2, 4 / np.pi), "volume": (3, 6 / np.pi)}
_PLAUSIBLE_UM = (1e-3, 1e6)


class SizeList(NamedTuple):
    diameters_um: Array
    numbers: Array  # in proportion to the number of grains of each size
    remarks: Remarks


def _measure(column: Column, spec: FileSizes) -> tuple[str, str]:
    """And where it comes from."""
    if spec.measure:
        return spec.measure, "set by `measure`"
    if (unit := column.heading.unit) and unit.dimension in ("area", "volume"):
        return unit.dimension, "by its unit"
    return (column.quantity.name, "by its name") if column.quantity else ("diameter", "assumed; `measure` changes it")


def _rough_diameter(columns: Columns, column: Column) -> float:
    """The median, in µm."""
    table = columns.table.keeping(map(is_numeric, columns.table.cells(column.place)))
    power, factor = _TO_DIAMETER["area" if column.quantity is _AREA else "diameter"]
    length = UNITS[column.heading.unit.name if column.heading.unit else "um"].size / 1e-6
    return float(length * np.median(factor * np.abs(table.numbers([column.place], small=True))) ** (1 / power))


def _area_or_width(columns: Columns) -> Column | None:
    """Which to take if the two disagree. MTEX's `diameter` is the longest chord, and a line in ImageJ has an area."""
    areas, widths = (
        [column for column in columns.matches(each) if any(map(is_numeric, columns.table.cells(column.place)))]
        for each in ([_AREA], [_DIAMETER, _ANY_WIDTH])
    )
    if not (areas and widths) or columns.matches(MEASURES)[0] not in (areas[0], widths[0]):
        return None
    area, width = areas[0], widths[0]
    ratio = _rough_diameter(columns, width) / max(_rough_diameter(columns, area), 1e-30)
    if width.quantity is _DIAMETER and abs(ratio - 1) > 0.05:
        chosen, other = (area, width) if 1 < ratio < 3 else (width, area)
    elif width.heading.words == "length" and ratio > 3:
        chosen, other = width, area
    else:
        return None
    columns.remarks.warnings.append(
        f"{width.name!r} is {ratio:.2g} times the diameter that {area.name!r} gives, and {chosen.name!r} is taken as "
        f"the grain size. {columns.line('size_column', chosen.place)} confirms that, and "
        f"{columns.line('size_column', other.place)} changes it"
    )
    return columns.named(_SIZE, chosen.place + 1)


def _size_column(columns: Columns, spec: FileSizes) -> Column:
    if spec.size_column:
        return columns.need(_SIZE)
    if columns.table.names[1:] or columns.matches(_SIZE.quantities):
        role = _SIZE._replace(quantities=tuple(sorted(_SIZE.quantities, key=lambda each: each.name != spec.measure)))
        return (None if spec.measure else _area_or_width(columns)) or columns.need(role)
    if (column := columns.named(_SIZE, 1)).name != "column 1":
        columns.remarks.warnings.append(
            f"its only column, {column.name!r}, is taken as the grain size; `size_column: 1` confirms that"
        )
    return column


def _diameters(columns: Columns, column: Column, spec: FileSizes) -> Array:
    """In µm."""
    values, (measure, reason) = columns.table.numbers([column.place])[:, 0], _measure(column, spec)
    unit, source = columns.unit(column, _SIZE, "size_unit")
    if measure == "astm number" or (unit and unit.name == "astm"):
        columns.remarks.notes.append(f"{column.name!r} is the ASTM grain size number, which gives a grain's area")
        return 1e6 * UNITS["astm"].to_si(values)
    if values.min() <= 0:
        raise InputError(f"line {columns.table.lines[values.argmin()]}: a size must be positive, not {values.min():g}")
    if unit is None and not (values % 1).any():
        if column.name == "grainSize":
            raise InputError("MTEX's 'grainSize' is in pixels; export `area`, or set `size_unit` if it is a length")
        if measure in POWERS:
            columns.remarks.warnings.append(
                f"{column.name!r} has no unit and only whole numbers, so it may count pixels; `size_unit: um` confirms "
                "that it does not"
            )
    unit, source = (UNITS[unit.name], source) if unit else (UNITS["um"], "assumed; `size_unit` changes it")
    columns.remarks.notes.append(f"{column.name!r} is the {measure} ({reason}), with lengths in {unit} ({source})")
    power, factor = _TO_DIAMETER[measure]
    return np.asarray((factor * values) ** (1 / power) * (unit.size / 1e-6))


def _is_sorted(diameters: Array) -> bool:
    """As the bins of a histogram are."""
    return len(diameters) > 3 and len(set(np.sign(np.diff(diameters)))) == 1


def _weighs_nothing(weight: Column, size: Column, values: Array, diameters: Array) -> bool:
    """A list of grains may number them, or give each one's share, which then follows from its size."""
    if weight.heading.words in ("n", "number", "grains", "grain number") and not weight.heading.unit:
        are_distinct = len(np.unique(values)) == len(values) > 3
        is_gapless = are_distinct and np.ptp(values) == len(values) - 1 and len(values) > 6
        counts_up = weight.place < size.place and (np.diff(values) > 0).all()
        return bool(counts_up or is_gapless or (are_distinct and not _is_sorted(diameters)))
    if len(values) < 4 or values.min() <= 0 or (weight.quantity and weight.quantity.name == "number"):
        return False
    steps, rises = np.diff(np.log(diameters)), np.diff(np.log(values))
    return any((np.abs(rises - power * steps) <= 0.1 * np.abs(steps)).mean() > 0.7 for power in POWERS.values())


def _numbers(columns: Columns, size: Column, diameters: Array, spec: FileSizes) -> Array:
    """Of the grains in each row."""
    table, is_asked_for = columns.table, bool(spec.weights or spec.weight_column)
    while spec.weights != "none" and (weight := (columns.need if is_asked_for else columns.find)(_WEIGHT)):
        kind = spec.weights or (weight.quantity.name if weight.quantity else "")
        values = table.numbers([weight.place], small=kind != "number")[:, 0]
        if not is_asked_for and _weighs_nothing(weight, size, values, diameters):
            continue
        if not kind:
            raise InputError(f"is {weight.name!r} by number, area or volume? Say so with `weights`")
        if values.min() < 0 or not values.any():
            raise InputError(f"{weight.name} must not be negative, nor zero throughout")
        source = "set by `weights`" if spec.weights else "by its name; `weights` changes it"
        table.remarks.notes.append(f"{weight.name!r} weighs the rows by {kind} ({source})")
        return np.asarray(values / diameters ** POWERS.get(kind, 0))
    table.remarks.notes.append("each row is one grain")
    is_numbered = bool(columns.matches(GRAIN_NUMBER))
    if not spec.weights:
        columns.used |= {each.place for q in (*_SIZE.quantities, *GRAIN_NUMBER) for each in columns.matches([q])}
        places = columns.suspects("weight")
        if _is_sorted(diameters) and not is_numbered:
            places = [place for place in columns.unused if all(map(is_numeric, table.cells(place)))]
        places = [place for place in places if len(set(table.cells(place))) > 1]
        advice = f"If it is a histogram, set {columns.line('weight_column', places[0])}" if places else ""
        columns.warn_of_unused(places, "a weight", advice)
    return np.ones(len(diameters))


def read_sizes(spec: FileSizes) -> SizeList:
    with about(spec.path):
        blocks = read_blocks(spec.path, spec, header_with(spec, _SIZE), may_be_one_column=True)
        table = chosen_block(blocks, None, join=True)
        columns = columns_of(table.keeping([not cell for cell in table.summaries()], "with a summary"), spec)
        if len(phases := grain_rows.phases_in(columns, spec.phase)[1]) > 1:
            table.remarks.warnings.append(
                f"its phases {grain_rows.listed_phases(phases)} are pooled; "
                f"{grain_rows.phase_line(phases.most_common(1)[0][0])} takes one"
            )
        column = _size_column(columns, spec)
        table.line_up([column.place], strict=False)
        columns.table = columns.table.keeping(map(bool, columns.table.cells(column.place)), "without a size")
        if not columns.table.rows:
            raise InputError(f"no row has a size in the column {column.name!r}")
        diameters = _diameters(columns, column, spec)
        ends = f"{rounded(diameters.min())} to {rounded(diameters.max())} µm"
        if diameters.min() < _PLAUSIBLE_UM[0] or diameters.max() > _PLAUSIBLE_UM[1]:
            raise InputError(f"diameters from {ends} are implausible; set `size_unit`")
        table.remarks.notes.append(f"{counted(len(diameters), 'row')}, with diameters from {ends}")
        columns.warn_of_groups("group_of_grains")
        return SizeList(diameters, _numbers(columns, column, diameters, spec), table.remarks)
