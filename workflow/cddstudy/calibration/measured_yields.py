"""A table of yield stresses against the cases that stand for its rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from cddfft.cases.case import Case
from cddfft.errors import InputError, warn
from cddfft.mechanics.load_path import first_step, load_path
from cddfft.schema.keys import key_like, plain, split_keys
from cddfft.schema.load import Shear, Uniaxial
from cddfft.schema.section import Positive
from cddfft.schema.validation import validate
from pydantic import Field

from cddstudy.cases.overlay import with_values
from cddstudy.cases.planned_case import PlannedCase
from cddstudy.files.yield_table import Yield, YieldFile, read_yields
from cddstudy.studies.measured_sizes import size_factor

# No run gets so far unless it never yields.
_STRAIN_LIMIT = 0.1


class FittedYieldFile(YieldFile):
    fitted: bool = True
    """With false, the whole table is only predicted, and not fitted."""
    leave_out_um: Annotated[tuple[Positive, ...], Field(max_length=1000)] = ()
    """The rows with these grain sizes are only predicted, and not fitted."""
    leave_out_below_um: Positive | None = None
    """The rows with grain sizes below this one are only predicted, and not fitted."""


class Specimen(NamedTuple):
    row: Yield
    planned: PlannedCase
    fitted: bool


@dataclass(frozen=True)
class MeasuredYields:
    file: FittedYieldFile
    specimens: tuple[Specimen, ...]
    read_as: str
    settings: dict[str, Any]  # the keys that this entry sets
    warnings: tuple[str, ...]

    @property
    def name(self) -> str:
        return f"{self.file.series} of {self.file.path.name}" if self.file.series else self.file.path.name


def _case_of(row: Yield, case: Case, factor: float) -> dict[str, Any]:
    """One step in the direction and at the rate of the case's first, unless the row has its own."""
    first = first_step(case)
    if not isinstance(first, Uniaxial if row.axis else Uniaxial | Shear):
        raise InputError(f"load: these yield stresses need a first step that is uniaxial, not {first.type}")
    step = first.model_dump(mode="json", exclude={"increments", "step_ratio"})
    step["strain"] = _STRAIN_LIMIT * (row.sign or load_path(case).sign)
    step |= {key: value for key in ("axis", "rate_per_s") if (value := getattr(row, key))}
    keys = case.to_dict() | {"load": [step], "output": {}, "temperature_K": row.temperature_K or case.temperature_K}
    if row.size_um and case.law.has_length_scale:
        keys["microstructure"] |= {"grain_size_um": float(f"{row.size_um / factor:.6g}")}
    return keys


def _left_out(file: FittedYieldFile, rows: list[Yield]) -> list[bool]:
    sizes = np.array([row.size_um or np.nan for row in rows])
    if file.leave_out_below_um and np.isnan(sizes).all():
        raise InputError(f"leave_out_below_um: {file.path.name} has no grain sizes")
    matches = np.isclose(sizes[:, None], np.array(file.leave_out_um), 1e-3, 0)
    if len(absent := np.array(file.leave_out_um)[~matches.any(axis=0)]):
        raise InputError(f"leave_out_um: no row of {file.path.name} has the size {absent[0]:g} µm")
    return list(matches.any(axis=1) | (sizes < (file.leave_out_below_um or 0)) | (not file.fitted))


def plan_yields(entry: Mapping[str, Any], case_keys: dict[str, Any], folder: Path) -> MeasuredYields:
    own, settings = split_keys(entry, FittedYieldFile.model_fields, Case.model_fields)
    if key_like(case_keys, "load") not in case_keys:
        case_keys = case_keys | {"load": [{"type": "uniaxial", "strain": _STRAIN_LIMIT}]}
    case_keys = with_values(case_keys, settings)
    file, template = validate(FittedYieldFile, own, folder), PlannedCase.of(case_keys, folder, {})
    if not template.case.law.slips:
        raise InputError(f"model.law: {template.case.model.law} never yields; choose a plastic law")
    table = read_yields(file)
    factor, conversion = size_factor(table, template)
    specimens = tuple(
        Specimen(row, PlannedCase.of(_case_of(row, template.case, factor), folder, {}), not left_out)
        for row, left_out in zip(table.rows, _left_out(file, table.rows), strict=True)
    )
    if len(series := dict.fromkeys(each.row.series for each in specimens if each.fitted)) > 1:
        message = f"{file.path.name}: one material is fitted to {len(series)} series at once; `series` chooses one"
        warn([message])
    read_as = table.read_as + (
        f". {conversion}" if table.rows[0].size_um else ". It has no sizes, so that of the case holds"
    )
    return MeasuredYields(file, specimens, read_as, plain(settings), table.warnings)
