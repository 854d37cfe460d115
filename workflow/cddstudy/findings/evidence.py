"""What a finding is, and which studies can bear on one."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr
from cddfft.schema.case import Case
from cddfft.schema.load import Uniaxial
from cddfft.schema.material import load_material

from cddstudy.results import Results
from cddstudy.study import SEED, Index, Study


@dataclass(frozen=True)
class Finding:
    claim: str
    criterion: str
    ours: str = "No study of this run tests it."
    verdict: str = "not tested"
    study: Study | None = None

    def judged(self, results: Results, ours: str, agrees: object, *values: float) -> "Finding":
        """`values` are the numbers that the verdict rests on."""
        if not np.isfinite(values).all():
            return replace(self, ours="The cases are missing, or cannot support the comparison.", study=results.study)
        return replace(self, ours=ours, verdict="agrees" if agrees else "differs", study=results.study)


def paper_like(study: Study) -> bool:
    """Mg under the full law, in monotonic tension at 300 K."""
    magnesium = load_material("mg", Path()).model_dump()
    case, planned = study.focus_case, study.cases[study.focus]
    load = case.load[0]
    tension = len(case.load) == 1 and isinstance(load, Uniaxial) and load.strain > 0
    same = case.material.model_dump() == magnesium and not planned.calibration
    return tension and same and case.model.law == "cdd" and case.temperature_K == 300 and bool(study.fit_strains)


def is_layered(case: Case) -> bool:
    return case.microstructure.type == "multilayer"


def at(results: Results, index: Index) -> xr.Dataset:
    """One case, or the mean of its ensemble."""
    study, seed = results.study, results.study.axis(SEED)
    part = results.data.isel({axis.name: n for axis, n in zip(study.axes, index, strict=True) if axis is not seed})
    return part.drop_vars(["case", "local_case"], errors="ignore").mean(seed.name, skipna=False) if seed else part


def last_stress(results: Results, index: Index) -> float:
    """In MPa, at the largest fit strain."""
    return float(at(results, index)["flow_stress"][-1]) / 1e6


def last_strain(results: Results) -> str:
    return f"{100 * results.study.fit_strains[-1]:g}%"
