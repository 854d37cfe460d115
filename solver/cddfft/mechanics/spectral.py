"""Equilibrium in Fourier space.

The unknown is the amplitude a of each mode of the fluctuation, F̂ = a ⊗ n with n the unit wave
vector, so F is compatible by construction. Axes of one cell are left out of the transforms, and the
columns of F and P that belong to them are never transformed.
"""

import itertools

import numpy as np
import pyfftw

from cddfft.arrays import Array
from cddfft.mechanics.layout import Workers, aligned_zeros
from cddfft.simd import kernel

_MODES_PER_TASK = 16384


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
    start: Array, latest: Array, trial: Array, momentum: float, wave: Array, spectrum: Array, first: int, last: int
) -> None:
    """Extrapolate the increment of a into `trial`, which held the iterate before `latest`; then F̂ = a ⊗ n."""
    axes = wave.shape[0]
    for i in range(3):
        for mode in range(first, last):
            m = np.uint64(mode)
            step = latest[i, m] - trial[i, m]
            trial[i, m] = latest[i, m] + complex(momentum * step.real, momentum * step.imag)
            a = start[i, m] + trial[i, m]
            for j in range(axes):
                spectrum[i * axes + j, m] = complex(a.real * wave[j, m], a.imag * wave[j, m])


@kernel
def _correct(
    spectrum: Array, wave: Array, count: Array, axis: Array, latest: Array, trial: Array,
    cells: float, lame: float, shear: float, first: int, last: int,
) -> tuple[float, float]:  # fmt: skip
    """Apply the Green operator to `trial`. Return the mean square of P̂·n, and its work along the move."""
    axes = wave.shape[0]
    longitudinal, compliance, norm = (lame + shear) / (lame + 2 * shear), 1 / shear, 1 / cells
    residual = work = 0.0
    for mode in range(first, last):
        m = np.uint64(mode)
        # Real and imaginary parts obey the same real equation.
        for part in range(2):
            p = np.uint64(2 * mode + part)
            tx = ty = tz = nx = ny = nz = 0.0
            for j in range(axes):
                n = wave[j, m]
                tx += spectrum[j, p] * n
                ty += spectrum[axes + j, p] * n
                tz += spectrum[2 * axes + j, p] * n
                nx, ny, nz = nx + axis[j, 0] * n, ny + axis[j, 1] * n, nz + axis[j, 2] * n
            tx, ty, tz = tx * norm, ty * norm, tz * norm
            along = longitudinal * (tx * nx + ty * ny + tz * nz)
            x = trial[0, p] - (tx - along * nx) * compliance
            y = trial[1, p] - (ty - along * ny) * compliance
            z = trial[2, p] - (tz - along * nz) * compliance
            trial[0, p], trial[1, p], trial[2, p] = x, y, z
            residual += count[m] * (tx * tx + ty * ty + tz * tz)
            work -= count[m] * (tx * (x - latest[0, p]) + ty * (y - latest[1, p]) + tz * (z - latest[2, p]))
    return residual, work


class Spectral:
    """Owns the grid on which the cells find the fluctuation of F, and leave P."""

    def __init__(self, shape: tuple[int, ...], spacing: Array, derivative: str, workers: Workers) -> None:
        self._workers, self._cells = workers, int(np.prod(shape))
        axes = [axis for axis in range(3) if shape[axis] > 1] or [0]
        shape = tuple(shape[axis] for axis in axes)
        half = (*shape[:-1], shape[-1] // 2 + 1)
        self._axis = np.eye(3)[axes]
        self._wave = unit_wave_vectors(shape, spacing[axes], derivative)
        self.modes = self._wave.shape[1]
        # A mode of the half spectrum stands for its mirror image too, unless it is its own.
        self._count = np.broadcast_to(np.where(2 * np.arange(half[-1]) % shape[-1], 2.0, 1.0), half).flatten()
        self.rows = np.array([i * len(axes) + axes.index(j) if j in axes else -1 for i in range(3) for j in range(3)])
        # Rows are padded: for the spare site of the layout, to stay aligned, and off the same cache sets.
        self.grid = aligned_zeros((3 * len(axes), self._cells // 8 * 8 + 72))
        self._spectrum = aligned_zeros((3 * len(axes), self.modes // 4 * 4 + 36), complex)
        self._forward, self._backward = [], []
        # Estimated plans need no start-up time, and give the same bits in every run.
        options = {"axes": range(len(shape)), "flags": ("FFTW_ESTIMATE", "FFTW_DESTROY_INPUT")}
        for real, spectrum in zip(self.grid, self._spectrum, strict=True):
            pair = real[: self._cells].reshape(shape), spectrum[: self.modes].reshape(half)
            self._forward.append(pyfftw.FFTW(*pair, **options))
            self._backward.append(pyfftw.FFTW(*pair[::-1], direction="FFTW_BACKWARD", **options))
        tasks = -(-self.modes // _MODES_PER_TASK)
        cuts = np.linspace(0, self.modes, tasks + 1).astype(int).tolist()
        self._tasks = list(itertools.pairwise(cuts))

    def _execute(self, plans: list[pyfftw.FFTW]) -> None:
        if self._cells < 4096:  # too short to be worth waking a thread
            for plan in plans:
                plan.execute()
        else:
            self._workers.map(pyfftw.FFTW.execute, plans)

    def release_spectrum(self) -> None:
        """Once no transform is left to do."""
        del self._forward, self._backward, self._spectrum, self._wave, self._count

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
        arrays = self._spectrum.view(float), self._wave, self._count, self._axis, latest.view(float), trial.view(float)
        parts = self._workers.map(lambda task: _correct(*arrays, float(self._cells), lame, shear, *task), self._tasks)
        return sum(part[0] for part in parts) ** 0.5, sum(part[1] for part in parts)
