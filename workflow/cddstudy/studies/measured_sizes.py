"""The grain sizes of a table of yield stresses, as our d."""

from cddfft.microstructure.lengths import INTERCEPT_OVER_SIZE
from cddfft.schema.microstructure import Multilayer, Voronoi

from cddstudy.cases.planned_case import PlannedCase
from cddstudy.files.yield_table import YieldTable, read_yields
from cddstudy.studies.study import Study

# Each measure in words, and over d in 2D and in 3D. docs/calibration.md says where the factors come from.
SIZE_MEASURES = {
    "d": ("our d", 1.0, 1.0),
    "linear_intercept": ("a mean linear intercept", INTERCEPT_OVER_SIZE[2], INTERCEPT_OVER_SIZE[3]),
    "equivalent_diameter": ("the diameter of a circle with the mean grain's area in a section", 1.13, 0.95),
    "sphere_diameter": ("the diameter of a sphere with the mean grain's volume", 1.48, 1.24),
}


def size_factor(table: YieldTable, planned: PlannedCase) -> tuple[float, str]:
    """The table's sizes over the d of this sample, and that in words."""
    spec = planned.case.microstructure
    if table.size_measure is None:
        return 1.0, "Its sizes are taken as our d, since `size_measure` is not set"
    if isinstance(spec, Multilayer) or table.size_measure == "d":
        return 1.0, f"Its sizes are taken as {'the thickness of a layer' if isinstance(spec, Multilayer) else 'our d'}"
    words, flat, solid = SIZE_MEASURES[table.size_measure]
    factor = solid if min(spec.tessellated if isinstance(spec, Voronoi) else planned.shape) > 1 else flat
    return factor, f"Its size is {words}, which is {factor:g} d for equiaxed grains of similar size"


def yield_notes(study: Study) -> list[str]:
    """How each table that the study draws is understood."""
    tables = {spec: read_yields(spec) for spec in study.measured_yields}
    planned = study.cases[study.focus]
    return [
        f"{spec.path.name} is read as {each.read_as}. {size_factor(each, planned)[1]}." for spec, each in tables.items()
    ]
