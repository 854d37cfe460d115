"""A claim, and the numbers with which one reading of the model answers it."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from cddfft.arrays import Array

from cddstudy.analysis.estimate import Estimate
from cddstudy.paper.experiments import Sample, papers_studies, samples_of
from cddstudy.studies.results import Results

POSITIVE, NEGATIVE = (0.0, np.inf), (-np.inf, 0.0)


class Evidence(NamedTuple):
    sample: Sample
    text: str  # a format string for `numbers`
    numbers: Sequence[Estimate]
    ranges: dict[int, tuple[float, float]]  # where the claim needs some of the numbers to lie


class Experiments:
    """The results of the studies that are the paper's."""

    def __init__(self, all_results: list[Results]) -> None:
        self._results = {results.study.folder: results for results in all_results}
        self.studies = papers_studies(results.study for results in all_results)

    def results(self, sample: Sample) -> Results:
        return self._results[sample.study.folder]

    def sample(self, kind: str, reading: str, sized: bool = False, fields: Collection[str] = ()) -> Sample | None:
        samples = samples_of(self.studies, kind, reading, sized)
        return next(
            (s for s in samples if s.case.output.fields is None or set(fields) <= set(s.case.output.fields)), None
        )

    def pair(self, first: str, second: str, reading: str) -> tuple[Sample, Sample] | None:
        """Two samples of one study, with the same size, grid and numerics."""

        def setting(sample: Sample) -> tuple[object, ...]:
            case, planned = sample.case, sample.study.cases[sample.position]
            return sample.study.folder, case.microstructure.grain_size_um, planned.shape, case.numerics.model_dump()

        others = samples_of(self.studies, second, reading)
        return next(
            ((a, b) for a in samples_of(self.studies, first, reading) for b in others if setting(a) == setting(b)), None
        )

    def measured(self, sample: Sample, measure: Callable[[xr.Dataset], Sequence[float]], count: int) -> Array:
        """`count` numbers from each result file, each with its variants: see cddstudy.analysis.estimate."""
        results, study = self.results(sample), sample.study
        cases = [
            *(study.cases[index] for index in study.realisations(sample.position)),
            study.grid_checks.get(sample.position),
        ]
        values = np.full((count, len(cases)), np.nan)
        for column, case in enumerate(cases):
            if case and results.has(case):
                with results.open(case) as result:
                    values[:, column] = measure(result)
        return values

    def estimate(self, sample: Sample, variants: Array, scale: Array | None = None) -> Estimate:
        """With the solver's error, which is relative to `scale` if the variants are differences."""
        size = abs(Estimate.of(variants if scale is None else scale).value)
        return Estimate.of(variants, self.results(sample).strength.relative_error(sample.position) * size)


class Claim(NamedTuple):
    claim: str
    criterion: str
    test: Callable[[Experiments, str], Evidence | None]  # takes the reading
    readings: Collection[str] | None = None  # if it applies to some only
