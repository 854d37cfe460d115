"""Tables as spreadsheets, scripts and testing machines save them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from cddfft import limits
from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files.cells import Header, IsHeader, delimiter_of, headers, is_comment, is_numeric, repeats, split, width
from cddfft.files.numbers import to_numbers
from cddfft.files.remarks import Remarks, counted
from cddfft.files.text import read_text

_NO_VALUE = re.compile(r"[-+]?(nan|inf(inity)?|n/?a|null|none|#.*|-*)", re.I)
_FREE_TEXT = re.compile(r"note|comment|remark|label|bemerk|kommentar|remarque", re.I)
_COUNTER = re.compile(r"time|zeit|temps|grain|index|point|step|(\b|_)(t|id|n[or]?)\b", re.I)
_MOST_HEADERS = 10


class NoHeaderError(InputError):
    """No line names the columns that are needed."""


@dataclass(frozen=True)
class Table:
    path: Path
    names: list[str]
    units: list[str]  # from a row of units under the header, or else empty
    rows: list[list[str]]
    lines: list[int]
    delimiter: str
    preamble: list[str]  # the lines above the header
    remarks: Remarks
    values: int  # in its longest row, with the empty ones

    def suffix(self, column: int) -> str:
        """The % or ° that ends every cell of a column, as spreadsheets format them."""
        return next((mark for mark in "%°" if all(row[column].endswith(mark) for row in self.rows)), "")

    def numbers(self, columns: Sequence[int], small: bool = False) -> Array:
        suffixes = {column: self.suffix(column) for column in columns}
        cells = [row[column].removesuffix(suffixes[column]).strip() for row in self.rows for column in columns]
        try:
            return to_numbers(cells, self.lines, [self.names[column] for column in columns], small)
        except InputError as error:
            raise error.within(self.path) from None

    def line_up(self, used: Sequence[int], strict: bool) -> None:
        """Where the header has more names than the rows have values, the surplus may stand before a used column.

        That is ruled out if the columns before them are text or count the rows. Otherwise it is an error, or without
        `strict` a warning.
        """
        if not (surplus := list(filter(None, self.names[self.values :]))):
            return
        problem = f"its header has {width(self.names)} names, but its rows have only {counted(self.values, 'value')}"
        unused = [[row[column] for row in self.rows] for column in range(max(used)) if column not in used]
        certain = all(map(_FREE_TEXT.search, surplus)) or all(map(_is_label, unused))
        if max(used) >= self.values or (not certain and (strict or self.delimiter == " ")):
            raise InputError(f"{self.path}: {problem}, so it is not clear which column is which; correct the header")
        remarks = self.remarks.notes if certain else self.remarks.warnings
        remarks.append(f"{problem}; the columns are counted from the left, so {', '.join(surplus)} is taken as empty")


def table_lines(path: Path) -> list[str]:
    return read_text(path, limits.TABLE_BYTES).split("\n")


def _counts_rows(cells: list[str]) -> bool:
    return all(map(str.isdecimal, cells)) and all(int(b) - int(a) == 1 for a, b in pairwise(cells))


def _is_label(cells: list[str]) -> bool:
    return not any(map(is_numeric, cells)) or (len(cells) > 1 and _counts_rows(cells))


def _is_units_row(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[(\[]?(1|[^\d]*|.*(mm?|in)\^?[2²])[)\]]?", cell) for cell in cells) and not all(
        cell.lower() in ("", "1", "nan", "inf", "n/a", "na") for cell in cells
    )


def _is_words(cell: str) -> bool:
    return not (_NO_VALUE.fullmatch(cell) or re.match(r"[-+.,]?\d", cell))


def _end_of_rows(rows: list[list[str]]) -> int:
    """Where a footer or another table begins. A bad row among good ones is neither, and stays to be named."""
    led_by_numbers = is_numeric(rows[0][0])
    for number, cells in enumerate(rows):
        if led_by_numbers and _is_words(cells[0]):
            other_table = width(cells) > 1 and all(map(_is_words, filter(None, cells)))
            if other_table or not any(is_numeric(row[0]) for row in rows[number:]):
                return number - (other_table and number > 1 and width(rows[number - 1]) == 1)  # its count of rows
    return len(rows)


def _cells_of_row(line: str, header: Header) -> list[str]:
    """A # starts a remark only after a whole row that ends in a number. Elsewhere it may be part of a label."""
    if "#" in line:
        cells, count = split(re.sub(r'\s#[^"]*$', "", line), header.delimiter), width(header.names)
        if width(cells) == count and is_numeric(cells[count - 1]):
            return cells
    return split(line, header.delimiter)


