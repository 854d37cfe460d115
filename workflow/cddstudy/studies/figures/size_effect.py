"""Stress against grain size, with the Hall-Petch fits."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from cddfft.mechanics.load_path import load_path
from matplotlib.axes import Axes

from cddstudy.analysis.estimate import Estimate
from cddstudy.cases.naming import SEED, SIZE
from cddstudy.page import style
from cddstudy.page.entries import Entry, NoDataError
from cddstudy.studies.description import describe
from cddstudy.studies.figures.catalogue import MOST_PANELS
from cddstudy.studies.figures.measured_yields import draw_measured, measured_points
from cddstudy.studies.results import Results
from cddstudy.studies.size_fits import NOT_YIELDED, SizeFit
from cddstudy.studies.strength import YIELD, Level, levels_of
from cddstudy.studies.study import Index, Study

# The stresses over the sizes, for each level that has any.
_Panel = dict[Level, list[Estimate]]
_LIMIT, _DISTINCT = "extrapolated_MPa", 0.03


def _panels(results: Results, levels: list[Level], reason: str) -> dict[Index, _Panel]:
    """One for each combination of the other axes that has something to show."""
    study, size = results.study, results.study.axis(SIZE)
    panels = {
        index: {
            level: stresses
            for level in levels
            if any(stresses := [results.strength.stress(each, level) for each in study.along(size, index)])
        }
        for index in study.spanned(study.other_axes)
    }
    if not any(panels.values()):
        raise NoDataError(reason) if results.data["iterations"].notnull().any() else NoDataError()
    return {index: panel for index, panel in panels.items() if panel}


def _looks(levels: list[Level]) -> dict[Level, dict[str, Any]]:
    colours = style.colours(len(levels), ordered=True)
    return {level: {"color": colours[n], "marker": style.marker(n), "linestyle": ""} for n, level in enumerate(levels)}


def _drawing(
    results: Results, figure: Any, tables: list[pd.DataFrame], caption: str, panels: list[Index]
) -> style.Drawing:
    study = results.study
    shown = [
        each for index in panels[:MOST_PANELS] for each in study.spanned([study.axis(SIZE), study.axis(SEED)], index)
    ]
    table = pd.concat(tables, ignore_index=True)
    if _distinct_limits(table).notna().any():
        caption += f" Crosses are extrapolated stresses that lie over {_DISTINCT:.0%} from the computed ones."
    caption += style.bars_caption(study.seeds) + style.cut_caption(
        len(panels), MOST_PANELS, "combinations of the other axes"
    )
    return style.Drawing(figure, table.dropna(axis=1, how="all"), caption, describe(study, shown))


def _sizes(study: Study) -> tuple[str, Any]:
    axis = study.axis(SIZE)
    assert axis is not None
    return axis.name, np.array(axis.values, float)


def _fitted_line(fit: SizeFit) -> tuple[Any, Any]:
    """Sizes and stresses, between the sizes that the fit used."""
    sizes = np.geomspace(fit.sizes[fit.used].min(), fit.sizes[fit.used].max(), 100)
    return sizes, fit.law.stress(sizes)


def _limits(results: Results, index: Index, level: Level) -> dict[str, Any]:
    """The extrapolated stresses over the sizes, as columns."""
    indices = results.study.along(results.study.axis(SIZE), index)
    limits = [results.strength.extrapolated(each, level) for each in indices]
    errors = [each.uncertainty if each else np.nan for each in limits]
    return {_LIMIT: np.array([each.value for each in limits]), "extrapolated_uncertainty_MPa": np.array(errors)}


def _distinct_limits(table: pd.DataFrame) -> pd.Series:
    """NaN where a cross would only blur the symbol of the computed stress."""
    return table[_LIMIT].where((table[_LIMIT] / table["stress_MPa"] - 1).abs() > _DISTINCT)


def _mark_limits(axes: Axes, x: Any, table: pd.DataFrame, colour: Any) -> None:
    axes.plot(x, _distinct_limits(table), "x", color=colour, markersize=3.5, markeredgewidth=0.7)


def _size_ticks(axes: Axes, sizes: Any) -> None:
    """The sizes themselves along the top, as far as they have room."""

    def spaced() -> Iterator[float]:
        last = np.inf
        for size in np.sort(sizes):
            if last - size**-0.5 > 0.08 * sizes.min() ** -0.5:
                last = size**-0.5
                yield size

    top, ticks = axes.secondary_xaxis("top"), np.array(list(spaced()))
    top.set_xticks(ticks**-0.5, [f"{size:g}" for size in ticks])
    top.set_xlabel("grain size d (µm)")


def _explain_fits(axes: Axes, drawn: set[str]) -> None:
    for dashes, label in {"-": "fit of σ₀ + k/√d, k in MPa √µm", ":": "fit with a free exponent δ"}.items():
        if dashes in drawn:
            style.explain(axes, label, linestyle=dashes, linewidth=0.9)


def at_plastic_strains(results: Results, entry: Entry) -> style.Drawing:
    study, levels, tables, drawn = results.study, levels_of(results.study)[0], [], set()
    panels = _panels(results, levels, "No case has a stress at these plastic strains: see the study's warnings.")
    (name, sizes), looks = _sizes(study), _looks(levels)
    measured = measured_points(study, list(panels))
    figure, places = style.flowing_panels(
        min(len(panels), MOST_PANELS), 2, width=4.3 if len(panels) > 1 else 5.4, height=3.6
    )
    for number, (index, panel) in enumerate(panels.items()):
        title = study.label(index, study.other_axes)
        for level, stresses in panel.items():
            classic, free = (results.fit(index, level, form) for form in ("classic", "free"))
            fitted = {"classic_MPa": classic.law.stress(sizes), "free_MPa": free.law.stress(sizes)}
            about = {"panel": title, "plastic_strain": level.strain, name: sizes}
            columns = style.stress_columns(stresses) | fitted | _limits(results, index, level)
            tables.append(pd.DataFrame(about | columns))
            if number < len(places):
                slope = f"k = {classic.estimate('K')!s}" if classic else "no fit"
                label = f"{100 * level.strain:g}%: {slope}"
                if measured:
                    label = f"model, {label}"
                if free:
                    label += f", δ = {free.estimate('exponent')!s}"
                style.points(places[number], sizes**-0.5, stresses, label, **looks[level])
                _mark_limits(places[number], sizes**-0.5, tables[-1], looks[level]["color"])
                for fit, dashes in ((classic, "-"), (free, ":")):
                    if fit:
                        smooth, stress = _fitted_line(fit)
                        places[number].plot(smooth**-0.5, stress, dashes, color=looks[level]["color"], linewidth=0.9)
                        drawn.add(dashes)
        if index in measured:
            tables.append(measured[index].rename(columns={"d_um": name}).assign(panel=title))
        if number < len(places):
            if index in measured:
                draw_measured(places[number], measured[index])
            _explain_fits(places[number], drawn)
            places[number].set(xlabel=r"$d^{-1/2}$ (µm$^{-1/2}$)", ylabel="stress |σ| (MPa)", xlim=(0, None))
            places[number].set_title(style.text(title), loc="left")
            _size_ticks(places[number], sizes)
            style.legend(places[number], [places[number]], "plastic strain")
    caption = "Stress at fixed plastic strain against 1/√d."
    if any(YIELD in panel for panel in list(panels.values())[:MOST_PANELS]):
        caption += " That at 0.2% is the yield stress."
    if "-" in drawn:
        caption += " Solid lines are the fits σ0 + k/√d, with k in MPa √µm."
    if ":" in drawn:
        caption += " Dotted lines are the fits with a free exponent δ."
    if measured:
        caption += " Open black symbols are measured, with their sizes converted to d."
    return _drawing(results, figure, tables, caption, list(panels))


def excess_over_local(results: Results, index: Index, level: Level) -> list[Estimate]:
    """Over the sizes. One that the solver's error could make is left out, as a logarithmic axis cannot show it."""
    indices = results.study.along(results.study.axis(SIZE), index)
    excess = (results.strength.difference(each, each, level, local=True) for each in indices)
    return [each if each.value > each.error else Estimate() for each in excess]


