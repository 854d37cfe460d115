"""The report: one HTML file with everything in it."""

import base64
import platform
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from cddfft.io.atomic import write_text
from cddfft.io.yaml_file import to_yaml
from cddfft.result import open_result, partial_path
from cddfft.schema.microstructure import input_files
from cddfft.version import VERSION, solver_digest

from cddstudy.aggregate import aggregate
from cddstudy.check import advice
from cddstudy.config import Config
from cddstudy.figures.catalogue import Entry, calibration_entry, catalogue
from cddstudy.figures.draw import draw_calibration, draw_study
from cddstudy.findings import findings
from cddstudy.hall_petch import BASELINES
from cddstudy.planned_case import PlannedCase
from cddstudy.results import Results
from cddstudy.study import SEED, SIZE, Study
from cddstudy.tables import write_csv

_PACKAGES = ("numpy", "scipy", "numba", "pyfftw", "xarray", "pandas", "matplotlib", "snakemake")
_EFFORT = ("increments", "iterations", "cutbacks", "residual", "tolerance", "solve_time")


def _figure(entry: Entry, folder: Path) -> dict[str, Any]:
    png = entry.files(folder)[0].read_bytes()
    # The header holds the width. At half of it, text has about the size of the page's.
    return {"entry": entry, "png": base64.b64encode(png).decode(), "width": int.from_bytes(png[16:20]) // 2}


def _missing(study: Study, case: PlannedCase) -> str:
    partial = partial_path(study.result_path(case))
    if not partial.exists():
        return "missing: no result"
    with open_result(partial) as result:
        return f"missing: did not converge beyond strain {float(result['strain'][-1]):.4g}"


def _convergence(results: Results) -> list[dict[str, Any]]:
    study, size = results.study, results.study.axis(SIZE)
    rows: dict[str, dict[str, Any]] = {}
    for prefix, cases in (("", study.cases), ("local_", study.references)):
        effort = {name: results.data[prefix + name].values for name in _EFFORT} if cases else {}
        for index, case in cases.items():
            label = study.label(index, size if prefix else None)
            where = tuple(n for axis, n in zip(study.axes, index, strict=True) if not (prefix and axis is size))
            row = {name: float(values[where]) for name, values in effort.items()}
            if prefix:
                label = "local model" + (f", {label}" if label and len(set(map(repr, cases.values()))) > 1 else "")
            status = "converged" if np.isfinite(row["iterations"]) else _missing(study, case)
            rows.setdefault(case.folder, row | {"label": label or "the case", "folder": case.folder, "status": status})
    return list(rows.values())


def _fit_rows(results: Results) -> list[dict[str, Any]]:
    """One for each strain and combination of the other axes, with the three baselines side by side."""
    if results.fits is None:
        return []
    records, axes = results.fits.to_dict("records"), results.study.other_axes
    return [
        {
            "label": "; ".join(axis.labels[axis.values.index(records[first][axis.name])] for axis in axes),
            "strain": records[first]["strain"],
            "fits": records[first : first + len(BASELINES)],
        }
        for first in range(0, len(records), len(BASELINES))
    ]


def _parameters(results: Results) -> tuple[str, str]:
    """The focus case, and its material as it was solved."""
    planned = results.study.cases[results.study.focus]
    case = planned.resolved() if results.has(planned) else planned.case
    text = to_yaml({key: value for key, value in case.to_dict().items() if key != "material"})
    for path in input_files(case.microstructure):  # a report is passed on; the author's folders need not be
        text = text.replace(str(path.parent), "…")
    return text, to_yaml(case.to_dict()["material"])


def _study(results: Results, folder: Path) -> dict[str, Any]:
    study, (case, material) = results.study, _parameters(results)
    return {
        "study": study,
        "figures": [_figure(entry, folder) for entry in catalogue(study)],
        "fits": _fit_rows(results),
        "ensemble": study.axis(SEED) is not None,
        "cases": _convergence(results),
        "notes": [*results.data.attrs["notes"].splitlines(), *advice(study.solves.values())],
        "case": case,
        "material": material,
    }


def _with_error(value: float, error: float | None, digits: int = 2) -> str:
    """Rounded to where the error starts."""
    if error is None or not np.isfinite(error) or error <= 0:
        return f"{value:.4g}"
    if not 1e-4 <= abs(value) < 1e6:
        return f"{value:.4g} ± {error:.2g}"
    places = int(np.clip(digits - 1 - np.floor(np.log10(error)), 0, 7))
    return f"{value:.{places}f} ± {error:.{places}f}"


def _write(config: Config, all_results: list[Results], folder: Path) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"with_error": _with_error, "finite": np.isfinite}
    calibrations = [
        {
            "calibration": each,
            "record": record,
            "figure": record and _figure(calibration_entry(each), folder / "figures"),
        }
        for each, record in ((each, each.record()) for each in config.calibrations.values())
    ]
    found = findings(all_results)
    page = environment.get_template("report.html").render(
        title=config.title,
        findings=found,
        studies=[_study(results, folder / "figures") for results in all_results],
        calibrations=calibrations,
        baselines=BASELINES,
        date=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        versions={"cddfft": f"{VERSION} (solver {solver_digest()})", "Python": platform.python_version()}
        | {name: metadata.version(name) for name in _PACKAGES},
    )
    rows = [(f.claim, f.ours, f.criterion, f.verdict, f.study.name if f.study else "") for f in found]
    write_csv(folder / "findings.csv", pd.DataFrame(rows, columns=["claim", "ours", "criterion", "verdict", "study"]))
    write_text(folder / "report.html", page)


def write_report(config: Config, path: str) -> None:
    _write(config, [Results.stored(study) for study in config.studies.values()], Path(path).parent)


def write_partial_report(config: Config, path: str) -> None:
    """From whichever cases have a result. It writes nothing outside its own folder."""
    folder, all_results = Path(path).parent, [Results.of(study, aggregate(study)) for study in config.studies.values()]
    for results in all_results:
        draw_study(results, folder / "figures")
    for calibration in config.calibrations.values():
        if calibration.record():
            draw_calibration(calibration, folder / "figures")
    _write(config, all_results, folder)
