"""The lines of a table's file: those of a text in any code page, or of each sheet of a workbook."""

import re
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cddfft import limits
from cddfft.errors import InputError
from cddfft.files.remarks import Remarks
from cddfft.files.text import check_file, is_unicode, read_text

_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1257, 936, 932, 949, 950, 850)),
    "mac_roman",
)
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
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = [list(map(_cell_text, row)) for row in sheet.iter_rows()]
    width = max(map(len, rows), default=0)
    if width * len(rows) > limits.TABLE_BYTES:
        raise InputError(f"its sheet {sheet.title!r} spans too many cells; copy the table to a new one")
    return ["\t".join(row + [""] * (width - len(row))) for row in rows]


def _workbook(path: Path, wanted: int | str | None) -> dict[str, list[str]]:
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # of styles that it does not know
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > 4 * limits.TABLE_BYTES:
                raise InputError("is too large when unpacked; save the table alone as CSV")
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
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
    return {"": read_text(path, limits.TABLE_BYTES, encoding or "cp1252").split("\n")}
