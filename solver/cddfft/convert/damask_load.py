"""DAMASK's load case."""

from pathlib import Path
from typing import Any

import numpy as np

from cddfft import limits
from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.formats.damask_keys import Keys, strictly
from cddfft.schema.load import LARGEST_STEP_RATIO, step_ends

_SPECTRAL_SOLVERS = ("spectral_basic", "spectral_polarization", "spectral_polarisation", "spectral_Galerkin")


def _masked(tensor: Array) -> list[list[float | str]]:
    return [["x" if np.isnan(value) else value for value in row] for row in tensor.tolist()]


def _rate_of_deformation(conditions: Keys, key: str, start: Array, duration: float) -> Array:
    """`start` is F at the start of the step, with NaN where only the solution can tell."""
    given = conditions.numbers(key, (3, 3), masked=True)
    if key != "F":
        return given
    if (np.isnan(start) & ~np.isnan(given)).any():
        raise InputError(
            "loadstep: F: cddfft cannot aim at a component that an earlier step left free. The same load as dot_F "
            "needs the value that the component has reached"
        )
    return (given - start) / duration


def _after_velocity_gradient(gradient: Array, deformation: Array, times: Array) -> Array:
    """NaN also where a prescribed component has drawn on a free one."""
    known = np.nan_to_num(gradient)
    for duration in np.diff(times):
        unknown = np.isnan(gradient) | ((known != 0) @ np.isnan(deformation))
        deformation = np.where(unknown, np.nan, deformation + duration * known @ np.nan_to_num(deformation))
    return deformation


def _frame(conditions: Keys) -> dict[str, Any]:
    *axis, angle = conditions.numbers("R", (4,), [0, 0, 1, 0]).tolist()
    return {"frame": {"axis": axis, "angle_deg": angle}} if angle else {}


def _times(discretization: Keys) -> tuple[Array, dict[str, Any]]:
    """Those at which the increments end, from 0, and our keys for them."""
    duration, count = float(discretization.numbers("t")), float(discretization.numbers("N"))
    if duration <= 0 or count % 1 or not 1 <= count <= limits.INCREMENTS:
        raise InputError(f"loadstep: discretization: needs t > 0 and a whole N from 1 to {limits.INCREMENTS:,}")
    ratio = float(discretization.numbers("r", default=1))
    if ratio <= 0 or abs(np.log(ratio)) * (count - 1) > np.log(LARGEST_STEP_RATIO):
        raise InputError(
            f"loadstep: discretization.r: must be positive, with r^(N − 1) within a factor {LARGEST_STEP_RATIO:g} of 1"
        )
    keys = {"duration_s": duration, "increments": int(count)} | ({"step_ratio": ratio} if ratio != 1 else {})
    return duration * step_ends(int(count), ratio), keys


def _final_stress(conditions: Keys, start: Array, duration: float) -> Array:
    if (key := conditions.spelling("P", "dot_P", "P_dot")) == "P":
        return conditions.numbers("P", (3, 3), [["x"] * 3] * 3, masked=True)
    rate = conditions.numbers(key, (3, 3), masked=True)
    if (np.isnan(start) & ~np.isnan(rate)).any():
        raise InputError(
            f"loadstep: {key}: cddfft cannot ramp a stress that the step before left free. The same load as P needs "
            "the value that the stress has reached"
        )
    return start + rate * duration


def read_damask_load(path: Path) -> tuple[list[dict[str, Any]], list[float]]:
    """The load steps, and the times at which DAMASK would write fields."""
    steps: list[dict[str, Any]] = []
    outputs, time = [0.0], 0.0
    deformation, stress = np.eye(3), np.zeros((3, 3))
    with strictly(path) as root:
        solver = root.section("solver", {})
        if (name := solver.take("mechanical", _SPECTRAL_SOLVERS[0])) not in _SPECTRAL_SOLVERS:
            solver.refuse("mechanical", f"cddfft is a spectral solver, and cannot reproduce {name}")
        for step in root.sections("loadstep"):
            ends, keys = _times(step.section("discretization"))
            conditions = step.section(step.spelling("boundary_conditions", "boundary_condition")).section("mechanical")
            duration = keys["duration_s"]
            keys |= _frame(conditions)
            if steps and keys.get("frame") != steps[-1].get("frame"):
                reason = "cddfft converts only jobs that use one R throughout, as it cannot turn the F reached so far"
                conditions.refuse("R", reason)
            if (given := conditions.spelling("dot_F", "F_dot", "F", "L")) == "L":
                key, rate = "L_per_s", conditions.numbers("L", (3, 3), masked=True)
                deformation = _after_velocity_gradient(rate, deformation, ends)
            else:
                key, rate = "F_rate_per_s", _rate_of_deformation(conditions, given, deformation, duration)
                deformation = deformation + rate * duration
            stress = _final_stress(conditions, stress, duration)
            steps.append({"type": "general", key: _masked(rate), "P_MPa": _masked(stress / 1e6), **keys})

            if step.left.get("f_out") == "none":
                step.take("f_out")
            elif (every := int(step.numbers("f_out", default=1))) < 1:
                step.refuse("f_out", "must be at least 1, or none")
            else:
                outputs += [float(f"{time + end:.15g}") for end in ends[every::every]]
            time += duration
            for key in ("f_restart", "estimate_rate"):  # they do not change the result
                step.take(key, None)
    return steps, outputs
