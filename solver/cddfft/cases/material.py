"""A material: its crystal and the parameters of all laws, from a shipped name, a file or overrides."""

import copy
import json
from collections.abc import Mapping
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import Field, create_model, field_validator, model_validator

from cddfft import limits
from cddfft.crystal.lattice import Lattice
from cddfft.crystal.slip_systems import ANY_FAMILY, RELATIONS, SlipSystems, parallel
from cddfft.errors import InputError
from cddfft.files.yaml_file import read_yaml
from cddfft.laws.registry import LAWS
from cddfft.schema.crystal import COUPLING, Crystal, SlipGeometry, Table
from cddfft.schema.keys import key_like, merged, suggestion
from cddfft.schema.paths import locate
from cddfft.schema.section import optional_keys
from cddfft.schema.validation import validate

SHIPPED = Path(__file__).parents[1] / "materials"
_LAW_KEYS = optional_keys(law.parameters for law in LAWS.values())
_COUPLINGS = dict.fromkeys(
    key for law in LAWS.values() for key, field in law.parameters.model_fields.items() if COUPLING in field.metadata
)
if TYPE_CHECKING:
    # Only the registry knows the laws' keys. A law itself gets them typed.
    class Family(SlipGeometry):
        def __getattr__(self, key: str) -> Any: ...

    class _CrystalAndLaws(Crystal):
        def __getattr__(self, key: str) -> Any: ...

else:
    _FAMILY_KEYS = optional_keys(law.family_parameters for law in LAWS.values())
    Family = create_model("Family", __base__=SlipGeometry, __module__=__name__, **_FAMILY_KEYS)
    _CrystalAndLaws = create_model("_CrystalAndLaws", __base__=Crystal, __module__=__name__, **_LAW_KEYS)


class Material(_CrystalAndLaws):
    slip_families: Annotated[dict[str, Family], Field(max_length=limits.SLIP_SYSTEMS)] = Field(default_factory=dict)

    @field_validator("slip_families", mode="before")
    @classmethod
    def _without_removed(cls, value: Any) -> Any:
        return {k: v for k, v in value.items() if v is not None} if isinstance(value, Mapping) else value

    @cached_property
    def systems(self) -> SlipSystems[Family]:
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
        for key in _COUPLINGS:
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
        path = material_path(given if isinstance(given, str) else str(given), folder)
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
    for key in _COUPLINGS:
        table = result.get(key)
        if gone and isinstance(table, dict) and all(isinstance(row, dict) for row in table.values()):
            result[key] = {a: {b: row[b] for b in row if b not in gone} for a, row in table.items() if a not in gone}
    return result, seen


_VALIDATED: dict[str, Material] = {}


def load_material(given: Any, folder: Path) -> Material:
    """Equal materials are one object, since the cases of a large study share a few. It must not be edited."""
    if isinstance(given, Material):
        return given
    keys, files = expand_material(given, folder)
    text = json.dumps(keys, default=repr, skipkeys=True)
    if text not in _VALIDATED:
        if len(_VALIDATED) > 256:
            _VALIDATED.clear()
        try:
            _VALIDATED[text] = validate(Material, copy.deepcopy(keys), folder)
        except InputError as error:
            raise (error.within(files[0]) if files and files[0].parent != SHIPPED.resolve() else error) from None
    return _VALIDATED[text]
