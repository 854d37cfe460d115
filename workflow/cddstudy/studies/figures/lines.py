"""A study's curves as lines, with their scatter over the seeds and with what was measured."""

import itertools
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from cddfft.arrays import Array
from matplotlib.axes import Axes

from cddstudy.cases.naming import SEED
from cddstudy.files.curves import in_window
from cddstudy.page import style
from cddstudy.page.entries import NoDataError
from cddstudy.studies.aggregate import JUMP
from cddstudy.studies.figures.catalogue import main_axis
from cddstudy.studies.results import Results
from cddstudy.studies.study import Axis, Study

STRAIN, STRESS = "engineering strain (%)", "Cauchy stress (MPa)"
BY_MAGNITUDE = " Compression is drawn with both signs reversed."
_DENSITIES = ("density", "held_density", "forest_density")


class Series(NamedTuple):
    look: dict[str, Any]
    columns: dict[str, Array]  # means over the seeds; a key that ends in _sd is the scatter
    is_measured: bool = False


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


def columns_of(study: Study, part: xr.Dataset, prefix: str) -> dict[str, Array]:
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


def as_tension(line: Series) -> Series:
    strain = np.nan_to_num(line.columns["strain"])
    sign = np.sign(np.append(strain[np.abs(strain) > 0.01 * np.abs(strain).max(initial=0)], 1)[0])
    return line._replace(columns=line.columns | {name: sign * line.columns[name] for name in ("strain", "stress_MPa")})


def has_values(lines: list[Series], column: str) -> bool:
    return any(np.isfinite(line.columns[column]).any() for line in lines)


def groups_of(results: Results, local: bool) -> dict[str, list[Series]]:
    """The lines of each row of panels. With `local`, that of the local model is the last."""
    study, axis = results.study, main_axis(results.study)
    if results.data["stress"].isnull().all():
        raise NoDataError
    groups = {}
    for title, where in combinations([other for other in study.other_axes if other is not axis]):
        part, lines = results.data.isel(where), list(combinations([axis] if axis else []))
        ordered = axis is not None and axis.numeric
        groups[title] = [
            Series(
                {"label": label, "color": colour, "linestyle": "-" if ordered else style.DASHES[number % 4]},
                columns_of(study, part.isel(which), ""),
            )
            for number, ((label, which), colour) in enumerate(
                zip(lines, style.colours(len(lines), ordered), strict=True)
            )
        ]
        if local:
            groups[title].append(Series(style.LOCAL, columns_of(study, part, "local_")))
    return {title: lines for title, lines in groups.items() if has_values(lines, "stress_MPa")}


def plot_lines(
    axes: Axes, lines: list[Series], x: str, y: str, x_factor: float, y_factor: float, labels: tuple[str, str]
) -> None:
    has_data = any(line.is_measured for line in lines)
    for look, columns, is_measured in lines:
        along, value = x_factor * columns[x], y_factor * columns[y]
        missing = " (no result)" if np.isnan(columns["stress_MPa"]).all() else ""
        label = look["label"]
        if has_data and not is_measured and "model" not in label:
            label = f"model: {label}" if label else "model"
        axes.plot(along, value, **look | {"label": style.text(label + missing)})
        if f"{y}_sd" in columns:
            scatter = y_factor * columns[f"{y}_sd"]
            axes.fill_between(along, value - scatter, value + scatter, color=look["color"], alpha=0.2, linewidth=0)
    axes.set(xlabel=labels[0], ylabel=labels[1])


def measured_lines(study: Study) -> list[Series]:
    series = []
    for number, (spec, curve) in enumerate(study.measured_curves):
        keep = in_window(spec, curve.strain)
        label = curve.label if "measured" in curve.label else f"measured: {curve.label}"
        look = style.measured_look(number) | {"label": label, "markersize": 3}
        look |= {"markevery": max(1, int(keep.sum()) // 50), "markeredgewidth": 0.6}
        series.append(Series(look, {"strain": curve.strain[keep], "stress_MPa": curve.stress[keep] / 1e6}, True))
    return series


def remarks(study: Study, local: bool) -> str:
    turns = any(path.changes_component for path in study.load_paths)
    sentences = {
        "The dashed line is the local model: the same sample without a size effect.": local,
        f"Lines are means over {study.seeds} seeds, and bands one standard deviation.": study.seeds > 1,
        "Symbols are measured.": study.measured,
        "Each load step shows the component that it drives, and a line breaks where that changes.": turns,
    }
    return "".join(f" {sentence}" for sentence, applies in sentences.items() if applies)


def name_magnitudes(axes: Axes) -> None:
    """For a panel of curves that `as_tension` has turned."""
    axes.set_xlabel(f"magnitude of {STRAIN}")
    if axes.get_ylabel() == STRESS:
        axes.set_ylabel(f"magnitude of {STRESS}")


def name_shear(axes: Axes) -> None:
    axes.set_xlabel(axes.get_xlabel().replace("engineering strain", "shear strain"))
    axes.set_ylabel(axes.get_ylabel().replace("Cauchy stress", "shear stress").replace("engineering", "shear"))


def table_of(groups: dict[str, list[Series]], measured: list[Series]) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame({**({"panel": title} if len(groups) > 1 else {}), "curve": line.look["label"], **line.columns})
        for title, lines in (*groups.items(), ("all", measured))
        for line in lines
    )
