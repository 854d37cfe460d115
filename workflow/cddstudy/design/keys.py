"""The keys of a `designs` entry, beyond those of a case. docs/design.md describes them."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from cddfft.schema.microstructure import Seed
from cddfft.schema.section import AsList, Count, Number, Section, Text
from pydantic import Field, model_validator

from cddstudy.analysis.properties import PropertyKeys
from cddstudy.forward.search import check_bounds


class GoalKeys(PropertyKeys):
    load_case: Text | None = None


class ObjectiveKeys(GoalKeys):
    maximise: str | None = None
    minimise: str | None = None

    @property
    def quantity(self) -> str:
        return self.maximise or self.minimise or ""

    @model_validator(mode="wrap")
    @classmethod
    def _either_spelling(cls, data: Any, handler: Any) -> Any:
        if isinstance(data, Mapping):
            data = {str(key).lower().replace("imize", "imise"): value for key, value in data.items()}
        keys = handler(data)
        if bool(keys.maximise) == bool(keys.minimise):
            raise ValueError("needs either `maximise` or `minimise`, with a variable or a property")
        return keys


class ConstraintKeys(GoalKeys):
    quantity: str
    at_least: Number | None = None
    at_most: Number | None = None

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise ValueError("needs `at_least` or `at_most`")
        if self.at_least is not None and self.at_most is not None and self.at_least >= self.at_most:
            raise ValueError(f"at_least: {self.at_least:g} must be below `at_most`, {self.at_most:g}")
        return self


class DesignKeys(Section):
    title: Text | None = None
    variables: Annotated[dict[str, tuple[Number, Number]], Field(min_length=1, max_length=30)]
    objectives: Annotated[tuple[ObjectiveKeys, ...], Field(min_length=1, max_length=6), AsList]
    constraints: Annotated[tuple[ConstraintKeys, ...], Field(max_length=30), AsList] = ()
    load_cases: Annotated[dict[Text, Any], Field(max_length=30)] = Field(default_factory=dict)
    seeds: Annotated[tuple[Seed, ...], Field(min_length=1, max_length=100)] | None = None
    max_trials: Annotated[Count, Field(le=10_000)] = 50
    parallel_trials: Annotated[Count, Field(le=256)] = 4
    search_seed: Annotated[Seed, Field(lt=2**32)] = 1
    winners: Annotated[Count, Field(le=20)] = 3
    fresh_seeds: Annotated[Count, Field(le=100)] = 3
    grid_check: bool = True
    extrapolate: bool = False
    max_iterations_per_solve: Count = 100_000

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_bounds("variables", self.variables)
        if self.seeds and len(set(self.seeds)) < len(self.seeds):
            raise ValueError("seeds: has a value twice; keep one")
        return self
