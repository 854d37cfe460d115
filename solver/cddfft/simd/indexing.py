"""Ways to address a field, among them hints that spare an inner loop most of its arithmetic on addresses."""

from typing import Any

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.simd.jit import formula
from cddfft.simd.pack import Pack, converted, load_as_stored, store


@formula
def add_to(field: Field, block: int, row: int, pack: Pack) -> None:
    """field[block, row, :] += pack, in the field's own precision."""
    store(field, block, row, load_as_stored(field, block, row) + converted(pack, field))


@formula
def expect_rows(field: Array, rows: int) -> None:
    """After this check, the compiler knows the length of the second axis."""
    if field.shape[1] != rows:
        raise IndexError("a kernel was given an array of the wrong shape")


@formula
def indices(start: int, end: int) -> Any:
    """A range of unsigned numbers, which numba uses without asking whether they count from the end."""
    return range(np.uint64(start), np.uint64(end))
