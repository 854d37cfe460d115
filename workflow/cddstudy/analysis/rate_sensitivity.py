"""m = ∂ ln σ / ∂ ln ε̇, from a sweep over the rate."""

import numpy as np

from cddstudy.analysis.estimate import Estimate
from cddstudy.analysis.strength import Level, Strength
from cddstudy.planning.study import Index


def rate_sensitivity(strength: Strength, index: Index, level: Level) -> Estimate:
    """The slope of a line through ln σ against ln ε̇, seed by seed, over the rates of the case `index`."""
    axis = strength.study.rate_axis
    assert axis is not None
    indices = strength.study.along(axis, index)
    stresses = [strength.stress(each, level) for each in indices]
    if not all(stresses) or not all(strength.has_yielded(each, level) for each in indices):
        return Estimate()
    rates = np.log(axis.values) - np.log(axis.values).mean()
    weights, logarithms = rates / (rates @ rates), np.log([stress.value for stress in stresses])
    misfit = logarithms - logarithms.mean() - (weights @ logarithms) * rates
    from_misfit = np.sqrt(misfit @ misfit / max(len(rates) - 2, 1) / (rates @ rates))
    from_solver = np.linalg.norm(weights * [stress.error / stress.value for stress in stresses])
    return Estimate.of(
        weights @ np.log([strength.samples(each, level) for each in indices]), max(from_misfit, from_solver)
    )
