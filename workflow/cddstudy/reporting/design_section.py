"""A design's result in sentences and tables, with what a reader must know before using it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from cddfft.cases.case import Case
from cddfft.cases.twin_checks import PRONE_SHARE, reorientation_warning, twin_prone_share
from cddfft.files.remarks import counted, rounded
from cddfft.mechanics.load_path import load_path
from cddfft.mechanics.snap import NOTABLE_DROP, largest_snap, snap_warning

from cddstudy.analysis.estimate import LARGE_STRESS_CHANGE
from cddstudy.analysis.properties import NOT_REACHED, Reading
from cddstudy.planning.description import describe_over_seeds
from cddstudy.planning.design import Design, Measure
from cddstudy.planning.naming import describe_value, variable_name
from cddstudy.planning.planned_case import doubts_about
from cddstudy.planning.variables import Variable
from cddstudy.reporting.design_record import StoredSearch, StoredWinner
from cddstudy.reporting.model_caveats import LOCAL_FOREST, lacking_twins, listed, model_notes, outside_validity
from cddstudy.reporting.tables import Cell, Table, number_cell
from cddstudy.search.winners import BREAKS, MARGINAL, UNCONFIRMED

# Shares of a variable's range.
_ON_BOUND, _NEAR_BOUND = 0.005, 0.05
_MOST_COLUMNS = 5


def setting_text(key: str, value: float) -> str:
    """To three digits: the files have all of them."""
    return describe_value(key, float(f"{value:.3g}") if isinstance(value, float) else value)


def _goal(design: Design) -> str:
    limits = f", with {' and '.join(map(str, design.limits))}" * bool(design.limits)
    return f"The goal is to {' and to '.join(map(str, design.objectives))}{limits}."


def _method(design: Design) -> str:
    seeds, grid = design.fresh_seeds(), ["on a grid twice as fine"] * design.refines
    how = " and ".join([f"with {counted(len(seeds), 'fresh seed')}"] * (seeds != (None,)) + grid)
    return f"Solved again {how}" if how else "With the grains and the grid of the search"


def _in_words(reading: Reading, unit: str) -> str:
    return format(reading.estimate, unit) if reading.estimate else f"unknown ({reading.obstacle})"


def _range(variable: Variable) -> str:
    low, high = (setting_text(variable.key, bound) for bound in (variable.low, variable.high))
    return f"{variable_name(variable.key)[0]}, from {low} to {high}"


def _sentences(search: StoredSearch) -> Iterator[str]:
    design, trials = search.design, search.trials
    counts = [f"{trials['feasible'].sum()} were feasible"] * bool(design.limits or not trials["feasible"].all())
    counts += [f"{trials['on_front'].sum()} lie on the trade-off front"] * (len(design.objectives) > 1)
    of_which = f", of which {' and '.join(counts)}" * bool(counts)
    yield f"{_goal(design)} The search had {counted(len(trials), 'trial')}{of_which}."
    for best in search.winners[:1]:
        settings = ", ".join(
            f"{variable_name(key)[0]} {setting_text(key, value)}" for key, value in best.values.items()
        )
        yield f"{best.name.capitalize()} has {settings}."
        found = (
            f"{measure.words} {_in_words(best.reading(measure), measure.unit)}" for measure, _ in design.properties
        )
        yield f"{_method(design)}, it has {'; '.join(found)}."


def _property_cell(search: StoredSearch, winner: StoredWinner, measure: Measure) -> Cell:
    estimate, obstacle, _ = winner.reading(measure)
    # An asymmetry is a relative difference already.
    cell = number_cell(estimate, LARGE_STRESS_CHANGE * _scale(measure, estimate.value), obstacle)
    before = search.trials[measure.column][winner.trial - 1]
    shown = estimate and estimate.uncertainty and np.isfinite(before)
    return cell._replace(below=f"{cell.below}\nsearch {estimate.rounded(before)}".strip()) if shown else cell


def _scale(measure: Measure, value: float) -> float:
    return 1.0 if measure.wanted and measure.wanted.name == "tension_compression_asymmetry" else abs(value)


def _winner_tables(search: StoredSearch) -> Iterator[Table]:
    design = search.design
    for winners in (search.winners[n : n + _MOST_COLUMNS] for n in range(0, len(search.winners), _MOST_COLUMNS)):
        rows = [
            [
                Cell(_range(each)),
                *(Cell(setting_text(each.key, winner.values[each.key]), style="number") for winner in winners),
            ]
            for each in design.variables
        ]
        rows += [
            [Cell(each.title), *(_property_cell(search, w, each) for w in winners)] for each, _ in design.properties
        ]
        rows += [[Cell("constraints"), *(Cell(w.status, style="absent") for w in winners)]] * bool(design.limits)
        yield Table("", ["", *(f"Winner {w.place}, trial {w.trial}" for w in winners)], rows)


def _without_values(search: StoredSearch) -> Table:
    lacking = search.trials[search.trials["note"] != ""]
    rows = [
        [Cell(", ".join(map(str, part["trial"]))), Cell(str(note))]
        for note, part in lacking.groupby("note", sort=False)
    ]
    return Table("Trials that failed or lack a value", ["Trials", "Cause"], rows)


def _feasibility(search: StoredSearch) -> Iterator[str]:
    trials, winners = search.trials, search.winners
    lacking = trials[trials["status"].isin(["failed", "no value"])]
    if not winners:
        yield "Nothing is feasible: no trial gave all the values that the goals need, so `best.yaml` holds no case."
    elif not trials["feasible"].any():
        yield (
            f"Nothing is feasible among the {counted(len(trials), 'trial')}. `best.yaml` is only the one that came "
            "closest; widen the bounds, or relax a constraint."
        )
    if len(lacking):
        yield f"{len(lacking)} of the {len(trials)} trials failed or lack a value, first: {lacking['note'].iloc[0]}."
    if lacking["note"].str.contains(NOT_REACHED).any():
        yield "A trial whose load ends too early for a property cannot win, though it may be the best. Load further."
    for winner in winners:
        broken, name = " and ".join(winner.broken), winner.name.capitalize()
        if winner.status == UNCONFIRMED:
            obstacles = (winner.reading(measure).obstacle for measure, _ in search.design.properties)
            cause = winner.failure or next(filter(None, obstacles))
            yield f"{name} is not confirmed: solved again, it gave no value ({cause})."
        elif winner.status in (BREAKS, MARGINAL) and trials["feasible"].any():
            within = ", though by less than its error" * (winner.status == MARGINAL)
            yield f"Solved again, {winner.name} misses a constraint{within}: {broken}."


def _bounds(design: Design, winner: StoredWinner) -> Iterator[str]:
    found = [
        f"{'on' if gap < _ON_BOUND else 'near'} the {'lower' if scaled < 0.5 else 'upper'} bound of `{each.key}`"
        for each in design.variables
        if (gap := min(scaled := each.scaled(winner.values[each.key]), 1 - scaled)) < _NEAR_BOUND
    ]
    if found:
        yield f"{winner.name.capitalize()} lies {' and '.join(found)}, so a better one may lie beyond."


def _twin_prone_share(winner: StoredWinner, case: Case) -> float:
    if case.has_twins or not case.law.slips or case.material.lattice != "hexagonal":
        return 0.0
    path, sample = load_path(case), winner.sample
    stress, volumes = path.sign * np.outer(*path.component), np.bincount(sample.grain.ravel(), None, len(sample.euler))
    return twin_prone_share(case.material.systems.lattice, sample.euler, volumes, (stress + stress.T)[None])


def _twins_and_snaps(winners: list[StoredWinner]) -> Iterator[str]:
    runs = [run for winner in winners for *_, runs in winner.loads for run in runs]
    for run in sorted((run for run in runs if run.twin_fraction_mean), key=lambda run: max(run.twin_fraction_mean))[
        -1:
    ]:
        yield from filter(None, [reorientation_warning(np.array(run.strain), np.array(run.twin_fraction_mean))])
    snaps = (largest_snap(np.array(r.strain), np.array(r.stress), np.array(r.load_step), r.modulus) for r in runs)
    if (snap := max(snaps, default=None)) and snap.drop > NOTABLE_DROP:
        yield snap_warning(snap, " in a winner")
    shares = (_twin_prone_share(winner, case) for winner in winners for _, case, _ in winner.loads)
    if (share := max(shares, default=0)) >= PRONE_SHARE:
        yield lacking_twins(share, " of a winner")


def _grid(search: StoredSearch) -> Iterator[str]:
    design, winners = search.design, search.solved_winners
    estimates = ((each, winner.reading(each).estimate) for winner in winners for each, _ in design.properties)
    large = (
        each.words
        for each, found in estimates
        if abs(found.grid_change) > LARGE_STRESS_CHANGE * _scale(each, found.value)
    )
    if names := listed(large):
        yield f"The grid error is large: the finer grid changes a winner's {names} by over {LARGE_STRESS_CHANGE:.0%}."
    if any(
        (c.case.model.law, c.case.model.forest) == ("cdd", "local") for w in winners for c in w.cases if c.grains > 1
    ):
        yield LOCAL_FOREST


def _warnings(search: StoredSearch) -> list[str]:
    design, winners = search.design, search.solved_winners
    # A runner-up of one objective is no optimum.
    optima = search.winners if len(design.objectives) > 1 else search.winners[:1]
    found = [*_feasibility(search), *design.doubts, *(text for each in optima for text in _bounds(design, each))]
    for winner in optima:
        found += outside_validity(winner.cases, winner.name)
        found += [
            f"{winner.name.capitalize()}: {text}" for text in doubts_about(winner.cases) if text not in design.doubts
        ]
    return list(dict.fromkeys([*found, *_grid(search), *_twins_and_snaps(winners)]))


def _assumptions(search: StoredSearch) -> Iterator[str]:
    design = search.design
    yield from dict.fromkeys(note for winner in search.winners[:1] for note in winner.cases[0].notes)
    yield (
        "± is one standard error, or “grid”, the change from the grid of the search, where that is larger. “search” is "
        "what the trial gave. The search does not prove that there is no better design."
    )
    if len(design.objectives) > 1:
        yield "The best compromise is the trial of the front that is nearest to the best of every objective at once."
    for limit in (limit for limit in design.limits if str(limit) in search.margins):
        margin = f"{rounded(float(f'{search.margins[str(limit)]:.2g}'))} {limit.measure.unit}".strip()
        yield f"The search aimed {margin} inside the constraint “{limit}”, to leave room for other seeds and grids."
    if not design.refines:
        cause = "the grid of a file cannot be refined" if design.own.grid_check else "`grid_check` is off"
        yield f"The grid error is not measured: {cause}."
    if len(design.fresh_seeds()) == 1 and design.seeds != (None,):
        yield "The errors leave out the scatter between samples. Raise `fresh_seeds` to measure it."
    yield from model_notes(
        [case for winner in search.winners for case in winner.cases] or [design.example], design.refines
    )


def design_section(design: Design) -> dict[str, Any]:
    if (search := StoredSearch.of(design)) is None:
        return {"design": design, "search": None, "warnings": ["This design is missing: it has no result."]}
    cases = [case for winner in search.winners for case in winner.cases] or [design.example]
    return {
        "design": design,
        "search": search,
        "description": describe_over_seeds(cases, len(design.fresh_seeds())),
        "sentences": list(_sentences(search)),
        "winners": list(_winner_tables(search)),
        "lacking": _without_values(search),
        "warnings": _warnings(search),
        "assumptions": list(_assumptions(search)),
    }
