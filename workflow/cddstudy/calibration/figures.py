"""A calibration's measurements against its model."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cddstudy.calibration.plan import Calibration
from cddstudy.cases.description import common_facts
from cddstudy.cases.planned_case import Fitted, PlannedCase
from cddstudy.page import style
from cddstudy.page.entries import Entry
from cddstudy.studies.figures.lines import BY_MAGNITUDE, STRAIN, STRESS, name_magnitudes
from cddstudy.studies.figures.size_effect import logarithmic_axes

# Faint dots suit the dense export of a machine, and would hide a curve of so few points.
_FEW_POINTS = 100


def curves(calibration: Calibration, entry: Entry) -> style.Drawing:
    record = calibration.record()
    assert record is not None
    figure, grid = style.panels(1, 2, width=3.6, height=2.9)
    (stress, residuals), tables = grid[0], []
    # Tests in compression alone are drawn like tension, as they are published.
    sign = -1 if all(max(data["model_strain"]) <= 0 for data in record["data"]) else 1
    for about, data, colour in zip(
        record["curves"], record["data"], style.colours(len(record["data"]), False), strict=True
    ):
        table = pd.DataFrame(
            {"curve": about["label"], **{key: data[key] for key in ("strain", "measured_MPa", "fitted_MPa")}}
        )
        tables.append(table.assign(residual_MPa=table["fitted_MPa"] - table["measured_MPa"]))
        dots = {
            "marker": ".",
            "linestyle": "",
            "color": colour,
            "alpha": 0.4,
            "markersize": 3,
            "markeredgewidth": 0,
            "rasterized": True,
        }
        if len(table) < _FEW_POINTS:
            dots |= {"marker": "o", "alpha": 1, "markerfacecolor": "none", "markeredgewidth": 0.7, "zorder": 3}
        stress.plot(100 * sign * table["strain"], sign * table["measured_MPa"], **dots)
        stress.plot(
            100 * sign * np.array(data["model_strain"]),
            sign * np.array(data["model_MPa"]),
            color=colour,
            linewidth=1,
            label=style.text(about["label"]),
        )
        residuals.plot(100 * sign * table["strain"], sign * tables[-1]["residual_MPa"], **dots)
    style.explain(stress, "measured", marker="o", markerfacecolor="none", markersize=3, markeredgewidth=0.7)
    style.explain(stress, "model", linestyle="-", linewidth=1)
    stress.set(xlabel=STRAIN, ylabel=STRESS)
    residuals.set(xlabel=STRAIN, ylabel="fitted − measured (MPa)")
    residuals.axhline(0, color="black", linewidth=0.6)
    style.legend(figure, [stress])
    caption = "Measured points and fitted curves (left), and fitted minus measured stress (right)."
    if sign < 0:
        caption += BY_MAGNITUDE
        name_magnitudes(stress)
        name_magnitudes(residuals)
    return style.Drawing(
        figure, pd.concat(tables), caption, _case(calibration, [e.planned for e in calibration.measured_curves])
    )


def _case(calibration: Calibration, cases: list[PlannedCase]) -> str:
    fitted = {name: Fitted(calibration.name, calibration.name) for name in calibration.materials}
    return ", ".join(common_facts([replace(each, fitted=fitted) for each in cases]))


def _series(axes: Axes, rows: pd.DataFrame, x: str, label: str, colour: Any, marker: str) -> None:
    rows = rows.sort_values(x)
    along = rows[x].to_numpy(float)
    # Across a wide gap in size, a straight line is not what the model would give.
    gaps = 1 + np.flatnonzero((along[1:] > 30 * along[:-1]) & (x == "grain_size_um"))
    line = (np.insert(values, gaps, np.nan) for values in (along, rows["model_MPa"].to_numpy()))
    axes.plot(*line, color=colour, linewidth=1, marker="+", label=style.text(label))
    axes.plot(rows[x], rows["classical_MPa"], color=colour, linewidth=0.9, linestyle="--")
    for fitted, part in rows.groupby("fitted"):
        face = colour if fitted else "white"
        axes.plot(part[x], part["measured_MPa"], marker, color=colour, markerfacecolor=face, markeredgewidth=0.8)


def _by_size(axes: Axes, rows: pd.DataFrame) -> None:
    groups = rows.groupby(["series", "condition"], sort=False)
    for number, ((key, group), colour) in enumerate(zip(groups, style.colours(len(groups), False), strict=True)):
        _series(axes, group, "grain_size_um", ", ".join(filter(None, key)), colour, style.marker(number))
    logarithmic_axes(axes, "yield stress |σ| (MPa)")
    axes.set_xlabel("grain size as measured (µm)")


def _by_condition(axes: Axes, rows: pd.DataFrame) -> None:
    """Tension and compression have a line each, over whatever else differs."""
    parts = rows["condition"].str.extract(r"^(tension|compression|)(?:, )?(.*)$")
    rows = rows.assign(test=parts[0], rest=parts[1])
    names = list(dict.fromkeys(rows.sort_values("angle_deg", kind="stable")["rest"]))
    groups = rows.assign(position=rows["rest"].map(names.index)).groupby(["series", "test"], sort=False)
    for number, ((key, group), colour) in enumerate(zip(groups, style.colours(len(groups), False), strict=True)):
        _series(axes, group, "position", ", ".join(filter(None, key)), colour, style.marker(number))
    style.categories(axes, names)
    axes.set(ylabel="yield stress |σ| (MPa)", ylim=(0, None))


def yield_stresses(calibration: Calibration, entry: Entry) -> style.Drawing:
    record = calibration.record()
    assert record is not None
    table = pd.DataFrame(
        {"series": about["label"], **row}
        for about, rows in zip(record["yield_stresses"], record["yield_data"], strict=True)
        for row in rows
    )
    table = table.astype(dict.fromkeys(["grain_size_um", "d_um", "model_MPa", "classical_MPa"], float))
    sized = table.groupby("series")["grain_size_um"].transform("nunique") > 1
    sized &= table["grain_size_um"].notna()
    panels = [(draw, rows) for draw, rows in ((_by_size, table[sized]), (_by_condition, table[~sized])) if len(rows)]
    figure, grid = style.panels(1, len(panels), width=4.6, height=3)
    for axes, (draw, rows) in zip(grid[0], panels, strict=True):
        draw(axes, rows)
    last = grid[0, -1]
    style.explain(last, "measured", marker="o")
    if not table["fitted"].all():
        style.explain(last, "measured, not fitted", marker="o", markerfacecolor="white")
    style.explain(last, "model", linestyle="-", linewidth=1, marker="+")
    if table["classical_MPa"].notna().any():
        style.explain(last, "σ₀ + k/√d", linestyle="--", linewidth=0.9)
    style.legend(figure, grid[0])
    caption = "Large symbols are measured, and solid lines join the computed stresses."
    if not table["fitted"].all():
        caption += " Open symbols were left out of the fit."
    if table["classical_MPa"].notna().any():
        caption += " Dashed lines are σ0 + k/√d, fitted to the same rows."
    case = _case(calibration, [each.planned for each in calibration.specimens])
    return style.Drawing(figure, table, caption, re.sub(r", to -?10%", "", case))
