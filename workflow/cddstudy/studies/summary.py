"""A study's result in a few sentences and a small table."""

import numpy as np

from cddstudy.cases.naming import SIZE
from cddstudy.page.tables import Cell, Table
from cddstudy.studies.by_phase import phase_sentences
from cddstudy.studies.creep import creep_sentences
from cddstudy.studies.locus import locus_sentences, locus_summary
from cddstudy.studies.results import Results
from cddstudy.studies.strength import YIELD, Level, last_level, levels_of, r_value, rate_sensitivity, yield_and_last
from cddstudy.studies.study import Axis, Index, Study
from cddstudy.studies.tables import anisotropy, fit_cell, stress_cell

_MOST_ROWS = 12


def _stress(results: Results, index: Index, level: Level) -> str:
    stress = results.strength.stress(index, level)
    return f"{stress:MPa}" if stress else f"unknown ({results.strength.obstacle(index, level)})"


def _finest_and_coarsest(study: Study, size: Axis) -> dict[Index, str]:
    """With the labels of their sizes."""
    ordered = sorted(zip(size.values, size.labels, study.along(size), strict=True))
    return {index: name for _, name, index in (ordered[0], ordered[-1])}


def _size_effect(results: Results, size: Axis, last: Level | None) -> list[str]:
    study = results.study
    ends = _finest_and_coarsest(study, size).items()
    sentences = [
        f"The {level.name} is {' and '.join(f'{_stress(results, index, level)} at {name}' for index, name in ends)}."
        for level in yield_and_last(study)
    ]
    classic, free = (results.fit(study.focus, YIELD, form) for form in ("classic", "free"))
    if classic:
        sentences.append(
            f"Fitted as σ0 + k/√d, the yield stress has k = {classic.estimate('K'):MPa √µm} "
            f"and σ0 = {classic.estimate('sigma0_MPa'):MPa}."
        )
    else:
        sentences.append(f"As σ0 + k/√d, the yield stress has {classic.note}.")
    if free:
        exponent = free.estimate("exponent")
        apart = abs(exponent.value - 0.5) > 2 * exponent.uncertainty
        advice = ", so 1/√d is only an approximation within these sizes" if apart else ""
        sentences.append(f"With a free exponent it has δ = {exponent}{advice}.")
    elif classic:
        sentences.append(f"With a free exponent it has {free.law.note}.")
    if last and (fit := results.fit(study.focus, last, "local_flow")):
        sentences.append(
            f"At {last.place}, the excess over the local model is K/d^δ with δ = {fit.estimate('exponent')} "
            f"and K = {fit.estimate('K'):MPa µm^δ}."
        )
    return sentences


def _extrapolated(results: Results, size: Axis | None, last: Level | None) -> list[str]:
    study, strength = results.study, results.strength
    places = {study.focus: ""}
    if size:
        places = {index: f" at {name}" for index, name in _finest_and_coarsest(study, size).items()}
    stresses = []
    for level in yield_and_last(study):
        limits = [f"{limit:MPa}{at}" for index, at in places.items() if (limit := strength.extrapolated(index, level))]
        if limits:
            stresses.append(f"the {level.name} is {' and '.join(limits)}")
    sentences = [f"Extrapolated to a grid without error, {', and '.join(stresses)}."] if stresses else []
    if not size:
        return sentences
    fits = []
    if slope := results.fit(study.focus, YIELD, "classic").limit("K"):
        fits.append(f"k = {slope:MPa √µm} at yield")
    if last and (exponent := results.fit(study.focus, last, "local_flow").limit("exponent")):
        fits.append(f"δ = {exponent} for the excess at {last.place}")
    return [*sentences, f"The extrapolated stresses give {', and '.join(fits)}."] if fits else sentences


def _in_brackets(label: str) -> str:
    return f" ({label})" if label else ""


def _asymmetry(results: Results) -> list[str]:
    study = results.study
    if not study.mirrored:
        return []
    tension, _ = min(study.mirrored.items(), key=lambda pair: study.focus not in pair)
    case = _in_brackets(study.mirrored_labels[tension])
    return [
        f"The ratio of tension to compression is {ratio} for the {level.name}{case}."
        for level in yield_and_last(study)
        if (ratio := results.strength.ratio(tension, level))
    ]


def _anisotropy(results: Results) -> list[str]:
    study, axis = results.study, results.study.turning_axis
    if axis is None or not (found := anisotropy(results, study.focus, YIELD).estimate):
        return []
    label = study.apart_from(axis)[study.focus]
    return [f"The largest yield stress over the smallest is {found} among these directions{_in_brackets(label)}."]


def _elongation(results: Results) -> list[str]:
    study, found = results.study, results.strength.uniform_elongation(results.study.focus).estimate
    label = study.label(study.focus, study.condition_axes, in_full=True)
    case = f" for {label}" if label else ""
    return [f"The uniform elongation is {found}{case}."] if found else []


