"""What a study has produced, for figures, findings and the report."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import xarray as xr
from cddfft.result import open_result

from cddstudy.aggregate import read_study
from cddstudy.planned_case import RESULTS, PlannedCase
from cddstudy.size_fits import SizeFit, fit_sizes
from cddstudy.strength import Level, Strength
from cddstudy.study import Index, Study


class NoDataError(Exception):
    """A figure has nothing to show. The message says why."""

    def __init__(self, reason: str = "Its cases have no result.") -> None:
        super().__init__(reason)


class Results:
    def __init__(self, study: Study, data: xr.Dataset) -> None:
        self.study, self.data, self.strength = study, data, Strength(study, data)
        self._fits: dict[tuple[Index, Level, str], SizeFit] = {}

    @classmethod
    def stored(cls, study: Study) -> Results:
        return cls(study, read_study(RESULTS / study.folder / "study.nc"))

    def fit(self, index: Index, level: Level, kind: str) -> SizeFit:
        if (index, level, kind) not in self._fits:
            self._fits[index, level, kind] = fit_sizes(self.strength, index, level, kind)
        return self._fits[index, level, kind]

    def has(self, case: PlannedCase) -> bool:
        """A grid check that did not converge leaves a file, but no result."""
        path = self.study.result_path(case)
        if not (case.checks_grid and path.exists()):
            return path.exists()
        with open_result(path) as result:
            return bool(result.attrs["status"] == "complete")

    @contextmanager
    def open(self, case: PlannedCase) -> Iterator[xr.Dataset]:
        if not self.has(case):
            raise NoDataError
        with open_result(self.study.result_path(case)) as result:
            yield result
