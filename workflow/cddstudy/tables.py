"""CSV files in which text stays text."""

from pathlib import Path
from typing import Any

import pandas as pd
from cddfft.io.atomic import write_text


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return "'" + value if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def write_csv(path: Path, table: pd.DataFrame) -> None:
    text = {name: column.map(_inert) for name, column in table.items() if not pd.api.types.is_numeric_dtype(column)}
    safe = table.assign(**text).rename(columns=_inert)
    write_text(path, safe.to_csv(index=False, float_format="%.8g", lineterminator="\n"))
