"""CSV files in which text stays text."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from cddfft.errors import InputError
from cddfft.files.atomic import write_text

FLOAT_FORMAT = "%.8g"


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return "'" + value if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def _with_columns(table: pd.DataFrame, columns: dict[Any, Any]) -> pd.DataFrame:
    """`assign` would take a column named `self` for its own argument."""
    return pd.DataFrame(dict(table.items()) | columns)


def _formatted(column: pd.Series) -> pd.Series:
    """Several times as fast as `float_format`. A map's coordinates repeat, so each value is formatted once."""
    bits, positions = np.unique(column.to_numpy(np.float64).view(np.int64), return_inverse=True)
    texts = [FLOAT_FORMAT % value if value == value else "" for value in bits.view(np.float64).tolist()]
    return pd.Series(np.array(texts, object)[positions], column.index, object)


def write_csv(path: Path, table: pd.DataFrame) -> None:
    text = {name: column.map(_inert) for name, column in table.items() if not pd.api.types.is_numeric_dtype(column)}
    numbers = {name: _formatted(column) for name, column in table.items() if column.dtype in (np.float32, np.float64)}
    safe = _with_columns(table, text | numbers).rename(columns=_inert)
    write_text(path, safe.to_csv(index=False, float_format=FLOAT_FORMAT, lineterminator="\n"))


def _as_given(value: Any) -> Any:
    return value[1:] if isinstance(value, str) and _inert(value[1:]) == value else value


def read_csv(path: Path, numbers: Iterable[str], all_text: bool = False) -> pd.DataFrame:
    """What `write_csv` wrote. The columns `numbers` show whether a spreadsheet has since saved it in another form.

    Only an empty cell is missing: a label such as `null` or `NA` stays a label.
    """
    try:
        table = pd.read_csv(path, dtype=str if all_text else None, keep_default_na=False, na_values=[""])
        table[list(numbers)].astype(float)
        if not isinstance(table.index, pd.RangeIndex):
            raise ValueError("its rows are longer than its header")
    except (KeyError, ValueError):
        raise InputError(
            f"{path}: is no longer the table that was written, in UTF-8 with commas and decimal points; "
            "delete it, and run again"
        ) from None
    text = {name: column.map(_as_given) for name, column in table.items() if not pd.api.types.is_numeric_dtype(column)}
    return _with_columns(table, text)
