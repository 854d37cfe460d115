"""What a study has produced, for figures, findings and the report."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import pandas as pd
import xarray as xr
from cddfft.result import open_result

from cddstudy.aggregate import read_study
from cddstudy.hall_petch import hall_petch_table
from cddstudy.planned_case import RESULTS, PlannedCase
from cddstudy.study import SIZE, Study


class NoDataError(Exception):
    """The cases that a figure shows have no result."""


@dataclass(frozen=True)
class Results:
    study: Study
    data: xr.Dataset
    fits: pd.DataFrame | None

    @classmethod
    def of(cls, study: Study, data: xr.Dataset) -> Results:
        return cls(study, data, hall_petch_table(study, data) if study.axis(SIZE) else None)

    @classmethod
    def stored(cls, study: Study) -> Results:
        return cls.of(study, read_study(RESULTS / study.folder / "study.nc"))

    def fits_at(self, strain: float, where: Mapping[str, int]) -> pd.DataFrame:
        """The Hall-Petch fits at one strain, and at the given positions along the other axes."""
        assert self.fits is not None
        rows = self.fits[self.fits["strain"] == strain]
        for axis in (axis for axis in self.study.other_axes if axis.name in where):
            rows = rows[rows[axis.name] == axis.values[where[axis.name]]]
        return rows

    def has(self, case: PlannedCase) -> bool:
        return self.study.result_path(case).exists()

    @contextmanager
    def open(self, case: PlannedCase) -> Iterator[xr.Dataset]:
        if not self.has(case):
            raise NoDataError
        with open_result(self.study.result_path(case)) as result:
            yield result
