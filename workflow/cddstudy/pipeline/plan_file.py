"""The plan of one run, on disk. A job reads only its own entry, and no later edit of the config changes that.

Every process of a cluster job imports this module, so it imports nothing heavy.
"""

from __future__ import annotations

import hashlib
import json
import pickle
import sys
import time
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from cddfft.errors import InputError
from cddfft.files.atomic import replacing, write_text

from cddstudy.files.paths import RECORDS

_KEPT_SECONDS = 30 * 86400  # longer than a job waits in a queue
# Their jobs are long, and start processes of their own.
SEARCH_RULES = ("calibrate", "design")


class Task(NamedTuple):
    """One job of a rule. It has the name of its subject: a case, a study, a search, or "" for the whole config."""

    fingerprint: str = ""  # of all that shapes its outputs
    inputs: Sequence[str] = ()
    outputs: Sequence[str] = ()  # where the rule cannot tell them
    seconds: float = 0.0  # a likely time, for the progress bar
    identical: Sequence[str] = ()  # the results of identical cases, which it may copy
    turn: str | None = None  # the resource of which it and those cases have one between them
    leads: bool = False  # whether it is the longest of the solves that need the same kernels
    # What it asks of a scheduler.
    threads: int = 1
    memory_mb: int = 0
    memory_mb_per_thread: int = 0
    minutes: int = 0
    thread_minutes: float = 0.0  # further work, which its threads share


class PlanFile:
    """A zip archive, which needs none of the locks that shared file systems lack."""

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"{path}: the plan of this run is gone; run snakemake again")
        self.path, self._archive = path, zipfile.ZipFile(path)
        self._tasks = {(rule, name): Task(*task) for rule, name, task in json.loads(self._archive.read("tasks"))}

    @classmethod
    def written(cls, tasks: Mapping[tuple[str, str], Task], subjects: Mapping[str, Any], paths: list[Path]) -> PlanFile:
        """`tasks` are by rule and name. `paths` are those within `subjects`, which fingerprints leave out."""
        rows = json.dumps([(rule, name, task) for (rule, name), task in tasks.items()])
        path = RECORDS / f"{hashlib.sha256(repr((rows, paths, sys.executable)).encode()).hexdigest()[:16]}.plan"
        # Always anew: a plan of the same name may have been pickled with other libraries.
        with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
            archive.writestr("tasks", rows)
            for name, subject in subjects.items():
                archive.writestr(f"subject of {name}", pickle.dumps(subject))
        with suppress(OSError):  # another user or another run may own them
            for old in RECORDS.glob("*.*"):
                if time.time() - old.stat().st_mtime > _KEPT_SECONDS:
                    old.unlink()
        return cls(path)

    def names(self, rule: str) -> list[str]:
        return [name for each, name in self._tasks if each == rule]

    def task(self, rule: str, name: str) -> Task:
        if (rule, name) not in self._tasks:
            raise InputError(f"the config asks for no {rule} of {name}; `cddfft check` lists its studies and cases")
        return self._tasks[rule, name]

    def subject(self, name: str) -> Any:
        try:
            return pickle.loads(self._archive.read(f"subject of {name}"))
        except (ImportError, AttributeError, TypeError, ValueError):
            raise InputError("cddfft or Python was changed after this job was planned; run snakemake again") from None

    def force(self, names: Sequence[str]) -> None:
        """The solves that this run must not copy. A job on a cluster cannot tell: there, every job is forced."""
        if names:
            write_text(self.path.with_suffix(".forced"), "\n".join(names))
        else:
            self.path.with_suffix(".forced").unlink(missing_ok=True)

    def is_forced(self, name: str) -> bool:
        path = self.path.with_suffix(".forced")
        return path.exists() and name in path.read_text(encoding="utf-8").split("\n")
