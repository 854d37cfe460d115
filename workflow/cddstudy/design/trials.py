"""Solving a design at given settings of its variables, and reading its properties."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cddfft.cases.case import Case, Output
from cddfft.errors import InputError

from cddstudy.analysis.properties import Property
from cddstudy.analysis.property_values import PropertyValue, property_value
from cddstudy.cases.grids import on_grid
from cddstudy.cases.store import solve_key
from cddstudy.design.goals import Limit, Measure
from cddstudy.design.optimisers import Score
from cddstudy.design.plan import Design, Values, with_seed
from cddstudy.forward.run import Request, Run
from cddstudy.forward.runs import ForwardRuns, Progress


@dataclass(frozen=True)
class Outcome:
    values: Values
    properties: dict[str, PropertyValue] = field(default_factory=dict)  # by column; none if it failed
    failure: str = ""
    runs: tuple[Load, ...] = ()  # of a check only

    def of(self, measure: Measure) -> float:
        """NaN if there is no such value."""
        if not measure.wanted:
            return self.values[measure.column]
        return self.properties[measure.column].estimate.value if self.properties else math.nan

    def excess(self, limit: Limit) -> float:
        """An elongation beyond the load meets any lower limit that the load has passed."""
        computed = self.properties.get(limit.measure.column)
        if computed and computed.obstacle and limit.sign < 0 and computed.at_least >= limit.value:
            return limit.excess(computed.at_least)
        return limit.excess(self.of(limit.measure))

    def score(self, design: Design, margins: Mapping[Limit, float] | None = None) -> Score:
        losses = tuple(each.sign * self.of(each.measure) for each in design.objectives)
        excesses = tuple(self.excess(limit) + (margins or {}).get(limit, 0) for limit in design.limits)
        return Score(()) if self.failure or any(map(math.isnan, losses + excesses)) else Score(losses, excesses)

    def obstacles(self, design: Design) -> str:
        """Why values are missing."""
        found = (
            (each.words, self.properties[each.column].obstacle) for each, _ in design.properties if self.properties
        )
        return self.failure or "; ".join(f"{words}: {obstacle}" for words, obstacle in found if obstacle)


class Load(NamedTuple):
    """One of the loads that a design's properties need."""

    load_case: str
    case: Case  # with the first seed
    runs: list[Run]  # by seed


class _Plan(NamedTuple):
    cases: dict[str, tuple[str, Case]]  # by their key: the load case, and the case
    offsets: dict[str, float | None]  # where each may stop
    keys: dict[str, list[str]]  # by column: those of the property's loads


def _plan(design: Design, values: Values) -> _Plan:
    plan, resolved, needs = _Plan({}, {}, {}), dict[str, Case](), dict[str, list[Property]]()
    for measure, wanted in design.properties:
        if measure.load_case not in resolved:
            resolved[measure.load_case] = design.template.planned(values, measure.load_case).resolved()
        for case in wanted.cases(resolved[measure.load_case]):
            key = solve_key(case.model_copy(update={"output": Output()}))
            # A load case that is this very load names it better than one from which it is derived.
            if key not in plan.cases or case is resolved[measure.load_case]:
                plan.cases[key] = measure.load_case, case
            plan.keys.setdefault(measure.column, []).append(key)
            needs.setdefault(key, []).append(wanted)
    for key, properties in needs.items():
        offsets = [each.offset or 0.0 for each in properties]
        plan.offsets[key] = max(offsets) if all(offsets) else None
    return plan


class Evaluator:
    def __init__(self, design: Design, runs: ForwardRuns) -> None:
        self._design, self._runs = design, runs

    def trials(self, settings: Sequence[Values]) -> list[Outcome]:
        """With the seeds and the grid of the search. A run stops as soon as its properties are known."""
        return self._outcomes(settings, self._design.seeds, check=False)

    def checks(
        self, settings: Sequence[Values], seeds: Sequence[int | None], progress: Progress | None = None
    ) -> list[Outcome]:
        """With other seeds, on the finer grid, and to the end of each load."""
        return self._outcomes(settings, seeds, True, progress)

    def _variants(self, case: Case, seeds: Sequence[int | None], check: bool) -> list[Case]:
        """For each seed; and if the grid is refined, the first seed on that of the search."""
        finer = on_grid(case, 2) if check and self._design.refines else None
        variants = [with_seed(finer or case, seed) for seed in seeds]
        return [*variants, with_seed(case, seeds[0])] if finer else variants

    def _outcomes(
        self, settings: Sequence[Values], seeds: Sequence[int | None], check: bool, progress: Progress | None = None
    ) -> list[Outcome]:
        plans: list[_Plan | str] = []
        requests, most = [], self._design.own.max_iterations_per_solve
        for values in settings:
            try:
                plans.append(plan := _plan(self._design, values))
            except InputError as error:
                plans.append(error.problems[0])
                continue
            for key, (_, case) in plan.cases.items():
                offset, variants = None if check else plan.offsets[key], self._variants(case, seeds, check)
                requests += [Request(each, offset, most) for each in variants]
        solve = self._runs.solve_extrapolated if self._design.own.extrapolate else self._runs.solve
        solved, outcomes = iter(solve(requests, forgiving=True, progress=progress)), []
        for values, each in zip(settings, plans, strict=True):
            if isinstance(each, str):
                outcomes.append(Outcome(values, failure=each))
                continue
            variants_of = {key: self._variants(case, seeds, check) for key, (_, case) in each.cases.items()}
            runs = {key: [next(solved) for _ in cases] for key, cases in variants_of.items()}
            loads = [Load(name, variants_of[key][0], runs[key][: len(seeds)]) for key, (name, _) in each.cases.items()]
            outcomes.append(self._read(values, each, runs, len(seeds), tuple(loads) if check else ()))
        return outcomes

    def _read(
        self, values: Values, plan: _Plan, runs: dict[str, list[Run]], seeds: int, loads: tuple[Load, ...]
    ) -> Outcome:
        if failure := next((run.failure for row in runs.values() for run in row[:seeds] if not run), ""):
            return Outcome(values, failure=failure)
        properties = {}
        for measure, wanted in self._design.properties:
            rows = [runs[key] for key in plan.keys[measure.column]]
            coarse = [row[-1].curves for row in rows] if all(row[seeds:] and row[-1] for row in rows) else []
            numerics = plan.cases[plan.keys[measure.column][0]][1].numerics
            curves = [[run.curves for run in row[:seeds]] for row in rows]
            properties[measure.column] = property_value(wanted, curves, numerics, coarse)
        return Outcome(values, properties, runs=loads)
