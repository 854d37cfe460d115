"""Stress against strain and nothing else: for one study, and across all studies."""

import itertools

from cddfft.mechanics.load_path import load_path
from matplotlib.axes import Axes

from cddstudy.cases.description import common_facts
from cddstudy.page import style
from cddstudy.page.entries import Entry, NoDataError
from cddstudy.studies.description import describe
from cddstudy.studies.figures.catalogue import MOST_PANELS, compared_studies
from cddstudy.studies.figures.lines import (
    BY_MAGNITUDE,
    STRAIN,
    STRESS,
    Series,
    as_tension,
    columns_of,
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
from cddstudy.studies.study import Index, Study

_MOST_LINES = 12  # in one panel
_COLUMNS = "^(panel|curve|time_s|strain|stress_MPa)"


def _draw(axes: Axes, lines: list[Series], by_magnitude: bool) -> None:
    drawn = [as_tension(line) if by_magnitude else line for line in lines]
    plot_lines(axes, drawn, "strain", "stress_MPa", 100, 1, (STRAIN, STRESS))
    if by_magnitude:
        name_magnitudes(axes)
    # Curves that start at the origin and only rise start in the corner.
    if axes.dataLim.x0 >= 0 and axes.dataLim.y0 >= 0:
        axes.set(xlim=(0, None), ylim=(0, None))


def _in_one_panel(groups: dict[str, list[Series]]) -> dict[str, list[Series]]:
    """If they fit: the colour then stands for the main axis, and the dashes for the others."""
    if not 1 < len(groups) <= len(style.DASHES) or sum(map(len, groups.values())) > _MOST_LINES:
        return groups
    lines = [
        line._replace(look=line.look | {"label": f"{line.look['label']}; {title}", "linestyle": dashes})
        for (title, own), dashes in zip(groups.items(), style.DASHES, strict=False)
        for line in own
    ]
    return {"": lines}


def of_study(results: Results, entry: Entry) -> style.Drawing:
    study, measured = results.study, measured_lines(results.study)
    groups = groups_of(results, local=False)
    panels = _in_one_panel(groups)
    legend_height = 0.07 * min(max(map(len, panels.values())) + len(measured), _MOST_LINES)
    size = (4.8, 3 + legend_height) if len(panels) == 1 else (3.5, 2.5)
    figure, places = style.flowing_panels(min(len(panels), MOST_PANELS), 2, *size)
    for axes, (title, lines) in zip(places, panels.items(), strict=False):
        _draw(axes, lines + measured, study.is_drawn_by_magnitude)
        axes.set_title(style.text(title), loc="left")
        if study.is_shear:
            name_shear(axes)
    style.legend(figure, places)
    caption = "Shear stress against shear strain." if study.is_shear else "Cauchy stress against engineering strain."
    if study.is_drawn_by_magnitude:
        caption += BY_MAGNITUDE
    caption += remarks(study, local=False) + style.cut_caption(
        len(panels), MOST_PANELS, "combinations of the other axes"
    )
    table = table_of(groups, measured).filter(regex=_COLUMNS)
    return style.Drawing(figure, table, caption, describe(study, list(study.cases)))


def _shown_cases(study: Study) -> list[Index]:
    """The case in focus, with its mirror image if the study has tension and compression."""
    return next((list(pair) for pair in study.mirrored.items() if study.focus in pair), [study.focus])


def of_studies(all_results: list[Results], entry: Entry) -> style.Drawing:
    compared, lines, cases = compared_studies(results.study for results in all_results), [], {}
    for results in all_results:
        study = results.study
        for index in _shown_cases(study) if study in compared else []:
            planned, held = study.cases[index], zip(study.axes, index, strict=True)
            part = results.data.isel({axis.name: n for axis, n in held if axis in study.condition_axes})
            label = ": ".join(filter(None, [study.title, study.condition(index)]))
            line = Series({"label": f"{label} (shear)" if study.is_shear else label}, columns_of(study, part, ""))
            if planned.digest not in cases and has_values([line], "stress_MPa"):
                cases[planned.digest] = planned
                lines.append(line)
    if not lines:
        raise NoDataError
    shown, paths = lines[:_MOST_LINES], [load_path(planned.case) for planned in cases.values()]
    for number, (line, colour) in enumerate(zip(shown, itertools.cycle(style.CATEGORIES))):
        line.look.update(color=colour, linestyle=style.DASHES[number % len(style.DASHES)])
    figure, ((axes,),) = style.panels(1, 1, 5.4, 3.2 + 0.15 * len(shown))
    by_magnitude = any(path.sign < 0 for path in paths) and not any(path.reverses for path in paths)
    _draw(axes, shown, by_magnitude)
    style.legend(figure, [axes])
    caption = "Cauchy stress against engineering strain, for the case in `focus` of each study that has figures."
    caption += " A case that several studies share is drawn once."
    if by_magnitude:
        caption += BY_MAGNITUDE
    if any("stress_MPa_sd" in line.columns for line in shown):
        caption += " Where seeds are swept, the line is their mean and the band one standard deviation."
    caption += style.cut_caption(len(lines), _MOST_LINES, "curves")
    table = table_of({"": lines}, []).filter(regex=_COLUMNS)
    return style.Drawing(figure, table, caption, ", ".join(common_facts(list(cases.values()))) or "as in each study")
