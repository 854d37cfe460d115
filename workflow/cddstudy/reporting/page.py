"""The report: one HTML file with everything in it."""

import base64
import platform
import re
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from cddfft.files.atomic import write_text
from cddfft.files.remarks import counted
from cddfft.files.yaml_file import to_yaml
from cddfft.running.result import open_result, partial_path
from cddfft.schema.microstructure import input_files
from cddfft.version import VERSION
from markupsafe import Markup
from PIL import Image

from cddstudy.analysis.aggregate import aggregate
from cddstudy.analysis.estimate import interval_text, with_error
from cddstudy.analysis.study_results import Results
from cddstudy.files.paths import PARTIAL_REPORT, REPORT, WARNINGS_FILE
from cddstudy.files.tables import write_csv
from cddstudy.planning.config import Config
from cddstudy.planning.description import describe
from cddstudy.planning.paper import READINGS
from cddstudy.planning.planned_case import PlannedCase
from cddstudy.planning.study import SIZE, Study
from cddstudy.reporting.caveats import assumptions_of, warnings_of
from cddstudy.reporting.design_section import design_section
from cddstudy.reporting.figures.catalogue import (
    Entry,
    calibration_entries,
    catalogue,
    config_entries,
    design_entries,
    reading_entries,
)
from cddstudy.reporting.figures.draw import draw_calibration, draw_design, draw_readings, draw_study
from cddstudy.reporting.findings.claims import findings
from cddstudy.reporting.findings.evidence import Experiments
from cddstudy.reporting.findings.verdict import CHANGES_TO_COME, COLUMNS
from cddstudy.reporting.outdated import set_aside_outdated
from cddstudy.reporting.summary import summary_sentences, summary_table
from cddstudy.reporting.tables import (
    anisotropy_tables,
    asymmetry_tables,
    fit_tables,
    hardening_tables,
    r_value_tables,
    rate_tables,
    readings_table,
    stress_tables,
)

_PACKAGES = ("numpy", "scipy", "numba", "pyfftw", "xarray", "pandas", "matplotlib", "snakemake")
_EFFORT = ("increments", "iterations", "cutbacks", "residual", "tolerance", "solve_time")


def _figure(entry: Entry, folder: Path) -> dict[str, Any]:
    path = entry.files(folder)[0]
    with Image.open(path) as image:
        # At half the width, text has about the size of the page's.
        about = {
            "width": image.width // 2,
            "caption": image.info.get("Description"),
            "warning": image.info.get("Warning"),
        }
    return about | {"entry": entry, "png": base64.b64encode(path.read_bytes()).decode()}


def _missing(study: Study, case: PlannedCase) -> str:
    partial = partial_path(study.result_path(case))
    if not partial.exists():
        return "missing: no result"
    with open_result(partial) as result:
        return f"missing: did not converge beyond strain {float(result['strain'][-1]):.4g}"


def _convergence(results: Results) -> list[dict[str, Any]]:
    study, size = results.study, results.study.axis(SIZE)
    rows: dict[str, dict[str, Any]] = {}
    labels = study.labels_of_solves()
    for prefix, cases in (("", study.cases), ("local_", study.references)):
        effort = {name: results.data[prefix + name].values for name in _EFFORT} if cases else {}
        for index, case in cases.items():
            where = tuple(n for axis, n in zip(study.axes, index, strict=True) if not (prefix and axis is size))
            row = {name: float(values[where]) for name, values in effort.items()}
            status = "converged" if np.isfinite(row["iterations"]) else _missing(study, case)
            rows.setdefault(case.folder, row | {"label": labels[case.folder], "folder": case.folder, "status": status})
    return list(rows.values())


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
        "description": describe(study, list(study.cases)),
        "sentences": summary_sentences(results),
        "summary": summary_table(results),
        "warnings": warnings_of(results),
        "assumptions": assumptions_of(results),
        "figures": [_figure(entry, folder) for entry in catalogue(study)],
        "stresses": [
            *stress_tables(results),
            *asymmetry_tables(results),
            *anisotropy_tables(results),
            *r_value_tables(results),
            *rate_tables(results),
            *hardening_tables(results),
        ],
        "fits": fit_tables(results),
        "cases": _convergence(results),
        "case": case,
        "material": material,
    }


