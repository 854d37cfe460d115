"""How the slip and twin families share the plastic strain."""

import numpy as np
import pandas as pd
import xarray as xr
from cddfft.arrays import Array
from cddfft.cases.case import Case
from cddfft.mechanics.load_path import load_path
from cddfft.postprocessing.by_grain import Grains
from cddfft.quantities import SLIP_TOTAL, TWIN_TOTAL

from cddstudy.page import style
from cddstudy.page.entries import Entry, NoDataError
from cddstudy.studies.description import describe
from cddstudy.studies.results import Results

_MOST_BARS = 8
# Less shear than this is the solver's noise.
_LEAST_SHEAR = 1e-4
_SLIDING = "boundary sliding"


def _name(kind: str, family: str) -> str:
    return f"{family} {'twins' if kind == 'twin' else 'slip'}"


def _shear_by_family(result: xr.Dataset) -> dict[str, Array]:
    """Accumulated until each increment."""
    shear = {
        _name(kind, family): result[name].values[:, result[labels].values == family].sum(axis=1)
        for kind, name, labels in (("slip", SLIP_TOTAL, "family"), ("twin", TWIN_TOTAL, "twin_family"))
        if name in result
        for family in dict.fromkeys(result[labels].values)
    }
    if "accumulated_sliding_mean" in result:
        # As the simple shear that has the same equivalent strain.
        shear[_SLIDING] = 3**0.5 * result["accumulated_sliding_mean"].values
    return shear


def _final_amounts(result: xr.Dataset, along_load: bool) -> dict[str, float]:
    if not along_load:
        return {name: float(shear[-1]) for name, shear in _shear_by_family(result).items()}
    grains = Grains(result)
    amounts = {_name(*key): float(grains.shares @ strains) for key, strains in grains.family_strains.items()}
    if grains.sliding_strains is not None:
        amounts[_SLIDING] = float(grains.shares @ grains.sliding_strains)
    return amounts


def _stores_its_strains(case: Case) -> bool:
    return {"slip", "twin_fraction", "sliding_strain"} & set(case.offered_fields) <= set(case.stored_fields)


def shares(results: Results, entry: Entry) -> style.Drawing:
    study, ends, count = results.study, {}, len(results.study.conditions)
    indices = sorted((i for i in study.conditions if results.has(study.cases[i])), key=study.focus.__ne__)
    indices = [index for index in indices if study.cases[index].case.law.slips][:_MOST_BARS]
    cases = [study.cases[index].case for index in indices]
    # Once the load turns, the net strain says little.
    monotonic = not any(load_path(case).reverses or load_path(case).changes_component for case in cases)
    along_load = monotonic and all(map(_stores_its_strains, cases))
    for index in sorted(indices):
        with results.open(study.cases[index]) as result:
            if abs(total := sum((amounts := _final_amounts(result, along_load)).values())) > _LEAST_SHEAR:
                ends[index] = {name: amount / total for name, amount in amounts.items()}
    if not ends:
        raise NoDataError("No case has a result with plastic strain.")
    first = next(index for index in indices if index in ends)
    with results.open(study.cases[first]) as result:
        shear = pd.DataFrame(_shear_by_family(result), dtype=float, index=range(result.sizes["increment"]))
        position = {name: result[name].values for name in ("time", "strain")}
    history = shear.div(shear.sum(axis=1), axis=0).assign(**position)[shear.sum(axis=1) > _LEAST_SHEAR]
    final = pd.DataFrame(ends.values(), [study.condition(index) or "the case" for index in ends]).fillna(0)

    figure, ((course, bars),) = style.panels(1, 2, 3.7, 2.6)
    x = 100 * history["strain"].abs() if monotonic else history["time"]
    above, below = np.zeros((2, len(final)))
    for number, (name, colour) in enumerate(zip(final, style.colours(final.shape[1], False), strict=True)):
        line = (x, 100 * history[name]) if name in history else ([], [])
        course.plot(*line, color=colour, linestyle=style.DASHES[number % len(style.DASHES)], label=style.text(name))
        share = 100 * final[name].to_numpy()
        bars.barh(range(len(final)), share, 0.7, np.where(share >= 0, above, below), color=colour)
        above, below = above + np.maximum(share, 0), below + np.minimum(share, 0)
    course.set(xlabel="|strain| (%)" if monotonic else "time (s)", ylabel="share of the shear so far (%)")
    course.set(xlim=(0, None), ylim=(-2, 102), title=style.text(study.condition(first)))
    measure = "plastic strain along the load" if along_load else "shear"
    bars.set_yticks(range(len(final)), [style.wrapped(label, 26) for label in final.index], fontsize=7)
    bars.set(xlabel=f"share of the {measure} (%)", ylim=(max(len(final), 2.5) - 0.4, -0.6))
    style.legend(figure, [course])
    caption = (
        "Left: each family's share of the shear that has accumulated, in either sense. Right: its share of the "
        f"{measure} at the end."
    )
    if len(ends) < count:
        caption += f" {len(ends)} of {count} cases are drawn."
    if any(case.slips_in_twins for case in cases):
        caption += " A slip family includes its slip inside twins."
    parts = {
        "shear so far": history.melt(["time", "strain"], var_name="family", value_name="share"),
        f"final {measure}": final.reset_index(names="line").melt("line", var_name="family", value_name="share"),
    }
    table = pd.concat(part.assign(panel=name) for name, part in parts.items())
    return style.Drawing(figure, table, caption, describe(study, list(ends)))
