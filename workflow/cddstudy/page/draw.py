"""Writing figures. The caption and the case stay out of the picture, and travel in its metadata."""

import base64
import io
import pkgutil
import textwrap
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
import pandas as pd
from cddfft.files.atomic import replacing
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from cddstudy.files.tables import write_csv
from cddstudy.page import style
from cddstudy.page.entries import FIGURES, Entry, NoDataError


def _lay_out(figure: Figure) -> None:
    """Once, and at the PNG's resolution. While a figure has a layout engine, each saving draws it twice."""
    FigureCanvasAgg(figure)  # whose measures of text then serve the PNG too
    figure.set_dpi(mpl.rcParams["savefig.dpi"])
    style.plain_tick_labels(figure)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


@cache
def load_matplotlib() -> None:
    """Load what matplotlib loads on first use: its writers, fonts and parser of formulas."""
    with mpl.rc_context(style.SETTINGS):
        (figure := Figure(figsize=(1, 1))).text(0, 0, r"a $\times 10^2$")
        for kind in ("png", "pdf"):
            figure.savefig(io.BytesIO(), format=kind)


def _write(entry: Entry, source: Any, folder: Path) -> None:
    png, pdf, csv = entry.files(folder)
    with mpl.rc_context(style.SETTINGS):
        try:
            figure, table, caption, case = pkgutil.resolve_name(entry.drawer)(source, entry)
            about = {"Description": caption, "Comment": f"Case: {case}."}
        except NoDataError as reason:
            # Snakemake expects the files, so they say why there is no figure.
            (figure, axes), table = style.panels(1, 1, width=5, height=0.5), pd.DataFrame({"note": [str(reason)]})
            style.say(axes[0, 0], textwrap.fill(f"“{entry.title}” is not drawn. {reason}", 80).replace("$", r"\$"))
            about = {"Warning": str(reason)}
        _lay_out(figure)
        with replacing(png) as draft:
            figure.savefig(draft, format="png", metadata=about, pil_kwargs={"compress_level": 3})
        with replacing(pdf) as draft:
            figure.savefig(draft, format="pdf", metadata={"CreationDate": None, "Subject": " ".join(about.values())})
    write_csv(csv, table)


def draw(entries: Iterable[Entry], source: Any, folder: Path = FIGURES) -> None:
    """`source` is what the drawers take their data from."""
    for entry in entries:
        _write(entry, source, folder)


def embedded(entry: Entry, folder: Path) -> dict[str, Any]:
    """What the macro `figure` of parts.html needs."""
    path = entry.files(folder)[0]
    with Image.open(path) as image:
        # At half the width, text has about the size of the page's.
        about = {
            "width": image.width // 2,
            "height": image.height // 2,
            "caption": image.info.get("Description"),
            "case": image.info.get("Comment"),
            "warning": image.info.get("Warning"),
        }
    return about | {"entry": entry, "png": base64.b64encode(path.read_bytes()).decode()}
