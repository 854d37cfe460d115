"""The report's tables of stresses and fits. None has more columns than fit the page."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from cddfft.mechanics.load_path import load_path

from cddstudy.analysis.estimate import LARGE_EXPONENT_CHANGE, LARGE_STRESS_CHANGE, Estimate
from cddstudy.analysis.properties import Reading
from cddstudy.analysis.rate_sensitivity import rate_sensitivity
from cddstudy.analysis.sheet import r_value
from cddstudy.analysis.size_fits import BASELINES, FORMS, SizeFit
from cddstudy.analysis.strength import YIELD, Level, last_level, levels_of
from cddstudy.analysis.study_results import Results
from cddstudy.planning.asymmetry import mirrored_pairs
from cddstudy.planning.paper import READINGS, SAMPLE_NAMES, compared_samples
from cddstudy.planning.study import SIZE, Index
from cddstudy.reporting.findings.evidence import Experiments

_MOST_COLUMNS = 6


class Cell(NamedTuple):
    text: str
    below: str = ""
    style: str = "text"  # a class of report.css
    span: int = 1


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: list[list[Cell]]

    def is_text(self, column: int) -> bool:
        """Such a column is aligned to the left."""
        whole = [row for row in self.rows if len(row) == len(self.header)]
        return not whole or whole[0][column].style.startswith("text")


def number_cell(number: Estimate, large_change: float, absent: str = "none") -> Cell:
    if not number:
        return Cell(absent, style="absent")
    return Cell(str(number), number.grid, "large" if abs(number.grid_change) > large_change else "number")


def reading_cell(found: Estimate | Reading) -> Cell:
    estimate, obstacle, *_ = found if isinstance(found, Reading) else Reading(found)
    return number_cell(estimate, np.inf, obstacle or "none")


def stress_cell(results: Results, index: Index, level: Level) -> Cell:
    stress = results.strength.stress(index, level)
    return number_cell(stress, LARGE_STRESS_CHANGE * abs(stress.value), results.strength.obstacle(index, level))


def fit_cell(fit: SizeFit, name: str) -> Cell:
    return number_cell(fit.estimate(name), LARGE_EXPONENT_CHANGE if name == "exponent" else np.inf, "no fit")


def _batches(levels: list[Level]) -> Iterator[list[Level]]:
    return (levels[first : first + _MOST_COLUMNS] for first in range(0, len(levels), _MOST_COLUMNS))


def stress_tables(results: Results) -> list[Table]:
    study = results.study
    return [
        Table(
            f"Stress in MPa at {kind} strain",
            ["Case", *(f"{100 * level.strain:g}%" + " (yield)" * (level == YIELD) for level in levels)],
            [
                [Cell(study.condition(index) or "the case"), *(stress_cell(results, index, level) for level in levels)]
                for index in study.conditions
            ],
        )
        for kind, group in zip(("plastic", "total"), levels_of(study), strict=True)
        for levels in _batches(group)
    ]


def asymmetry_tables(results: Results) -> list[Table]:
    pairs, strength = mirrored_pairs(results.study), results.strength
    return [
        Table(
            "Ratio of tension to compression, by magnitude",
            ["Case", *("Yield" if level == YIELD else level.place for level in levels)],
            [
                [
                    Cell(label or "the case"),
                    *(
                        number_cell(strength.ratio(tension, compression, level), LARGE_STRESS_CHANGE)
                        for level in levels
                    ),
                ]
                for tension, compression, label in pairs
            ],
        )
        for levels in _batches([YIELD, *levels_of(results.study)[1]] if pairs else [])
    ]


def _table_over_levels(
    title: str, cases: dict[Index, str], levels: list[Level], value: Callable[[Index, Level], Estimate | Reading]
) -> list[Table]:
    return [
        Table(
            title,
            ["Case", *("Yield" if level == YIELD else level.place for level in batch)],
            [
                [Cell(label or "the case"), *(reading_cell(value(index, level)) for level in batch)]
                for index, label in cases.items()
            ],
        )
        for batch in _batches(levels)
    ]


def anisotropy(results: Results, index: Index, level: Level) -> Reading:
    return results.strength.compared("anisotropy", results.study.along(results.study.turning_axis, index), level)


def anisotropy_tables(results: Results) -> list[Table]:
    study, title = results.study, "Anisotropy: the largest stress over the smallest, among the swept directions"
    levels = [YIELD, *levels_of(study)[1]] if study.turning_axis else []
    return _table_over_levels(title, study.apart_from(study.turning_axis), levels, partial(anisotropy, results))


def hardening_tables(results: Results) -> list[Table]:
    study, title = results.study, "Hardening rate in MPa: the slope of true stress against true strain"
    tables = _table_over_levels(title, study.apart_from(None), levels_of(study)[1], results.strength.hardening_rate)
    rows = [
        [Cell(study.condition(index) or "the case"), reading_cell(results.strength.uniform_elongation(index))]
        for index in study.conditions
        if (case := study.cases[index].case).law.slips
        and load_path(case).sign > 0
        and load_path(case).component.is_normal
    ]
    return tables + [Table("Uniform elongation, by Considère's criterion", ["Case", "Strain"], rows)] * bool(rows)


def r_value_tables(results: Results) -> list[Table]:
    study, title = results.study, "r-value: plastic strain in width over that in thickness, which is along z"
    levels = levels_of(study)[0] if study.is_sheet else []
    return _table_over_levels(title, study.apart_from(None), levels, partial(r_value, results.strength))


def rate_tables(results: Results) -> list[Table]:
    study, title = results.study, "Rate sensitivity m: the slope of ln σ against the logarithm of the rate"
    levels = [YIELD, *levels_of(study)[1]] if study.rate_axis else []
    return _table_over_levels(
        title, study.apart_from(study.rate_axis), levels, partial(rate_sensitivity, results.strength)
    )


def _fit_cells(fit: SizeFit, kind: str) -> list[Cell]:
    if not fit:
        return [Cell(fit.note, style="text quiet", span=5)]
    exponent = Cell("1/2", style="number") if kind == "classic" else fit_cell(fit, "exponent")
    low, high = fit.law.exponent_ci_low, fit.law.exponent_ci_high
    if high > low:
        interval = ", ".join(fit.estimate("exponent").rounded(end) for end in (low, high))
        exponent = exponent._replace(below=f"{exponent.below}\n[{interval}]".strip())
    misfit = Cell(f"{fit.law.rms_residual_MPa:.2g}" if fit.law.rms_residual_MPa > 0.1 else "< 0.1", style="number")
    note = "; ".join(filter(None, [f"{fit.used.sum()} sizes", fit.note]))
    return [fit_cell(fit, "sigma0_MPa"), fit_cell(fit, "K"), exponent, misfit, Cell(note, style="text quiet")]


def fit_tables(results: Results) -> list[Table]:
    study, tables = results.study, []
    for name, levels, kinds in zip(("plastic", "total"), levels_of(study), (FORMS, BASELINES), strict=True):
        rows = []
        for index in study.spanned(study.other_axes) if study.axis(SIZE) else ():
            case = [Cell(study.label(index, study.other_axes))] * bool(study.other_axes)
            for level in levels:
                start, fits = (
                    [*case, Cell(f"{100 * level.strain:g}%")],
                    {k: results.fit(index, level, k) for k in kinds},
                )
                if any(fits.values()):
                    rows += [[*start, Cell(kinds[kind]), *_fit_cells(fit, kind)] for kind, fit in fits.items()]
                else:
                    rows.append([*start, Cell("all"), *_fit_cells(next(iter(fits.values())), "")])
        header = ["Strain", "Fit", "σ0 (MPa)", "K (MPa µm^δ)", "δ", "RMS misfit (MPa)", "Sizes"]
        tables += [Table(f"Fits at {name} strain", ["Case"] * bool(study.other_axes) + header, rows)] * bool(rows)
    return tables


def readings_table(experiments: Experiments) -> Table:
    rows = []
    for kind, name in SAMPLE_NAMES.items():
        cells: dict[str, dict[str, Cell]] = {}
        for reading, sample in compared_samples(experiments.studies, kind).items():
            results, last = experiments.results(sample), last_level(sample.study) or YIELD
            for level in (YIELD, last):
                label = f"{name}, {sample.case.microstructure.grain_size_um:g} µm: {level.name} (MPa)"
                cells.setdefault(label, {})[reading] = stress_cell(results, sample.position, level)
            if sample.study.axis(SIZE):
                exponent = fit_cell(results.fit(sample.position, last, "local_flow"), "exponent")
                cells.setdefault(f"{name}: exponent δ at {last.place}", {})[reading] = exponent
        absent = Cell("not run", style="absent")
        rows += [[Cell(label), *(found.get(reading, absent) for reading in READINGS)] for label, found in cells.items()]
    return Table("", ["", *READINGS.values()], rows)
