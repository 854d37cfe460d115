"""What makes two solves the same: their keys, their grains, and the code that can change their numbers."""

import hashlib
from collections.abc import Iterable
from functools import cache
from typing import Any

from cddfft.arrays import Array
from cddfft.cases.case import Case
from cddfft.files.source_digest import digest_of_arithmetic
from cddfft.laws.declaration import FAMILY_GROUPS
from cddfft.laws.registry import LAWS
from cddfft.microstructure.from_file import read_microstructure
from cddfft.microstructure.grains import Microstructure
from cddfft.microstructure.sizes import measured_sizes
from cddfft.microstructure.texture import texture_table
from cddfft.schema.microstructure import FromFile, Voronoi, textures_of
from cddfft.schema.section import Section
from cddfft.schema.sizes import FileSizes
from cddfft.schema.texture import FileTexture

# The keys of the first release that have a default other than null. Any other key counts only away from its
# default, so that a new one renames no solved case and sets no checkpoint aside. This list never grows.
_ALWAYS_COUNTED = frozenset({
    "material", "model", "temperature_K", "numerics", "output", "name", "sources", "slip_families",
    "law", "gradient", "filter_width_cells", "snapshot_strains", "snapshot_times_s",
    "tolerance", "derivative", "step_tolerance", "max_strain_step", "max_iterations", "max_cutbacks",
    "type", "axis", "component", "rate_per_s", "mean_strain", "cycles",
    "grain_size_um", "cells_per_layer", "orientations_deg", "cells", "columnar", "grains", "min_seed_distance",
    "aspect_ratio", "texture", "seed", "spread_deg", "misorientation_deg", "min_grain_cells", "coarsen", "euler_axes",
})  # fmt: skip
# Code that only decides what the keys and the grains are. Those are compared themselves.
_INPUT_CODE = (
    *("cddfft.files", "cddfft.formats", "cddfft.errors", "cddfft.limits", "cddfft.version", "cddfft.arrays"),
    *("cddfft.cases", "cddfft.laws.registry", "cddfft.microstructure.from_file"),
    *("cddfft.schema.keys", "cddfft.schema.paths", "cddfft.schema.section", "cddfft.schema.validation"),
    *("cddfft.schema.file_keys", "cddfft.schema.table_keys", "cddfft.microstructure.texture_file"),
)
_SOLVER = ("cddfft.mechanics.stepping", "cddfft.running.result", "cddfft.schema.crystal", "cddfft.schema.numerics")


def _without_later_defaults(value: Any, dumped: Any) -> Any:
    if isinstance(value, Section):
        fields = type(value).model_fields
        counted = (key for key in dumped if key in _ALWAYS_COUNTED or getattr(value, key) != fields[key].default)
        return {key: _without_later_defaults(getattr(value, key), dumped[key]) for key in counted}
    if isinstance(value, dict) and isinstance(next(iter(value.values()), None), Section):
        return {key: _without_later_defaults(value[key], dumped[key]) for key in dumped}
    return list(map(_without_later_defaults, value, dumped)) if isinstance(value, tuple) else dumped


def _drop_later_values(material: dict[str, Any], case: Case) -> None:
    """Descriptions never count. Nor do the values that `al` and `cu` gained, under the laws that they first served."""
    material.pop("validity", None)
    material.pop("provenance", None)
    gained, law = LAWS["cdd"], case.law
    sections = [("", material, gained.parameters, law.parameters)] + [
        (f"slip_families.{name}.", family, *(each.family_parameters("slip_families") for each in (gained, law)))
        for name, family in material["slip_families"].items()
    ]
    for place, keys, later, read in sections:
        for key in later.model_fields.keys() - read.model_fields.keys() - set(FAMILY_GROUPS):
            if case.material.marks(place + key):
                keys.pop(key, None)


def counted_keys(case: Case) -> dict[str, Any]:
    keys = dict(_without_later_defaults(case, case.to_dict()))
    _drop_later_values(keys["material"], case)
    keys["material"].pop("family_order", None)  # the families themselves stand in that order
    return keys


@cache
def solver_digest(law: str) -> str:
    """Changes with the code that can change the numbers of a solve under this law, and with no other."""
    return digest_of_arithmetic([*_SOLVER, *LAWS[law].modules], [*_INPUT_CODE, "cddfft.schema.microstructure"])


def digest_of_arrays(arrays: Iterable[Array]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(repr(array.shape).encode() + array.tobytes())
    return digest.hexdigest()[:12]


def digest_of_grains(microstructure: Microstructure) -> str:
    return digest_of_arrays([microstructure.grain, microstructure.euler, microstructure.spacing])


@cache
def _builder_digest(generated: bool) -> str:
    generators = () if generated else ("cddfft.microstructure.generated",)
    return digest_of_arithmetic(["cddfft.microstructure.build"], [*_INPUT_CODE, "cddfft.schema.crystal", *generators])


def microstructure_digest(case: Case) -> str:
    """Of the code that makes the grains, and of what the readers found in their files.

    An edit of a reader thus matters only to cases whose files it reads differently.
    """
    spec, found = case.microstructure, ""
    if isinstance(spec, FromFile):
        found = digest_of_grains(read_microstructure(spec, case.material.systems.lattice))
    elif isinstance(spec, Voronoi):
        for texture in (each for each in textures_of(spec).values() if isinstance(each, FileTexture)):
            table = texture_table(texture, case.material.lattice)
            spread = [] if table.reach is None else [table.reach]
            found += digest_of_arrays([table.euler, table.weights, table.turns, *spread])
        if isinstance(spec.size_distribution, FileSizes):
            found += digest_of_arrays(measured_sizes(spec.size_distribution)[:2])
    return _builder_digest(isinstance(spec, Voronoi)) + found
