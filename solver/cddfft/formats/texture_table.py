"""The rows of a texture in a table: an ODF, a list of grains, or the points of a map."""

import re
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files.cells import is_blank, is_numeric
from cddfft.files.columns import Column, Columns, Role
from cddfft.files.names import quantities
from cddfft.files.remarks import Remarks, counted
from cddfft.files.table import Table
from cddfft.files.units import UNITS
from cddfft.formats import ebsd, grain_rows, map_table
from cddfft.formats.orientations import ASSUMED_FRAME, choose_orientation, euler_in, orientation_table
from cddfft.formats.point_groups import lattice_of
from cddfft.schema.texture import FileTexture

_VOLUME_FRACTION, _DENSITY = quantities("texture_weight", "density")
_SIZES = quantities("volume", "area", "points") + grain_rows.MEASURES + quantities("astm_number")
_WEIGHT = Role(
    "weight", "weight_column", (_VOLUME_FRACTION, _DENSITY, *_SIZES, *quantities("any_weight")), is_relative=True
)


class TextureRows(NamedTuple):
    euler: Array  # (row, 3), Bunge angles in radians, as the file has them
    values: Array | None  # None if all count the same
    name: str  # of the column of the values
    is_density: bool  # by that name
    hexagonal_frame: tuple[str, str]
    specimen_symmetry: str  # as the file states it
    remarks: Remarks
    is_map: bool = False


def _is_map(columns: Columns) -> bool:
    """The points of a map repeat their x and y, and the centres of grains do not."""
    found = [columns.matches([axis]) for axis in map_table.AXES]
    columns.used |= {column.place for each in found for column in each}
    if not all(found):
        return False
    x, y = (len(set(columns.table.cells(each[0].place))) for each in found)
    return x + y <= len(columns.table.rows) + 1 and x * y <= 10 * len(columns.table.rows)


def _hexagonal_frame(text: str, is_oxford: bool, is_map: bool) -> tuple[str, str] | None:
    """`text` is the header, with all above it."""
    if aligned := re.search(r"X\|\|a(\*?)", text, re.I):
        return "a_star" if aligned[1] else "a", "read"
    if "MTEX" in text:
        return "a_star", "assumed, as is usual for MTEX"
    if (is_oxford and is_map) or re.search("orientation.{0,3}euler ?1", text, re.I):
        return ebsd.OXFORD_FRAME
    return None if is_oxford else ASSUMED_FRAME


def _of_main_phase(table: Table, place: int, phases: Counter[str], volumes: Array | None) -> Array:
    """Whether each row is of the phase that fills the most."""
    names, codes = np.unique([grain_rows.phase_name(cell) for cell in table.cells(place)], return_inverse=True)
    main = str(names[number := np.bincount(codes, volumes).argmax()])
    table.remarks.warnings.append(
        f"of its phases {grain_rows.listed_phases(phases)}, only {main} is read; {grain_rows.phase_line(main)} "
        "confirms that, or with another value changes it"
    )
    return np.asarray(codes == number)


def _volumes(columns: Columns, weight: Column) -> Array:
    """The weights, with a grain's width as its area."""
    measure, unit = weight.quantity.name if weight.quantity else "", weight.heading.unit
    is_share = weight.quantity is not None and weight.quantity not in _SIZES
    values = columns.table.numbers([weight.place], small=is_share)[:, 0]
    if measure == "astm number":
        return UNITS["astm"].to_si(values) ** 2
    is_width = measure in ("diameter", "radius") and (unit is None or unit.dimension not in ("area", "volume"))
    if not is_width or weight.name == "grainSize":  # MTEX counts pixels under that name
        return values
    power, shape = (3, "a sphere") if re.search(r"spher|\besd\b", weight.heading.words) else (2, "a section")
    columns.remarks.notes.append(
        f"{weight.name!r} is the width of {shape} (assumed), so it counts to the power {power}"
    )
    return np.asarray(np.sign(values) * np.abs(values) ** power)


