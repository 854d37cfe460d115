"""The r-value of a sheet: its plastic strain in width over that in thickness. docs/errors.md defines it."""

import numpy as np

from cddstudy.analysis.estimate import Estimate
from cddstudy.analysis.strength import Level, Strength
from cddstudy.planning.study import Index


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
