"""The figures of each part of a config, and the report: one HTML file with everything in it."""

import platform
import re
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

import jinja2
import pandas as pd
from cddfft.cases.identity import solver_digest
from cddfft.files.atomic import write_text
from cddfft.files.remarks import counted
from cddfft.version import VERSION
from markupsafe import Markup

from cddstudy.analysis.estimate import interval_text, with_error
from cddstudy.calibration.plan import Calibration
from cddstudy.calibration.section import calibration_part
from cddstudy.config.whole import Config
from cddstudy.design.plan import Design
from cddstudy.design.record import StoredSearch
from cddstudy.design.section import design_part
from cddstudy.files.paths import PARTIAL_REPORT, REPORT, SUMMARY_FILE, WARNINGS_FILE
from cddstudy.files.tables import write_csv
from cddstudy.page.caveats import Caveats
from cddstudy.page.draw import draw, embedded
from cddstudy.page.entries import FIGURES, FORMATS, Entry
from cddstudy.page.part import Part
from cddstudy.paper.catalogue import paper_figures, reading_entries
from cddstudy.paper.evidence import Experiments
from cddstudy.paper.experiments import only_compared, papers_studies
from cddstudy.paper.section import paper_section
from cddstudy.paper.verdict import COLUMNS
from cddstudy.pipeline.last_words import summary_as_text, warnings_as_text
from cddstudy.studies.aggregate import aggregate
from cddstudy.studies.figures.catalogue import catalogue, compared_studies, comparison_entries
from cddstudy.studies.results import Results
from cddstudy.studies.section import study_part
from cddstudy.studies.study import Study

_PACKAGES = ("numpy", "scipy", "numba", "pyfftw", "xarray", "pandas", "matplotlib", "snakemake")
# Every stem that this or an earlier release makes.
_STEMS = (
    r"readings-(size-effect|boundary-profiles)|studies-stress-strain"
    r"|.+_(layers|microstructure|stress_strain|curves|hysteresis|relaxation|hall_petch"
    r"|hall_petch_yield|tension_compression|flow_stress_by_.+|profiles|profiles_by_.+|maps|sections|calibration"
    r"|calibration_yield|twins|boundaries|sheet|rate_sensitivity|families|grain_sizes|pole_figures"
    r"|phases|creep|creep_rates|yield_locus"
    r"|search_(history|trade_off|influence|winners))"
)


def _with_code(text: str) -> Markup:
    """Text in which `backticks` mark keys."""
    parts = re.split("`([^`]+)`", text)
    return Markup().join(Markup("<code>{}</code>").format(part) if n % 2 else part for n, part in enumerate(parts))


def _contents(config: Config) -> str:
    parts = []
    if studies := len(config.studies):
        cases = sum(len(study.solves) for study in config.studies.values())
        parts.append(f"{counted(cases, 'case')} in {studies} {'study' if studies == 1 else 'studies'}")
    searches = {"calibration": len(config.calibrations), "design": len(config.designs)}
    return "; ".join(parts + [counted(count, noun) for noun, count in searches.items() if count])


def _template(config: Config) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parents[1]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"with_error": with_error, "interval_text": interval_text, "counted": counted}
    environment.globals["paper_figures"] = paper_figures(config.studies.values())
    environment.filters["with_code"] = _with_code
    return environment.get_template("pipeline/report.html")


def set_aside_outdated(figures: Path, current: list[Entry]) -> None:
    """The figures of an earlier config must not pass as current. Files with names that are not ours stay."""
    stems = {entry.stem for entry in current}
    for path in [path for suffix in FORMATS for path in figures.glob(f"*.{suffix}")]:
        if path.stem not in stems and re.fullmatch(_STEMS, path.stem):
            figures.with_name("outdated").mkdir(exist_ok=True)
            path.replace(figures.with_name("outdated") / path.name)


def _parts(config: Config, all_results: list[Results], figures: Path) -> list[Part]:
    """In the order of the report. The first one that has a picture opens it."""
    aside = {study.folder for study in only_compared(config.studies.values())}
    parts = [design_part(each, figures) for each in config.designs.values()]
    parts += [calibration_part(each, figures) for each in config.calibrations.values()]
    parts += [study_part(results, figures, results.study.folder in aside) for results in all_results]
    lead = next((part for part in parts if part.main_figure and not part.is_aside), None)
    return sorted(parts, key=lambda part: (part.is_aside, part is not lead))


def _write(config: Config, all_results: list[Results], folder: Path) -> None:
    figures = folder / "figures"
    parts, paper = _parts(config, all_results, figures), paper_section(all_results, figures)
    caveats = Caveats(parts)
    page = _template(config).render(
        title=config.title,
        contents=_contents(config),
        parts=parts,
        caveats=caveats,
        comparisons=[embedded(entry, figures) for entry in comparison_entries(config.studies.values())],
        paper=paper,
        date=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        versions={"cddfft": f"{VERSION} (solver {solver_digest()})", "Python": platform.python_version()}
        | {name: metadata.version(name) for name in _PACKAGES},
    )
    write_csv(folder / "findings.csv", pd.DataFrame([finding.row() for finding in paper["findings"]], columns=COLUMNS))
    write_text(folder / WARNINGS_FILE, warnings_as_text(parts))
    write_text(folder / SUMMARY_FILE, summary_as_text(parts, caveats, folder / WARNINGS_FILE))
    set_aside_outdated(figures, config.figures)
    write_text(folder / "report.html", page)


def draw_study(study: Study) -> None:
    draw(catalogue(study), Results.stored(study))


def draw_readings(config: Config) -> None:
    studies = papers_studies(config.studies.values())
    draw(reading_entries(studies), Experiments([Results.stored(study) for study in studies]))


def draw_comparison(config: Config) -> None:
    studies = compared_studies(config.studies.values())
    draw(comparison_entries(studies), [Results.stored(study) for study in studies])


def draw_calibration(calibration: Calibration, figures: Path = FIGURES) -> None:
    if calibration.record():
        draw(calibration.figures, calibration, figures)


def draw_design(design: Design, figures: Path = FIGURES) -> None:
    if search := StoredSearch.of(design):
        draw(design.figures, search, figures)


def write_report(config: Config) -> None:
    _write(config, [Results.stored(study) for study in config.studies.values()], REPORT.parent)


def write_partial_report(config: Config, folder: Path = PARTIAL_REPORT.parent) -> None:
    """From whichever cases have a result. It writes nothing outside its own folder."""
    figures = folder / "figures"
    all_results = [Results(study, aggregate(study)) for study in config.studies.values()]
    for results in all_results:
        draw(catalogue(results.study), results, figures)
    draw(reading_entries(config.studies.values()), Experiments(all_results), figures)
    draw(comparison_entries(config.studies.values()), all_results, figures)
    for calibration in config.calibrations.values():
        draw_calibration(calibration, figures)
    for design in config.designs.values():
        draw_design(design, figures)
    _write(config, all_results, folder)
