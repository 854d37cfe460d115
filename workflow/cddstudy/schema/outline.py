"""The headings of docs/keys.md, and the sections that stand under them. Other pages link to these headings."""

from typing import NamedTuple

from cddfft.cases.case import Case, Model, Output
from cddfft.cases.material import Family, TwinFamily
from cddfft.laws.power_law.declaration import SlipCoefficients, TwinCoefficients
from cddfft.schema import crystal, load, sizes, texture
from cddfft.schema.boundaries import Boundaries, Sliding
from cddfft.schema.file_keys import OrientationKeys
from cddfft.schema.microstructure import FromFile, Multilayer, Voronoi
from cddfft.schema.numerics import Numerics
from cddfft.schema.section import Section
from cddfft.schema.table_keys import TableKeys

from cddstudy.analysis.properties import PropertyKeys
from cddstudy.config.whole import ConfigKeys
from cddstudy.design.keys import ConstraintKeys
from cddstudy.files.curve_file import CurveFile
from cddstudy.files.yield_table import YieldFile
from cddstudy.schema import written
from cddstudy.studies.keys import YieldLocusKeys


class Group(NamedTuple):
    heading: str
    text: str
    sections: dict[str, type[Section]]  # by their headings


INTRODUCTION = """\
# Reference of keys

This page lists every key of a config, with its type, its default and its meaning.
[Cases, materials and studies](config.md) explains how the keys work together.
The page is generated from the code by `python -m cddstudy.schema`, so do not edit it.

A key with a dimension has its unit in its name. A *section* holds further keys, and a *mapping* holds names of your
choice. A key with an empty default is optional. A required key may also come from `defaults`, from a sweep, or from
the `base` of a material."""

OUTLINE = [
    Group(
        "Config and studies",
        "A config holds studies, calibrations and designs. Each of them is a case with some further keys.",
        {"Top level": ConfigKeys, "Study": written.StudyEntry, "Yield locus": YieldLocusKeys},
    ),
    Group(
        "Cases",
        "A case is one sample under one load. [The model](model.md) explains the laws and the method.",
        {
            "Case": Case,
            "Model": Model,
            "Numerics": Numerics,
            "Output": Output,
            "Changes to a case": written.CaseChanges,
        },
    ),
    Group(
        "Microstructures",
        "The `type` of `microstructure` chooses one of these sections. See also [grids](input.md), [maps](maps.md) "
        "and [samples of several phases](phases.md).",
        {"Multilayer": Multilayer, "Voronoi": Voronoi, "Microstructure from a file": FromFile},
    ),
    Group(
        "Size distributions",
        "The `type` of `size_distribution` chooses one of these sections. [Grain sizes and "
        "textures](microstructures.md) explains them.",
        {
            "Log-normal sizes": sizes.LogNormal,
            "Bimodal sizes": sizes.Bimodal,
            "Size gradient": sizes.SizeGradient,
            "Listed sizes": sizes.ListedSizes,
            "Sizes from a file": sizes.FileSizes,
        },
    ),
    Group(
        "Textures",
        "The `type` of a texture chooses one of these sections. A component of a mixture has the keys of its own "
        "`type`, and a `fraction`.",
        {
            "Random texture": texture.RandomTexture,
            "Basal texture": texture.BasalTexture,
            "Fibre texture": texture.FibreTexture,
            "Texture from a file": texture.FileTexture,
            "Mixture": texture.Mixture,
            "Component of a mixture": texture.MixturePart,
        },
    ),
    Group(
        "Load steps",
        "The `type` of each step of `load` chooses one of these sections. [Rolling, creep and yield loci](loads.md) "
        "have a page of their own.",
        {
            "Uniaxial": load.Uniaxial,
            "Shear": load.Shear,
            "Cycles": load.Cycles,
            "Hold": load.Hold,
            "Rolling": load.Rolling,
            "Creep": load.Creep,
            "Biaxial": load.Biaxial,
            "General": load.General,
            "Frame of a general step": load.Turn,
            "Every load step": load.AnyStep,
        },
    ),
    Group(
        "Materials",
        "A material holds the values of all laws, and a law requires only its own. The symbols are those of [the "
        "model](model.md), of [twinning](twinning.md) and of [grain boundaries](boundaries.md).",
        {
            "Material": written.MaterialKeys,
            "Stiffness": crystal.Stiffness,
            "Slip family": Family,
            "Twin family": TwinFamily,
            "System": crystal.System,
            "Power law of slip": SlipCoefficients,
            "Power law of twins": TwinCoefficients,
            "Boundaries": Boundaries,
            "Sliding": Sliding,
            "Relations": written.Relations,
            "Family order": crystal.FamilyOrder,
            "Validity": crystal.Validity,
            "Material file": written.MaterialFile,
        },
    ),
    Group(
        "Measurements and tables",
        "These keys say how a file is read. A column is given by its name, or by its number from 1. "
        "A [unit](tables.md#units) may have any usual spelling. "
        "[Tables](tables.md) and [measured curves](curves.md) describe the files.",
        {
            "Measured curve": CurveFile,
            "Table of yield stresses": YieldFile,
            "Every file of orientations": OrientationKeys,
            "Every table": TableKeys,
        },
    ),
    Group(
        "Calibrations",
        "[Calibration](calibration.md) explains the fit. It needs at least one of `curves`, `yield_stresses` and "
        "`properties`.",
        {
            "Calibration": written.CalibrationEntry,
            "Curve to fit": written.CurveEntry,
            "Yield stresses to fit": written.YieldEntry,
            "Property to fit": written.PropertyEntry,
        },
    ),
    Group(
        "Designs",
        "[Design](design.md) explains the search, and [Stresses and errors](errors.md) defines the properties.",
        {
            "Design": written.DesignEntry,
            "Objective": written.Objective,
            "Constraint": ConstraintKeys,
            "Every property": PropertyKeys,
        },
    ),
]
# What a table cannot say.
NOTES: dict[type[Section], str] = {
    written.CaseChanges: "Any key of the case may also be written with dots, as in `microstructure.grain_size_um: 3`.",
    written.Relations: (
        "A table of coefficients is `{slipping family: {forest family: {relation: value}}}`. "
        "A pair of systems takes the first of these relations that applies and is given."
    ),
}
