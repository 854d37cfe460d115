"""A design's search: its history, its trade-offs, the variables that matter, and its winners."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from cddfft.arrays import Array
from cddfft.cases.case import Case
from cddfft.mechanics.load_path import first_step, load_path
from cddfft.microstructure.grains import Microstructure
from cddfft.quantities import GRID
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from cddstudy.cases.description import describe_over_seeds
from cddstudy.cases.naming import variable_name
from cddstudy.design.goals import Measure
from cddstudy.design.record import StoredSearch
from cddstudy.files.yield_table import direction_label
from cddstudy.page import style
from cddstudy.page.entries import Entry, NoDataError
from cddstudy.studies.figures.grains import colour_keys, draw_sample, poles_named

_BLUE, _ORANGE = style.colours(2, False)
_LOOKS: dict[str, dict[str, Any]] = {
    "feasible": {"color": _BLUE},
    "infeasible": {"color": "#777777", "markerfacecolor": "white", "markeredgewidth": 0.7},
}
_MOST_PANELS, _MOST_WINNERS = 6, 4


def _case(search: StoredSearch) -> str:
    design, rows = search.design, search.trials[search.trials["status"] != "failed"]
    settings = rows[[each.key for each in design.variables]].iloc[:: max(1, len(rows) // 8)].to_dict("records")
    cases = [design.template.planned(values, name) for values in settings for name in design.examples]
    return describe_over_seeds(cases or [design.example], len(design.seeds))


def _dots(axes: Axes, search: StoredSearch, x: str, y: str) -> None:
    for status, look in _LOOKS.items():
        if len(rows := search.trials[search.trials["status"] == status]):
            axes.plot(rows[x], rows[y], "o", label=status if search.design.limits else "trial", markersize=3.5, **look)


def _name_axis(axes: Axes, side: str, measure: Measure, search: StoredSearch) -> None:
    """With its limits, and with the scale on which a variable is searched."""
    axes.set(**{f"{side}label": style.wrapped(measure.title, 34)})
    line = axes.axvline if side == "x" else axes.axhline
    for limit in search.design.limits:
        if limit.measure == measure:
            line(limit.value, color="black", linewidth=0.7, linestyle="--", label="limit")
    if any(each.key == measure.column and each.logarithmic for each in search.design.variables):
        axes.set(**{f"{side}scale": "log"})
        style.plain_log_ticks(getattr(axes, f"{side}axis"))


def _with_values(search: StoredSearch) -> pd.DataFrame:
    if not search.winners:
        raise NoDataError(f"No trial gave all the values that the goals need: {search.trials['note'].iloc[0]}.")
    return search.trials


def history(search: StoredSearch, entry: Entry) -> style.Drawing:
    design, trials = search.design, _with_values(search)
    measures, signs = design.measures[:_MOST_PANELS], {each.measure: each.sign for each in design.objectives}
    figure, panels = style.flowing_panels(len(measures), 3, 3.2, 2.4)
    lacking, local = trials[~trials["status"].isin(list(_LOOKS))], trials["trial"][trials["stage"] == "local"]
    for axes, measure in zip(panels, measures, strict=True):
        _dots(axes, search, "trial", measure.column)
        if (sign := signs.get(measure)) and trials["feasible"].any():
            best = sign * (sign * trials[measure.column].where(trials["feasible"])).cummin().ffill()
            axes.plot(trials["trial"], best, drawstyle="steps-post", color=_ORANGE, label="best so far", zorder=1)
        if len(lacking):
            place: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "label": "failed, or no value"}
            axes.plot(lacking["trial"], np.full(len(lacking), 0.02), "x", color="black", **place)
        if len(local):
            axes.axvspan(local.min() - 0.5, local.max() + 0.5, color="#EEEEEE", zorder=0)
        axes.set(xlabel="trial", xlim=(0, len(trials) + 1))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        _name_axis(axes, "y", measure, search)
    style.legend(figure, panels)
    caption = "The trials in their order, with the seeds and the grid of the search."
    if len(local):
        caption += " The shaded ones refine the best before them."
    return style.Drawing(figure, trials, caption, _case(search))


def trade_off(search: StoredSearch, entry: Entry) -> style.Drawing:
    design, trials = search.design, _with_values(search)
    goals = [each.measure for each in design.objectives]
    others = [(measure, goals[0]) for measure in design.measures if measure not in goals]
    pairs = [*itertools.combinations(goals, 2), *others][:_MOST_PANELS]
    has_front = len(goals) > 1 and trials["on_front"].any()
    figure, panels = style.flowing_panels(len(pairs), 3, *((4.8, 3.4) if len(pairs) == 1 else (3.4, 2.8)))
    for axes, (x, y) in zip(panels, pairs, strict=True):
        _dots(axes, search, x.column, y.column)
        if has_front:
            front, joined = trials[trials["on_front"]].sort_values(x.column), [x, y] == goals
            axes.plot(
                front[x.column], front[y.column], "o-" if joined else "o", color=_ORANGE, linewidth=0.9, label="front"
            )
        for winner in search.solved_winners:
            across, up = winner.value_of(x).estimate, winner.value_of(y).estimate
            if not (across and up):
                continue
            trial = trials.iloc[winner.trial - 1]
            axes.plot([trial[x.column], across.value], [trial[y.column], up.value], ":", color="black", linewidth=0.8)
            axes.errorbar(
                across.value, up.value, up.uncertainty, across.uncertainty, "none", ecolor="black", elinewidth=0.8
            )
            axes.plot(across.value, up.value, "D", color="black", label="winner, solved again")
            axes.annotate(str(winner.place), (across.value, up.value), (4, 4), textcoords="offset points")
        _name_axis(axes, "x", x, search)
        _name_axis(axes, "y", y, search)
    style.legend(figure, panels)
    caption = "Dotted lines join each winner's trial to the values that it has when solved again, with their ±."
    if has_front:
        caption = f"No feasible trial is better than one of the front in every objective. {caption}"
    elif not trials["feasible"].any():
        caption = f"No trial is feasible, so these points only show how far the search came. {caption}"
    return style.Drawing(figure, trials, caption, _case(search))


def _shares(axes: Axes, names: list[str], found: dict[str, Any] | None) -> None:
    if found is None:
        return style.say(axes, "too few trials differ\nto tell")
    shares, errors = (100 * np.array(found[key]) for key in ("shares", "errors"))
    axes.barh(range(len(names)), shares, 0.6, xerr=errors, color=_BLUE, error_kw={"elinewidth": 0.8})
    axes.barh(len(names), 100 - shares.sum(), 0.6, color="0.7")
    names = [*names, "not explained"]
    axes.set_yticks(range(len(names)), [style.wrapped(name, 24) for name in names], fontsize=7)
    axes.set(xlim=(0, 100), ylim=(len(names) - 0.4, -0.6), xlabel="share of the variance (%)")
    axes.set_title(f"the fit predicts {max(found['explained'], 0):.0%} of it", fontsize=7.5)


def influence(search: StoredSearch, entry: Entry) -> style.Drawing:
    design, variables = search.design, [Measure(each.key, *variable_name(each.key)) for each in search.design.variables]
    measures, tables = [measure for measure, _ in design.properties][:_MOST_PANELS], [_with_values(search)]
    several = len(variables) > 1
    figure, grid = style.panels(
        len(measures), 3 if several else 1, 3.1 if several else 4, max(2.3, 0.3 * (len(variables) + 1))
    )
    for row, measure in zip(grid, measures, strict=True):
        found, strongest = search.influence[measure.column], variables
        if several:
            _shares(row[0], [each.words for each in variables], found)
        if found:
            strongest = [variables[number] for number in np.argsort(found["shares"])[::-1]]
            columns = {
                "variable": [each.column for each in variables],
                "share": found["shares"],
                "share_se": found["errors"],
            }
            tables.append(pd.DataFrame({"quantity": measure.column, **columns}))
        for axes, variable in zip(row[1:] if several else row, strongest, strict=False):
            _dots(axes, search, variable.column, measure.column)
            _name_axis(axes, "x", variable, search)
            _name_axis(axes, "y", measure, search)
    style.legend(figure, list(grid.flat))
    caption = (
        "Left: each variable's share in the variance of a property between the bounds, from a quadratic that is fitted "
        "to the trials, with standard errors from resampling them. Two variables share what they do together. What the "
        "fit does not explain may belong to any variable, such as one with a periodic effect. Right: the trials "
        "against the two variables with the largest shares."
    )
    return style.Drawing(
        figure, pd.concat(tables), caption if several else "The trials against the variable.", _case(search)
    )


def _dataset(sample: Microstructure) -> xr.Dataset:
    """Layers are continued sideways, to be drawn to scale."""
    if sample.grain.size == (length := max(sample.grain.shape)):
        sample = replace(sample, grain=np.repeat(sample.grain, length, axis=int(sample.grain.shape[0] > 1)))
    centres = {
        axis: (np.arange(n) + 0.5) * size
        for axis, n, size in zip(GRID, sample.grain.shape, sample.spacing, strict=True)
    }
    arrays: dict[str, tuple[tuple[str, ...], Array]] = {
        "grain": (GRID, sample.grain),
        "euler_angles": (("grain_id", "angle"), sample.euler),
    }
    arrays["grain_phase"] = (("grain_id",), sample.phase_of_grains)
    return xr.Dataset({**arrays, "cell_size": (("i",), sample.spacing)}, centres)


def _load_label(name: str, case: Case) -> str:
    step, sense = first_step(case), "tension" if load_path(case).sign > 0 else "compression"
    words = f"{sense} {direction_label(step.axis)}" if step.type == "uniaxial" else step.type
    return words if words.startswith(name) else f"{name}: {words}"


def winners(search: StoredSearch, entry: Entry) -> style.Drawing:
    if not (shown := search.solved_winners[:_MOST_WINNERS]):
        raise NoDataError("No winner was solved again.")
    (figure, grid), tables = style.panels(3, len(shown) + 1, 2.4, 2.1), []
    for winner, (maps, poles, curves) in zip(shown, grid.T, strict=False):
        label = f"winner {winner.place}, trial {winner.trial}"
        tables.append(draw_sample(maps, poles, _dataset(winner.sample), winner.cases[0].case, label, "accessible"))
        for number, ((name, case, runs), colour) in enumerate(
            zip(winner.loads, style.colours(len(winner.loads), False), strict=True)
        ):
            look = {"color": colour, "linewidth": 0.9, "linestyle": style.DASHES[number % len(style.DASHES)]}
            for seed, run in zip(search.design.fresh_seeds(), runs, strict=True):
                curve, line = run.flow_curve, _load_label(name, case)
                curves.plot(100 * curve.strain, curve.stress / 1e6, label=style.text(line), **look)
                columns = {"line": line, "seed": seed, "strain": curve.strain, "stress_MPa": curve.stress / 1e6}
                tables.append(pd.DataFrame({"panel": label, "part": "curves", **columns}))
        curves.sharey(grid[2, 0])
        curves.set(xlabel="|engineering strain| (%)", ylabel="|Cauchy stress| (MPa)" if winner is shown[0] else "")
    colour_keys(grid[0, -1], shown[0].cases, "accessible")
    for spare in grid[1:, -1]:
        spare.remove()
    style.legend(figure, grid[2, :-1])
    cases, seeds = [case for winner in shown for case in winner.cases], len(search.design.fresh_seeds())
    caption = (
        "As they were solved again: their grains, coloured by the crystal direction along the first load, "
        f"the pole figure of {poles_named(cases)}, and the first loading."
    )
    if seeds > 1:
        caption += f" There is a curve for each of {seeds} fresh seeds, and the grains are those of the first."
    if len(shown) < len(search.solved_winners):
        caption += f" The first {len(shown)} are drawn."
    if min(cases[0].shape) > 1:
        caption += " The sample is cut at its middle."
    return style.Drawing(figure, pd.concat(tables), caption, describe_over_seeds(cases, seeds))
