"""The increment of an unknown over a step: its iterates, and its prediction from earlier steps."""

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.simd import kernel, load, splat, store, total
from cddfft.simd.layout import aligned_zeros

_WHOLE = slice(None)


@kernel
def _predict(
    rate: Array, trend: Array, duration: float, lead: float, reverses: bool, latest: Array, trial: Array
) -> None:
    for i in range(len(rate)):
        ahead = rate[i] + lead * trend[i]
        latest[i] = trial[i] = duration * ahead if reverses or ahead * rate[i] > 0 else 0.0


@kernel
def _learn(latest: Array, per_duration: float, per_interval: float, rate: Array, trend: Array) -> None:
    for i in range(len(rate)):
        new = latest[i] * per_duration
        rate[i], trend[i] = new, (new - rate[i]) * per_interval


@kernel
def _foreseen(latest: Field, per_duration: float, per_interval: float, rate: Field, trend: Field) -> float:
    overlap = norm = splat(0.0)
    for row in range(rate.shape[0]):
        for block in range(rate.shape[1]):
            old = load(trend, row, block)
            new = (load(latest, row, block) * per_duration - load(rate, row, block)) * per_interval
            overlap, norm = overlap + new * old, norm + old * old
    return float(total(overlap) / total(norm)) if total(norm) > 0 else 0.0


@kernel
def extrapolate(latest: Field, trial: Field, momentum: float) -> None:
    """`trial` holds the iterate before `latest`, and receives the one ahead of it."""
    for block in range(trial.shape[0]):
        for k in range(trial.shape[1]):
            value = load(latest, block, k)
            store(trial, block, k, value + momentum * (value - load(trial, block, k)))


@kernel
def apply_change(latest: Field, trial: Field, change: Field, length: float, stiffness: Array) -> float:
    """Add `length` × `change` to `trial`. Returns the work of K·change along the move from `latest`."""
    work = splat(0.0)
    for block in range(trial.shape[0]):
        for k in range(trial.shape[1]):
            step = load(change, block, k)
            new = load(trial, block, k) + length * step
            store(trial, block, k, new)
            work += stiffness[k] * step * (new - load(latest, block, k))
    return float(total(work))


class Unknown:
    def __init__(self, shape: tuple[int, ...], reverses: bool = True) -> None:
        """`reverses` is False for slip, which stops and stays at zero."""
        self.latest, self.trial = aligned_zeros(shape), aligned_zeros(shape)
        # They only start the iteration, so single precision will do.
        self.rate, self.trend = aligned_zeros(shape, np.float32), aligned_zeros(shape, np.float32)
        self._reverses = reverses

    def predict(self, duration: float, lead: float, part: slice = _WHOLE) -> None:
        """Start from the rate that is expected `lead` after the middle of the last step."""
        iterates = (array[part].ravel() for array in (self.latest, self.trial))
        _predict(self.rate[part].ravel(), self.trend[part].ravel(), duration, lead, self._reverses, *iterates)

    def foreseen(self, duration: float, interval: float) -> float:
        """Before `learn`: the share of the old trend that the new one continues."""
        return _foreseen(self.latest, 1 / duration, 1 / interval, self.rate, self.trend)

    def learn(self, duration: float, interval: float, part: slice = _WHOLE) -> None:
        """Take the rate of the converged step, whose middle lies `interval` after that of the one before."""
        increment = self.latest[part].ravel()
        _learn(increment, 1 / duration, 1 / interval, self.rate[part].ravel(), self.trend[part].ravel())

    def forget(self) -> None:
        self.rate[:] = self.trend[:] = 0

    def release(self) -> None:
        """After the last step: free all but the rate."""
        self.latest = self.trial = self.trend = np.empty(0)

    def swap(self) -> None:
        self.latest, self.trial = self.trial, self.latest
