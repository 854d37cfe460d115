"""3 × 3 tensors in kernels: tuples of nine packs, row by row."""

from typing import Any, TypeAlias

from cddfft.arrays import Field
from cddfft.simd.jit import formula
from cddfft.simd.pack import Pack, load, store

Tensor: TypeAlias = Any


@formula
def load_tensor(field: Field, block: int) -> Tensor:
    return (
        load(field, block, 0), load(field, block, 1), load(field, block, 2),
        load(field, block, 3), load(field, block, 4), load(field, block, 5),
        load(field, block, 6), load(field, block, 7), load(field, block, 8),
    )  # fmt: skip


@formula
def store_tensor(field: Field, block: int, a: Tensor) -> None:
    for row in range(9):
        store(field, block, row, a[row])


@formula
def product(a: Tensor, b: Tensor) -> Tensor:
    return (
        a[0] * b[0] + a[1] * b[3] + a[2] * b[6],
        a[0] * b[1] + a[1] * b[4] + a[2] * b[7],
        a[0] * b[2] + a[1] * b[5] + a[2] * b[8],
        a[3] * b[0] + a[4] * b[3] + a[5] * b[6],
        a[3] * b[1] + a[4] * b[4] + a[5] * b[7],
        a[3] * b[2] + a[4] * b[5] + a[5] * b[8],
        a[6] * b[0] + a[7] * b[3] + a[8] * b[6],
        a[6] * b[1] + a[7] * b[4] + a[8] * b[7],
        a[6] * b[2] + a[7] * b[5] + a[8] * b[8],
    )


@formula
def transpose(a: Tensor) -> Tensor:
    return a[0], a[3], a[6], a[1], a[4], a[7], a[2], a[5], a[8]


@formula
def scaled(a: Tensor, x: Pack) -> Tensor:
    return a[0] * x, a[1] * x, a[2] * x, a[3] * x, a[4] * x, a[5] * x, a[6] * x, a[7] * x, a[8] * x


@formula
def determinant(a: Tensor) -> Pack:
    return a[0] * (a[4] * a[8] - a[5] * a[7]) - a[1] * (a[3] * a[8] - a[5] * a[6]) + a[2] * (a[3] * a[7] - a[4] * a[6])


@formula
def adjugate(a: Tensor) -> Tensor:
    """The inverse of a tensor whose determinant is 1."""
    return (
        a[4] * a[8] - a[5] * a[7], a[2] * a[7] - a[1] * a[8], a[1] * a[5] - a[2] * a[4],
        a[5] * a[6] - a[3] * a[8], a[0] * a[8] - a[2] * a[6], a[2] * a[3] - a[0] * a[5],
        a[3] * a[7] - a[4] * a[6], a[1] * a[6] - a[0] * a[7], a[0] * a[4] - a[1] * a[3],
    )  # fmt: skip
