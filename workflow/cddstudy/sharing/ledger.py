"""Where each solve's results were written, and a lock so that two jobs do not do the same solve at once."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from cddfft.files.lock import locked

from cddstudy.files.paths import RECORDS

log = logging.getLogger("cddfft")
_LEDGERS, _SPARES = RECORDS / "solves", RECORDS / "spare_results"


class Ledger:
    """Its paths are only hints: the files may be gone, or hold something else by now."""

    def __init__(self, key: str) -> None:
        self._path = _LEDGERS / key
        # For a result that holds more than the case that solved it asked for.
        self.spare = _SPARES / f"{key}.nc"
        _LEDGERS.mkdir(parents=True, exist_ok=True)
        self._path.touch()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """On a file system without locks, both jobs solve."""
        with locked(lock := self._path.with_suffix(".lock"), wait=False) as free:
            if not free:
                log.info("waiting for the job that solves an identical case")
            with nullcontext() if free else locked(lock):
                yield

    def paths(self) -> list[Path]:
        return list(map(Path, self._path.read_text(encoding="utf-8", errors="replace").splitlines()))

    def add(self, path: Path) -> None:
        if path not in self.paths():
            with self._path.open("a", encoding="utf-8") as file:
                print(path.as_posix(), file=file)


def remove_spares() -> None:
    """Once a run is complete, every case has its own copy."""
    for path in _SPARES.glob("*"):
        with suppress(OSError):
            path.unlink()
