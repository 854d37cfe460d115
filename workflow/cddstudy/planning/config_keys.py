"""The keys of a study config, beyond those of a case. docs/config.md describes them."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from cddfft.errors import InputError
from cddfft.schema.load import Strain
from cddfft.schema.section import AnyCase, Number, Section, Text
from pydantic import Field, model_validator

from cddstudy.files.curve_file import CurveFile
from cddstudy.files.yield_table import YieldFile


class StudyKeys(Section):
    title: Text | None = None
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    focus: dict[str, Any] = Field(default_factory=dict)
    fit_strains: Annotated[tuple[Strain, ...], Field(min_length=1, max_length=100)] | None = None
    fit_plastic_strains: Annotated[tuple[Annotated[Strain, Field(gt=0)], ...], Field(max_length=100)] | None = None
    measured: Annotated[tuple[CurveFile, ...], Field(max_length=100)] = ()
    measured_yield_stresses: Annotated[tuple[YieldFile, ...], Field(max_length=100)] = ()
    grid_check: bool | None = None  # by default, for generated microstructures
    figures: bool = True
    colour_key: Annotated[Literal["accessible", "rgb"], AnyCase] = "accessible"


def check_spellings(place: str, keys: Iterable[str]) -> None:
    seen = set()
    for key in keys:
        if key.lower() in seen:
            raise InputError(f"{place}.{key}: repeats a key in other letter case; keep one")
        seen.add(key.lower())


def check_bounds(place: str, bounds: dict[str, tuple[float, float]]) -> None:
    for key, (low, high) in bounds.items():
        if low >= high:
            raise ValueError(f"{place}.{key}: the bounds must be [lower, upper], not [{low:g}, {high:g}]")


class CalibrationKeys(Section):
    title: Text | None = None
    curves: Annotated[tuple[dict[str, Any], ...], Field(max_length=100)] = ()
    yield_stresses: Annotated[tuple[dict[str, Any], ...], Field(max_length=100)] = ()
    properties: Annotated[tuple[dict[str, Any], ...], Field(max_length=100)] = ()
    parameters: Annotated[dict[str, tuple[Number, Number]], Field(min_length=1, max_length=50)]
    max_trials: Annotated[int, Field(ge=1, le=10_000)] = 50

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.curves or self.yield_stresses or self.properties):
            raise ValueError("needs `curves` or `yield_stresses` to fit to, or `properties`")
        check_bounds("parameters", self.parameters)
        return self


class ConfigKeys(Section):
    title: Text | None = None
    defaults: dict[str, Any] | None = None
    studies: dict[Text, Any] | None = None
    calibrations: dict[Text, Any] | None = None
    designs: dict[Text, Any] | None = None
