"""Tables as spreadsheets, scripts and testing machines save them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise

from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files import layouts
from cddfft.files.cells import (
    SCATTER,
    Header,
    IsHeader,
    headers,
    is_comment,
    is_numeric,
    is_words,
    repeats,
    split,
    width,
)
from cddfft.files.numbers import to_numbers
from cddfft.files.remarks import Remarks, counted
from cddfft.files.units import unit_named

_FREE_TEXT = re.compile(r"note|comment|remark|label|bemerk|kommentar|remarque", re.I)
_COUNTER = re.compile(r"time|zeit|temps|grain|index|point|step|(\b|_)(t|id|n[or]?)\b", re.I)
_SUMMARY = re.compile(
    r"(total|sum|count|mean|average|avg|median|sd|std|st(d|andard)?\.? ?dev(iation)?|min(imum)?|max(imum)?|mittelwert"
    r"|standardabweichung|moyenne)( value)?( ?\(.*\))?[.:]?",
    re.I,
)
_MOST_HEADERS = 10


@dataclass(frozen=True)
class Table:
    names: list[str]
    units: list[str]  # from a row of units under the header, or else empty
    rows: list[list[str]]
    lines: list[int]
    delimiter: str
    preamble: list[str]  # the lines above the header
    remarks: Remarks
    values: int  # in its longest row, with the empty ones

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def suffix(self, column: int) -> str:
        """The % or ° that ends every filled cell of a column, as spreadsheets format them."""
        ends = {row[column][-1:] for row in self.rows} - {""}
        return ends.pop() if ends in ({"%"}, {"°"}) else ""

    def numbers(self, columns: Sequence[int], small: bool = False) -> Array:
        """Without their scatter. All cells together decide what a comma means."""
        suffixes = {column: self.suffix(column) for column in columns}
        cells = [row[column].removesuffix(suffixes[column]).strip() for row in self.rows for column in columns]
        cells = [SCATTER.sub("", cell) if "±" in cell or "+" in cell else cell for cell in cells]
        return to_numbers(cells, self.lines, [self.names[column] for column in columns], small)

    def keeping(self, kept: Iterable[bool], others: str = "") -> Table:
        """`others` describes the remaining rows, for a note."""
        kept = list(kept)
        if others and not all(kept):
            first = self.lines[kept.index(False)]
            self.remarks.notes.append(f"left out: {counted(kept.count(False), 'row')} {others}, from line {first}")
        return replace(self, rows=list(compress(self.rows, kept)), lines=list(compress(self.lines, kept)))

    def summaries(self, column: int) -> list[str]:
        """For each row, the label left of that column that calls it a mean or the like, if it has one."""
        return [next(filter(_SUMMARY.fullmatch, row[:column]), "") for row in self.rows]

    def without_summaries(self, column: int) -> Table:
        kept = [not label for label in self.summaries(column)]
        if kept != sorted(kept, reverse=True):
            line = self.lines[kept.index(False)]
            self.remarks.warnings.append(
                f"line {line} is taken as a summary, though other rows follow; if not, rename it"
            )
        return self.keeping(kept, "with a summary")

    def counts_rows(self, column: int) -> bool:
        return _counts_rows(self.cells(column))

    def line_up(self, used: Sequence[int], strict: bool) -> None:
        """Where the header has more names than the rows have values, the surplus may stand before a used column.

        That is ruled out if the columns before them are text or count the rows. Otherwise it is an error, or without
        `strict` a warning.
        """
        if not (surplus := list(filter(None, self.names[self.values :]))):
            return
        problem = f"its header has {width(self.names)} names, but its rows have only {counted(self.values, 'value')}"
        unused = [self.cells(column) for column in range(max(used)) if column not in used]
        certain = all(map(_FREE_TEXT.search, surplus)) or all(map(_is_label, unused))
        if max(used) >= self.values or (not certain and (strict or self.delimiter == " ")):
            raise InputError(f"{problem}, so it is not clear which column is which; correct the header")
        remarks = self.remarks.notes if certain else self.remarks.warnings
        remarks.append(f"{problem}; the columns are counted from the left, so {', '.join(surplus)} is taken as empty")


def _counts_rows(cells: list[str]) -> bool:
    return all(map(str.isdecimal, cells)) and all(int(b) - int(a) == 1 for a, b in pairwise(cells))


def _is_label(cells: list[str]) -> bool:
    return not any(map(is_numeric, cells)) or (len(cells) > 1 and _counts_rows(cells))


def _is_units_row(cells: list[str]) -> bool:
    return all(
        re.fullmatch(r"[(\[]?(1|1? ?/[^\d]*|[^\d]*|.*(mm?|in|s)\^?-?[123²])[)\]]?", cell) for cell in cells
    ) and not all(cell.lower() in ("", "1", "nan", "inf", "n/a", "na") for cell in cells)


def _end_of_rows(rows: list[list[str]]) -> int:
    """Where a footer or another table begins. A bad row among good ones is neither, and stays to be named."""
    led_by_numbers = is_numeric(rows[0][0])
    for number, cells in enumerate(rows):
        if led_by_numbers and is_words(cells[0]):
            other_table = width(cells) > 1 and all(map(is_words, filter(None, cells)))
            if other_table or not any(is_numeric(row[0]) for row in rows[number:]):
                is_under_its_count = other_table and number > 1 and width(rows[number - 1]) == 1
                return number - 1 if is_under_its_count else number
    return len(rows)


def _cells_of_row(line: str, header: Header) -> list[str]:
    """A # starts a remark only after a whole row that ends in a number. Elsewhere it may be part of a label."""
    if "#" in line:
        cells, count = split(re.sub(r'\s#[^"]*$', "", line), header.delimiter), width(header.names)
        if width(cells) == count and is_numeric(cells[count - 1]):
            return cells
    return split(line, header.delimiter)


