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


def number_cell(number: Estimate, large_change: float, absent: str = "none") -> Cell:
    if not number:
        return Cell(absent, style="absent")
    return Cell(str(number), number.grid, "large" if abs(number.grid_change) > large_change else "number")
