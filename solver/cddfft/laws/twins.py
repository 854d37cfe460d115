"""What the laws with twins share. A twin system is a shear γ = s f, with f ≥ 0 and Σ f ≤ 1 in each cell."""

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.laws.interface import Sample
from cddfft.simd import Pack, any_lane, formula, kernel, load, maximum, splat, store, where
from cddfft.simd.layout import Chunk, Layout


@formula
def fraction(shear: Field, block: int, inverse_shear: Array) -> Pack:
    """Σ γ/s over the rows that are positive."""
    twinned = splat(0.0)
    for k in range(shear.shape[1]):
        twinned += maximum(load(shear, block, k), 0.0) * inverse_shear[k]
    return twinned


@formula
def untwinned(shear: Field, block: int, inverse_shear: Array) -> Pack:
    """1 − Σ f, of which rounding could otherwise leave less than nothing."""
    return maximum(1.0 - fraction(shear, block, inverse_shear), 0.0)


@kernel
def _confine(increments: Field, first: int, shear: Field, inverse_shear: Array, untwins: bool) -> None:
    """The twins' rows of `increments` start at `first`. Growth beyond the untwinned volume is scaled back evenly."""
    for block in range(shear.shape[0]):
        room, growth = untwinned(shear, block, inverse_shear), splat(0.0)
        for k in range(shear.shape[1]):
            value = maximum(load(increments, block, first + k), -load(shear, block, k) if untwins else splat(0.0))
            store(increments, block, first + k, value)
            growth += maximum(value, 0.0) * inverse_shear[k]
        if any_lane(growth > room):
            share = where(growth > room, room / growth, 1.0)
            for k in range(shear.shape[1]):
                value = load(increments, block, first + k)
                store(increments, block, first + k, where(value > 0.0, share * value, value))


class Parts:
    """Room for the rows of slip and for those of the twins, apart. Kernels need each in one piece."""

    def __init__(self, layout: Layout, systems: int, twins: int) -> None:
        self._slip, self._twins = layout.scratch(systems), layout.scratch(twins)

    def __call__(self, chunk: Chunk) -> tuple[Field, Field]:
        return self._slip(chunk), self._twins(chunk)

    def split(self, chunk: Chunk, field: Field) -> tuple[Field, Field]:
        """Filled with copies of the field's rows."""
        slip, twins = self(chunk)
        first = slip.shape[1]
        slip[:], twins[:] = field[:, :first], field[:, first : first + twins.shape[1]]
        return slip, twins


class TwinRows:
    """The twins' shear, and the parts of the fields that have rows for slip and then for twins."""

    def __init__(self, sample: Sample, shear: Field, untwins: bool) -> None:
        """`shear` is the law's converged state."""
        assert sample.twins is not None
        self.stiffness, self.inverse_shear = sample.twins.stiffness, 1 / sample.twins.shear
        self._shear, self._untwins, self._first = shear, untwins, len(sample.systems)
        self.trial, self.stress, self.changes = (Parts(sample.layout, self._first, shear.shape[1]) for _ in range(3))

    def confine(self, chunk: Chunk, increments: Field) -> None:
        """`increments` has the rows of slip before those of the twins."""
        _confine(increments, self._first, self._shear[chunk.blocks], self.inverse_shear, self._untwins)

    def confine_alone(self, chunk: Chunk, increments: Field) -> None:
        """`increments` has only the rows of the twins."""
        _confine(increments, 0, self._shear[chunk.blocks], self.inverse_shear, self._untwins)

    def fractions(self, chunk: Chunk) -> Field:
        return self._shear[chunk.blocks] * self.inverse_shear[:, None]

    def sums(self, chunk: Chunk) -> dict[str, Array]:
        return {"twin_fraction_mean": np.asarray(self.fractions(chunk).sum())}
