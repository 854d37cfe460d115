"""The limits of the model and of its materials, which studies and designs both state."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from cddfft.cases.material import load_material
from cddfft.cases.validity import validity_of
from cddfft.schema.crystal import Validity

from cddstudy.cases.planned_case import PlannedCase

LOCAL_FOREST = (
    "Under `model.forest: local` the stress keeps changing as the grid is refined, so a change from half the "
    "resolution is only a lower bound of the grid error. `forest: grain` converges."
)


def lacking_twins(share: float, where: str) -> str:
    return (
        f"The material has no twins, but the load favours {{10-12}} twinning in up to {share:.0%} "
        f"of the volume{where}. Real hexagonal metals twin there unless their grains are very fine, and are then "
        "weaker than computed. Add `twin_families`, or use `az31`."
    )


def _stated_ranges(cases: Iterable[PlannedCase]) -> Iterator[tuple[PlannedCase, Validity]]:
    """Of the cases under a dislocation law. A calibration takes the place of what its start says of itself."""
    for planned in cases:
        if (validity := validity_of(planned.case)) and not planned.calibration:
            yield planned, validity


def model_notes(cases: Sequence[PlannedCase], grid_checked: bool) -> Iterator[str]:
    dislocations = [planned for planned in cases if planned.case.law.has_densities]
    if any(planned.case.sliding for planned in cases):
        yield "Samples are periodic and have one phase. Sliding is smeared over each grain, so maps show no offsets."
    else:
        yield "Samples are periodic and have one phase. There is no grain boundary sliding."
    if any(planned.case.slips_in_twins for planned in cases):
        yield "A twin is a share of a cell, with its own lattice. It needs no nucleation, and does not twin again."
    if any(planned.case.unturned_twins for planned in cases):
        yield "Twins without `slips_inside` are only a shear, which serves yield and the first few percent."
    yield from dict.fromkeys(f"{c.case.material.name}: {each.note}" for c, each in _stated_ranges(cases) if each.note)
    if grid_checked and any((c.case.model.law, c.case.model.gradient) == ("cdd", "filtered") for c in cases):
        yield "The filter is counted in cells, so the change from half the resolution includes that of a wider filter."
    if any(planned.calibration or planned.case.material.calibration for planned in cases):
        yield "The material is fitted, for the calibration's `model`. The errors leave out those of its parameters."
    unfitted = [c.case.material.name for c in dislocations if not (c.calibration or c.case.material.calibration)]
    if load_material("mg", Path()).name in unfitted:
        yield "The dislocation parameters of `mg` are not calibrated, and give yield stresses far above measured ones."
    if any((c.case.model.law, c.case.model.forest) == ("cdd", "grain") for c in cases):
        yield (
            "`forest: grain` averages the excess density over each grain. It is cddfft's closure, and not the printed "
            "equations of Luo and Zaiser."
        )
