"""The limit of a value as the cells shrink, from two grids, and its error. See docs/extrapolation.md."""

import math
from typing import NamedTuple, TypeVar

import numpy as np
from cddfft.arrays import Array
from cddfft.postprocessing.flow_curve import FlowCurve

from cddstudy.cases.grids import Grid

# All constants of the error are fitted, so that it covers the limit in nine cases of ten. They were fitted to 37
# samples of the shipped metals, and benchmarks/extrapolation.py tests them on others.
# The share of the correction that may be wrong: on two grids alone, and once earlier ones can be compared with them.
_UNCONFIRMED_SHARE, _CONFIRMED_SHARE = 0.4, 0.2
_STAIRS, _SECOND_ORDER, _BANDS_IN_2D = 0.2, 0.2, 0.08
_Values = TypeVar("_Values", float, Array)


class OnGrid(NamedTuple):
    grid: Grid
    value: Array
    error: Array  # the solver's


class Limit(NamedTuple):
    value: Array
    error: Array


class TwoCurves(NamedTuple):
    """Those of a grid and of its half, from which a property is extrapolated."""

    fine: FlowCurve
    coarse: FlowCurve
    gain: float


def gain_of(coarse: Grid, fine: Grid) -> float:
    """The limit lies so many times the change between the two grids beyond the finer. It is 1 for a doubling."""
    ratios = np.divide(fine.cells, coarse.cells)
    return float(1 / (np.median(ratios[ratios > 1]) - 1))


def extrapolate(fine: _Values, coarse: _Values, gain: float) -> _Values:
    return fine + gain * (fine - coarse)


def solver_error_of_limit(fine: Array | float, coarse: Array | float, gain: float) -> Array:
    """From the solver's independent errors on the two grids."""
    return np.asarray(np.hypot((1 + gain) * fine, gain * coarse))


def irregular_error(grid: Grid) -> float:
    """The relative error of a stress that is not of first order, so that extrapolation leaves it.

    Cells turn the boundaries into stairs, which average out over the sample. A grain of few cells has errors of second
    order too. In 2D, a shear band either finds its way between the grains or not. Layers have none of these.
    """
    if len(grid.cells) < 2:
        return 0.0
    bands = _BANDS_IN_2D / grid.across if len(grid.cells) == 2 else 0.0
    return math.hypot(_STAIRS / math.sqrt(math.prod(grid.cells)), _SECOND_ORDER / grid.across**2, bands)


def limit_of(coarse: OnGrid, fine: OnGrid, earlier: Array | float = np.nan) -> Limit:
    """`earlier` is the limit from the pair of grids before these, or NaN if there was none."""
    gain = gain_of(coarse.grid, fine.grid)
    value = extrapolate(fine.value, coarse.value, gain)
    irregular = np.fmax(irregular_error(coarse.grid) * np.abs(value), np.abs(value - earlier))
    share = np.where(np.isnan(earlier), _UNCONFIRMED_SHARE, _CONFIRMED_SHARE)
    of_solver = solver_error_of_limit(fine.error, coarse.error, gain)
    return Limit(value, np.sqrt((share * (value - fine.value)) ** 2 + irregular**2 + of_solver**2))


def carried_over(limit: Limit, computed: Array, other: Array, grid: Grid) -> Limit:
    """For another seed, which has only `grid`: the same relative correction, and the irregular errors of both seeds."""
    scale = other / computed
    value = scale * limit.value
    return Limit(value, np.hypot(scale * limit.error, math.sqrt(2) * irregular_error(grid) * value))
