"""One style for all figures."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter, StrMethodFormatter

from cddstudy.analysis.estimate import Estimate

# Okabe and Ito's palette, less its yellow. Markers and dashes repeat what the colours say.
CATEGORIES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^vP<X>"
DASHES: tuple[Any, ...] = ("-", (0, (6, 1.5)), "-.", (0, (1.5, 1.2)))
LOCAL: dict[str, Any] = {"color": "#666666", "linestyle": "--", "label": "local model"}
SETTINGS: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 8.5,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "pdf.fonttype": 42,
    "savefig.dpi": 220,
}
_LEGEND_ENTRIES = 24


class Drawing(NamedTuple):
    figure: Figure
    table: pd.DataFrame
    caption: str  # of what was drawn, which can be less than was planned
    case: str  # what its cases have in common


def text(label: object) -> str:
    """Users' text as it is: not as mathematics, and not too long for a panel."""
    words = " ".join(str(label).split())
    return (words if len(words) <= 70 else words[:69] + "…").replace("$", r"\$")


def wrapped(label: object, width: int) -> str:
    return textwrap.fill(text(label), width)


def colours(count: int, ordered: bool) -> list[Any]:
    if count > len(CATEGORIES) or (ordered and count > 2):
        return list(mpl.colormaps["viridis"](np.linspace(0, 0.85, count)))
    return list(CATEGORIES[:count])


def panels(rows: int, columns: int, width: float = 3.3, height: float = 2.6, **options: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width * columns, height * rows + 0.4), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def flowing_panels(count: int, columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """Row by row, and no more than `count`."""
    figure, grid = panels(-(-count // columns), min(count, columns), width, height)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def points(axes: Axes, x: Any, values: Sequence[Estimate], label: str, hollow: Any = False, **look: Any) -> None:
    """With the bars of their uncertainty."""
    y, hollow = np.array([each.value for each in values]), np.broadcast_to(hollow, len(values))
    axes.errorbar(
        x, y, [each.uncertainty for each in values], fmt="none", color=look["color"], linewidth=0.8, capsize=2
    )
    axes.plot(x, y, label=text(label), **look)
    if hollow.any():
        axes.plot(x[hollow], y[hollow], **look | {"linestyle": "", "markerfacecolor": "white"})


def stress_columns(stresses: Sequence[Estimate]) -> dict[str, Any]:
    names = {"stress_MPa": "value", "stress_sd_MPa": "standard_deviation", "grid_change_MPa": "grid_change"}
    columns = {column: np.array([getattr(each, name) for each in stresses]) for column, name in names.items()}
    return columns | {"uncertainty_MPa": np.array([each.uncertainty if each else np.nan for each in stresses])}


def bars_caption(seeds: int) -> str:
    bars = " Bars, where they exceed the symbols, are the ± of the tables."
    return f" Points are means over {seeds} seeds.{bars}" if seeds > 1 else bars


def cut_caption(count: int, most: int, what: str) -> str:
    return f" The first {most} of {count} {what} are drawn; the CSV has all." if count > most else ""


def legend(owner: Figure | Axes, source: Sequence[Axes], title: str | None = None) -> None:
    """Built from the lines themselves, because matplotlib would hide a label that starts with an underscore."""
    found: dict[str, Line2D] = {str(line.get_label()): line for axes in source for line in axes.lines}
    entries = [
        (label, line) for label, line in found.items() if label and not label.startswith(("_child", "_nolegend"))
    ]
    entries = entries[:: -(-len(entries) // _LEGEND_ENTRIES) or 1]
    if not entries:
        return
    labels, lines = zip(*entries, strict=True)
    if isinstance(owner, Figure):
        widths = [0.55 + 0.055 * len(label) for label in labels]  # inches
        fitting = len(labels) if sum(widths) < owner.get_figwidth() else int(owner.get_figwidth() / max(widths))
        made = owner.legend(
            lines, ["."] * len(lines), loc="outside upper center", ncols=max(1, min(len(lines), fitting))
        )
    else:
        made = owner.legend(lines, ["."] * len(lines), title=title, title_fontsize=7.5, alignment="left")
    for entry, label in zip(made.get_texts(), labels, strict=True):
        entry.set_text(label)


def marker(number: int) -> str:
    return MARKERS[number % len(MARKERS)]


def measured_look(number: int) -> dict[str, Any]:
    """Open black symbols, without a line."""
    return {"color": "black", "linestyle": "", "marker": marker(number), "markerfacecolor": "none"}


def explain(axes: Axes, label: str, **look: Any) -> None:
    """An entry of the legend that stands for a kind of line or symbol, whatever its colour."""
    axes.plot([], [], label=label, **{"color": "#444444", "linestyle": ""} | look)


def categories(axes: Axes, labels: Sequence[str]) -> Any:
    """Put them along the x axis, and return their positions."""
    axes.set_xticks(range(len(labels)), [wrapped(label, 14) for label in labels], fontsize=7)
    axes.set_xlim(-0.5, len(labels) - 0.5)
    return np.arange(len(labels))


def plain_log_ticks(axis: Any) -> None:
    low, high = axis.get_view_interval()
    axis.set_major_locator(
        LogLocator(subs=(1, 1.5, 2, 3, 5, 7) if high / low < 6 else (1, 2, 5) if high / low < 300 else (1,))
    )
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())


class _PlainNumbers(ScalarFormatter):
    """Only the power of ten at the axis's end is set as a formula. Parsing one for each tick is slow."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos).removeprefix(r"$\mathdefault{").removesuffix("}$")


def plain_tick_labels(figure: Figure) -> None:
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if type(axis.get_major_formatter()) is ScalarFormatter:
            axis.set_major_formatter(_PlainNumbers())


def say(axes: Axes, message: str) -> None:
    """In place of a plot that the data cannot support."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, message, ha="center", va="center", color="#555555", transform=axes.transAxes)


def scale_bar(axes: Axes, width_um: float, colour: str = "black") -> None:
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    decade = 10 ** np.floor(np.log10(width_um / 3))
    length = decade * max(step for step in (1, 2, 5) if step * decade <= width_um / 3 * 1.001)
    bar = AnchoredSizeBar(
        axes.transData, length, f"{length:g} µm", "lower left", pad=0.25, borderpad=0.3, sep=2, color=colour,
        size_vertical=width_um / 90, fontproperties={"size": 7},
    )  # fmt: skip
    bar.patch.set(alpha=0.85, linewidth=0)
    axes.add_artist(bar)
