"""Curves over the load: stress, density and their history."""

from collections.abc import Callable
from typing import Any

from cddfft.cases.twin_checks import LARGE_FRACTION

from cddstudy.cases.naming import SIZE
from cddstudy.page import style
from cddstudy.page.entries import Entry
from cddstudy.studies.description import describe
from cddstudy.studies.figures.catalogue import MOST_PANELS
from cddstudy.studies.figures.lines import (
    BY_MAGNITUDE,
    STRAIN,
    STRESS,
    Series,
    as_tension,
    groups_of,
    has_values,
    measured_lines,
    name_magnitudes,
    name_shear,
    plot_lines,
    remarks,
    table_of,
)
from cddstudy.studies.results import Results


def _figure(
    results: Results, caption: str, extra: int, draw_extra: Callable[[Any, list[Series]], None], mirrored: bool = False
) -> style.Drawing:
    """The stress-strain curves, and `extra` panels beside them. If `mirrored`, compression is drawn as tension."""
    study, local = results.study, results.study.axis(SIZE) is not None
    groups, measured = groups_of(results, local), measured_lines(study)
    shown = list(groups.items())[:MOST_PANELS]
    figure, grid = style.panels(len(shown), 1 + extra, width={0: 4.6, 1: 3.6}.get(extra, 2.6), sharey="col")
    for row, (title, lines) in zip(grid, shown, strict=True):
        drawn = [as_tension(line) if mirrored else line for line in lines + measured]
        plot_lines(row[0], drawn, "strain", "stress_MPa", 100, 1, (STRAIN, STRESS))
        row[0].set_title(style.text(title), loc="left")
        draw_extra(row[1:], drawn[: len(lines)])
        for axes in row:
            if mirrored:
                name_magnitudes(axes)
            if study.is_shear:
                name_shear(axes)
    style.legend(figure, grid[:, 0])
    if mirrored:
        caption += BY_MAGNITUDE
    caption += remarks(study, local)
    caption += style.cut_caption(len(groups), MOST_PANELS, "combinations of the other axes")
    return style.Drawing(figure, table_of(groups, measured), caption, describe(study, list(study.cases)))


def stress_and_density(results: Results, entry: Entry) -> style.Drawing:
    data = results.data
    families = [] if "family" not in data.coords else [""] if results.study.axis(SIZE) else list(data["family"].values)
    shown = "forest_density" if results.study.has_capacity else "density"

    def densities(row: Any, lines: list[Series]) -> None:
        if families and not has_values(lines, "density_per_m2"):  # a row of another law
            for axes in row:
                axes.remove()
            return
        for axes, family in zip(row, families, strict=True):
            column, name = (
                (f"{shown}_{family}_per_m2", style.text(family)) if family else (f"{shown}_per_m2", "dislocation")
            )
            plot_lines(axes, lines, "strain", column, 100, 1e-14, (STRAIN, f"{name} density (10¹⁴ m⁻²)"))
            if len(families) > 1:  # one scale, so that they can be compared
                axes.set_ylim(0, float(data[f"{shown}_mean"].fillna(data["density_mean"]).max()) * 1.05e-14 or None)

    density = " and mean dislocation density" if families else ""
    if any(families):
        density += " by slip family"
    caption = f"Cauchy stress{density} against engineering strain."
    if results.study.has_capacity:
        caption += " The density is that of the forest: what lies within the grains, and what their boundaries hold."
    return _figure(results, caption, len(families), densities, results.study.is_drawn_by_magnitude)


def boundaries(results: Results, entry: Entry) -> style.Drawing:
    study, panels = results.study, list[tuple[str, float, str]]()
    caption = "What the grain boundaries do, against engineering strain."
    if study.has_capacity:
        panels.append(("held_density_per_m2", 1e-14, "held by boundaries (10¹⁴ m⁻²)"))
        caption += " Of the dislocations that arrive, a boundary holds only so many, and absorbs the rest."
    if study.has_sliding:
        panels.append(("sliding_share", 100, "share of sliding (%)"))
        caption += " The share of sliding is that in all plastic strain so far, and so is 100% until slip begins."

    def terms(row: Any, lines: list[Series]) -> None:
        for axes, (column, factor, label) in zip(row, panels, strict=True):
            plot_lines(axes, lines, "strain", column, 100, factor, (STRAIN, label))

    return _figure(results, caption, len(panels), terms, study.is_drawn_by_magnitude)


def twin_fraction(results: Results, entry: Entry) -> style.Drawing:
    def fractions(row: Any, lines: list[Series]) -> None:
        plot_lines(row[0], lines, "strain", "twin_fraction", 100, 100, (STRAIN, "twinned volume (%)"))
        if unturned:
            row[0].axhline(100 * LARGE_FRACTION, color="#999999", linewidth=0.6, linestyle=":")

    unturned = any(planned.case.unturned_twins for planned in results.study.cases.values())
    caption = "Cauchy stress and the volume fraction of all twins against engineering strain."
    if unturned:
        caption += " Above the dotted line it matters that twins do not reorient the lattice."
    return _figure(results, caption, 1, fractions, results.study.is_drawn_by_magnitude)


def history(results: Results, entry: Entry) -> style.Drawing:
    def over_time(row: Any, lines: list[Series]) -> None:
        plot_lines(row[0], lines, "time_s", "stress_MPa", 1, 1, ("time (s)", STRESS))
        plot_lines(row[1], lines, "time_s", "strain", 1, 100, ("time (s)", STRAIN))

    return _figure(results, "Stress against strain, and stress and strain against time.", 2, over_time)
