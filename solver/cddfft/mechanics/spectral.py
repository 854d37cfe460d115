"""Equilibrium in Fourier space.

The unknown is the amplitude a of each mode of the fluctuation, F̂ = a ⊗ n with n the unit wave
vector, so F is compatible by construction. Axes of one cell are left out of the transforms, and the
columns of F and P that belong to them are never transformed. The transforms are in place, which
halves the memory that an iteration passes through.
"""

import numpy as np
import pyfftw

from cddfft.arrays import Array, Field
from cddfft.simd import LANES, kernel, load, splat, store, total
from cddfft.simd.layout import aligned_zeros
from cddfft.simd.workers import Workers

_BLOCKS_PER_TASK = 4096


def unit_wave_vectors(shape: tuple[int, ...], spacing: Array, derivative: str) -> Array:
    """(axis, mode) for the half spectrum of a real transform; zero where the derivative vanishes."""
    turns = [np.fft.fftfreq(count) for count in shape[:-1]] + [np.fft.rfftfreq(shape[-1])]
    turns = list(np.meshgrid(*turns, indexing="ij", sparse=True))
    nyquist = [np.isclose(np.abs(turn), 0.5, rtol=1e-12, atol=0) for turn in turns]
    wave = np.empty((len(shape), *np.broadcast_shapes(*(turn.shape for turn in turns))))
    for axis, turn in enumerate(turns):
        if derivative == "continuous":
            wave[axis] = np.where(nyquist[axis], 0, turn)
        else:
            # Willot's difference across the cell corners, less a phase that is common to all axes.
            wave[axis] = np.sin(np.pi * turn)
            for other in set(range(len(shape))) - {axis}:
                wave[axis] *= np.where(nyquist[other], 0, np.cos(np.pi * turns[other]))
        wave[axis] /= spacing[axis]
    length = np.sqrt((wave**2).sum(axis=0))
    return (wave / np.where(length > 0, length, 1)).reshape(len(shape), -1)


@kernel
def _fluctuation(
    start: Field, latest: Field, trial: Field, momentum: float, wave: Field, spectrum: Field, first: int, last: int
) -> None:
    """Extrapolate the increment of a into `trial`, which held the iterate before `latest`; then F̂ = a ⊗ n."""
    axes = len(wave)
    for i in range(3):
        for block in range(first, last):
            increment = load(latest, i, block)
            increment += momentum * (increment - load(trial, i, block))
            store(trial, i, block, increment)
            for j in range(axes):
                store(spectrum, i * axes + j, block, (load(start, i, block) + increment) * load(wave, j, block))


@kernel
def _correct(
    spectrum: Field, wave: Field, count: Field, latest: Field, trial: Field,
    cells: float, lame: float, shear: float, first: int, last: int,
) -> tuple[float, float]:  # fmt: skip
    """Apply the Green operator to `trial`. Return the mean square of P̂·n, and its work along the move."""
    axes = len(wave)
    longitudinal, compliance = (lame + shear) / (lame + 2 * shear), 1 / shear
    residual = work = zero = splat(0.0)
    for block in range(first, last):
        tx = ty = tz = zero
        for j in range(axes):
            weight = load(wave, j, block) * (1 / cells)
            tx += load(spectrum, j, block) * weight
            ty += load(spectrum, axes + j, block) * weight
            tz += load(spectrum, 2 * axes + j, block) * weight
        traction = tx, ty, tz
        n = load(wave, 0, block), load(wave, 1, block) if axes > 1 else zero, load(wave, 2, block) if axes > 2 else zero
        along = longitudinal * (tx * n[0] + ty * n[1] + tz * n[2])
        for i in range(3):
            new = load(trial, i, block) - (traction[i] - along * n[i]) * compliance
            store(trial, i, block, new)
            residual += load(count, 0, block) * traction[i] * traction[i]
            work -= load(count, 0, block) * traction[i] * (new - load(latest, i, block))
    return total(residual), total(work)


