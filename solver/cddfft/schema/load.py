"""The `load` section of a case."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from cddfft import limits
from cddfft.arrays import Array
from cddfft.schema.keys import kind_of
from cddfft.schema.section import AnyCase, Axis, Count, Number, Positive, Section, plausible

Strain = Annotated[Number, plausible(-0.9, 1.9, "strain is a fraction: write 0.1 for 10%")]
Rate = Annotated[Number, plausible(1e-15, 1e9, "the rate is a magnitude, and `strain` gives the direction")]
Component = Annotated[Literal["xy", "xz", "yx", "yz", "zx", "zy"], AnyCase]
_Entry = Annotated[Number | None, BeforeValidator(lambda value: None if value in ("x", "X") else value)]
_Row = tuple[_Entry, _Entry, _Entry]
Masked = tuple[_Row, _Row, _Row]


def unmasked(tensor: Masked | None) -> Array:
    """A 3 × 3 array with NaN where the tensor has an x."""
    return np.full((3, 3), np.nan) if tensor is None else np.array(tensor, dtype=float)


class Step(Section):
    increments: Annotated[Count, Field(le=limits.INCREMENTS)] | None = None


class Uniaxial(Step):
    type: Literal["uniaxial"]
    axis: Axis = "x"
    strain: Strain
    rate_per_s: Rate = 1e-3


class Shear(Step):
    type: Literal["shear"]
    component: Component = "xy"
    strain: Strain
    rate_per_s: Rate = 1e-3


class Cycles(Step):
    type: Literal["cycles"]
    axis: Axis = "x"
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
        shared = self.model_dump(include={"axis", "rate_per_s", "increments"})
        up, down = (
            Uniaxial.model_construct(type="uniaxial", strain=self.mean_strain + sign * self.amplitude, **shared)
            for sign in (1, -1)
        )
        return [up, *[down, up] * self.cycles]


class Hold(Step):
    type: Literal["hold"]
    duration_s: Positive


class General(Step):
    type: Literal["general"]
    F_rate_per_s: Masked
    P_MPa: Masked | None = None
    duration_s: Positive

    @model_validator(mode="after")
    def _complementary(self) -> Self:
        free, stress = np.isnan(unmasked(self.F_rate_per_s)), unmasked(self.P_MPa)
        for i, j in np.argwhere(free == np.isnan(stress))[:1]:
            raise ValueError(
                f"component {'xyz'[i]}{'xyz'[j]} is given in {'neither' if free[i, j] else 'both'} of F_rate_per_s "
                "and P_MPa; the masks must be complementary, with x in exactly one"
            )
        for i, j in np.argwhere(np.triu(free & free.T, 1))[:1]:
            raise ValueError(
                f"P_MPa gives both {'xyz'[i]}{'xyz'[j]} and {'xyz'[j]}{'xyz'[i]}, which leaves a rigid rotation free; "
                "give F_rate_per_s for one of them"
            )
        if (np.abs(stress) > 1e5).any():
            raise ValueError("P_MPa is above 1e5; the unit is MPa")
        if (np.abs(unmasked(self.F_rate_per_s)) * self.duration_s > 10).any():
            raise ValueError("F_rate_per_s × duration_s changes F by more than 10; check both")
        return self


LoadStep = Annotated[
    Annotated[Uniaxial, Tag("uniaxial")]
    | Annotated[Shear, Tag("shear")]
    | Annotated[Cycles, Tag("cycles")]
    | Annotated[Hold, Tag("hold")]
    | Annotated[General, Tag("general")],
    Discriminator(kind_of),
]
Leg = Uniaxial | Shear | Hold | General


def legs_of(load: tuple[Any, ...]) -> list[Leg]:
    """The load steps with their cycles written out."""
    return [leg for step in load for leg in (step.legs() if isinstance(step, Cycles) else [step])]
