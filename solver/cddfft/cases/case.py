"""A case: everything that defines one solve."""

import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, create_model, field_validator, model_validator

from cddfft import limits
from cddfft.arrays import Array
from cddfft.cases.material import Material, load_material
from cddfft.cases.phase import JoinedSystems, Phase, joined
from cddfft.cases.phase_checks import contrast_problems, microstructure_problems
from cddfft.errors import InputError
from cddfft.files.yaml_file import read_yaml
from cddfft.laws.declaration import Declaration
from cddfft.laws.elastic import ELASTIC
from cddfft.laws.registry import LAWS
from cddfft.quantities import (
    BOUNDARY_FIELDS,
    SLIP_IN_TWINS,
)
from cddfft.schema.keys import key_like, plain
from cddfft.schema.load import (
    Biaxial,
    Creep,
    CreepLeg,
    Cycles,
    General,
    LoadStep,
    Rolling,
    Shear,
    Strain,
    Uniaxial,
    legs_of,
)
from cddfft.schema.microstructure import FromFile, MicrostructureSpec
from cddfft.schema.numerics import Numerics
from cddfft.schema.paths import folder_of
from cddfft.schema.phases import Lattices, each_name_once, is_phase_name
from cddfft.schema.section import AnyCase, NonNegative, Number, Section, Text, plausible
from cddfft.schema.validation import validate

_FIELD_NAMES = tuple(dict.fromkeys(name for law in LAWS.values() for name in (*law.snapshot_fields, *law.twin_fields)))
_FIELD_NAMES += (*BOUNDARY_FIELDS, SLIP_IN_TWINS)
if TYPE_CHECKING:
    FieldName = str
    LawName = str
else:
    FieldName = Literal[_FIELD_NAMES]
    LawName = Literal[tuple(LAWS)]


class _LawChoice(Section):
    law: Annotated[LawName, AnyCase] = "cdd"
    """The dislocation law `cdd` has a size effect, and `cdd_local` is the same law without it. `power_law` is DAMASK's
    phenopowerlaw, and `elastic` has no slip."""


if TYPE_CHECKING:

    class Model(_LawChoice):
        def __getattr__(self, option: str) -> Any: ...

else:
    Model = create_model(
        "Model",
        __base__=_LawChoice,
        __module__=__name__,
        **{key: (field.annotation, field) for law in LAWS.values() for key, field in law.options.model_fields.items()},
    )


class Output(Section):
    snapshot_strains: tuple[Strain, ...] = ()
    """The fields are kept each time that a prescribed strain passes one of these values. The last state is always
    kept."""
    snapshot_times_s: tuple[NonNegative, ...] = ()
    """The fields are also kept at these times."""
    fields: tuple[FieldName, ...] | None = None
    """Only these fields are kept, and by default all that the law has. `slip` brings `slip_in_twins` with it."""


def _loaded(given: Any, info: ValidationInfo, phase: str = "") -> Material:
    material = load_material(given, folder_of(info), phase)
    return material if (info.context or {}).get("read_only") else material.model_copy(deep=True)


def _law_problems(phase: Phase) -> list[str]:
    lacking = phase.material.incomplete_couplings
    problems = [lacking[key] for key in phase.law.parameters.model_fields if key in lacking]
    try:
        phase.law.parameters_of(phase.material)
    except InputError as error:
        problems = error.problems + problems
    return InputError(problems).within(phase.key).problems


