"""What a test was made for, where that is not its yield stress. Each sentence is about the case in focus."""

from collections.abc import Iterator

import numpy as np
from cddfft.arrays import Array
from cddfft.crystal.rotations import matrix_from_euler
from cddfft.files.remarks import rounded
from cddfft.mechanics.load_path import load_path
from cddfft.postprocessing.by_grain import Grains
from cddfft.postprocessing.deformed_texture import deformed_texture, initial_texture

from cddstudy.analysis.estimate import Estimate
from cddstudy.analysis.pole_density import HEMISPHERE, POLE_FAMILIES, pole_density
from cddstudy.files.curves import in_window
from cddstudy.studies.results import Results


def _in_words(results: Results, by_seed: Array, unit: str = "MPa") -> str:
    error = results.strength.relative_error(results.study.focus) * np.abs(by_seed).max()
    return Estimate.of(np.append(by_seed, np.nan), error).plain(unit)


def _solved(results: Results, name: str) -> Array:
    """By seed, without those that have no result."""
    strength, focus = results.strength, results.study.focus
    return np.asarray(strength.by_seed(name, focus)[strength.solved(focus)])


def _of_the_curve(results: Results) -> Iterator[str]:
    case, stress = results.study.focus_case, _solved(results, "stress") / 1e6
    path, points = load_path(case), results.data["point"].values
    if not case.law.slips:
        yield f"the elastic modulus is {_in_words(results, _solved(results, 'elastic_modulus') / 1e9, 'GPa')}"
    if path.reverses and not path.changes_component:
        low, high = (_in_words(results, extreme(stress, axis=1)) for extreme in (np.nanmin, np.nanmax))
        yield f"the stress swings between {low} and {high}"
    if case.load[-1].type == "hold" and not path.creep_step:
        end = len(path.components)  # the points of a load step run up to its number
        before, after = (_in_words(results, stress[:, np.abs(points - at).argmin()]) for at in (end - 1, end))
        yield f"the last hold takes the stress from {before} to {after}"


def _of_the_texture(results: Results) -> Iterator[str]:
    planned = results.study.cases[results.study.focus]
    if planned.case.load[0].type != "rolling" or planned.case.phases or not results.has(planned):
        return
    with results.open(planned) as result:
        grains = Grains(result)
        final = deformed_texture(grains, 0, results.study.texture_spread)
    if final is None:
        return
    name, normals = next(iter(POLE_FAMILIES[planned.case.lattices.each[0].name].items()))
    before, after = (
        pole_density(matrix_from_euler(texture.euler), texture.weights, normals, HEMISPHERE).max()
        for texture in (initial_texture(grains), final)
    )
    yield f"rolling takes the peak of the {name} pole figure from {before:.1f} to {after:.1f} times random"


def load_sentences(results: Results) -> list[str]:
    study = results.study
    if not results.strength.solved(study.focus).any():
        return []
    label = study.label(study.focus, study.condition_axes, in_full=True)
    found = [*_of_the_curve(results), *_of_the_texture(results)]
    return [f"For {label}, {text}." if label else f"{text[0].upper()}{text[1:]}." for text in found]


def misfit_sentences(results: Results) -> Iterator[str]:
    """Only where it is clear which computed stress belongs to a measured point."""
    study, path = results.study, load_path(results.study.focus_case)
    if len(study.conditions) > 1 or len(path.components) > 1 or not results.strength.solved(study.focus).any():
        return
    strain, stress = (path.sign * _solved(results, name).mean(axis=0) for name in ("strain", "stress"))
    for spec, curve in study.measured_curves:
        at = path.sign * curve.strain
        if (keep := in_window(spec, curve.strain) & (at > 0) & (at <= np.nanmax(strain))).any():
            gaps = (np.interp(at[keep], strain, stress) - path.sign * curve.stress[keep]) / 1e6
            size, side = rounded(np.mean(gaps**2) ** 0.5, 2), "stronger" if gaps.mean() > 0 else "weaker"
            yield f"The model is off by {size} MPa (RMS) from the curve “{curve.label}”, and {side} on average."
