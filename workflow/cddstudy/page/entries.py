"""A figure before it is drawn. Planning a run needs its files, but not matplotlib."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

FORMATS = ("png", "pdf", "csv")
FIGURES = Path("reports/figures")


@dataclass(frozen=True)
class Entry:
    stem: str
    drawer: str  # as "module:function"
    title: str
    axis: Any = None  # of a study, for a figure that runs along one
    is_in_report: bool = True

    def files(self, folder: Path = FIGURES) -> list[Path]:
        return [folder / f"{self.stem}.{suffix}" for suffix in FORMATS]


class NoDataError(Exception):
    """A figure has nothing to show. The message says why."""

    def __init__(self, reason: str = "Its cases have no result.") -> None:
        super().__init__(reason)
