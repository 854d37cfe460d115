"""The `load` section of a case."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from cddfft import limits
from cddfft.arrays import Array
from cddfft.schema.section import AnyCase, ByType, Count, Direction, Number, Positive, Section, plausible

Strain = Annotated[Number, plausible(-0.9, 1.9, "strain is a fraction: write 0.1 for 10%")]
Rate = Annotated[Number, plausible(1e-15, 1e9, "the rate is a magnitude, and `strain` gives the direction")]
_ShearComponent = Annotated[Literal["xy", "xz", "yx", "yz", "zx", "zy"], AnyCase]
_Entry = Annotated[
    Number | None,
    BeforeValidator(lambda value: None if value in ("x", "X") else value, json_schema_input_type=float | Literal["x"]),
]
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
# The ramp to a creep stress takes this share of the time under it, and no longer than a testing machine would.
_RAMP_SHARE, _LONGEST_RAMP_S = 1e-3, 10.0


class Turn(Section):
    """By the right-hand rule."""

    axis: Direction = "z"
    """The load is turned about this axis or direction of the sample."""
    angle_deg: Annotated[Number, Field(ge=-360, le=360)]
    """The load is turned anticlockwise by this angle."""


def step_ends(increments: int, ratio: float) -> Array:
    """Where the increments end, as shares of the step and from 0. Each is `ratio` times as long as the one before."""
    ends = np.append(0, np.cumsum(ratio ** np.arange(increments)))
    return np.asarray(ends / ends[-1])


class AnyStep(Section):
    increments: Annotated[Count, Field(le=limits.INCREMENTS)] | None = None
    """The load step, or each leg of a cycle, takes this many time steps. By default the solver chooses their lengths as
    it goes."""
    step_ratio: Positive = 1.0
    """Each of the `increments` is this many times as long as the one before."""

    @model_validator(mode="after")
    def _ratio_is_usable(self) -> Self:
        if self.step_ratio != 1 and not self.increments:
            raise ValueError("step_ratio: needs `increments`, since adaptive steps choose their own lengths")
        if abs(np.log(self.step_ratio)) * ((self.increments or 1) - 1) > np.log(LARGEST_STEP_RATIO):
            raise ValueError(f"step_ratio: the increments differ by a factor of over {LARGEST_STEP_RATIO:g}")
        return self


class Uniaxial(AnyStep):
    type: Literal["uniaxial"]
    """The sample is pulled or compressed along one axis, and is free to contract or widen."""
    axis: LoadAxis = "x"
    """The load acts along x, y, z or a direction such as `[1, 1, 0]`."""
    strain: Strain
    """The step ends at this engineering strain. Write 0.1 for 10%, and a negative number for compression."""
    rate_per_s: Rate = 1e-3
    """This is the magnitude of the strain rate."""


class Shear(AnyStep):
    type: Literal["shear"]
    """The sample is deformed in simple shear."""
    component: _ShearComponent = "xy"
    """This component of the mean deformation gradient changes. With `xy`, planes normal to y move along x."""
    strain: Strain
    """The step ends at this shear strain. Write 0.1 for 10%."""
    rate_per_s: Rate = 1e-3
    """This is the magnitude of the shear rate."""


class Cycles(AnyStep):
    type: Literal["cycles"]
    """A uniaxial strain rises to the mean plus the amplitude, and then goes down and up again for each cycle."""
    axis: LoadAxis = "x"
    """The load acts along x, y, z or a direction such as `[1, 1, 0]`."""
    amplitude: Annotated[Strain, Field(gt=0)]
    """The engineering strain swings by this much to each side of its mean."""
    mean_strain: Strain = 0.0
    """The engineering strain swings about this value."""
    cycles: Annotated[Count, Field(le=limits.LOAD_STEPS)] = 1
    """This many closed loops follow the first loading."""
    rate_per_s: Rate = 1e-3
    """This is the magnitude of the strain rate."""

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


class Hold(AnyStep):
    type: Literal["hold"]
    """The conditions at the end of the step before are kept, so the stress relaxes. After `creep` the stress is kept,
    and the sample creeps on."""
    duration_s: Positive
    """The hold lasts this long."""


class General(AnyStep):
    type: Literal["general"]
    """Each component of the load is given either as a rate of deformation or as a stress."""
    F_rate_per_s: Masked | None = None
    """This 3 × 3 table gives the rate of the mean deformation gradient F. Write `x` for each component that `P_MPa`
    gives."""
    L_per_s: Masked | None = None
    """This 3 × 3 table gives the velocity gradient L in place of `F_rate_per_s`, so that Ḟ = L F. Write `x` for each
    component that `P_MPa` gives."""
    P_MPa: Masked | None = None
    """The mean first Piola-Kirchhoff stress P is ramped linearly to this 3 × 3 table. Write `x` for each component that
    has a rate."""
    duration_s: Positive
    """The step lasts this long."""
    frame: Turn | None = None
    """This section turns the frame in which the tables are given. By default they are in the frame of the sample."""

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


class RollingPass(General):
    """The general step that `rolling` stands for."""

    rate_per_s: float


class Rolling(AnyStep):
    """Plane strain: the sheet gets longer along x and thinner along its `normal`, and keeps its width."""

    MISPLACED: ClassVar = {"strain": "give the `reduction` of the thickness instead"}

    type: Literal["rolling"]
    """The sheet is compressed in plane strain. It gets thinner along its normal and longer along x, and keeps its
    width."""
    reduction: Annotated[Number, plausible(1e-6, 0.9, "it is a fraction of the thickness: write 0.5 for 50%")]
    """The pass takes away this share of the thickness that it finds. Write 0.3 for 30%."""
    rate_per_s: Rate = 1e-3
    """This is the magnitude of the true strain rate in thickness."""
    normal: Annotated[Literal["y", "z"], AnyCase] = "z"
    """The sheet gets thinner along this axis. Use y for layers, for a 2D sample and for a map."""

    def legs(self) -> list[RollingPass]:
        keys = self.model_dump(include={"type", "rate_per_s", "increments", "step_ratio"})
        along_y, along_z = (-self.rate_per_s if axis == self.normal else 0.0 for axis in "yz")
        keys["L_per_s"] = (None, 0.0, 0.0), (0.0, along_y, 0.0), (0.0, 0.0, along_z)
        keys["P_MPa"] = (0.0, None, None), (None, None, None), (None, None, None)
        return [RollingPass.model_construct(duration_s=-math.log1p(-self.reduction) / self.rate_per_s, **keys)]


class _CreepKeys(AnyStep):
    type: Literal["creep"]
    """The sample is held under a uniaxial stress."""
    axis: LoadAxis = "x"
    """The stress acts along x, y, z or a direction such as `[1, 1, 0]`."""
    stress_MPa: Annotated[Number, plausible(-1e5, 1e5, "the unit is MPa")]
    """The sample creeps under this stress, which is negative in compression."""
    duration_s: Annotated[Positive, plausible(1e-9, 1e15, "the unit is seconds")]
    """The sample stays under the stress for this long."""
    constant: Annotated[Literal["stress", "load"], AnyCase] = "stress"
    """With `stress` the true stress is held. With `load` the force is held, as by a dead weight."""
    max_strain: Annotated[Number, plausible(1e-6, 0.9, "it is a magnitude, as a fraction: write 0.1 for 10%")] = 0.2
    """The step ends early, with a warning, if the magnitude of its strain reaches this value."""


class CreepLeg(_CreepKeys):
    """The ramp of a creep step, or the time under its stress."""

    is_ramp: bool


class Creep(_CreepKeys):
    ramp_s: Annotated[Positive, plausible(1e-12, 1e15, "the unit is seconds")] | None = None
    """The stress rises to its value in this time. The default is a thousandth of the duration, and at most 10 s."""

    def legs(self) -> list[CreepLeg]:
        held = CreepLeg.model_construct(is_ramp=False, **self.model_dump(exclude={"ramp_s"}))
        ramp_s = self.ramp_s or min(_LONGEST_RAMP_S, _RAMP_SHARE * self.duration_s)
        return [
            held.model_copy(update={"is_ramp": True, "duration_s": ramp_s, "increments": None, "step_ratio": 1.0}),
            held,
        ]


class Biaxial(AnyStep):
    """Plane stress in a fixed ratio: σxx and σyy are in proportion to the cosine and the sine of the angle."""

    type: Literal["biaxial"]
    """The sample is in plane stress, with σxx and σyy in a fixed ratio."""
    angle_deg: Annotated[Number, Field(ge=-360, le=360)] = 45.0
    """The stresses σxx and σyy are in proportion to the cosine and the sine of this angle. So 0° is tension along x,
    and 45° is equal tension along x and y."""
    strain: Annotated[Number, plausible(-0.7, 0.7, "strain is a fraction: write 0.1 for 10%")]
    """The step ends at this strain, which is the one that does work with the stress √(σxx² + σyy²)."""
    rate_per_s: Rate = 1e-3
    """This is the magnitude of the rate of that strain."""
    max_plastic_work_MJ_per_m3: Annotated[Positive, plausible(1e-5, 1e4, "the unit is MJ/m³, or MPa")] | None = None
    """The step ends early once it has done this plastic work. Only the first step of a load can have this key."""

    @property
    def cosine_and_sine(self) -> tuple[float, float]:
        angle = math.radians(self.angle_deg)
        return round(math.cos(angle), 15) + 0.0, round(math.sin(angle), 15) + 0.0


LoadStep = Annotated[Uniaxial | Shear | Cycles | Hold | General | Rolling | Creep | Biaxial, ByType]
Leg = Uniaxial | Shear | Hold | General | CreepLeg | Biaxial


def final_strain(leg: Leg) -> float | None:
    """Its `strain`, if it has that key and is sure to get there."""
    if isinstance(leg, Biaxial) and leg.max_plastic_work_MJ_per_m3:
        return None
    return leg.strain if isinstance(leg, Uniaxial | Shear | Biaxial) else None


def legs_of(load: tuple[Any, ...]) -> list[Leg]:
    """The load steps as the solver takes them: cycles are written out, and creep has a ramp and a hold."""
    return [leg for step in load for leg in (step.legs() if isinstance(step, Cycles | Rolling | Creep) else [step])]
