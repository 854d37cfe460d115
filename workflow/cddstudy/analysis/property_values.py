"""A property with its errors, from its values under each of its loads and for each seed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from cddfft.arrays import Array
from cddfft.postprocessing.flow_curve import FlowCurve
from cddfft.schema.numerics import Numerics

from cddstudy.analysis.estimate import CHECKED_SEED, HALF_GRID, SEEDS, Estimate
from cddstudy.analysis.extrapolation import TwoCurves
from cddstudy.analysis.properties import PROPERTIES, Property

NO_RESULT, NOT_REACHED, TOO_COARSE = "no result", "not reached by the load", "increments too coarse"
# The solver's error in a slope, in the strain at which that takes a value, and in a ratio of lateral strains, over its
# error in a stress: see docs/errors.md.
_ERROR_FACTORS = {"hardening_rate_MPa": 15, "uniform_elongation": 15, "r_value": 5}


class PropertyValue(NamedTuple):
    estimate: Estimate
    obstacle: str = ""  # why there is no estimate
    at_least: float = np.nan  # what is known of a uniform elongation that lies beyond the load


def solver_error(numerics: Numerics) -> float:
    """Of any stress, relatively, from the solver's tolerance and its steps: see docs/verification.md."""
    return max(numerics.tolerance, numerics.step_tolerance / 4)


def stress_error(stress: Array, between_increments: Array, numerics: Numerics) -> Array:
    """The solver's error, or what the increments leave open if that is more."""
    return np.asarray(np.fmax(between_increments, solver_error(numerics) * np.abs(stress)))


def obstacle_of(values: Array, errors: Array) -> str:
    """One seed without a value is enough: a mean of the others would be biased."""
    if not values.size:
        return NO_RESULT
    return NOT_REACHED if np.isnan(errors).any() else TOO_COARSE if np.isnan(values).any() else ""


def combined(name: str, variants: Array, errors: Array, relative_error: float) -> Estimate:
    """The quantity of the means over the seeds.

    `variants` has a row for each load, and `errors` what its increments leave open.
    """
    combine, values = PROPERTIES[name].combine, variants[:, SEEDS]
    values = values[:, np.isfinite(values).all(axis=0)]
    if not (count := values.shape[1]):
        return Estimate()
    means = values.mean(axis=1)
    errors = np.fmax(errors, _ERROR_FACTORS.get(name, 1) * relative_error * np.abs(values).max(axis=1))
    value = float(combine(means))
    effects = [max(abs(combine(means + sign * shift) - value) for sign in (1, -1)) for shift in np.diag(errors)]
    # A jackknife, which for a plain mean gives its standard error.
    others = [combine(np.delete(values, seed, axis=1).mean(axis=1)) for seed in range(count)] if count > 1 else [0]
    fine, coarse = variants[:, CHECKED_SEED], variants[:, HALF_GRID]
    change = combine(fine) - combine(coarse) if np.isfinite([fine, coarse]).all() else np.nan
    return Estimate(
        value, float(np.linalg.norm(effects)), float(np.std(others) * (count - 1) ** 0.5), float(change), count
    )


def property_value(
    wanted: Property,
    curves: Sequence[Sequence[FlowCurve | TwoCurves]],
    numerics: Numerics,
    coarse: Sequence[FlowCurve | TwoCurves] = (),
) -> PropertyValue:
    """`curves` are by load and seed. `coarse` are those of the first seed at half the resolution."""
    values, errors = np.moveaxis(np.array([[wanted.read(curve) for curve in row] for row in curves]), -1, 0)
    if obstacle := obstacle_of(values, errors):
        if wanted.name != "uniform_elongation" or np.isinf(errors).any():
            return PropertyValue(Estimate(), obstacle)
        finest = (each.fine if isinstance(each, TwoCurves) else each for each in curves[0])
        ends = [curve.strain[-1] if curve.force_rises_to_the_end() else 0.0 for curve in finest]
        return PropertyValue(Estimate(), obstacle, float(np.where(np.isnan(values[0]), ends, values[0]).mean()))
    halves = [wanted.read(curve).value for curve in coarse] or np.full(len(values), np.nan)
    return PropertyValue(combined(wanted.name, np.c_[values, halves], errors.max(axis=1), solver_error(numerics)))
