"""From deformation and slip to stress, cell by cell.

Fp⁻¹ starts as the cell's orientation, so the intermediate configuration is the crystal frame and
all cells of a phase share one stiffness and one set of Schmid tensors.
"""

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.crystal.elasticity import voigt_strain
from cddfft.simd import (
    any_lane,
    exp,
    formula,
    gather,
    kernel,
    largest,
    load,
    log,
    maximum,
    prefetch,
    scatter,
    splat,
    sqrt,
    store,
    total,
    where,
)
from cddfft.simd.layout import Chunk, Layout
from cddfft.simd.tensors import Tensor, adjugate, determinant, load_tensor, product, scaled, store_tensor, transpose

# A grain's cells lie on the grid in short runs, which the processor does not foresee by itself.
_BLOCKS_AHEAD = 8


@formula
def plastic_update(old_inverse: Field, slip: Field, schmid: Array, block: int) -> Tensor:
    """Fp⁻¹ (I − Σ Δγ s⊗n), rescaled to determinant 1."""
    one, zero = splat(1.0), splat(0.0)
    a = (one, zero, zero, zero, one, zero, zero, zero, one)
    for k in range(schmid.shape[0]):
        x = load(slip, block, k)
        a = (
            a[0] - x * schmid[k, 0], a[1] - x * schmid[k, 1], a[2] - x * schmid[k, 2],
            a[3] - x * schmid[k, 3], a[4] - x * schmid[k, 4], a[5] - x * schmid[k, 5],
            a[6] - x * schmid[k, 6], a[7] - x * schmid[k, 7], a[8] - x * schmid[k, 8],
        )  # fmt: skip
    volume = determinant(a)
    e = volume - 1.0
    # volume^(−1/3): its series is exact to rounding for all but very large slips.
    scale = 1.0 + e * (-1 / 3 + e * (2 / 9 + e * (-14 / 81 + e * (35 / 243))))
    if any_lane(abs(e) > 1e-3):
        scale = where(volume > 0.0, exp(log(volume) * (-1 / 3)), np.nan)
    return scaled(product(load_tensor(old_inverse, block), a), scale)


@formula
def second_piola(elastic: Tensor, c: Array) -> Tensor:
    """S = C : (Feᵀ Fe − I)/2. `c` is the Voigt stiffness of a hexagonal or cubic crystal."""
    m = product(transpose(elastic), elastic)
    e0, e1, e2 = 0.5 * m[0] - 0.5, 0.5 * m[4] - 0.5, 0.5 * m[8] - 0.5
    yz, xz, xy = c[3, 3] * m[5], c[4, 4] * m[2], c[5, 5] * m[1]
    return (
        c[0, 0] * e0 + c[0, 1] * e1 + c[0, 2] * e2, xy, xz,
        xy, c[1, 0] * e0 + c[1, 1] * e1 + c[1, 2] * e2, yz,
        xz, yz, c[2, 0] * e0 + c[2, 1] * e1 + c[2, 2] * e2,
    )  # fmt: skip


@kernel
def _deformation(grid: Array, rows: Array, sites: Array, weight: Field, mean: Array, out: Field) -> None:
    """F = I + mean + fluctuation. A component whose entry in `rows` is negative does not fluctuate."""
    for block in range(out.shape[0]):
        real, later = load(weight, block, 0), min(block + _BLOCKS_AHEAD, out.shape[0] - 1)
        for k in range(9):
            value = real * mean[k] + (1.0 if k % 4 == 0 else 0.0)
            if rows[k] >= 0:
                prefetch(grid, rows[k], sites, later)
                value += real * gather(grid, rows[k], sites, block)
            store(out, block, k, value)


@kernel
def _resolved_stress(
    deformation: Field, old_inverse: Field, slip: Field, schmid: Array, resolver: Array, stiffness: Array, out: Field
) -> None:
    """τ = s·S·n."""
    for block in range(out.shape[0]):
        inverse = plastic_update(old_inverse, slip, schmid, block)
        s = second_piola(product(load_tensor(deformation, block), inverse), stiffness)
        for k in range(schmid.shape[0]):
            normal = resolver[k, 0] * s[0] + resolver[k, 1] * s[4] + resolver[k, 2] * s[8]
            store(out, block, k, normal + (resolver[k, 3] * s[5] + resolver[k, 4] * s[2] + resolver[k, 5] * s[1]))


@kernel
def _first_piola(
    deformation: Field, old_inverse: Field, slip: Field, schmid: Array, stiffness: Array, out: Field
) -> None:
    """P = Fe S Fp⁻ᵀ."""
    for block in range(out.shape[0]):
        inverse = plastic_update(old_inverse, slip, schmid, block)
        elastic = product(load_tensor(deformation, block), inverse)
        store_tensor(out, block, product(product(elastic, second_piola(elastic, stiffness)), transpose(inverse)))


