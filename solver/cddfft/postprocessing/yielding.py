"""The yield stress of one result."""

from __future__ import annotations

import json
import math
import warnings
from typing import TYPE_CHECKING

from cddfft.cases.case import Case, load_case
from cddfft.errors import InputError, InputWarning
from cddfft.mechanics.load_path import load_path
from cddfft.microstructure.grains import Microstructure
from cddfft.postprocessing.flow_curve import LARGEST_INTERPOLATION_ERROR, OFFSET, FlowCurve, Interpolated

if TYPE_CHECKING:
    import xarray as xr


def elastic_modulus(result: xr.Dataset, case: Case) -> float:
    """A result of the first release lacks it, so its own grains are solved elastically."""
    if "elastic_modulus_Pa" in result.attrs:
        return float(result.attrs["elastic_modulus_Pa"])
    from cddfft.running.run import elastic_modulus_of

    return elastic_modulus_of(case, Microstructure.of_result(result.variables))


def yield_stress(result: xr.Dataset, offset: float = OFFSET) -> float:
    """Read the offset yield stress from the first loading of a result, as a study does.

    The plastic strain is ε − σ/E, where E is the sample's own elastic slope under that load.

    Parameters
    ----------
    result : xarray.Dataset
        What `solve` or `open_result` returned.
    offset : float, optional
        The plastic strain at which the stress is read, as a fraction. The default is 0.002, which is 0.2%.

    Returns
    -------
    float
        The stress in Pa, which is negative in compression.

    Raises
    ------
    InputError
        If `offset` is not between 0 and 0.2.

    Warns
    -----
    InputWarning
        If the load does not reach the offset, or if its increments are too coarse. The stress is then NaN.

    Examples
    --------
    >>> import cddfft
    >>> case = {
    ...     "microstructure": {"type": "multilayer", "cells_per_layer": 4},
    ...     "load": [{"type": "uniaxial", "axis": "y", "strain": 0.01}],
    ... }
    >>> round(cddfft.yield_stress(cddfft.solve(case)) / 1e6)  # in MPa
    189
    """
    if not 0 < offset < 0.2:
        raise InputError(f"offset: must be a fraction between 0 and 0.2, such as 0.002 for 0.2%, not {offset:g}")
    case = load_case(json.loads(result.attrs["case"]))
    curve = FlowCurve.of_first_loading(load_path(case), result.variables, elastic_modulus(result, case))
    found = curve.at_plastic_strain(offset) if case.law.slips else Interpolated()
    if math.isnan(found.value):
        cause = f"the increments leave over {LARGEST_INTERPOLATION_ERROR:.0%} of it open"
        cause = f"the first loading does not reach a plastic strain of {offset:g}" if math.isnan(found.error) else cause
        warnings.warn(f"there is no yield stress: {cause}", InputWarning, stacklevel=2)
    return curve.sign * found.value
