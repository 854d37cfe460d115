"""The keys of a `studies` entry, beyond those of a case. docs/config.md describes them."""

from typing import Annotated, Any, Literal, Self

from cddfft.postprocessing.locus_point import FLOW_WINDOW
from cddfft.schema.load import Rate, Strain
from cddfft.schema.section import AnyCase, AsList, Count, Positive, Section, Text, plausible
from pydantic import BeforeValidator, Field, model_validator

from cddstudy.files.curve_file import CurveFile
from cddstudy.files.yield_table import YieldFile

# The key that a yield locus sweeps.
ANGLE = "load.0.angle_deg"
_Work = Annotated[
    Positive, plausible(1e-4, 1e3, "the unit is MJ/m³, which is MPa: the stress times the plastic strain")
]
_Accuracy = Annotated[Positive, plausible(1e-4, 0.2, "it is a fraction: write 0.01 for 1%")]


class YieldLocusKeys(Section):
    plastic_work_MJ_per_m3: Annotated[tuple[_Work, ...], Field(min_length=1, max_length=6), AsList] = (0.5,)
    directions: Annotated[Count, Field(ge=4, le=360, multiple_of=4)] = 24
    rate_per_s: Rate = 1e-3
    max_strain: Annotated[Positive, plausible(1e-4, 0.7, "strain is a fraction: write 0.1 for 10%")] = 0.2

    @property
    def load(self) -> list[dict[str, Any]]:
        """It goes on beyond the largest work, since the direction of flow is read on both sides of that."""
        work = round(FLOW_WINDOW[1] * max(self.plastic_work_MJ_per_m3), 12)
        step = {"type": "biaxial", "strain": self.max_strain, "rate_per_s": self.rate_per_s}
        return [step | {"max_plastic_work_MJ_per_m3": work}]


def _true_is_default(value: Any) -> Any:
    return {} if value is True else None if value is False else value


class StudyKeys(Section):
    title: Text | None = None
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    focus: dict[str, Any] = Field(default_factory=dict)
    fit_strains: Annotated[tuple[Strain, ...], Field(min_length=1, max_length=100)] | None = None
    fit_plastic_strains: Annotated[tuple[Annotated[Strain, Field(gt=0)], ...], Field(max_length=100)] | None = None
    measured: Annotated[tuple[CurveFile, ...], Field(max_length=100)] = ()
    measured_yield_stresses: Annotated[tuple[YieldFile, ...], Field(max_length=100)] = ()
    grid_check: bool | None = None  # by default, for generated microstructures
    accuracy: _Accuracy | None = None
    max_cells: Annotated[Count, Field(le=10**10)] = 300_000  # enough for 64³ and 512²
    figures: bool = True
    colour_key: Annotated[Literal["accessible", "rgb"], AnyCase] = "accessible"
    yield_locus: Annotated[YieldLocusKeys | None, BeforeValidator(_true_is_default)] = None
    texture_spread: bool | None = None  # by default, after rolling

    @property
    def swept(self) -> dict[str, list[Any]]:
        """The `sweep`, and the directions of a yield locus."""
        if self.yield_locus is None:
            return self.sweep
        count = self.yield_locus.directions
        return self.sweep | {ANGLE: [360 * number / count for number in range(count)]}

    @model_validator(mode="after")
    def _locus_has_its_own_loads(self) -> Self:
        of_load = [
            key for key in self.sweep if key.lower().startswith("load") and not key.lower().endswith("rate_per_s")
        ]
        if self.yield_locus and of_load:
            raise ValueError(f"sweep.{of_load[0]}: a `yield_locus` makes its own loads; remove one of the two")
        return self
