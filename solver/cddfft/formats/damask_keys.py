"""The keys of a DAMASK file, none of which may go unnoticed."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files.yaml_file import read_yaml

REQUIRED = object()


class Keys:
    """A mapping whose keys are taken one by one. `strictly` refuses those that are left."""

    def __init__(self, data: Any, place: str, parent: Keys | None = None) -> None:
        if not isinstance(data, dict):
            raise InputError(f"{place.rstrip('.')}: must hold keys with values")
        self.left, self._place = dict(data), place
        self.problems: list[str] = parent.problems if parent else []
        self.all: list[Keys] = parent.all if parent else []
        self.all.append(self)

    def take(self, key: str, default: Any = REQUIRED) -> Any:
        if default is REQUIRED and key not in self.left:
            raise InputError(f"{self._place}{key}: is required; add it")
        return self.left.pop(key, default)

    def spelling(self, *names: str) -> str:
        """The one of these synonyms that the file uses, or else the first."""
        used = [name for name in names if name in self.left]
        if len(used) > 1:
            raise InputError(f"{self._place}{used[0]}: must not be given together with {used[1]}")
        return (used or names)[0]

    def section(self, key: str, default: Any = REQUIRED) -> Keys:
        return Keys(self.take(key, default), f"{self._place}{key}.", self)

    def sections(self, key: str) -> list[Keys]:
        items = self.take(key)
        if not isinstance(items, list) or not items:
            raise InputError(f"{self._place}{key}: must be a list with at least one entry")
        return [Keys(item, f"{self._place}{key}.{number}.", self) for number, item in enumerate(items)]

    def numbers(
        self, key: str, shape: tuple[int, ...] | None = (), default: Any = REQUIRED, masked: bool = False
    ) -> Array:
        """With `masked`, an x becomes NaN. A `shape` of None is a list of any length."""
        given = self.take(key, default)
        try:
            entries = np.array(given, dtype=object)
            crossed = (entries == "x") & masked
            values = np.where(crossed, np.nan, entries).astype(float)
            if (np.isfinite(values) | crossed).all() and (values.ndim == 1 if shape is None else values.shape == shape):
                return values
        except (TypeError, ValueError):
            pass
        wanted = "a number" if shape == () else f"{' × '.join(map(str, shape or ())) or 'a list of'} numbers"
        raise InputError(f"{self._place}{key}: must be {wanted}, not {given!r:.60}")

    def per_family(self, key: str, count: int, default: Any) -> Array:
        """One number stands for all families. A family may list its systems, if they have one value."""
        given = self.take(key, default)
        entries = given if isinstance(given, list) else [given] * count
        for entry in entries:
            if isinstance(entry, list) and any(value != entry[0] for value in entry):
                raise InputError(f"{self._place}{key}: cddfft has one value for a whole family, not {entry!r:.60}")
        self.left[key] = [entry[0] if isinstance(entry, list) and entry else entry for entry in entries]
        return self.numbers(key, (count,))

    def refuse(self, key: str, reason: str) -> None:
        self.problems.append(f"{self._place}{key}: {reason}")


@contextmanager
def strictly(path: Path, all_keys: bool = True) -> Iterator[Keys]:
    """The keys of a file. On leaving, raises one error for all that was refused or, with `all_keys`, not taken."""
    root = Keys(read_yaml(path), "")
    try:
        yield root
    except InputError as error:
        root.problems += error.problems
    else:
        if all_keys:
            for keys in root.all:
                for key in keys.left:
                    keys.refuse(key, "cddfft cannot represent this, and the job may have other physics without it")
    if root.problems:
        more = [f"and {len(root.problems) - 30} more"] if len(root.problems) > 30 else []
        raise InputError(root.problems[:30] + more).within(path)
