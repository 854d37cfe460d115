"""The keys of a `calibrations` entry, beyond those of a case. docs/calibration.md describes them."""

from typing import Annotated, Any, Self

from cddfft.schema.section import Number, Section, Text
from pydantic import Field, model_validator

from cddstudy.forward.search import check_bounds


class CalibrationKeys(Section):
    title: Text | None = None
    """The calibration has this heading in the report. The default is its name."""
    curves: Annotated[tuple[dict[str, Any], ...], Field(max_length=100)] = ()
    """The material is fitted to these measured stress-strain curves."""
    yield_stresses: Annotated[tuple[dict[str, Any], ...], Field(max_length=100)] = ()
    """The material is fitted to these tables of measured yield stresses."""
    properties: Annotated[tuple[dict[str, Any], ...], Field(max_length=100)] = ()
    """The material is fitted to these single measured values, such as a uniform elongation."""
    parameters: Annotated[dict[str, tuple[Number, Number]], Field(min_length=1, max_length=50)]
    """Give `[lower, upper]` for each dotted key of the material that is to be fitted. A key with a star, such as
    `"*.critical_stress_MPa"`, scales all numbers that match it together."""
    max_trials: Annotated[int, Field(ge=1, le=10_000)] = 50
    """The fit tries at most this many sets of parameters."""
    extrapolate: bool = False
    """With true, each case is solved at half the resolution too, and the fit uses stresses without the error of the
    grid."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.curves or self.yield_stresses or self.properties):
            raise ValueError("needs `curves` or `yield_stresses` to fit to, or `properties`")
        check_bounds("parameters", self.parameters)
        return self
