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
    """The property is read under this one of the `load_cases`. A property that compares loads, and the uniform
    elongation, take the first by default."""


class ObjectiveKeys(GoalKeys):
    maximise: str | None = None
    """The search makes this property, or this one of the `variables`, as large as it can."""
    minimise: str | None = None
    """The search makes this property, or this one of the `variables`, as small as it can."""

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
    """This property, or this one of the `variables`, must stay within the limits."""
    at_least: Number | None = None
    """The quantity must not be below this value."""
    at_most: Number | None = None
    """The quantity must not be above this value."""

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise ValueError("needs `at_least` or `at_most`")
        if self.at_least is not None and self.at_most is not None and self.at_least >= self.at_most:
            raise ValueError(f"at_least: {self.at_least:g} must be below `at_most`, {self.at_most:g}")
        return self


class DesignKeys(Section):
    title: Text | None = None
    """The design has this heading in the report. The default is its name."""
    variables: Annotated[dict[str, tuple[Number, Number]], Field(min_length=1, max_length=30)]
    """Give `[lower, upper]` for each dotted key of the case that the search may change. Any number but the seed can be
    a variable."""
    objectives: Annotated[tuple[ObjectiveKeys, ...], Field(min_length=1, max_length=6), AsList]
    """Each objective names something to maximise or to minimise. With several, the search looks for the best
    trade-offs."""
    constraints: Annotated[tuple[ConstraintKeys, ...], Field(max_length=30), AsList] = ()
    """Each constraint sets a limit that the answer must keep."""
    load_cases: Annotated[dict[Text, Any], Field(max_length=30)] = Field(default_factory=dict)
    """Goals can refer to several tests of one microstructure. Give each test a name, and its load steps or the keys in
    which its case differs."""
    seeds: Annotated[tuple[Seed, ...], Field(min_length=1, max_length=100)] | None = None
    """Every trial is the mean over samples with these seeds. The default is the seed of the case."""
    max_trials: Annotated[Count, Field(le=10_000)] = 50
    """The search tries at most this many microstructures."""
    parallel_trials: Annotated[Count, Field(le=256)] = 4
    """This many trials are solved side by side. Raise it if you have more cores than these trials have solves."""
    search_seed: Annotated[Seed, Field(lt=2**32)] = 1
    """The same number gives the same search, on any number of cores."""
    winners: Annotated[Count, Field(le=20)] = 3
    """This many of the best trials are solved again, to confirm their values."""
    fresh_seeds: Annotated[Count, Field(le=100)] = 3
    """Each winner is solved again with this many seeds that the search has not seen."""
    grid_check: bool = True
    """With true, the winners are solved with twice the cells along each axis. A grid from a file cannot be refined."""
    extrapolate: bool = False
    """With true, each case is solved at half the resolution too, and all properties are extrapolated from the two
    grids."""
    max_iterations_per_solve: Count = 100_000
    """A solve that needs more iterations than this fails, so that it cannot hold up the search."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_bounds("variables", self.variables)
        if self.seeds and len(set(self.seeds)) < len(self.seeds):
            raise ValueError("seeds: has a value twice; keep one")
        return self
