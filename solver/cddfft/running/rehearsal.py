"""A case in miniature, which calls the same kernels as the whole one."""

import numpy as np

from cddfft.cases.case import Case
from cddfft.mechanics.body import Body
from cddfft.mechanics.loading import planned_segments
from cddfft.microstructure.grains import Microstructure
from cddfft.simd.workers import Workers


def rehearse(case: Case, microstructure: Microstructure) -> None:
    """One iteration, its commit and a snapshot. The thin axes and the presence of boundaries are kept."""
    shape = np.minimum(microstructure.grain.shape, 2)
    grain = np.arange(shape.prod(), dtype=np.int32).reshape(shape) % min(microstructure.grain_count, 2)
    once = case.model_copy(update={"numerics": case.numerics.model_copy(update={"max_iterations": 1})})
    with np.errstate(all="ignore"):
        body = Body(once, Microstructure(grain, microstructure.euler[:2], microstructure.spacing), Workers(1))
        if segment := next((each for each in planned_segments(case.load) if each.duration), None):
            outcome = body.iterate(segment.at(segment.duration), 1.0, case.numerics.tolerance, 1.0, lambda: None)
            body.commit(outcome, 1.0)
        body.last_snapshot(case.stored_fields)
