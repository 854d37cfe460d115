"""Claims on the Hall-Petch exponent, on the pile-ups behind it, and on the filter."""

import numpy as np
import pandas as pd
from cddfft.crystal.rotations import matrix_from_euler

from cddstudy.findings.evidence import Finding, is_layered, last_strain, last_stress
from cddstudy.multilayer import leading_system
from cddstudy.results import Results
from cddstudy.study import SIZE, Index

_PILE_UP_FIELDS = {"slip", "density", "gnd_density", "back_stress"}


def _fits(results: Results, index: Index) -> pd.DataFrame:
    """By baseline, at the largest strain."""
    where = {axis.name: number for axis, number in zip(results.study.axes, index, strict=True)}
    return results.fits_at(results.study.fit_strains[-1], where).set_index("baseline")


def _first(usable: list[Results], layered: bool, sized: bool) -> Results | None:
    fitting = (r for r in usable if is_layered(r.study.focus_case) == layered and (r.study.axis(SIZE) or not sized))
    return min(fitting, key=lambda results: len(results.study.other_axes), default=None)


def exponents(usable: list[Results]) -> list[Finding]:
    claims = [
        (True, "The multilayer's Hall-Petch exponent is between 0.8 and 0.85.", 0.8, 0.85),
        (False, "The polycrystal's Hall-Petch exponent is close to 0.8.", 0.75, 0.85),
    ]
    found = []
    for layered, claim, low, high in claims:
        criterion = (
            "At the largest strain, with σ0 from the local model there, "
            f"δ is within two standard errors of {low:g} to {high:g}."
        )
        finding = Finding(claim, criterion)
        if results := _first(usable, layered, sized=True):
            fits = _fits(results, results.study.focus)
            exponent, error = fits.loc["local_flow", ["exponent", "exponent_se"]]
            others = [
                f"{value:.2f}" if np.isfinite(value) else "no fit"
                for value in fits["exponent"][["local_yield", "free"]]
            ]
            ours = (
                f"δ = {exponent:.3f} ± {error:.3f} at {last_strain(results)} strain "
                f"({others[0]} with σ0 at the local yield stress, {others[1]} with σ0 free)."
            )
            finding = finding.judged(results, ours, low - 2 * error <= exponent <= high + 2 * error, exponent, error)
        found.append(finding)
    return found


def pile_ups(usable: list[Results]) -> list[Finding]:
    back = Finding("The mean back stress in the soft layer is 2 η_D μ b / d.", "Within 10%, at the end of the load.")
    stored = Finding("The layer stores the GND density 2 γ / (b d).", "Within 10%, with γ the layer's mean slip.")
    fraction = Finding("At the boundary practically all dislocations are GNDs.", "Over 90% in the cells next to it.")
    results = _first(usable, layered=True, sized=False)
    if results is None or not set(results.study.focus_case.output.fields or _PILE_UP_FIELDS) >= _PILE_UP_FIELDS:
        return [back, stored, fraction]
    planned = results.study.cases[results.study.focus]
    if not results.has(planned):
        return [finding.judged(results, "", False, np.nan) for finding in (back, stored, fraction)]
    material, size = planned.case.material, 1e-6 * (planned.case.microstructure.grain_size_um or np.nan)
    with results.open(planned) as result:
        layer, system = leading_system(result)
        state = result.isel(snapshot=-1, x=0, z=0, system=system).isel(y=result["grain"].values.ravel() == layer).load()
    burgers = 1e-9 * material.systems.each(lambda family: family.burgers_nm)[system]
    normal = material.systems.normal[system] @ matrix_from_euler(state["euler_angles"].values[layer])
    sine, where = (
        np.sqrt(1 - normal[1] ** 2),
        f"{state['system'].item()}, d = {1e6 * size:g} µm, {100 * float(state['snapshot_strain']):g}% strain",
    )

    ours, paper = (
        float(abs(state["back_stress"]).mean()) / 1e6,
        2e3 * (material.back_stress_factor or 0) * (material.shear_modulus_GPa or 0) * burgers / size,
    )
    text = (
        f"{ours:.1f} MPa against {paper:.1f} MPa ({where}). With the factor sin θ = {sine:.2f} "
        f"of the inclined slip plane, the formula gives {sine * paper:.1f} MPa."
    )
    back = back.judged(results, text, abs(ours - paper) <= 0.1 * paper, ours)

    slip = np.abs(state["slip"].values)
    ours, paper = float(state["gnd_density"].mean()), 2 * slip.mean() / (burgers * size)
    text = (
        f"{ours / 1e14:.2f} against {paper / 1e14:.2f} × 10¹⁴ m⁻². With sin θ and the peak slip, "
        f"the formula gives {2e-14 * slip.max() * sine / (burgers * size):.2f}."
    )
    stored = stored.judged(results, text, abs(ours - paper) <= 0.1 * paper, ours)

    ours = float((state["gnd_density"] / state["density"])[[0, -1]].mean())
    return [back, stored, fraction.judged(results, f"{ours:.1%} ({where}).", ours > 0.9, ours)]


def _filter_series(results: Results) -> dict[float, Index]:
    """The cases along the axis that changes the filter, by its width. The sharp gradient counts as width 0."""
    for axis in results.study.other_axes:
        models = {index: results.study.cases[index].case.model for index in results.study.along(axis)}
        series = {
            m.filter_width_cells * (m.gradient == "filtered"): index for index, m in models.items() if m.law == "cdd"
        }
        if len(series) > 1:
            return dict(sorted(series.items()))
    return {}


def filter_width(usable: list[Results]) -> list[Finding]:
    found = []
    for layered, sample in ((True, "multilayer"), (False, "polycrystal")):
        finding = Finding(
            f"The {sample}'s response does not depend on the filter width.",
            "The flow stress varies by under 2% over the widths, with the sharp gradient as width 0.",
        )
        for results in (r for r in usable if is_layered(r.study.focus_case) == layered):
            if series := _filter_series(results):
                stresses = np.array([last_stress(results, index) for index in series.values()])
                spread = np.ptp(stresses) / stresses.max()
                ours = (
                    f"{', '.join(f'{stress:.0f}' for stress in stresses)} MPa "
                    f"for λ = {', '.join(f'{width:g}' for width in series)} "
                    f"cells at {last_strain(results)} strain "
                    f"and d = {results.study.focus_case.microstructure.grain_size_um} µm: a spread of {spread:.1%}."
                )
                if results.fits is not None:
                    values = [_fits(results, index).loc["local_flow", "exponent"] for index in series.values()]
                    ours += f" δ = {', '.join(f'{value:.2f}' if np.isfinite(value) else 'no fit' for value in values)}."
                finding = finding.judged(results, ours, spread < 0.02, *stresses)
                break
        found.append(finding)
    return found
