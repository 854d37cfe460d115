"""The two columns of a curve: which they are, and their units and measures."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files.cells import is_numeric
from cddfft.files.table import NoHeaderError, Table, chosen_block, read_blocks, read_list

from cddstudy.files.columns import STRESS_UNITS, description_of, matching, named, readable, sole_column, stated
from cddstudy.files.curve_file import CurveFile

_FORCE = r"force|\bload\b|kraft|\blast\b|\bcharge\b|effort"
_EXTENSOMETER = r"extensom|standard ?(travel|weg)|course standard|d[ée]form|verformung|längenänderung"
_TRAVEL = (
    r"travel|extension|displacement|stroke|crosshead|position|elongation|weg\b|traverse|d[ée]placement|course|allong"
)
# In the order of preference.
_NAMES = {
    "strain": [
        r"(?<![a-z])(eps(ilon)?|ε)(?![a-z])|strain(?![ _-]*rate)|dehnung",
        r"\b(gamma|γ)\b|scherung",
        _EXTENSOMETER,
        _TRAVEL,
    ],
    "stress": [r"(?<![a-z])(sig(ma)?|σ)(?![a-z])|stress|spannung", r"contrainte|\b(tau|τ)\b", _FORCE],
}
_BARE_UNIT = r"[(\[] *[^\W\d]{1,4}\.? *[)\]]|(\bin |/) *[^\W\d]{1,4}$"
_RATE = r"\brate\b|speed|vitesse|geschwindigkeit|/(s|min)\b"
STRAINS = {"fraction": 1.0, "percent": 100.0, "permille": 1e3, "microstrain": 1e6}
# What a header or a units row may say: units of the quantity itself, and units of what a machine measures.
_UNITS = {
    "strain": (
        {
            "percent": r"%|percent|\bpct\b|prozent",
            "fraction": r"fraction|\b(mm/mm|m/m|in/in)\b|[(\[] *[-–1] *[)\]]",
            "permille": r"‰|\bmm/m\b",
            "microstrain": r"micro-? ?strain|\b[µμu](ε|e|strain|m/m|in/in)\b",
        },
        {
            "um": r"\b[µμu]m\b",
            "mm": r"\bmm\b",
            "cm": r"\bcm\b",
            "m": r"[(\[] *m *[)\]]",
            "in": r"[(\[] *in\.? *[)\]]|\binch",
        },
    ),
    "stress": (
        STRESS_UNITS,
        {
            "N": r"\bn\b",
            "daN": r"\bdan\b",
            "kN": r"\bkn\b",
            "kgf": r"\bkgf\b",
            "lbf": r"\blb[fs]?\b",
            "kip": r"\bkips?\b",
        },
    ),
}
_MEASURES = {
    "true": r"true|cauchy|\blog|hencky|\bwahre|\bvraie|rationnelle",
    "engineering": r"\beng|nominal|technisch|conventionnelle|ingénieur",
}
_NAMED_BY_A_MACHINE = r"tensile|compressi|zug|druck|traction"


class Column(NamedTuple):
    place: int  # from 0
    about: str  # all that the file says about it
    unit: str | None
    unit_source: str


def _candidates(names: list[str], kind: str, spec: CurveFile) -> list[int]:
    wanted, texts = getattr(spec, f"{kind}_column"), list(map(readable, names))
    if isinstance(wanted, str):
        return named(names, wanted)
    other, tiers = _NAMES["stress" if kind == "strain" else "strain"][0], _NAMES[kind]
    # A key for the specimen's size asks for the machine's own measurement.
    tiers = tiers[2:] + tiers[:2] if (spec.gauge_length_mm if kind == "strain" else spec.area_mm2) else tiers
    for tier in tiers:
        excluded = other if tier == _NAMES[kind][0] else f"{other}|{_RATE}"
        found = [k for k, text in enumerate(texts) if re.search(tier, text) and not re.search(excluded, text)]
        if found := [k for k in found if wanted in (None, k + 1)]:
            return found
    return []


def _continue_each_other(blocks: list[Table], spec: CurveFile) -> bool:
    """As the pages of one test do. Another specimen starts again near zero."""
    column = _candidates(blocks[0].names, "strain", spec)[0]
    strains = [table.numbers([column])[:, 0] for table in blocks]
    return all(abs(later[0] - first[-1]) <= abs(later[0] - strains[0][0]) for first, later in pairwise(strains))


def curve_table(spec: CurveFile) -> Table:
    def is_header(names: list[str]) -> bool:
        strain, stress = (_candidates(names, kind, spec) for kind in _NAMES)
        return bool(strain and stress and strain != stress)

    expected = (
        f"the columns {spec.strain_column or 'strain or travel'} and {spec.stress_column or 'stress or force'} "
        "(`strain_column` and `stress_column` take other names, or the numbers of two columns)"
    )
    try:
        blocks = read_blocks(spec.path, is_header, expected)
    except NoHeaderError:
        numbers = [each for each in (spec.strain_column, spec.stress_column) if isinstance(each, int)]
        if len(numbers) < 2:
            raise
        blocks = [read_list(spec.path, max(numbers))]
        if max(numbers) > len(blocks[0].names):
            raise InputError(f"{spec.path}: has {len(blocks[0].names)} columns, so no column {max(numbers)}") from None
        return chosen_block(blocks, spec.block, join=False)
    return chosen_block(blocks, spec.block, len(blocks) > 1 and not spec.block and _continue_each_other(blocks, spec))


def find_column(table: Table, kind: str, spec: CurveFile) -> Column:
    wanted, given = getattr(spec, f"{kind}_column"), getattr(spec, f"{kind}_unit")
    candidates = [wanted - 1] if isinstance(wanted, int) else _candidates(table.names, kind, spec)
    if len({table.names[k] for k in candidates}) < len(candidates):
        raise InputError(
            f"the columns {', '.join(str(k + 1) for k in candidates)} could each be the {kind}; choose one by its "
            f"number with `{kind}_column`"
        )
    index, about = sole_column(table, kind, candidates)
    own, measured = _UNITS[kind]
    # The mm of "strain (25 mm gauge)" and the n of "sigma_n" are no units.
    is_named_as_such = re.search(_NAMES[kind][0], readable(about))
    is_raw = not matching(about, own) and (not is_named_as_such or re.search(_BARE_UNIT, readable(about)))
    patterns = measured if is_raw else own
    unit, is_read = stated(f"{kind}_unit", given, about, patterns), bool(matching(about, patterns))
    if given and not is_read and table.units[index] + "".join(re.findall(r"[(\[](.{1,8})[)\]]", table.names[index])):
        table.remarks.warnings.append(f"{about!r} may have a unit that is not known, and `{kind}_unit` says {given}")
    return Column(index, about, unit, "read" if is_read else f"set by `{kind}_unit`" if given else "assumed")


def is_travel(column: Column) -> bool:
    text = readable(column.about)
    return bool(re.search(_TRAVEL, text)) and not re.search(_NAMES["strain"][0], text)


def without_ragged_end(table: Table, columns: list[int]) -> Table:
    """Tests that stand side by side differ in length."""
    count = len(table.rows)
    while count > 1 and not any(table.rows[count - 1][column] for column in columns):
        count -= 1
    return replace(table, rows=table.rows[:count], lines=table.lines[:count])


def stated_measure(spec: CurveFile, kind: str, column: Column) -> tuple[str, str] | None:
    """And where it comes from."""
    key = f"{kind}_measure"
    measure = stated(key, getattr(spec, key), column.about, _MEASURES)
    return (measure, "read" if matching(column.about, _MEASURES) else f"set by `{key}`") if measure else None


def measure_by_force(table: Table, stress: Column, stresses: Array, strains: Array) -> tuple[str, str] | None:
    """The stress over the force stays constant if it is engineering stress, and grows as 1 + strain if it is true."""
    for column, name in enumerate(table.names):
        if column == stress.place or not re.search(_FORCE, readable(name)) or not is_numeric(table.rows[0][column]):
            continue
        with suppress(InputError):
            forces = np.abs(table.numbers([column])[:, 0])
            loaded = (forces > 0.3 * forces.max()) & (stresses != 0)
            if loaded.sum() < 3 or np.ptp(strains[loaded]) < 1e-3:
                continue
            ratios = np.abs(stresses[loaded]) / forces[loaded]
            for measure, left in (("engineering", ratios), ("true", ratios / (1 + strains[loaded]))):
                if left.std() < 0.3 * strains[loaded].std() * left.mean():
                    return measure, f"as the column {name!r} shows"
    return None


def measure_by_origin(table: Table, stress: Column) -> tuple[str, str] | None:
    """A testing machine divides by the initial area, unless it says otherwise."""
    if re.search(_NAMED_BY_A_MACHINE, readable(stress.about)):
        return "engineering", "assumed, as testing machines name it so"
    for column, name in enumerate(table.names):
        about = description_of(table, column)
        for kind, pattern in (("stress", _FORCE), ("strain", f"{_TRAVEL}|{_EXTENSOMETER}")):
            own, measured = _UNITS[kind]
            if re.search(pattern, readable(name)) and matching(about, measured) and not matching(about, own):
                return "engineering", f"assumed, as the column {name!r} is that of a testing machine"
    return ("engineering", "assumed, as it is called a force") if re.search(_FORCE, readable(stress.about)) else None
