"""The limits of the model and of its materials, which studies and designs both state."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from cddfft.cases.material import load_material
from cddfft.cases.validity import validity_of

from cddstudy.cases.caveat import Caveat
from cddstudy.cases.planned_case import PlannedCase

LOCAL_FOREST = (
    "Under `model.forest: local` the stress keeps changing as the grid is refined, so a change from half the "
    "resolution is only a lower bound of the grid error. `forest: grain` converges."
)
UNCALIBRATED_MG = (
    "The dislocation parameters of `mg` are not calibrated, and give yield stresses far above measured ones."
)


def lacking_twins(share: float, where: str) -> Caveat:
    text = (
        f"The material has no twins, but the load favours {{10-12}} twinning in up to {share:.0%} "
        f"of the volume{where}. Real hexagonal metals twin there unless their grains are very fine, and are then "
        "weaker than computed. Add `twin_families`, such as those of `az31`."
    )
    return Caveat(text, "lacking twins", share)


def model_notes(cases: Sequence[PlannedCase], grid_checked: bool) -> Iterator[str]:
    # A calibration takes the place of what its start says of itself.
    as_given = [phase for each in cases for phase in each.case.each_phase if phase.name not in each.fitted]
    if any(planned.case.has_sliding for planned in cases):
        yield "Samples are periodic. Sliding is smeared over each grain, so maps show no offsets."
    else:
        yield "Samples are periodic. There is no grain boundary sliding."
    if any(planned.case.phases for planned in cases):
        yield (
            "Phases are bonded perfectly and start free of stress. To slip, a boundary between two phases is like "
            "any other grain boundary."
        )
    if any(planned.case.slips_in_twins for planned in cases):
        yield "A twin is a share of a cell, with its own lattice. It needs no nucleation, and does not twin again."
    if any(planned.case.unturned_twins for planned in cases):
        yield "Twins without `slips_inside` are only a shear, which serves yield and the first few percent."
    ranges = ((phase.material.name or phase.name, validity_of(phase)) for phase in as_given)
    yield from dict.fromkeys(f"{name}: {validity.note}" for name, validity in ranges if validity and validity.note)
    if grid_checked and any((c.case.model.law, c.case.model.gradient) == ("cdd", "filtered") for c in cases):
        yield "The filter is counted in cells, so the change from half the resolution includes that of a wider filter."
    if any(planned.fitted for planned in cases) or any(phase.material.calibration for phase in as_given):
        yield "The material is fitted, for the calibration's `model`. The errors leave out those of its parameters."
    unfitted = [each.material.name for each in as_given if each.law.has_densities and not each.material.calibration]
    if load_material("mg", Path()).name in unfitted:
        yield UNCALIBRATED_MG
    if any((c.case.model.law, c.case.model.forest) == ("cdd", "grain") for c in cases):
        yield (
            "`forest: grain` averages the excess density over each grain. It is cddfft's closure, and not the printed "
            "equations of Luo and Zaiser."
        )
