"""log and exp of a pack, accurate to 1e-13. LLVM would call the scalar ones lane by lane."""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cddfft.simd.jit import formula
from cddfft.simd.pack import DOUBLES, LANES, Pack, maximum, minimum

_BITS = ir.VectorType(ir.IntType(64), LANES)
_MANTISSA_BITS, _EXPONENT_BIAS = 52, 1023
_SQRT_HALF, _ONE, _TWO_TO_52 = 0x3FE6A09E667F3BCD, 0x3FF0000000000000, 0x4330000000000000
# Adding this rounds a double to an integer, and leaves that integer in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
_LN2 = math.log(2.0)


def _bits(value: int) -> Any:
    return ir.Constant(_BITS, [value] * LANES)


@intrinsic
def _split(typing: Any, pack: Any) -> Any:
    """(m, 2⁵² + 1023 + e), where the argument is m 2^e and √½ ≤ m < √2."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shifted = builder.add(builder.bitcast(values[0], _BITS), _bits(_ONE - _SQRT_HALF))
        mantissa = builder.add(builder.and_(shifted, _bits(2**_MANTISSA_BITS - 1)), _bits(_SQRT_HALF))
        exponent = builder.or_(builder.lshr(shifted, _bits(_MANTISSA_BITS)), _bits(_TWO_TO_52))
        parts = [builder.bitcast(part, values[0].type) for part in (mantissa, exponent)]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(DOUBLES, 2)(pack), emit


@intrinsic
def _power_of_two(typing: Any, rounded: Any) -> Any:
    """2^k, given k + _ROUNDER."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        biased = builder.add(builder.bitcast(values[0], _BITS), _bits(_EXPONENT_BIAS))
        return builder.bitcast(builder.shl(biased, _bits(_MANTISSA_BITS)), values[0].type)

    return DOUBLES(rounded), emit


@formula
def log(x: Pack) -> Pack:
    """Natural logarithm of positive numbers, from the series of 2 atanh((m − 1)/(m + 1))."""
    mantissa, exponent = _split(x)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    s4 = s2 * s2
    low = (2.0 + s2 * (2 / 3)) + s4 * (2 / 5 + s2 * (2 / 7))
    high = (2 / 9 + s2 * (2 / 11)) + s4 * (2 / 13 + s2 * (2 / 15))
    return (exponent - (2.0**52 + _EXPONENT_BIAS)) * _LN2 + s * (low + s4 * s4 * high)


@formula
def exp(x: Pack) -> Pack:
    """Exponential; the argument saturates at ±700, the range of a double."""
    x = minimum(maximum(x, -700.0), 700.0)
    rounded = x * (1 / _LN2) + _ROUNDER
    r = x - (rounded - _ROUNDER) * _LN2
    r2 = r * r
    r4 = r2 * r2
    low = (1.0 + r) + r2 * (1 / 2 + r * (1 / 6))
    middle = (1 / 24 + r * (1 / 120)) + r2 * (1 / 720 + r * (1 / 5040))
    high = (1 / 40320 + r * (1 / 362880)) + r2 * (1 / 3628800 + r * (1 / 39916800))
    return (low + r4 * (middle + r4 * high)) * _power_of_two(rounded)
