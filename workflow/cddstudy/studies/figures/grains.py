"""Orientation maps with their colour key, and pole figures."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from cddfft.arrays import Array
from cddfft.cases.case import Case
from cddfft.crystal.rotations import matrix_from_euler
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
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


def colour_key(axes: Axes, lattice: str, key: str) -> None:
    x, y = np.meshgrid(np.linspace(0, 1, 400), np.linspace(0, 0.55, 220))
    direction = np.stack([2 * x, 2 * y, 1 - x**2 - y**2], axis=-1) / (1 + x**2 + y**2)[..., None]
    inside = (_corner_weights(direction, lattice) >= 0).all(axis=-1)
    axes.imshow(np.dstack([direction_colours(direction, lattice, key), inside]), origin="lower", extent=(0, 1, 0, 0.55))
    corners = {name: np.array(vector[:2]) / (1 + vector[2]) for name, vector in _TRIANGLES[lattice].items()}
    for name, corner in corners.items():
        axes.annotate(name, tuple(corner), (0, 3 if corner[1] else -11), textcoords="offset points", ha="center")
    reach = max(corner[0] for corner in corners.values())
    axes.set(xlim=(-0.2 * reach, 1.2 * reach), ylim=(-0.2 * reach, 1.1 * reach), title="colour key")
    axes.set_axis_off()


def poles_named(cases: Iterable[PlannedCase]) -> str:
    return " or ".join(dict.fromkeys(_POLES[planned.case.material.lattice] for planned in cases))


def pole_figure(axes: Axes, orientation: Array, lattice: str, shares: Array, is_twin: Array | bool = False) -> Array:
    """Dots have areas in proportion to `shares` of the volume. Returns the first pole of each orientation."""
    poles = orientation[:, [2] if lattice == "hexagonal" else [2, 0, 1]]
    poles = poles * np.copysign(1, poles[..., 2:])
    projected = poles[..., :2] / np.sqrt(1 + poles[..., 2:])
    axes.add_patch(Circle((0, 0), 1, fill=False, linewidth=0.8))
    axes.plot([-1, 1, np.nan, 0, 0], [0, 0, np.nan, -1, 1], color="#BBBBBB", linewidth=0.5)
    areas, twins = (np.repeat(np.broadcast_to(each, len(poles)), poles.shape[1]) for each in (shares, is_twin))
    look: dict[str, Any] = {"linewidths": 0, "alpha": 0.7, "zorder": 3, "rasterized": len(areas) > 5000}
    for own, colour in zip((~twins, twins), style.colours(2, False), strict=True):
        x, y = projected.reshape(-1, 2)[own].T
        axes.scatter(x, y, s=np.maximum(min(600, 60 / areas.max()) * areas[own], 0.25), color=colour, **look)
    axes.text(1.05, 0, "x", va="center")
    axes.text(0, 1.05, "y", ha="center")
    axes.text(-1.1, 1, _POLES[lattice])
    axes.set(xlim=(-1.15, 1.2), ylim=(-1.1, 1.2), aspect="equal")
    axes.set_axis_off()
    return projected[:, 0]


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
    """The orientation map and the pole figure of a dataset with `grain`, `euler_angles` and `cell_size`."""
    lattice, (along, name) = case.material.lattice, _load_axis(case)
    euler, plane = sample["euler_angles"].values, Plane.of(sample)
    orientation, cells = matrix_from_euler(euler), np.bincount(sample["grain"].values.ravel(), minlength=len(euler))
    plane.show(maps, direction_colours(orientation @ along, lattice, key)[plane.data["grain"].values])
    maps.set_title(f"{style.wrapped(label, 34)}\ndirection {name}".strip())
    pole = pole_figure(poles, orientation, lattice, cells / cells.sum())
    names = ("phi1_deg", "Phi_deg", "phi2_deg", "pole_x", "pole_y")
    per_grain = pd.DataFrame(np.c_[np.degrees(euler), pole], columns=names).rename_axis("grain").reset_index()
    return pd.concat([plane.table(label, {}).assign(part="map"), per_grain.assign(panel=label, part="orientations")])


def microstructures(results: Results, entry: Entry) -> style.Drawing:
    shown = distinct_samples(results)
    if not shown:
        raise NoDataError
    single = len(shown) == 1
    figure, grid = style.panels(1, 3, 2.4, 2.5) if single else style.panels(2, len(shown) + 1, 2.3, 2.1)
    maps, poles, key = ([grid[0, 0]], [grid[0, 1]], grid[0, 2]) if single else (grid[0], grid[1], grid[0, -1])
    tables, cases = [], [results.study.cases[index] for _, index in shown]
    for (label, _), planned, map_axes, pole_axes in zip(shown, cases, maps, poles, strict=False):
        with results.open(planned) as result:
            tables.append(draw_sample(map_axes, pole_axes, result, planned.case, label, results.study.colour_key))
    colour_key(key, cases[0].case.material.lattice, results.study.colour_key)
    if not single:
        grid[1, -1].remove()
    caption = (
        "Grains, coloured by the crystal direction along the first load, and the equal-area pole figure of "
        f"{poles_named(cases)}, with dots as large as their grains."
    )
    if min(cases[-1].shape) > 1:
        caption += " The sample is cut at its middle."
    return style.Drawing(figure, pd.concat(tables), caption, describe(results.study, [index for _, index in shown]))