def _per_part(values: Array, dtype: type = np.float64) -> Field:
    """(row, mode) as (row, block, lane), with each value twice: real and imaginary parts obey the same equations."""
    packed = aligned_zeros((len(values), -(-2 * values.shape[1] // LANES), LANES), dtype)
    packed.reshape(len(values), -1)[:, : 2 * values.shape[1]] = np.repeat(values, 2, axis=1)
    return packed


class Spectral:
    """Owns the grid on which the cells find the fluctuation of F, and leave P."""

    def __init__(self, shape: tuple[int, ...], spacing: Array, derivative: str, workers: Workers) -> None:
        self._workers, self._cells = workers, int(np.prod(shape))
        axes = [axis for axis in range(3) if shape[axis] > 1] or [0]
        shape = tuple(shape[axis] for axis in axes)
        half = (*shape[:-1], shape[-1] // 2 + 1)
        self._wave = _per_part(unit_wave_vectors(shape, spacing[axes], derivative))
        # A mode of the half spectrum stands for its mirror image too, unless it is its own.
        count = np.broadcast_to(np.where(2 * np.arange(half[-1]) % shape[-1], 2, 1), half)
        self._count, blocks = _per_part(count.reshape(1, -1), np.float32), self._wave.shape[1]
        self.amplitude_shape = (3, blocks, LANES)
        # The components of a are ordered like those of n: the transformed axes first.
        place = np.argsort([*axes, *sorted(set(range(3)) - set(axes))])
        self.rows = np.where(place < len(axes), place[:, None] * len(axes) + place, -1).ravel()
        # Rows are padded: for the spare site of the layout, and to keep them off the same cache sets.
        self._spectrum = aligned_zeros((3 * len(axes), blocks + 9, LANES))
        self.grid, self._line = self._spectrum.reshape(3 * len(axes), -1), shape[-1]
        self._forward, self._backward = [], []
        # Estimated plans need no start-up time, and give the same bits in every run.
        options = {"axes": range(len(shape)), "flags": ("FFTW_ESTIMATE", "FFTW_DESTROY_INPUT")}
        for row in self.grid:
            spectrum = row.view(complex)[: count.size].reshape(half)
            pair = spectrum.view(float)[..., : self._line], spectrum
            self._forward.append(pyfftw.FFTW(*pair, **options))
            self._backward.append(pyfftw.FFTW(*pair[::-1], direction="FFTW_BACKWARD", **options))
        self._tasks = [(first, min(first + _BLOCKS_PER_TASK, blocks)) for first in range(0, blocks, _BLOCKS_PER_TASK)]

    def places(self, sites: Array) -> Array:
        """Where these sites lie in a row of `grid`, whose lines are as long as their spectra. Padding gets the last."""
        places = sites + sites // self._line * (2 - self._line % 2)
        return np.where(sites < self._cells, places, self.grid.shape[1] - 1).astype(np.int32)

    def _execute(self, plans: list[pyfftw.FFTW]) -> None:
        if self._cells < 4096:  # too short to be worth waking a thread
            for plan in plans:
                plan.execute()
        else:
            self._workers.map(pyfftw.FFTW.execute, plans)

    def release_waves(self) -> None:
        """Once no transform is left to do."""
        self._forward, self._backward = [], []
        self._wave = self._count = np.empty((0, 0, LANES))

    def transform_both_ways(self) -> None:
        """The FFTs of one iteration and nothing else, for benchmarks."""
        self._execute(self._backward)
        self._execute(self._forward)

    def fluctuation_to_grid(self, start: Array, latest: Array, trial: Array, momentum: float) -> None:
        self._workers.map(
            lambda task: _fluctuation(start, latest, trial, momentum, self._wave, self._spectrum, *task), self._tasks
        )
        self._execute(self._backward)

    def correct(self, latest: Array, trial: Array, lame: float, shear: float) -> tuple[float, float]:
        """Move `trial` toward equilibrium of the P on the grid. Return the RMS residual, and its work."""
        self._execute(self._forward)
        return self._apply_green(latest, trial, lame, shear)

    def take_back(self, latest: Array, trial: Array, lame: float, shear: float) -> None:
        """Undo the last `correct`."""
        self._apply_green(latest, trial, -lame, -shear)

    def _apply_green(self, latest: Array, trial: Array, lame: float, shear: float) -> tuple[float, float]:
        arrays = self._spectrum, self._wave, self._count, latest, trial
        parts = self._workers.map(lambda task: _correct(*arrays, float(self._cells), lame, shear, *task), self._tasks)
        return sum(part[0] for part in parts) ** 0.5, sum(part[1] for part in parts)
