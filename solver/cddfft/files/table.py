"""Tables as spreadsheets and testing machines save them."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cddfft import limits
from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files.text import read_text

_DELIMITERS = ("\t", ";", ",", "|", " ")
_LINES_ABOVE_HEADER = 500
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?") for mark, other in (",.", ".,")}
_SPACED = re.compile(r"(?<=\d)[ '’](?=\d{3}(\D|$))")


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        # A unit in brackets belongs to the name before it.
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^\s"(\[]+(?:\s*[(\[][^)\]]*[)\]])?|\S+', line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else None
    except csv.Error:
        cells = None
    return [cell.strip() for cell in cells or line.split(delimiter)]


def simplified(name: str) -> str:
    """A column name without letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def to_numbers(cells: Sequence[str], lines: Sequence[int], names: Sequence[str], small: bool = False) -> Array:
    """The cells, given row by row, as an array of shape (row, column).

    All cells together decide what a comma means. `small` says that no value reaches 1000.
    """
    texts = [_SPACED.sub("", cell) if " " in cell or "'" in cell or "’" in cell else cell for cell in cells]
    with_comma = [index for index, text in enumerate(texts) if "," in text]

    def place(index: int) -> str:
        return f"line {lines[index // len(names)]}, column {names[index % len(names)]}"

    if with_comma:
        decimal = small or any(not _GROUPED[","].fullmatch(texts[index]) for index in with_comma)
        points = [index for index, text in enumerate(texts) if "." in text and not _GROUPED["."].fullmatch(text)]
        if decimal and points:
            raise InputError(
                f"{place(with_comma[0])}: {cells[with_comma[0]]!r} has a decimal comma, but {place(points[0])} "
                "has a decimal point; use one of the two"
            )
        if not decimal and not points:
            raise InputError(
                f"{place(with_comma[0])}: the comma in {cells[with_comma[0]]!r} may mark decimals or thousands; "
                "save the file with decimal points"
            )
        marks = str.maketrans({",": "."} if small else {",": ".", ".": ""} if decimal else {",": ""})
        texts = [text.translate(marks) for text in texts]
    for index, text in enumerate(texts):
        if not _NUMBER.fullmatch(text):
            cause = f"{cells[index]!r:.40} is not a finite number" if text else "the value is missing"
            raise InputError(f"{place(index)}: {cause}; correct it or remove the row")
    values = np.array(texts, dtype=float)
    for index in np.flatnonzero(~np.isfinite(values))[:1]:
        raise InputError(f"{place(index)}: {cells[index]!r:.40} is not a finite number")
    return values.reshape(-1, len(names))


@dataclass(frozen=True)
class Table:
    path: Path
    names: list[str]
    units: list[str]  # from a row of units under the header, or else empty
    rows: list[list[str]]
    lines: list[int]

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


def _is_units_row(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[(\[]?(1|[^\d]*|.*mm\^?[2²])[)\]]?", cell) for cell in cells) and not all(
        cell.lower() in ("", "1", "nan", "inf", "n/a", "na") for cell in cells
    )


def read_table(path: Path, is_header: Callable[[list[str]], bool], expected: str) -> Table:
    """The rows under the first line that `is_header` accepts. `expected` describes that line, for the error."""
    lines = read_text(path, limits.TABLE_BYTES).split("\n")
    candidates = (
        (number, delimiter, _split(line.lstrip("# ") if line.lstrip().startswith("#") else line, delimiter))
        for number, line in enumerate(lines[:_LINES_ABOVE_HEADER])
        for delimiter in _DELIMITERS
        if delimiter in line and len(line) < 100_000
    )
    headers = [found for found in candidates if is_header(found[2])]
    if not headers:
        first = next((line for line in lines if line.strip()), "")
        raise InputError(f"{path}: has no header row with {expected}; its first line is {first[:80]!r}")
    # A title may name the columns too. The header is the last such line before the numbers.
    numeric = (n for n in range(headers[0][0], len(lines)) if re.match(r'[\s",;|]*[-+]?[.,]?\d', lines[n]))
    first_data = next(numeric, len(lines))
    start = max(found[0] for found in headers if found[0] <= first_data)
    _, delimiter, names = next(found for found in headers if found[0] == start)

    rows: list[list[str]] = []
    numbers, units = [], [""] * len(names)
    for number, line in enumerate(lines[start + 1 :], start=start + 2):
        cells = _split(line, delimiter)
        if not any(cells) or re.match(r"\s*#(?![A-Z/0]+[!?]|N/A)", line) or cells == names:
            continue
        if any(cells[len(names) :]):
            hint = "; with decimal commas, separate the columns by semicolons" if delimiter == "," else ""
            raise InputError(f"{path}: line {number}: has {len(cells)} values under {len(names)} column names{hint}")
        cells = (cells + [""] * len(names))[: len(names)]
        if not rows and not any(units) and _is_units_row(cells):
            units = [cell.strip("()[] ") for cell in cells]
        else:
            rows.append(cells)
            numbers.append(number)
    if not rows:
        raise InputError(f"{path}: has no rows under its header on line {start + 1}")
    return Table(path, names, units, rows, numbers)
