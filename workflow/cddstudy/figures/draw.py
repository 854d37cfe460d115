"""Writing the figures of a study or a calibration."""

from importlib import import_module
from pathlib import Path
from typing import Any

import matplotlib as mpl
import pandas as pd
from cddfft.io.atomic import replacing

from cddstudy.calibration.plan import Calibration
from cddstudy.figures import style
from cddstudy.figures.catalogue import FIGURES, Entry, calibration_entry, catalogue
from cddstudy.results import NoDataError, Results
from cddstudy.tables import write_csv


def _write(entry: Entry, source: Any, folder: Path) -> None:
    module, function = entry.drawer.split(".")
    png, pdf, csv = entry.files(folder)
    with mpl.rc_context(style.SETTINGS):
        try:
            figure, table = getattr(import_module(f"cddstudy.figures.{module}"), function)(source, entry)
        except NoDataError:
            (figure, axes), table = style.panels(1, 1, height=0.5), pd.DataFrame({"note": ["no result"]})
            style.say(axes[0, 0], "The cases of this figure have no result.")
        with replacing(png) as draft:
            figure.savefig(draft, format="png")
        figure.set_layout_engine("none")  # laid out once is enough
        with replacing(pdf) as draft:
            figure.savefig(draft, format="pdf", metadata={"CreationDate": None})
    write_csv(csv, table)


def draw_study(results: Results, folder: Path = FIGURES) -> None:
    for entry in catalogue(results.study):
        _write(entry, results, folder)


def draw_calibration(calibration: Calibration, folder: Path = FIGURES) -> None:
    _write(calibration_entry(calibration), calibration.record(), folder)
