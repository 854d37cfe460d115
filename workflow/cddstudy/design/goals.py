"""What a design asks for: its objectives and its limits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cddfft.errors import InputError
from cddfft.schema.keys import key_like, suggestion

from cddstudy.analysis.properties import PROPERTIES, Property
from cddstudy.cases.naming import variable_name
from cddstudy.cases.planned_case import PlannedCase
from cddstudy.design.keys import ConstraintKeys, DesignKeys, GoalKeys, ObjectiveKeys


class Measure(NamedTuple):
    """What a goal is about: a variable, or a property under one load case."""

    column: str
    words: str
    unit: str
    wanted: Property | None = None
    load_case: str = ""

    def scale(self, value: float) -> float:
        return self.wanted.scale(value) if self.wanted else abs(value)

    @property
    def title(self) -> str:
        return f"{self.words} ({self.unit})" if self.unit else self.words


class Objective(NamedTuple):
    measure: Measure
    sign: float  # of the loss, which is minimised

    def __str__(self) -> str:
        return f"{'minimise' if self.sign > 0 else 'maximise'} the {self.measure.words}"


class Limit(NamedTuple):
    measure: Measure
    sign: float  # 1 for an upper limit
    value: float

    @property
    def scale(self) -> float:
        return abs(self.value) or 1

    def excess(self, found: float) -> float:
        """Relative to the limit, and positive beyond it."""
        return self.sign * (found - self.value) / self.scale

    def __str__(self) -> str:
        return (
            f"{self.measure.words} at {'most' if self.sign > 0 else 'least'} {self.value:g} {self.measure.unit}".strip()
        )


def measure_of(keys: ObjectiveKeys | ConstraintKeys, own: DesignKeys, examples: Mapping[str, PlannedCase]) -> Measure:
    if (key := key_like(own.variables, keys.quantity)) in own.variables:
        if given := [name for name in GoalKeys.model_fields if getattr(keys, name) is not None]:
            raise InputError(f"{given[0]}: does not apply to a variable; remove it")
        return Measure(key, *variable_name(key))
    if key_like(PROPERTIES, key) not in PROPERTIES:
        raise InputError(
            f"{key!r} is neither a variable nor a property; {suggestion(key, [*own.variables, *PROPERTIES])}"
        )
    wanted, several = Property.of(key, keys), len(examples) > 1
    if keys.load_case is None and several and wanted.quantity.loads == "as given":
        raise InputError(f"load_case: say under which one {wanted.name} is read: {', '.join(examples)}")
    if (name := keys.load_case or next(iter(examples))) not in examples:
        advice = f"; {suggestion(name, examples)}" if several else ""
        raise InputError(f"load_case: {name!r} is not among `load_cases`{advice}")
    wanted.cases(examples[name].case)
    column, words = wanted.column, wanted.words
    if several and keys.load_case is not None:
        column, words = f"{column}_{name}", f"{words} under {name}"
    return Measure(column, words, wanted.quantity.unit, wanted, name)


def limits_of(keys: ConstraintKeys, measure: Measure) -> Iterator[Limit]:
    for sign, value in ((-1.0, keys.at_least), (1.0, keys.at_most)):
        if value is not None:
            if value < 0 and measure.wanted and measure.wanted.name != "hardening_rate_MPa":
                raise InputError(f"{measure.column} is a magnitude, in compression too, so a limit cannot be {value:g}")
            yield Limit(measure, sign, value)
