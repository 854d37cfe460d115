"""Names for array types in annotations."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# Shape (block, row, lane): see cddfft.simd.layout.
Field: TypeAlias = NDArray[Any]
