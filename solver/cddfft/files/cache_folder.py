"""Where to keep what can be computed again."""

import os
import tempfile
from functools import cache
from pathlib import Path


@cache
def cache_folder(name: str) -> Path | None:
    """In the first place that is writable, if any is."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for base in (os.environ.get("NUMBA_CACHE_DIR"), Path(__file__).parents[1] / "__pycache__", user_cache):
        if base:
            try:
                folder = Path(base) / f"cddfft-{name}"
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return folder
    return None
