"""A material file."""

import json
from collections.abc import Mapping
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, TypeAdapter, field_validator, model_validator

from cddfft import limits
from cddfft.arrays import Array
from cddfft.crystal.elasticity import voigt_stiffness
from cddfft.crystal.lattice import Lattice
from cddfft.crystal.slip_systems import ANY_FAMILY, RELATIONS, SlipSystems, parallel
from cddfft.errors import InputError
from cddfft.io.yaml_file import read_yaml
from cddfft.schema.base import (
    AnyCase,
    NonNegative,
    Number,
    Positive,
    Section,
    Whole,
    key_like,
    locate,
    plausible,
    suggestion,
    validate,
)

SHIPPED = Path(__file__).parents[1] / "materials"
Gigapascal = Annotated[Number, plausible(-1e4, 1e4, "the unit is GPa")]
Megapascal = Annotated[NonNegative, plausible(0, 1e5, "the unit is MPa")]
Indices = Annotated[tuple[Annotated[Whole, Field(ge=-99, le=99)], ...], Field(min_length=3, max_length=4)]
Table = dict[str, dict[str, dict[str, NonNegative]]]
Matrix = list[list[NonNegative]]

_DISLOCATION_KEYS = (
    "shear_modulus_GPa",
    "initial_density_per_m2",
    "reference_velocity_m_per_s",
    "activation_energy_eV",
    "activation_volume_b3",
    "multiplication_factor",
    "annihilation_distance_b",
    "interaction",
)
# For each law: the keys that it needs from the material, and from each slip family.
_NEEDS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "cdd": ((*_DISLOCATION_KEYS, "back_stress_factor"), ("burgers_nm", "critical_stress_MPa")),
    "cdd_local": (_DISLOCATION_KEYS, ("burgers_nm", "critical_stress_MPa")),
    "power_law": (("latent_hardening",), ("power_law",)),
}


class Stiffness(Section):
    C11: Gigapascal
    C12: Gigapascal
    C13: Gigapascal | None = None
    C33: Gigapascal | None = None
    C44: Gigapascal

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
    direction: Indices

    @model_validator(mode="after")
    def _in_plane(self) -> Self:
        _check_system(self.plane, self.direction)
        return self


def _check_system(plane: tuple[int, ...], direction: tuple[int, ...]) -> None:
    if len(plane) != len(direction):
        raise ValueError("plane and direction need the same number of indices")
    for indices in (plane, direction):
        if not any(indices) or (len(indices) == 4 and sum(indices[:3]) != 0):
            raise ValueError(f"{list(indices)} is all zero, or its first three Miller-Bravais indices do not sum to 0")
    if np.dot(plane, direction):
        raise ValueError(
            f"the slip direction {list(direction)} lies outside its plane {list(plane)}; "
            "the products of their indices must sum to 0"
        )


class PowerLaw(Section):
    initial_resistance_MPa: Annotated[Megapascal, Field(gt=0)]
    saturation_resistance_MPa: Annotated[Megapascal, Field(gt=0)]
    hardening_modulus_MPa: Annotated[NonNegative, plausible(0, 1e6, "the unit is MPa")]
    hardening_exponent: Positive
    rate_exponent: Annotated[Number, Field(ge=1)]
    reference_rate_per_s: Positive


class Family(Section):
    """One plane and direction, which symmetry multiplies, or a list of systems."""

    label: str | None = None
    plane: Indices | None = None
    direction: Indices | None = None
    systems: Annotated[tuple[System, ...], Field(max_length=limits.SLIP_SYSTEMS)] | None = None
    burgers_nm: Annotated[Number, plausible(0.05, 2, "the unit is nm")] | None = None
    critical_stress_MPa: Megapascal | None = None
    power_law: PowerLaw | None = None

    @model_validator(mode="after")
    def _has_geometry(self) -> Self:
        if self.plane and self.direction and not self.systems:
            _check_system(self.plane, self.direction)
        elif self.plane or self.direction or not self.systems:
            raise ValueError("needs `plane` and `direction`, or else `systems` (null removes those of a base)")
        return self


