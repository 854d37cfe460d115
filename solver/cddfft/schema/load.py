"""The `load` section of a case."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from cddfft import limits
from cddfft.arrays import Array
from cddfft.schema.section import AnyCase, ByType, Count, Direction, Number, Positive, Section, plausible

Strain = Annotated[Number, plausible(-0.9, 1.9, "strain is a fraction: write 0.1 for 10%")]
Rate = Annotated[Number, plausible(1e-15, 1e9, "the rate is a magnitude, and `strain` gives the direction")]
_ShearComponent = Annotated[Literal["xy", "xz", "yx", "yz", "zx", "zy"], AnyCase]
_Entry = Annotated[Number | None, BeforeValidator(lambda value: None if value in ("x", "X") else value)]
_Row = tuple[_Entry, _Entry, _Entry]
Masked = tuple[_Row, _Row, _Row]


def unmasked(tensor: Masked | None) -> Array:
    """A 3 × 3 array with NaN where the tensor has an x."""
    return np.full((3, 3), np.nan) if tensor is None else np.array(tensor, dtype=float)


def _as_letter(given: Any) -> Any:
    """A direction along an axis is the same case as its letter."""
    if isinstance(given, str):
        return given
    used = np.flatnonzero(np.abs(given) > 1e-12 * np.abs(given).max())
    return "xyz"[used[0]] if len(used) == 1 else given


LoadAxis = Annotated[Direction, AfterValidator(_as_letter)]
LARGEST_STEP_RATIO = 1e12


class Turn(Section):
    """By the right-hand rule."""

    axis: Direction = "z"
    angle_deg: Annotated[Number, Field(ge=-360, le=360)]


def step_ends(increments: int, ratio: float) -> Array:
    """Where the increments end, as shares of the step and from 0. Each is `ratio` times as long as the one before."""
    ends = np.append(0, np.cumsum(ratio ** np.arange(increments)))
    return np.asarray(ends / ends[-1])


class _AnyStep(Section):
    increments: Annotated[Count, Field(le=limits.INCREMENTS)] | None = None
    step_ratio: Positive = 1.0

    @model_validator(mode="after")
    def _ratio_is_usable(self) -> Self:
        if self.step_ratio != 1 and not self.increments:
            raise ValueError("step_ratio: needs `increments`, since adaptive steps choose their own lengths")
        if abs(np.log(self.step_ratio)) * ((self.increments or 1) - 1) > np.log(LARGEST_STEP_RATIO):
            raise ValueError(f"step_ratio: the increments differ by a factor of over {LARGEST_STEP_RATIO:g}")
        return self


class Uniaxial(_AnyStep):
    type: Literal["uniaxial"]
    axis: LoadAxis = "x"
    strain: Strain
    rate_per_s: Rate = 1e-3


class Shear(_AnyStep):
    type: Literal["shear"]
    component: _ShearComponent = "xy"
    strain: Strain
    rate_per_s: Rate = 1e-3


class Cycles(_AnyStep):
    type: Literal["cycles"]
    axis: LoadAxis = "x"
    amplitude: Annotated[Strain, Field(gt=0)]
    mean_strain: Strain = 0.0
    cycles: Annotated[Count, Field(le=limits.LOAD_STEPS)] = 1
    rate_per_s: Rate = 1e-3

    @model_validator(mode="after")
    def _keeps_a_length(self) -> Self:
        if self.mean_strain - self.amplitude < -0.9:
            raise ValueError("mean_strain − amplitude is below −0.9; strain is a fraction: write 0.01 for 1%")
        return self

    def legs(self) -> list[Uniaxial]:
        """Up, then down and up again for each cycle, so that every loop closes."""
        shared = self.model_dump(include={"axis", "rate_per_s", "increments", "step_ratio"})
        up, down = (
            Uniaxial.model_construct(type="uniaxial", strain=self.mean_strain + sign * self.amplitude, **shared)
            for sign in (1, -1)
        )
        return [up, *[down, up] * self.cycles]


class Hold(_AnyStep):
    type: Literal["hold"]
    duration_s: Positive


class General(_AnyStep):
    type: Literal["general"]
    F_rate_per_s: Masked | None = None
    L_per_s: Masked | None = None
    P_MPa: Masked | None = None
    duration_s: Positive
    frame: Turn | None = None

    @property
    def rate(self) -> Masked:
        """That of F, or the velocity gradient."""
        given = self.F_rate_per_s or self.L_per_s
        assert given is not None
        return given

    @model_validator(mode="after")
    def _complementary(self) -> Self:
        if (self.F_rate_per_s is None) == (self.L_per_s is None):
            raise ValueError("needs either F_rate_per_s or L_per_s")
        key = "L_per_s" if self.L_per_s else "F_rate_per_s"
        free, stress = np.isnan(unmasked(self.rate)), unmasked(self.P_MPa)
        if len(clashes := np.argwhere(free == np.isnan(stress))):
            i, j = clashes[0]
            raise ValueError(
                f"component {'xyz'[i]}{'xyz'[j]} is given in {'neither' if free[i, j] else 'both'} of {key} "
                "and P_MPa; the masks must be complementary, with x in exactly one"
            )
        if len(free_pairs := np.argwhere(np.triu(free & free.T, 1))):
            i, j = free_pairs[0]
            raise ValueError(
                f"P_MPa gives both {'xyz'[i]}{'xyz'[j]} and {'xyz'[j]}{'xyz'[i]}, which leaves a rigid rotation free; "
                f"give {key} for one of them"
            )
        if (np.abs(stress) > 1e5).any():
            raise ValueError("P_MPa is above 1e5; the unit is MPa")
        if (np.abs(unmasked(self.rate)) * self.duration_s > 10).any():
            raise ValueError(f"{key} × duration_s changes F by more than 10; check both")
        return self


LoadStep = Annotated[Uniaxial | Shear | Cycles | Hold | General, ByType]
Leg = Uniaxial | Shear | Hold | General


def legs_of(load: tuple[Any, ...]) -> list[Leg]:
    """The load steps with their cycles written out."""
    return [leg for step in load for leg in (step.legs() if isinstance(step, Cycles) else [step])]
