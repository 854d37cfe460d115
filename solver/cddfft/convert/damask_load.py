"""DAMASK's load case."""

from pathlib import Path
from typing import Any

import numpy as np

from cddfft import limits
from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.formats.damask_keys import Keys, strictly

_SPECTRAL_SOLVERS = ("spectral_basic", "spectral_polarization", "spectral_polarisation", "spectral_Galerkin")


def _masked(tensor: Array) -> list[list[float | str]]:
    return [["x" if np.isnan(value) else value for value in row] for row in tensor.tolist()]


def _rate_of_deformation(conditions: Keys, start: Array, duration: float) -> Array:
    """`start` is F at the start of the step, with NaN where only the solution can tell."""
    if "L" in conditions.left:
        raise InputError("loadstep: L: cddfft prescribes the rate of F, not the velocity gradient; use dot_F")
    if "F" not in conditions.left:
        return conditions.numbers("dot_F", (3, 3), masked=True)
    end = conditions.numbers("F", (3, 3), masked=True)
    if (np.isnan(start) & ~np.isnan(end)).any():
        raise InputError("loadstep: F: cddfft cannot aim at a component that an earlier step left free; use dot_F")
    return (end - start) / duration


def _final_stress(conditions: Keys, start: Array, duration: float) -> Array:
    if "dot_P" not in conditions.left:
        return conditions.numbers("P", (3, 3), [["x"] * 3] * 3, masked=True)
    rate = conditions.numbers("dot_P", (3, 3), masked=True)
    if (np.isnan(start) & ~np.isnan(rate)).any():
        raise InputError("loadstep: dot_P: cddfft cannot ramp a stress that the step before left free; use P")
    return start + rate * duration


def read_damask_load(path: Path) -> tuple[list[dict[str, Any]], list[float]]:
    """The load steps, and the times at which DAMASK would write fields."""
    steps, outputs, time = [], [0.0], 0.0
    deformation, stress = np.eye(3), np.zeros((3, 3))
    with strictly(path) as root:
        solver = root.section("solver", {})
        if (name := solver.take("mechanical", _SPECTRAL_SOLVERS[0])) not in _SPECTRAL_SOLVERS:
            solver.refuse("mechanical", f"cddfft is a spectral solver, and cannot reproduce {name}")
        for step in root.sections("loadstep"):
            discretization = step.section("discretization")
            duration, count = float(discretization.numbers("t")), float(discretization.numbers("N"))
            if duration <= 0 or count % 1 or not 1 <= count <= limits.INCREMENTS:
                raise InputError(f"loadstep: discretization: needs t > 0 and a whole N from 1 to {limits.INCREMENTS:,}")
            if discretization.numbers("r", default=1) != 1:
                discretization.refuse("r", "cddfft has equal increments within a load step")
            conditions = step.section("boundary_conditions").section("mechanical")
            if conditions.numbers("R", (4,), [0, 0, 1, 0])[3] != 0:
                conditions.refuse("R", "cddfft cannot rotate the frame of the load")
            rate = _rate_of_deformation(conditions, deformation, duration)
            deformation, stress = deformation + rate * duration, _final_stress(conditions, stress, duration)
            ramp = {"F_rate_per_s": _masked(rate), "P_MPa": _masked(stress / 1e6)}
            steps.append({"type": "general", **ramp, "duration_s": duration, "increments": int(count)})

            if step.left.get("f_out") == "none":
                step.take("f_out")
            elif (every := int(step.numbers("f_out", default=1))) < 1:
                step.refuse("f_out", "must be at least 1, or none")
            else:
                outputs += (time + duration * np.arange(every, count + 1, every) / count).round(12).tolist()
            time += duration
            for key in ("f_restart", "estimate_rate"):  # they do not change the result
                step.take(key, None)
    return steps, outputs
