"""Vector arithmetic for numba kernels.

A `Pack` holds one number for each of several cells, and its arithmetic compiles to vector
instructions. A kernel is thus written as the equations for one cell, with `where` in place of
`if`, and does not depend on what a loop vectoriser can prove.
"""

# ruff: noqa: F401 (all of these are for the modules that write kernels)
from cddfft.simd.functions import exp, log
from cddfft.simd.indexing import add_to, expect_rows, indices
from cddfft.simd.jit import formula, subroutine
from cddfft.simd.kernels import kernel
from cddfft.simd.pack import (
    LANES,
    Pack,
    any_lane,
    converted,
    copysign,
    gather,
    largest,
    load,
    load_as_stored,
    maximum,
    minimum,
    prefetch,
    scatter,
    splat,
    sqrt,
    store,
    total,
    transposed,
    where,
    zero_of,
)
