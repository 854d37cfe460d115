"""A material: its crystal and the parameters of all laws, from a shipped name, a file or overrides."""

import copy
import json
from collections.abc import Mapping
from dataclasses import astuple
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, ValidationInfo, create_model, field_validator, model_serializer, model_validator

from cddfft import limits
from cddfft.arrays import Array
from cddfft.cases.inheritance import laid_over
from cddfft.crystal.lattice import Lattice
from cddfft.crystal.slip_systems import ANY_FAMILY, RELATIONS, SlipSystems, parallel
from cddfft.crystal.twin_systems import twin_systems
from cddfft.errors import InputError
from cddfft.files.yaml_file import read_yaml
from cddfft.laws.declaration import FAMILY_GROUPS
from cddfft.laws.registry import LAWS
from cddfft.schema.crystal import CoefficientTable, Crystal, Pairs, SlipGeometry, TwinGeometry
from cddfft.schema.keys import key_like, suggestion
from cddfft.schema.paths import locate
from cddfft.schema.section import optional_keys
from cddfft.schema.validation import validate

SHIPPED = Path(__file__).parents[1] / "materials"
_LAW_KEYS = optional_keys(law.parameters for law in LAWS.values())
COUPLINGS = {
    key: mark
    for law in LAWS.values()
    for key, field in law.parameters.model_fields.items()
    for mark in field.metadata
    if isinstance(mark, Pairs)
}
if TYPE_CHECKING:
    # Only the registry knows the laws' keys. A law itself gets them typed.
    class Family(SlipGeometry):
        def __getattr__(self, key: str) -> Any: ...

    class TwinFamily(TwinGeometry):
        def __getattr__(self, key: str) -> Any: ...

    class _CrystalAndLaws(Crystal):
        def __getattr__(self, key: str) -> Any: ...

else:
    _SLIP_KEYS, _TWIN_KEYS = (optional_keys(law.family_parameters(g) for law in LAWS.values()) for g in FAMILY_GROUPS)
    Family = create_model("Family", __base__=SlipGeometry, __module__=__name__, **_SLIP_KEYS)
    TwinFamily = create_model("TwinFamily", __base__=TwinGeometry, __module__=__name__, **_TWIN_KEYS)
    _CrystalAndLaws = create_model("_CrystalAndLaws", __base__=Crystal, __module__=__name__, **_LAW_KEYS)


class Material(_CrystalAndLaws):
    MISPLACED: ClassVar = dict.fromkeys(
        ("fraction", "volume_fraction", "share"), "the share of a phase belongs in `microstructure.phase_fractions`"
    )

    slip_families: Annotated[dict[str, Family], Field(max_length=limits.SLIP_SYSTEMS)] = Field(default_factory=dict)
    """Each family of slip systems has a name of your choice. A plastic law needs at least one, but a phase without any
    is elastic."""
    twin_families: Annotated[dict[str, TwinFamily], Field(max_length=limits.SLIP_SYSTEMS)] = {}  # noqa: RUF012
    """Each family of twin systems has a name of your choice. A material without any does not twin."""

    @field_validator(*FAMILY_GROUPS, mode="before")
    @classmethod
    def _null_is_none(cls, value: Any) -> Any:
        return {} if value is None else value

    @field_validator(*FAMILY_GROUPS, mode="before")
    @classmethod
    def _without_removed(cls, value: Any) -> Any:
        return {k: v for k, v in value.items() if v is not None} if isinstance(value, Mapping) else value

    @field_validator(*FAMILY_GROUPS)
    @classmethod
    def _in_stated_order(cls, families: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        """A list that lacks a family is left over from other families, and says nothing of these."""
        names = getattr(info.data.get("family_order"), str(info.field_name), None) or ()
        if not families.keys() <= set(names):
            return families
        return {name: families[name] for name in names if name in families}

    @model_serializer(mode="wrap")
    def _with_family_order(self, handler: Any) -> dict[str, Any]:
        keys: dict[str, Any] = handler(self)
        if order := self.order_of_matrices:
            keys["family_order"] = order
        return keys

    @property
    def matrices(self) -> dict[str, Pairs]:
        """The keys that hold a full matrix, and not a table."""
        return {key: pairs for key, pairs in COUPLINGS.items() if isinstance(getattr(self, key), list)}

    @property
    def order_of_matrices(self) -> dict[str, list[str]]:
        """The `family_order` that its full matrices need."""
        used = {group for pairs in self.matrices.values() for group in astuple(pairs)}
        names = {group: list(getattr(self, group)) for group in FAMILY_GROUPS if group in used}
        return {group: each for group, each in names.items() if len(each) > 1}

    def depends_on_order(self, key: str, group: str) -> bool:
        """Whether this full matrix gives some pair another coefficient when another family of `group` comes first."""
        matrix, family = np.array(getattr(self, key)), np.array(self._groups[group].family)
        if not all(len(self._groups[each]) for each in astuple(COUPLINGS[key])):
            return False
        for first in getattr(self, group):
            moved = np.argsort(family != first, kind="stable")
            rows, columns = (moved if each == group else slice(None) for each in astuple(COUPLINGS[key]))
            if not np.array_equal(matrix[rows][:, columns], matrix):
                return True
        return False

    @cached_property
    def systems(self) -> SlipSystems[Family]:
        return SlipSystems.of(Lattice(self.lattice, self.c_over_a or 1.0), self.slip_families)

    @cached_property
    def _twins(self) -> tuple[SlipSystems[TwinFamily], Array]:
        return twin_systems(self.systems.lattice, self.twin_families)

    @property
    def twins(self) -> SlipSystems[TwinFamily]:
        return self._twins[0]

    @property
    def twin_shear(self) -> Array:
        return self._twins[1]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        problems = self._lattice_problems() or self._system_problems() or self._misspelt_names()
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
        count = Lattice(self.lattice).index_count
        for group in FAMILY_GROUPS:
            for name, family in getattr(self, group).items():
                if any(len(system.plane or ()) != count for system in family.systems or [family]):
                    problems.append(f"{group}.{name}: a {self.lattice} lattice takes {count} indices")
        return problems

    def _system_problems(self) -> list[str]:
        try:
            groups = self._groups
        except ValueError as error:
            return [f"twin_families.{error}"]
        problems = []
        for group, systems in groups.items():
            if len(systems) > limits.SLIP_SYSTEMS:
                return [f"{group}: {len(systems)} systems are over the limit of {limits.SLIP_SYSTEMS}"]
            s, n = systems.direction, systems.normal
            if len(twice := np.argwhere(np.triu(parallel(s[:, None], s) & parallel(n[:, None], n), 1))):
                first, second = twice[0]
                problems.append(f"{group}: {systems.label[first]} and {systems.label[second]} are one system")
        return problems

    @property
    def _groups(self) -> dict[str, SlipSystems[Any]]:
        return dict(zip(FAMILY_GROUPS, (self.systems, self.twins), strict=True))

    def _misspelt_names(self) -> list[str]:
        tables = {key: table for key in COUPLINGS if isinstance(table := getattr(self, key), dict)}
        return [problem for key, table in tables.items() for problem in self._unknown_names(key, table)]

    def _unknown_names(self, key: str, table: CoefficientTable) -> list[str]:
        rows, columns = ([*getattr(self, group), ANY_FAMILY] for group in astuple(COUPLINGS[key]))
        names = [(name, rows) for name in table] + [(name, columns) for forests in table.values() for name in forests]
        names += [(name, list(RELATIONS)) for forests in table.values() for entry in forests.values() for name in entry]
        return [
            f"{key}: unknown name {name!r}; {suggestion(name, known)}" for name, known in names if name not in known
        ]

    @cached_property
    def incomplete_couplings(self) -> dict[str, str]:
        """What each lacks, by key. That matters only to a law that reads the key."""
        problems = {}
        for key, pairs in COUPLINGS.items():
            rows, columns = (self._groups[group] for group in astuple(pairs))
            try:
                if getattr(self, key) is not None and len(rows) and len(columns):
                    rows.interaction_matrix(getattr(self, key), columns)
            except ValueError as error:
                problems[key] = f"{key}: {error}"
        return problems


@cache
def _shipped() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SHIPPED.glob("*.yaml"))}


