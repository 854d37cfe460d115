"""The two columns of a curve: which they are, and their units and measures."""

import re
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files.cells import is_numeric
from cddfft.files.columns import Columns, Role, matches
from cddfft.files.names import NamedQuantity, quantities
from cddfft.files.open_table import columns_of, header_with, places_for, read_blocks
from cddfft.files.table import Table, chosen_block
from cddfft.files.units import Unit

from cddstudy.files.curve_file import CurveFile

_MEASURES = {
    "true": r"true|cauchy|\blog|hencky|\bwahre|\bvraie|rationnelle",
    "engineering": r"\beng|nominal|nominelle spannung|technisch|conventionnelle|ingénieur",
}
_NAMED_BY_A_MACHINE = r"tensile|compressi|zug|druck|traction"
PLASTIC_STRAIN, EXTENSOMETER, CROSSHEAD, _FORCE = quantities("plastic_strain", "extensometer", "crosshead", "force")


class Channel(NamedTuple):
    place: int  # from 0
    name: str
    quantity: NamedQuantity | None
    unit: Unit | None
    unit_source: str

    def is_in(self, dimension: str) -> bool:
        return self.unit is not None and self.unit.dimension == dimension


def _roles(spec: CurveFile) -> tuple[Role, Role]:
    """A key for the specimen's size asks for the machine's own measurement."""
    strains, travels = quantities("strain", "shear_strain", "plastic_strain"), (EXTENSOMETER, CROSSHEAD)
    stresses = quantities("stress", "other_stress")
    return (
        Role("strain or travel", "strain_column", travels + strains if spec.gauge_length_mm else strains + travels),
        Role("stress or force", "stress_column", (_FORCE, *stresses) if spec.area_mm2 else (*stresses, _FORCE)),
    )


def _continue_each_other(blocks: list[Table], spec: CurveFile) -> bool:
    """As the pages of one test do. Another specimen starts again near zero."""
    number = spec.strain_column - 1 if isinstance(spec.strain_column, int) else 0
    column = min(places_for(_roles(spec)[0], blocks[0].names, spec), default=min(number, len(blocks[0].names) - 1))
    strains = [table.numbers([column])[:, 0] for table in blocks]
    return all(abs(later[0] - first[-1]) <= abs(later[0] - strains[0][0]) for first, later in pairwise(strains))


def read_channels(spec: CurveFile) -> tuple[Table, Channel, Channel]:
    """The table, its strain or travel, and its stress or force."""
    blocks = read_blocks(spec.path, spec, header_with(spec, *_roles(spec)))
    join = len(blocks) > 1 and not spec.block and (bool(spec.where) or _continue_each_other(blocks, spec))
    columns: Columns = columns_of(chosen_block(blocks, spec.block, join), spec)
    channels = []
    for role, key in zip(_roles(spec), ("strain_unit", "stress_unit"), strict=True):
        column = columns.need(role)
        channels.append(Channel(column.place, column.name, column.quantity, *columns.unit(column, role, key)))
    strain, stress = channels
    if strain.place == stress.place:
        raise InputError(f"{strain.name!r} cannot be both columns; correct `strain_column` or `stress_column`")
    columns.warn_of_groups("group_of_points")
    conditions = columns.suspects("condition_of_a_curve")
    columns.warn_of_unused(conditions, "a condition of the test", "The case's own temperature and rate hold")
    table = columns.table
    table.line_up([strain.place, stress.place], strict=False)
    # Tests that stand side by side differ in length.
    filled = [bool(row[strain.place] or row[stress.place]) for row in table.rows]
    last = max(np.flatnonzero(filled), default=0)
    return table.keeping(np.arange(len(filled)) <= last), strain, stress


def stated_measure(spec: CurveFile, kind: str, channel: Channel) -> tuple[str, str] | None:
    """And where it comes from."""
    key, name = f"{kind}_measure", re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", channel.name).lower()
    given, found = getattr(spec, key), [measure for measure, words in _MEASURES.items() if re.search(words, name)]
    if len({given, *found} - {None}) > 1:
        raise InputError(
            f"{key}: the column {channel.name!r} says {' and '.join(found)}, and the entry {given}; correct one"
        )
    return (found[0], "read") if found else (given, f"set by `{key}`") if given else None


def _forces(table: Table, stress: Channel) -> list[int]:
    places = [column.place for column in matches([_FORCE], dict(enumerate(table.names)))]
    return [place for place in places if place != stress.place and is_numeric(table.rows[0][place])]


def measure_by_force(table: Table, stress: Channel, stresses: Array, strains: Array) -> tuple[str, str] | None:
    """The stress over the force stays constant if it is engineering stress, and grows as 1 + strain if it is true."""
    for column in _forces(table, stress):
        with suppress(InputError):
            forces = np.abs(table.numbers([column])[:, 0])
            loaded = (forces > 0.3 * forces.max()) & (stresses != 0)
            if loaded.sum() < 3 or np.ptp(strains[loaded]) < 1e-3:
                continue
            ratios = np.abs(stresses[loaded]) / forces[loaded]
            for measure, left in (("engineering", ratios), ("true", ratios / (1 + strains[loaded]))):
                if left.std() < 0.3 * strains[loaded].std() * left.mean():
                    return measure, f"as the column {table.names[column]!r} shows"
    return None


def measure_by_origin(table: Table, stress: Channel) -> tuple[str, str] | None:
    """A testing machine divides by the initial area, unless it says otherwise."""
    if re.search(_NAMED_BY_A_MACHINE, stress.name.lower()):
        return "engineering", "assumed, as testing machines name it so"
    for quantity in (_FORCE, EXTENSOMETER, CROSSHEAD):
        for column in matches([quantity], dict(enumerate(table.names)), table.units):
            if column.heading.unit and column.heading.unit.dimension in ("force", "length"):
                return "engineering", f"assumed, as the column {column.name!r} is that of a testing machine"
    return ("engineering", "assumed, as it is called a force") if stress.quantity is _FORCE else None