def _block(header: Header, lines: list[str], preamble: list[str], last: int) -> tuple[Table, int]:
    """The rows between the header and the line `last`, and the line after them."""
    names, units, remarks = header.names, list[str](), Remarks()
    rows: list[list[str]] = []
    numbers, has_units_row = [], False
    for number, line in enumerate(lines[header.line + 1 : last], start=header.line + 2):
        cells = _cells_of_row(line, header)
        percent_first = (
            cells[:1] == ["%"] and not (rows or units) and (header.delimiter != " " or width(cells) == width(names))
        )
        if not any(cells) or (is_comment(line) and not percent_first) or (rows and cells == units):
            has_units_row |= len(cells) == len(names) > 1 and not any(cells)  # an empty one
            if re.match(r"#\d+$", cells[0] if cells else "") and width(cells) == width(names) > 1:
                remarks.warnings.append(f"line {number} is a comment; if {cells[0]} names a row, remove the #")
        elif not (rows or units) and _is_units_row(cells) and (not has_units_row or any(map(unit_named, cells))):
            units, has_units_row = cells, True
        elif not rows and has_units_row and len(names) > 1 and all(map(is_words, filter(None, cells))):
            remarks.notes.append(f"line {number} is taken as a comment on the columns")  # as Origin writes them
        else:
            rows.append(cells)
            numbers.append(number)
    if rows and (end := _end_of_rows(rows)) < len(rows):
        if last == len(lines) or any(is_numeric(row[0]) for row in rows[end:]):  # else it is the next preamble
            first, *others = rows[end]
            is_full = (
                width(rows[end]) == width(rows[0]) and any(map(is_numeric, others)) and not _SUMMARY.fullmatch(first)
            )
            text = f"the text from line {numbers[end]} is left out, as its first cell {first!r:.30} is no number"
            (remarks.warnings if is_full else remarks.notes).append(text)
        rows, numbers = rows[:end], numbers[:end]
    # R and pandas write row numbers that have no name.
    one_more = len(rows) > 1 and all(width(row) == width(names) + 1 for row in rows) and not _COUNTER.search(names[0])
    if one_more and _counts_rows([row[0] for row in rows]):
        remarks.notes.append("its first column has no name and counts the rows, so it is left out")
        rows = [row[1:] for row in rows]
    units = [cell.strip("()[] ") for cell in (units + [""] * len(names))[: len(names)]]
    table = Table(names, units, rows, numbers, header.delimiter, preamble, remarks, max(map(len, rows), default=0))
    return table, numbers[-1] if numbers else header.line + 1


