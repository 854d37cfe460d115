"""A calibration from start to end: the fit, its material file and its record."""

import json
import logging
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from cddfft.cases.material import Material
from cddfft.files.atomic import write_text
from cddfft.files.yaml_file import write_yaml
from cddfft.version import VERSION

from cddstudy.calibration.descent import Ending
from cddstudy.calibration.least_squares import Fit, fit_parameters
from cddstudy.calibration.misfit import misfit_warnings
from cddstudy.calibration.parameters import material_with, numbers_of_phase
from cddstudy.calibration.plan import Calibration, MeasuredCurve
from cddstudy.calibration.predictions import compared
from cddstudy.calibration.uncertainty import NO_INTERVAL, assess
from cddstudy.cases.planned_case import file_digest
from cddstudy.files.paths import RESULTS
from cddstudy.files.tables import write_csv
from cddstudy.forward.run import Run, stress_at, twin_warnings
from cddstudy.forward.runs import ForwardRuns

log = logging.getLogger("cddfft")


def _summary(measured: MeasuredCurve, fitted: np.ndarray) -> dict[str, Any]:
    return {
        "file": measured.file.path.name,
        "label": measured.curve.label,
        "sha256": file_digest(measured.file.path),
        "read_as": measured.curve.read_as,
        "settings": measured.settings,
        "points": len(fitted),
        "points_left_out": measured.left_out,
        "rms_residual_MPa": float(f"{np.sqrt(np.mean((fitted - measured.curve.stress) ** 2)) / 1e6:.4g}"),
    }


def _in_megapascals(measured: MeasuredCurve, computed: Run, fitted: np.ndarray) -> dict[str, list[float]]:
    strain, model = np.array(computed.strain), np.array(computed.stress)
    if computed.coarse:
        model = stress_at(computed, strain, np.array(computed.load_step))
    return {
        "strain": measured.curve.strain.tolist(),
        "measured_MPa": (measured.curve.stress / 1e6).tolist(),
        "fitted_MPa": (fitted / 1e6).tolist(),
        "model_strain": strain.tolist(),
        "model_MPa": (model / 1e6).tolist(),
    }


def _yield_stresses(calibration: Calibration, fit: Fit) -> list[float]:
    return [run.offset_stress(each.row.offset) for each, run in zip(calibration.specimens, fit.yields, strict=True)]


def _properties(calibration: Calibration, fit: Fit) -> list[dict[str, Any]]:
    return [
        {"label": each.label, "quantity": each.wanted.column, "settings": each.settings, "measured": each.value}
        | {"computed": found.value, "solver_error": found.error}
        for each, found in zip(calibration.properties, fit.properties, strict=True)
    ]


def _series(calibration: Calibration, fit: Fit) -> list[dict[str, Any]]:
    stresses = iter(_yield_stresses(calibration, fit))
    return [each for table in calibration.yields for each in compared(table, [next(stresses) for _ in table.specimens])]


def _of_ending(calibration: Calibration, fit: Fit) -> Iterator[str]:
    misfit = f"a misfit of {100 * fit.misfit:.{0 if fit.misfit > 0.1 else 1}f}%"
    stuck = f"The fit is stuck at its start, with {misfit}" if fit.at_start else f"The fit is stuck, with {misfit}"
    if fit.ending is Ending.OUT_OF_TRIALS:
        yield f"The fit had not converged after max_trials = {calibration.max_trials}; raise it and run again."
    elif fit.ending is Ending.NOISY:
        yield (
            f"{stuck}: the slopes promise a better fit, but no trial gave it. The stresses may be too noisy, or runs "
            "fail there. Tighten `numerics`, or try another start."
        )
    elif fit.ending is Ending.FLAT:
        yield f"{stuck}: its parameters hardly change that. Fit others, or try another start."
    elif fit.at_start:
        yield f"The fit ended at its start, with {misfit}: no other values that it tried were better."


