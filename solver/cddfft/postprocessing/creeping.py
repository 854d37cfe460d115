"""The least creep rate of one result."""

from __future__ import annotations

import json
import math
import warnings
from typing import TYPE_CHECKING

from cddfft.cases.case import load_case
from cddfft.errors import InputError, InputWarning
from cddfft.mechanics.creep_rate import STEADY_SLOPE, CreepCurve
from cddfft.mechanics.load_path import load_path

if TYPE_CHECKING:
    import xarray as xr


def least_creep_rate(result: xr.Dataset) -> float:
    """Read the least strain rate from the first `creep` step of a result, as a study does.

    A rate is the mean true strain rate over the last 30% of the time so far.

    Parameters
    ----------
    result : xarray.Dataset
        What `solve` or `open_result` returned.

    Returns
    -------
    float
        The magnitude of the rate, in 1/s.

    Raises
    ------
    InputError
        If the load has no step of the type `creep`.

    Warns
    -----
    InputWarning
        If the sample creeps too slowly to tell, or cannot bear the stress. The rate is then NaN. There is also a
        warning if the rate still falls at the end, since a longer test would give a lower one.

    Examples
    --------
    >>> import cddfft
    >>> case = {
    ...     "microstructure": {"type": "voronoi", "grain_size_um": 1, "cells": [16, 16, 1], "grains": 4},
    ...     "load": [{"type": "creep", "stress_MPa": 7, "duration_s": 3.6e5}],
    ...     "material": "mg_pure",
    ...     "model": {"forest": "grain"},
    ... }
    >>> print(f"{cddfft.least_creep_rate(cddfft.solve(case)):.0e}")
    4e-08
    """
    case = load_case(json.loads(result.attrs["case"]))
    if load_path(case).creep_step is None:
        raise InputError("the result has no load step of the type `creep`")
    found = CreepCurve.of(case, result.variables, result.attrs["elastic_modulus_Pa"]).least_rate()
    if math.isnan(found.value) or found.slope < STEADY_SLOPE:
        warnings.warn(found.in_words(), InputWarning, stacklevel=2)
    return found.value
