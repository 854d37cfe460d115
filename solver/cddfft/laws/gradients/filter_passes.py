"""The filtered derivative on a grain's box, as a list of passes. Each multiplies one axis by a small matrix.

The Gaussian is a product over the axes, so these passes are the transform of the whole box. They skip its empty part,
and need no FFT plan for each grain. A wide filter keeps few waves, so its matrices have a low rank. Where single
precision will do, the slip is first reduced to those waves.
"""

from collections.abc import Sequence
from enum import Enum, auto
from functools import lru_cache
from math import prod
from typing import Any, NamedTuple

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.simd import Pack, formula, load_as_stored, store, subroutine, zero_of

# Rows of the array `box`, after the components of the gradient: the slip, its waves, and two for the passes between.
SOURCE, _WAVES, _BETWEEN = 3, 4, 5
BOX_ROWS = 7
# Outputs that a pass forms at once. So many zeros follow its coefficients, and precede those of a band.
_AT_ONCE = 5
_LARGEST_DENSE = 256
# Waves that the filter damps by more than this are dropped.
TRUNCATION = 5e-7


class AxisFilter(NamedTuple):
    cells: int  # the extent of the grain
    periodic: bool  # then the source is padded with its own images, and there is no halo
    halo: int
    width: float
    spacing: float

    @property
    def taps(self) -> Array:
        return _taps(self.cells if self.periodic else 2 * (self.cells + self.halo) + 1, self.width, self.spacing)

    @property
    def padding(self) -> int:
        return self.taps.shape[1] // 2 if self.periodic else 0

    @property
    def points(self) -> int:
        return self.cells if self.periodic else self.cells + 2 * self.halo

    @property
    def pool(self) -> int:
        """So many points in a row have nearly the same gradient, and count as one in the preconditioner."""
        fits = self.cells + 2 * self.padding <= _LARGEST_DENSE
        return max(1, min(int(0.75 * self.width), self.points // 4)) if fits else 1


@lru_cache(maxsize=1024)
def _taps(period: int, width: float, spacing: float) -> Array:
    """F⁻¹[exp(−k²λ²/2)] and F⁻¹[i k exp(−k²λ²/2)] on one axis of the box, centred on offset 0."""
    k = 2 * np.pi * np.fft.rfftfreq(period)
    gaussian = np.exp(-((k * width) ** 2) / 2)
    offsets = np.arange(-(period // 2), period // 2 + 1)
    taps = np.fft.irfft([gaussian, 1j * k / spacing * gaussian], period)[:, offsets]
    if period % 2 == 0:
        taps[:, [0, -1]] /= 2  # both ends are the same site
    negligible = (np.abs(taps) <= 1e-12 * np.abs(taps).max(axis=1, keepdims=True)).all(axis=0)
    radius = int(np.abs(offsets[~negligible]).max())
    return taps[:, np.abs(offsets) <= radius]


class _Matrix(NamedTuple):
    """Entry (i, j) is values[base + i + j·stride], or 0 where |i − shift − j| exceeds the radius."""

    values: Array
    wanted: int
    given: int
    shift: int
    radius: int
    base: int
    stride: int


def _band(taps: Array, wanted: int, given: int, shift: int) -> _Matrix:
    radius = len(taps) // 2
    return _Matrix(np.pad(taps, _AT_ONCE), wanted, given, shift, radius, _AT_ONCE + radius - shift, -1)


def _dense(matrix: Array) -> _Matrix:
    wanted, given = matrix.shape
    return _Matrix(np.pad(matrix.T.ravel(), (0, _AT_ONCE)), wanted, given, 0, wanted + given, 0, wanted)


class _Factors(NamedTuple):
    """Of one axis. Each pair is a matrix and its transpose."""

    reduction: tuple[_Matrix, _Matrix] | None
    smoothing: tuple[_Matrix, _Matrix]
    derivative: tuple[_Matrix, _Matrix]


class Kind(Enum):
    EXACT = auto()
    ROUGH = auto()  # to single precision
    POOLED = auto()  # the same, at the middle of each pool of points
    MAGNITUDES = auto()  # of the entries of that matrix


@lru_cache(maxsize=1024)
def _factors(axis: AxisFilter, kind: Kind) -> _Factors:
    taps, given = np.abs(axis.taps) if kind is Kind.MAGNITUDES else axis.taps, axis.cells + 2 * axis.padding
    shift = -axis.padding if axis.periodic else axis.halo
    pool = axis.pool if kind in (Kind.POOLED, Kind.MAGNITUDES) else 1
    if kind is not Kind.EXACT and given <= _LARGEST_DENSE:
        starts = np.arange(0, axis.points, pool)
        middles = (starts + np.minimum(starts + pool, axis.points)) // 2
        place = middles[:, None] - shift - np.arange(given) + taps.shape[1] // 2
        matrices = np.pad(taps, [(0, 0), (1, 1)]).take(place + 1, axis=1, mode="clip")
        if kind is Kind.ROUGH:
            _, sizes, waves = np.linalg.svd(np.concatenate(matrices * [[[1]], [[axis.width * axis.spacing]]]), False)
            if len(waves := waves[sizes > TRUNCATION * sizes[0]]) < 0.75 * min(given, taps.shape[1]):
                return _Factors(*((_dense(matrix), _dense(matrix.T)) for matrix in (waves, *(matrices @ waves.T))))
        if pool > 1:
            return _Factors(None, *((_dense(matrix), _dense(matrix.T)) for matrix in matrices))
    bands = ((_band(each, axis.points, given, shift), _band(each[::-1], given, axis.points, -shift)) for each in taps)
    return _Factors(None, *bands)


class Passes:
    """The passes of many boxes, in one table."""

    def __init__(self, boxes: Sequence[tuple[AxisFilter, ...]], kind: Kind) -> None:
        self._rows: list[tuple[int, ...]] = []
        self._places: dict[int, tuple[int, _Matrix]] = {}
        self._size = self.sites = 0
        ranges = {axes: self._add_box(axes, kind) for axes in dict.fromkeys(boxes)}
        # Per box: the first pass of the gradient, the first of its transpose, and the end.
        self.ranges = np.array([ranges[axes] for axes in boxes])
        self.table = np.array(self._rows)
        values = [matrix.values for _, matrix in self._places.values()]
        self.values = np.concatenate(values, dtype=np.float64 if kind is Kind.EXACT else np.float32)

    def of(self, boxes: slice) -> tuple[Array, Array, Array]:
        return self.ranges[boxes], self.table, self.values

    def _add_chain(
        self, steps: Sequence[tuple[int, _Matrix]], shape: list[int], ends: tuple[int, int], add: bool
    ) -> None:
        """From one row of `box` to another, by a matrix on each of some axes."""
        source = ends[0]
        for number, (axis, matrix) in enumerate(steps):
            last = number == len(steps) - 1
            target = ends[1] if last else _BETWEEN + number
            if id(matrix) not in self._places:
                self._places[id(matrix)] = self._size, matrix
                self._size += len(matrix.values)
            _, wanted, given, shift, radius, base, stride = matrix
            sizes = prod(shape[:axis]), prod(shape[axis + 1 :]), given, wanted
            base += self._places[id(matrix)][0]
            self._rows.append((source, target, add and last, *sizes, shift, radius, base, stride))
            self.sites = max(self.sites, sizes[0] * sizes[1] * max(given, wanted))
            source, shape[axis] = target, wanted

    def _add_box(self, axes: tuple[AxisFilter, ...], kind: Kind) -> tuple[int, int, int]:
        factors, first = [_factors(axis, kind) for axis in axes], len(self._rows)
        reductions = [(axis, each.reduction) for axis, each in enumerate(factors) if each.reduction]
        waves, shape = _WAVES if reductions else SOURCE, [axis.cells + 2 * axis.padding for axis in axes]
        components = [
            [(axis, each.derivative if axis == component else each.smoothing) for axis, each in enumerate(factors)]
            for component in range(len(axes))
        ]
        self._add_chain([(axis, pair[0]) for axis, pair in reductions], shape, (SOURCE, waves), False)
        for row, pairs in enumerate(components):
            self._add_chain([(axis, pair[0]) for axis, pair in pairs], shape.copy(), (waves, row), False)
        middle, points = len(self._rows), [each.smoothing[0].wanted for each in factors]
        for row, pairs in enumerate(components):
            self._add_chain([(axis, pair[1]) for axis, pair in pairs[::-1]], points.copy(), (row, waves), row > 0)
        self._add_chain([(axis, pair[1]) for axis, pair in reductions], shape, (waves, SOURCE), False)
        return first, middle, len(self._rows)


@formula
def _add_multiples(sums: Any, value: Pack, values: Array, place: int) -> Any:
    k = np.uint64(place)
    return (
        sums[0] + value * values[k], sums[1] + value * values[k + np.uint64(1)],
        sums[2] + value * values[k + np.uint64(2)], sums[3] + value * values[k + np.uint64(3)],
        sums[4] + value * values[k + np.uint64(4)],
    )  # fmt: skip


@formula
def _store_sums(box: Field, row: int, site: int, step: int, count: int, add: int, sums: Any) -> None:
    if count >= _AT_ONCE and not add:
        for k in range(_AT_ONCE):
            store(box, row, site + k * step, sums[k])
        return
    for k in range(_AT_ONCE):
        if k < count:
            store(box, row, site + k * step, sums[k] + load_as_stored(box, row, site + k * step) if add else sums[k])


@subroutine
def apply_passes(table: Array, first: int, last: int, values: Array, box: Field) -> None:
    """target[l, i, t] = Σ_j matrix[i, j] source[l, j, t], for each pass. Two lines (l, t) share each coefficient."""
    zero = zero_of(box)
    for p in range(first, last):
        source, target, add, lead, trail = table[p, 0], table[p, 1], table[p, 2], table[p, 3], table[p, 4]
        given, wanted, shift, radius = table[p, 5], table[p, 6], table[p, 7], table[p, 8]
        base, stride = table[p, 9], table[p, 10]
        # In double precision, the sums of two lines would not fit into the registers.
        paired = lead * trail // 2 * 2 if box.itemsize == 4 else 0
        for line in range(0, paired, 2):
            (outer, t), (next_outer, next_t) = divmod(line, trail), divmod(line + 1, trail)
            for i in range(0, wanted, _AT_ONCE):
                sums = next_sums = zero, zero, zero, zero, zero
                for j in range(max(0, i - shift - radius), min(given, i - shift + radius + _AT_ONCE)):
                    value = load_as_stored(box, source, (outer * given + j) * trail + t)
                    next_value = load_as_stored(box, source, (next_outer * given + j) * trail + next_t)
                    sums = _add_multiples(sums, value, values, base + i + j * stride)
                    next_sums = _add_multiples(next_sums, next_value, values, base + i + j * stride)
                _store_sums(box, target, (outer * wanted + i) * trail + t, trail, wanted - i, add, sums)
                site = (next_outer * wanted + i) * trail + next_t
                _store_sums(box, target, site, trail, wanted - i, add, next_sums)
        for line in range(paired, lead * trail):
            outer, t = divmod(line, trail)
            for i in range(0, wanted, _AT_ONCE):
                sums = zero, zero, zero, zero, zero
                for j in range(max(0, i - shift - radius), min(given, i - shift + radius + _AT_ONCE)):
                    value = load_as_stored(box, source, (outer * given + j) * trail + t)
                    sums = _add_multiples(sums, value, values, base + i + j * stride)
                _store_sums(box, target, (outer * wanted + i) * trail + t, trail, wanted - i, add, sums)
