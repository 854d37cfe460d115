"""What identifies this solver: its release, and a digest of its source."""

import hashlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path

VERSION = "0.1.0"


def digest_of_sources(*folders: Path, files: Sequence[Path] = ()) -> str:
    digest = hashlib.sha256()
    for path in [*sorted(path for folder in folders for path in folder.rglob("*.py")), *files]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@cache
def solver_digest() -> str:
    """Changes with any edit of the solver, so that checkpoints and results are not reused across it."""
    return digest_of_sources(Path(__file__).parent)
