"""The parts of a cell: its parent and the twins that slip in their own lattices. They all bear the cell's stress."""

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.simd import Pack, formula, kernel, load, maximum, splat, sqrt, store, where
from cddfft.simd.layout import by_grain

# Under one stress, the softest lattice could carry all strain however little there is of it. So below this share of
# its cell, a part's strength grows in inverse proportion to its share, also where boundaries offer no resistance.
SLIVER = 0.05
# A smaller part is thus over 25 times as strong as the bulk, and is not asked whether it slips.
LEAST_SHARE = 2e-3
_RIGID_PA = 1e15


@formula
def thinness(share: Pack) -> tuple[Pack, Pack]:
    """The factors on the boundaries' resistance k/√L, and on the whole strength."""
    inverse = 1.0 / maximum(share, LEAST_SHARE)
    return sqrt(inverse), maximum(SLIVER * inverse, 1.0)


@formula
def strength(share: Pack, factors: tuple[Pack, Pack], bulk: Pack, resistance: Pack) -> Pack:
    """Of a system in a part. `bulk` is τ0 plus the friction, and `resistance` is k/√L of the whole grain."""
    return where(share > LEAST_SHARE, (bulk + resistance * factors[0]) * factors[1], _RIGID_PA)


@kernel
def strengthen(share: Field, lattice: Array, critical: Array, grain: Array, friction: Field) -> None:
    """Add to `friction` what a part has over a whole cell, whose τ0 is `lattice` and whose τ0 + k/√L is `critical`."""
    for block in range(friction.shape[0]):
        own = load(share, block, 0)
        factors = thinness(own)
        for k in range(friction.shape[1]):
            whole = by_grain(critical, k, grain, block)
            bulk = load(friction, block, k) + lattice[k]
            store(friction, block, k, strength(own, factors, bulk, whole - lattice[k]) - whole)


@kernel
def parent_share(twin_shear: Field, inverse_shear: Array, twins: Array, out: Field) -> None:
    """1 − Σ f over the rows `twins`."""
    for block in range(out.shape[0]):
        left = splat(1.0)
        for row in twins:
            left -= load(twin_shear, block, row) * inverse_shear[row]
        store(out, block, 0, maximum(left, 0.0))


@kernel
def own_slip(of_cell: Field, share: Field, out: Field) -> None:
    """A part's slip from the shear that it gives its cell, which the first rows of `of_cell` have."""
    for block in range(out.shape[0]):
        own = load(share, block, 0)
        inverse = where(own > LEAST_SHARE, 1.0 / maximum(own, LEAST_SHARE), 0.0)
        for k in range(out.shape[1]):
            store(out, block, k, inverse * load(of_cell, block, k))


@kernel
def slip_of_cell(own: Field, share: Field, out: Field) -> None:
    """The inverse of `own_slip`."""
    for block in range(own.shape[0]):
        part = load(share, block, 0)
        weight = where(part > LEAST_SHARE, part, 0.0)
        for k in range(own.shape[1]):
            store(out, block, k, weight * load(own, block, k))


def slipping(fractions: Field) -> tuple[Array, Field]:
    """Each (block, row) of `fractions` in which some cell slips, and the shares there as a field of one row."""
    shares = np.where(fractions > LEAST_SHARE, fractions, 0.0)
    blocks, rows = np.nonzero(shares.any(axis=2))
    return np.column_stack([blocks, rows]), shares[blocks, rows].reshape(len(blocks), 1, fractions.shape[2])
