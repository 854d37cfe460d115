"""Sections as users write them, where that is more than one model says.

An entry is split between its own model and that of a case, and a material is laid over its `base` before it is
validated. These classes describe such input, and never validate any.
"""

from pathlib import Path
from typing import Annotated, Any, Literal

from cddfft.cases.case import Case
from cddfft.cases.material import SHIPPED, Material
from cddfft.schema.crystal import CoefficientTable
from cddfft.schema.load import LoadStep
from cddfft.schema.section import AsList, NonNegative, Section
from cddfft.schema.table_keys import TableKeys

from cddstudy.analysis.properties import PROPERTIES
from cddstudy.calibration.keys import CalibrationKeys
from cddstudy.calibration.measured_properties import MeasuredKeys
from cddstudy.calibration.measured_yields import FittedYieldFile
from cddstudy.config.whole import ConfigKeys
from cddstudy.design.keys import ConstraintKeys, DesignKeys, ObjectiveKeys
from cddstudy.files.curve_file import CurveFile
from cddstudy.studies.keys import StudyKeys, YieldLocusKeys


class Relations(Section):
    self: NonNegative | None = None
    """This value holds between a system and itself."""
    coplanar: NonNegative | None = None
    """This value holds for two systems that share their plane."""
    collinear: NonNegative | None = None
    """This value holds for two systems that share their direction."""
    semi_collinear: NonNegative | None = None
    """In a hexagonal lattice, this value holds for two systems whose directions have parallel basal parts."""
    orthogonal: NonNegative | None = None
    """In a cubic lattice, this value holds for two systems with perpendicular directions."""
    glissile: NonNegative | None = None
    """In a cubic lattice, this value holds for two systems whose junction lies in one of their planes."""
    non_collinear: NonNegative | None = None
    """This value holds for two systems with different directions."""
    other: NonNegative | None = None
    """This value holds for any pair of systems that is left."""


class _Base(Section):
    base: Material | None = None
    """The material starts from this shipped material or file, and the other keys change it. Without a base, give all
    keys that are required."""


class MaterialKeys(Material, _Base):
    pass


class MaterialFile(MaterialKeys):
    phases: dict[str, Material] | None = None
    """A calibration of several phases writes a material for each of them here. Such a file has no other key."""


class CaseChanges(Case):
    """The keys in which one case differs from another."""


class StudyEntry(Case, StudyKeys):
    pass


class CalibrationEntry(Case, CalibrationKeys):
    pass


class DesignEntry(Case, DesignKeys):
    pass


class CurveEntry(CaseChanges, CurveFile):
    pass


class YieldEntry(CaseChanges, FittedYieldFile):
    pass


class PropertyEntry(CaseChanges, MeasuredKeys):
    pass


class Objective(ObjectiveKeys):
    maximize: str | None = None
    """This is another spelling of `maximise`."""
    minimize: str | None = None
    """This is another spelling of `minimise`."""


_PROPERTY: Any = Literal[tuple(PROPERTIES)]
_SHIPPED: Any = Literal[tuple(sorted(path.stem for path in SHIPPED.glob("*.yaml")))]
# Each type, and what users write for it.
WRITTEN_TYPES: list[tuple[Any, Any]] = [
    (Material, _SHIPPED | Path | MaterialKeys),
    (CoefficientTable, dict[str, dict[str, Relations]]),
    (ObjectiveKeys, Objective),
]
# The types of these keys, in their sections and in all subclasses. The limits on their lengths stay.
WRITTEN_KEYS: dict[type[Section], dict[str, Any]] = {
    ConfigKeys: {
        "defaults": Case,
        "studies": dict[str, StudyEntry],
        "calibrations": dict[str, CalibrationEntry],
        "designs": dict[str, DesignEntry],
    },
    Case: {"load": Annotated[list[LoadStep], AsList]},
    TableKeys: {"where": dict[str, Annotated[list[str | bool], AsList]]},
    StudyKeys: {"yield_locus": YieldLocusKeys | bool},
    CalibrationKeys: {
        "curves": list[CurveEntry],
        "yield_stresses": list[YieldEntry],
        "properties": list[PropertyEntry],
    },
    MeasuredKeys: {"quantity": _PROPERTY},
    DesignKeys: {"load_cases": dict[str, Annotated[list[LoadStep], AsList] | CaseChanges]},
    ObjectiveKeys: dict.fromkeys(("maximise", "minimise"), _PROPERTY | str),
    ConstraintKeys: {"quantity": _PROPERTY | str},
}
