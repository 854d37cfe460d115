"""A calibration's part of the report. section.html lays it out."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from cddfft.files.remarks import counted, rounded

from cddstudy.analysis.estimate import Estimate
from cddstudy.calibration.plan import Calibration
from cddstudy.calibration.uncertainty import NO_INTERVAL
from cddstudy.page.draw import embedded
from cddstudy.page.part import Part

_MOST_NAMED = 5


def _parameter(row: dict[str, Any]) -> str:
    if row["standard_error"] is not None:
        doubt = f" ({row['status']})" if row["warning"] else ""
        return f"`{row['parameter']}` = {Estimate(row['value'], row['standard_error']).plain()}{doubt}"
    if row["status"] == NO_INTERVAL:
        return f"`{row['parameter']}` ≈ {row['value']:.2g}, {NO_INTERVAL}"
    return f"`{row['parameter']}` is {row['status']}"


def _yield_misfit(record: dict[str, Any], rows: str) -> tuple[int, float]:
    """How many such rows there are, and the RMS of their ln(computed / measured)."""
    parts = [series["rms_log_error"][rows] for series in record["yield_stresses"]]
    known = [(part["rows"], part["model"]) for part in parts if part["rows"] and part["model"] is not None]
    count = sum(number for number, _ in known)
    return count, (sum(number * error**2 for number, error in known) / max(count, 1)) ** 0.5


def _sentences(record: dict[str, Any]) -> Iterator[str]:
    named, others = record["parameters"][:_MOST_NAMED], record["parameters"][_MOST_NAMED:]
    more = f"; and {counted(len(others), 'further value')}" if others else ""
    yield f"The fit gives {'; '.join(map(_parameter, named))}{more}."
    if curves := record["curves"]:
        residuals, points = np.transpose([(curve["rms_residual_MPa"], curve["points"]) for curve in curves])
        misfit = rounded(np.average(residuals**2, weights=points) ** 0.5, 2)
        yield f"The model is off by {misfit} MPa (RMS) along {counted(len(curves), 'measured curve')}."
    for rows, verb in {"fitted": "were fitted", "left_out": "were left out of the fit"}.items():
        count, error = _yield_misfit(record, rows)
        if count:
            yield f"The model is off by {100 * error:.2g}% (RMS) at the yield stresses that {verb}."


def calibration_part(calibration: Calibration, figures: Path) -> Part:
    title, missing = f"Calibration: {calibration.title}", "This calibration is missing: it has no result."
    part = Part("calibration", calibration.folder, title, [missing])
    if not (record := calibration.record()):
        return part
    return replace(
        part,
        warnings=record["warnings"],
        sentences=list(_sentences(record)),
        figures=[embedded(entry, figures) for entry in calibration.figures],
        file_notes=calibration.notes,
        notes=[calibration.scope],
        details={"record": record},
    )