def _block(path: Path, header: Header, lines: list[str], preamble: list[str], last: int) -> tuple[Table, int]:
    """The rows between the header and the line `last`, and the line after them."""
    names, units, remarks = header.names, list[str](), Remarks()
    rows: list[list[str]] = []
    numbers = []
    for number, line in enumerate(lines[header.line + 1 : last], start=header.line + 2):
        cells = _cells_of_row(line, header)
        percent_first = (
            cells[:1] == ["%"] and not (rows or units) and (header.delimiter != " " or width(cells) == width(names))
        )
        if not any(cells) or (is_comment(line) and not percent_first) or (rows and cells == units):
            continue
        if not rows and not units and _is_units_row(cells):
            units = cells
        else:
            rows.append(cells)
            numbers.append(number)
    if rows and (end := _end_of_rows(rows)) < len(rows):
        if last == len(lines) or any(is_numeric(row[0]) for row in rows[end:]):  # else it is the next preamble
            remarks.notes.append(f"the text from line {numbers[end]} is not part of the table, and is left out")
        rows, numbers = rows[:end], numbers[:end]
    # R and pandas write row numbers that have no name.
    one_more = len(rows) > 1 and all(width(row) == width(names) + 1 for row in rows) and not _COUNTER.search(names[0])
    if one_more and _counts_rows([row[0] for row in rows]):
        remarks.notes.append("its first column has no name and counts the rows, so it is left out")
        rows = [row[1:] for row in rows]
    units = [cell.strip("()[] ") for cell in (units + [""] * len(names))[: len(names)]]
    table = Table(
        path, names, units, rows, numbers, header.delimiter, preamble, remarks, max(map(len, rows), default=0)
    )
    return table, numbers[-1] if numbers else header.line + 1


def _blocks(path: Path, header: Header, lines: list[str], others: list[int]) -> Iterator[Table]:
    """One for each time that the header stands in the file. The lines `others` head other tables."""
    starts = [header.line, *(n for n in range(header.line + 1, len(lines)) if repeats(lines[n], header))]
    first = 0
    for start, last in pairwise([*starts, len(lines)]):
        end = min([last, *(line for line in others if line > start)])
        table, first = _block(path, header._replace(line=start), lines, lines[first:start], end)
        if table.rows:
            yield table


def _rows_of_numbers(tables: list[Table], most: int | None = None) -> int:
    return sum(sum(map(is_numeric, row)) > 1 for table in tables for row in table.rows[:most])


def _padded(table: Table) -> Table:
    count = len(table.names)
    for line, cells in zip(table.lines, table.rows, strict=True):
        if any(cells[count:]):
            hint = "; with decimal commas, separate the columns by semicolons" if table.delimiter == "," else ""
            raise InputError(f"{table.path}: line {line}: has {len(cells)} values under {count} column names{hint}")
    return replace(table, rows=[(cells + [""] * count)[:count] for cells in table.rows])


