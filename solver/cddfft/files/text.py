"""The one place in which users' text files are opened and decoded."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from cddfft import limits
from cddfft.errors import InputError

_BLOCK = 2**23
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTAINERS = {
    b"PK\x03\x04": "a workbook or zip archive",
    b"\xd0\xcf\x11\xe0": "an .xls workbook",
    b"\x1f\x8b": "gzip-compressed",
    b"\x89HDF": "an HDF5 or NetCDF file",
}
# What word processors and spreadsheets put in place of a space or a minus, and marks that they leave.
_LOOKALIKES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": ""})


def check_file(path: Path, limit: int) -> None:
    """Refuse a path that is not a readable file of at most `limit` bytes."""
    try:
        if not path.is_file():
            cause = "is not a regular file" if path.exists() else "no such file"
            raise InputError(f"{path}: {cause}; a relative path starts at the file that names it")
        size = path.stat().st_size
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if size > limit:
        raise InputError(f"{path}: has {size / 2**20:.0f} MiB, and the limit for such a file is {limit // 2**20} MiB")
    if size == 0:
        raise InputError(f"{path}: the file is empty")


def file_stamp(path: Path) -> tuple[int, int]:
    """Changes when the file does: a key for caches."""
    check_file(path, limits.DATA_BYTES)
    status = path.stat()
    return status.st_ctime_ns, status.st_size


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) // 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def is_unicode(path: Path) -> bool:
    data = path.read_bytes()
    return bool(_wide_encoding(data[:400])) or data.decode("utf-8", "ignore").encode() == data


def _decode(data: bytes, code_page: str) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Numbers and keys are ASCII in every code page, so the choice affects names and comments only.
        return data.removeprefix(codecs.BOM_UTF8).decode(code_page, errors="replace")


def text_blocks(path: Path, limit: int, code_page: str = "cp1252") -> Iterator[str]:
    """The text in pieces of whole lines, so that a large map is never in memory as text."""
    check_file(path, limit)
    with path.open("rb") as file:
        head = file.read(400)
    for mark, kind in _CONTAINERS.items():
        if head.startswith(mark):
            raise InputError(f"{path}: is {kind}, not text; save it as plain text or CSV")
    encoding = _wide_encoding(head)
    try:
        with path.open("r" if encoding else "rb", encoding=encoding, newline=encoding and "\n") as stream:
            while block := stream.read(_BLOCK) + stream.readline():
                text = block if encoding else _decode(block, code_page)
                if "\0" in text:
                    raise InputError(f"{path}: holds NUL bytes, so it is damaged or not text")
                text = text.translate(_LOOKALIKES).replace("\r\n", "\n")
                yield re.sub(r"\r+\n?", "\n", text) if "\r" in text else text
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: is damaged or not text ({error.encoding}: {error.reason})") from None


def read_text(path: Path, limit: int, code_page: str = "cp1252") -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, or else of one in that code page, with plain line ends."""
    return "".join(text_blocks(path, limit, code_page))
