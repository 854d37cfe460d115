"""A study's tables of stresses and fits. None has more columns than fit the page."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from cddfft.mechanics.load_path import load_path

from cddstudy.analysis.estimate import LARGE_EXPONENT_CHANGE, LARGE_STRESS_CHANGE, Estimate
from cddstudy.analysis.property_values import PropertyValue
from cddstudy.page.tables import Cell, Table, number_cell
from cddstudy.studies.by_phase import phase_tables
from cddstudy.studies.creep import creep_tables
from cddstudy.studies.locus import locus_summary
from cddstudy.studies.results import Results
from cddstudy.studies.size_fits import BASELINES, FORMS, SizeFit
from cddstudy.studies.strength import YIELD, Level, levels_of, r_value, rate_sensitivity, yield_and_total
from cddstudy.studies.study import Index

_MOST_COLUMNS = 6


def _property_cell(found: Estimate | PropertyValue, large_change: float = np.inf) -> Cell:
    estimate, obstacle, *_ = found if isinstance(found, PropertyValue) else PropertyValue(found)
    return number_cell(estimate, large_change, obstacle or "none")


def stress_cell(results: Results, index: Index, level: Level) -> Cell:
    strength, stress = results.strength, results.strength.stress(index, level)
    large = LARGE_STRESS_CHANGE * abs(stress.value)
    return number_cell(stress, large, strength.obstacle(index, level), strength.extrapolated(index, level))


def fit_cell(fit: SizeFit, name: str) -> Cell:
    large = LARGE_EXPONENT_CHANGE if name == "exponent" else np.inf
    return number_cell(fit.estimate(name), large, "no fit", fit.limit(name))


def _batches(levels: list[Level]) -> Iterator[list[Level]]:
    return (levels[first : first + _MOST_COLUMNS] for first in range(0, len(levels), _MOST_COLUMNS))


def _stress_tables(results: Results) -> list[Table]:
    study = results.study
    return [
        Table(
            f"Stress in MPa at {kind} strain",
            ["Case", *(f"{100 * level.strain:g}%{' (yield)' if level == YIELD else ''}" for level in levels)],
            [
                [Cell(study.condition(index) or "the case"), *(stress_cell(results, index, level) for level in levels)]
                for index in study.conditions
            ],
        )
        for kind, group in zip(("plastic", "total"), levels_of(study), strict=True)
        for levels in _batches(group)
    ]


def _over_levels(
    title: str,
    cases: dict[Index, str],
    levels: list[Level],
    value: Callable[[Index, Level], Estimate | PropertyValue],
    large_change: float = np.inf,
) -> list[Table]:
    return [
        Table(
            title,
            ["Case", *("Yield" if level == YIELD else level.place for level in batch)],
            [
                [Cell(label or "the case"), *(_property_cell(value(index, level), large_change) for level in batch)]
                for index, label in cases.items()
            ],
        )
        for batch in _batches(levels)
    ]


def anisotropy(results: Results, index: Index, level: Level) -> PropertyValue:
    return results.strength.compared("anisotropy", results.study.along(results.study.turning_axis, index), level)


def _elongation_rows(results: Results) -> list[list[Cell]]:
    study = results.study
    return [
        [Cell(study.condition(index) or "the case"), _property_cell(results.strength.uniform_elongation(index))]
        for index in study.conditions
        if (case := study.cases[index].case).law.slips
        and load_path(case).sign > 0
        and load_path(case).component.is_normal
    ]


def _strength_tables(results: Results) -> Iterator[Table]:
    study, strength = results.study, results.strength
    levels, (plastic, total) = yield_and_total(study), levels_of(study)
    yield from _stress_tables(results)
    if study.mirrored:
        title = "Ratio of tension to compression, by magnitude"
        yield from _over_levels(title, study.mirrored_labels, levels, strength.ratio, LARGE_STRESS_CHANGE)
    if study.turning_axis:
        title = "Anisotropy: the largest stress over the smallest, among the swept directions"
        yield from _over_levels(title, study.apart_from(study.turning_axis), levels, partial(anisotropy, results))
    if study.is_sheet:
        title = "r-value: plastic strain in width over that in thickness, which is along z"
        yield from _over_levels(title, study.apart_from(None), plastic, partial(r_value, strength))
    if study.rate_axis:
        title = "Rate sensitivity m: the slope of ln σ against the logarithm of the rate"
        yield from _over_levels(title, study.apart_from(study.rate_axis), levels, partial(rate_sensitivity, strength))
    title = "Hardening rate in MPa: the slope of true stress against true strain"
    yield from _over_levels(title, study.apart_from(None), total, strength.hardening_rate)
    if rows := _elongation_rows(results):
        yield Table("Uniform elongation, by Considère's criterion", ["Case", "Strain"], rows)


def property_tables(results: Results) -> Iterator[Table]:
    """The stresses, and each further property that the study's loads give."""
    if results.study.reads_strength:
        yield from _strength_tables(results)
    if results.study.plastic_works:
        yield locus_summary(results.strength)
    yield from creep_tables(results.strength)
    yield from phase_tables(results.strength)


def _fit_cells(fit: SizeFit, kind: str) -> list[Cell]:
    if not fit:
        return [Cell(fit.note, style="text quiet", span=5)]
    exponent = Cell("1/2", style="number") if kind == "classic" else fit_cell(fit, "exponent")
    low, high = fit.law.exponent_ci_low, fit.law.exponent_ci_high
    if high > low:
        interval = ", ".join(fit.estimate("exponent").rounded(end) for end in (low, high))
        exponent = exponent._replace(below=f"[{interval}]\n{exponent.below}".strip())
    misfit = Cell(f"{fit.law.rms_residual_MPa:.2g}" if fit.law.rms_residual_MPa > 0.1 else "< 0.1", style="number")
    note = "; ".join(filter(None, [f"{fit.used.sum()} sizes", fit.note]))
    return [fit_cell(fit, "sigma0_MPa"), fit_cell(fit, "K"), exponent, misfit, Cell(note, style="text quiet")]


def fit_tables(results: Results) -> list[Table]:
    study, tables = results.study, []
    for name, levels, kinds in zip(("plastic", "total"), levels_of(study), (FORMS, BASELINES), strict=True):
        rows = []
        for index in study.size_series:
            case = [Cell(study.label(index, study.other_axes))] if study.other_axes else []
            for level in levels:
                start = [*case, Cell(f"{100 * level.strain:g}%")]
                fits = {kind: results.fit(index, level, kind) for kind in kinds}
                if any(fits.values()):
                    rows += [[*start, Cell(kinds[kind]), *_fit_cells(fit, kind)] for kind, fit in fits.items()]
                else:
                    rows.append([*start, Cell("all"), *_fit_cells(next(iter(fits.values())), "")])
        header = ["Strain", "Fit", "σ0 (MPa)", "K (MPa µm^δ)", "δ", "RMS misfit (MPa)", "Sizes"]
        if rows:
            tables.append(Table(f"Fits at {name} strain", ["Case", *header] if study.other_axes else header, rows))
    return tables