def _rate_sensitivity(results: Results) -> list[str]:
    study, axis = results.study, results.study.rate_axis
    if axis is None:
        return []
    label = study.apart_from(axis)[study.focus]
    return [
        f"From {min(axis.values):g}/s to {max(axis.values):g}/s, the rate sensitivity of the {level.name} is "
        f"m = {found}{_in_brackets(label)}."
        for level in yield_and_last(study)
        if (found := rate_sensitivity(results.strength, study.focus, level))
    ]


def _r_values(results: Results) -> list[str]:
    """At the largest plastic strain that has them."""
    study, axis = results.study, results.study.direction_axis
    label = study.apart_from(axis)[study.focus]
    if not study.is_sheet:
        return []
    for level in reversed(levels_of(study)[0]):
        found = [(r_value(results.strength, index, level), study.label(index, [axis])) for index in study.along(axis)]
        if texts := [f"{r} for {name}" if name else f"{r}" for r, name in found[:_MOST_ROWS] if r]:
            return [f"As a sheet normal to z{_in_brackets(label)}, its r-value at {level.place} is {'; '.join(texts)}."]
    return []


def _boundaries(results: Results) -> list[str]:
    """At the end of the load, for the case in focus or for the finest and the coarsest grains."""
    study, size = results.study, results.study.axis(SIZE)
    indices = study.along(size)
    if size:
        indices = [indices[size.values.index(pick(size.values))] for pick in (min, max)]
    held, slid = [], []
    for index in dict.fromkeys(indices):
        place = f" at {study.label(index, [size])}" if size else ""
        case = results.data.isel({axis.name: n for axis, n in zip(study.axes, index, strict=True)})
        if not len(reached := np.flatnonzero(case["stress"].notnull().values)):
            continue
        end = case.isel(point=reached[-1])
        if study.cases[index].case.has_capacity:
            density, forest = (float(end[name].sum()) for name in ("held_density_mean", "forest_density_mean"))
            amount = f"{density:.1e}".replace("e+", "e") if density else "0"
            held.append(f"{amount} m⁻² ({density / forest:.0%} of the forest){place}")
        if study.cases[index].case.has_sliding:
            slid.append(f"{float(end['sliding_share']):.0%} of the plastic strain{place}")
    label = study.label(study.focus, study.other_axes, in_full=True)
    start, sentences = f"At the end of the load{_in_brackets(label)}", []
    if held:
        sentences.append(f"{start}, the boundaries hold a density of {', and '.join(held)}.")
    if slid:
        sentences.append(f"{start}, sliding has carried {', and '.join(slid)}.")
    return sentences


def summary_sentences(results: Results) -> list[str]:
    """A study with other axes has its numbers in `summary_table` instead."""
    study, size, last = results.study, results.study.axis(SIZE), last_level(results.study)
    if study.plastic_works:
        return locus_sentences(results.strength)
    further = creep_sentences(results.strength) + phase_sentences(results.strength)
    if not study.reads_strength:
        return further + _boundaries(results)
    if study.other_axes:
        found = _asymmetry(results) + _anisotropy(results) + _rate_sensitivity(results)
    elif size:
        found = _size_effect(results, size, last)
    else:
        found = [f"The {level.name} is {_stress(results, study.focus, level)}." for level in yield_and_last(study)]
    if not study.other_axes:
        limits = _extrapolated(results, size, last)
        found = limits + found if study.refinements else found + limits  # what an `accuracy` asks for is the answer
    return found + _elongation(results) + _r_values(results) + further + _boundaries(results)


def summary_table(results: Results) -> Table | None:
    study, size, last = results.study, results.study.axis(SIZE), last_level(results.study)
    if study.plastic_works:
        table = locus_summary(results.strength)
        return table._replace(rows=table.rows[:_MOST_ROWS])
    if not (study.other_axes and study.reads_strength):
        return None
    levels = yield_and_last(study)
    at = f", {study.label(study.focus, [size])}" if size else ""
    fits = {
        "Yield: k (MPa √µm)": (YIELD, "classic", "K"),
        "Yield: σ0 (MPa)": (YIELD, "classic", "sigma0_MPa"),
        "Yield: free δ": (YIELD, "free", "exponent"),
        **({f"δ of the excess at {last.place}": (last, "local_flow", "exponent")} if last else {}),
    }
    fits, indices = fits if size else {}, study.spanned(study.other_axes)
    rows = [
        [
            Cell(study.label(index, study.other_axes)),
            *(stress_cell(results, index, level) for level in levels),
            *(fit_cell(results.fit(index, level, kind), name) for level, kind, name in fits.values()),
        ]
        for index in indices[:_MOST_ROWS]
    ]
    header = ["Case", *(f"{level.name.capitalize()}{at} (MPa)" for level in levels), *fits]
    if len(indices) > _MOST_ROWS:
        rows.append([Cell(f"The study's own section has all {len(indices)}.", style="text quiet", span=len(header))])
    return Table("", header, rows)
