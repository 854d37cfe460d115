"""The least creep rates of a study, the exponents that follow from them, and their part of the report."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from cddfft.cases.case import Case
from cddfft.files.remarks import listed
from cddfft.mechanics.creep_rate import STEADY_SLOPE, LeastRate

from cddstudy.analysis.estimate import SEEDS, Estimate
from cddstudy.files.paths import CREEP_FILES, RESULTS, STUDY_FILE
from cddstudy.files.study_file import read_study
from cddstudy.files.tables import write_csv
from cddstudy.page.tables import Cell, Table, number_cell
from cddstudy.studies.creep_exponents import Exponent, creep_step, exponents_of
from cddstudy.studies.strength import Strength, logarithmic_slope
from cddstudy.studies.study import Index, Study

# Of a rate, from the length of the steps: see docs/loads.md.
_STEP_ERROR = 0.005
_LARGE_GRID_CHANGE = 0.1


def creeping(study: Study) -> list[Index]:
    return [index for index in study.conditions if creep_step(study.cases[index].case)]


def least_rate(strength: Strength, index: Index) -> Estimate:
    """One seed without a rate is enough to leave it open: a mean of the others would be biased."""
    solved, variants = strength.solved(index), strength.variants_of("least_creep_rate", index)
    if not solved.any() or np.isnan(rates := variants[SEEDS][solved]).any():
        return Estimate()
    return Estimate.of(
        variants, max(_STEP_ERROR * rates.max(), strength.by_seed("least_creep_rate_error", index)[solved].max())
    )


def _upper_bound(strength: Strength, index: Index) -> float:
    """NaN if the stress was never held."""
    rates, errors = (strength.by_seed(name, index) for name in ("least_creep_rate", "least_creep_rate_error"))
    bounds = np.where(np.isnan(rates), [LeastRate(error=each).upper_bound for each in errors], rates)[
        strength.solved(index)
    ]
    return float(bounds.max()) if len(bounds) else np.nan


def still_falls(strength: Strength, index: Index) -> bool:
    return bool((strength.by_seed("creep_rate_slope", index) < STEADY_SLOPE).any())


def _in_words(rate: Estimate) -> str:
    """With the power of ten apart, whatever its size."""
    decade = int(np.floor(np.log10(rate.value)))
    numbers = {name: getattr(rate, name) / 10.0**decade for name in ("value", "error", "scatter", "grid_change")}
    return f"({replace(rate, **numbers)!s})e{decade}".replace("-", "−")


def _rate_cell(strength: Strength, index: Index) -> Cell:
    if rate := least_rate(strength, index):
        change = rate.grid_change / rate.value
        below = f"grid {change:+.1%}".replace("-", "−") if np.isfinite(change) else ""
        return Cell(_in_words(rate), below, "large" if abs(change) > _LARGE_GRID_CHANGE else "number")
    if np.isfinite(bound := _upper_bound(strength, index)):
        return Cell(f"below {bound:.0e}".replace("-", "−"), style="absent")
    return Cell("the stress was not reached" if strength.solved(index).any() else "no result", style="absent")


def fitted(strength: Strength, exponent: Exponent, index: Index) -> tuple[Estimate, int]:
    """Over the cases along its axis that have a rate, and how many those are."""
    indices = strength.study.along(exponent.axis, index)
    rates = [least_rate(strength, each) for each in indices]
    if len(used := [number for number, rate in enumerate(rates) if rate]) < 2:
        return Estimate(), len(used)
    variants = np.array([strength.variants_of("least_creep_rate", indices[number]) for number in used])
    return logarithmic_slope(exponent.x[used], [rates[number] for number in used], variants), len(used)


def rates_table(strength: Strength) -> pd.DataFrame:
    study, rows = strength.study, []
    for index in creeping(study):
        rate = least_rate(strength, index)
        row = {"least_rate_per_s": rate.value, "uncertainty_per_s": rate.uncertainty if rate else np.nan}
        row |= {
            "grid_change_per_s": rate.grid_change,
            "upper_bound_per_s": np.nan if rate else _upper_bound(strength, index),
        }
        swept = study.values_at(index, study.condition_axes)
        rows.append(swept | row | {"still_falls": still_falls(strength, index)})
    return pd.DataFrame(rows)


def _fits_table(strength: Strength) -> pd.DataFrame:
    study, rows = strength.study, list[dict[str, Any]]()
    axes = study.condition_axes
    for exponent in exponents_of(study):
        for index in study.apart_from(exponent.axis):
            found, count = fitted(strength, exponent, index)
            row = {
                "quantity": exponent.name,
                "value": found.value,
                "uncertainty": found.uncertainty if found else np.nan,
            }
            others = study.values_at(index, [axis for axis in axes if axis is not exponent.axis])
            rows.append(others | row | {"grid_change": found.grid_change, "rates": count})
    columns = [*study.values_at(study.focus, axes), "quantity", "value", "uncertainty", "grid_change", "rates"]
    return pd.DataFrame(rows, columns=columns)


def write_creep_tables(study: Study) -> None:
    strength = Strength(study, read_study(RESULTS / study.folder / STUDY_FILE))
    for name, table in zip(CREEP_FILES, (rates_table(strength), _fits_table(strength)), strict=True):
        write_csv(RESULTS / study.folder / name, table)


def creep_tables(strength: Strength) -> Iterator[Table]:
    study = strength.study
    if not study.creeps:
        return
    rows = [
        [Cell(study.condition(index) or "the case"), _rate_cell(strength, index), Cell(_stage(strength, index))]
        for index in creeping(study)
    ]
    yield Table("Least creep rate in 1/s, as a true strain rate", ["Case", "Rate", "At the end, the rate"], rows)
    for exponent in exponents_of(study):
        rows = []
        for index, label in study.apart_from(exponent.axis).items():
            found, count = fitted(strength, exponent, index)
            rows.append(
                [Cell(label or "the case"), number_cell(found, np.inf, "no fit"), Cell(str(count), style="number")]
            )
        unit = f" in {exponent.unit}" if exponent.unit else ""
        yield Table(f"The {exponent.words} of creep{unit}", ["Case", exponent.words[-1], "Rates"], rows)


def _stage(strength: Strength, index: Index) -> str:
    if not least_rate(strength, index):
        return ""
    return "still falls" if still_falls(strength, index) else "falls no more"


def creep_sentences(strength: Strength) -> list[str]:
    study = strength.study
    if not (study.creeps and creep_step(study.focus_case)):
        return []
    case, cell = f" ({label})" if (label := study.condition(study.focus)) else "", _rate_cell(strength, study.focus)
    has_number = least_rate(strength, study.focus) or np.isfinite(_upper_bound(strength, study.focus))
    first, *later = (step for step in study.focus_case.load if step.type == "creep")
    if later:
        case += f" in the first creep step, at {first.stress_MPa:g} MPa,"
    sentences = [f"The least creep rate{case} is {f'{cell.text}/s' if has_number else f'unknown: {cell.text}'}."]
    for exponent in exponents_of(study):
        if found := fitted(strength, exponent, study.focus)[0]:
            case = f" ({label})" if (label := study.apart_from(exponent.axis)[study.focus]) else ""
            sentences.append(f"The {exponent.words}{case} is {found.plain(exponent.unit)}.")
    return sentences


def _widens_under_its_load(case: Case) -> bool:
    step = creep_step(case)
    return step is not None and step.constant == "load" and step.stress_MPa < 0


def _mixes_signs(study: Study) -> bool:
    """Whether it sweeps creep stresses of both signs, and of more than one magnitude."""
    stresses = {step.stress_MPa for each in study.cases.values() if (step := creep_step(each.case))}
    return min(stresses, default=0) < 0 < max(stresses) and len(set(map(abs, stresses))) > 1


def creep_warnings(strength: Strength) -> Iterator[str]:
    study = strength.study
    indices = [index for index in creeping(study) if strength.solved(index).any()]
    rates = {index: least_rate(strength, index) for index in indices}

    def where(chosen: list[Index]) -> str:
        return "" if len(chosen) == len(study.conditions) else f" for {listed(map(study.condition, chosen), ' / ')}"

    if chosen := [index for index in indices if np.isnan(_upper_bound(strength, index))]:
        yield f"The sample reaches its `max_strain` before it bears the creep stress{where(chosen)}. Lower the stress."
    if chosen := [index for index in indices if not rates[index] and np.isfinite(_upper_bound(strength, index))]:
        yield f"Creep is too slow to resolve{where(chosen)}, so its rate is an upper bound, and enters no exponent."
    if chosen := [index for index in indices if still_falls(strength, index)]:
        cause = "That is primary creep"
        if any(_widens_under_its_load(study.cases[index].case) for index in chosen):
            cause = "Under `constant: load`, a compressed sample widens, and its true stress falls"
        yield (
            f"The creep rate still falls at the end{where(chosen)}. {cause}, so the rate depends on `duration_s`, as "
            "does any exponent that rests on it."
        )
    if _mixes_signs(study):
        yield "A stress exponent is not fitted across tension and compression. For one, sweep stresses of one sign."
    if chosen := [index for index, rate in rates.items() if abs(rate.grid_change) > _LARGE_GRID_CHANGE * rate.value]:
        yield (
            f"The grid error is large: the creep rate changes by over {_LARGE_GRID_CHANGE:.0%} from half the "
            f"resolution{where(chosen)}. Use more cells to reduce it."
        )
