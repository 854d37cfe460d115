"""Digests of our own source. Every byte counts, since a stale result costs more than a needless solve."""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

_SOURCES = (".py", ".yaml", ".csv", ".html", ".css")


def digest_of_files(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in sorted(paths):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@cache
def digest_of_package(folder: Path) -> str:
    """Of its code and its data. Hidden files are those of editors."""
    return digest_of_files(path for path in folder.rglob("[!.]*") if path.suffix in _SOURCES)
