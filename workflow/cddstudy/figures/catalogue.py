"""Which figures a study gets. This follows from its cases and its sweep alone, and needs no results."""

from dataclasses import dataclass
from pathlib import Path

from cddfft.schema.load import Cycles, Hold, legs_of
from cddfft.schema.microstructure import Multilayer

from cddstudy.calibration.plan import Calibration
from cddstudy.naming import quantity
from cddstudy.study import SEED, SIZE, Axis, Study, first_strain

FORMATS = ("png", "pdf", "csv")
FIGURES = Path("reports/figures")
PROFILE_FIELDS = ("slip_rate", "density", "gnd_density", "back_stress", "friction_stress", "effective_stress")
MOST_PANELS = 8
_PROFILES = (
    "Slip rate, total and GND density, back stress, friction stress and effective stress across the layers, for the "
    "system that slips most. Its layer lies between the dotted lines, and signs are those of positive slip."
)


@dataclass(frozen=True)
class Entry:
    stem: str
    drawer: str  # module and function
    title: str
    caption: str
    paper: int | None = None  # its counterpart in Luo and Zaiser
    axis: Axis | None = None

    def files(self, folder: Path = FIGURES) -> list[Path]:
        return [folder / f"{self.stem}.{suffix}" for suffix in FORMATS]


def main_axis(study: Study) -> Axis | None:
    """The axis whose values a figure sets side by side."""
    return study.axis(SIZE) or next(iter(study.other_axes), None)


def _has(study: Study, *fields: str) -> bool:
    """Whether all cases keep these fields."""
    return all(
        set(fields) <= set(c.case.output.fields or ()) or c.case.output.fields is None for c in study.cases.values()
    )


def _reverses(study: Study) -> bool:
    case = study.focus_case
    strains = [leg.strain for leg in legs_of(case.load) if hasattr(leg, "strain")]
    rates = {
        max((r or 0 for row in step.F_rate_per_s for r in row), key=abs) > 0
        for step in case.load
        if step.type == "general"
    }
    turns = bool(strains) and not rates and strains[-1] != first_strain(case)
    return turns or len(rates) > 1 or any(isinstance(step, Cycles) for step in case.load)


def _curve_entries(study: Study, layered: bool) -> list[Entry]:
    axis, name = main_axis(study), study.folder
    swept = axis.key.lower() if axis else ""
    paper = (2 if layered else 7) if swept == SIZE else 8 if "texture" in swept else 9 if "aspect" in swept else None
    bands = " Lines are means over the seeds, and bands one standard deviation." if study.axis(SEED) else ""
    local = " The dashed line is the local model, without transport or back stress." if swept == SIZE else ""
    rows = (
        f" Up to {MOST_PANELS} combinations of the other axes are drawn; the CSV has all."
        if len(study.other_axes) > (swept != SIZE)
        else ""
    )
    density = "mean dislocation density" + ("" if swept == SIZE else " by slip family")
    caption = f"Cauchy stress and, for the dislocation laws, {density} against engineering strain.{local}{bands}{rows}"
    entries = [Entry(f"{name}_curves", "curves.stress_and_density", "Stress and density", caption, paper)]
    if _reverses(study) or any(isinstance(step, Hold) for step in study.focus_case.load):
        title = "Hysteresis" if _reverses(study) else "Relaxation"
        caption = f"Stress against strain, and stress and strain against time.{local}{bands}{rows}"
        entries.append(Entry(f"{name}_{title.lower()}", "curves.history", title, caption))
    if study.axis(SIZE):
        caption = (
            "Flow stress against grain size d (left), and its excess over the local model at the same strain on "
            "logarithmic axes (right). Lines are the Hall-Petch fits with that σ0, where the data support one." + rows
        )
        entries.append(
            Entry(f"{name}_hall_petch", "trends.hall_petch", "Hall-Petch plots", caption, 3 if layered else 7)
        )
    for other in study.other_axes:
        words = quantity(other.key)[0]
        exponent = " The right panel has the Hall-Petch exponent, with one standard error." if study.axis(SIZE) else ""
        bars = " Bars are one standard deviation over the seeds." if study.axis(SEED) else ""
        caption = f"Flow stress against {words}.{exponent}{bars}"
        entries.append(
            Entry(
                f"{name}_flow_stress_by_{other.name}", "trends.flow_stress", f"Effect of {words}", caption, None, other
            )
        )
    return entries


def catalogue(study: Study) -> list[Entry]:
    name, axis, focus = study.folder, main_axis(study), study.cases[study.focus]
    layered = all(isinstance(case.case.microstructure, Multilayer) for case in study.cases.values())
    shown = f" Case: {study.label(study.focus)}." if study.axes else ""
    curves = _curve_entries(study, layered)
    if layered:
        caption = "One period of the multilayer, with each layer's unit cell and Bunge angles."
        entries = [Entry(f"{name}_layers", "layers.schematic", "Layers and orientations", caption, 1), *curves]
        if _has(study, "slip", *PROFILE_FIELDS) and all(
            c.case.model.law.startswith("cdd") for c in study.cases.values()
        ):
            entries.append(
                Entry(
                    f"{name}_profiles", "layers.profiles_by_strain", "Profiles at each snapshot", _PROFILES + shown, 4
                )
            )
            for each in (each for each in study.axes if each.key.lower() != SEED):
                title, paper = f"Profiles by {quantity(each.key)[0]}", 5 if each.key.lower() == SIZE else None
                entries.append(
                    Entry(f"{name}_profiles_by_{each.name}", "layers.profiles_by_axis", title, _PROFILES, paper, each)
                )
        return entries
    caption = (
        "Grains, coloured by the crystal direction along the load, and equal-area pole figures of (0001), or of {001} "
        "in a cubic lattice. A 3D sample is cut at its middle."
    )
    entries = [
        Entry(f"{name}_microstructure", "grains.microstructures", "Microstructure and texture", caption, 6),
        *curves,
    ]
    if _has(study, "F", "P"):
        caption = (
            "Von Mises stress, von Mises logarithmic strain and, for the dislocation laws, total density at the end of "
            "the load, on the undeformed grid. Each row has one scale, from the 0.5th to the 99.5th percentile."
        )
        entries.append(Entry(f"{name}_maps", "maps.final_fields", "Fields", caption, 10, axis))
        if min(focus.shape) > 1:
            title = "Sections through the middle"
            entries.append(Entry(f"{name}_sections", "maps.sections", title, caption + shown))
    return entries


def calibration_entry(calibration: Calibration) -> Entry:
    caption = "Measured points and fitted curves (left), and fitted minus measured stress (right)."
    return Entry(f"{calibration.folder}_calibration", "calibration.curves", "Measured and fitted curves", caption)
