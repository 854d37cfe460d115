"""Curves over the load: stress, density and their history."""

import itertools
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from cddfft.arrays import Array
from cddfft.cases.twin_checks import LARGE_FRACTION
from matplotlib.axes import Axes

from cddstudy.cases.naming import SEED, SIZE
from cddstudy.files.curves import in_window
from cddstudy.page import style
from cddstudy.page.entries import Entry, NoDataError
from cddstudy.studies.aggregate import JUMP
from cddstudy.studies.description import describe
from cddstudy.studies.figures.catalogue import MOST_PANELS, main_axis
from cddstudy.studies.results import Results
from cddstudy.studies.study import Axis, Study

STRAIN, STRESS = "engineering strain (%)", "Cauchy stress (MPa)"
_DENSITIES = ("density", "held_density", "forest_density")


class _Series(NamedTuple):
    look: dict[str, Any]
    columns: dict[str, Array]  # means over the seeds; a key that ends in _sd is the scatter


def mean_and_scatter(study: Study, values: xr.DataArray) -> tuple[Array, Array | None]:
    """Over the seeds, if they are swept."""
    seed = study.axis(SEED)
    if seed is None:
        return values.values, None
    with warnings.catch_warnings(action="ignore"):  # cases without a result are NaN
        return values.mean(seed.name).values, values.std(seed.name, ddof=1).values


def combinations(axes: list[Axis]) -> Iterator[tuple[str, dict[str, int]]]:
    """A label and an `isel` for each combination of values."""
    for index in itertools.product(*(range(len(axis)) for axis in axes)):
        pairs = list(zip(axes, index, strict=True))
        yield "; ".join(axis.labels[n] for axis, n in pairs), {axis.name: n for axis, n in pairs}


def _columns(study: Study, part: xr.Dataset, prefix: str) -> dict[str, Array]:
    wanted = {
        "time_s": part[prefix + "time"],
        "strain": part[prefix + "strain"],
        "stress_MPa": part[prefix + "stress"] / 1e6,
    }
    densities = {name: part[f"{prefix}{name}_mean"] for name in _DENSITIES if f"{name}_mean" in part}
    if "forest_density" in densities:  # without a capacity, all dislocations belong to the forest
        densities["forest_density"] = densities["forest_density"].fillna(densities["density"])
    for name, density in densities.items():
        wanted[f"{name}_per_m2"] = density.sum("family", min_count=1)
        wanted |= {f"{name}_{family}_per_m2": density.sel(family=family) for family in part["family"].values}
    if "twin_fraction_mean" in part:
        wanted["twin_fraction"] = part[prefix + "twin_fraction_mean"]
    if "sliding_share" in part:
        wanted["sliding_share"] = part[prefix + "sliding_share"]
    columns = {}
    for name, values in wanted.items():
        columns[name], scatter = mean_and_scatter(study, values)
        if scatter is not None and name not in ("time_s", "strain"):
            columns[name + "_sd"] = scatter
    # A line breaks where the load turns to another component.
    jumps = 1 + np.flatnonzero(np.diff(part["point"].values) < 1.5 * JUMP)
    return {name: np.insert(values, jumps, np.nan) for name, values in columns.items()}


def _as_tension(line: _Series) -> _Series:
    strain = np.nan_to_num(line.columns["strain"])
    sign = np.sign(np.append(strain[np.abs(strain) > 0.01 * np.abs(strain).max(initial=0)], 1)[0])
    return _Series(line.look, line.columns | {name: sign * line.columns[name] for name in ("strain", "stress_MPa")})


def _has(lines: list[_Series], column: str) -> bool:
    return any(np.isfinite(line.columns[column]).any() for line in lines)


def _groups(results: Results) -> dict[str, list[_Series]]:
    """The lines of each row of panels."""
    study, axis = results.study, main_axis(results.study)
    if results.data["stress"].isnull().all():
        raise NoDataError
    groups = {}
    for title, where in combinations([other for other in study.other_axes if other is not axis]):
        part, lines = results.data.isel(where), list(combinations([axis] if axis else []))
        ordered = axis is not None and axis.numeric
        groups[title] = [
            _Series(
                {"label": label, "color": colour, "linestyle": "-" if ordered else style.DASHES[number % 4]},
                _columns(study, part.isel(which), ""),
            )
            for number, ((label, which), colour) in enumerate(
                zip(lines, style.colours(len(lines), ordered), strict=True)
            )
        ]
        if study.axis(SIZE):
            groups[title].append(_Series(style.LOCAL, _columns(study, part, "local_")))
    return {title: lines for title, lines in groups.items() if _has(lines, "stress_MPa")}


def _plot(
    axes: Axes, lines: list[_Series], x: str, y: str, x_factor: float, y_factor: float, labels: tuple[str, str]
) -> None:
    for look, columns in lines:
        along, value = x_factor * columns[x], y_factor * columns[y]
        missing = " (no result)" if np.isnan(columns["stress_MPa"]).all() else ""
        axes.plot(along, value, **look | {"label": style.text(look["label"] + missing)})
        if f"{y}_sd" in columns:
            scatter = y_factor * columns[f"{y}_sd"]
            axes.fill_between(along, value - scatter, value + scatter, color=look["color"], alpha=0.2, linewidth=0)
    axes.set(xlabel=labels[0], ylabel=labels[1])