def _warnings(calibration: Calibration, fit: Fit, rows: list[dict[str, Any]]) -> list[str]:
    subjects: dict[str, list[str]] = {}  # parameters with the same trouble share a warning
    for row in rows:
        if row["warning"]:
            subject = "The fit" if row["status"] == NO_INTERVAL else row["parameter"]
            subjects.setdefault(f"is {row['status']}: {row['warning']}.", []).append(subject)
    found = []
    for trouble, names in subjects.items():
        first, *others = dict.fromkeys(names)
        found.append(f"{first} {trouble} So is {', and so is '.join(others)}." if others else f"{first} {trouble}")
    found = [*_of_ending(calibration, fit), *dict.fromkeys(calibration.doubts + found)]
    if failed := int(np.isnan(_yield_stresses(calibration, fit)).sum()):
        found.append(f"{failed} of the rows that were left out have no computed stress: their runs did not converge.")
    return found + twin_warnings(fit.curves + fit.yields)


def _fitted_material(start: Material, numbers: dict[str, float], record: dict[str, Any]) -> dict[str, Any]:
    if not numbers:  # a phase without a parameter
        return start.model_dump(mode="json", exclude_none=True)
    keys: dict[str, Any] = material_with(start, numbers).model_dump(
        mode="json", exclude_none=True, exclude={"validity"}
    )
    keys["sources"].append("The parameters listed under `calibration` are fitted, and not those of the sources above.")
    if "provenance" in keys:
        keys["provenance"] |= dict.fromkeys(numbers, "fitted, as `calibration` records")
    return keys | {"calibration": record}


def _material_file(calibration: Calibration, record: dict[str, Any]) -> dict[str, Any]:
    """With `phases`, it holds the material of each under that key."""
    numbers = calibration.numbers([float(f"{row['value']:.9g}") for row in record["parameters"]])
    case = calibration.cases[0][1].case.model_dump(
        mode="json", exclude_none=True, exclude={"material", "phases", "output"}
    )
    materials = {
        name: _fitted_material(start, numbers_of_phase(numbers, name), record | {"case_of_first_curve": case})
        for name, start in calibration.materials.items()
    }
    return materials.get("", {"phases": materials})


def calibrate(calibration: Calibration, runs: ForwardRuns) -> None:
    """Writes material.yaml, parameters.csv and fit.json to the calibration's folder."""
    folder = RESULTS / calibration.folder
    fit = fit_parameters(calibration, runs)
    rows, correlation = assess(calibration, fit)
    pairs = list(zip(calibration.measured_curves, fit.curves, strict=True))
    fitted = [stress_at(computed, e.curve.strain, e.leg) for e, computed in pairs]
    series = _series(calibration, fit)
    warnings = _warnings(calibration, fit, rows) + misfit_warnings(calibration, fitted, series, fit.properties)
    for warning in warnings:
        log.warning(warning)
    record = {
        "name": calibration.name,
        "cddfft_version": VERSION,
        "converged": fit.ending is Ending.CONVERGED,
        "extrapolated": calibration.extrapolate,
        "misfit": float(f"{fit.misfit:.4g}"),
        "warnings": warnings,
        "parameters": rows,
        "curves": [_summary(e, values) for e, values in zip(calibration.measured_curves, fitted, strict=True)],
        "yield_stresses": [{key: value for key, value in each.items() if key != "rows"} for each in series],
        "properties": _properties(calibration, fit),
    }
    details = {
        "format_version": 1,
        "yield_data": [each["rows"] for each in series],
        "trials": fit.trials,
        "runs_that_failed": runs.failed,
        "solver_noise": fit.noise / fit.specimens**0.5,
        "difference_effects": (fit.effects / fit.specimens**0.5).tolist(),
        "correlation": np.where(np.isnan(correlation), None, correlation).tolist(),  # type: ignore[call-overload]
        "data": [_in_megapascals(e, computed, values) for (e, computed), values in zip(pairs, fitted, strict=True)],
    }
    write_text(calibration.record_path, json.dumps(record | details, default=str))
    write_csv(folder / "parameters.csv", pd.DataFrame(rows))
    heading = "A complete material, calibrated by cddfft. `calibration` records the fit."
    write_yaml(folder / "material.yaml", _material_file(calibration, record), heading)
