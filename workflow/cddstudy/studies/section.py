"""A study's part of the report. section.html lays it out."""

from pathlib import Path
from typing import Any

import numpy as np
from cddfft.files.yaml_file import to_yaml
from cddfft.running.result import open_result, partial_path
from cddfft.schema.microstructure import input_files

from cddstudy.cases.naming import SIZE
from cddstudy.cases.planned_case import PlannedCase
from cddstudy.page.draw import embedded
from cddstudy.page.part import Part
from cddstudy.studies.caveats import assumptions_of, file_notes, warnings_of
from cddstudy.studies.description import describe
from cddstudy.studies.figures.catalogue import catalogue
from cddstudy.studies.grid_caveats import large_grid_errors
from cddstudy.studies.results import Results
from cddstudy.studies.study import Study
from cddstudy.studies.summary import summary_sentences, summary_table
from cddstudy.studies.tables import fit_tables, property_tables

_EFFORT = ("increments", "iterations", "cutbacks", "residual", "tolerance", "solve_time")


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
    """The focus case, and its material or its phases as they were solved."""
    planned = results.study.cases[results.study.focus]
    case = planned.resolved() if results.has(planned) else planned.case
    keys = case.to_dict()
    materials = keys.pop("phases" if case.phases else "material")
    text = to_yaml(keys)
    for path in input_files(case.microstructure):  # a report is passed on; the author's folders need not be
        text = text.replace(str(path.parent), "…")
    return text, to_yaml(materials)


def study_part(results: Results, figures: Path, is_aside: bool = False) -> Part:
    """A study that `is_aside` is there to show that it does not converge, so its grid errors are no warnings."""
    study, (case, material) = results.study, _parameters(results)
    expected, of_files = list(large_grid_errors(results)) if is_aside else [], file_notes(study)
    return Part(
        "study",
        study.folder,
        study.title,
        [text for text in warnings_of(results) if text not in expected],
        summary_sentences(results),
        describe(study, list(study.cases)),
        [embedded(entry, figures) for entry in catalogue(study) if entry.is_in_report],
        of_files,
        expected + [text for text in assumptions_of(results) if text not in of_files],
        {
            "study": study,
            "summary": summary_table(results),
            "stresses": list(property_tables(results)),
            "fits": fit_tables(results),
            "cases": _convergence(results),
            "case": case,
            "material": material,
        },
        is_aside,
    )
