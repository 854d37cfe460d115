"""Numbers as people and their spreadsheets write them."""

import re
from collections.abc import Sequence

import numpy as np

from cddfft.arrays import Array
from cddfft.errors import InputError

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_FORTRAN = re.compile(r"[-+]?\d*\.\d+[dD][-+]?\d+")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?") for mark, other in (",.", ".,")}
_SPACED = re.compile(r"(?<=\d)[ '’](?=\d{3}(\D|$))")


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
        if _NUMBER.fullmatch(text):
            continue
        if not _FORTRAN.fullmatch(text):
            cause = f"{cells[index]!r:.40} is not a finite number" if text else "the value is missing"
            raise InputError(f"{place(index)}: {cause}; correct it or remove the row")
        texts[index] = text.lower().replace("d", "e")
    values = np.array(texts, dtype=float)
    if not np.isfinite(values).all():
        index = int(np.isfinite(values).argmin())
        raise InputError(f"{place(index)}: {cells[index]!r:.40} is not a finite number")
    return values.reshape(-1, len(names))
