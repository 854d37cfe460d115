"""The keys of a study config, beyond those of a case. docs/config.md describes them."""

from typing import Annotated, Any, Literal, Self

from cddfft.schema.base import AnyCase, FilePath, Number, Section
from cddfft.schema.load import Strain
from pydantic import BeforeValidator, Field, model_validator

Measure = Annotated[
    Literal["engineering", "true"], AnyCase, BeforeValidator(lambda value: "true" if value is True else value)
]
_Text = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, int | float) else value)]


class CurveFile(Section):
    """A measured stress-strain curve, and how to read it."""

    path: FilePath
    label: _Text | None = None
    strain_column: str | None = None
    stress_column: str | None = None
    strain_unit: Annotated[Literal["fraction", "percent"], AnyCase] | None = None
    stress_unit: Literal["Pa", "kPa", "MPa", "GPa"] | None = None
    strain_measure: Measure | None = None
    stress_measure: Measure | None = None
    compression_positive: bool = False
    strain_window: tuple[Strain, Strain] | None = None


class StudyKeys(Section):
    title: _Text | None = None
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    focus: dict[str, Any] = Field(default_factory=dict)
    fit_strains: Annotated[tuple[Strain, ...], Field(min_length=1, max_length=100)] | None = None
    fit_plastic_strains: Annotated[tuple[Annotated[Strain, Field(gt=0)], ...], Field(max_length=100)] | None = None
    measured: Annotated[tuple[CurveFile, ...], Field(max_length=100)] = ()
    grid_check: bool | None = None  # by default, for generated microstructures
    figures: bool = True


class CalibrationKeys(Section):
    title: _Text | None = None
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
    title: _Text | None = None
    defaults: dict[str, Any] | None = None
    studies: dict[_Text, Any] | None = None
    calibrations: dict[_Text, Any] | None = None
