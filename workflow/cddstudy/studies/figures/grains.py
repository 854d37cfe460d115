"""Orientation maps with their colour key, and pole figures."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from cddfft.arrays import Array
from cddfft.cases.case import Case
from cddfft.microstructure.grains import Microstructure
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb, to_rgba_array
from matplotlib.patches import Circle

from cddstudy.cases.naming import SIZE
from cddstudy.cases.planned_case import PlannedCase
from cddstudy.files.yield_table import direction_label
from cddstudy.page import style
from cddstudy.page.entries import Entry, NoDataError
from cddstudy.page.plane import Plane
from cddstudy.studies.description import describe
from cddstudy.studies.figures.catalogue import MOST_PANELS
from cddstudy.studies.results import Results
from cddstudy.studies.study import Index

# Yellow, light blue and dark purple differ in lightness and on the blue-yellow axis, which red-green blindness keeps.
_CORNER_COLOURS = np.array([to_rgb(colour) for colour in ("#F0E442", "#56B4E9", "#40004B")])
_POLES = {"hexagonal": "(0001)", "cubic": "{001}"}
_TRIANGLES = {
    "hexagonal": {"[0001]": [0, 0, 1], r"[2$\bar{1}\bar{1}$0]": [1, 0, 0], r"[10$\bar{1}$0]": [0.75**0.5, 0.5, 0]},
    "cubic": {"[001]": [0, 0, 1], "[101]": [0.5**0.5, 0, 0.5**0.5], "[111]": [3**-0.5] * 3},
}


def _corner_weights(direction: Array, lattice: str) -> Array:
    return direction @ np.linalg.inv(np.array(list(_TRIANGLES[lattice].values())))


def direction_colours(direction: Array, lattice: str, key: str = "accessible") -> Array:
    """RGB for unit vectors in the crystal frame; equal for equivalent directions."""
    if lattice == "cubic":
        folded = np.sort(np.abs(direction), axis=-1)[..., [1, 0, 2]]
    else:
        x, y, z = np.moveaxis(direction, -1, 0)
        azimuth = np.abs((np.arctan2(y, x) + np.pi / 6) % (np.pi / 3) - np.pi / 6)
        folded = np.stack([np.hypot(x, y) * np.cos(azimuth), np.hypot(x, y) * np.sin(azimuth), np.abs(z)], axis=-1)
    weights = np.abs(_corner_weights(folded, lattice))
    if key == "rgb":  # white in the middle, as the EBSD vendors and MTEX draw it
        return np.asarray(np.sqrt(weights / weights.max(axis=-1, keepdims=True)))
    return np.minimum(weights / weights.sum(axis=-1, keepdims=True) @ _CORNER_COLOURS, 1)


def _colour_key(axes: Axes, lattice: str, key: str, title: str) -> None:
    x, y = np.meshgrid(np.linspace(0, 1, 400), np.linspace(0, 0.55, 220))
    direction = np.stack([2 * x, 2 * y, 1 - x**2 - y**2], axis=-1) / (1 + x**2 + y**2)[..., None]
    inside = (_corner_weights(direction, lattice) >= 0).all(axis=-1)
    axes.imshow(np.dstack([direction_colours(direction, lattice, key), inside]), origin="lower", extent=(0, 1, 0, 0.55))
    corners = {name: np.array(vector[:2]) / (1 + vector[2]) for name, vector in _TRIANGLES[lattice].items()}
    for name, corner in corners.items():
        axes.annotate(name, tuple(corner), (0, 3 if corner[1] else -11), textcoords="offset points", ha="center")
    reach = max(corner[0] for corner in corners.values())
    axes.set(xlim=(-0.2 * reach, 1.2 * reach), ylim=(-0.2 * reach, 1.1 * reach), title=title)
    axes.set_axis_off()


def _lattices_of(cases: Iterable[PlannedCase]) -> list[str]:
    return list(dict.fromkeys(lattice.name for planned in cases for lattice in planned.case.lattices.each))


def colour_keys(axes: Axes, cases: Iterable[PlannedCase], key: str) -> None:
    """One for each lattice."""
    if len(lattices := _lattices_of(cases)) == 1:
        _colour_key(axes, lattices[0], key, "colour key")
        return
    axes.set_axis_off()
    for bottom, lattice in zip((0.55, 0.0), lattices, strict=True):
        _colour_key(axes.inset_axes((0, bottom, 1, 0.4)), lattice, key, lattice)


def poles_named(cases: Iterable[PlannedCase]) -> str:
    return " or ".join(_POLES[lattice] for lattice in _lattices_of(cases))


def pole_frame(axes: Axes) -> None:
    axes.add_patch(Circle((0, 0), 1, fill=False, linewidth=0.8))
    axes.plot([-1, 1, np.nan, 0, 0], [0, 0, np.nan, -1, 1], color="#BBBBBB", linewidth=0.5)
    axes.text(1.05, 0, "x", va="center")
    axes.text(0, 1.05, "y", ha="center")
    axes.set(xlim=(-1.15, 1.2), ylim=(-1.1, 1.2), aspect="equal")
    axes.set_axis_off()


def _name_poles(axes: Axes, lattice: str, phase: str, line: int, colour: Any) -> None:
    """With the name of a phase, each takes a `line` below the circle."""
    if not phase:
        axes.text(-1.1, 1, _POLES[lattice])
        return
    axes.text(
        0, -1.2 - 0.2 * line, style.text(f"{phase[:24]} {_POLES[lattice]}"), color=colour, ha="center", fontsize=7.5
    )
    axes.set_ylim(bottom=-1.25 - 0.2 * line)


def equal_area(poles: Array) -> Array:
    """(x, y) in the unit circle, for unit vectors or their opposites."""
    upper = poles * np.copysign(1, poles[..., 2:])
    return np.asarray(upper[..., :2] / np.sqrt(1 + upper[..., 2:]))


def _pole_dots(axes: Axes, orientation: Array, lattice: str, areas: Array, colour: Any) -> Array:
    """Returns the first pole of each."""
    poles = orientation[:, [2] if lattice == "hexagonal" else [2, 0, 1]]
    projected, areas = equal_area(poles), np.repeat(areas, poles.shape[1])
    x, y = projected.reshape(-1, 2).T
    axes.scatter(x, y, areas, color=colour, linewidths=0, alpha=0.7, zorder=3, rasterized=len(areas) > 5000)
    return projected[:, 0]


def _dot_areas(shares: Array) -> Array:
    """In proportion to these shares of the volume."""
    return np.asarray(np.maximum(min(600, 60 / shares.max()) * shares, 0.25))


def _load_axis(case: Case) -> tuple[Array, str]:
    """A unit vector, and its name."""
    axis = getattr(case.load[0], "axis", None) or getattr(case.load[0], "component", "x")[0]
    vector = np.eye(3)["xyz".index(axis)] if isinstance(axis, str) else np.array(axis) / np.linalg.norm(axis)
    return vector, direction_label(axis)


def distinct_samples(results: Results, seeds: bool = True, loads: bool = False) -> list[tuple[str, Index]]:
    """The microstructures that differ in more than their scale. `seeds` count only if nothing else varies."""
    study, sections = results.study, ("microstructure", "load") if loads else ("microstructure",)
    varied = [axis for axis in study.axes if axis.key.lower().startswith(sections) and axis.key.lower() != SIZE]
    varied = [axis for axis in varied if axis in study.other_axes] or (varied if seeds else [])
    found: dict[object, tuple[str, Index]] = {}
    for index in [index for axis in varied for index in study.along(axis)] or [study.focus]:
        if results.has(planned := study.cases[index]):
            key = planned.case.microstructure, planned.case.load if loads else ()
            found.setdefault(key, (study.label(index, varied, in_full=loads), index))
    return list(found.values())[: MOST_PANELS - 3]


def draw_sample(maps: Axes, poles: Axes, sample: xr.Dataset, case: Case, label: str, key: str) -> pd.DataFrame:
    """The orientation map and the pole figure of a dataset with the grains of a result."""
    (along, name), grains, plane = _load_axis(case), Microstructure.of_result(sample.variables), Plane.of(sample)
    orientation, count, phase = grains.orientations(), len(grains.euler), grains.phase_of_grains
    areas = _dot_areas(grains.cell_counts() / grains.grain.size)
    colours, pole, (names, lattices) = np.empty((count, 3)), np.empty((count, 2)), case.lattices
    pole_frame(poles)
    for number, colour in enumerate(style.colours(len(names), False)):
        own, lattice = phase == number, lattices[number].name
        colours[own] = direction_colours(orientation[own] @ along, lattice, key)
        pole[own] = _pole_dots(poles, orientation[own], lattice, areas[own], colour)
        _name_poles(poles, lattice, names[number], number, colour if case.phases else "black")
    plane.show(maps, colours[plane.data["grain"].values])
    maps.set_title(f"{style.wrapped(label, 34)}\ndirection {name}".strip())
    columns = ("phi1_deg", "Phi_deg", "phi2_deg", "pole_x", "pole_y")
    per_grain = pd.DataFrame(np.c_[np.degrees(grains.euler), pole], columns=columns).rename_axis("grain").reset_index()
    if case.phases:
        per_grain["phase"] = np.array(names, object)[phase]
    return pd.concat([plane.table(label, {}).assign(part="map"), per_grain.assign(panel=label, part="orientations")])


def _draw_phases(axes: Axes, result: xr.Dataset) -> None:
    """In the colours of their poles."""
    plane = Plane.of(result)
    colours = to_rgba_array(style.colours(result.sizes["phase_id"], False))[:, :3]
    plane.show(axes, (0.25 + 0.75 * colours)[plane.data["phase"].values])
    axes.set_title("phases")


def microstructures(results: Results, entry: Entry) -> style.Drawing:
    if not (shown := distinct_samples(results)):
        raise NoDataError
    tables, cases = [], [results.study.cases[index] for _, index in shown]
    has_phases = all(planned.case.phases for planned in cases)
    panels = 3 if has_phases else 2  # of each sample
    if len(shown) == 1:
        figure, grid = style.panels(1, panels + 1, 2.4, 2.5)
        columns, key = grid[:, :-1], grid[0, -1]
    else:
        figure, grid = style.panels(panels, len(shown) + 1, 2.3, 2.1)
        columns, key = grid.T[:-1], grid[0, -1]
        for spare in grid[1:, -1]:
            spare.remove()
    for (label, _), planned, column in zip(shown, cases, columns, strict=True):
        with results.open(planned) as result:
            tables.append(draw_sample(column[0], column[-1], result, planned.case, label, results.study.colour_key))
            if has_phases:
                _draw_phases(column[1], result)
    colour_keys(key, cases, results.study.colour_key)
    caption = (
        "Grains, coloured by the crystal direction along the first load, and the equal-area pole figure of "
        f"{poles_named(cases)}, with dots as large as their grains."
    )
    if has_phases:
        caption += " A phase has one colour in its map and its poles."
    if min(cases[-1].shape) > 1:
        caption += " The sample is cut at its middle."
    return style.Drawing(figure, pd.concat(tables), caption, describe(results.study, [index for _, index in shown]))
