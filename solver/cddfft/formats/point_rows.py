"""The rows of numbers in a map. No EBSD software writes thousands separators."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from cddfft import limits
from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files.cells import is_numeric, is_row
from cddfft.files.numbers import to_numbers
from cddfft.files.text import text_blocks

_SAMPLE_ROWS = 2000
_FEWEST_COLUMNS = 5
# Only a threshold needs these, so whatever stands there in place of a number, such as -1.#IND, is no error.
_QUALITIES = ("quality", "fit", "mad", "bands", "deviation")
_WORTH_PANDAS = 2**22  # characters; it parses twice as fast as NumPy, but is slow to import


def first_lines(path: Path) -> list[str]:
    """The header, and the rows of the first few megabytes."""
    return next(text_blocks(path, limits.DATA_BYTES)).split("\n")


def _parsed(text: str) -> Array:
    """Raises ValueError unless all rows are numbers, and equally many."""
    if len(text) > _WORTH_PANDAS:
        import pandas as pd

        with suppress(ValueError):
            keys: dict[str, Any] = {"sep": r"\s+", "header": None, "comment": "#", "dtype": float, "na_filter": False}
            return np.asarray(pd.read_csv(io.BytesIO(text.encode()), **keys))
    with warnings.catch_warnings(action="ignore"):  # of a block without rows
        return np.loadtxt(io.StringIO(text), ndmin=2)


class PointRows:
    def __init__(self, path: Path, lines: list[str], start: int, names: int = 0) -> None:
        """The rows begin at `start` in the `first_lines`. `names` is the number of those in the header, if any."""
        self._path, self._start = path, start
        self.words: dict[str, str] = {}  # to replace, such as the names of phases
        rows = [line for line in lines[start:] if is_row(line)]
        if not rows:
            raise InputError("has no points after its header")
        first = rows[0].strip()
        commas_separate = len(first.replace(";", " ").split()) < _FEWEST_COLUMNS or re.search(r",\s|\.\d*,", first)
        self._marks = str.maketrans({",": " " if commas_separate else ".", ";": " ", '"': " "})
        # An empty cell keeps its place, where the delimiters line up with the header.
        marks = "\t;," if commas_separate else "\t;"
        self._delimiter = next((mark for mark in marks if rows[0].count(mark) == names - 1 > 0), None)
        self._sample = rows[:: 1 + len(rows) // _SAMPLE_ROWS]

    def _plain(self, text: str) -> str:
        for word, number in self.words.items():
            text = text.replace(word, number)
        if (mark := self._delimiter) and any(gap in f"\n{text}\n" for gap in (2 * mark, f"\n{mark}", f"{mark}\n")):
            text = re.sub(f"(?m)(?<![^{mark}\n])(?={mark})|(?<={mark})$", "nan", text)
        return text.translate(self._marks)

    @property
    def sample(self) -> list[list[str]]:
        """Rows from all over the first lines."""
        return [self._plain(line).split() for line in self._sample]

    @property
    def width(self) -> int:
        return int(np.median([len(cells) for cells in self.sample]) + 0.5)

    def _blocks(self) -> Iterator[tuple[int, str]]:
        """Each with the number of its first line."""
        line = self._start + 1
        for number, text in enumerate(text_blocks(self._path, limits.DATA_BYTES)):
            text = text if number else text.split("\n", self._start)[-1]
            yield line, text
            line += text.count("\n")

    def _parsed_by_line(self, first: int, text: str, columns: dict[str, int], usual: int, may_be_nan: Array) -> Array:
        """The slow way, which names the line."""
        rows = {n: self._plain(line).split() for n, line in enumerate(text.split("\n"), first) if is_row(line)}
        for number, row in rows.items():
            if len(row) < usual:
                raise InputError(f"line {number}: has {len(row)} values, not {usual}; is it cut short?")
        cells = [row[column] for row in rows.values() for column in columns.values()]
        blank = np.array([cell.lower().lstrip("+-") == "nan" for cell in cells], bool).reshape(-1, len(columns))
        blank &= may_be_nan
        for k, name in enumerate(columns):
            if name in _QUALITIES:
                blank[:, k] = [not is_numeric(cell) for cell in cells[k :: len(columns)]]
        cells = ["0" if is_blank else cell for cell, is_blank in zip(cells, blank.ravel(), strict=True)]
        return np.where(blank, np.nan, to_numbers(cells, list(rows), list(columns)))

    def read(self, columns: dict[str, int]) -> dict[str, Array]:
        """By name. All but x and y may be NaN."""
        parts, usual = [], max(self.width, max(columns.values()) + 1)
        may_be_nan = np.array([name not in ("x", "y") for name in columns])
        for first, text in self._blocks():
            try:
                values = _parsed(self._plain(text))
                part = values[:, list(columns.values())] if values.shape[1] >= usual else None
            except ValueError:
                part = None
            if part is None or not (np.isfinite(part) | (np.isnan(part) & may_be_nan)).all():
                part = self._parsed_by_line(first, text, columns, usual, may_be_nan)
            parts.append(part)
        return {name: np.concatenate([part[:, k] for part in parts]) for k, name in enumerate(columns)}


def stacked(values: dict[str, Array], *names: str) -> Array:
    """Takes them out of `values`, to free their memory."""
    return np.stack([values.pop(name) for name in names], axis=-1)
