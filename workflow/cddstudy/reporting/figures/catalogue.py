"""Which figures a config gets. This follows from its cases and its sweeps alone, and needs no results."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from cddfft.mechanics.load_path import load_path
from cddfft.schema.load import Hold
from cddfft.schema.microstructure import Multilayer

from cddstudy.planning.asymmetry import mirrored_pairs
from cddstudy.planning.calibration import Calibration
from cddstudy.planning.config import Config
from cddstudy.planning.design import Design
from cddstudy.planning.naming import quantity
from cddstudy.planning.paper import compared_samples, papers_studies
from cddstudy.planning.study import SEED, SIZE, Axis, Study

FORMATS = ("png", "pdf", "csv")
FIGURES = Path("reports/figures")
PROFILE_FIELDS = ("slip_rate", "density", "gnd_density", "back_stress", "friction_stress", "effective_stress")
MOST_PANELS = 8
# Every stem that this module makes, or that an earlier release made.
STEMS = (
    r"readings-(size-effect|boundary-profiles)|.+_(layers|microstructure|curves|hysteresis|relaxation|hall_petch"
    r"|hall_petch_yield|tension_compression|flow_stress_by_.+|profiles|profiles_by_.+|maps|sections|calibration"
    r"|calibration_yield|twins|boundaries|sheet|rate_sensitivity|families|grain_sizes|pole_figures"
    r"|search_(history|trade_off|influence|winners))"
)


@dataclass(frozen=True)
class Entry:
    stem: str
    drawer: str  # module and function
    title: str
    paper: int | None = None  # its counterpart in Luo and Zaiser
    axis: Axis | None = None

    def files(self, folder: Path = FIGURES) -> list[Path]:
        return [folder / f"{self.stem}.{suffix}" for suffix in FORMATS]


def main_axis(study: Study) -> Axis | None:
    """The axis whose values a figure sets side by side."""
    return study.axis(SIZE) or next(iter(study.other_axes), None)


def _has(study: Study, *fields: str) -> bool:
    """Whether all cases keep these fields."""
    return all(set(fields) <= set(planned.case.stored_fields) for planned in study.cases.values())


def _curve_entries(study: Study, layered: bool) -> list[Entry]:
    axis, case, path = main_axis(study), study.focus_case, load_path(study.focus_case)
    swept = axis.key.lower() if axis else ""
    paper = (2 if layered else 7) if swept == SIZE else 8 if "texture" in swept else 9 if "aspect" in swept else None
    dislocations = any(planned.case.law.has_densities for planned in study.cases.values())
    entries = [Entry("curves", "curves.stress_and_density", "Stress and density" if dislocations else "Stress", paper)]
    if study.has_twins:
        entries.append(Entry("twins", "curves.twin_fraction", "Twins"))
    if study.has_capacity or study.has_sliding:
        entries.append(Entry("boundaries", "curves.boundaries", "What the boundaries do"))
    plastic = (planned.case for planned in study.cases.values() if planned.case.law.slips)
    if any(each.has_twins or len(each.material.slip_families) > 1 for each in plastic):
        entries.append(Entry("families", "families.shares", "Slip and twin families"))
    if path.reverses or path.changes_component:
        entries.append(Entry("hysteresis", "curves.history", "Hysteresis" if path.reverses else "Load history"))
    elif any(isinstance(step, Hold) for step in case.load):
        entries.append(Entry("relaxation", "curves.history", "Relaxation"))
    if study.axis(SIZE):
        entries += [
            Entry("hall_petch_yield", "size_effect.at_plastic_strains", "Hall-Petch plot"),
            Entry("hall_petch", "size_effect.at_total_strains", "Size effect at total strains", 3 if layered else None),
        ]
    entries += [
        Entry(f"flow_stress_by_{other.name}", "trends.flow_stress", f"Effect of {quantity(other.key)[0]}", None, other)
        for other in study.other_axes
    ]
    if mirrored_pairs(study):
        entries.append(Entry("tension_compression", "trends.asymmetry", "Tension over compression"))
    if study.direction_axis and study.is_sheet:
        entries.append(
            Entry("sheet", "trends.sheet", "Yield stress and r-value by direction", None, study.direction_axis)
        )
    if study.rate_axis:
        entries.append(Entry("rate_sensitivity", "trends.rate_sensitivities", "Rate sensitivity"))
    return entries


def _layer_entries(study: Study) -> list[Entry]:
    entries = [Entry("layers", "layers.schematic", "Layers and orientations", 1), *_curve_entries(study, True)]
    if _has(study, "slip", *PROFILE_FIELDS):
        entries.append(Entry("profiles", "layers.profiles_by_strain", "Profiles across the layers", 4))
        for axis in (axis for axis in study.axes if axis.key.lower() != SEED):
            title, paper = f"Profiles by {quantity(axis.key)[0]}", 5 if axis.key.lower() == SIZE else None
            entries.append(Entry(f"profiles_by_{axis.name}", "layers.profiles_by_axis", title, paper, axis))
    return entries


def _grain_entries(study: Study) -> list[Entry]:
    entries = [Entry("microstructure", "grains.microstructures", "Microstructure and texture", 6)]
    entries += _curve_entries(study, False)
    if study.cases[study.focus].grains > 1:
        entries.append(Entry("grain_sizes", "by_grain.sizes", "Grain sizes"))
    if _has(study, "F", "Fp") and study.focus_case.law.slips:
        entries.append(Entry("pole_figures", "by_grain.pole_figures", "Texture before and after the load"))
    if _has(study, "F", "P"):
        entries.append(Entry("maps", "maps.final_fields", "Fields", 10, main_axis(study)))
        if min(study.cases[study.focus].shape) > 1:
            entries.append(Entry("sections", "maps.sections", "Sections through the middle"))
    return entries


def catalogue(study: Study) -> list[Entry]:
    if not study.figures:
        return []
    layered = all(isinstance(case.case.microstructure, Multilayer) for case in study.cases.values())
    return [
        replace(
            entry,
            stem=f"{study.folder}_{entry.stem}",
            paper=entry.paper if entry.paper in study.paper_figures else None,
        )
        for entry in (_layer_entries if layered else _grain_entries)(study)
    ]


def calibration_entries(calibration: Calibration) -> list[Entry]:
    stem = f"{calibration.folder}_calibration"
    curves = Entry(stem, "calibration.curves", "Measured and fitted curves")
    yields = Entry(f"{stem}_yield", "calibration.yield_stresses", "Measured and computed yield stresses")
    return [curves] * bool(calibration.experiments) + [yields] * bool(calibration.yields)


def design_entries(design: Design) -> list[Entry]:
    titles = {"history": "History of the search", "trade_off": "Trade-off", "influence": "Which variables matter"}
    return [
        Entry(f"{design.folder}_search_{name}", f"design.{name}", title)
        for name, title in (titles | {"winners": "The winners"}).items()
        if name != "trade_off" or len(design.measures) > 1
    ]


def reading_entries(studies: Iterable[Study]) -> list[Entry]:
    """Their stems have no underscore, so that no study's figure can take them."""
    papers = papers_studies(studies)
    layers, entries = compared_samples(papers, "layers"), []
    if layers or compared_samples(papers, "basal"):
        entries.append(Entry("readings-size-effect", "readings.size_effect", "Stress under each reading"))
    if layers and all(_has(sample.study, "slip", *PROFILE_FIELDS) for sample in layers.values()):
        entries.append(Entry("readings-boundary-profiles", "readings.profiles", "Boundary profiles under each reading"))
    return entries


def config_entries(config: Config) -> list[Entry]:
    entries = [entry for study in config.studies.values() for entry in catalogue(study)]
    entries += reading_entries(config.studies.values())
    entries += [entry for design in config.designs.values() for entry in design_entries(design)]
    return entries + [entry for each in config.calibrations.values() for entry in calibration_entries(each)]
