"""The keys that every entry with a table has. docs/tables.md describes them."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from cddfft.files.units import unit_named, units_of
from cddfft.schema.section import AsList, Section, Text, one_error


def _code_page(name: str) -> str:
    try:
        if b"1,2\n".decode(name, "replace") == "1,2\n":
            return name
    except (LookupError, ValueError):
        pass
    raise ValueError(f"{name!r:.40} is not a code page such as cp1250, cp1251, gbk or shift_jis")


def unit_of(*dimensions: str) -> BeforeValidator:
    """For a key that names a unit, in any spelling."""
    names = tuple(units_of(dimensions).split(", "))

    def name(text: Any) -> str:
        unit = unit_named(str(text))
        if unit is None or unit.name not in names or unit.dimension not in dimensions:
            raise ValueError(f"{text!r:.40} is not known; use one of: {units_of(dimensions)}")
        return unit.name

    return BeforeValidator(name, json_schema_input_type=Literal[names] | str)


class _Hashable(dict[Any, Any]):
    """Sections are keys of caches."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


_Name = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, float) else value)]
_NumberFromOne = Annotated[int, Field(strict=True, ge=1)]
NameOrNumber = Annotated[_NumberFromOne | _Name, one_error("{value!r:.60} is neither a name nor a number from 1")]
LengthUnit = Annotated[str, unit_of("length")]
SizeUnit = Annotated[str, unit_of("length", "grain size number")]
_Values = Annotated[tuple[Text, ...], AsList, Field(min_length=1)]


class TableKeys(Section):
    ignore_columns: Annotated[tuple[NameOrNumber, ...], AsList] | None = None
    """These columns are neither read nor warned of."""
    where: Annotated[Mapping[NameOrNumber, _Values], AfterValidator(_Hashable)] | None = None
    """Only the rows that match are read. For each of some columns, give the value that a row must have, or a list of
    such values."""
    sheet: NameOrNumber | None = None
    """Choose the sheet of a workbook by its name or its number. By default the first sheet that has the table is
    read."""
    encoding: Annotated[Text, AfterValidator(_code_page)] | None = None
    """Give the code page of a text that is not Unicode, such as `cp1250` or `shift_jis`."""
