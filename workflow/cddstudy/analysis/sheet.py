"""The r-value of a sheet: its plastic strain in width over that in thickness. docs/errors.md defines it."""

from typing import Any

import numpy as np
from cddfft.arrays import Array
from cddfft.mechanics.load_path import LoadPath
from cddfft.postprocessing.flow_curve import FlowCurve

from cddstudy.analysis.estimate import Estimate
from cddstudy.analysis.strength import Level, Strength
from cddstudy.planning.study import Index


def r_values(
    run: dict[str, Any], path: LoadPath, curve: FlowCurve, stresses: Array, offsets: tuple[float, ...]
) -> Array:
    """At each of the plastic strains `offsets`, where the first loading has the magnitudes `stresses`."""
    if path.sheet is None:
        return np.full(len(offsets), np.nan)
    # The curve has the first row at each of its strains.
    rows = np.searchsorted(np.maximum.accumulate(curve.sign * run["strain"]), curve.strain)
    elastic = stresses / curve.modulus
    width, thickness = (
        np.interp(offsets + elastic, curve.strain, np.log(across.of(run["F_mean"][rows])))
        - ratio * curve.sign * elastic
        for across, ratio in zip(path.sheet, run["lateral_ratios"], strict=True)
    )
    return np.asarray(width / thickness)


def r_value(strength: Strength, index: Index, level: Level) -> Estimate:
    """`level` is a plastic strain. A lateral strain is taken to be as uncertain as the stress, relatively."""
    column, stress = strength.study.plastic_strains.index(level.strain), strength.stress(index, level)
    values, changes = (strength.by_seed(name, index)[:, column] for name in ("r_value", "r_value_grid_change"))
    if not stress or np.isnan(values).all():
        return Estimate()
    r, elastic = np.nanmean(values), 1e6 * stress.value / np.nanmean(strength.by_seed("elastic_modulus", index))
    # The ratio of the elastic strains is that of small strains, which leaves their square open.
    lateral = stress.error / stress.value * (level.strain + elastic) + elastic**2
    return Estimate.of(np.append(values, values[0] - changes[0]), lateral / level.strain * abs(1 + r) * np.hypot(1, r))