class Case(Section):
    """A validated case. Its attributes are the sections of docs/config.md, and `to_dict` gives all of their keys."""

    MISPLACED: ClassVar = {
        "yield_locus": "it is a key of a study, and of its values only `load.rate_per_s` can be swept"
    }

    microstructure: MicrostructureSpec
    """This section describes the grains of the sample, and their orientations."""
    material: Material | None = None
    """Give the name of a shipped material, the path of a file, or changes such as `{base: mg, back_stress_factor: 3}`.
    The default is `mg`, unless the case has `phases`."""
    model: Model = Model.model_construct()
    """This section chooses the law by which the crystals deform."""
    temperature_K: Annotated[Number, plausible(1, 4000, "the unit is kelvin")] = 300.0
    """The sample has this temperature throughout. Only the dislocation laws feel it."""
    load: Annotated[tuple[LoadStep, ...], Field(min_length=1, max_length=limits.LOAD_STEPS)]
    """The steps of the load run in order. A single step may stand without a list."""
    numerics: Numerics = Numerics.model_construct()
    """This section sets the accuracy of the solver, and when it gives up."""
    output: Output = Output.model_construct()
    """This section says which fields the result keeps, and when."""
    phases: Annotated[dict[Text, Material], Field(min_length=1, max_length=limits.PHASES)] | None = None
    """For a sample of several phases, give each phase a name and a material. This key takes the place of `material`."""

    @model_validator(mode="before")
    @classmethod
    def _material_or_phases(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        material = key_like(data, "material")
        if data.get(key_like(data, "phases")) is None:
            return {material: "mg", **data}
        if data.get(material) is not None:
            raise ValueError("material: has no place beside `phases`, where each phase names its own; remove one")
        return {key: value for key, value in data.items() if key != material}

    @field_validator("material", mode="wrap")
    @classmethod
    def _by_name_or_path(cls, value: Any, _: Any, info: ValidationInfo) -> Material:
        return _loaded(value, info)

    @field_validator("phases", mode="wrap")
    @classmethod
    def _each_by_name_or_path(cls, value: Any, handler: Any, info: ValidationInfo) -> Any:
        """null removes a phase, as when a study changes those of the defaults."""
        if value is None:
            return None
        if not isinstance(value, Mapping):
            raise ValueError("must give each phase a name and a material, as in {copper: cu, niobium: nb.yaml}")
        materials, problems = {}, []
        for name, given in ((str(name), given) for name, given in value.items() if given is not None):
            if not is_phase_name(name):
                problems.append(f"{name!r} cannot be part of a dotted key; choose a word without a point as its name")
                continue
            try:
                materials[name] = _loaded(given, info, name)
            except InputError as error:
                problems += error.within(name).problems
        if problems:
            raise InputError(problems)
        return handler(dict(each_name_once(materials)))

    @field_validator("load", mode="before")
    @classmethod
    def _one_step_is_a_list(cls, value: Any) -> Any:
        return [value] if isinstance(value, Mapping) else value

    @field_validator("load")
    @classmethod
    def _does_something(cls, load: tuple[Any, ...]) -> tuple[Any, ...]:
        counts = [2 * step.cycles + 1 if isinstance(step, Cycles) else 1 for step in load]
        if sum(counts) > limits.LOAD_STEPS:
            raise ValueError(f"{sum(counts):,} load steps are over the limit of {limits.LOAD_STEPS:,}")
        if sum(count * (step.increments or 0) for count, step in zip(counts, load, strict=True)) > limits.INCREMENTS:
            raise ValueError(f"the increments are over the limit of {limits.INCREMENTS:,}")
        amounts = (getattr(leg, "strain", 0) or getattr(leg, "stress_MPa", 0) for leg in legs_of(load))
        if not any(amounts) and not any(isinstance(step, General | Rolling) for step in load):
            key = "stress_MPa" if any(isinstance(step, Creep) for step in load) else "strain"
            raise ValueError(f"no step loads the sample; give one a `{key}` other than 0")
        if any(isinstance(step, Biaxial) and step.max_plastic_work_MJ_per_m3 for step in load[1:]):
            raise ValueError("max_plastic_work_MJ_per_m3: counts from the unloaded sample, so it needs the first step")
        return load

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        problems = [text for phase in self.each_phase for text in _law_problems(phase)]
        problems += [*contrast_problems(self.each_phase), *microstructure_problems(self.microstructure, self.lattices)]
        legs = legs_of(self.load)
        if not any(isinstance(leg, General) for leg in legs):
            reached = [0.0, *(leg.strain for leg in legs if isinstance(leg, Uniaxial | Shear | Biaxial))]
            mend = "; under creep, use `snapshot_times_s`" if any(isinstance(leg, CreepLeg) for leg in legs) else ""
            problems += [
                f"output.snapshot_strains: the load never reaches {strain:g}; "
                f"it stays between {min(reached):g} and {max(reached):g}{mend}"
                for strain in self.output.snapshot_strains
                if not min(reached) - 1e-12 <= strain <= max(reached) + 1e-12
            ]
        if problems:
            raise InputError(problems)
        return self

    @property
    def each_phase(self) -> list[Phase]:
        """In the order of `phases`. A case with a `material` has one."""
        law, forest = LAWS[self.model.law], self.model.forest
        if self.phases is None:
            assert self.material is not None
            return [Phase("", self.material, law, forest)]
        return [Phase(name, each, law if each.slip_families else ELASTIC, forest) for name, each in self.phases.items()]

    @property
    def lattices(self) -> Lattices:
        phases = self.each_phase
        return Lattices(tuple(each.name for each in phases), tuple(each.material.systems.lattice for each in phases))

    @property
    def law(self) -> Declaration:
        """That of the phases which are not elastic, if there are any."""
        is_elastic = self.phases is not None and not any(each.slip_families for each in self.phases.values())
        return ELASTIC if is_elastic else LAWS[self.model.law]

    @property
    def slip_systems(self) -> JoinedSystems:
        phases = self.each_phase
        return joined(phases, [each.material.systems if each.law.slips else None for each in phases])

    @property
    def twin_systems(self) -> JoinedSystems:
        phases = self.each_phase
        return joined(phases, [each.material.twins if each.has_twins else None for each in phases])

    @property
    def twin_shear(self) -> Array:
        """That of a whole twin, for each of `twin_systems`."""
        return np.concatenate([each.material.twin_shear[: each.twin_count] for each in self.each_phase])

    @property
    def unturned_twins(self) -> list[int]:
        """The numbers of the twin systems that are only a shear, and do not slip in their own lattices."""
        turned = (number in each.reorienting_twins for each in self.each_phase for number in range(each.twin_count))
        return [number for number, is_turned in enumerate(turned) if not is_turned]

    @property
    def has_twins(self) -> bool:
        return any(each.has_twins for each in self.each_phase)

    @property
    def slips_in_twins(self) -> bool:
        return any(each.slips_in_twins for each in self.each_phase)

    @property
    def has_capacity(self) -> bool:
        return any(each.has_capacity for each in self.each_phase)

    @property
    def has_sliding(self) -> bool:
        return any(each.sliding for each in self.each_phase)

    @property
    def offered_fields(self) -> list[str]:
        return list(dict.fromkeys(name for each in self.each_phase for name in each.offered_fields))

    def with_materials(self, change: Callable[[Phase], Material]) -> Self:
        """Without any check of the new ones."""
        changed = {each.name: change(each) for each in self.each_phase}
        return self.model_copy(update={"phases": changed} if self.phases else {"material": changed[""]})

    @property
    def stored_fields(self) -> list[str]:
        asked = set(self.offered_fields if self.output.fields is None else self.output.fields)
        if "slip" in asked:  # that of the parent is only a part of it
            asked.add(SLIP_IN_TWINS)
        return [name for name in self.offered_fields if name in asked]

    def __repr__(self) -> str:
        spec, first, more = self.microstructure, self.load[0], len(self.load) - 1
        sample = spec.path.name if isinstance(spec, FromFile) else spec.type
        size = f" of {spec.grain_size_um:g} µm" if spec.grain_size_um else ""
        load = f"{first.type} to {first.strain:g}" if hasattr(first, "strain") else first.type
        if more:
            load += f" and {more} more"
        names = " and ".join(each.name or each.material.name[:30] or "unnamed material" for each in self.each_phase)
        return f"<Case: {sample}{size}, {names}, law {self.model.law}, {load}>"

    __str__ = __repr__

    def to_dict(self) -> dict[str, Any]:
        """All keys, defaults and the material included. `load_case` accepts it."""
        return self.model_dump(mode="json", exclude_none=True)

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), ensure_ascii=False)