class Material(Section):
    name: str = ""
    sources: tuple[str, ...] = ()
    calibration: dict[str, Any] | None = None
    lattice: Annotated[Literal["hexagonal", "cubic"], AnyCase]
    c_over_a: Annotated[Number, Field(ge=0.5, le=5)] | None = None
    stiffness_GPa: Stiffness
    shear_modulus_GPa: Annotated[Gigapascal, Field(gt=0)] | None = None
    initial_density_per_m2: Annotated[Number, plausible(1e4, 1e18, "the unit is 1/m²")] | None = None
    reference_velocity_m_per_s: Positive | None = None
    activation_energy_eV: Annotated[Number, plausible(0, 20, "the unit is eV")] | None = None
    activation_volume_b3: Annotated[Number, plausible(1e-2, 1e6, "the unit is b³")] | None = None
    back_stress_factor: NonNegative | None = None
    multiplication_factor: NonNegative | None = None
    annihilation_distance_b: NonNegative | None = None
    slip_families: Annotated[dict[str, Family], Field(max_length=limits.SLIP_SYSTEMS)] = Field(default_factory=dict)
    interaction: Table | Matrix | None = None
    latent_hardening: Table | Matrix | None = None

    @field_validator("interaction", "latent_hardening", mode="wrap")
    @classmethod
    def _table_or_matrix(cls, value: Any, _: Any) -> Any:
        # Choosing the form here gives one error for a bad entry, not one for each form.
        return None if value is None else _adapter(isinstance(value, Mapping)).validate_python(value)

    @field_validator("slip_families", mode="before")
    @classmethod
    def _without_removed(cls, value: Any) -> Any:
        return {k: v for k, v in value.items() if v is not None} if isinstance(value, Mapping) else value

    @cached_property
    def systems(self) -> SlipSystems:
        return SlipSystems.of(Lattice(self.lattice, self.c_over_a or 1.0), self.slip_families)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        problems = self._lattice_problems() or self._system_problems()
        if problems:
            raise InputError(problems)
        return self

    def _lattice_problems(self) -> list[str]:
        hexagonal, stiffness = self.lattice == "hexagonal", self.stiffness_GPa
        keys = {"c_over_a": self.c_over_a, "stiffness_GPa.C13": stiffness.C13, "stiffness_GPa.C33": stiffness.C33}
        problems = [
            f"{key}: a {self.lattice} lattice {'needs it' if hexagonal else 'does not have it; remove it'}"
            for key, value in keys.items()
            if (value is None) == hexagonal
        ]
        for name, family in self.slip_families.items():
            if any(len(system.plane or ()) != 3 + hexagonal for system in family.systems or [family]):
                problems.append(f"slip_families.{name}: a {self.lattice} lattice takes {3 + hexagonal} indices")
        return problems

    def _system_problems(self) -> list[str]:
        systems = self.systems
        if len(systems) > limits.SLIP_SYSTEMS:
            return [f"slip_families: {len(systems)} slip systems are over the limit of {limits.SLIP_SYSTEMS}"]
        s, n = systems.direction, systems.normal
        twice = np.argwhere(np.triu(parallel(s[:, None], s) & parallel(n[:, None], n), 1))
        problems = [f"slip_families: {systems.label[a]} and {systems.label[b]} are one system" for a, b in twice[:1]]
        for key in ("interaction", "latent_hardening"):
            table = getattr(self, key)
            misspelt = self._unknown_names(key, table) if isinstance(table, dict) else []
            problems += misspelt
            if table is not None and not misspelt:
                try:
                    systems.interaction_matrix(table)
                except ValueError as error:
                    problems.append(f"{key}: {error}")
        return problems

    def _unknown_names(self, key: str, table: Table) -> list[str]:
        families = [*self.slip_families, ANY_FAMILY]
        names = [(name, families) for slipping, forests in table.items() for name in (slipping, *forests)]
        names += [(name, list(RELATIONS)) for forests in table.values() for entry in forests.values() for name in entry]
        return [
            f"{key}: unknown name {name!r}; {suggestion(name, known)}" for name, known in names if name not in known
        ]

    def missing_for(self, law: str) -> list[str]:
        """The keys that `law` needs and that this material lacks."""
        if law not in _NEEDS:
            return []
        own, of_family = _NEEDS[law]
        missing = [key for key in own if getattr(self, key) is None]
        for name, family in self.slip_families.items():
            missing += [f"slip_families.{name}.{key}" for key in of_family if getattr(family, key) is None]
        return missing if self.slip_families else [*missing, "slip_families"]


