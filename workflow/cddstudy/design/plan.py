"""A `designs` entry, validated: its variables, its goals, and the cases that a trial solves."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from cddfft.cases.case import Case
from cddfft.cases.resources import memory_bytes
from cddfft.cases.sample import grid_of
from cddfft.cases.validity import range_left
from cddfft.errors import InputError
from cddfft.mechanics.load_path import load_path
from cddfft.schema.keys import key_like
from cddfft.schema.microstructure import Multilayer

from cddstudy.analysis.properties import PROPERTIES, Property
from cddstudy.cases.grids import on_grid
from cddstudy.cases.naming import short_hash
from cddstudy.cases.overlay import with_values
from cddstudy.cases.planned_case import PlannedCase, beyond_validity
from cddstudy.design.goals import Limit, Measure, Objective, limits_of, measure_of
from cddstudy.design.keys import DesignKeys
from cddstudy.design.variables import Variable, plan_variables
from cddstudy.errors import collecting
from cddstudy.forward.search import Search, extrapolation_problems
from cddstudy.page.entries import Entry

Values = Mapping[str, float]  # of the variables, by their keys
_FIGURE_TITLES = {
    "history": "History of the search",
    "trade_off": "Trade-off",
    "influence": "Which variables matter",
    "winners": "The winners",
}


class Template(NamedTuple):
    """The keys of the case under each load case, and what `PlannedCase.of` needs beside them."""

    keys: dict[str, dict[str, Any]]
    folder: Path
    calibrations: Mapping[str, Any]

    def planned(self, values: Values, load_case: str) -> PlannedCase:
        return PlannedCase.of(with_values(self.keys[load_case], values), self.folder, self.calibrations)


def with_seed(case: Case, seed: int | None) -> Case:
    if seed is None:
        return case
    return case.model_copy(update={"microstructure": case.microstructure.model_copy(update={"seed": seed})})


@dataclass(frozen=True)
class Design(Search):
    record_name = "search.json"
    own: DesignKeys = field(repr=False)
    template: Template = field(repr=False)
    variables: tuple[Variable, ...] = field(repr=False)
    objectives: tuple[Objective, ...] = field(repr=False)
    limits: tuple[Limit, ...] = field(repr=False)
    examples: dict[str, PlannedCase] = field(repr=False)  # by load case, at one setting of the variables

    @property
    def title(self) -> str:
        return self.own.title or self.name

    @property
    def measures(self) -> list[Measure]:
        goals: list[Objective | Limit] = [*self.objectives, *self.limits]
        return list(dict.fromkeys(goal.measure for goal in goals))

    @property
    def properties(self) -> list[tuple[Measure, Property]]:
        return [(measure, measure.wanted) for measure in self.measures if measure.wanted]

    @property
    def cases(self) -> list[tuple[str, PlannedCase]]:
        return [(name or "a trial", planned) for name, planned in self.examples.items()]

    @property
    def example(self) -> PlannedCase:
        return next(iter(self.examples.values()))

    @property
    def seeds(self) -> tuple[int | None, ...]:
        """Those of the search. None stands for a microstructure that has nothing random."""
        spec = self.example.case.microstructure
        if isinstance(spec, Multilayer) or spec.texture is None:
            return (None,)
        return self.own.seeds or (1 if spec.seed is None else spec.seed,)

    def fresh_seeds(self, batch: int = 0) -> tuple[int | None, ...]:
        """Each batch has seeds that neither the search nor another batch has."""
        if self.seeds == (None,):
            return (None,)
        unused, count = (seed for seed in itertools.count(1) if seed not in self.seeds), self.own.fresh_seeds
        return tuple(itertools.islice(unused, batch * count, (batch + 1) * count))

    @property
    def refines(self) -> bool:
        return self.own.grid_check and on_grid(self.example.case, 2) is not None

    def as_checked(self, case: Case) -> Case:
        """On the finer grid, with the first of the fresh seeds."""
        return with_seed((self.refines and on_grid(case, 2)) or case, self.fresh_seeds()[0])

    @property
    def solves_per_seed(self) -> int:
        cases = (case for each, wanted in self.properties for case in wanted.cases(self.examples[each.load_case].case))
        return len({case.to_json() for case in cases})

    @property
    def parallel_runs(self) -> int:
        return min(self.own.parallel_trials * len(self.seeds) * self.solves_per_seed, 256)

    @property
    def finer_cells(self) -> int:
        """How many times as many cells a winner is solved with."""
        return 2 ** sum(count > 1 for count in self.example.shape) if self.refines else 1

    @property
    def run_memory_mb(self) -> int:
        """Of one run of a winner."""
        planned, case = self.example, self.as_checked(self.example.case)
        return planned.memory_with_files_mb - planned.memory_mb + math.ceil(memory_bytes(case, *grid_of(case)) / 1e6)

    @property
    def run_minutes(self) -> int:
        """Of the longest run of a winner."""
        return 3 + math.ceil(self.finer_cells * max(each.seconds for each in self.examples.values()) / 60)

    @property
    def seconds(self) -> float:
        """On one process. A search that runs out of time goes on from the store."""
        checks = (self.own.winners + 1) * (len(self.fresh_seeds()) * self.finer_cells + 1)
        return (self.own.max_trials * len(self.seeds) + checks) * self.solves_per_seed * self.example.seconds

    def _corners(self, load_case: str) -> Iterator[PlannedCase]:
        """With all variables at their lower bounds, and at their upper ones, if those are possible cases."""
        for bound in ("low", "high"):
            with suppress(InputError):
                yield self.template.planned({each.key: getattr(each, bound) for each in self.variables}, load_case)

    def strain_warning(self, measure: Measure, strain: float, goal: str) -> str | None:
        """If `goal` needs a strain that the material's values are not meant for."""
        example = self.examples[measure.load_case]
        stated = range_left(example.case, "strain", strain, example.fitted)
        return stated and f"{stated}, and {goal} lies at a strain of {strain:.3g}."

    @cached_property
    def goals_beyond_validity(self) -> list[str]:
        found = []
        goals: list[Objective | Limit] = [*self.objectives, *self.limits]
        for goal in goals:
            if not (wanted := goal.measure.wanted):
                continue
            if wanted.name != "uniform_elongation":
                strain = wanted.strain or wanted.offset or load_path(self.examples[goal.measure.load_case].case).end
            else:  # As an objective, it has no strain until the winners are known.
                strain = goal.value if isinstance(goal, Limit) else None
            if strain:
                kind = "constraint" if isinstance(goal, Limit) else "objective"
                found.append(self.strain_warning(goal.measure, abs(strain), f"the {kind} “{goal}”"))
        return list(filter(None, found))

    @cached_property
    def beyond_validity(self) -> list[str]:
        """What can be told before the search."""
        reach = [case for name, example in self.examples.items() for case in list(self._corners(name)) or [example]]
        return self.goals_beyond_validity + beyond_validity(reach, "this design", whole_load=False)

    @cached_property
    def doubts(self) -> list[str]:
        """The warnings that hold for any setting of the variables."""
        found = [wanted.doubt(self.examples[each.load_case].case) for each, wanted in self.properties]
        if any(variable.key.lower().startswith("load") and "strain" in variable.key for variable in self.variables):
            found = []
        used = {each.load_case for each, _ in self.properties}
        found += [f"no goal names the load case {name}, so it is not solved" for name in self.examples.keys() - used]
        for name, example in self.examples.items():
            lasting = set(example.doubts)
            for corner in self._corners(name):
                lasting &= set(corner.doubts)
            found += lasting
        return sorted(set(filter(None, found)))

    @property
    def fingerprint(self) -> str:
        """Changes with all that shapes the search. The examples stand for the keys of the case."""
        cases = [(name, planned.fingerprint, planned.descriptions) for name, planned in self.examples.items()]
        own = self.own.model_dump_json(exclude={"title", "load_cases"})
        return short_hash(repr((self.name, own, cases, self.example.notes, self.doubts)), 16)

    @property
    def figures(self) -> list[Entry]:
        return [
            Entry(f"{self.folder}_search_{name}", f"cddstudy.design.figures:{name}", title)
            for name, title in _FIGURE_TITLES.items()
            if name != "trade_off" or len(self.measures) > 1
        ]

    def record(self) -> dict[str, Any] | None:
        """None also for that of other keys."""
        record = super().record()
        return record if record and record.get("fingerprint") == self.fingerprint else None


