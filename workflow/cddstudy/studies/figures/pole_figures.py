"""The texture before and after the load, as contours of the density of poles."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from cddfft.arrays import Array
from cddfft.crystal.rotations import matrix_from_euler
from cddfft.postprocessing.by_grain import Grains
from cddfft.postprocessing.deformed_texture import WeightedOrientations, deformed_texture, initial_texture, keeps_spread
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.contour import QuadContourSet

from cddstudy.analysis.pole_density import HALF_WIDTH_DEG, HEMISPHERE, POLE_FAMILIES, pole_density
from cddstudy.cases.planned_case import PlannedCase
from cddstudy.page import style
from cddstudy.page.entries import Entry, NoDataError
from cddstudy.studies.description import describe
from cddstudy.studies.figures.catalogue import MOST_PANELS
from cddstudy.studies.figures.grains import distinct_samples, equal_area, pole_frame
from cddstudy.studies.results import Results

_AS_FORMULA = {"{10-10}": r"{10$\bar{1}$0}"}


class _State(NamedTuple):
    title: str
    densities: dict[str, Array]  # by family of poles, on HEMISPHERE
    table: pd.DataFrame


def _state(title: str, texture: WeightedOrientations, lattice: str, about: dict[str, str]) -> _State:
    """Its table has the crystal's z of each orientation, and the peak of each pole figure."""
    orientations = matrix_from_euler(texture.euler)
    densities = {
        name: pole_density(orientations, texture.weights, normals, HEMISPHERE)
        for name, normals in POLE_FAMILIES[lattice].items()
    }
    x, y = equal_area(orientations[:, 2]).T
    columns = {"volume_fraction": texture.weights, "twin": texture.is_twin, "pole_x": x, "pole_y": y}
    columns |= dict(zip(("phi1_deg", "Phi_deg", "phi2_deg"), np.degrees(texture.euler).T, strict=True))
    peaks = {f"peak_{name[1:-1]}_mrd": density.max() for name, density in densities.items()}
    return _State(title, densities, pd.DataFrame({**about, **columns, **peaks}))


def _states(results: Results, label: str, planned: PlannedCase, phase: int) -> tuple[list[_State], bool]:
    """Before and after, or none for a phase without cells; and whether the second keeps the spread within grains."""
    name, lattice = planned.case.lattices.names[phase], planned.case.lattices.each[phase].name
    with results.open(planned) as result:
        grains, strain = Grains(result), 100 * float(result["strain"][-1])
        final = deformed_texture(grains, phase, results.study.texture_spread)
    if final is None:
        return [], False
    initial, about = initial_texture(grains, phase), {"panel": label, **({"phase": name} if name else {})}
    states = [
        _state("before", initial, lattice, about | {"state": "before"}),
        _state(f"at {strain:.3g}% strain".replace("-", "−"), final, lattice, about | {"state": "after"}),
    ]
    return states, keeps_spread(grains, results.study.texture_spread)


def _levels(peak: float) -> list[float]:
    """From zero to beyond the peak. They double, or rise by √2 in a weak texture."""
    steps = [0.5, 0.7, 1, 1.4, 2, 2.8, 4, 5.7, 8] if peak <= 8 else [0.5, 1, 2, 4, 8, 16, 32, 64]
    return [0, *steps[: 1 + int(np.searchsorted(steps, max(peak, 1.4)))]]


def _contours(axes: Axes, name: str, density: Array, levels: list[float]) -> QuadContourSet:
    x, y = np.moveaxis(equal_area(HEMISPHERE), -1, 0)
    # Pale below random, so that only a real texture is dark.
    below = levels.index(1)
    shades = np.r_[np.linspace(0, 0.08, below)[1:], np.linspace(0.22, 0.95, len(levels) - 1 - below)]
    colours = ["white", *colormaps["YlGnBu"](shades)]
    filled = axes.contourf(x, y, density, levels, colors=colours)
    axes.contour(x, y, density, levels[1:], colors="#444444", linewidths=0.25)
    pole_frame(axes)
    axes.text(-1.15, 1, _AS_FORMULA.get(name, name))
    axes.text(1.2, -1.1, f"max {density.max():.{int(density.max() < 10)}f}", ha="right", fontsize=7)
    return filled


def before_and_after(results: Results, entry: Entry) -> style.Drawing:
    study, rows, indices, has_spread = results.study, list[tuple[str, list[_State]]](), [], False
    for label, index in distinct_samples(results, seeds=False, loads=True):
        for number, phase in enumerate(study.cases[index].case.each_phase):
            if len(rows) < MOST_PANELS and (phase.law.slips or not phase.name):
                states, spread = _states(results, label, study.cases[index], number)
                if states:
                    rows.append((", ".join(filter(None, [label, phase.name])), states))
                    indices.append(index)
                    has_spread |= spread
    if not rows:
        raise NoDataError("No result has a cell that slips.")
    figure, grid = style.panels(2, 2, 2.3, 1.9) if len(rows) == 1 else style.panels(len(rows), 4, 1.8, 1.75)
    levels = _levels(max(each.max() for _, states in rows for state in states for each in state.densities.values()))
    for (label, states), panels in zip(rows, grid.reshape(-1, 2, 2), strict=True):
        for state, pair in zip(states, panels, strict=True):
            for axes, (name, density) in zip(pair, state.densities.items(), strict=True):
                filled = _contours(axes, name, density, levels)
                axes.set_title(state.title)
        first = panels[0, 0]
        first.text(
            -0.06, 0.5, style.wrapped(label, 26), transform=first.transAxes, rotation=90, ha="right", va="center"
        )
    figure.colorbar(
        filled, ax=grid, label="multiples of random", format="%g", shrink=min(0.8, 1.6 / len(grid)), ticks=levels
    )
    table = pd.concat(state.table for _, states in rows for state in states)
    source = "the grains before the load, and their cells after it" if has_spread else "the grains' mean orientations"
    caption = (
        f"Equal-area pole figures in multiples of a random distribution, from {source}. Each pole is weighted by its "
        f"volume, and spread over a half-width of {HALF_WIDTH_DEG:g}°, so that in a small sample single grains show."
    )
    if table["twin"].any():
        caption += " Twins count with their own lattices."
        if any(study.cases[index].case.unturned_twins for index in indices):
            caption += " Without `slips_inside`, the solver does not let a twin slip in that lattice."
    return style.Drawing(figure, table, caption, describe(study, indices))
