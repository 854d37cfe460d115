"""Measured grain sizes: a row for each grain, or a histogram."""

import re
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
_AREA, _DIAMETER, _ANY_WIDTH = quantities("area", "diameter", "any_width")
_TO_DIAMETER = {"diameter": (1, 1.0), "radius": (1, 2.0), "area": (2, 4 / np.pi), "volume": (3, 6 / np.pi)}
_PLAUSIBLE_UM = (1e-3, 1e6)
_SHARES = quantities("number_of_grains", "share_of_area", "share_of_volume", "any_share")
_WEIGHT = Role("weight", "weight_column", _SHARES, is_relative=True)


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
    power, factor = _TO_DIAMETER[column.quantity.name if column.quantity else "diameter"]
    length = UNITS[column.heading.unit.name if column.heading.unit else "um"].size / 1e-6
    return float(length * np.median(factor * np.abs(table.numbers([column.place], small=True))) ** (1 / power))


def _choice_if_sizes_disagree(columns: Columns) -> Column | None:
    """Which size to take if two disagree, with a warning. None if the usual order holds."""
    found = [column for quantity in (*MEASURES[:5], _ANY_WIDTH) for column in columns.matches([quantity])]
    found = [column for column in found if any(map(is_numeric, columns.table.cells(column.place)))]
    for other in found:
        first = found[0]
        if other.place == first.place:
            continue
        ratio = _rough_diameter(columns, other) / max(_rough_diameter(columns, first), 1e-30)
        if other.heading.words == "length":  # a line in ImageJ has an angle, and the area of its pixels
            is_better = differs = first.quantity is _AREA and (ratio > 3 or "Angle" in columns.table.names)
        elif other.heading.unit and not first.heading.unit:  # which may then count pixels
            is_better = differs = other.is_known and abs(ratio - 1) > 0.05
        else:  # MTEX's diameter is the longest chord
            differs = (first.quantity, other.quantity) == (_DIAMETER, _AREA) and abs(ratio - 1) > 0.05
            is_better = 1 / 3 < ratio < 1
        if differs:
            chosen, left = (other, first) if is_better else (first, other)
            columns.remarks.warnings.append(
                f"{other.name!r} gives {ratio:.2g} times the diameter that {first.name!r} gives, and {chosen.name!r} "
                f"is taken as the grain size. {columns.line('size_column', chosen.place)} confirms that, and "
                f"{columns.line('size_column', left.place)} changes it"
            )
            return columns.named(_SIZE, chosen.place + 1)
    return None


def _size_column(columns: Columns, spec: FileSizes) -> Column:
    if spec.size_column:
        return columns.need(_SIZE)
    if columns.table.names[1:] or columns.matches(_SIZE.quantities):
        role = _SIZE._replace(quantities=tuple(sorted(_SIZE.quantities, key=lambda each: each.name != spec.measure)))
        return (None if spec.measure else _choice_if_sizes_disagree(columns)) or columns.need(role)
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
    if unit is None and column.name == "grainSize" and not (values % 1).any():
        raise InputError("MTEX's 'grainSize' is in pixels; export `area`, or set `size_unit` if it is a length")
    areas = [column] if measure in POWERS else columns.matches([_AREA])
    cells = set(columns.table.cells(areas[0].place) if areas else ())
    if unit is None and len(cells) > 1 and all(re.fullmatch(r"\d+(\.0*)?", cell) for cell in cells):
        columns.remarks.warnings.append(
            f"{areas[0].name!r} has only whole numbers and no unit, so the sizes may be in pixels; `size_unit: um` "
            "confirms that they are not"
        )
    unit, source = (UNITS[unit.name], source) if unit else (UNITS["um"], "assumed; `size_unit` changes it")
    columns.remarks.notes.append(f"{column.name!r} is the {measure} ({reason}), with lengths in {unit} ({source})")
    power, factor = _TO_DIAMETER[measure]
    return np.asarray((factor * values) ** (1 / power) * (unit.size / 1e-6))


def _follows_the_size(values: Array, diameters: Array) -> bool:
    """As each grain's own share or number of pixels does. ImageJ's %Area is the same for all."""
    if values.min() <= 0 or len(values) < 3:
        return False
    steps, rises = np.diff(np.log(diameters)), np.diff(np.log(values))
    return any((np.abs(rises - power * steps) <= 0.1 * np.abs(steps)).mean() > 0.8 for power in range(4))


