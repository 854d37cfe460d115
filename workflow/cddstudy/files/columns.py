"""Finding a column of a measured table, and what its header says about it."""

import re
from contextlib import suppress
from typing import Literal

from cddfft.errors import InputError
from cddfft.files.cells import simplified
from cddfft.files.table import Table

StressUnit = Literal["Pa", "kPa", "MPa", "GPa", "psi", "ksi", "kgf/mm2"]
STRESS_UNITS = {
    "Pa": r"\bpa\b|\bn/m\^?[2²]",
    "kPa": r"\bkpa\b",
    "MPa": r"\bmpa\b|\bn/mm\^?[2²]",
    "GPa": r"\bgpa\b|\bkn/mm\^?[2²]",
    "psi": r"\bpsi\b|\blbf?/in\^?[2²]",
    "ksi": r"\bksi\b|\bkpsi\b|\bkips?/in\^?[2²]",
    "kgf/mm2": r"\b(kgf?|kp)/mm\^?[2²]",
}
NEWTONS = {"N": 1.0, "daN": 10.0, "kN": 1e3, "kgf": 9.80665, "lbf": 4.4482216152605, "kip": 4448.2216152605}
METRES = {"um": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254}
PASCALS = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "kgf/mm2": 1e6 * NEWTONS["kgf"]} | {
    unit: NEWTONS[force] / METRES["in"] ** 2 for unit, force in (("psi", "lbf"), ("ksi", "kip"))
}


def readable(name: str) -> str:
    """In lower case, with underscores as spaces, and with UTF-8 that was once read as Windows-1252 restored."""
    with suppress(UnicodeError):
        name = name.encode("cp1252").decode()
    return re.sub(r"(?<=(?:ress|RESS))(?=[kMG]?Pa)", " ", name).replace("_", " ").lower()


def named(names: list[str], wanted: str) -> list[int]:
    """The columns of that name; or else those that have it but for punctuation and a unit."""
    exact = [k for k, name in enumerate(names) if name.casefold() == wanted.casefold()]
    spellings = [(readable(name), re.split(r"[(\[]", readable(name))[0]) for name in names]
    return exact or [k for k, each in enumerate(spellings) if simplified(readable(wanted)) in map(simplified, each)]


def description_of(table: Table, column: int) -> str:
    """All that the file says about it."""
    unit = f"({table.units[column]})" if table.units[column] else ""
    return f"{table.names[column]} {unit} {table.suffix(column)}".strip()


def sole_column(table: Table, kind: str, candidates: list[int]) -> tuple[int, str]:
    """The column, and its description."""
    column, *others = candidates
    if others:
        names = " and ".join(repr(table.names[k]) for k in candidates)
        raise InputError(f"{names} could each be the {kind}; choose one with `{kind}_column`")
    return column, description_of(table, column)


def matching(description: str, patterns: dict[str, str]) -> set[str]:
    return {value for value, pattern in patterns.items() if re.search(pattern, readable(description))}


def stated(key: str, given: str | None, description: str, patterns: dict[str, str]) -> str | None:
    """What the entry gives for `key`, or the value whose pattern is in the file. The two must agree."""
    found = matching(description, patterns)
    if len(values := found | ({given} if given else set())) > 1:
        says = (
            f"the entry says {given}, but " * bool(given)
            + f"the column {description!r} says {' and '.join(sorted(found))}"
        )
        raise InputError(f"{key}: {says}; they disagree, so correct one")
    return values.pop() if values else None
