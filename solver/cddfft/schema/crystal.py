"""The keys of a material that every law shares, and the types from which laws make their own."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, TypeAdapter, WrapValidator, model_validator

from cddfft import limits
from cddfft.arrays import Array
from cddfft.crystal.elasticity import voigt_stiffness
from cddfft.schema.section import AnyCase, NonNegative, Number, Section, Whole, plausible

Gigapascal = Annotated[Number, plausible(-1e4, 1e4, "the unit is GPa")]
# Room for a phase that stands for rigid particles. In MPa, the C11 of any metal is still larger.
_Modulus = Annotated[Number, plausible(-3e4, 3e4, "the unit is GPa")]
Megapascal = Annotated[NonNegative, plausible(0, 1e5, "the unit is MPa")]
Indices = Annotated[tuple[Annotated[Whole, Field(ge=-99, le=99)], ...], Field(min_length=3, max_length=4)]
CoefficientTable = dict[str, dict[str, dict[str, NonNegative]]]
Matrix = list[list[NonNegative]]


@cache
def _adapter(by_name: bool) -> TypeAdapter[Any]:
    return TypeAdapter(CoefficientTable if by_name else Matrix, config={"allow_inf_nan": False})


@dataclass(frozen=True)
class Pairs:
    """Marks a key that has a coefficient for each pair of systems: see SlipSystems.interaction_matrix."""

    rows: str = "slip_families"
    columns: str = "slip_families"


# Choosing the form here gives one error for a bad entry, not one for each form.
Coefficients = Annotated[
    CoefficientTable | Matrix,
    WrapValidator(lambda value, _: _adapter(isinstance(value, Mapping)).validate_python(value)),
]
Coupling = Annotated[Coefficients, Pairs()]


class Stiffness(Section):
    C11: _Modulus
    """This constant gives the stress along the crystal's x axis from the strain along x."""
    C12: _Modulus
    """This constant gives the stress along the crystal's x axis from the strain along y."""
    C13: _Modulus | None = None
    """This constant gives the stress in the basal plane from the strain along c. Only a hexagonal lattice has it, and
    needs it."""
    C33: _Modulus | None = None
    """This constant gives the stress along c from the strain along c. Only a hexagonal lattice has it, and needs it."""
    C44: _Modulus
    """This is the shear modulus on a cube plane, or on the basal plane of a hexagonal lattice."""

    @property
    def voigt(self) -> Array:
        """In Pa."""
        return 1e9 * voigt_stiffness(self.C11, self.C12, self.C44, self.C13, self.C33)

    @model_validator(mode="after")
    def _positive_definite(self) -> Self:
        eigenvalues = np.linalg.eigvalsh(self.voigt) / 1e9
        if eigenvalues[0] <= 1e-9 * abs(eigenvalues[-1]):
            raise ValueError(
                f"the stiffness is not positive definite (an eigenvalue is {eigenvalues[0]:.3g} GPa); "
                "it needs C44 > 0, C11 > |C12| and (C11 + C12) C33 > 2 C13²"
            )
        return self


class System(Section):
    plane: Indices
    """The plane of the system is given by three Miller indices, or by four in a hexagonal lattice."""
    direction: Indices
    """The direction of shear is given by as many indices as the plane, and must lie in that plane."""

    @model_validator(mode="after")
    def _in_plane(self) -> Self:
        _check_system(self.plane, self.direction)
        return self


def check_indices(indices: tuple[int, ...]) -> None:
    if not any(indices) or (len(indices) == 4 and sum(indices[:3]) != 0):
        raise ValueError(f"{list(indices)} is all zero, or its first three Miller-Bravais indices do not sum to 0")


def _check_system(plane: tuple[int, ...], direction: tuple[int, ...]) -> None:
    if len(plane) != len(direction):
        raise ValueError("plane and direction need the same number of indices")
    for indices in (plane, direction):
        check_indices(indices)
    if np.dot(plane, direction):
        raise ValueError(
            f"the slip direction {list(direction)} lies outside its plane {list(plane)}; "
            "the products of their indices must sum to 0"
        )


