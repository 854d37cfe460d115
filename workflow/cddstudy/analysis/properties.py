"""The properties that studies, calibrations and designs share. docs/errors.md defines them."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from cddfft.arrays import Array
from cddfft.cases.case import Case
from cddfft.errors import InputError
from cddfft.mechanics.load_path import first_step, load_path
from cddfft.postprocessing.flow_curve import OFFSET, FlowCurve, Interpolated
from cddfft.schema.keys import key_like, suggestion
from cddfft.schema.load import LoadAxis, Strain, Uniaxial
from cddfft.schema.section import Section
from pydantic import Field

from cddstudy.analysis.extrapolation import TwoCurves, extrapolate, solver_error_of_limit

# RD, 45° and TD of a sheet.
_SHEET = ("x", (1.0, 1.0, 0.0), "y")
_STRAINS = ("strain", "plastic_strain")


class PropertyKind(NamedTuple):
    words: str
    unit: str
    keys: tuple[str, ...]  # those that say where it is read
    loads: Literal["as given", "tension", "both signs", "directions"] = "as given"
    combine: Callable[[Array], Any] = lambda values: values[0]  # from the magnitude under each of its loads
    at_yield: bool = False  # by default; the others are read at the end of the first loading


PROPERTIES = {
    "yield_stress_MPa": PropertyKind("yield stress", "MPa", ("plastic_strain",), at_yield=True),
    "flow_stress_MPa": PropertyKind("flow stress", "MPa", _STRAINS),
    "hardening_rate_MPa": PropertyKind("hardening rate", "MPa", ("strain",)),
    "r_value": PropertyKind("r-value", "", _STRAINS),
    "uniform_elongation": PropertyKind("uniform elongation", "", (), "tension"),
    "tension_compression_ratio": PropertyKind(
        "tension over compression", "", _STRAINS, "both signs", lambda pair: pair[0] / pair[1], True
    ),
    "tension_compression_asymmetry": PropertyKind(
        "asymmetry", "", _STRAINS, "both signs", lambda pair: abs(pair[0] - pair[1]) / np.mean(pair), True
    ),
    "anisotropy": PropertyKind(
        "anisotropy", "", (*_STRAINS, "directions"), "directions", lambda stresses: max(stresses) / min(stresses), True
    ),
}


class PropertyKeys(Section):
    """Where a property is read. Strains count by their magnitude."""

    strain: Strain | None = None
    """The property is read at this total strain of the first loading. By default a flow stress, a hardening rate and an
    r-value are read at its end."""
    plastic_strain: Annotated[Strain, Field(gt=0)] | None = None
    """The property is read at this plastic strain, in place of `strain`. By default the yield stress and the properties
    that compare loads are read at 0.002."""
    directions: Annotated[tuple[LoadAxis, ...], Field(min_length=2, max_length=36)] | None = None
    """The `anisotropy` compares the stresses along these directions. The default is x, `[1, 1, 0]` and y."""


class Property(NamedTuple):
    name: str
    strain: float | None = None
    plastic_strain: float | None = None
    directions: tuple[Any, ...] | None = None

    @classmethod
    def of(cls, given: str, keys: PropertyKeys) -> "Property":
        if (name := key_like(PROPERTIES, given)) not in PROPERTIES:
            raise InputError(f"{given!r} is not a property; {suggestion(given, PROPERTIES)}")
        for key in PropertyKeys.model_fields:
            if getattr(keys, key) is not None and key not in PROPERTIES[name].keys:
                raise InputError(f"{key}: does not apply to {name}; remove it")
        if keys.strain == 0 or (keys.strain and keys.plastic_strain):
            raise InputError("give either `plastic_strain` or a `strain` other than 0")
        return cls(name, keys.strain and abs(keys.strain), keys.plastic_strain, keys.directions)

    @property
    def quantity(self) -> PropertyKind:
        return PROPERTIES[self.name]

    @property
    def offset(self) -> float | None:
        """The plastic strain at which it is read, if at any."""
        return self.plastic_strain or (OFFSET if self.quantity.at_yield and not self.strain else None)

    @property
    def column(self) -> str:
        """Its name in a table."""
        directions = (
            each if isinstance(each, str) else "_".join(f"{x:g}" for x in each) for each in self.directions or ()
        )
        return (
            self.name
            + (f"_at_{self.strain:g}" if self.strain else "")
            + (f"_at_plastic_{self.plastic_strain:g}" if self.plastic_strain else "")
            + "".join(f"_{each}" for each in directions)
        )

    @property
    def words(self) -> str:
        words = self.quantity.words
        if strain := self.strain or self.plastic_strain:
            return f"{words} at {100 * strain:g}% {'strain' if self.strain else 'plastic strain'}"
        return f"{words} at the end" if self.quantity.keys and not self.offset else words

    def cases(self, case: Case) -> list[Case]:
        """The case under each load that the property compares. Those repeat its first loading, turned or reversed."""
        loads, step, path = self.quantity.loads, first_step(case), load_path(case)
        if self.name == "r_value" and path.sheet is None:
            raise InputError("load: r_value needs a first step that is uniaxial in the xy plane, which is the sheet's")
        if not case.law.slips and (self.offset or loads == "tension" or self.name == "r_value"):
            raise InputError(f"model.law: {case.model.law} never yields, so it has no {self.quantity.words}")
        if loads == "as given" or (loads == "tension" and path.sign > 0 and path.component.is_normal):
            return [case]
        if not isinstance(step, Uniaxial) or not path.end:
            raise InputError(f"load: {self.name} needs a first step that is uniaxial, not {step.type}")
        changes: dict[str, list[dict[str, Any]]] = {
            "tension": [{"strain": abs(path.end)}],
            "both signs": [{"strain": abs(path.end)}, {"strain": max(-abs(path.end), -0.9)}],
            "directions": [{"strain": path.end, "axis": axis} for axis in self.directions or _SHEET],
        }
        output = case.output.model_copy(update={"snapshot_strains": (), "snapshot_times_s": ()})
        steps = [(step.model_copy(update=change),) for change in changes[loads]]
        return [
            case if load == case.load else case.model_copy(update={"load": load, "output": output}) for load in steps
        ]

    def _extrapolated(self, curves: TwoCurves) -> Interpolated:
        fine, coarse, gain = self.read(curves.fine), self.read(curves.coarse), curves.gain
        if self.name == "uniform_elongation" and np.isnan(coarse.value):  # it lies at the very end of the load
            return fine
        error = float(solver_error_of_limit(fine.error, coarse.error, gain))
        return Interpolated(extrapolate(fine.value, coarse.value, gain), error)

    def read(self, curve: FlowCurve | TwoCurves) -> Interpolated:
        """Under one of its loads. Stresses are magnitudes, in MPa."""
        if isinstance(curve, TwoCurves):
            return self._extrapolated(curve)
        if self.name == "uniform_elongation":
            return curve.uniform_elongation()
        if self.name == "r_value":
            value = curve.r_value(self.offset or self.strain or float(curve.strain[-1]), plastic=bool(self.offset))
            return Interpolated() if np.isnan(value) else Interpolated(value, 0.0)
        at = curve.hardening_rate if self.name == "hardening_rate_MPa" else curve.at_strain
        found = curve.at_plastic_strain(self.offset) if self.offset else at(self.strain or float(curve.strain[-1]))
        return Interpolated(found.value / 1e6, found.error / 1e6)

    def scale(self, value: float) -> float:
        """Against which a change of it counts. An asymmetry is a relative difference already, and may be zero."""
        if self.name == "r_value":  # the share 1/(1 + r) of the thickness in the lateral strain is what a test measures
            return 1 + abs(value)
        return 1.0 if self.name == "tension_compression_asymmetry" else abs(value)

    def doubt(self, case: Case) -> str | None:
        """What can be told without solving."""
        end, strain = load_path(case).end, self.strain or self.offset
        if not (end and strain and strain > abs(end) * (1 + 1e-9)):
            return None
        return f"the first loading ends at a strain of {end:g}, and so does not reach the {self.words}"
