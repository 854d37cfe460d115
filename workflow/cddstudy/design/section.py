"""A design's result in sentences and tables."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from cddfft.files.remarks import counted

from cddstudy.analysis.estimate import LARGE_STRESS_CHANGE
from cddstudy.analysis.property_values import PropertyValue
from cddstudy.cases.description import describe_over_seeds
from cddstudy.cases.naming import describe_value, variable_name
from cddstudy.design.caveats import design_assumptions, design_warnings
from cddstudy.design.goals import Measure
from cddstudy.design.influence import hardly_matter
from cddstudy.design.plan import Design
from cddstudy.design.record import StoredSearch, StoredWinner
from cddstudy.design.variables import Variable
from cddstudy.page.draw import embedded
from cddstudy.page.part import Part
from cddstudy.page.tables import Cell, Table, number_cell

_MOST_COLUMNS = 5


def _setting(key: str, value: float) -> str:
    """To three digits: the files have all of them."""
    return describe_value(key, float(f"{value:.3g}") if isinstance(value, float) else value)


def _goal(design: Design) -> str:
    limits = f", with {' and '.join(map(str, design.limits))}" if design.limits else ""
    return f"The goal is to {' and to '.join(map(str, design.objectives))}{limits}."


def _method(design: Design) -> str:
    seeds, how = design.fresh_seeds(), []
    if seeds != (None,):
        how.append(f"with {counted(len(seeds), 'fresh seed')}")
    if design.refines:
        how.append("on a grid twice as fine")
    return f"Solved again {' and '.join(how)}" if how else "With the grains and the grid of the search"


def _in_words(computed: PropertyValue, unit: str) -> str:
    return computed.estimate.plain(unit) if computed.estimate else f"unknown ({computed.obstacle})"


def _range(variable: Variable) -> str:
    low, high = (_setting(variable.key, bound) for bound in (variable.low, variable.high))
    return f"{variable_name(variable.key)[0]}, from {low} to {high}"


def _idle_variables(search: StoredSearch) -> str:
    design, fits = search.design, list(search.influence.values())
    if not all(fits):
        return ""
    hardly, goals = np.all(list(map(hardly_matter, fits)), axis=0), {each.column for each in design.measures}
    idle = (each.key for each in itertools.compress(design.variables, hardly))
    return ", ".join(variable_name(key)[0] for key in idle if key not in goals)


def _sentences(search: StoredSearch) -> Iterator[str]:
    design, trials = search.design, search.trials
    counts = []
    if design.limits or not trials["feasible"].all():
        counts.append(f"{trials['feasible'].sum()} were feasible")
    if len(design.objectives) > 1:
        counts.append(f"{trials['on_front'].sum()} lie on the trade-off front")
    of_which = f", of which {' and '.join(counts)}" if counts else ""
    yield _goal(design)
    if not search.winners:
        yield "No trial gave all the values that it needs."
    elif not trials["feasible"].any():
        yield "No trial keeps its constraints."
    if search.winners:
        best = search.winners[0]
        settings = ", ".join(f"{variable_name(key)[0]} {_setting(key, value)}" for key, value in best.values.items())
        yield f"{best.name.capitalize()} has {settings}."
        found = (
            f"{measure.words} {_in_words(best.value_of(measure), measure.unit)}" for measure, _ in design.properties
        )
        yield f"{_method(design)}, it has {' and '.join(found)}."
    yield f"The search had {counted(len(trials), 'trial')}{of_which}."
    if search.winners and (idle := _idle_variables(search)):
        yield f"These hardly change any property here, so the winners' values of them are mostly chance: {idle}."


def _property_cell(search: StoredSearch, winner: StoredWinner, measure: Measure) -> Cell:
    estimate, obstacle, _ = winner.value_of(measure)
    cell = number_cell(estimate, LARGE_STRESS_CHANGE * measure.scale(estimate.value), obstacle)
    before = search.trials[measure.column][winner.trial - 1]
    shown = estimate and estimate.uncertainty and np.isfinite(before)
    return cell._replace(below=f"{cell.below}\nsearch {estimate.rounded(before)}".strip()) if shown else cell


def _winner_tables(search: StoredSearch) -> Iterator[Table]:
    design = search.design
    for winners in (search.winners[n : n + _MOST_COLUMNS] for n in range(0, len(search.winners), _MOST_COLUMNS)):
        rows = [
            [
                Cell(_range(each)),
                *(Cell(_setting(each.key, winner.values[each.key]), style="number") for winner in winners),
            ]
            for each in design.variables
        ]
        rows += [
            [Cell(each.title), *(_property_cell(search, w, each) for w in winners)] for each, _ in design.properties
        ]
        if design.limits:
            rows.append([Cell("constraints"), *(Cell(w.status, style="absent") for w in winners)])
        yield Table("", ["", *(f"Winner {w.place}, trial {w.trial}" for w in winners)], rows)


def _without_values(search: StoredSearch) -> Table:
    lacking = search.trials[search.trials["note"] != ""]
    rows = [
        [Cell(", ".join(map(str, part["trial"]))), Cell(str(note))]
        for note, part in lacking.groupby("note", sort=False)
    ]
    return Table("Trials that failed or lack a value", ["Trials", "Cause"], rows)


def design_part(design: Design, figures: Path | None = None) -> Part:
    """Without the folder of its `figures`, it has only text and tables."""
    part = Part("design", design.folder, f"Design: {design.title}", ["This design is missing: it has no result."])
    if (search := StoredSearch.of(design)) is None:
        return part
    cases = [case for winner in search.winners for case in winner.cases]
    entries = sorted(design.figures, key=lambda entry: not entry.stem.endswith("trade_off"))
    return replace(
        part,
        warnings=design_warnings(search),
        sentences=list(_sentences(search)),
        description=describe_over_seeds(cases, len(design.fresh_seeds())) if cases else "",
        figures=[embedded(entry, figures) for entry in entries] if figures else [],
        file_notes=list(dict.fromkeys(note for winner in search.winners[:1] for note in winner.cases[0].notes)),
        notes=list(design_assumptions(search)),
        details={"winners": list(_winner_tables(search)), "lacking": _without_values(search)},
    )
