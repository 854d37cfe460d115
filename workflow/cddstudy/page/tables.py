"""The tables of the report, and a number as a cell of one."""

from collections.abc import Sequence
from typing import NamedTuple

from cddstudy.analysis.estimate import Estimate


class Cell(NamedTuple):
    text: str
    below: str = ""
    style: str = "text"  # a class of report.css
    span: int = 1


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: list[list[Cell]]

    def is_text(self, column: int) -> bool:
        """Such a column is aligned to the left."""
        whole = [row for row in self.rows if len(row) == len(self.header)]
        return not whole or whole[0][column].style.startswith("text")


def number_cell(number: Estimate, large_change: float, absent: str = "none", limit: Estimate | None = None) -> Cell:
    """It is shaded if its grid error is large, unless its extrapolated `limit` makes up for that."""
    if not number:
        return Cell(absent, style="absent")
    is_large = abs(number.grid_change) > large_change and not (limit and limit.error <= large_change)
    below = f"{number.grid}\nlimit {limit!s}".strip() if limit else number.grid
    return Cell(str(number), below, "large" if is_large else "number")
