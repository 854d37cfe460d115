"""From the entry that names a file to the table in it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cddfft.errors import InputError
from cddfft.files.cells import IsHeader
from cddfft.files.columns import Columns, Role, as_yaml, matches, places_of
from cddfft.files.remarks import Remarks, listed
from cddfft.files.sheets import sheets_of
from cddfft.files.table import Table, blocks_by_names, blocks_by_shape

_ROWS = Role("", "where", ())


@contextmanager
def about(source: Path | str) -> Iterator[None]:
    """Starts each error with the file."""
    try:
        yield
    except InputError as error:
        raise error.within(source) from None


def places_for(role: Role, names: list[str], keys: Any) -> set[int]:
    """The columns that may fill the role, if this line is the header."""
    wanted = getattr(keys, role.key, None)
    if isinstance(wanted, str):
        return set(places_of(names, wanted))
    candidates = {place: name for place, name in enumerate(names) if wanted in (None, place + 1)}
    return {column.place for column in matches(role.quantities, candidates)}


def header_with(keys: Any, *roles: Role) -> IsHeader:
    """Accepts a line that has another column for each role."""

    def is_header(names: list[str]) -> bool:
        places = [places_for(role, names, keys) for role in roles]
        return all(places) and len(set().union(*places)) >= len(roles)

    return is_header


def _texts(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return _texts(tuple(value.items()))
    if isinstance(value, tuple):
        return [text for each in value for text in _texts(each)]
    return [value] if isinstance(value, str) else []


def read_blocks(
    path: Path, keys: Any, is_header: IsHeader | None, may_be_one_column: bool = False, count: int = 0
) -> list[Table]:
    """Under a line that `is_header` accepts, or else wherever rows of numbers stand, perhaps `count` in each."""
    remarks = Remarks()
    sheets = sheets_of(path, keys.sheet, keys.encoding, _texts(dict(keys)), remarks)
    found: dict[str, list[Table]] = {}
    if is_header:
        found = {title: blocks_by_names(lines, is_header, may_be_one_column) for title, lines in sheets.items()}
    if not any(found.values()):
        found = {title: blocks_by_shape(lines, count) for title, lines in sheets.items()}
    if not any(found.values()):
        first = next((line for lines in sheets.values() for line in lines if line.strip()), "")
        raise InputError(f"has no rows of numbers; its first line is {first[:80]!r}")
    title, *others = (title for title, blocks in found.items() if blocks)
    if others:
        remarks.warnings.append(
            f"its sheet {title!r} is read, and not {listed(map(repr, others))}; `sheet: {as_yaml(title)}` confirms "
            "that, or with another name changes it"
        )
    elif title:
        remarks.notes.append(f"its sheet {title!r} is read")
    for table in found[title]:
        table.remarks.notes[:0], table.remarks.warnings[:0] = remarks.notes, remarks.warnings
    return found[title]


def columns_of(table: Table, keys: Any) -> Columns:
    """With the rows that the key `where` asks for."""
    columns = Columns(table, keys)
    for wanted, values in (keys.where or {}).items():
        used = set(columns.used)
        place = columns.named(_ROWS, wanted).place
        columns.keep_where(place, values, "where")
        columns.used = used  # it may still be a condition to read
    return columns
