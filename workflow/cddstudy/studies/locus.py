"""The yield locus of a study in the plane of σxx and σyy, and its part of the report."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from cddfft.arrays import Array
from cddfft.files.remarks import counted

from cddstudy.analysis.estimate import LARGE_STRESS_CHANGE, SEEDS, Estimate
from cddstudy.files.paths import LOCUS_FILE, RESULTS, STUDY_FILE
from cddstudy.files.study_file import read_study
from cddstudy.files.tables import write_csv
from cddstudy.page.tables import Cell, Table, number_cell
from cddstudy.studies.keys import ANGLE
from cddstudy.studies.strength import Strength
from cddstudy.studies.study import Axis, Index, Study

# By their angles: those loads that a laboratory runs.
_USUAL = {
    0: "tension along x",
    180: "compression along x",
    90: "tension along y",
    270: "compression along y",
    45: "equibiaxial tension",
}


def angle_axis(study: Study) -> Axis:
    axis = study.axis(ANGLE)
    assert axis is not None
    return axis


def loci_of(study: Study) -> dict[Index, str]:
    """A case of each locus, and its label."""
    return study.apart_from(angle_axis(study))


def _radius(strength: Strength, index: Index, level: int, factor: float = 1.0) -> Estimate:
    """In MPa, times `factor`. `level` is the number of the plastic work."""
    solved, variants = strength.solved(index), 1e-6 * factor * strength.variants_of("locus_stress", index)[:, level]
    if not solved.any() or np.isnan(radii := variants[SEEDS][solved]).any():
        return Estimate()
    between = 1e-6 * factor * strength.by_seed("locus_stress_interpolation_error", index)[solved, level].max()
    return Estimate.of(variants, max(between, strength.relative_error(index) * radii.max()))


def _mean(strength: Strength, name: str, index: Index, level: int) -> float:
    return Estimate.of(strength.variants_of(name, index)[:, level]).value if _radius(strength, index, level) else np.nan


def von_mises_radius(angle: Array) -> Array:
    """For a uniaxial yield stress of 1. The angle is in radians."""
    return np.asarray((1 - np.sin(angle) * np.cos(angle)) ** -0.5)


def locus_points(strength: Strength, start: Index, level: int) -> pd.DataFrame:
    """docs/results.md describes the columns."""
    study, axis = strength.study, angle_axis(strength.study)
    indices, angle = study.along(axis, start), np.radians(axis.values)
    radii = [_radius(strength, index, level) for index in indices]
    flow = np.array([_mean(strength, "locus_flow_angle", index, level) for index in indices])
    radius, isotropic = np.array([each.value for each in radii]), radii[0].value * von_mises_radius(angle)
    cosine, sine = np.cos(angle).round(15) + 0.0, np.sin(angle).round(15) + 0.0
    others = [each for each in study.condition_axes if each is not axis]
    return pd.DataFrame({
        **study.values_at(start, others),
        "plastic_work_MJ_per_m3": study.plastic_works[level],
        "stress_angle_deg": axis.values,
        "stress_xx_MPa": radius * cosine,
        "stress_yy_MPa": radius * sine,
        "uncertainty_MPa": [each.uncertainty if each else np.nan for each in radii],
        "grid_change_MPa": [each.grid_change for each in radii],
        "flow_angle_deg": flow % 360,
        "flow_xx": np.cos(np.radians(flow)),
        "flow_yy": np.sin(np.radians(flow)),
        "plastic_strain": [_mean(strength, "locus_plastic_strain", index, level) for index in indices],
        "von_mises_xx_MPa": isotropic * cosine,
        "von_mises_yy_MPa": isotropic * sine,
    })  # fmt: skip


def locus_table(strength: Strength) -> pd.DataFrame:
    levels = range(len(strength.study.plastic_works))
    return pd.concat(locus_points(strength, start, level) for start in loci_of(strength.study) for level in levels)


def write_locus(study: Study) -> None:
    strength = Strength(study, read_study(RESULTS / study.folder / STUDY_FILE))
    write_csv(RESULTS / study.folder / LOCUS_FILE, locus_table(strength))


def _usual_stresses(strength: Strength, start: Index, level: int) -> dict[str, Estimate]:
    """As magnitudes of the stress along an axis."""
    axis = angle_axis(strength.study)
    cases = dict(zip(axis.values, strength.study.along(axis, start), strict=True))
    return {
        name: _radius(strength, cases[angle], level, 0.5**0.5 if angle % 90 else 1.0)
        for angle, name in _USUAL.items()
        if angle in cases
    }


def locus_summary(strength: Strength) -> Table:
    study, rows = strength.study, []
    for start, label in loci_of(study).items():
        for level, work in enumerate(study.plastic_works):
            stresses = _usual_stresses(strength, start, level)
            cells = [number_cell(each, LARGE_STRESS_CHANGE * each.value, "not reached") for each in stresses.values()]
            rows.append([Cell(label or "the case"), Cell(f"{work:g}", style="number"), *cells])
    header = ["Case", "Plastic work (MJ/m³)", *(f"{name.capitalize()} (MPa)" for name in stresses)]
    return Table("The yield locus under the usual loads, by magnitude", header, rows)


def locus_sentences(strength: Strength) -> list[str]:
    """Of the case in focus."""
    study, sentences = strength.study, []
    tension = study.along(angle_axis(study))[0]
    case = f" ({label})" if (label := loci_of(study)[study.focus]) else ""
    for level, work in enumerate(study.plastic_works):
        pulled, pressed, *_ = _usual_stresses(strength, study.focus, level).values()
        if pulled and pressed:
            strain = 100 * _mean(strength, "locus_plastic_strain", tension, level)
            sentences.append(
                f"At a plastic work of {work:g} MJ/m³{case}, which is {strain:.2g}% of plastic strain in tension "
                f"along x, the stress is {pulled.plain()} MPa in that tension, and {pressed.plain()} MPa in "
                "compression along x."
            )
    return sentences


def locus_warnings(strength: Strength) -> Iterator[str]:
    study = strength.study
    indices = [index for index in study.conditions if strength.solved(index).any()]
    radii = [_radius(strength, index, level) for index in indices for level in range(len(study.plastic_works))]
    if lacking := sum(not each for each in radii):
        yield (
            f"The yield locus lacks {counted(lacking, 'point')}: the load ends before that plastic work, or passes it "
            "in too long a step. Raise `yield_locus.max_strain`, or ask for a larger work if yours is very small."
        )
    changes = [each.grid_change / each.value for each in radii if np.isfinite(each.grid_change)]
    if abs(change := max(changes, key=abs, default=0.0)) > LARGE_STRESS_CHANGE:
        percent = f"{change:+.1%}".replace("-", "−")
        yield (
            f"The grid error is large: the yield locus changes by up to {percent} from half the resolution. Use more "
            "cells to reduce it."
        )
