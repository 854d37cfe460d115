"""The padded box of one grain, on which the `filtered` gradient works."""

import math
from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array

HALO_WIDTHS = 4
# Zeros at both ends of the taps, so that the kernel can form four outputs at once.
TAP_MARGIN = 4
# Columns of `GrainBox.axes`.
SOURCE_SIZE, TARGET_SIZE, SHIFT, RADIUS = range(4)


class GrainBox(NamedTuple):
    source: Array  # column of the cell at each site of the box of the slip; 0 outside the grain
    owner: Array  # column of the cell that owns each site of the box of the points; 0 beyond the halo
    axes: Array  # (axis, 4); source site j lies at target site j + SHIFT
    taps: Array  # (axis, smoothing or derivative, offset)


def _extent(occupied: Array) -> tuple[int, int]:
    """Start and length of the shortest periodic interval that holds all occupied positions."""
    positions = np.flatnonzero(occupied)
    gaps = np.diff(positions, append=positions[0] + len(occupied))
    widest = int(gaps.argmax())
    return int(positions[(widest + 1) % len(positions)]), len(occupied) - int(gaps[widest]) + 1


def _taps(period: int, width: float, spacing: float) -> Array:
    """F⁻¹[exp(−k²λ²/2)] and F⁻¹[i k exp(−k²λ²/2)] on one axis of the box, centred on offset 0.

    The Gaussian is a product over the axes, so these taps, applied axis by axis, are the
    transform of the whole box. They skip its empty part, and need no FFT plan for each grain.
    """
    k = 2 * np.pi * np.fft.rfftfreq(period)
    gaussian = np.exp(-((k * width) ** 2) / 2)
    offsets = np.arange(-(period // 2), period // 2 + 1)
    taps = np.fft.irfft([gaussian, 1j * k / spacing * gaussian], period)[:, offsets]
    if period % 2 == 0:
        taps[:, [0, -1]] /= 2  # both ends are the same site
    negligible = (np.abs(taps) <= 1e-12 * np.abs(taps).max(axis=1, keepdims=True)).all(axis=0)
    radius = int(np.abs(offsets[~negligible]).max())
    return taps[:, np.abs(offsets) <= radius]


def grain_box(position: Array, first_column: int, shape: tuple[int, ...], spacing: Array, width: float) -> GrainBox:
    """`position` is (axis, cell). Along an axis that the grain spans, its box is the periodic grid itself."""
    from scipy.ndimage import distance_transform_edt

    halo = math.floor(HALO_WIDTHS * width)
    starts, sizes = zip(
        *(_extent(np.bincount(p, minlength=n) > 0) for p, n in zip(position, shape, strict=True)), strict=True
    )
    periodic = [size == count for size, count in zip(sizes, shape, strict=True)]
    columns = np.zeros(sizes, np.uint32)
    inside = (position - np.array(starts)[:, None]) % np.array(shape)[:, None]
    columns[tuple(inside)] = first_column + np.arange(position.shape[1])

    taps = [
        _taps(size if wraps else 2 * (size + halo) + 1, width, step)
        for size, wraps, step in zip(sizes, periodic, spacing, strict=True)
    ]
    radii = [pair.shape[1] // 2 for pair in taps]
    source = np.pad(columns, [(radius * wraps,) * 2 for radius, wraps in zip(radii, periodic, strict=True)], "wrap")

    padded = np.pad(columns, [(halo * wraps,) * 2 for wraps in periodic], "wrap")
    padded = np.pad(padded, [(halo * (not wraps),) * 2 for wraps in periodic])
    distance, nearest = distance_transform_edt(padded == 0, return_indices=True)
    owner = np.where(distance <= HALO_WIDTHS * width, padded[tuple(nearest)], np.uint32(0))
    owner = owner[
        tuple(slice(halo, halo + size) if wraps else slice(None) for size, wraps in zip(sizes, periodic, strict=True))
    ]

    shifts = [-radius if wraps else halo for radius, wraps in zip(radii, periodic, strict=True)]
    table = np.zeros((len(shape), 2, 2 * (max(radii) + TAP_MARGIN) + 1))
    for axis, pair in enumerate(taps):
        table[axis, :, TAP_MARGIN : TAP_MARGIN + pair.shape[1]] = pair
    return GrainBox(
        source.flatten(), owner.flatten(), np.array([source.shape, owner.shape, shifts, radii]).T.copy(), table
    )
