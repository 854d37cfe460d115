"""Flow stress against what is swept."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cddstudy.figures import style
from cddstudy.figures.catalogue import MOST_PANELS, Entry
from cddstudy.figures.curves import combinations, mean_and_scatter
from cddstudy.results import NoDataError, Results
from cddstudy.study import SIZE, Axis

_MOST_LINES = 40


def _points(axes: Axes, x: Any, y: Any, scatter: Any, label: str = "", **look: Any) -> None:
    axes.plot(x, y, label=style.text(label), **look)
    if scatter is not None:
        axes.errorbar(x, y, scatter, fmt="none", color=look["color"], linewidth=0.8, capsize=2)


def _fits(results: Results, where: dict[str, int], strain: float) -> pd.DataFrame:
    """The rows for σ0 = the local model at the same strain."""
    return results.fits_at(strain, where).query("baseline == 'local_flow'")


def hall_petch(results: Results, entry: Entry) -> style.Drawing:
    study, size = results.study, results.study.axis(SIZE)
    if size is None or results.data["flow_stress"].isnull().all():
        raise NoDataError
    groups, tables = list(combinations(study.other_axes)), []
    figure, grid = style.panels(min(len(groups), MOST_PANELS), 2, width=3.6, height=2.8)
    sizes = np.array(size.values, float)
    smooth = np.geomspace(sizes.min(), sizes.max(), 100)
    for row, (title, where) in enumerate(groups):
        for number, colour in enumerate(style.colours(len(study.fit_strains), ordered=True)):
            strain = study.fit_strains[number]
            part, fit = results.data.isel({**where, "fit_strain": number}), _fits(results, where, strain).iloc[0]
            stress, scatter = mean_and_scatter(study, abs(part["flow_stress"]) / 1e6)
            excess, spread = mean_and_scatter(study, (abs(part["flow_stress"]) - abs(part["local_flow_stress"])) / 1e6)
            fitted = fit["sigma0_MPa"] + fit["K"] * sizes ** -fit["exponent"]
            columns = {"stress_MPa": stress, "stress_sd_MPa": scatter, "excess_MPa": excess, "fitted_MPa": fitted}
            tables.append(
                pd.DataFrame(
                    {"panel": title, "strain": strain, size.name: sizes, **columns, "exponent": fit["exponent"]}
                )
            )
            if row < len(grid):
                linear, logarithmic = grid[row]
                look = {"color": colour, "marker": style.MARKERS[number % 9], "linestyle": ""}
                exponent = f"δ = {fit['exponent']:.2f}" if np.isfinite(fit["exponent"]) else "no fit"
                _points(linear, sizes, stress, scatter, f"{100 * strain:g}% strain: {exponent}", **look)
                _points(logarithmic, sizes, np.where(excess > 1e-6, excess, np.nan), spread, **look)
                curve = fit["K"] * smooth ** -fit["exponent"]
                linear.plot(smooth, fit["sigma0_MPa"] + curve, color=colour, linewidth=0.9)
                logarithmic.plot(smooth, curve, color=colour, linewidth=0.9)
    for (linear, logarithmic), (title, _) in zip(grid, groups, strict=False):
        linear.set(xlabel="grain size d (µm)", ylabel="flow stress |σ| (MPa)")
        linear.set_title(style.text(title), loc="left")
        style.legend(linear, [linear])
        if any(np.isfinite(line.get_ydata()).any() for line in logarithmic.lines):
            logarithmic.set(xlabel="grain size d (µm)", ylabel="|σ| − σ0 (MPa)", xscale="log", yscale="log")
            style.plain_log_ticks(logarithmic.xaxis)
            style.plain_log_ticks(logarithmic.yaxis)
        else:
            style.say(logarithmic, "No stress is above the local model.")
    return figure, pd.concat(tables).dropna(axis=1, how="all")


def _swept_axis(axes: Axes, axis: Axis) -> Any:
    """Label the x axis, and return the positions of the swept values."""
    axes.set_xlabel(style.text(axis.title))
    if not axis.numeric:
        axes.set_xticks(range(len(axis)), [textwrap.fill(style.text(label), 14) for label in axis.labels], fontsize=7)
        axes.set_xlim(-0.5, len(axis) - 0.5)
        return np.arange(len(axis))
    if min(axis.values) > 0 and max(axis.values) / min(axis.values) > 30:
        axes.set_xscale("log")
    return np.array(axis.values)


def flow_stress(results: Results, entry: Entry) -> style.Drawing:
    """One line for each strain; or, if more is swept, one for each combination of it at the last strain."""
    study, axis, size = results.study, entry.axis, results.study.axis(SIZE)
    if axis is None or results.data["flow_stress"].isnull().all():
        raise NoDataError
    others, strains = [other for other in study.other_axes if other is not axis], study.fit_strains
    rest = [size, *others] if size else others
    lines = [(label, where, len(strains) - 1) for label, where in combinations(rest)] if rest else []
    lines = lines or [(f"{100 * strain:g}% strain", {}, number) for number, strain in enumerate(strains)]
    figure, grid = style.panels(1, 2 if size else 1, width=3.9 if size else 4.6, height=3)
    x, tables, shown = _swept_axis(grid[0, 0], axis), [], min(len(lines), _MOST_LINES)
    order, joined = np.argsort(x), "-" if axis.numeric else ":"
    for number, (label, where, strain) in enumerate(lines):
        stress, scatter = mean_and_scatter(
            study, results.data["flow_stress"].isel({**where, "fit_strain": strain}) / 1e6
        )
        tables.append(
            pd.DataFrame(
                {
                    "line": label,
                    "strain": strains[strain],
                    axis.name: axis.values,
                    "stress_MPa": stress,
                    "stress_sd_MPa": scatter,
                }
            )
        )
        if number < shown:
            look = {
                "color": style.colours(shown, ordered=True)[number],
                "marker": style.MARKERS[number % 9],
                "linestyle": joined,
            }
            _points(grid[0, 0], x[order], stress[order], None if scatter is None else scatter[order], label, **look)
    grid[0, 0].set_ylabel("flow stress" + (f" at {100 * strains[-1]:g}% strain" if rest else "") + " (MPa)")
    style.legend(figure, [grid[0, 0]])
    if size:
        _swept_axis(grid[0, 1], axis)
        groups = list(combinations(others))[:_MOST_LINES]
        for (label, where), colour in zip(groups, style.colours(len(groups), ordered=False), strict=True):
            fits = _fits(results, where, strains[-1]).iloc[order]
            _points(
                grid[0, 1],
                x[order],
                fits["exponent"],
                fits["exponent_se"],
                label,
                color=colour,
                marker="o",
                linestyle=joined,
            )
            tables.append(fits[["strain", axis.name, "exponent", "exponent_se"]].assign(line=label))
        grid[0, 1].set_ylabel(f"exponent δ at {100 * strains[-1]:g}% strain (–)")
        style.legend(grid[0, 1], [grid[0, 1]])
    return figure, pd.concat(tables).dropna(axis=1, how="all")
