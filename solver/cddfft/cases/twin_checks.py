"""Where the lack of twins, or of their reorientation, matters. docs/twinning.md gives the thresholds."""

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal.lattice import Lattice
from cddfft.crystal.rotations import matrix_from_euler
from cddfft.crystal.twin_systems import variants

LARGE_FRACTION = 0.2
# A load favours twins if this share of the volume has at least this Schmid factor.
PRONE_SHARE, PRONE_SCHMID_FACTOR = 0.1, 0.3


def reorientation_warning(strain: Array, twinned: Array) -> str | None:
    """From the curves of strain and of the mean twin fraction."""
    if not len(beyond := np.flatnonzero(twinned > LARGE_FRACTION)):
        return None
    rows = slice(max(beyond[0] - 1, 0), beyond[0] + 1)
    passed = f"{100 * np.interp(LARGE_FRACTION, twinned[rows], strain[rows]):.2g}%".replace("-", "−")
    return (
        f"Twins fill up to {np.nanmax(twinned):.0%} of the sample, and over {LARGE_FRACTION:.0%} from a strain of "
        f"{passed}. They do not reorient the lattice in "
        "this model, so do not trust the hardening and the texture from there on."
    )


def twin_prone_share(lattice: Lattice, euler: Array, volumes: Array, stresses: Array) -> float:
    """The largest share of a hexagonal sample in which one of the mean `stresses` favours a {10-12} twin."""
    try:
        normal, shear = variants(lattice, (1, 0, -1, 2))
    except ValueError:  # at c/a = √3 there is no such twin
        return 0.0
    orientation = matrix_from_euler(euler)
    normal, along = normal @ orientation, shear / np.linalg.norm(shear[0]) @ orientation
    shares = [0.0]
    for stress in stresses:
        # Under a uniaxial load, the spread of the principal stresses is the load itself.
        if spread := np.ptp(np.linalg.eigvalsh(stress)):
            factor = ((along @ stress) * normal).sum(axis=-1).max(axis=-1) / spread
            shares.append(volumes[factor >= PRONE_SCHMID_FACTOR].sum() / volumes.sum())
    return float(max(shares))
