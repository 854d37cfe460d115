"""A calibration from start to end: the fit, its material file and its record."""

import json
import logging
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd
from cddfft.files.atomic import write_text
from cddfft.files.yaml_file import write_yaml
from cddfft.version import VERSION

from cddstudy.files.paths import RESULTS
from cddstudy.files.tables import write_csv
from cddstudy.planning.calibration import Calibration, Experiment
from cddstudy.planning.planned_case import file_digest
from cddstudy.search.forward_runs import Curves, ForwardRuns, stress_at
from cddstudy.search.least_squares import fit_parameters
from cddstudy.search.uncertainty import assess

log = logging.getLogger("cddfft")


def _summary(experiment: Experiment, fitted: np.ndarray) -> dict[str, Any]:
    return {
        "file": experiment.file.path.name,
        "label": experiment.curve.label,
        "sha256": file_digest(experiment.file.path),
        "read_as": experiment.curve.reading,
        "settings": experiment.settings,
        "points": len(fitted),
        "points_left_out": experiment.left_out,
        "rms_residual_MPa": float(f"{np.sqrt(np.mean((fitted - experiment.curve.stress) ** 2)) / 1e6:.4g}"),
    }


def _in_megapascals(experiment: Experiment, computed: Curves, fitted: np.ndarray) -> dict[str, list[float]]:
    return {
        "strain": experiment.curve.strain.tolist(),
        "measured_MPa": (experiment.curve.stress / 1e6).tolist(),
        "fitted_MPa": (fitted / 1e6).tolist(),
        "model_strain": computed["strain"],
        "model_MPa": [stress / 1e6 for stress in computed["stress"]],
    }


def calibrate(calibration: Calibration, processes: int) -> None:
    """Writes material.yaml, parameters.csv and fit.json to the calibration's folder."""
    folder = RESULTS / calibration.folder
    with closing(ForwardRuns(folder / "forward_runs", processes)) as runs:
        fit = fit_parameters(calibration, runs)
    rows, correlation = assess(calibration, fit)
    pairs = list(zip(calibration.experiments, fit.curves, strict=True))
    fitted = [stress_at(computed, e.curve.strain, e.leg) for e, computed in pairs]
    warnings = [f"{row['parameter']} is {row['status']}: {row['warning']}." for row in rows if row["warning"]]
    if not fit.converged:
        warnings.append(
            f"The fit had not converged after max_trials = {calibration.max_trials}; raise it and run again."
        )
    for warning in warnings:
        log.warning(warning)
    record = {
        "name": calibration.name,
        "cddfft_version": VERSION,
        "converged": fit.converged,
        "warnings": warnings,
        "parameters": rows,
        "curves": [_summary(e, values) for e, values in zip(calibration.experiments, fitted, strict=True)],
    }
    details = {
        "format_version": 1,
        "trials": fit.trials,
        "runs_that_failed": runs.failed,
        "solver_noise": fit.noise / len(pairs) ** 0.5,
        "difference_effects": (fit.effects / len(pairs) ** 0.5).tolist(),
        "correlation": np.where(np.isnan(correlation), None, correlation).tolist(),  # type: ignore[call-overload]
        "data": [_in_megapascals(e, computed, values) for (e, computed), values in zip(pairs, fitted, strict=True)],
    }
    write_text(folder / "fit.json", json.dumps(record | details, default=str))
    write_csv(folder / "parameters.csv", pd.DataFrame(rows))

    material = calibration.applied(calibration.material, [float(f"{row['value']:.9g}") for row in rows])
    keys = material.model_dump(mode="json", exclude_none=True)
    keys["sources"].append("The parameters listed under `calibration` are fitted, and not those of the sources above.")
    case = calibration.experiments[0].planned.case.model_dump(
        mode="json", exclude_none=True, exclude={"material", "output"}
    )
    keys["calibration"] = record | {"case_of_first_curve": case}
    write_yaml(
        folder / "material.yaml", keys, "A complete material, calibrated by cddfft. `calibration` records the fit."
    )
