"""The keys of a `studies` entry, beyond those of a case. docs/config.md explains them."""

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
    """A locus joins the stresses at which every direction has done this plastic work. A MJ/m³ is a MPa, so 0.2% of
    plastic strain at 150 MPa is 0.3."""
    directions: Annotated[Count, Field(ge=4, le=360, multiple_of=4)] = 24
    """This many ratios of σxx to σyy are solved."""
    rate_per_s: Rate = 1e-3
    """Each direction is loaded at this strain rate."""
    max_strain: Annotated[Positive, plausible(1e-4, 0.7, "strain is a fraction: write 0.1 for 10%")] = 0.2
    """A direction that has not done the work by this strain has no point on the locus."""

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
    """The study has this heading in the report. The default is its name."""
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    """Give a list of values for any dotted key of the case, such as `microstructure.grain_size_um`. All combinations
    are solved."""
    focus: dict[str, Any] = Field(default_factory=dict)
    """Figures of a single case show these swept values. The default is the middle size, the first share that leaves no
    phase out, and the first value of any other key."""
    fit_strains: Annotated[tuple[Strain, ...], Field(min_length=1, max_length=100)] | None = None
    """Flow stresses and hardening rates are read at these strains of the first loading. The default is 0.5, 1, 2, 5 and
    10% as far as the load goes, and its end."""
    fit_plastic_strains: Annotated[tuple[Annotated[Strain, Field(gt=0)], ...], Field(max_length=100)] | None = None
    """Stresses are also read at these magnitudes of the plastic strain, and always at 0.2%. The default is 0.5, 1, 2
    and 5%, up to half of the load's strain."""
    measured: Annotated[tuple[CurveFile, ...], Field(max_length=100)] = ()
    """These measured curves are drawn over the computed ones."""
    measured_yield_stresses: Annotated[tuple[YieldFile, ...], Field(max_length=100)] = ()
    """These tables of measured yield stresses are drawn on the Hall-Petch plot."""
    grid_check: bool | None = None
    """With true, the cases of one seed are solved again at half the resolution, to measure the error of the grid. The
    default is true for `multilayer` and `voronoi`, and false for `file`."""
    accuracy: _Accuracy | None = None
    """Each case is solved on finer grids until its extrapolated stresses are good to this fraction, such as 0.01."""
    max_cells: Annotated[Count, Field(le=10**10)] = 300_000
    """No grid that `accuracy` asks for has more cells than this. The default is enough for 64³ and for 512²."""
    figures: bool = True
    """With false, the study has no figures, and keeps its tables."""
    colour_key: Annotated[Literal["accessible", "rgb"], AnyCase] = "accessible"
    """Readers with red-green blindness can tell the `accessible` colours of orientation maps apart. With `rgb`, the
    maps have the usual colours."""
    yield_locus: Annotated[YieldLocusKeys | None, BeforeValidator(_true_is_default)] = None
    """With this section, the study solves a yield locus in place of a `load`. Write true to take all of its
    defaults."""
    texture_spread: bool | None = None
    """With true, the deformed textures keep the spread of orientations within each grain. The default is true only
    after `rolling`."""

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
