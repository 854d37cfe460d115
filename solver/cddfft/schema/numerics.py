"""The `numerics` section of a case."""

from typing import Annotated, Literal

from pydantic import Field

from cddfft.schema.section import AnyCase, Count, Number, Section


class Numerics(Section):
    tolerance: Annotated[Number, Field(ge=1e-11, le=0.1)] = 1e-3
    derivative: Annotated[Literal["rotated", "continuous"], AnyCase] = "rotated"
    step_tolerance: Annotated[Number, Field(ge=1e-6, le=1)] = 4e-3
    max_strain_step: Annotated[Number, Field(ge=1e-6, le=0.1)] = 2.5e-3
    max_iterations: Annotated[int, Field(ge=1, le=10**7)] = 1000
    max_cutbacks: Annotated[int, Field(ge=0, le=30)] = 10
    stop_if_crawling: bool = True
    coarsen_grid: Count = 1
