"""What a reader must know about a study's grids: how large their error is, and what became of its `accuracy`."""

import itertools
from collections.abc import Iterator

import numpy as np
from cddfft.files.remarks import counted
from cddfft.schema.microstructure import FromFile

from cddstudy.analysis.estimate import LARGE_EXPONENT_CHANGE, LARGE_STRESS_CHANGE, NOTABLE_UNCERTAINTY
from cddstudy.cases.caveat import Caveat
from cddstudy.cases.model_caveats import LOCAL_FOREST
from cddstudy.studies.refinement import Extrapolated, largest_relative_error
from cddstudy.studies.results import Results
from cddstudy.studies.strength import YIELD, Level, last_level, levels_of
from cddstudy.studies.study import Index, Study


def _levels(study: Study) -> list[Level]:
    return [level for group in levels_of(study) for level in group]


def _of_case(study: Study, index: Index) -> str:
    return f" ({study.condition(index)})" if len(study.conditions) > 1 else ""


def _large_in_stresses(results: Results) -> Iterator[str]:
    """A stress is judged by the error of its limit if it has one, unless an `accuracy` sets its own bound."""
    study, strength, changes, errors = results.study, results.strength, [], []
    for index, level in itertools.product(study.grid_checks, _levels(study)):
        stress, limit = strength.stress(index, level), strength.extrapolated(index, level)
        if not limit and abs(stress.grid_change) > LARGE_STRESS_CHANGE * abs(stress.value) > 0:
            changes.append((stress.grid_change / stress.value, index, level))
        elif limit.error > LARGE_STRESS_CHANGE * limit.value and study.cases[index].folder not in study.refinements:
            errors.append((limit.error / limit.value, index, level))
    if changes:
        change, index, level = max(changes, key=lambda each: abs(each[0]))
        percent = f"{change:+.1%}".replace("-", "−")
        text = (
            f"The grid error is large: the {level.name} changes by {percent} from half the resolution"
            f"{_of_case(study, index)}. Use more cells to reduce it."
        )
        yield Caveat(text, "grid error of a stress", abs(change), is_minor=abs(change) < NOTABLE_UNCERTAINTY)
    if errors:
        error, index, level = max(errors)
        text = (
            f"The grid error is large: even the extrapolated {level.name} may be off by {error:.1%}"
            f"{_of_case(study, index)}. Use more cells, or ask for an `accuracy`."
        )
        yield Caveat(text, "error of a limit", error, is_minor=error < NOTABLE_UNCERTAINTY)


def _large_in_exponents(results: Results) -> Iterator[str]:
    study, exponents = results.study, []
    for index in study.size_series:
        for level, kind in ((YIELD, "free"), (last_level(study), "local_flow")):
            if level is None:
                continue
            fit = results.fit(index, level, kind)
            exponent, limit = fit.estimate("exponent"), fit.limit("exponent")
            # The limit's error holds the misfit and the scatter too, which no grid would mend.
            is_mended = limit and limit.error <= np.hypot(LARGE_EXPONENT_CHANGE, fit.law.exponent_se)
            if abs(exponent.grid_change) > LARGE_EXPONENT_CHANGE and not is_mended:
                exponents.append((exponent, index, level))
    if exponents:
        exponent, index, level = max(exponents, key=lambda each: abs(each[0].grid_change))
        where = f" for {study.label(index, study.other_axes)}" if study.other_axes else ""
        text = f"The grid error of an exponent is large: δ = {exponent} at {level.place}{where}."
        yield Caveat(text, "grid error of an exponent", abs(exponent.grid_change))


def _refined(study: Study) -> dict[str, Extrapolated]:
    """By folder."""
    return {folder: found for folder, each in study.refinements.items() if (found := each.stored())}


def _unconfirmed(study: Study) -> Iterator[str]:
    if not study.accuracy:
        return
    missed = {folder: found for folder, found in _refined(study).items() if not study.accuracy.is_confirmed(found)}
    if not missed:
        return
    folder, worst = max(missed.items(), key=lambda pair: largest_relative_error(pair[1].limit))
    which = ""
    if len(study.refinements) > 1:
        label = study.labels_of_solves()[folder]
        which = f" for {len(missed)} of {len(study.refinements)} cases, of which the worst is {label}"
    start = f"The accuracy of {100 * study.accuracy.relative:g}% is not confirmed{which}"
    if worst.failure:
        yield f"{start}. A solve failed: {worst.failure}."
    else:
        yield (
            f"{start}. On the finest grid, of {worst.finest_cells:,} cells, an extrapolated stress may still be off by "
            f"{largest_relative_error(worst.limit):.1%}. Raise `max_cells`, or start from more cells."
        )


def large_grid_errors(results: Results) -> Iterator[str]:
    if results.study.reads_strength:
        yield from _large_in_stresses(results)
        yield from _large_in_exponents(results)
    models = [planned.case.model for planned in results.study.solves.values() if planned.grains > 1]
    if any((model.law, model.forest) == ("cdd", "local") for model in models):
        yield LOCAL_FOREST


def unknown_grid_errors(results: Results) -> Iterator[str]:
    study = results.study
    yield from _unconfirmed(study)
    checks = [case for case in study.jobs.values() if case.checks_grid]
    if failed := sum(not results.has(case) for case in checks):
        yield (
            f"{failed} of the {len(checks)} solves at half the resolution did not converge or have not run, "
            "so their grid error is unknown."
        )
    if waiting := len(study.refinements) - len(_refined(study)):
        yield f"{waiting} of the {len(study.refinements)} cases have not been refined yet."


def _unchecked(study: Study) -> Iterator[str]:
    cases = (study.cases[index] for index in study.conditions if index not in study.grid_checks)
    if not (unchecked := [case for case in cases if case.grains > 1 and case.folder not in study.refinements]):
        return
    if not all(case.can_be_halved for case in unchecked):
        yield "The grid error is not measured where the grid is too coarse to be halved."
    else:
        from_files = all(isinstance(each.case.microstructure, FromFile) for each in unchecked)
        files = " of a microstructure from a file" if from_files else ""
        yield f"The grid error{files} is not measured. Set `grid_check: true` to measure it."


def grid_notes(results: Results) -> Iterator[str]:
    study, strength = results.study, results.strength
    yield from _unchecked(study)
    if not study.reads_strength:
        return
    if study.accuracy and (confirmed := list(filter(study.accuracy.is_confirmed, _refined(study).values()))):
        finest = max(each.finest_cells for each in confirmed)
        yield (
            f"A further grid has confirmed the extrapolated stresses of {counted(len(confirmed), 'case')} to "
            f"{100 * study.accuracy.relative:g}%. The finest had {finest:,} cells."
        )
    gaps = [
        abs(strength.stress(index, level).value / limit.value - 1)
        for index in study.conditions
        for level in _levels(study)
        if (limit := strength.extrapolated(index, level))
    ]
    if max(gaps, default=0) > LARGE_STRESS_CHANGE:
        yield f"Curves and maps show computed stresses, up to {max(gaps):.0%} from the extrapolated ones."