def _measured(study: Study) -> list[_Series]:
    series = []
    for number, (spec, curve) in enumerate(study.measured_curves):
        keep = in_window(spec, curve.strain)
        look = style.measured_look(number) | {"label": f"measured: {curve.label}", "markersize": 3}
        look |= {"markevery": max(1, int(keep.sum()) // 50), "markeredgewidth": 0.6}
        series.append(_Series(look, {"strain": curve.strain[keep], "stress_MPa": curve.stress[keep] / 1e6}))
    return series


def _remarks(study: Study, rows: int) -> str:
    turns = any(path.changes_component for path in study.load_paths)
    remarks = {
        "The dashed line is the local model: the same sample without a size effect.": study.axis(SIZE),
        f"Lines are means over {study.seeds} seeds, and bands one standard deviation.": study.seeds > 1,
        "Symbols are measured.": study.measured,
        "Each load step shows the component that it drives, and a line breaks where that changes.": turns,
    }
    text = "".join(f" {remark}" for remark, applies in remarks.items() if applies)
    return text + style.cut_caption(rows, MOST_PANELS, "combinations of the other axes")


def _figure(
    results: Results, caption: str, extra: int, draw_extra: Callable[[Any, list[_Series]], None], mirrored: bool = False
) -> style.Drawing:
    """The stress-strain curves, and `extra` panels beside them. If `mirrored`, compression is drawn as tension."""
    study, groups, measured = results.study, _groups(results), _measured(results.study)
    shown = list(groups.items())[:MOST_PANELS]
    figure, grid = style.panels(len(shown), 1 + extra, width={0: 4.6, 1: 3.6}.get(extra, 2.6), sharey="col")
    for row, (title, lines) in zip(grid, shown, strict=True):
        drawn = [_as_tension(line) if mirrored else line for line in lines + measured]
        _plot(row[0], drawn, "strain", "stress_MPa", 100, 1, (STRAIN, STRESS))
        row[0].set_title(style.text(title), loc="left")
        draw_extra(row[1:], drawn[: len(lines)])
        if mirrored:
            row[0].set_ylabel(f"magnitude of {STRESS}")
            for axes in row:
                axes.set_xlabel(f"magnitude of {STRAIN}")
    style.legend(figure, grid[:, 0])
    tables = [
        pd.DataFrame({**({"panel": title} if len(groups) > 1 else {}), "curve": line.look["label"], **line.columns})
        for title, lines in (*groups.items(), ("all", measured))
        for line in lines
    ]
    if mirrored:
        caption += " Compression is drawn with both signs reversed, to compare it by magnitude."
    return style.Drawing(
        figure, pd.concat(tables), caption + _remarks(study, len(groups)), describe(study, list(study.cases))
    )


def stress_and_density(results: Results, entry: Entry) -> style.Drawing:
    data = results.data
    families = [] if "family" not in data.coords else [""] if results.study.axis(SIZE) else list(data["family"].values)
    shown = "forest_density" if results.study.has_capacity else "density"

    def densities(row: Any, lines: list[_Series]) -> None:
        if families and not _has(lines, "density_per_m2"):  # a row of another law
            for axes in row:
                axes.remove()
            return
        for axes, family in zip(row, families, strict=True):
            column, name = (
                (f"{shown}_{family}_per_m2", style.text(family)) if family else (f"{shown}_per_m2", "dislocation")
            )
            _plot(axes, lines, "strain", column, 100, 1e-14, (STRAIN, f"{name} density (10¹⁴ m⁻²)"))
            if len(families) > 1:  # one scale, so that they can be compared
                axes.set_ylim(0, float(data[f"{shown}_mean"].fillna(data["density_mean"]).max()) * 1.05e-14 or None)

    density = " and mean dislocation density" if families else ""
    if any(families):
        density += " by slip family"
    caption = f"Cauchy stress{density} against engineering strain."
    if results.study.has_capacity:
        caption += " The density is that of the forest: what lies within the grains, and what their boundaries hold."
    return _figure(results, caption, len(families), densities, results.study.has_both_signs)


def boundaries(results: Results, entry: Entry) -> style.Drawing:
    study, panels = results.study, list[tuple[str, float, str]]()
    caption = "What the grain boundaries do, against engineering strain."
    if study.has_capacity:
        panels.append(("held_density_per_m2", 1e-14, "held by boundaries (10¹⁴ m⁻²)"))
        caption += " Of the dislocations that arrive, a boundary holds only so many, and absorbs the rest."
    if study.has_sliding:
        panels.append(("sliding_share", 100, "share of sliding (%)"))
        caption += " The share of sliding is that in all plastic strain so far, and so is 100% until slip begins."

    def terms(row: Any, lines: list[_Series]) -> None:
        for axes, (column, factor, label) in zip(row, panels, strict=True):
            _plot(axes, lines, "strain", column, 100, factor, (STRAIN, label))

    return _figure(results, caption, len(panels), terms, study.has_both_signs)


def twin_fraction(results: Results, entry: Entry) -> style.Drawing:
    def fractions(row: Any, lines: list[_Series]) -> None:
        _plot(row[0], lines, "strain", "twin_fraction", 100, 100, (STRAIN, "twinned volume (%)"))
        if unturned:
            row[0].axhline(100 * LARGE_FRACTION, color="#999999", linewidth=0.6, linestyle=":")

    unturned = any(planned.case.unturned_twins for planned in results.study.cases.values())
    caption = "Cauchy stress and the volume fraction of all twins against engineering strain."
    if unturned:
        caption += " Above the dotted line it matters that twins do not reorient the lattice."
    return _figure(results, caption, 1, fractions, results.study.has_both_signs)


def history(results: Results, entry: Entry) -> style.Drawing:
    def over_time(row: Any, lines: list[_Series]) -> None:
        _plot(row[0], lines, "time_s", "stress_MPa", 1, 1, ("time (s)", STRESS))
        _plot(row[1], lines, "time_s", "strain", 1, 100, ("time (s)", STRAIN))

    return _figure(results, "Stress against strain, and stress and strain against time.", 2, over_time)
