"""What a law says about itself. The schema, results, estimates and reports learn of a law only from this."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, get_args

from cddfft.errors import InputError
from cddfft.quantities import CURVES, LABELS, SLIP_FIELDS, TENSORS, TWIN_FIELDS, TWIN_MEANS, Quantity
from cddfft.schema.section import Section
from cddfft.schema.validation import validate

if TYPE_CHECKING:
    from cddfft.laws.interface import Law, Sample

FAMILY_GROUPS = ("slip_families", "twin_families")


class Size(NamedTuple):
    shape: tuple[int, ...]
    cells: int
    grains: int
    systems: int
    twins: int = 0
    reorienting: int = 0  # those of the twins that slip inside


class Cost(NamedTuple):
    """A law's part of a solve, beyond that of the mechanics."""

    memory_bytes: float
    extra_cells: float = 0.0  # time, as the number of cells that would take as long


class Twinning(NamedTuple):
    """What a law becomes for a material with twins. Their keys go under `twin_families` of its parameters."""

    equations: type[Law] | str
    fields: Mapping[str, Quantity]  # its own by twin system, beside `twin_fraction`
    reorienting: type[Law] | str | None = None  # the equations where a family has `slips_inside`, if it has that key


@dataclass(frozen=True)
class Declaration:
    name: str  # the value of `model.law`
    # A subclass of Law. Named as "module:Class", it is imported only to solve, which spares other commands numba.
    equations: type[Law] | str
    # Its keys in a material file. Those of each slip family go under `slip_families: dict[str, AnotherSection]`.
    parameters: type[Section] = Section
    options: type[Section] = Section  # its keys under `model`, each with a default
    fields: Mapping[str, Quantity] = field(default_factory=dict)  # what `Law.fields` returns
    means: Mapping[str, Quantity] = field(default_factory=dict)  # what `Law.commit` returns
    cost: Callable[[Size, Any], Cost] | None = None  # from size and options; by default, a double for each field
    slips: bool = True
    thermal: bool = False  # whether temperature acts on it
    local_law: str | None = None  # for a law with a length scale: the same without it, the σ0 of Hall-Petch fits
    twinning: Twinning | None = None  # without it, the law leaves a material's twins out
    # For a law that hardly feels the rate: the key of its interaction matrix. See cddfft.mechanics.symmetry.
    interaction: str | None = None

    def __post_init__(self) -> None:
        names = [*CURVES, *LABELS, *TENSORS, *SLIP_FIELDS, *self.fields, *self.means, *self.twin_fields, *TWIN_MEANS]
        for name in names:
            if names.count(name) > 1:
                raise TypeError(f"the law {self.name} declares {name!r}, which already names a variable of a result")
        for name, option in self.options.model_fields.items():
            if option.is_required():
                raise TypeError(
                    f"the option {name!r} of the law {self.name} needs a default, which other laws' cases get"
                )

    @property
    def has_length_scale(self) -> bool:
        """Such a law sees whole grains in each chunk."""
        return self.local_law is not None

    @property
    def has_boundary_terms(self) -> bool:
        return "boundaries" in self.parameters.model_fields

    @property
    def has_densities(self) -> bool:
        return "density_mean" in self.means

    @property
    def snapshot_fields(self) -> dict[str, Quantity]:
        return {**TENSORS, **(SLIP_FIELDS if self.slips else {}), **self.fields}

    @property
    def twin_fields(self) -> dict[str, Quantity]:
        return {**TWIN_FIELDS, **self.twinning.fields} if self.twinning else {}

    def family_parameters(self, group: str) -> type[Section]:
        """`group` is one of FAMILY_GROUPS."""
        families = self.parameters.model_fields.get(group)
        return get_args(families.annotation)[1] if families else Section

    def cost_of(self, size: Size, model: Section) -> Cost:
        if self.cost is None:
            return Cost(8 * (len(self.fields) + 1) * (size.systems + size.twins) * size.cells)
        return self.cost(size, self.options_of(model))

    def options_of(self, model: Section) -> Section:
        return self.options.model_construct(**_given(self.options, model))

    def parameters_of(self, material: Any) -> Section:
        """Its own keys of the material, with their defaults."""
        keys, missing = _given(self.parameters, material), _missing(self.parameters, material)
        for group in FAMILY_GROUPS:
            if group not in keys:
                continue
            of_family, families = self.family_parameters(group), getattr(material, group).items()
            keys[group] = {name: _given(of_family, family) for name, family in families}
            missing += [f"{group}.{name}.{key}" for name, each in families for key in _missing(of_family, each)]
        if self.slips and not material.slip_families:
            missing.append("slip_families")
        if missing:
            raise InputError(f"the law {self.name} needs {', '.join(missing)}; add them, or choose another model.law")
        return validate(self.parameters, keys, Path())

    def make(self, sample: Sample, material: Section, model: Section) -> Law:
        named = self.equations
        if self.twinning and sample.twins:
            named = (sample.twins.slip_inside and self.twinning.reorienting) or self.twinning.equations
        equations = pkgutil.resolve_name(named) if isinstance(named, str) else named
        return equations(sample, self.parameters_of(material), self.options_of(model))


def _given(wanted: type[Section], section: Section) -> dict[str, Any]:
    return {key: value for key in wanted.model_fields if (value := getattr(section, key)) is not None}


def _missing(wanted: type[Section], section: Section) -> list[str]:
    return [key for key, field in wanted.model_fields.items() if field.is_required() and getattr(section, key) is None]