def _keys_by_load_case(own: DesignKeys, case_keys: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """A list of steps, or one step, is short for {load: ...}."""
    found = {}
    for name, given in own.load_cases.items():
        if not name.strip() or not isinstance(given, list | Mapping):
            raise InputError(f"load_cases.{name}: needs a name, and a list of load steps or keys such as `load.strain`")
        changes = given if isinstance(given, Mapping) and key_like(given, "type") not in given else {"load": given}
        if any(str(key).lower().startswith("microstructure") for key in changes):
            raise InputError(f"load_cases.{name}: a design has one microstructure; move its keys out of `load_cases`")
        found[name] = with_values(case_keys, changes)
    return found or {"": case_keys}


def plan_design(
    name: str, own: DesignKeys, case_keys: dict[str, Any], folder: Path, calibrations: Mapping[str, Any]
) -> Design:
    keys, examples, problems = _keys_by_load_case(own, case_keys), dict[str, PlannedCase](), list[str]()
    for load_case in keys:
        try:
            variables, keys[load_case], start = plan_variables(
                own.variables, keys[load_case], lambda each: PlannedCase.of(each, folder, calibrations).case
            )
        except InputError as error:
            raise (error.within(f"load_cases.{load_case}") if examples else error) from None
        examples[load_case] = Template(keys, folder, calibrations).planned(start, load_case)
    objectives, limits = [], list[Limit]()
    for number, objective in enumerate(own.objectives):
        with collecting(problems, f"objectives.{number}"):
            objectives.append(Objective(measure_of(objective, own, examples), -1.0 if objective.maximise else 1.0))
    for number, constraint in enumerate(own.constraints):
        with collecting(problems, f"constraints.{number}"):
            limits += limits_of(constraint, measure_of(constraint, own, examples))
    design = Design(
        name, own, Template(keys, folder, calibrations), variables, tuple(objectives), tuple(limits), examples
    )
    if len({objective.measure for objective in objectives}) < len(objectives):
        problems.append("objectives: two of them are about the same quantity; keep one")
    if not (problems or design.properties):
        problems.append(f"no objective or constraint names a property; use one of: {', '.join(PROPERTIES)}")
    if own.seeds and design.seeds == (None,):
        problems.append("seeds: this microstructure has nothing random; remove them")
    if own.extrapolate:
        problems += extrapolation_problems(each.case for each in examples.values())
    if not find_spec("optuna"):
        problems.append('needs Optuna: install cddfft with its extra `design`, or run pip install "optuna>=5"')
    if problems:
        raise InputError(problems)
    return design
