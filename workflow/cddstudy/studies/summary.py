"""A study's result in plain sentences and a small table. The first three sentences are its answer."""

import numpy as np

from cddstudy.analysis.estimate import LARGE_STRESS_CHANGE, Estimate
from cddstudy.cases.naming import SIZE
from cddstudy.page.tables import Cell, Table
from cddstudy.studies.by_phase import phase_sentences
from cddstudy.studies.creep import creep_sentences
from cddstudy.studies.load_answers import load_sentences, misfit_sentences
from cddstudy.studies.locus import locus_sentences
from cddstudy.studies.results import Results
from cddstudy.studies.strength import YIELD, Level, last_level, levels_of, r_value, rate_sensitivity, yield_and_last
from cddstudy.studies.study import Index, Study
from cddstudy.studies.tables import anisotropy

_MOST_ROWS = 12
# Over a decade of sizes, an exponent this close to 1/2 makes no difference that a test could show.
_NOTABLE_EXPONENT_GAP = 0.05


def _stress(results: Results, index: Index, level: Level) -> str:
    stress = results.strength.stress(index, level)
    return stress.plain("MPa") if stress else f"unknown ({results.strength.obstacle(index, level)})"


def _at_the_ends(study: Study) -> dict[Index, str]:
    """The finest and the coarsest case, or else the only one, with the words that place it."""
    if not (size := study.axis(SIZE)):
        return {study.focus: ""}
    ordered = sorted(zip(size.values, size.labels, study.along(size), strict=True))
    return {index: f" at {name}" for _, name, index in (ordered[0], ordered[-1])}


def _name(study: Study, level: Level) -> str:
    return level.name.replace("stress", "stress in shear") if study.is_shear else level.name


def _level_is(results: Results, level: Level) -> str:
    """As in "yield stress is 84 MPa at 3 µm and 32 MPa at 24 µm". What is unknown at both ends is said once."""
    places = _at_the_ends(results.study)
    stresses = [_stress(results, index, level) for index in places]
    if len(set(stresses)) == 1 and not results.strength.stress(next(iter(places)), level):
        return f"{_name(results.study, level)} is {stresses[0]}"
    placed = (stress + at for stress, at in zip(stresses, places.values(), strict=True))
    return f"{_name(results.study, level)} is {' and '.join(placed)}"


def _hall_petch(results: Results) -> tuple[list[str], list[str]]:
    """What the fits give, and why one of them is absent."""
    classic, free = (results.fit(results.study.focus, YIELD, form) for form in ("classic", "free"))
    if not classic:
        return [], [f"As σ0 + k/√d, the yield stress has {classic.note}."] if classic.used.any() else []
    slope, intercept = classic.estimate("K").plain("MPa √µm"), classic.estimate("sigma0_MPa").plain("MPa")
    sentence = f"The Hall-Petch fit σ0 + k/√d has k = {slope} and σ0 = {intercept}."
    if not free:
        return [sentence], [f"With a free exponent, the yield stress has {free.law.note}."]
    exponent = free.estimate("exponent")
    apart = abs(exponent.value - 0.5) > max(2 * exponent.uncertainty, _NOTABLE_EXPONENT_GAP)
    advice = ", so 1/√d is only an approximation within these sizes" if apart else ""
    return [sentence, f"With a free exponent in place of 1/2, the fit has δ = {exponent.plain()}{advice}."], []


def _excess(results: Results) -> list[str]:
    last = last_level(results.study)
    if not (last and (fit := results.fit(results.study.focus, last, "local_flow"))):
        return []
    return [
        f"At {last.place}, the excess over the local model is K/d^δ with δ = {fit.estimate('exponent').plain()} "
        f"and K = {fit.estimate('K').plain('MPa µm^δ')}."
    ]


def _limits(results: Results, level: Level) -> list[str]:
    """Only if they were asked for, or differ from the computed stresses. The tables have them all."""
    strength, places = results.strength, _at_the_ends(results.study)
    limits = {index: limit for index in places if (limit := strength.extrapolated(index, level))}
    gaps = (abs(strength.stress(index, level).value / limit.value - 1) for index, limit in limits.items())
    if not (limits and (results.study.refinements or max(gaps) > LARGE_STRESS_CHANGE)):
        return []
    stresses = (limit.plain("MPa") + places[index] for index, limit in limits.items())
    return [f"Extrapolated to a grid without error, the {_name(results.study, level)} is {' and '.join(stresses)}."]


def _fits_to_limits(results: Results) -> list[str]:
    study, last, fits = results.study, last_level(results.study), []
    if slope := results.fit(study.focus, YIELD, "classic").limit("K"):
        fits.append(f"k = {slope.plain('MPa √µm')} at yield")
    if last and (exponent := results.fit(study.focus, last, "local_flow").limit("exponent")):
        fits.append(f"δ = {exponent.plain()} for the excess at {last.place}")
    return [f"The extrapolated stresses give {', and '.join(fits)}."] if fits else []


def _stresses(results: Results, level: Level) -> list[str]:
    """What an `accuracy` asks for is the answer, and so comes first."""
    computed, limits = [f"The {_level_is(results, level)}."], _limits(results, level)
    return limits + computed if results.study.refinements else computed + limits


def _one_series(results: Results) -> list[str]:
    """Of a study that sweeps nothing but the grain size and the seed."""
    first, *later = (_stresses(results, level) for level in yield_and_last(results.study))
    at_the_end = later[0] if later else []
    if not results.study.axis(SIZE):
        return first + at_the_end
    fits, absent = _hall_petch(results)
    return first + fits + at_the_end + _excess(results) + _fits_to_limits(results) + absent


