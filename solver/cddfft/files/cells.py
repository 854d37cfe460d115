"""From a line of a table to its cells, and from a header to the names that line up with them."""

import csv
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

IsHeader = Callable[[list[str]], bool]
# Two spaces stand for any wider gap, which parts names of several words.
DELIMITERS = ("\t", ";", ",", "|", " ", "  ")
_MARK = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|%|!|//)[#%!/ ]*")
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,'’ ]*([eEdD][-+]?\d+)? ?[%°]?")
_LINES_ABOVE_HEADER = 500


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == "  ":
        return [cell.strip('" ') for cell in re.split(r"\s{2,}|\t", line.strip())]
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


def is_numeric(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell))


def is_comment(line: str) -> bool:
    return bool(_MARK.match(line))


def is_row(line: str) -> bool:
    return bool(line.strip(' \t;,"')) and not is_comment(line)


def width(cells: list[str]) -> int:
    """Without the empty ones at the end."""
    return max((number for number, cell in enumerate(cells, start=1) if cell), default=0)


class Header(NamedTuple):
    line: int  # from 0; the one above the rows, for a list without a header
    names: list[str]
    delimiter: str  # that of the rows


def _spellings(line: str, is_header: IsHeader) -> Iterator[tuple[list[str], str]]:
    """A comment mark may stand for a column, as the # of a row number does, or for none."""
    mark = _MARK.match(line)
    bare = line[mark.end() :] if mark else line
    for delimiter in (each for each in DELIMITERS if each in line and len(line) < 100_000):
        percent = [line] * bool(mark and mark[1] == "%" and " " not in delimiter)  # as in "% strain"
        for text in dict.fromkeys((*percent, bare, bare.lstrip("\t;,| ") if mark else bare)):
            if is_header(names := split(text, delimiter)):
                yield names, delimiter


def _has_number(line: str) -> bool:
    return not is_comment(line) and any(map(is_numeric, re.split(r'[\s",;|]+', line)))


def delimiter_of(row: str, count: int) -> str:
    """For a row without a header: one that gives so many numbers, or else the first that gives only numbers."""
    parts = {delimiter: list(filter(None, split(row, delimiter))) for delimiter in ("\t", ";", "|", " ", ",")}
    plain = [key for key, cells in parts.items() if all(is_numeric(c) and c[-1] != "," and " " not in c for c in cells)]
    return next((key for key in plain if len(parts[key]) == count), plain[0] if plain else " ")


def _lined_up(line: int, spellings: list[tuple[list[str], str]], row: str) -> Header:
    """The spelling of the header that has as many names as the row has cells, if any has."""
    for names, delimiter in spellings:
        if len(cells := split(row, delimiter)) == len(names) or width(cells) == width(names):
            return Header(line, names, delimiter)
    for names, _ in spellings:
        delimiter = delimiter_of(row, width(names))
        decimal_commas = delimiter == "," and len(split(row, spellings[0][1])) > 1
        if width(split(row, delimiter)) == width(names) and not decimal_commas:
            return Header(line, names, delimiter)
    return Header(line, *spellings[0])


def headers(lines: list[str], is_header: IsHeader) -> Iterator[Header]:
    """The lines that head rows of numbers. A title may name the columns too, so it is the last before them."""
    waiting: tuple[int, list[tuple[list[str], str]]] | None = None
    for number, line in enumerate(lines):
        if number < _LINES_ABOVE_HEADER and (spellings := list(_spellings(line, is_header))):
            waiting = number, spellings
        elif waiting and _has_number(line):
            yield _lined_up(*waiting, line)
            waiting = None
        elif not waiting and number >= _LINES_ABOVE_HEADER:
            return
    if waiting:
        yield Header(waiting[0], *waiting[1][0])


def repeats(line: str, header: Header) -> bool:
    names = list(filter(None, header.names))
    return names[-1] in line and any(_spellings(line, lambda cells: list(filter(None, cells)) == names))
