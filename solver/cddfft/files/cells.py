"""From a line of a table to its cells, and from a header to the names that line up with them."""

import csv
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

IsHeader = Callable[[list[str]], bool]
# Two spaces stand for any wider gap, which parts names of several words.
DELIMITERS = ("\t", ";", ",", "|", " ", "  ")
_MARK = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|%|!|//)[#%!/ ]*")
SCATTER = re.compile(r" ?\(?(?:±|\+/?-) ?[\d.,]+(?:[eE][-+]?\d+)?\)?")  # as in 190 ± 3
_NUMERIC = re.compile(rf"[-+]?[.,]?\d[\d.,'’ ]*([eEdD][-+]?\d+)?({SCATTER.pattern})? ?[%°]?")
_NO_VALUE = re.compile(r"[-+]?(nan|inf(inity)?|n[/.]?a\.?|null|none|#.*|[-–—]*)", re.I)
_SMALL_WORDS = frozenset({"of", "the", "in", "for", "and", "with", "from", "is", "are"})
LINES_ABOVE_HEADER = 500


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == "  ":
        return [cell.strip('" ') for cell in re.split(r"\s{2,}|\t", line.strip())]
    if delimiter == " ":
        # A scatter belongs to the number before it, and a unit in brackets to the name.
        line = re.sub(r"\s*±\s*", "±", line) if "±" in line else line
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


def is_blank(cell: str) -> bool:
    """Whether it is empty, or stands for a missing value."""
    return bool(_NO_VALUE.fullmatch(cell))


def is_words(cell: str) -> bool:
    return not (is_blank(cell) or re.match(r"[-+.,]?\d", cell))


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


def spellings(line: str, is_header: IsHeader) -> Iterator[tuple[list[str], str]]:
    """A comment mark may stand for a column, as the # of a row number does, or for none."""
    mark = _MARK.match(line)
    bare = line[mark.end() :] if mark else line
    for delimiter in DELIMITERS:
        if delimiter not in line or len(line) >= 100_000:
            continue
        percent = [line] if mark and mark[1] == "%" and " " not in delimiter else []  # as in "% strain"
        for text in dict.fromkeys((*percent, bare, bare.lstrip("\t;,| ") if mark else bare)):
            names = split(text, delimiter)
            is_sentence = delimiter == " " and not _SMALL_WORDS.isdisjoint(names)
            if not is_sentence and is_header(names):
                yield names, delimiter


def _has_number(line: str) -> bool:
    return not is_comment(line) and any(map(is_numeric, re.split(r'[\s",;|]+', line)))


def delimiter_of(row: str, count: int) -> str:
    """For a row without a header: one that gives so many numbers, or else the first that gives several, or any."""
    parts = {delimiter: list(filter(None, split(row, delimiter))) for delimiter in ("\t", ";", "|", " ", ",")}
    plain = [key for key, cells in parts.items() if all(is_numeric(c) and c[-1] != "," and " " not in c for c in cells)]
    fitting = [key for key in plain if len(parts[key]) == count] + [key for key in plain if len(parts[key]) > 1]
    return next(iter(fitting + plain + [key for key in "\t;|," if key in row]), " ")


def _lined_up(line: int, ways: list[tuple[list[str], str]], row: str) -> Header:
    """The spelling of the header that has as many names as the row has cells, if any has."""
    for names, delimiter in ways:
        if len(cells := split(row, delimiter)) == len(names) or width(cells) == width(names):
            return Header(line, names, delimiter)
    for names, _ in ways:
        delimiter = delimiter_of(row, width(names))
        decimal_commas = delimiter == "," and len(split(row, ways[0][1])) > 1
        if width(split(row, delimiter)) == width(names) and not decimal_commas:
            return Header(line, names, delimiter)
    return Header(line, *ways[0])


def _without_cut_names(line: str, ways: list[tuple[list[str], str]], row: str) -> list[tuple[list[str], str]]:
    """A line such as `Width strain,Stress`, which the row's delimiter parts, is not parted at its spaces."""
    delimiter = delimiter_of(row, 0)
    is_parted = delimiter != " " and width(split(line, delimiter)) == width(split(row, delimiter)) > 1
    return [way for way in ways if way[1].strip(" ") or not is_parted]


def headers(lines: list[str], is_header: IsHeader) -> Iterator[Header]:
    """The lines that head rows of numbers. A title may name the columns too, so it is the last before them."""
    waiting: tuple[int, list[tuple[list[str], str]]] | None = None
    shapes: set[tuple[str, int]] = set()  # of the headers so far
    for number, line in enumerate(lines):
        # A row is no header, though a label such as area1.tif may resemble a name.
        is_its_row = (
            number < LINES_ABOVE_HEADER and _has_number(line) and any(len(split(line, d)) == n for d, n in shapes)
        )
        if number < LINES_ABOVE_HEADER and not is_its_row and (ways := list(spellings(line, is_header))):
            waiting = number, ways
            shapes |= {(mark, len(names)) for names, mark in ways if mark != " " and not any(map(is_numeric, names))}
        elif waiting and _has_number(line):
            if ways := _without_cut_names(lines[waiting[0]], waiting[1], line):
                yield _lined_up(waiting[0], ways, line)
            waiting = None
        elif not waiting and number >= LINES_ABOVE_HEADER:
            return
    if waiting:
        yield Header(waiting[0], *waiting[1][0])


def repeats(line: str, header: Header) -> bool:
    names = list(filter(None, header.names))
    return names[-1] in line and any(spellings(line, lambda cells: list(filter(None, cells)) == names))