def _blocks(header: Header, lines: list[str], others: list[int]) -> Iterator[Table]:
    """One for each time that the header stands in the file. The lines `others` head other tables."""
    starts = [header.line, *(n for n in range(header.line + 1, len(lines)) if repeats(lines[n], header))]
    is_nameless = header.names[0] == "column 1"  # then its line is the last of the preamble
    first = 0
    for start, last in pairwise([*starts, len(lines)]):
        end = min([last, *(line for line in others if line > start)])
        preamble = lines[first : start + 1] if is_nameless else lines[first:start]
        table, first = _block(header._replace(line=start), lines, preamble, end)
        if table.rows:
            yield table


def _rows_of_numbers(tables: list[Table], most: int | None = None) -> int:
    return sum(sum(map(is_numeric, row)) > 1 for table in tables for row in table.rows[:most])


def _padded(table: Table) -> Table:
    count = len(table.names)
    for line, cells in zip(table.lines, table.rows, strict=True):
        if any(cells[count:]):
            hint = "; with decimal commas, separate the columns by semicolons" if table.delimiter == "," else ""
            raise InputError(f"line {line}: has {len(cells)} values under {count} column names{hint}")
    return replace(table, rows=[(cells + [""] * count)[:count] for cells in table.rows])


def blocks_by_names(lines: list[str], is_header: IsHeader, may_be_one_column: bool) -> list[Table]:
    """The rows under each copy of the header, or nothing if no line is one.

    If `is_header` accepts different lines, as in a summary above the data, the one with the most rows counts.
    """
    if legend := layouts.by_legend(lines):
        return [_padded(_block(legend, lines, lines[: legend.line + 1], len(lines))[0])]
    if may_be_one_column and (column := layouts.one_column(lines, is_header)):
        return list(map(_padded, _blocks(*column, [])))
    found: dict[tuple[str, ...], Header] = {}
    for header in headers(lines, is_header):
        found.setdefault(tuple(header.names), header)
    # A comment or a row may name the columns too, and does not end the table.
    ends = [h.line for h in found.values() if not (is_comment(lines[h.line]) or any(map(is_numeric, h.names)))]
    choices = [list(_blocks(header, lines, ends)) for header in list(found.values())[:_MOST_HEADERS]]
    blocks = max(reversed(choices), key=_rows_of_numbers) if choices[1:] else next(iter(choices), [])
    for tables in choices:
        if _rows_of_numbers(tables[:1], most=5) and not any(tables[0].lines[-1] in each.lines for each in blocks):
            blocks[0].remarks.notes.append(f"the shorter table on line {tables[0].lines[0]} is left out")
    return list(map(_padded, blocks))


def blocks_by_shape(lines: list[str], count: int) -> list[Table]:
    """The rows of numbers, whatever their columns are called."""
    header = layouts.by_shape(lines, count)
    return list(map(_padded, _blocks(header, lines, []))) if header else []


def chosen_block(blocks: list[Table], number: int | None, join: bool) -> Table:
    """The one that the key `block` names; or else all as one table, or the first."""
    if number and number > len(blocks):
        raise InputError(f"has {counted(len(blocks), 'block')} of rows, so no `block` {number}")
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