def read_blocks(path: Path, is_header: IsHeader, expected: str) -> list[Table]:
    """The rows under each copy of the header. `expected` describes that line, for the error.

    If `is_header` accepts different lines, as in a summary above the data, the one with the most rows counts.
    """
    lines = table_lines(path)
    found: dict[tuple[str, ...], Header] = {}
    for header in headers(lines, is_header):
        found.setdefault(tuple(header.names), header)
    if not found:
        first = next((line for line in lines if line.strip()), "")
        raise NoHeaderError(f"{path}: has no header row with {expected}; its first line is {first[:80]!r}")
    # A comment or a row may name the columns too, and does not end the table.
    ends = [h.line for h in found.values() if not (is_comment(lines[h.line]) or any(map(is_numeric, h.names)))]
    choices = [list(_blocks(path, header, lines, ends)) for header in list(found.values())[:_MOST_HEADERS]]
    if not (blocks := max(reversed(choices), key=_rows_of_numbers) if choices[1:] else choices[0]):
        raise InputError(f"{path}: has no rows under its header on line {header.line + 1}")
    for other in (tables[0] for tables in choices if _rows_of_numbers(tables[:1], most=5)):
        if not any(other.lines[-1] in table.lines for table in blocks):
            blocks[0].remarks.notes.append(f"the shorter table on line {other.lines[0]} is left out")
    return list(map(_padded, blocks))


def first_row(lines: list[str], count: int) -> Header | None:
    """For a list without a header: the line above the first row of numbers. A single number is a count of rows."""
    for number, line in enumerate(lines):
        cells = list(filter(None, split(line, delimiter := delimiter_of(line, count))))
        if len(cells) > 1 and all(map(is_numeric, cells)):
            return Header(number - 1, [f"column {column + 1}" for column in range(len(cells))], delimiter)
    return None


def read_list(path: Path, count: int) -> Table:
    """Rows of numbers, `count` of them if the delimiter leaves a doubt. Any text above them is passed over."""
    lines = table_lines(path)
    if (header := first_row(lines, count)) is None:
        raise InputError(f"{path}: has no row of numbers")
    return _padded(_block(path, header, lines, lines[: header.line + 1], len(lines))[0])


def read_column(path: Path, is_header: IsHeader) -> Table | None:
    """A file with one number in each row, under a name or none. None for any other file."""
    lines = table_lines(path)
    bare = [re.sub(r"^[\s;,|]+|[\s;,|]+$", "", line) for line in lines]
    first = next((n for n, text in enumerate(bare) if is_numeric(text.strip('"'))), None)
    rows = [text.strip('"') for text in bare[first or 0 :] if re.match(r'"?[-+.]?\d', text)]
    if first is None or any(re.search(r"[\s;|]\d|,.*,|\..*,|,.*\.", text) for text in rows):
        return None
    above = {n: text.strip('"#%! ') for n, text in enumerate(bare[:first]) if text}
    line = max((n for n, text in above.items() if is_header([text])), default=max(above, default=-1))
    name = above.get(line, "column 1")
    # Under two names, a comma parts two columns. Under one, it is a decimal comma.
    if all("," in text for text in rows) and ("," in name or not above):
        return None
    return _padded(_block(path, Header(line, [name], "\t"), bare, lines[: max(line, 0)], len(lines))[0])


def chosen_block(blocks: list[Table], number: int | None, join: bool) -> Table:
    """The one that the key `block` names; or else all as one table, or the first."""
    if number and number > len(blocks):
        raise InputError(f"{blocks[0].path}: has {counted(len(blocks), 'block')} of rows, so no `block` {number}")
    table = blocks[(number or 1) - 1]
    if len(blocks) > 1 and number:
        table.remarks.notes.append(f"block {number} of its {len(blocks)} is read")
    elif len(blocks) > 1 and join:
        for other in blocks[1:]:
            table.remarks.add(other.remarks)
        table.remarks.notes.append(f"its header stands {len(blocks)} times, and all blocks are read as one table")
        rows, lines = [row for each in blocks for row in each.rows], [line for each in blocks for line in each.lines]
        return replace(table, rows=rows, lines=lines, values=max(each.values for each in blocks))
    elif len(blocks) > 1:
        table.remarks.warnings.append(f"has {len(blocks)} blocks, and only the first is read; `block` chooses another")
    return table
