"""A case: everything that defines one solve."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, create_model, field_validator, model_validator

from cddfft import limits
from cddfft.cases.material import Material, load_material
from cddfft.errors import InputError
from cddfft.files.yaml_file import read_yaml
from cddfft.laws.declaration import Declaration
from cddfft.laws.registry import LAWS
from cddfft.quantities import (
    BOUNDARY_FIELDS,
    HELD_FIELDS,
    HELD_MEANS,
    SLIDING_FIELDS,
    SLIDING_MEANS,
    SLIP_IN_TWINS,
    SLIP_IN_TWINS_TOTAL,
    TWIN_MEANS,
)
from cddfft.schema.boundaries import Boundaries, Sliding
from cddfft.schema.keys import plain
from cddfft.schema.load import Cycles, General, Hold, LoadStep, Strain, legs_of
from cddfft.schema.microstructure import FromFile, MicrostructureSpec, textures_of
from cddfft.schema.numerics import Numerics
from cddfft.schema.paths import folder_of
from cddfft.schema.section import AnyCase, NonNegative, Number, Section, plausible
from cddfft.schema.validation import validate

_FIELD_NAMES = tuple(dict.fromkeys(name for law in LAWS.values() for name in (*law.snapshot_fields, *law.twin_fields)))
_FIELD_NAMES += (*BOUNDARY_FIELDS, SLIP_IN_TWINS)
if TYPE_CHECKING:
    FieldName = str

    class Model(Section):
        law: str = "cdd"

        def __getattr__(self, option: str) -> Any: ...

else:
    FieldName = Literal[_FIELD_NAMES]
    Model = create_model(
        "Model",
        __base__=Section,
        __module__=__name__,
        law=(Annotated[Literal[tuple(LAWS)], AnyCase], "cdd"),
        **{key: (field.annotation, field) for law in LAWS.values() for key, field in law.options.model_fields.items()},
    )


class Output(Section):
    snapshot_strains: tuple[Strain, ...] = ()
    snapshot_times_s: tuple[NonNegative, ...] = ()
    fields: tuple[FieldName, ...] | None = None


def _misfits_of_the_lattice(spec: MicrostructureSpec, material: Material) -> Iterator[str]:
    sections = {"microstructure": spec} | {f"microstructure.{key}": each for key, each in textures_of(spec).items()}
    for place, section in sections.items():
        if getattr(section, "hexagonal_frame", None) and material.lattice != "hexagonal":
            yield f"{place}.hexagonal_frame: the material is not hexagonal; remove it"
        for key in ("direction", "plane"):
            if (indices := getattr(section, key, None)) and len(indices) != material.index_count:
                yield f"{place}.{key}: a {material.lattice} lattice takes {material.index_count} indices"


class Case(Section):
    """A validated case. Its attributes are the sections of docs/config.md, and `to_dict` gives all of their keys."""

    microstructure: MicrostructureSpec
    material: Annotated[Material, Field(validate_default=True)] = "mg"  # type: ignore[assignment]
    model: Model = Model.model_construct()
    temperature_K: Annotated[Number, plausible(1, 4000, "the unit is kelvin")] = 300.0
    load: Annotated[tuple[LoadStep, ...], Field(min_length=1, max_length=limits.LOAD_STEPS)]
    numerics: Numerics = Numerics.model_construct()
    output: Output = Output.model_construct()

    @field_validator("material", mode="wrap")
    @classmethod
    def _by_name_or_path(cls, value: Any, _: Any, info: ValidationInfo) -> Material:
        material = load_material(value, folder_of(info))
        return material if (info.context or {}).get("read_only") else material.model_copy(deep=True)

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
        if not any(isinstance(leg, General) or getattr(leg, "strain", 0) for leg in legs_of(load)):
            raise ValueError("no step loads the sample; give one a `strain` other than 0")
        return load

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        problems = []
        try:
            self.law.parameters_of(self.material)
        except InputError as error:
            problems += error.within("material").problems
        lacking = self.material.incomplete_couplings
        problems += [f"material: {lacking[key]}" for key in self.law.parameters.model_fields if key in lacking]
        problems += _misfits_of_the_lattice(self.microstructure, self.material)
        legs = legs_of(self.load)
        if not any(isinstance(leg, General) for leg in legs):
            reached = [0.0, *(leg.strain for leg in legs if not isinstance(leg, Hold | General))]
            problems += [
                f"output.snapshot_strains: the load never reaches {strain:g}; "
                f"it stays between {min(reached):g} and {max(reached):g}"
                for strain in self.output.snapshot_strains
                if not min(reached) - 1e-12 <= strain <= max(reached) + 1e-12
            ]
        if problems:
            raise InputError(problems)
        return self

    @property
    def law(self) -> Declaration:
        return LAWS[self.model.law]

    @property
    def has_twins(self) -> bool:
        return bool(self.law.twinning and self.material.twin_families)

    @property
    def reorienting_twins(self) -> list[int]:
        """The numbers of the twin systems that slip in their own lattices."""
        if not (self.law.twinning and self.law.twinning.reorienting):
            return []
        families = self.material.twin_families
        return [number for number, name in enumerate(self.material.twins.family) if families[name].slips_inside]

    @property
    def unturned_twins(self) -> list[int]:
        """The numbers of those that are only a shear."""
        if not self.has_twins:
            return []
        return sorted(set(range(len(self.material.twins))) - set(self.reorienting_twins))

    @property
    def slips_in_twins(self) -> bool:
        return bool(self.reorienting_twins)

    @property
    def _boundaries(self) -> Boundaries:
        return (self.law.has_boundary_terms and self.material.boundaries) or Boundaries.model_construct()

    @property
    def has_capacity(self) -> bool:
        return self._boundaries.capacity_slip is not None and self.model.forest == "grain"

    @property
    def sliding(self) -> Sliding | None:
        """None unless the law lets the boundaries slide."""
        return self._boundaries.sliding

    @property
    def offered_fields(self) -> list[str]:
        return [
            *self.law.snapshot_fields,
            *(self.law.twin_fields if self.has_twins else ()),
            *([SLIP_IN_TWINS] if self.slips_in_twins else ()),
            *(HELD_FIELDS if self.has_capacity else ()),
            *(SLIDING_FIELDS if self.sliding else ()),
        ]

    @property
    def offered_means(self) -> list[str]:
        """Those that the law sums up at every increment."""
        return [
            *self.law.means,
            *(TWIN_MEANS if self.has_twins else ()),
            *([SLIP_IN_TWINS_TOTAL] if self.slips_in_twins else ()),
            *(HELD_MEANS if self.has_capacity else ()),
            *(SLIDING_MEANS if self.sliding else ()),
        ]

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
        return f"<Case: {sample}{size}, {self.material.name[:30] or 'unnamed material'}, law {self.model.law}, {load}>"

    __str__ = __repr__

    def to_dict(self) -> dict[str, Any]:
        """All keys, defaults and the material included. `load_case` accepts it."""
        return self.model_dump(mode="json", exclude_none=True)

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), ensure_ascii=False)


CaseLike = Case | Mapping[str, Any] | str | os.PathLike[str]


def load_case(case: CaseLike) -> Case:
    """Validate a case, given as the path of a YAML file or as a mapping with the same keys.

    Returns:
        The case with all defaults filled in. `solve` accepts it, and `to_dict()` gives its keys for editing.

    Raises:
        InputError: Its `problems` name each wrong key.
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
