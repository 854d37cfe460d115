"""Sudden drops of the stress. No setting of the solver says at which strain an unstable sample gives way."""

from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array

# Default settings are otherwise this close to a converged run.
NOTABLE_DROP = 0.005


class Snap(NamedTuple):
    drop: float = 0.0  # over the peak stress until then
    strain: float = np.nan


def largest_snap(strain: Array, stress: Array, load_step: Array, modulus: float) -> Snap:
    """A fall that is steeper than the elastic line. One at the start of a load step only follows the new rate."""
    moves = np.diff(strain)
    gains, peak = np.sign(moves) * np.diff(stress), np.maximum.accumulate(np.abs(stress))
    snaps = [Snap()]
    for step in np.unique(load_step[1:]):
        rows = np.flatnonzero(load_step[1:] == step)
        falling = (gains[rows] < -abs(modulus) * np.abs(moves[rows])) & np.logical_or.accumulate(gains[rows] > 0)
        edges = np.flatnonzero(np.diff(falling, prepend=False, append=False)) + rows[0]
        for first, end in edges.reshape(-1, 2):
            snaps.append(Snap(float(-gains[first:end].sum() / peak[first]), float(strain[first])))
    return max(snaps, key=lambda snap: snap.drop)


def snap_warning(snap: Snap, where: str = "") -> str:
    strain = f"{100 * snap.strain:.2g}%".replace("-", "−")
    return (
        f"The stress drops at once by {100 * snap.drop:.2g}% at a strain of {strain}{where}. The sample is unstable, "
        "and may give way at another strain under other `numerics`, so its stresses are uncertain by that much."
    )
