"""Which figures a study gets. This follows from its cases and its sweep alone, and needs no results."""

from collections.abc import Iterable
from dataclasses import replace

from cddfft.mechanics.load_path import load_path
from cddfft.schema.load import Hold
from cddfft.schema.microstructure import Multilayer

from cddstudy.cases.naming import SEED, SIZE, quantity
from cddstudy.page.entries import Entry
from cddstudy.studies.creep_exponents import exponents_of
from cddstudy.studies.study import Axis, Study

PROFILE_FIELDS = ("slip_rate", "density", "gnd_density", "back_stress", "friction_stress", "effective_stress")
MOST_PANELS = 8


def main_axis(study: Study) -> Axis | None:
    """The axis whose values a figure sets side by side."""
    return study.axis(SIZE) or next(iter(study.other_axes), None)


def keeps_fields(study: Study, *fields: str) -> bool:
    """Whether all cases keep these fields."""
    return all(set(fields) <= set(planned.case.stored_fields) for planned in study.cases.values())


def _sets_only_the_end(study: Study, axis: Axis) -> bool:
    """Stresses are read at fixed strains, so the end of the load has no effect. Its sign has a figure of its own."""
    key = axis.key.lower()
    if key.endswith(".reduction"):
        return True
    return key.endswith(".strain") and len(study.focus_case.load) == 1


def _strength_entries(study: Study) -> list[Entry]:
    case, path = study.focus_case, load_path(study.focus_case)
    dislocations = any(planned.case.law.has_densities for planned in study.cases.values())
    entries = [
        Entry("stress_strain", "stress_strain:of_study", "Stress-strain curves"),
        # Without densities it only repeats the first, but its files are among the released ones.
        Entry("curves", "curves:stress_and_density", "Stress and density", is_in_report=dislocations),
    ]
    if study.has_twins:
        entries.append(Entry("twins", "curves:twin_fraction", "Twins"))
    if study.has_capacity or study.has_sliding:
        entries.append(Entry("boundaries", "curves:boundaries", "What the boundaries do"))
    if any(
        planned.case.has_twins or len(set(planned.case.slip_systems.family)) > 1 for planned in study.cases.values()
    ):
        entries.append(Entry("families", "families:shares", "Slip and twin families"))
    if path.reverses or path.changes_component:
        entries.append(Entry("hysteresis", "curves:history", "Hysteresis" if path.reverses else "Load history"))
    elif any(isinstance(step, Hold) for step in case.load):
        entries.append(Entry("relaxation", "curves:history", "Relaxation"))
    if study.axis(SIZE):
        entries += [
            Entry("hall_petch_yield", "size_effect:at_plastic_strains", "Hall-Petch plot"),
            Entry("hall_petch", "size_effect:at_total_strains", "Size effect at total strains"),
        ]
    entries += [
        Entry(f"flow_stress_by_{other.name}", "trends:flow_stress", f"Effect of {quantity(other.key)[0]}", other)
        for other in study.other_axes
        if not _sets_only_the_end(study, other)
    ]
    if study.mirrored:
        entries.append(Entry("tension_compression", "trends:asymmetry", "Tension over compression"))
    if study.direction_axis and study.is_sheet:
        entries.append(Entry("sheet", "trends:sheet", "Yield stress and r-value by direction", study.direction_axis))
    if study.rate_axis:
        entries.append(Entry("rate_sensitivity", "trends:rate_sensitivities", "Rate sensitivity"))
    return entries


def _curve_entries(study: Study) -> list[Entry]:
    entries = _strength_entries(study) if study.reads_strength else []
    if study.creeps:
        entries.append(Entry("creep", "creep:curves", "Creep curves", main_axis(study)))
        if exponents_of(study):
            entries.append(Entry("creep_rates", "creep:rates", "Least creep rates"))
    if study.focus_case.phases:
        entries.append(Entry("phases", "phases:curves", "Stress, strain and slip by phase"))
    return entries


def _layer_entries(study: Study) -> list[Entry]:
    entries = [Entry("layers", "layers:schematic", "Layers and orientations"), *_curve_entries(study)]
    if keeps_fields(study, "slip", *PROFILE_FIELDS):
        entries.append(Entry("profiles", "layers:profiles_by_strain", "Profiles across the layers"))
        entries += [
            Entry(f"profiles_by_{axis.name}", "layers:profiles_by_axis", f"Profiles by {quantity(axis.key)[0]}", axis)
            for axis in study.axes
            if axis.key.lower() != SEED
        ]
    return entries


def _grain_entries(study: Study) -> list[Entry]:
    entries = [Entry("microstructure", "grains:microstructures", "Microstructure and texture")]
    entries += _curve_entries(study)
    if study.cases[study.focus].grains > 1:
        entries.append(Entry("grain_sizes", "by_grain:sizes", "Grain sizes"))
    if keeps_fields(study, "F", "Fp") and study.focus_case.law.slips:
        entries.append(Entry("pole_figures", "pole_figures:before_and_after", "Texture before and after the load"))
    if keeps_fields(study, "F", "P"):
        entries.append(Entry("maps", "maps:final_fields", "Fields", main_axis(study)))
        if min(study.cases[study.focus].shape) > 1:
            entries.append(Entry("sections", "maps:sections", "Sections through the middle"))
    return entries


def _main_figure(study: Study) -> str:
    """The one that answers the question which the study asks."""
    if study.plastic_works:
        return "yield_locus"
    if not study.reads_strength:
        return "creep_rates" if exponents_of(study) else "creep"
    if load_path(study.focus_case).reverses:
        return "stress_strain"
    if study.axis(SIZE):
        return "hall_petch_yield"
    return "pole_figures" if study.focus_case.load[0].type == "rolling" else "stress_strain"


def compared_studies(studies: Iterable[Study]) -> list[Study]:
    """Those whose curves are drawn together. A single one needs no such figure."""
    drawn = [study for study in studies if study.figures and study.reads_strength]
    return drawn if len(drawn) > 1 else []


def comparison_entries(studies: Iterable[Study]) -> list[Entry]:
    """The stem has no underscore, so that no study's figure can take it."""
    entry = Entry("studies-stress-strain", f"{__package__}.stress_strain:of_studies", "One case of each study")
    return [entry] if compared_studies(studies) else []


def catalogue(study: Study) -> list[Entry]:
    """The main figure comes first. The curves follow, and so take its place if it has nothing to show."""
    if not study.figures:
        return []
    layered = all(isinstance(case.case.microstructure, Multilayer) for case in study.cases.values())
    entries = _layer_entries(study) if layered else _grain_entries(study)
    if study.plastic_works:  # beside it, only the sample is of interest
        entries = [Entry("yield_locus", "locus:loci", "Yield locus"), entries[0]]
    main = _main_figure(study)
    entries.sort(key=lambda entry: (entry.stem != main, entry.stem != "stress_strain"))
    return [
        replace(each, stem=f"{study.folder}_{each.stem}", drawer=f"{__package__}.{each.drawer}") for each in entries
    ]
