"""The keys of a study config, beyond those of a case. docs/config.md describes them."""

from typing import Annotated, Any, Self

from cddfft.schema.load import Strain
from cddfft.schema.section import Number, Section, Text
from pydantic import Field, model_validator

from cddstudy.files.curves import CurveFile


class StudyKeys(Section):
    title: Text | None = None
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    focus: dict[str, Any] = Field(default_factory=dict)
    fit_strains: Annotated[tuple[Strain, ...], Field(min_length=1, max_length=100)] | None = None
    fit_plastic_strains: Annotated[tuple[Annotated[Strain, Field(gt=0)], ...], Field(max_length=100)] | None = None
    measured: Annotated[tuple[CurveFile, ...], Field(max_length=100)] = ()
    grid_check: bool | None = None  # by default, for generated microstructures
    figures: bool = True


class CalibrationKeys(Section):
    title: Text | None = None
    curves: Annotated[list[dict[str, Any]], Field(min_length=1, max_length=100)]
    parameters: Annotated[dict[str, tuple[Number, Number]], Field(min_length=1, max_length=50)]
    max_trials: Annotated[int, Field(ge=1, le=10_000)] = 50

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        for key, (low, high) in self.parameters.items():
            if low >= high:
                raise ValueError(f"parameters.{key}: the bounds must be [lower, upper], not [{low:g}, {high:g}]")
        return self


class ConfigKeys(Section):
    title: Text | None = None
    defaults: dict[str, Any] | None = None
    studies: dict[Text, Any] | None = None
    calibrations: dict[Text, Any] | None = None