@lru_cache
def _adapter(by_name: bool) -> TypeAdapter[Any]:
    return TypeAdapter(Table if by_name else Matrix, config={"allow_inf_nan": False})


def merged(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `overrides` laid over it key by key. A section of another `type` replaces the old one."""
    result = dict(base)
    for given, value in overrides.items():
        key = key_like(base, given)
        old = result.get(key)
        if isinstance(old, Mapping) and isinstance(value, Mapping):
            kinds = {str(section[name]).lower() for section in (old, value) for name in section if name == "type"}
            value = merged(old, value) if len(kinds) < 2 else value
        result[key] = value
    return result


@cache
def _shipped() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SHIPPED.glob("*.yaml"))}


def material_path(name: str, folder: Path) -> Path:
    shipped = _shipped()
    path = shipped.get(name.strip().lower()) or locate(name, folder)
    if not path.suffix and not path.is_file():
        raise InputError(f"{name!r} is neither a file nor a shipped material; {suggestion(name, shipped)}")
    return path


@lru_cache(maxsize=64)
def _read_shipped(path: Path) -> dict[str, Any]:
    return read_yaml(path)


def expand_material(given: Any, folder: Path, seen: tuple[Path, ...] = ()) -> tuple[dict[str, Any], tuple[Path, ...]]:
    """The keys of a material that is given by name, by path or as overrides, and the files behind them."""
    if isinstance(given, str | Path):
        path = material_path(str(given), folder)
        if path.resolve() in seen:
            raise InputError(f"{path}: `base` leads back to this file")
        keys = _read_shipped(path) if path.parent == SHIPPED else read_yaml(path)
        return expand_material(keys, path.parent, (*seen, path.resolve()))
    if not isinstance(given, Mapping):
        raise InputError("must be a shipped name, a path, or {base: mg, <overrides>}")
    keys = dict(given)
    base = keys.pop(key_like(keys, "base"), None)
    if base is None and key_like(keys, "lattice") in keys:
        return keys, seen
    if base is None:
        raise InputError("needs `base`, as in {base: mg, back_stress_factor: 3}, or all keys, `lattice` among them")
    inherited, seen = expand_material(base, folder, seen)
    result = merged(inherited, keys)
    # A family that is set to null takes its inherited coefficients with it.
    families = result.get("slip_families")
    gone = {name for name, family in families.items() if family is None} if isinstance(families, dict) else set()
    for key in ("interaction", "latent_hardening"):
        table = result.get(key)
        if gone and isinstance(table, dict) and all(isinstance(row, dict) for row in table.values()):
            result[key] = {a: {b: row[b] for b in row if b not in gone} for a, row in table.items() if a not in gone}
    return result, seen


_VALIDATED: dict[str, Material] = {}


def load_material(given: Any, folder: Path) -> Material:
    if isinstance(given, Material):
        return given
    keys, files = expand_material(given, folder)
    # The cases of a large study share a few materials.
    text = json.dumps(keys, default=repr, skipkeys=True)
    if text not in _VALIDATED:
        if len(_VALIDATED) > 256:
            _VALIDATED.clear()
        try:
            _VALIDATED[text] = validate(Material, keys, folder)
        except InputError as error:
            raise (error.within(files[0]) if files and files[0].parent != SHIPPED.resolve() else error) from None
    return _VALIDATED[text]
