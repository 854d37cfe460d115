"""What a study has produced, for figures, findings and the report."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr
from cddfft.running.result import open_result

from cddstudy.analysis.hall_petch import HallPetch
from cddstudy.analysis.property_values import NOT_REACHED
from cddstudy.cases.naming import SIZE
from cddstudy.cases.planned_case import PlannedCase
from cddstudy.files.paths import RESULTS, STUDY_FILE
from cddstudy.files.study_file import read_study
from cddstudy.page.entries import NoDataError
from cddstudy.studies.fit_tables import Fits, fit_study, read_fits
from cddstudy.studies.size_fits import SizeFit
from cddstudy.studies.strength import Level, Strength
from cddstudy.studies.study import Index, Study


class Results:
    def __init__(self, study: Study, data: xr.Dataset, fits: Fits | None = None) -> None:
        """Without `fits`, as for a partial report, they are made here."""
        self.study, self.data, self.strength = study, data, Strength(study, data)
        self.fits = fit_study(self.strength) if fits is None else fits
        self._complete: dict[Path, bool] = {}

    @classmethod
    def stored(cls, study: Study) -> Results:
        return cls(study, read_study(RESULTS / study.folder / STUDY_FILE), read_fits(study))

    def fit(self, index: Index, level: Level, kind: str) -> SizeFit:
        """Over the sizes of the case `index`."""
        study, size = self.study, self.study.axis(SIZE)
        assert size is not None
        held = zip(study.axes, index, study.focus, strict=True)
        row = tuple(n if axis in study.other_axes else focus for axis, n, focus in held)
        if (row, level, kind) in self.fits:
            return self.fits[row, level, kind]
        # Only loads of the other sign reach that strain.
        return SizeFit(
            HallPetch(note="no fit: no size is left"), np.array(size.values, float), (NOT_REACHED,) * len(size), 0
        )

    def has(self, case: PlannedCase) -> bool:
        """A grid check that did not converge leaves a file, but no result."""
        path = self.study.result_path(case)
        if not (case.checks_grid and path.exists()):
            return path.exists()
        if path not in self._complete:
            with netCDF4.Dataset(path) as file:
                self._complete[path] = file.status == "complete"
        return self._complete[path]

    @contextmanager
    def open(self, case: PlannedCase) -> Iterator[xr.Dataset]:
        if not self.has(case):
            raise NoDataError
        with open_result(self.study.result_path(case)) as result:
            yield result
