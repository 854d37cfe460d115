"""The paper's part of the report: its claims, and its readings side by side. section.html lays it out."""

from pathlib import Path
from typing import Any

from cddstudy.cases.naming import SIZE
from cddstudy.page.draw import embedded
from cddstudy.page.tables import Cell, Table
from cddstudy.paper import polycrystal_claims, size_claims
from cddstudy.paper.catalogue import reading_entries
from cddstudy.paper.evidence import Experiments
from cddstudy.paper.experiments import READINGS, SAMPLE_NAMES, compared_samples
from cddstudy.paper.verdict import AGREES, CHANGES_TO_COME, DIFFERS, NOT_TESTED, Finding, judged
from cddstudy.studies.results import Results
from cddstudy.studies.strength import YIELD, last_level
from cddstudy.studies.tables import fit_cell, stress_cell


def findings(all_results: list[Results]) -> list[Finding]:
    """None at all unless a study is one of the paper's experiments."""
    experiments = Experiments(all_results)
    claims = [*size_claims.EXPONENTS, *size_claims.PILE_UPS, *polycrystal_claims.CLAIMS, *size_claims.FILTER_WIDTHS]
    return [judged(claim, experiments) for claim in claims] if experiments.studies else []


def readings_table(experiments: Experiments) -> Table:
    rows = []
    for kind, name in SAMPLE_NAMES.items():
        cells: dict[str, dict[str, Cell]] = {}
        for reading, sample in compared_samples(experiments.studies, kind).items():
            results, last = experiments.results(sample), last_level(sample.study) or YIELD
            for level in (YIELD, last):
                label = f"{name}, {sample.case.microstructure.grain_size_um:g} µm: {level.name} (MPa)"
                cells.setdefault(label, {})[reading] = stress_cell(results, sample.position, level)
            if sample.study.axis(SIZE):
                exponent = fit_cell(results.fit(sample.position, last, "local_flow"), "exponent")
                cells.setdefault(f"{name}: exponent δ at {last.place}", {})[reading] = exponent
        absent = Cell("not run", style="absent")
        rows += [[Cell(label), *(found.get(reading, absent) for reading in READINGS)] for label, found in cells.items()]
    return Table("", ["", *READINGS.values()], rows)


def _tally(found: list[Finding]) -> str:
    """Under the grain forest if that was run, or else under the first reading that was."""
    for reading in ("grain", *READINGS):
        words = [finding.verdicts[reading].word for finding in found]
        if tested := sum(word != NOT_TESTED for word in words):
            agree, differ = words.count(AGREES), words.count(DIFFERS)
            return f"{READINGS[reading]}: the results agree with {agree} of {tested} claims, and differ from {differ}."
    return "None of them could be tested."


def paper_section(all_results: list[Results], figures: Path) -> dict[str, Any]:
    experiments, found = Experiments(all_results), findings(all_results)
    return {
        "findings": found,
        "tally": _tally(found),
        "readings": READINGS,
        "changes_to_come": CHANGES_TO_COME,
        "table": readings_table(experiments),
        "figures": [embedded(entry, figures) for entry in reading_entries(experiments.studies)],
    }