def _range(results: Results, level: Level) -> str:
    """Over the axes other than the grain size and the seed."""
    study, size = results.study, results.study.axis(SIZE)
    indices, name = study.spanned(study.other_axes), _name(study, level)
    known = [(each, index) for index in indices if (each := results.strength.stress(index, level))]
    start = f"At {study.label(study.focus, [size])}, the {name}" if size else f"The {name}"
    if not known:
        return f"{start} is {_stress(results, study.focus, level)}."
    ends = min(known, key=lambda pair: pair[0].value), max(known, key=lambda pair: pair[0].value)
    low, high = (f"{each.plain('MPa')} ({study.label(index, study.other_axes)})" for each, index in ends)
    if len(known) == 1:
        return f"{start} is {low}."
    if ends[0][0].plain() == ends[1][0].plain() and len(known) == len(indices):
        return f"{start} is {ends[0][0].plain('MPa')} in every case."
    difference = results.strength.difference(ends[1][1], ends[0][1], level)
    doubt = ", but the difference is within its errors" if difference.value < 2 * difference.uncertainty else ""
    return f"{start} is {high} and {low}{doubt}." if len(known) == 2 else f"{start} ranges from {low} to {high}{doubt}."


def _size_effect_in_focus(results: Results) -> list[str]:
    study = results.study
    if not (study.axis(SIZE) and (fit := results.fit(study.focus, YIELD, "classic"))):
        return []
    return [
        f"For {study.label(study.focus, study.other_axes, in_full=True)}, the {_level_is(results, YIELD)}, "
        f"with the Hall-Petch slope k = {fit.estimate('K').plain('MPa √µm')}."
    ]


def _several_series(results: Results) -> list[str]:
    first, *later = (_range(results, level) for level in yield_and_last(results.study))
    ratios = _asymmetry(results) + _anisotropy(results) + _rate_sensitivity(results)
    return [*_size_effect_in_focus(results), first, *ratios, *later]


def _in_brackets(label: str) -> str:
    return f" ({label})" if label else ""


def _asymmetry(results: Results) -> list[str]:
    study = results.study
    if not study.mirrored:
        return []
    tension, _ = min(study.mirrored.items(), key=lambda pair: study.focus not in pair)
    case = _in_brackets(study.mirrored_labels[tension])
    ratios = [
        f"{ratio.plain()} for the {level.name}"
        for level in yield_and_last(study)
        if (ratio := results.strength.ratio(tension, level))
    ]
    return [f"The ratio of tension to compression{case} is {', and '.join(ratios)}."] if ratios else []


def _anisotropy(results: Results) -> list[str]:
    """Of the case in which it is largest."""
    study, axis = results.study, results.study.turning_axis
    cases = study.apart_from(axis).items() if axis else ()
    if not (known := [(each, label) for index, label in cases if (each := anisotropy(results, index, YIELD).estimate)]):
        return []
    found, label = max(known, key=lambda pair: pair[0].value)
    ratio = f"up to {found.plain()}" if len(known) > 1 else found.plain()
    return [f"The largest yield stress over the smallest is {ratio} among these directions{_in_brackets(label)}."]


def _elongation(results: Results) -> list[str]:
    study, found = results.study, results.strength.uniform_elongation(results.study.focus).estimate
    label = study.label(study.focus, study.condition_axes, in_full=True)
    case = f" for {label}" if label else ""
    return [f"The uniform elongation is {found.plain()}{case}."] if found else []


def _rate_sensitivity(results: Results) -> list[str]:
    study, axis = results.study, results.study.rate_axis
    if axis is None:
        return []
    label = study.apart_from(axis)[study.focus]
    return [
        f"From {min(axis.values):g}/s to {max(axis.values):g}/s, the rate sensitivity of the {level.name} is "
        f"m = {found.plain()}{_in_brackets(label)}."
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
        if texts := [f"{r.plain()} ({name})" if name else r.plain() for r, name in found[:_MOST_ROWS] if r]:
            return [f"As a sheet normal to z{_in_brackets(label)}, its r-value at {level.place} is {', '.join(texts)}."]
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
    study = results.study
    if study.plastic_works:
        return locus_sentences(results.strength)
    further = creep_sentences(results.strength) + phase_sentences(results.strength) + _boundaries(results)
    if not study.reads_strength:
        return further
    if not any(planned.case.law.slips for planned in study.cases.values()):
        return load_sentences(results) + further
    first, *later = _several_series(results) if study.other_axes else _one_series(results)
    found = [*load_sentences(results), first, *misfit_sentences(results), *later]
    return found + _elongation(results) + _r_values(results) + further


def _plain_cell(number: Estimate, absent: str) -> Cell:
    return Cell(number.plain(), style="number") if number else Cell(absent, style="absent")


def summary_table(results: Results) -> Table | None:
    """For a study whose sentences can only give the range of its numbers."""
    study, strength, size, last = results.study, results.strength, results.study.axis(SIZE), last_level(results.study)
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
            *(_plain_cell(strength.stress(index, level), strength.obstacle(index, level)) for level in levels),
            *(_plain_cell(results.fit(index, lv, kind).estimate(name), "no fit") for lv, kind, name in fits.values()),
        ]
        for index in indices[:_MOST_ROWS]
    ]
    header = ["Case", *(f"{level.name.capitalize()}{at} (MPa)" for level in levels), *fits]
    if len(indices) > _MOST_ROWS:
        rows.append([Cell(f"The tables below have all {len(indices)}.", style="text quiet", span=len(header))])
    return Table("", header, rows)