class SlipGeometry(Section):
    """One plane and direction, which symmetry multiplies, or a list of systems."""

    label: str | None = None
    """The systems of the family are named by this text and a number, such as B1 for the label B. By default the
    family's name is used."""
    plane: Indices | None = None
    """Give one plane of the family, in three Miller or four Miller-Bravais indices. Symmetry generates the others."""
    direction: Indices | None = None
    """Slip needs one direction within that plane. A twin needs none, and if you give one, it must be the twin's own
    direction in either sense."""
    systems: Annotated[tuple[System, ...], Field(max_length=limits.SLIP_SYSTEMS)] | None = None
    """This list gives every system of the family, in place of `plane` and `direction`. Symmetry adds none."""

    @model_validator(mode="after")
    def _has_geometry(self) -> Self:
        if self.plane and self.direction and not self.systems:
            _check_system(self.plane, self.direction)
        elif self.plane or self.direction or not self.systems:
            raise ValueError("needs `plane` and `direction`, or else `systems` (null removes those of a base)")
        return self


class TwinGeometry(SlipGeometry):
    """The lattice fixes the direction, so the plane is enough."""

    @model_validator(mode="after")
    def _has_geometry(self) -> Self:
        if bool(self.plane) == bool(self.systems) or (self.direction and self.systems):
            raise ValueError("needs `plane`, or else `systems` (null removes those of a base)")
        if self.plane and self.direction:
            _check_system(self.plane, self.direction)
        elif self.plane:
            check_indices(self.plane)
        return self


def _ascending(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError(f"must be [from, to], not [{ends[0]:g}, {ends[1]:g}]")
    return ends


_Range = Annotated[tuple[NonNegative, NonNegative], AfterValidator(_ascending)]


class Validity(Section):
    """Where the values for the dislocation laws are meant to hold."""

    grain_size_um: _Range | None = None
    """The values hold between these two grain sizes."""
    temperature_K: _Range | None = None
    """The values hold between these two temperatures."""
    rate_per_s: _Range | None = None
    """The values hold between these two strain rates."""
    strain: _Range | None = None
    """The values hold between these two magnitudes of the strain."""
    note: str | None = None
    """The report shows this text under the dislocation laws. Use it to say what the values rest on."""


def _each_once(names: tuple[str, ...]) -> tuple[str, ...]:
    if len(set(names)) < len(names):
        raise ValueError("names a family twice; keep one")
    return names


_Names = Annotated[tuple[str, ...], AfterValidator(_each_once)]


class FamilyOrder(Section):
    """The order of the systems, and so of a full matrix. That of a mapping is lost when a tool sorts its keys."""

    slip_families: _Names | None = None
    """List the names of all slip families, in the order in which the matrices have them."""
    twin_families: _Names | None = None
    """List the names of all twin families, in the order in which the matrices have them."""


class Crystal(Section):
    name: str = ""
    """The report calls the material by this name."""
    sources: tuple[str, ...] = ()
    """These texts say where the values come from. The report lists them."""
    calibration: dict[str, Any] | None = None
    """A calibration records its files and its fit here. You do not write this key yourself."""
    provenance: dict[str, str] | None = None
    """For each dotted key of the material, a text says whether its value is sourced, fitted or assumed. A value that
    you override loses its mark."""
    validity: Validity | None = None
    """This section gives the ranges in which the values for the dislocation laws hold. A case outside them gets a
    warning."""
    lattice: Annotated[Literal["hexagonal", "cubic"], AnyCase]
    """The lattice sets the symmetry of the crystal. Both fcc and bcc metals are `cubic`, and differ in their slip
    families."""
    c_over_a: Annotated[Number, Field(ge=0.5, le=5)] | None = None
    """A hexagonal lattice needs this axial ratio, and a cubic one must not have it."""
    stiffness_GPa: Stiffness
    """These are the elastic constants of the single crystal, in Voigt's notation."""
    family_order: FamilyOrder | None = None
    """This section says in which order the families come in a full matrix of coefficients, and in a result. A table by
    names needs no order."""

    def marks(self, key: str) -> bool:
        """Whether `provenance` has an entry for this dotted key, or for a part of it."""
        return any(f"{marked}.".startswith(f"{key}.") for marked in self.provenance or ())
