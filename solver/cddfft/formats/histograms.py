"""Whether a table of sizes is a histogram or a list of grains, and how many grains each row stands for."""

import numpy as np

from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files.cells import is_numeric
from cddfft.files.columns import Column, Columns, Role
from cddfft.files.names import quantities
from cddfft.files.units import POWERS
from cddfft.formats.grain_rows import GRAIN_NUMBER
from cddfft.schema.sizes import FileSizes

_SHARES = quantities("number_of_grains", "share_of_area", "share_of_volume", "any_share")
_WEIGHT = Role("weight", "weight_column", _SHARES, is_relative=True)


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


def grains_in_each_row(columns: Columns, size: Column, diameters: Array, spec: FileSizes) -> Array:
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
