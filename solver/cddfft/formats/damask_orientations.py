"""The orientations and the phase in DAMASK's material.yaml."""

from pathlib import Path

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal.rotations import euler_from_quaternion
from cddfft.errors import InputError
from cddfft.formats.damask_keys import Keys, strictly

LATTICES = {"hP": "hexagonal", "cF": "cubic", "cI": "cubic"}
_ROUNDING = 0.01  # of the length of a quaternion with two decimals


def constituents_of(root: Keys, stretches: bool = True) -> tuple[Array, str, set[str]]:
    """Orientations, the one phase, and the homogenizations in use. Without `stretches`, V_e is not looked at."""
    quaternions, phases, homogenizations = [], set(), set()
    for entry in root.sections("material"):
        homogenizations.add(str(entry.take("homogenization", "")))
        constituents = entry.sections("constituents")
        if len(constituents) > 1 or abs(constituents[0].numbers("v", default=1) - 1) > 1e-6:
            entry.refuse("constituents", "cddfft has one constituent per cell, with v = 1")
        for constituent in constituents:
            constituent.take("v", 1)
            phases.add(str(constituent.take("phase")))
            quaternions.append(constituent.numbers("O", (4,)))
            if stretches and np.abs(constituent.numbers("V_e", (3, 3), np.eye(3)) - np.eye(3)).max() > 1e-12:
                constituent.refuse("V_e", "cddfft starts free of stress, so only the identity can be converted")
            if abs(np.linalg.norm(quaternions[-1]) - 1) > _ROUNDING:
                constituent.refuse("O", "is not a unit quaternion")
    if len(phases) > 1:
        raise InputError(f"uses more than one phase ({', '.join(sorted(phases))}), and cddfft has a single phase")
    return euler_from_quaternion(np.array(quaternions)), phases.pop(), homogenizations


def phase_of(root: Keys, name: str) -> tuple[Keys, str]:
    phases = root.section("phase")
    phases.left = {str(key): value for key, value in phases.left.items() if str(key) == name}  # the rest are unused
    phase = phases.section(name)
    pearson = str(phase.take("lattice"))
    if pearson not in LATTICES:
        raise InputError(f"phase.{name}.lattice: cddfft has {', '.join(LATTICES)}, not {pearson}")
    return phase, pearson


def read_damask_orientations(path: Path, lattice: str) -> Array:
    """Only the orientations, for a case that has its own material with the given lattice."""
    with strictly(path, all_keys=False) as root:
        euler, name, _ = constituents_of(root, stretches=False)
        if "phase" in root.left and LATTICES[pearson := phase_of(root, name)[1]] != lattice:
            raise InputError(
                f"the lattice of its phase {name} is {LATTICES[pearson]} ({pearson}), but that of the material is "
                f"{lattice}; choose a matching `material`"
            )
    return euler
