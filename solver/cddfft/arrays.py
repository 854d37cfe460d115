"""Names for array types in annotations."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# Shape (block, row, lane): see cddfft.mechanics.layout.
Field: TypeAlias = NDArray[Any]
