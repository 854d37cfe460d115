"""A study's `accuracy`: a case is solved on ever finer grids, until one confirms its extrapolated stresses."""

import json
import logging
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
from cddfft.arrays import Array
from cddfft.cases import resources
from cddfft.cases.case import Case
from cddfft.cases.sample import grid_of
from cddfft.files.atomic import write_text
from cddfft.files.remarks import by
from cddfft.postprocessing.flow_curve import FlowCurve

from cddstudy.analysis.extrapolation import Limit, OnGrid, limit_of
from cddstudy.analysis.property_values import solver_error, stress_error
from cddstudy.cases.grids import FIRST_ORDER_MODEL, Grid, converges_at_first_order, halved, on_grid
from cddstudy.cases.kept_maps import keeping_maps
from cddstudy.cases.naming import short_hash
from cddstudy.cases.planned_case import PlannedCase
from cddstudy.forward.run import Request
from cddstudy.forward.runs import ForwardRuns

log = logging.getLogger("cddfft")
# On the study's own cells. Each grid is paired with its half, which but for 3/2 is one of those before it.
_FACTORS = (Fraction(3, 2), 2, 3, 4, 6, 8)


class Strains(NamedTuple):
    """Where a study reads its stresses. They stand in one row, in this order."""

    total: tuple[float, ...]  # signed
    plastic: tuple[float, ...]

    def stresses_on(self, curve: FlowCurve, case: Case) -> OnGrid:
        found = [curve.at_strain(curve.sign * strain) for strain in self.total]
        value, between = np.transpose(found + [curve.at_plastic_strain(strain) for strain in self.plastic])
        return OnGrid(Grid.of(case), curve.sign * value, stress_error(value, between, case.numerics))


class Extrapolated(NamedTuple):
    limit: Limit
    finest_cells: int
    refinements: int = 0  # the grids beyond the study's own
    failure: str = ""  # of the solve on the next grid


def largest_relative_error(limit: Limit) -> float:
    errors = limit.error / np.abs(limit.value)
    return float(np.max(errors, where=np.isfinite(errors), initial=0))


class Accuracy(NamedTuple):
    relative: float  # of the extrapolated stresses
    max_cells: int

    def finer_cases(self, case: Case) -> list[Case]:
        """All that the budget allows."""
        cases = filter(None, (on_grid(case, factor) for factor in _FACTORS))
        return [each for each in cases if math.prod(grid_of(each)[0]) <= self.max_cells]

    def is_confirmed(self, found: Extrapolated) -> bool:
        return found.refinements > 0 and largest_relative_error(found.limit) <= self.relative

    def obstacle(self, case: Case) -> str:
        """Why a sample of several grains cannot be refined."""
        if not converges_at_first_order(case):
            return f"only cases of {FIRST_ORDER_MODEL} are refined"
        if not halved(case):
            return "a grid that is too coarse to be halved is not refined; use more cells"
        if not on_grid(case, 2):
            return "the grid of a file cannot be refined"
        if not self.finer_cases(case):
            return f"the next grid would have more than `max_cells`, which is {self.max_cells:,}, so none is refined"
        return ""

    def doubts(self, cases: Iterable[PlannedCase]) -> Iterator[str]:
        for case in (planned.case for planned in cases if planned.grains > 1):
            if obstacle := self.obstacle(case):
                yield f"accuracy: {obstacle}"
            elif (least := math.hypot(2, 1) * solver_error(case.numerics)) >= self.relative:
                yield (
                    f"accuracy: no grid can give {100 * self.relative:g}%, since the solver leaves {least:.2%} of an "
                    "extrapolated stress open; lower `numerics.tolerance` and `numerics.step_tolerance`"
                )


@dataclass(frozen=True)
class Refinement:
    planned: PlannedCase
    strains: Strains
    accuracy: Accuracy
    path: Path  # of its record

    @property
    def memory_mb(self) -> int:
        planned, finest = self.planned, self.accuracy.finer_cases(self.planned.case)[-1]
        needed = resources.memory_bytes(finest, *grid_of(finest))
        return planned.memory_with_files_mb - planned.memory_mb + math.ceil(needed / 1e6)

    @property
    def seconds(self) -> list[float]:
        """A generous estimate for each of the finer grids."""
        return [resources.run_seconds(each, *grid_of(each)) for each in self.accuracy.finer_cases(self.planned.case)]

    @property
    def fingerprint(self) -> str:
        return short_hash(repr((self.planned.fingerprint, self.strains, self.accuracy)), 16)

    def solve(self, runs: ForwardRuns) -> Extrapolated:
        """A grid that an earlier run has solved comes from the store, so an interrupted job loses only one."""
        case = self.planned.resolved()
        unknown = np.full(len(self.strains.total) + len(self.strains.plastic), np.nan)
        found = Extrapolated(Limit(unknown, unknown), 0)
        for number, fine in enumerate([case, *self.accuracy.finer_cases(case)]):
            pair, shape = [halved(fine) or fine, fine], grid_of(fine)[0]
            solved = runs.solve([Request(each) for each in pair])
            if failure := next((run.failure for run in solved if not run), ""):
                return found._replace(failure=f"on {by(shape)} cells or on their half, {failure}")
            on_half, on_fine = map(self.strains.stresses_on, (run.flow_curve for run in solved), pair)
            found = Extrapolated(limit_of(on_half, on_fine, found.limit.value), math.prod(shape), number)
            error = largest_relative_error(found.limit)
            log.info("%s cells: the extrapolated stresses may be off by %.2f%%", by(shape), 100 * error)
            if self.accuracy.is_confirmed(found):
                break
        return found

    def stored(self) -> Extrapolated | None:
        """None also for the record of other keys, which a partial report may find."""
        record = json.loads(self.path.read_text(encoding="utf-8")) if self.path.exists() else {}
        if record.get("fingerprint") != self.fingerprint:
            return None
        limit = Limit(*(np.array(record[name], float) for name in ("stress_Pa", "error_Pa")))
        return Extrapolated(limit, *(record[name] for name in Extrapolated._fields[1:]))


def _listed(values: Array) -> list[float | None]:
    """JSON has no NaN."""
    return [None if math.isnan(value) else value for value in values.tolist()]


def refine(refinement: Refinement) -> None:
    refinement.planned.check_unchanged()
    with keeping_maps():
        record = refinement.solve(ForwardRuns())._asdict()
    stress, error = map(_listed, record.pop("limit"))
    record |= {"format_version": 1, "fingerprint": refinement.fingerprint, "stress_Pa": stress, "error_Pa": error}
    write_text(refinement.path, json.dumps(record))
