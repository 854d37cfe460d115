"""Writing figures. A PNG carries its caption, which only its drawer can know, to the report."""

import io
import textwrap
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import matplotlib as mpl
import pandas as pd
from cddfft.files.atomic import replacing
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from cddstudy.analysis.study_results import NoDataError, Results
from cddstudy.files.tables import write_csv
from cddstudy.planning.calibration import Calibration
from cddstudy.planning.design import Design
from cddstudy.reporting.design_record import StoredSearch
from cddstudy.reporting.figures import style
from cddstudy.reporting.figures.catalogue import (
    FIGURES,
    Entry,
    calibration_entries,
    catalogue,
    design_entries,
    reading_entries,
)
from cddstudy.reporting.findings.evidence import Experiments

_CHARACTERS_PER_INCH = 19


def drawer_of(entry: Entry) -> Callable[[Any, Entry], style.Drawing]:
    module, function = entry.drawer.split(".")
    drawer: Callable[[Any, Entry], style.Drawing] = getattr(
        import_module(f"cddstudy.reporting.figures.{module}"), function
    )
    return drawer


def _lay_out(figure: Figure) -> None:
    """Once, and at the PNG's resolution. While a figure has a layout engine, each saving draws it twice."""
    FigureCanvasAgg(figure)  # whose measures of text then serve the PNG too
    figure.set_dpi(mpl.rcParams["savefig.dpi"])
    style.plain_tick_labels(figure)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


def rehearse() -> None:
    """Load what matplotlib loads on first use: its writers, fonts and parser of formulas."""
    with mpl.rc_context(style.SETTINGS):
        (figure := Figure(figsize=(1, 1))).text(0, 0, r"a $\times 10^2$")
        for kind in ("png", "pdf"):
            figure.savefig(io.BytesIO(), format=kind)


def _write(entry: Entry, source: Any, folder: Path) -> None:
    png, pdf, csv = entry.files(folder)
    with mpl.rc_context(style.SETTINGS):
        try:
            figure, table, caption, case = drawer_of(entry)(source, entry)
            # Also in the picture itself, which is often passed on without the report.
            lines = textwrap.wrap(case, int(_CHARACTERS_PER_INCH * figure.get_figwidth()))
            figure.set_figheight(figure.get_figheight() + 0.11 * len(lines))
            figure.supxlabel("\n".join(lines), fontsize=6.5, color="#555555", parse_math=False)
            about = {"Description": f"{caption} Case: {case}."}
        except NoDataError as reason:
            (figure, axes), table = style.panels(1, 1, width=5, height=0.2), pd.DataFrame({"note": [str(reason)]})
            style.say(axes[0, 0], str(reason))
            about = {"Warning": str(reason)}
        _lay_out(figure)
        with replacing(png) as draft:
            figure.savefig(draft, format="png", metadata=about, pil_kwargs={"compress_level": 3})
        with replacing(pdf) as draft:
            figure.savefig(draft, format="pdf", metadata={"CreationDate": None})
    write_csv(csv, table)


def draw_study(results: Results, folder: Path = FIGURES) -> None:
    for entry in catalogue(results.study):
        _write(entry, results, folder)


def draw_readings(all_results: list[Results], folder: Path = FIGURES) -> None:
    for entry in reading_entries(results.study for results in all_results):
        _write(entry, Experiments(all_results), folder)


def draw_calibration(calibration: Calibration, folder: Path = FIGURES) -> None:
    for entry in calibration_entries(calibration):
        _write(entry, calibration, folder)


def draw_design(design: Design, folder: Path = FIGURES) -> None:
    """Nothing if it has not run."""
    if search := StoredSearch.of(design):
        for entry in design_entries(design):
            _write(entry, search, folder)
