"""The one rule by which the columns of a table, and the values above it, are chosen. docs/tables.md states it."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cddfft.errors import InputError
from cddfft.files.cells import is_comment, is_numeric, simplified, split
from cddfft.files.headings import Heading, heading_of
from cddfft.files.names import NamedQuantity, pattern
from cddfft.files.remarks import listed
from cddfft.files.table import Table
from cddfft.files.units import UNITS, Unit, units_of

_DECIMAL = re.compile(r"\d+[.,]\d*[1-9]\d*")  # a measurement, and no label


class Role(NamedTuple):
    """What a reader needs a column for."""

    words: str
    key: str  # which chooses the column
    quantities: tuple[NamedQuantity, ...]  # any of which serves, the best first
    is_relative: bool = False  # as a weight is, so that columns in proportion say the same

    @property
    def dimensions(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for quantity in self.quantities for name in quantity.units))


class Column(NamedTuple):
    place: int  # from 0
    name: str
    heading: Heading
    quantity: NamedQuantity | None  # None if a key chose it, and its name does not tell

    @property
    def is_known(self) -> bool:
        return self.quantity is not None and any(map(self.quantity.is_known, self.heading.spellings))


def matches(quantities: Iterable[NamedQuantity], names: Mapping[int, str], units: Sequence[str] = ()) -> list[Column]:
    """The columns of the first of these quantities that has any. Those with a known name come first."""
    names = {place: name for place, name in names.items() if name and not is_numeric(name)}
    for quantity in quantities:
        found = []
        for place, name in names.items():
            heading = heading_of(name, units[place] if units else "", quantity.units)
            if quantity.resembles(heading) and not quantity.is_ruled_out(heading):
                found.append(Column(place, name, heading, quantity))
        if found:
            return sorted(found, key=lambda column: not column.is_known)
    return []


def rivals_of(found: list[Column]) -> list[Column]:
    """Those of `matches` that have the best claim."""
    return [column for column in found if column.is_known == found[0].is_known]


def places_of(names: Sequence[str], wanted: int | str) -> list[int]:
    """By number from 1, by name, or else by the name without its punctuation and its unit."""
    if isinstance(wanted, int) and wanted <= len(names):
        return [wanted - 1]
    text = simplified(str(wanted))
    exact = [place for place, name in enumerate(names) if name.casefold() == str(wanted).casefold()]
    spelt = ((name, re.split(r"[(\[]", name)[0], heading_of(name).words) for name in names)
    found = exact or [place for place, each in enumerate(spelt) if text and text in map(simplified, each)]
    return found or ([int(wanted) - 1] if str(wanted).isdecimal() and 0 < int(wanted) <= len(names) else [])


def as_yaml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def quoted(columns: Iterable[Column]) -> str:
    return listed((repr(column.name) for column in columns), " and ")


class Columns:
    """The columns of a table as they are chosen. `keys` is the entry that names the file."""

    def __init__(self, table: Table, keys: Any) -> None:
        self.table, self.remarks, self._keys = table, table.remarks, keys
        self.used = {place for place, name in enumerate(table.names) if name == "skip"}
        self.used |= {place for wanted in keys.ignore_columns or () for place in self._places(wanted, "ignore_columns")}

    @property
    def unused(self) -> dict[int, str]:
        return {place: name for place, name in enumerate(self.table.names) if name and place not in self.used}

    def _listing(self) -> str:
        return ", ".join(f"{place}: {name!r:.60}" for place, name in enumerate(self.table.names[:30], start=1))

    def _places(self, wanted: int | str, key: str) -> list[int]:
        if not (places := places_of(self.table.names, wanted)):
            raise InputError(f"{key}: there is no column {wanted!r}; its columns are {self._listing()}")
        return places

    def reference(self, place: int) -> int | str:
        """How a key names that column."""
        name = self.table.names[place]
        return name if places_of(self.table.names, name) == [place] and "`" not in name else place + 1

    def line(self, key: str, place: int) -> str:
        return f"`{key}: {as_yaml(self.reference(place))}`"

    def _ignoring(self, places: Iterable[int]) -> str:
        both = [*(self._keys.ignore_columns or ()), *map(self.reference, places)]
        return f"`ignore_columns: {as_yaml(both)}`"

    @cached_property
    def _units(self) -> list[str]:
        """From the row of units, the end of each cell, or a column called Unit on the right."""
        table = self.table
        units = [unit or table.suffix(place) for place, unit in enumerate(table.units)]
        for place, name in enumerate(table.names[1:]):
            if simplified(name) in ("unit", "units") and not units[place]:
                units[place] = " or ".join(dict.fromkeys(filter(None, table.cells(place + 1))))
        return units

    def _is_under_another_word(self, column: Column) -> bool:
        """A header may take two rows, as with Annealing above Temperature."""
        above = split(self.table.preamble[-1], self.table.delimiter) if self.table.preamble else []
        lines_up = len(above) == len(self.table.names) and not (is_comment(above[0]) or any(map(is_numeric, above)))
        return bool(
            lines_up and column.quantity and column.quantity.is_ruled_out(Heading(above[column.place].lower(), None))
        )

    def matches(self, quantities: Iterable[NamedQuantity]) -> list[Column]:
        return matches(quantities, self.unused, self._units)

    def named(self, role: Role, wanted: int | str) -> Column:
        """The user's choice holds, whatever its name."""
        place, *others = self._places(wanted, role.key)
        if others:
            raise InputError(f"{role.key}: several columns are called {wanted!r}; give its number, such as {place + 1}")
        name = self.table.names[place]
        heading = heading_of(name, self._units[place], role.dimensions)
        alike = sorted((q for q in role.quantities if q.resembles(heading)), key=lambda q: q.is_ruled_out(heading))
        self.used.add(place)
        return Column(place, name, heading, next(iter(alike), None))

    def _in_proportion(self, first: Column, second: Column) -> bool:
        with suppress(InputError), np.errstate(all="ignore"):
            shares = (values := self.table.numbers([first.place, second.place], small=True)) / values.sum(axis=0)
            return bool(np.ptp(shares, axis=1).max() < 0.05 * shares.max())
        return False

    def find(self, role: Role) -> Column | None:
        if wanted := getattr(self._keys, role.key, None):
            return self.named(role, wanted)
        if not (found := self.matches(role.quantities)):
            return None
        best, *others = found
        same = [column for column in others if role.is_relative and self._in_proportion(best, column)]
        others = [column for column in others if column not in same]
        if len(rivals := rivals_of([best, *others])) > 1:
            lines = listed((self.line(role.key, column.place) for column in rivals), " or ")
            raise InputError(f"the columns {quoted(rivals)} could each be the {role.words}; choose one with {lines}")
        if others or not best.is_known or self._is_under_another_word(best):
            doubt = f"{quoted(others)} might be it too" if others else "its name is not one that we know"
            self.remarks.warnings.append(
                f"{best.name!r} is taken as the {role.words}, but {doubt}. {self.line(role.key, best.place)} confirms "
                "that, or with another name changes it"
            )
        self.used |= {column.place for column in found}
        return best

    def need(self, role: Role) -> Column:
        if column := self.find(role):
            return column
        headings = {name: heading_of(name, self._units[place]) for place, name in self.unused.items()}
        misfits = [
            f"{name!r} is in {heading.unit}, and "
            for name, heading in headings.items()
            if heading.unit and any(quantity.is_known(heading.words) for quantity in role.quantities)
        ]
        fitting = [
            place
            for place, name in self.unused.items()
            if (u := headings[name].unit) and u.dimension in role.dimensions
        ]
        numeric = [
            place
            for place in self.unused
            if is_numeric(self.table.rows[0][place]) and not self.table.counts_rows(place)
        ]
        raise InputError(
            f"{''.join(misfits[:1])}no column is named as the {role.words}; choose one by its name or number, as in "
            f"`{role.key}: {[*fitting, *numeric, 0][0] + 1}`. Its columns are {self._listing()}"
        )

    def unit(self, column: Column, role: Role, key: str = "") -> tuple[Unit | None, str]:
        """From the file, or from the key `key`, which must agree. Also returns which of the two it is."""
        (words, found, unknown), given = column.heading, UNITS.get(getattr(self._keys, key, None) or "")
        is_a_word = simplified(unknown).isalpha() and simplified(unknown) in words.split()
        if is_a_word and column.quantity and column.quantity.is_known(words):
            unknown = ""  # as in "Stress (true)"
        if (found and found.dimension not in role.dimensions) or (unknown and not given):
            mend = f"write it as one of {units_of(role.dimensions)}" if units_of(role.dimensions) else "remove it"
            mend = f"set `{key}` to one of {units_of(role.dimensions)}" if key and unknown else mend
            problem = f"is in {found or unknown}, which is no known unit of the {role.words}"
            raise InputError(f"the column {column.name!r} {problem}; {mend}")
        if found and given and found.name != given.name:
            raise InputError(
                f"{key}: the entry says {given.name}, but the column {column.name!r} says {found.name}; "
                "they disagree, so correct one"
            )
        if unknown:
            self.remarks.warnings.append(f"{column.name!r} may have a unit that is not known, and `{key}` says {given}")
        return found or given, "read" if found else f"set by `{key}`" if given else "assumed"

    def keep_where(self, place: int, wanted: Sequence[str], key: str) -> None:
        """Only the rows with one of these values in that column."""

        def value(text: str) -> str | float:
            with suppress(ValueError):
                return float(text.replace(",", "."))
            return {"no": 0, "false": 0, "yes": 1, "true": 1}.get(text.casefold(), text.casefold())

        # The series 1.1 and 1.10 are two, but 0 and 0.0 are one number.
        cells = self.table.cells(place)
        values = {value(text) for text in wanted if key != "series" or text not in cells}
        if not any(kept := [cell in wanted or value(cell) in values for cell in cells]):
            present = ", ".join(list(dict.fromkeys(filter(None, cells)))[:20]) or "none"
            raise InputError(
                f"{key}: no row has {' or '.join(wanted)} in {self.table.names[place]!r}; it has {present}"
            )
        self.table = self.table.keeping(kept, f"with another {self.table.names[place]!r} than {' or '.join(wanted)}")
        if len(wanted) == 1:
            self.used.add(place)

    def suspects(self, words: str) -> list[int]:
        """The unused columns that have one of these `words` of names.yaml in their name, or as their dimension."""
        found, units = [], self._units
        for place, name in self.unused.items():
            text, unit, _ = heading_of(name, units[place])
            if unit and unit.name != "fraction":  # which says only that it has no dimension
                text += f" {unit.dimension}"
            if re.search(pattern(f"${words}"), text) and any(self.table.cells(place)):
                found.append(place)
        return found

    def warn_of_unused(self, places: Sequence[int], role: str, advice: str) -> None:
        if places:
            names = listed(repr(self.table.names[place]) for place in places)
            self.remarks.warnings.append(
                f"{names} may be {role}, but {'are' if places[1:] else 'is'} not used. {advice}, and "
                f"{self._ignoring(places)} confirms the present choice"
            )
            self.used |= set(places)

    def warn_of_groups(self, words: str) -> None:
        """Rows that differ in such a column may not belong together."""
        chosen = {place for wanted in self._keys.where or () for place in places_of(self.table.names, wanted)}
        kinds = {place: set(self.table.cells(place)) for place in self.suspects(words) if place not in chosen}
        if places := [
            place for place, cells in kinds.items() if len(cells) > 1 and not any(map(_DECIMAL.fullmatch, cells))
        ]:
            example = {**(self._keys.where or {}), self.reference(places[0]): self.table.rows[0][places[0]]}
            advice = f"All rows are pooled; `where: {as_yaml(example)}` takes some of them"
            self.warn_of_unused(places, "a phase or a condition", advice)
