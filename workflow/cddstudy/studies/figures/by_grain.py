"""The sizes of the grains, and their last state by size."""

import numpy as np
import pandas as pd
from cddfft.arrays import Array
from cddfft.microstructure.sizes import achieved, diameters_of, wanted_sizes
from cddfft.postprocessing.by_grain import Grains
from cddfft.schema.microstructure import Voronoi
from matplotlib.axes import Axes

from cddstudy.cases.planned_case import PlannedCase
from cddstudy.page import style
from cddstudy.page.entries import Entry, NoDataError
from cddstudy.studies.description import describe
from cddstudy.studies.figures.grains import distinct_samples
from cddstudy.studies.results import Results
from cddstudy.studies.study import Index

_MOST_SEEDS, _MOST_ROWS, _CLASSES = 10, 4, 5
_BY_SIZE = {"stress_MPa": "stress along the load (MPa)", "strain": "strain along the load (%)"}


def _pooled(results: Results, index: Index) -> tuple[pd.DataFrame, list[Index], str]:
    """The grains of the case's first seeds, those cases, and what the first has of what was asked for."""
    study, tables, found = results.study, [], ""
    seeds = [each for each in study.realisations(index) if results.has(study.cases[each])][:_MOST_SEEDS]
    for each in seeds:
        spec = study.cases[each].case.microstructure
        with results.open(study.cases[each]) as result:
            tables.append(pd.DataFrame(Grains(result).table()))
            if not found and isinstance(spec, Voronoi) and spec.size_distribution and not spec.particle_diameters_um:
                pairs = achieved(spec, result["grain"].values).items()
                found = "\n".join(f"{key} {there:.3g}, asked {asked:.3g}" for key, (asked, there) in pairs)
    table = pd.concat(tables)
    return (
        table[["grain", "diameter_um", "volume_fraction", *(name for name in _BY_SIZE if name in table)]],
        seeds,
        found,
    )


def _histogram(axes: Axes, table: pd.DataFrame, planned: PlannedCase) -> None:
    sizes, spec, asked = table["diameter_um"].to_numpy(), planned.case.microstructure, np.empty(0)
    if isinstance(spec, Voronoi) and spec.size_distribution:
        asked = planned.grain_size_um * diameters_of(wanted_sizes(spec).volumes, len(spec.axes))
    both = np.r_[sizes, asked]
    edges = np.geomspace(both.min() / 1.1, both.max() * 1.1, int(np.clip(2 * len(sizes) ** 0.4, 8, 30)))

    def shares(values: Array, weights: Array | None = None) -> Array:
        counts = np.histogram(values, edges, weights=weights)[0]
        return np.asarray(100 * counts / counts.sum())

    fine, coarse = style.colours(2, False)
    axes.stairs(shares(sizes), edges, fill=True, color=fine, alpha=0.45, label="by number")
    axes.stairs(shares(sizes, table["volume_fraction"].to_numpy()), edges, color=coarse, label="by volume")
    if len(asked):
        axes.stairs(shares(asked), edges, color="black", linestyle=":", label="asked for, by number")
    axes.set(ylabel="share of the grains (%)")


def _against_size(axes: Axes, table: pd.DataFrame, name: str) -> None:
    sizes, weights = np.log(table["diameter_um"].to_numpy()), table["volume_fraction"].to_numpy()
    values, (dots, line) = table[name].to_numpy() * (100 if name == "strain" else 1), style.colours(2, False)
    size = np.clip(40 / len(sizes) ** 0.5, 0.7, 3)
    axes.plot(np.exp(sizes), values, "o", color=dots, alpha=0.5, markersize=size, markeredgewidth=0, rasterized=True)
    classes = np.digitize(sizes, np.linspace(sizes.min(), sizes.max(), _CLASSES + 1)[1:-1])
    members = [classes == each for each in np.unique(classes)]
    x, y = np.transpose([np.average(np.c_[sizes, values][own], 0, weights[own]) for own in members])
    # By the scatter of all grains, since a class may have only one.
    errors = [values.std() * np.linalg.norm(weights[own]) / weights[own].sum() for own in members]
    axes.errorbar(np.exp(x), y, errors, fmt="s-", color=line, elinewidth=0.8, capsize=2)
    axes.set(ylabel=_BY_SIZE[name])


def sizes(results: Results, entry: Entry) -> style.Drawing:
    shown = [(label, *_pooled(results, index)) for label, index in distinct_samples(results, seeds=False)[:_MOST_ROWS]]
    if not shown:
        raise NoDataError
    names = [name for name in _BY_SIZE if all(name in table for _, table, *_ in shown)]
    figure, grid = style.panels(len(shown), 1 + len(names), 2.7, 2.1, sharex="row")
    for row, (label, table, seeds, found) in zip(grid, shown, strict=True):
        _histogram(row[0], table, results.study.cases[seeds[0]])
        row[0].set_title("\n".join(filter(None, [style.wrapped(label, 44), found])), fontsize=7.5)
        for axes, name in zip(row[1:], names, strict=True):
            _against_size(axes, table, name)
        for axes in row:
            axes.set(xscale="log", xlabel="equivalent diameter (µm)")
        style.plain_log_ticks(row[0].xaxis)
    handles = {label: each for row in grid for each, label in zip(*row[0].get_legend_handles_labels(), strict=True)}
    figure.legend(handles.values(), handles, loc="outside upper center", ncols=3)
    caption = "The sizes of the grains on the grid, as the diameters of circles or spheres of equal size."
    if names:
        caption += (
            " Dots are the grains' means at the end of the load, and squares their means by volume in classes of size, "
            "with standard errors."
        )
    table = pd.concat(table.assign(panel=label) for label, table, *_ in shown)
    return style.Drawing(figure, table, caption, describe(results.study, [i for *_, seeds, _ in shown for i in seeds]))
