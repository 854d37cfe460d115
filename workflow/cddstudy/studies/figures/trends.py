"""Stresses, and ratios of them, against what is swept other than the grain size."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from cddfft.mechanics.load_path import load_path
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cddstudy.analysis.estimate import Estimate
from cddstudy.cases.naming import SIZE
from cddstudy.page import style
from cddstudy.page.entries import Entry, NoDataError
from cddstudy.studies.description import describe
from cddstudy.studies.results import Results
from cddstudy.studies.strength import YIELD, Level, last_level, levels_of, r_value, rate_sensitivity, yield_and_total
from cddstudy.studies.study import Axis, Index, Study

_MOST_LINES = 40


def _swept_axis(axes: Axes, axis: Axis) -> Any:
    """Label the x axis, and return the positions of the swept values."""
    axes.set_xlabel(style.text(axis.title))
    if not axis.numeric:
        return style.categories(axes, axis.labels)
    if min(axis.values) > 0 and max(axis.values) / min(axis.values) > 30:
        axes.set_xscale("log")
    return np.array(axis.values)


def _draw_lines(axes: Axes, x: Any, lines: list[tuple[str, Any]], joined: str) -> None:
    shown, order = [line for line in lines if any(line[1])][:_MOST_LINES], np.argsort(x)
    for number, ((label, values), colour) in enumerate(zip(shown, style.colours(len(shown), True), strict=True)):
        look = {"color": colour, "marker": style.marker(number), "linestyle": joined}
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
    fitted = study.spanned(others) if size and not last.plastic else []
    for start in fitted:
        label, fits = study.label(start, others), [results.fit(i, last, "local_flow") for i in study.along(axis, start)]
        exponents.append((label, [fit.estimate("exponent") for fit in fits]))
        table = pd.DataFrame([fit.row() for fit in fits])[["exponent", "exponent_se", "exponent_grid_change"]]
        tables.append(pd.DataFrame({**table, "line": label, "strain": last.strain, axis.name: axis.values}))
    right = any(any(values) for _, values in exponents)
    figure, grid = style.panels(1, 2 if right else 1, width=3.9 if right else 4.6, height=3)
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
    return _finished(results, figure, pd.concat(tables).dropna(axis=1, how="all"), caption, len(lines))


def _over_levels(axes: Axes, values: dict[Level, list[Estimate]], labels: list[str], column: str) -> pd.DataFrame:
    """A line for each label, over the levels at which any has a value."""
    known = {"yield" if level == YIELD else level.place: each for level, each in values.items() if any(each)}
    lines = [(label, [each[number] for each in known.values()]) for number, label in enumerate(labels)]
    _draw_lines(axes, style.categories(axes, tuple(known)), lines, ":")
    return pd.DataFrame(
        {"line": label, "stress": name, column: e.value, "uncertainty": e.uncertainty, "grid_change": e.grid_change}
        for label, estimates in lines
        for name, e in zip(known, estimates, strict=True)
        if e
    )


def _finished(results: Results, figure: Any, table: pd.DataFrame, caption: str, lines: int) -> style.Drawing:
    study = results.study
    caption += style.bars_caption(study.seeds) + style.cut_caption(lines, _MOST_LINES, "lines")
    return style.Drawing(figure, table, caption, describe(study, list(study.cases)))


def _yield_by_size(axes: Axes, study: Study, size: Axis, values: dict[Index, Estimate]) -> None:
    """What the left panel has for the yield stress, against the grain size."""
    position, lines = study.axes.index(size), dict[Index, list[Estimate]]()
    for index, value in values.items():
        lines.setdefault(study.along(size, index)[0], [Estimate()] * len(size))[index[position]] = value
    differing = [axis for n, axis in enumerate(study.axes) if len({index[n] for index in lines}) > 1]
    labelled = [(study.label(index, differing), each) for index, each in lines.items()]
    _draw_lines(axes, np.array(size.values), labelled, "-")
    axes.set(xscale="log", xlabel="grain size d (µm)", ylabel="the same for the yield stress (–)")
    style.plain_log_ticks(axes.xaxis)
    style.legend(axes, [axes])


def _by_strain_and_size(
    study: Study, cases: dict[Index, str], value: Callable[[Index, Level], Estimate], column: str, neutral: float
) -> tuple[Figure, pd.DataFrame]:
    """A line for each case over the strains; and if sizes are swept, a second panel for the yield stress."""
    values = {level: [value(index, level) for index in cases] for level in yield_and_total(study)}
    size = study.axis(SIZE) if any(values[YIELD]) else None
    figure, (row,) = style.panels(1, 2, width=3.9, height=3) if size else style.panels(1, 1, width=5.2, height=3)
    table = _over_levels(row[0], values, list(cases.values()), column)
    style.legend(figure, [row[0]])
    if size:
        _yield_by_size(row[1], study, size, dict(zip(cases, values[YIELD], strict=True)))
    for axes in row:
        axes.axhline(neutral, color="#999999", linewidth=0.6)
    return figure, table


def asymmetry(results: Results, entry: Entry) -> style.Drawing:
    cases = results.study.mirrored_labels
    figure, table = _by_strain_and_size(results.study, cases, results.strength.ratio, "ratio", 1)
    if table.empty:
        raise NoDataError("No stress is known in both tension and compression.")
    figure.axes[0].set_ylabel("|σ| in tension / |σ| in compression (–)")
    caption = "The ratio of the magnitudes of the Cauchy stress in tension and in compression"
    caption += " (left), and that of the yield stresses against grain size (right)." if figure.axes[1:] else "."
    return _finished(results, figure, table, caption, len(cases))


def rate_sensitivities(results: Results, entry: Entry) -> style.Drawing:
    cases, sensitivity = results.study.apart_from(results.study.rate_axis), partial(rate_sensitivity, results.strength)
    figure, table = _by_strain_and_size(results.study, cases, sensitivity, "rate_sensitivity", 0)
    if table.empty:
        raise NoDataError("No stress beyond yield is known at every rate.")
    figure.axes[0].set_ylabel("rate sensitivity m (–)")
    caption = "The slope m of ln σ against the logarithm of the strain rate"
    caption += " (left), and that of the yield stress against grain size (right)." if figure.axes[1:] else "."
    return _finished(results, figure, table, caption, len(cases))


def sheet(results: Results, entry: Entry) -> style.Drawing:
    study, axis, strength = results.study, entry.axis, results.strength
    assert axis is not None
    rows = {label: study.along(axis, index) for index, label in study.apart_from(axis).items()}
    stresses = [(label, [strength.stress(index, YIELD) for index in row]) for label, row in rows.items()]
    by_level = (
        (level, [(label, [r_value(strength, index, level) for index in row]) for label, row in rows.items()])
        for level in reversed(levels_of(study)[0])
    )
    level, ratios = next((each for each in by_level if any(any(line) for _, line in each[1])), (YIELD, []))
    if not ratios:
        raise NoDataError("No case has yielded, so there is no r-value.")
    figure, grid = style.panels(1, 2, width=3.9, height=3)
    for axes, lines, name in zip(
        grid[0], (stresses, ratios), ("yield stress, |σ| (MPa)", f"r-value at {level.place} (–)"), strict=True
    ):
        _draw_lines(axes, _swept_axis(axes, axis), lines, ":")
        axes.set_ylabel(name)
    style.legend(figure, [grid[0, 0]])
    table = pd.concat(
        pd.DataFrame(
            {"line": label, axis.name: axis.values, **style.stress_columns(stress), "plastic_strain": level.strain}
            | {
                "r_value": [r.value for r in ratio],
                "r_value_uncertainty": [r.uncertainty if r else np.nan for r in ratio],
            }
        )
        for (label, stress), (_, ratio) in zip(stresses, ratios, strict=True)
    )
    caption = (
        "The yield stress (left) and the r-value (right) against the direction of the load. The r-value is the plastic "
        "strain in width over that in thickness, for a sheet normal to z."
    )
    return _finished(results, figure, table, caption, len(rows))
