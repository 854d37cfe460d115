"""Keeping the figures of an earlier config from passing as current."""

import re
from collections.abc import Iterable
from pathlib import Path

from cddstudy.reporting.figures.catalogue import FORMATS, STEMS, Entry


def set_aside_outdated(figures: Path, current: Iterable[Entry]) -> None:
    """Move them to `outdated/` beside the folder. Files with names that are not ours stay."""
    stems = {entry.stem for entry in current}
    for path in [path for suffix in FORMATS for path in figures.glob(f"*.{suffix}")]:
        if path.stem not in stems and re.fullmatch(STEMS, path.stem):
            figures.with_name("outdated").mkdir(exist_ok=True)
            path.replace(figures.with_name("outdated") / path.name)