def _weighted(columns: Columns, weight: Column, diameters: Array, spec: FileSizes) -> Array:
    kind = spec.weights or (weight.quantity.name if weight.quantity else "")
    values = columns.table.numbers([weight.place], small=kind != "number")[:, 0]
    if not kind:
        raise InputError(f"is {weight.name!r} by number, area or volume? Say so with `weights`")
    if values.min() < 0 or not values.any():
        raise InputError(f"{weight.name} must not be negative, nor zero throughout")
    source = "set by `weights`" if spec.weights else "by its name; `weights` changes it"
    columns.remarks.notes.append(f"{weight.name!r} weighs the rows by {kind} ({source})")
    return np.asarray(values / diameters ** POWERS.get(kind, 0))


def _grains_in_each_row(columns: Columns, size: Column, diameters: Array, spec: FileSizes) -> Array:
    """The bins of a histogram are sorted. A list of grains seldom is, and mostly numbers them."""
    table = columns.table
    if spec.weights == "none":
        return np.ones(len(diameters))
    if spec.weights or spec.weight_column:
        return _weighted(columns, columns.need(_WEIGHT), diameters, spec)
    is_sorted = bool((np.diff(diameters) > 0).all() or (np.diff(diameters) < 0).all())
    is_numbered = bool(columns.matches(GRAIN_NUMBER)) or not table.names[0]
    columns.used |= {place for place in range(size.place) if table.counts_rows(place)}
    doubtful, is_list = [], False
    while weight := columns.find(_WEIGHT):
        values = table.numbers([weight.place], small=True)[:, 0]
        may_be_ids = weight.heading.words in ("n", "number", "grains", "grain number") and not weight.heading.unit
        counts_up = may_be_ids and weight.place < size.place and (np.diff(values) > 0).all()
        if (is_numbered or not is_sorted) and (counts_up or _follows_the_size(values, diameters)):
            is_list = True
        elif not is_sorted and (is_numbered or may_be_ids):
            doubtful.append(weight.place)
        else:
            if counts_up or not is_sorted:
                line = columns.line("weight_column", weight.place)
                table.remarks.warnings.append(
                    f"it is taken as a histogram, which {line} confirms. If it lists grains, set `weights: none`"
                )
            return _weighted(columns, weight, diameters, spec)

    table.remarks.notes.append("each row is one grain")
    if is_sorted and len(diameters) > 3 and not is_list:
        doubtful += [place for place in columns.unused if all(map(is_numeric, table.cells(place)))]
    else:
        doubtful += columns.suspects("weight")
    if doubtful := [place for place in doubtful if len(set(table.cells(place))) > 1]:
        advice = f"If it is a histogram, set {columns.line('weight_column', doubtful[0])} and its kind of `weights`"
        columns.warn_of_unused(doubtful, "a weight", advice)
    return np.ones(len(diameters))


def read_sizes(spec: FileSizes) -> SizeList:
    with about(spec.path):
        blocks = read_blocks(spec.path, spec, header_with(spec, _SIZE), may_be_one_column=True)
        table = chosen_block(blocks, None, join=True)
        columns = columns_of(table, spec)
        if len(phases := grain_rows.phases_in(columns, spec.phase)[1]) > 1:
            table.remarks.warnings.append(
                f"its phases {grain_rows.listed_phases(phases)} are pooled; "
                f"{grain_rows.phase_line(phases.most_common(1)[0][0])} takes one"
            )
        column = _size_column(columns, spec)
        table.line_up([column.place], strict=False)
        columns.table = columns.table.without_summaries(column.place)
        columns.table = columns.table.keeping(map(bool, columns.table.cells(column.place)), "without a size")
        if not columns.table.rows:
            raise InputError(f"no row has a size in the column {column.name!r}")
        diameters = _diameters(columns, column, spec)
        ends = f"{rounded(diameters.min())} to {rounded(diameters.max())} µm"
        if diameters.min() < _PLAUSIBLE_UM[0] or diameters.max() > _PLAUSIBLE_UM[1]:
            raise InputError(f"diameters from {ends} are implausible; set `size_unit`")
        table.remarks.notes.append(f"{counted(len(diameters), 'row')}, with diameters from {ends}")
        columns.warn_of_groups("group_of_grains")
        columns.used |= {
            each.place for quantity in _SIZE.quantities for each in columns.matches([quantity]) if each.is_known
        }
        return SizeList(diameters, _grains_in_each_row(columns, column, diameters, spec), table.remarks)
