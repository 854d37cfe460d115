"""The keys of a `studies` entry, beyond those of a case. docs/config.md describes them."""

from typing import Annotated, Any, Literal

from cddfft.schema.load import Strain
from cddfft.schema.section import AnyCase, Section, Text
from pydantic import Field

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
