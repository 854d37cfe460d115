"""The keys of a `calibrations` entry, beyond those of a case. docs/calibration.md describes them."""

from typing import Annotated, Any, Self

from cddfft.schema.section import Number, Section, Text
from pydantic import Field, model_validator

from cddstudy.forward.search import check_bounds


class CalibrationKeys(Section):
    title: Text | None = None
    curves: Annotated[tuple[dict[str, Any], ...], Field(max_length=100)] = ()
    yield_stresses: Annotated[tuple[dict[str, Any], ...], Field(max_length=100)] = ()
    properties: Annotated[tuple[dict[str, Any], ...], Field(max_length=100)] = ()
    parameters: Annotated[dict[str, tuple[Number, Number]], Field(min_length=1, max_length=50)]
    max_trials: Annotated[int, Field(ge=1, le=10_000)] = 50
    extrapolate: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.curves or self.yield_stresses or self.properties):
            raise ValueError("needs `curves` or `yield_stresses` to fit to, or `properties`")
        check_bounds("parameters", self.parameters)
        return self
