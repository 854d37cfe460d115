"""Flow stress against what is swept, other than the grain size."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from cddfft.mechanics.load_path import load_path
from matplotlib.axes import Axes

from cddstudy.analysis.strength import YIELD, Level, last_level, levels_of
from cddstudy.analysis.study_results import NoDataError, Results
from cddstudy.planning.asymmetry import mirrored_pairs
from cddstudy.planning.description import describe
from cddstudy.planning.study import SIZE, Axis
from cddstudy.reporting.figures import style
from cddstudy.reporting.figures.catalogue import Entry

_MOST_LINES = 40


def _categories(axes: Axes, labels: tuple[str, ...]) -> Any:
    axes.set_xticks(range(len(labels)), [textwrap.fill(style.text(label), 14) for label in labels], fontsize=7)
    axes.set_xlim(-0.5, len(labels) - 0.5)
    return np.arange(len(labels))


def _swept_axis(axes: Axes, axis: Axis) -> Any:
    """Label the x axis, and return the positions of the swept values."""
    axes.set_xlabel(style.text(axis.title))
    if not axis.numeric:
        return _categories(axes, axis.labels)
    if min(axis.values) > 0 and max(axis.values) / min(axis.values) > 30:
        axes.set_xscale("log")
    return np.array(axis.values)


def _draw_lines(axes: Axes, x: Any, lines: list[tuple[str, Any]], joined: str) -> None:
    shown, order = [line for line in lines if any(line[1])][:_MOST_LINES], np.argsort(x)
    for number, ((label, values), colour) in enumerate(zip(shown, style.colours(len(shown), True), strict=True)):
        look = {"color": colour, "marker": style.MARKERS[number % 9], "linestyle": joined}
        style.points(axes, x[order], [values[n] for n in order], label, **look)


def flow_stress(results: Results, entry: Entry) -> style.Drawing:
    """One line for each strain; or, if more is swept, one for each combination of it at the last strain."""
    study, axis, size, last = results.study, entry.axis, results.study.axis(SIZE), last_level(results.study) or YIELD
    assert axis is not None
    others = [other for other in study.other_axes if other is not axis]
    rest = [size, *others] if size else others
    chosen = [(study.label(index, rest), index, last) for index in study.spanned(rest)]
    chosen = chosen if rest else [(level.place, study.focus, level) for level in levels_of(study)[1] or [YIELD]]
    lines, tables = [], []
    for label, start, level in chosen:
        indices = study.along(axis, start)
        lines.append((label, [results.strength.stress(index, level) for index in indices]))
        sign, columns = (
            np.array([load_path(study.cases[i].case).sign for i in indices]),
            style.stress_columns(lines[-1][1]),
        )
        columns |= {name: sign * columns[name] for name in ("stress_MPa", "grid_change_MPa")}
        place = {"plastic_strain": level.strain} if level.plastic else {"strain": sign * level.strain}
        tables.append(pd.DataFrame({"line": label, **place, axis.name: axis.values, **columns}))
    if not any(any(values) for _, values in lines):
        raise NoDataError(f"No case has a {last.name}.")
    exponents = []
    for start in study.spanned(others) if size and not last.plastic else ():
        label, fits = study.label(start, others), [results.fit(i, last, "local_flow") for i in study.along(axis, start)]
        exponents.append((label, [fit.estimate("exponent") for fit in fits]))
        table = pd.DataFrame([fit.row() for fit in fits])[["exponent", "exponent_se", "exponent_grid_change"]]
        tables.append(pd.DataFrame({**table, "line": label, "strain": last.strain, axis.name: axis.values}))
    right = any(any(values) for _, values in exponents)
    figure, grid = style.panels(1, 1 + right, width=3.9 if right else 4.6, height=3)
    joined = "-" if axis.numeric else ":"
    _draw_lines(grid[0, 0], _swept_axis(grid[0, 0], axis), lines, joined)
    name = last.name if rest or last.plastic else "flow stress"
    grid[0, 0].set_ylabel(f"{name}, |σ| (MPa)")
    style.legend(figure, [grid[0, 0]])
    if right:
        _draw_lines(grid[0, 1], _swept_axis(grid[0, 1], axis), exponents, joined)
        grid[0, 1].set_ylabel(f"exponent δ at {last.place} (–)")
        style.legend(grid[0, 1], [grid[0, 1]])
    caption = f"The magnitude of the {name} against {axis.title}"
    caption += " (left), and the Hall-Petch exponent with σ0 from the local model (right)." if right else "."
    caption += style.bars_caption(study) + style.cut_caption(len(lines), _MOST_LINES, "lines")
    return style.Drawing(
        figure, pd.concat(tables).dropna(axis=1, how="all"), caption, describe(study, list(study.cases))
    )


def asymmetry(results: Results, entry: Entry) -> style.Drawing:
    study, pairs = results.study, mirrored_pairs(results.study)
    ratios: dict[Level, Any] = {
        level: values
        for level in (YIELD, *levels_of(study)[1])
        if any(values := [results.strength.ratio(pair.tension, pair.compression, level) for pair in pairs])
    }
    if not ratios:
        raise NoDataError("No stress is known in both tension and compression.")
    lines = [(pair.label, [values[number] for values in ratios.values()]) for number, pair in enumerate(pairs)]
    figure, grid = style.panels(1, 1, width=5.2, height=3)
    names = tuple("yield" if level == YIELD else level.place for level in ratios)
    _draw_lines(grid[0, 0], _categories(grid[0, 0], names), lines, ":")
    grid[0, 0].axhline(1, color="#999999", linewidth=0.6)
    grid[0, 0].set_ylabel("|σ| in tension / |σ| in compression (–)")
    style.legend(figure, [grid[0, 0]])
    rows = [
        {"line": label, "stress": name, "ratio": e.value, "uncertainty": e.uncertainty, "grid_change": e.grid_change}
        for label, values in lines
        for name, e in zip(names, values, strict=True)
        if e
    ]
    caption = "The ratio of the magnitudes of the Cauchy stress in tension and in compression."
    caption += style.bars_caption(study) + style.cut_caption(len(lines), _MOST_LINES, "lines")
    return style.Drawing(figure, pd.DataFrame(rows), caption, describe(study, list(study.cases)))