def logarithmic_axes(axes: Axes, ylabel: str) -> None:
    axes.set(xlabel="grain size d (µm)", ylabel=ylabel, xscale="log", yscale="log")
    style.plain_log_ticks(axes.xaxis)
    style.plain_log_ticks(axes.yaxis)


def at_total_strains(results: Results, entry: Entry) -> style.Drawing:
    study, levels, tables = results.study, levels_of(results.study)[1], []
    panels = _panels(results, levels, "The load gives no flow stress at a total strain.")
    (name, sizes), looks = _sizes(study), _looks(levels)
    excess = {
        index: {level: excess_over_local(results, index, level) for level in panel} for index, panel in panels.items()
    }
    shown = list(panels)[:MOST_PANELS]
    right = {index for index in shown if any(map(any, excess[index].values()))}
    figure, grid = style.panels(len(shown), 2 if right else 1, width=3.8 if right else 4.6, height=3)
    lines = hollow = False
    for row, (index, panel) in enumerate(panels.items()):
        title, sign = study.label(index, study.other_axes), load_path(study.cases[index].case).sign
        for level, stresses in panel.items():
            fit, above = results.fit(index, level, "local_flow"), excess[index][level]
            local = results.strength.stress(index, level, local=True).value
            columns = style.stress_columns(stresses)
            columns |= {"excess_MPa": columns["stress_MPa"] - local, "fitted_MPa": fit.law.stress(sizes)}
            about = {"panel": title, "strain": sign * level.strain, name: sizes}
            columns |= {"exponent": fit.law.exponent, "in_fit": fit.used & bool(fit)}
            tables.append(pd.DataFrame(about | columns | _limits(results, index, level)))
            if row >= len(shown):
                continue
            absent = "no fit, not yielded" if NOT_YIELDED in fit.obstacles else "no fit"
            label = f"{100 * level.strain:g}%: " + (f"δ = {fit.estimate('exponent')!s}" if fit else absent)
            style.points(grid[row, 0], sizes, stresses, label, ~fit.used, **looks[level])
            _mark_limits(grid[row, 0], sizes, tables[-1], looks[level]["color"])
            hollow |= any(each for each, used in zip(stresses, fit.used, strict=True) if not used)
            if index in right:
                style.points(grid[row, 1], sizes, above, "", ~fit.used, **looks[level])
            if fit:
                lines = True
                smooth, stress = _fitted_line(fit)
                for axes, baseline in zip(grid[row], (0, fit.law.sigma0_MPa), strict=False):
                    axes.plot(smooth, stress - baseline, color=looks[level]["color"], linewidth=0.9)
    for (left, *others), index in zip(grid, shown, strict=True):
        left.set(xlabel="grain size d (µm)", ylabel="flow stress |σ| (MPa)")
        left.set_title(style.text(study.label(index, study.other_axes)), loc="left")
        style.legend(left, [left], "total strain")
        for axes in others:
            if index in right:
                logarithmic_axes(axes, "|σ| − σ0 (MPa)")
            else:
                axes.remove()
    caption = "Flow stress against grain size d"
    caption += " (left), and its excess over the local model, σ0, at the same strain (right)." if right else "."
    if lines:
        caption += " Lines are the fits σ0 + K/d^δ."
    if hollow:
        caption += " Open symbols are left out of the fits, for the reasons in the table of fits."
    return _drawing(results, figure, tables, caption, list(panels))
