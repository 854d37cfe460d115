"""What the residuals of a fit say about its errors, when the kind of noise is not known.

The data may hold white noise, rough, smooth and steady drift along a curve, an offset of each curve, a difference in
strength between specimens, and a misfit that specimens of one condition share. Many mixtures of these are tried. Each
is weighted by the restricted likelihood of the residuals, which allows for the noise that the fit has absorbed.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from cddfft.arrays import Array
from scipy.special import softmax, stdtr
from scipy.stats import qmc

_BINS, _MIXTURES = 16, 4096
# The decades that each kind of noise may lie above or below the white noise.
_DECADES = -3, 2.5
# Relative to the stress. The solver's steps leave so much open, however clean the data are.
_LEAST_NOISE = 3e-4


class CurveShape(NamedTuple):
    """Of the computed curve at the measured points, over the RMS of the measured stress."""

    stress: Array
    plastic: Array  # its change in a specimen that is stronger throughout, by the whole of its strength


class Errors(NamedTuple):
    """Each of shape (parameter, data set), in the units of the Jacobian."""

    standard: Array  # half of the central 68%
    half_width: Array  # half of the central 95%
    covariance: Array  # (parameter, parameter, data set), for its correlations


class _Mixtures(NamedTuple):
    """Each of shape (mixture, 1, 1). Variances are relative to that of the white noise."""

    rough: Array
    smooth: Array
    ramp: Array
    offset: Array
    strength: Array
    misfit: Array
    length: Array  # of the rough drift, as a share of the curve
    floor: Array  # 1 if noise and drift are additive, and 0 if they are proportional to the stress
    offset_floor: Array


@cache
def _mixtures() -> _Mixtures:
    *sizes, length, floor, offset_floor = qmc.Sobol(9, seed=0).random(_MIXTURES).T[..., None, None]
    variances = (100 ** np.interp(size, (0, 1), _DECADES) for size in sizes)
    floors = (np.interp(each, (0.3, 0.7), (0.05, 1)) for each in (floor, offset_floor))
    return _Mixtures(*variances, 0.03 * 100**length, *floors)  # type: ignore[call-arg]


class _Block(NamedTuple):
    """A curve, or the yield stresses of one condition. Its noise is independent of that of the others."""

    rows: slice
    starts: Array  # of its bins
    shape: CurveShape | None

    @property
    def counts(self) -> Array:
        return np.diff(self.starts, append=self.rows.stop - self.rows.start)

    @property
    def weights(self) -> Array:
        """The fit gives each specimen the weight 1."""
        return self.counts / (self.counts.sum() if self.shape else 1)

    def mean(self, values: Array) -> Array:
        return np.asarray((np.add.reduceat(values, self.starts).T / self.counts).T)

    def relative(self, weighted: Array) -> Array:
        """From the rows of the fit to the means of the bins, relative to the stress."""
        return self.mean(weighted[self.rows]) * (self.counts.sum() if self.shape else 1) ** 0.5

    def specimens(self) -> Array:
        """(bin, specimen): what a difference in strength does."""
        return self.mean(self.shape.plastic)[:, None] if self.shape else np.eye(len(self.starts))

    def covariance(self, between_specimens: bool, with_misfit: bool) -> Array:
        mix, strength = _mixtures(), self.specimens()
        shared = mix.strength * (strength @ strength.T) * between_specimens
        if self.shape is None:
            return np.asarray(shared + np.eye(len(strength)) + mix.misfit * with_misfit)
        stress, position = self.mean(self.shape.stress), np.cumsum(self.weights) - self.weights / 2
        level, shift = mix.floor + (1 - mix.floor) * np.abs(stress), mix.offset_floor + (1 - mix.offset_floor) * stress
        apart = np.abs(position[:, None] - position)
        along = np.diag(self.counts.mean() / self.counts) + mix.rough * np.exp(-apart / mix.length)
        along = along + mix.smooth * np.exp(-8 * apart**2) + mix.ramp * np.outer(position, position)
        offsets = mix.offset * shift * shift.transpose(0, 2, 1) * between_specimens
        return np.asarray(along * level * level.transpose(0, 2, 1) + offsets + shared)


class NoiseModel:
    def __init__(self, jacobian: Array, curves: Sequence[CurveShape], replicates: Sequence[int]) -> None:
        """The rows of `jacobian` are the points of the curves, and then the yield stresses, condition by condition."""
        lengths = [*(len(curve.stress) for curve in curves), *replicates]
        self._blocks = []
        for end, length, shape in zip(np.cumsum(lengths), lengths, [*curves, *[None] * len(replicates)], strict=True):
            starts = np.unique(np.arange(_BINS) * length // _BINS) if shape else np.arange(length)
            self._blocks.append(_Block(slice(end - length, end), starts, shape))
        binned = [block.relative(jacobian) for block in self._blocks]
        normal = sum((each.T * block.weights) @ each for each, block in zip(binned, self._blocks, strict=True))
        eigenvalues, vectors = np.linalg.eigh(normal)
        seen = eigenvalues > 1e-12 * eigenvalues.max(initial=0)
        self.blind = vectors[:, ~seen]  # the directions in which the parameters change nothing
        # In this basis the normal matrix is the identity.
        self._basis = vectors[:, seen] / np.sqrt(eigenvalues[seen])
        self._jacobians = [each @ self._basis for each in binned]
        self.freedom = sum(len(each) for each in binned) - int(seen.sum())

    @property
    def spare_specimens(self) -> float:
        """How many specimens' differences in strength remain in the residuals, and are not absorbed by the fit."""
        spare = 0.0
        for block, jacobian in zip(self._blocks, self._jacobians, strict=True):
            for shape in block.specimens().T:
                size = block.weights @ shape**2
                spare += 1 - (((block.weights * shape) @ jacobian) ** 2).sum() / size if size > 1e-3 else 0
        return spare

    def errors(self, residuals: Array, between_specimens: bool = True) -> Errors:
        """`residuals` has a column for each data set. It needs some `freedom`."""
        count, sets = self._basis.shape[1], residuals.shape[1]
        spread, information = np.zeros((2, _MIXTURES, count, count))
        score, squares, log_size = np.zeros((_MIXTURES, count, sets)), np.zeros((_MIXTURES, sets)), np.zeros(_MIXTURES)
        for block, jacobian in zip(self._blocks, self._jacobians, strict=True):
            # With no more conditions than parameters, the fit absorbs any misfit.
            covariance = block.covariance(between_specimens, with_misfit=len(self._blocks) > count)
            influence, root = jacobian.T * block.weights, np.linalg.cholesky(covariance)
            whitened = np.linalg.solve(root, np.hstack([jacobian, block.relative(residuals)])[None])
            columns, rest = whitened[..., :count].transpose(0, 2, 1), whitened[..., count:]
            spread += influence @ covariance @ influence.T
            information += columns @ columns.transpose(0, 2, 1)
            score += columns @ rest
            squares += (rest**2).sum(axis=1)
            log_size += 2 * np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1)
        squares -= (score * np.linalg.solve(information, score)).sum(axis=1)
        variance = np.maximum(squares, 0) / self.freedom + _LEAST_NOISE**2
        log_size += np.linalg.slogdet(information)[1]
        weight = softmax(-0.5 * (log_size[:, None] + self.freedom * np.log(variance)), axis=0)
        spread = self._basis @ spread @ self._basis.T
        scales = np.sqrt(np.diagonal(spread, axis1=1, axis2=2)[..., None] * variance[:, None])
        standard, half_width = (self._central(scales, weight, share) for share in (0.6827, 0.95))
        return Errors(standard, half_width, np.einsum("mij,ms->ijs", spread, weight * variance))

    def _central(self, scales: Array, weight: Array, share: float) -> Array:
        """Half of the central `share` of the weighted Student distributions, by bisection."""
        # Systematic resampling keeps the few mixtures that count.
        cumulative, picks = np.cumsum(weight, axis=0), (np.arange(200) + 0.5) / 200
        kept = np.stack([scales[np.searchsorted(each, picks), :, n] for n, each in enumerate(cumulative.T)], axis=-1)
        kept = np.maximum(kept, 1e-300)
        low, high = np.log(0.5 * kept.min(axis=0)), np.log(20 * kept.max(axis=0))
        for _ in range(20):
            middle = (low + high) / 2
            enough = 2 * stdtr(self.freedom, np.exp(middle) / kept).mean(axis=0) - 1 > share
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return np.asarray(np.exp(high))
