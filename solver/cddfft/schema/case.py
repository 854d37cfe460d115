"""A case: everything that defines one solve."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from cddfft import limits
from cddfft.errors import InputError
from cddfft.io.yaml_file import read_yaml
from cddfft.schema.base import AnyCase, Count, NonNegative, Number, Section, folder_of, plain, plausible, validate
from cddfft.schema.load import Cycles, General, Hold, LoadStep, Strain, legs_of
from cddfft.schema.material import Material, load_material
from cddfft.schema.microstructure import MicrostructureSpec

FieldName = Literal[
    "F",
    "P",
    "Fp",
    "slip",
    "slip_rate",
    "density",
    "gnd_density",
    "back_stress",
    "friction_stress",
    "effective_stress",
    "slip_resistance",
    "accumulated_slip",
]


class Model(Section):
    law: Annotated[Literal["cdd", "cdd_local", "power_law", "elastic"], AnyCase] = "cdd"
    gradient: Annotated[Literal["sharp", "filtered"], AnyCase] = "sharp"
    filter_width_cells: Annotated[Number, Field(ge=0.25, le=64)] = 5.4
    forest: Annotated[Literal["local", "grain"], AnyCase] = "local"


class Numerics(Section):
    tolerance: Annotated[Number, Field(ge=1e-11, le=0.1)] = 1e-3
    derivative: Annotated[Literal["rotated", "continuous"], AnyCase] = "rotated"
    step_tolerance: Annotated[Number, Field(ge=1e-6, le=1)] = 4e-3
    max_strain_step: Annotated[Number, Field(ge=1e-6, le=0.1)] = 2.5e-3
    max_iterations: Annotated[int, Field(ge=1, le=10**7)] = 1000
    max_cutbacks: Annotated[int, Field(ge=0, le=30)] = 10
    coarsen_grid: Count = 1


class Output(Section):
    snapshot_strains: tuple[Strain, ...] = ()
    snapshot_times_s: tuple[NonNegative, ...] = ()
    fields: tuple[FieldName, ...] | None = None


class Case(Section):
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
        return load_material(value, folder_of(info))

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
        if missing := self.material.missing_for(self.model.law):
            problems.append(
                f"material: the law {self.model.law} needs {', '.join(missing)}; add them, or choose another model.law"
            )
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

    def to_dict(self) -> dict[str, Any]:
        """All keys, defaults and the material included. `load_case` accepts it."""
        return self.model_dump(mode="json", exclude_none=True)

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), ensure_ascii=False)


CaseLike = Case | Mapping[str, Any] | str | os.PathLike[str]


def load_case(case: CaseLike) -> Case:
    """Validate a case, given as the path of a YAML file or as a mapping with the same keys."""
    if isinstance(case, Case):
        return case
    if isinstance(case, Mapping):
        return validate(Case, plain(case), Path.cwd())
    path = Path(case)
    problems: list[str] = []
    keys = read_yaml(path, problems)
    if "studies" in keys or "calibrations" in keys:
        raise InputError(f"{path}: is a study config, not a case; run it with `snakemake --cores N --configfile FILE`")
    try:
        loaded = validate(Case, keys, path.parent)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(problems).within(path)
    return loaded