def material_path(name: str, folder: Path) -> Path:
    shipped = _shipped()
    path = shipped.get(name.strip().lower()) or locate(name, folder)
    if not path.suffix and not path.is_file():
        raise InputError(f"{name!r} is neither a file nor a shipped material; {suggestion(name, shipped)}")
    return path


_read_shipped = cache(read_yaml)


def _of_phase(phases: Any, phase: str) -> Any:
    """From the file of a calibration with phases, which holds a material for each."""
    if not isinstance(phases, Mapping) or not phases:
        raise InputError("phases: must give each phase a name and a material")
    if key_like(phases, phase) not in phases:
        names = ", ".join(map(str, phases))
        mend = f"call the phase {phase} by one of these names" if phase else "name it for each of them under `phases`"
        raise InputError(f"holds a material for each of the phases {names}; {mend}")
    return phases[key_like(phases, phase)]


def expand_material(
    given: Any, folder: Path, phase: str = "", seen: tuple[Path, ...] = ()
) -> tuple[dict[str, Any], tuple[Path, ...]]:
    """The keys of a material that is given by name, by path or as overrides, and the files behind them."""
    if isinstance(given, str | Path):
        path = material_path(given if isinstance(given, str) else str(given), folder)
        if path.resolve() in seen:
            raise InputError(f"{path}: `base` leads back to this file")
        keys = _read_shipped(path) if path.parent == SHIPPED else read_yaml(path)
        return expand_material(keys, path.parent, phase, (*seen, path.resolve()))
    if not isinstance(given, Mapping):
        raise InputError("must be a shipped name, a path, or {base: mg, <overrides>}")
    if given.keys() == {"phases"}:
        return expand_material(_of_phase(given["phases"], phase), folder, phase, seen)
    keys = dict(given)
    base = keys.pop(key_like(keys, "base"), None)
    if base is None and key_like(keys, "lattice") in keys:
        return keys, seen
    if base is None:
        raise InputError("needs `base`, as in {base: mg, back_stress_factor: 3}, or all keys, `lattice` among them")
    inherited, seen = expand_material(base, folder, phase, seen)
    return laid_over(inherited, keys, COUPLINGS), seen


_VALIDATED: dict[str, Material] = {}


def load_material(given: Any, folder: Path, phase: str = "") -> Material:
    """Equal materials are one object, since the cases of a large study share a few. It must not be edited."""
    if isinstance(given, Material):
        return given
    keys, files = expand_material(given, folder, phase)
    text = json.dumps(keys, default=repr, skipkeys=True)
    if text not in _VALIDATED:
        if len(_VALIDATED) > 256:
            _VALIDATED.clear()
        try:
            _VALIDATED[text] = validate(Material, copy.deepcopy(keys), folder)
        except InputError as error:
            raise (error.within(files[0]) if files and files[0].parent != SHIPPED.resolve() else error) from None
    return _VALIDATED[text]