def _with_code(text: str) -> Markup:
    """Text in which `backticks` mark keys."""
    parts = re.split("`([^`]+)`", text)
    return Markup().join(Markup("<code>{}</code>").format(part) if n % 2 else part for n, part in enumerate(parts))


def _warnings_as_text(warnings: dict[str, list[str]]) -> str:
    """One line for each, after the folders of the studies that it concerns."""
    concerned: dict[str, list[str]] = {}
    for folder, texts in warnings.items():
        for text in texts:
            concerned.setdefault(" ".join(text.split()), []).append(folder)
    return "".join(f"{', '.join(folders)}: {text}\n" for text, folders in concerned.items())


def _contents(config: Config) -> str:
    studies, cases = len(config.studies), sum(len(study.solves) for study in config.studies.values())
    parts = [f"{counted(cases, 'case')} in {studies} {'study' if studies == 1 else 'studies'}"] * bool(studies)
    searches = {"calibration": len(config.calibrations), "design": len(config.designs)}
    return ", and ".join(parts + [counted(count, noun) for noun, count in searches.items() if count])


def _write(config: Config, all_results: list[Results], folder: Path) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"with_error": with_error, "interval_text": interval_text}
    environment.filters["with_code"] = _with_code
    calibrations = [
        {
            "calibration": each,
            "record": record,
            "readings": each.readings,
            "figures": [_figure(entry, folder / "figures") for entry in calibration_entries(each) if record],
        }
        for each, record in ((each, each.record()) for each in config.calibrations.values())
    ]
    designs = list(map(design_section, config.designs.values()))
    for each in (each for each in designs if each["search"]):
        each["figures"] = [_figure(entry, folder / "figures") for entry in design_entries(each["design"])]
    found, sections = findings(all_results), [_study(results, folder / "figures") for results in all_results]
    first, *others = [section["assumptions"] for section in sections] or [[]]
    solvers = ", ".join(dict.fromkeys(case.provenance.solver for case in config.cases))
    page = environment.get_template("report.html").render(
        title=config.title,
        contents=_contents(config),
        findings=found,
        readings=READINGS,
        changes_to_come=CHANGES_TO_COME,
        reading_table=readings_table(Experiments(all_results)),
        reading_figures=[_figure(entry, folder / "figures") for entry in reading_entries(config.studies.values())],
        studies=sections,
        shared_assumptions=[text for text in first if others and all(text in each for each in others)],
        calibrations=calibrations,
        designs=designs,
        date=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        versions={"cddfft": f"{VERSION} (solver {solvers})", "Python": platform.python_version()}
        | {name: metadata.version(name) for name in _PACKAGES},
    )
    write_csv(folder / "findings.csv", pd.DataFrame([finding.row() for finding in found], columns=COLUMNS))
    warnings = {folder: record["warnings"] for folder, each in config.calibrations.items() if (record := each.record())}
    warnings |= {each["design"].folder: each["warnings"] for each in designs}
    warnings |= {section["study"].folder: section["warnings"] for section in sections}
    write_text(folder / WARNINGS_FILE, _warnings_as_text(warnings))
    set_aside_outdated(folder / "figures", config_entries(config))
    write_text(folder / "report.html", page)


def write_report(config: Config) -> None:
    _write(config, [Results.stored(study) for study in config.studies.values()], REPORT.parent)


def write_partial_report(config: Config, folder: Path = PARTIAL_REPORT.parent) -> None:
    """From whichever cases have a result. It writes nothing outside its own folder."""
    all_results = [Results(study, aggregate(study)) for study in config.studies.values()]
    for results in all_results:
        draw_study(results, folder / "figures")
    draw_readings(all_results, folder / "figures")
    for calibration in config.calibrations.values():
        if calibration.record():
            draw_calibration(calibration, folder / "figures")
    for design in config.designs.values():
        draw_design(design, folder / "figures")
    _write(config, all_results, folder)
