"""The lines of a table's file: those of a text in any code page, or of each sheet of a workbook."""

import re
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cddfft import limits
from cddfft.errors import InputError
from cddfft.files.cells import LINES_ABOVE_HEADER, is_numeric
from cddfft.files.remarks import Remarks
from cddfft.files.text import check_file, is_unicode, read_text

_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1257, 936, 932, 949, 950, 850)),
    "mac_roman",
)
_MOST_CELLS = 5_000_000
_MISREAD_LETTER = re.compile("[a-z][³¹¼½¾£¥][a-z]")
_UNITS_BEYOND_ASCII = ("µm", "°c", "℃", "mm²", "мм", "мкм", "мпа")


def is_workbook(path: Path) -> bool:
    check_file(path, limits.TABLE_BYTES)
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"


def _cell_text(cell: Any) -> str:
    """A percentage stands as the sheet shows it."""
    if isinstance(cell.value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return f"{100 * cell.value:.15g}%"
    return "" if cell.value is None else " ".join(str(cell.value).replace('"', "'").replace("−", "-").split())


def _sheet_lines(sheet: Any) -> list[str]:
    if sheet.max_row * sheet.max_column > _MOST_CELLS:
        raise InputError(f"its sheet {sheet.title!r} spans over {_MOST_CELLS:,} cells; save the table alone as CSV")
    rows = [list(map(_cell_text, row)) for row in sheet.iter_rows()]
    for merged in sheet.merged_cells.ranges:  # a value holds for all its rows, but a heading stands once
        first, *others = rows[merged.min_row - 1 : merged.max_row]
        if any(map(is_numeric, first)):
            for row in others:
                row[merged.min_col - 1] = first[merged.min_col - 1]
    return ["\t".join(row) for row in rows]


def _unwrapped(lines: list[str]) -> list[str]:
    """A quoted heading may take several lines. It moves to the last of them, so that the rows keep their numbers."""
    for number in range(min(len(lines), LINES_ABOVE_HEADER)):
        closing = [n for n, text in enumerate(lines[number + 1 : number + 9], number + 1) if text.count('"') % 2]
        if closing and lines[number].count('"') % 2 and re.search(r'(^|[,;\t])"[^"]*$', lines[number]):
            lines[number : closing[0] + 1] = [""] * (closing[0] - number) + [" ".join(lines[number : closing[0] + 1])]
    return lines


def _workbook(path: Path, wanted: int | str | None) -> dict[str, list[str]]:
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # of styles that it does not know
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > limits.TABLE_BYTES:
                raise InputError("is too large when unpacked; save the table alone as CSV")
            sheets = openpyxl.load_workbook(file, data_only=True).worksheets
            named = [sheet for sheet in sheets if sheet.title.casefold() == str(wanted).casefold()]
            numbered = sheets[wanted - 1 : wanted] if isinstance(wanted, int) else []
            if wanted and not (named or numbered):
                raise InputError(f"sheet: there is no {wanted!r}; it has {', '.join(s.title for s in sheets)}")
            return {sheet.title: _sheet_lines(sheet) for sheet in named or numbered or sheets}
    except InputError:
        raise
    except Exception as error:  # a damaged archive raises errors of many libraries
        cause = f"{type(error).__name__}: {error!s:.80}"
        raise InputError(f"is not a whole .xlsx workbook ({cause}); save it as .xlsx or CSV") from None


def _code_page(path: Path, names: Iterable[str]) -> str:
    """The first that shows the most of these names and of the usual units, and then the fewest signs within words."""
    with path.open("rb") as file:
        head = file.read(2**16)
    sought = [text.casefold() for text in (*names, *_UNITS_BEYOND_ASCII) if not text.isascii()]
    texts = {page: head.decode(page, "replace").casefold() for page in _CODE_PAGES}
    found = {page: sum(each in text for each in sought) for page, text in texts.items()}
    return min(texts, key=lambda page: (-found[page], len(_MISREAD_LETTER.findall(texts[page]))))


def sheets_of(
    path: Path, sheet: int | str | None, encoding: str | None, names: Iterable[str], remarks: Remarks
) -> dict[str, list[str]]:
    """By title. A text is one sheet without a title. `names` are those that the user expects in it."""
    if is_workbook(path):
        return _workbook(path, sheet)
    if sheet:
        raise InputError("sheet: does not apply, as the file is no .xlsx workbook; remove it")
    if not encoding and not is_unicode(path):
        encoding = _code_page(path, names)
        remarks.notes.append(f"its code page is {encoding} (assumed; `encoding` changes it)")
    return {"": _unwrapped(read_text(path, limits.TABLE_BYTES, encoding or "cp1252").split("\n"))}