def _weight_column(columns: Columns, spec: FileTexture, is_map: bool) -> Column | None:
    table = columns.table
    columns.used |= set(range(table.values, len(table.names)))
    if is_map:  # each point may carry the size of its grain
        for size in _SIZES:
            for column in columns.matches([size]):
                cells = np.array(table.cells(column.place))
                if (cells[1:] == cells[:-1]).sum() > 0.3 * len(cells):
                    columns.used.add(column.place)
    if weight := columns.find(_WEIGHT):
        return weight
    columns.used |= {column.place for column in columns.matches(grain_rows.GRAIN_NUMBER)}
    numeric = [place for place in columns.unused if all(map(is_numeric, table.cells(place)))]
    places = columns.suspects("weight") if is_map else numeric
    advice = f"All rows count the same; {columns.line('weight_column', places[0])} changes that" if places else ""
    columns.warn_of_unused(places, "a weight", advice)
    return None


def _qualities(columns: Columns) -> dict[str, Array]:
    found = {}
    for quantity in map_table.QUALITIES:
        if named := columns.matches([quantity]):
            columns.used.add(named[0].place)
            with suppress(InputError):  # only a threshold needs it
                found[quantity.name] = columns.table.numbers([named[0].place], small=True)[:, 0]
    return found


def read_texture_table(spec: FileTexture, lattice: str) -> TextureRows:
    columns = orientation_table(spec.path, spec)
    orientation, is_map, remarks = choose_orientation(columns, spec), _is_map(columns), columns.remarks
    phase_place, phases = grain_rows.phases_in(columns, spec.phase, is_map)
    if is_map:
        has_angles = (not any(is_blank(row[place]) for place in orientation.places) for row in columns.table.rows)
        columns.table = columns.table.keeping(has_angles, "without angles")
    if not (table := columns.table).rows:
        raise InputError("has no indexed orientation")
    qualities = _qualities(columns)
    columns.warn_of_groups("group_of_grains")
    weight = _weight_column(columns, spec, is_map)
    table.line_up(orientation.places + ([weight.place] if weight else []), strict=True)
    euler, values = euler_in(table, orientation), _volumes(columns, weight) if weight else None

    missing = euler[:, 1] > 2 * np.pi - 0.05  # OIM's mark for a grain that is not indexed
    if is_map:
        missing = map_table.unindexed_rows(euler, qualities, remarks, missing)
    kept = ebsd.trusted(qualities.get("confidence"), qualities.get("deviation"), spec, ~missing, remarks)
    if len(phases) > 1:
        kept &= _of_main_phase(table, phase_place, phases, values)
    if missing.any():
        remarks.notes.append(f"left out: {counted(int(missing.sum()), 'row')} without an orientation")

    text = "\n".join([*table.preamble, "\t".join(table.names)])
    if (stated := re.search(r"crystal symmetry:\W*?([-\w/]+)", text)) and lattice_of(stated[1]) != lattice:
        remarks.warnings.append(f"its crystal symmetry is {stated[1]}, but the `material` is {lattice}")
    frame = _hexagonal_frame(text, map_table.is_oxford(table.names[orientation.places[0]]), is_map)
    if frame is None and lattice == "hexagonal" and not spec.hexagonal_frame:
        remarks.warnings.append(
            "its angles are named as Oxford names them. If they come from its software, set `hexagonal_frame: a_star`; "
            "`hexagonal_frame: a` confirms the present choice"
        )
    symmetry = re.search(r"(?:specimen|sample) symmetry\s*[:=]\W*?([-\w/]+)", text, re.I)
    return TextureRows(
        euler[kept],
        None if values is None else values[kept],
        weight.name if weight else "",
        weight is not None and weight.quantity is _DENSITY,
        frame or ASSUMED_FRAME,
        symmetry[1] if symmetry else "",
        remarks,
        is_map,
    )
