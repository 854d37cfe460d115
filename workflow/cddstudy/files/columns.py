"""Finding a column of a measured table, and what its header says about it."""

import re

from cddfft.errors import InputError
from cddfft.files.table import Table, simplified

STRESS_UNITS = {
    "Pa": r"\bpa\b|\bn/m\^?[2²]",
    "kPa": r"\bkpa\b",
    "MPa": r"\bmpa\b|\bn/mm\^?[2²]",
    "GPa": r"\bgpa\b|\bkn/mm\^?[2²]",
}
PASCALS = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9}


def named(names: list[str], wanted: str) -> list[int]:
    """The columns of that name; or else those that have it but for punctuation and a unit."""
    exact = [k for k, name in enumerate(names) if name.casefold() == wanted.casefold()]
    return exact or [
        k
        for k, name in enumerate(names)
        if simplified(wanted) in (simplified(name), simplified(re.split(r"[(\[]", name)[0]))
    ]


def sole_column(table: Table, kind: str, candidates: list[int]) -> tuple[int, str]:
    """The column, and all that the file says about it."""
    column, *others = candidates
    if others:
        names = " and ".join(repr(table.names[k]) for k in candidates)
        raise InputError(f"{names} could each be the {kind}; choose one with `{kind}_column`")
    unit = f"({table.units[column]})" if table.units[column] else ""
    return column, f"{table.names[column]} {unit} {table.suffix(column)}".strip()


def stated(key: str, given: str | None, description: str, patterns: dict[str, str]) -> str | None:
    """What the entry gives for `key`, or the value whose pattern is in the file. The two must agree."""
    text = re.sub(r"_", " ", re.sub(r"(?<=(?:ress|RESS))(?=[kMG]?Pa)", " ", description)).lower()
    values = {value for value, pattern in patterns.items() if re.search(pattern, text)} | ({given} if given else set())
    if len(values) > 1:
        raise InputError(
            f"{key}: the entry and the column {description!r} disagree ({' or '.join(sorted(values))}); correct one"
        )
    return values.pop() if values else None