@kernel
def stress_to_grid(stress: Field, rows: Array, sites: Array, grid: Array, sums: Array) -> None:
    for k in range(9):
        running = splat(0.0)
        for block in range(stress.shape[0]):
            value = load(stress, block, k)
            running += value
            if rows[k] >= 0:
                scatter(grid, rows[k], sites, block, value)
        sums[k] = total(running)


@kernel
def add_volume_sums(deformation: Field, first_piola: Field, weight: Field, sums: Array) -> None:
    """Of F, of the Kirchhoff stress P Fᵀ and of det F. The last two give the mean Cauchy stress."""
    for block in range(deformation.shape[0]):
        real, f = load(weight, block, 0), load_tensor(deformation, block)
        kirchhoff = product(load_tensor(first_piola, block), transpose(f))
        for k in range(9):
            sums[k] += total(real * f[k])
            sums[9 + k] += total(real * kirchhoff[k])
        sums[18] += total(real * determinant(f))


@kernel
def _commit(inverse: Field, slip: Field, schmid: Array) -> float:
    """Advance Fp⁻¹, and return a bound on its largest squared stretch."""
    bound = splat(1.0)
    for block in range(inverse.shape[0]):
        new = plastic_update(inverse, slip, schmid, block)
        store_tensor(inverse, block, new)
        b = product(new, transpose(new))
        mean = (b[0] + b[4] + b[8]) * (1 / 3)
        xx, yy, zz = b[0] - mean, b[4] - mean, b[8] - mean
        spread = xx * xx + yy * yy + zz * zz + 2.0 * (b[1] * b[1] + b[2] * b[2] + b[5] * b[5])
        bound = maximum(bound, mean + sqrt(spread * (2 / 3)))
    return float(largest(bound))


@kernel
def _plastic_deformation(inverse: Field, orientation: Array, grain: Array, out: Field) -> None:
    for block in range(inverse.shape[0]):
        for k in range(9):
            store(out, block, k, gather(orientation, k, grain, block))
        store_tensor(out, block, adjugate(product(load_tensor(inverse, block), load_tensor(out, block))))


class Kinematics:
    """Holds Fp⁻¹ at the start of the step. `slip` is the increment Δγ of the chunk."""

    def __init__(self, layout: Layout, grain: Array, orientation: Array, stiffness: Array, schmid: Array) -> None:
        self._stiffness, self._resolved = stiffness, layout.scratch(len(schmid))
        self._deformation, self._stress, self._plastic = (layout.scratch(9) for _ in range(3))
        self._schmid = np.ascontiguousarray(schmid.reshape(-1, 9))
        self._resolver = np.ascontiguousarray(voigt_strain(schmid))
        self._grain = np.append(grain.ravel(), np.int32(len(orientation)))
        # (component, grain), with the identity for the padding.
        self._orientation = np.concatenate([orientation, np.eye(3)[None]]).reshape(-1, 9).T.copy()
        self.plastic_inverse = layout.field(9)
        for chunk in layout.chunks:
            transposed = self._orientation[:, self._grain[chunk.sites]][[0, 3, 6, 1, 4, 7, 2, 5, 8]]
            self.plastic_inverse[chunk.blocks] = transposed.transpose(1, 0, 2)

    def deformation(self, chunk: Chunk, grid: Array, rows: Array, sites: Array, mean: Array) -> Field:
        out = self._deformation(chunk)
        _deformation(grid, rows, sites, chunk.weight, mean, out)
        return out

    def resolved_stress(self, chunk: Chunk, deformation: Field, slip: Field) -> Field:
        out, inverse = self._resolved(chunk), self.plastic_inverse[chunk.blocks]
        _resolved_stress(deformation, inverse, slip, self._schmid, self._resolver, self._stiffness, out)
        return out

    def first_piola(self, chunk: Chunk, deformation: Field, slip: Field) -> Field:
        out = self._stress(chunk)
        _first_piola(deformation, self.plastic_inverse[chunk.blocks], slip, self._schmid, self._stiffness, out)
        return out

    def commit(self, chunk: Chunk, slip: Field) -> float:
        return _commit(self.plastic_inverse[chunk.blocks], slip, self._schmid)

    def plastic_deformation(self, chunk: Chunk) -> Field:
        """Fp in the sample frame, where it starts as the identity."""
        out = self._plastic(chunk)
        _plastic_deformation(self.plastic_inverse[chunk.blocks], self._orientation, self._grain[chunk.sites], out)
        return out
