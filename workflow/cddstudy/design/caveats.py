"""What a reader must know before using a design: its warnings, and its assumptions."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from cddfft.cases.case import Case
from cddfft.cases.twin_checks import PRONE_SHARE, phases_lacking_twins, twin_prone_share
from cddfft.errors import InputError
from cddfft.files.remarks import counted, listed, rounded
from cddfft.mechanics.load_path import load_path
from cddfft.mechanics.snap import NOTABLE_DROP, largest_snap, snap_warning

from cddstudy.analysis.estimate import LARGE_STRESS_CHANGE
from cddstudy.analysis.property_values import NOT_REACHED
from cddstudy.cases.model_caveats import LOCAL_FOREST, lacking_twins, model_notes
from cddstudy.cases.planned_case import beyond_validity, doubts_about
from cddstudy.design.plan import Design
from cddstudy.design.record import StoredSearch, StoredWinner
from cddstudy.design.variables import Variable
from cddstudy.design.winners import BREAKS, MARGINAL, UNCONFIRMED
from cddstudy.forward.run import twin_warnings

# Shares of a variable's range.
_ON_BOUND, _NEAR_BOUND = 0.005, 0.05


def _lacking_values(trials: pd.DataFrame) -> str:
    lacking = trials[trials["status"].isin(["failed", "no value"])]
    if lacking.empty:
        return ""
    text = f"{len(lacking)} of the {len(trials)} trials failed or lack a value, first: {lacking['note'].iloc[0]}."
    if lacking["note"].str.contains(NOT_REACHED).any():
        text += " A trial whose load ends too early for a property cannot win, though it may be the best. Load further."
    return text


def _feasibility(search: StoredSearch) -> Iterator[str]:
    trials, winners = search.trials, search.winners
    cause = _lacking_values(trials)
    if not winners:
        yield f"Nothing is feasible, so `best.yaml` holds no case. {cause}"
    elif not trials["feasible"].any():
        yield (
            f"Nothing is feasible among the {counted(len(trials), 'trial')}. `best.yaml` is only the one that came "
            "closest; widen the bounds, or relax a constraint."
        )
    if winners and cause:
        yield cause
    if displaced := next((winner for winner in winners[1:] if winner.is_compromise), None):
        yield (
            f"The compromise of the search, {displaced.name}, fails its check. `best.yaml` holds winner 1 instead, "
            "which is no compromise but another trial of the front, and may be one of its ends. Raise `winners` to "
            "check more trials between the ends."
        )
    for winner in winners:
        broken, name = " and ".join(winner.broken), winner.name.capitalize()
        if winner.status == UNCONFIRMED:
            obstacles = (winner.value_of(measure).obstacle for measure, _ in search.design.properties)
            cause = winner.failure or next(filter(None, obstacles))
            yield f"{name} is not confirmed: solved again, it gave no value ({cause})."
        elif winner.status in (BREAKS, MARGINAL) and trials["feasible"].any():
            within = ", though by less than its standard error" if winner.status == MARGINAL else ""
            yield f"Solved again, {winner.name} misses a constraint{within}: {broken}."


def _can_widen(design: Design, winner: StoredWinner, variable: Variable, lower: bool) -> bool:
    """A size ratio of 1 or a fraction of 0 is as far as the key goes."""
    if variable.whole:
        beyond = variable.low - 1 if lower else variable.high + 1
    else:
        beyond = variable.value(-0.01 if lower else 1.01)
    try:
        design.template.planned(winner.values | {variable.key: beyond}, next(iter(design.examples)))
    except InputError:
        return False
    return True


def _bounds(design: Design, winner: StoredWinner) -> Iterator[str]:
    found, open_ended = [], False
    for each in design.variables:
        scaled = each.scaled(winner.values[each.key])
        if (gap := min(scaled, 1 - scaled)) < _NEAR_BOUND:
            place, side = "on" if gap < _ON_BOUND else "near", "lower" if scaled < 0.5 else "upper"
            found.append(f"{place} the {side} bound of `{each.key}`")
            open_ended |= _can_widen(design, winner, each, scaled < 0.5)
    if found:
        beyond = ", so a better one may lie beyond" if open_ended else ""
        yield f"{winner.name.capitalize()} lies {' and '.join(found)}{beyond}."


def _twin_prone_share(winner: StoredWinner, case: Case) -> float:
    if not phases_lacking_twins(case):
        return 0.0
    stress = load_path(case).sign * load_path(case).component.tensor
    return twin_prone_share(case, winner.sample, (stress + stress.T)[None])


def _twins_and_snaps(winners: list[StoredWinner]) -> Iterator[str]:
    runs = [run for winner in winners for *_, runs in winner.loads for run in runs]
    yield from twin_warnings(runs)
    snaps = (largest_snap(np.array(r.strain), np.array(r.stress), np.array(r.load_step), r.modulus) for r in runs)
    if (snap := max(snaps, default=None)) and snap.drop > NOTABLE_DROP:
        yield snap_warning(snap, " in a winner")
    shares = (_twin_prone_share(winner, case) for winner in winners for _, case, _ in winner.loads)
    if (share := max(shares, default=0)) >= PRONE_SHARE:
        yield lacking_twins(share, " of a winner")


def _grid(search: StoredSearch) -> Iterator[str]:
    design, winners = search.design, search.solved_winners
    estimates = ((each, winner.value_of(each).estimate) for winner in winners for each, _ in design.properties)
    large = (
        each.words
        for each, found in estimates
        if abs(found.grid_change) > LARGE_STRESS_CHANGE * each.scale(found.value)
    )
    if names := listed(large):
        yield f"The grid error is large: the finer grid changes a winner's {names} by over {LARGE_STRESS_CHANGE:.0%}."
    if any(
        (c.case.model.law, c.case.model.forest) == ("cdd", "local") for w in winners for c in w.cases if c.grains > 1
    ):
        yield LOCAL_FOREST


def _optima(search: StoredSearch) -> list[StoredWinner]:
    """A runner-up of one objective is no optimum."""
    return search.winners if len(search.design.objectives) > 1 else search.winners[:1]


def _validity(search: StoredSearch) -> list[str]:
    """Where the answer rests on a material beyond its ranges."""
    design, found = search.design, list[str | None]()
    for winner in _optima(search):
        found += beyond_validity(winner.cases, winner.name, whole_load=False)
        for measure, wanted in design.properties:
            if wanted.name == "uniform_elongation" and (strain := winner.value_of(measure).estimate.value) > 0:
                found.append(design.strain_warning(measure, strain, f"the uniform elongation of {winner.name}"))
    return design.goals_beyond_validity + list(filter(None, found))


def design_warnings(search: StoredSearch) -> list[str]:
    design, winners, optima = search.design, search.solved_winners, _optima(search)
    found = [*_validity(search), *_feasibility(search), *design.doubts]
    found += [text for each in optima for text in _bounds(design, each)]
    for winner in optima:
        found += [
            f"{winner.name.capitalize()}: {text}" for text in doubts_about(winner.cases) if text not in design.doubts
        ]
    return list(dict.fromkeys([*found, *_grid(search), *_twins_and_snaps(winners)]))


def design_assumptions(search: StoredSearch) -> Iterator[str]:
    design = search.design
    yield (
        "In the table of winners, “grid” is the change from the grid of the search, and “search” is what the trial "
        "gave. The search does not prove that there is no better design."
    )
    if len(design.objectives) > 1:
        yield "The compromise is the trial of the front that is nearest to the best of every objective at once."
    for limit in design.limits:
        if str(limit) not in search.margins:
            continue
        margin = f"{rounded(search.margins[str(limit)], 2)} {limit.measure.unit}".strip()
        yield f"The search aimed {margin} inside the constraint “{limit}”, to leave room for other seeds and grids."
    if design.own.extrapolate:
        yield (
            "Every property is extrapolated from its grid and one of half the resolution. The winners' curves and "
            "files are those of their own grid."
        )
    if not design.refines:
        cause = "the grid of a file cannot be refined" if design.own.grid_check else "`grid_check` is off"
        yield f"The grid error is not measured: {cause}."
    if len(design.fresh_seeds()) == 1 and design.seeds != (None,):
        yield "The errors leave out the scatter between samples. Raise `fresh_seeds` to measure it."
    yield from model_notes(
        [case for winner in search.winners for case in winner.cases] or [design.example], design.refines
    )
