"""Opening an HDF5 file with h5py, and taking values from it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files.remarks import Remarks
from cddfft.formats.ebsd import extra
from cddfft.schema.microstructure import check_cell_count

_DEEPEST = 5


@contextmanager
def opened(path: Path, advice: str) -> Iterator[Any]:
    h5py = extra("h5py", "HDF5 files")
    if not h5py.is_hdf5(path):
        raise InputError("is not an HDF5 file. If it is very small, it may be a pointer of Git LFS")
    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except InputError:
        raise
    except (OSError, KeyError, ValueError, IndexError, TypeError, RuntimeError) as error:
        raise InputError(f"is damaged or cut short, or has another layout ({error!s:.120}); {advice}") from None


def groups(parent: Any, accept: Callable[[Any], bool], depth: int = _DEEPEST) -> Iterator[Any]:
    """Without following links, which may lead in a circle or to other files."""
    for name in parent:
        if type(parent.get(name, getlink=True)).__name__ == "HardLink" and hasattr(child := parent[name], "keys"):
            if accept(child):
                yield child
            elif depth > 1:
                yield from groups(child, accept, depth - 1)


def chosen(found: list[Any], wanted: str | None, remarks: Remarks) -> Any:
    """The group that has `wanted` in its path, or the first."""
    names = ", ".join(repr(group.name.strip("/")) for group in found[:10])
    matching = [group for group in found if wanted is None or f"/{wanted.strip('/')}/" in f"{group.name}/"]
    if not matching:
        raise InputError(f"has no microstructure.dataset {wanted!r}; it has {names}")
    if len(matching) > 1:
        remarks.warnings.append(f"holds several maps, {names}, and the first is read; `dataset` chooses another")
    return matching[0]


def array(dataset: Any) -> Array:
    """A compressed file may be far smaller than its content."""
    check_cell_count(dataset.size / 4)
    return np.asarray(dataset[()])


def text(value: Any) -> str:
    first = np.ravel(value[()] if hasattr(value, "attrs") else value)[0]
    return first.decode(errors="replace").strip() if isinstance(first, bytes) else str(first)
