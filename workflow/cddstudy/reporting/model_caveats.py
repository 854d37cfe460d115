"""The limits of the model and of its materials, which studies and designs both state."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from cddfft.cases.material import load_material
from cddfft.mechanics.load_path import first_step
from cddfft.microstructure.sizes import wanted_sizes
from cddfft.schema.crystal import Validity
from cddfft.schema.microstructure import Voronoi

from cddstudy.planning.planned_case import PlannedCase

LOCAL_FOREST = (
    "Under `model.forest: local` the stress keeps changing as the grid is refined, so a change from half the "
    "resolution is only a lower bound of the grid error. `forest: grain` converges."
)
_MOST_NAMED = 4
# Of the volume, in grains outside the material's range of sizes.
_NOTABLE_SHARE = 0.25


def listed(items: Iterable[str], separator: str = ", ") -> str:
    names = list(dict.fromkeys(items))
    return separator.join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)


def lacking_twins(share: float, where: str) -> str:
    return (
        f"The material has no twins, but the load favours {{10-12}} twinning in up to {share:.0%} "
        f"of the volume{where}. Real hexagonal metals twin there unless their grains are very fine, and are then "
        "weaker than computed. Add `twin_families`, or use `az31`."
    )


def _stated_ranges(cases: Iterable[PlannedCase]) -> Iterator[tuple[PlannedCase, Validity]]:
    """Of the cases under a dislocation law. A calibration takes the place of what its start says of itself."""
    for planned in cases:
        if planned.case.law.has_densities and planned.case.material.validity and not planned.calibration:
            yield planned, planned.case.material.validity


def _share_outside(planned: PlannedCase, ends: tuple[float, float]) -> float:
    """Of the volume of a size distribution, with each grain measured as d is."""
    spec = planned.case.microstructure
    if not (isinstance(spec, Voronoi) and spec.size_distribution):
        return 0.0
    volumes = wanted_sizes(spec).volumes
    sizes = (planned.grain_size_um * volumes ** (1 / len(spec.axes))).round(9)
    return float(volumes[(sizes < ends[0]) | (sizes > ends[1])].sum() / volumes.sum())


def outside_validity(cases: Iterable[PlannedCase], owner: str) -> Iterator[str]:
    outside, tails = dict[str, set[float]](), dict[str, set[float]]()
    for planned, validity in _stated_ranges(cases):
        case = planned.case
        size = float(f"{planned.grain_size_um:.4g}") if case.law.has_length_scale else None
        values = {"grain_size_um": size, "temperature_K": case.temperature_K}
        for key, value in (values | {"rate_per_s": getattr(first_step(case), "rate_per_s", None)}).items():
            if (ends := getattr(validity, key)) and value:
                name = case.material.name or "the material"
                text = f"The values of {name} are meant for `{key}` from {ends[0]:g} to {ends[1]:g}"
                if not ends[0] <= value <= ends[1]:
                    outside.setdefault(text, set()).add(value)
                elif key == "grain_size_um" and (share := _share_outside(planned, ends)) > _NOTABLE_SHARE:
                    tails.setdefault(text, set()).add(share)
    for text, found in outside.items():
        yield f"{text}, and {owner} has {listed(f'{value:g}' for value in sorted(found))}."
    for text, found in tails.items():
        yield f"{text}, and {owner} has {'up to ' * (len(found) > 1)}{max(found):.0%} of its volume in other grains."


def model_notes(cases: Sequence[PlannedCase], grid_checked: bool) -> Iterator[str]:
    dislocations = [planned for planned in cases if planned.case.law.has_densities]
    yield "Samples are periodic and have one phase. There is no grain boundary sliding."
    if any(planned.case.has_twins for planned in cases):
        yield "Twins are a shear that does not reorient the lattice, which serves yield and the first few percent."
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