CaseLike = Case | Mapping[str, Any] | str | os.PathLike[str]


def load_case(case: CaseLike) -> Case:
    """Check a case, and fill in its defaults, without solving it.

    Parameters
    ----------
    case : str, path, mapping or Case
        The path of a YAML file, or a mapping with the same keys. A relative path within the case starts at that file,
        or for a mapping at the working folder.

    Returns
    -------
    Case
        The checked case, which `solve` accepts. Its method `to_dict()` gives all keys, for editing.

    Raises
    ------
    InputError
        If the case is wrong. The error's `problems` name each wrong key.

    Examples
    --------
    >>> import cddfft
    >>> case = {
    ...     "microstructure": {"type": "multilayer", "cells_per_layer": 4},
    ...     "load": [{"type": "uniaxial", "axis": "y", "strain": 0.01}],
    ... }
    >>> cddfft.load_case(case)
    <Case: multilayer of 1.2 µm, magnesium, law cdd, uniaxial to 0.01>
    >>> cddfft.load_case(case).to_dict()["temperature_K"]
    300.0
    """
    if isinstance(case, Case):
        return case
    if isinstance(case, Mapping):
        return validate(Case, plain(case), Path.cwd())
    path = Path(case)
    problems: list[str] = []
    keys = read_yaml(path, problems)
    if keys.keys() & {"studies", "calibrations", "designs"}:
        raise InputError(f"{path}: is a study config, not a case; run it with `snakemake --cores N --configfile FILE`")
    try:
        loaded = validate(Case, keys, path.parent)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(problems).within(path)
    return loaded
