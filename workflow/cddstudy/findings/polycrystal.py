"""Claims on texture and grain shape."""

from collections.abc import Callable

import numpy as np
from cddfft import derived
from cddfft.schema.case import Case

from cddstudy.findings.evidence import Finding, at, last_strain, last_stress
from cddstudy.results import Results
from cddstudy.study import Index


def _pair(
    usable: list[Results], kind: Callable[[Case], str], first: str, second: str
) -> tuple[Results, Index, Index] | None:
    """Two cases of these kinds that lie on one axis of a study, and so differ in nothing else."""
    for results in usable:
        for axis in results.study.other_axes:
            kinds = {kind(results.study.cases[index].case): index for index in reversed(results.study.along(axis))}
            if first in kinds and second in kinds:
                return results, kinds[first], kinds[second]
    return None


def _texture_kind(case: Case) -> str:
    texture = getattr(case.microstructure, "texture", None)
    if texture is None or texture.type != "basal":
        return texture.type if texture else ""
    return "along" if texture.axis == getattr(case.load[0], "axis", None) else "across"


def _texture_findings(kind: str, pair: tuple[Results, Index, Index] | None) -> list[Finding]:
    name = f"A basal texture, with c {kind} the load{' as the paper words it' * (kind == 'along')},"
    yielding = Finding(
        f"{name} raises the yield stress.", "The 0.2% offset stress is above that of the random texture."
    )
    hardening = Finding(
        f"{name} reduces hardening.",
        "The stress gained from that yield to the largest strain is below that of the random texture.",
    )
    families = Finding(
        f"{name} moves storage from basal to prismatic systems, and pyramidal activity stays low.",
        "Less basal and more prismatic density than with the random texture, and a pyramidal share under 20%.",
    )
    if pair is None:
        return [yielding, hardening, families]
    results, *indices = pair
    parts = [at(results, index) for index in indices]
    basal, random = (float(part["yield_stress"]) / 1e6 for part in parts)
    yielding = yielding.judged(results, f"{basal:.0f} against {random:.0f} MPa.", basal > random, basal, random)
    basal, random = last_stress(results, indices[0]) - basal, last_stress(results, indices[1]) - random
    ours = f"{basal:.0f} against {random:.0f} MPa up to {last_strain(results)} strain."
    hardening = hardening.judged(results, ours, basal < random, basal, random)
    if "density_mean" not in results.data:
        return [yielding, hardening, families.judged(results, "", False, np.nan)]
    density = np.array([part["density_mean"].sel(family=["basal", "prismatic", "pyramidal"]).values for part in parts])
    textured, untextured = gains = (density[:, -1] - density[:, 0]) / 1e14
    ours = "Gain in basal, prismatic and pyramidal density: {} against {} × 10¹⁴ m⁻².".format(
        *(", ".join(f"{value:.1f}" for value in gain) for gain in gains)
    )
    agrees = (
        textured[0] < untextured[0] and textured[1] > untextured[1] and (gains[:, 2] < 0.2 * gains.sum(axis=1)).all()
    )
    return [yielding, hardening, families.judged(results, ours, agrees, *gains.ravel())]


def texture(usable: list[Results]) -> list[Finding]:
    return [
        finding
        for kind in ("across", "along")
        for finding in _texture_findings(kind, _pair(usable, _texture_kind, kind, "random"))
    ]


def _shape_kind(case: Case) -> str:
    if case.microstructure.type != "voronoi":
        return ""
    ratios = {
        axis: ratio
        for axis, ratio, cells in zip(
            "xyz", case.microstructure.aspect_ratio, case.microstructure.tessellated, strict=True
        )
        if cells > 1
    }
    if len(set(ratios.values())) < 2:
        return "equiaxed"
    return "along" if ratios.get(getattr(case.load[0], "axis", "")) == max(ratios.values()) else "across"


def elongation(usable: list[Results]) -> list[Finding]:
    found = []
    for kind in ("along", "across"):
        claim = f"Elongated grains, loaded {kind} their long axis, are stronger than equiaxed ones of the same area."
        finding = Finding(claim, "The flow stress at the largest strain is higher.")
        if pair := _pair(usable, _shape_kind, kind, "equiaxed"):
            results, *indices = pair
            elongated, equiaxed = (last_stress(results, index) for index in indices)
            gain = elongated / equiaxed - 1
            ours = f"{elongated:.0f} against {equiaxed:.0f} MPa at {last_strain(results)} strain ({gain:+.1%})."
            finding = finding.judged(results, ours, elongated > equiaxed, elongated, equiaxed)
        found.append(finding)
    return found


def interior_stress(usable: list[Results]) -> Finding:
    criterion = "The mean von Mises stress is higher away from the boundaries than in the cells next to them."
    finding = Finding("Stresses tend to be higher in the grain interiors.", criterion)
    for results in usable:
        planned, case = results.study.cases[results.study.focus], results.study.focus_case
        if case.microstructure.type == "voronoi" and case.output.fields is None and results.has(planned):
            with results.open(planned) as result:
                grain, deformation, first_piola = result["grain"].values, result["F"][-1].values, result["P"][-1].values
            stress = derived.equivalent_stress(derived.cauchy_stress(deformation, first_piola)) / 1e6
            edge = np.any([np.roll(grain, shift, axis) != grain for shift in (1, -1) for axis in range(3)], axis=0)
            inside, outside = (stress[cells].mean() if cells.any() else np.nan for cells in (~edge, edge))
            ours = f"{inside:.0f} against {outside:.0f} MPa at d = {case.microstructure.grain_size_um:g} µm."
            return finding.judged(results, ours, inside > outside, inside, outside)
    return finding
