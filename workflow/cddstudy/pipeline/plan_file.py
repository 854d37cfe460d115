"""The plan of one run, on disk. A job reads only its own entry, and no later edit of the config changes that.

Every process of a cluster job imports this module, so it imports nothing heavy.
"""

from __future__ import annotations

import hashlib
import json
import os
import pickle
import sqlite3
import time
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

from cddfft.errors import InputError
from cddfft.files.atomic import replacing, write_text

from cddstudy.files.paths import RECORDS

_KEPT_SECONDS = 30 * 86400  # longer than a job waits in a queue
# Their jobs are long, and start processes of their own.
SEARCH_RULES = ("calibrate", "design")


class Task(NamedTuple):
    """One job of a rule."""

    subject: str = ""  # the name of the case, study, search or config that it works on
    fingerprint: str = ""  # of all that shapes its outputs
    inputs: Sequence[str] = ()
    outputs: Sequence[str] = ()  # where the rule cannot tell them
    seconds: float = 0.0  # a likely time, for the progress bar
    shared: str = ""  # the name of the subject that says what it shares with other jobs
    follows: bool = False  # whether it is likely to copy the result of another job
    # What it asks of a scheduler.
    threads: int = 1
    memory_mb: int = 0
    memory_mb_per_thread: int = 0
    minutes: int = 0
    thread_minutes: float = 0.0  # further work, which its threads share


class PlanFile:
    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"{path}: the plan of this run is gone; run snakemake again")
        # It never changes, so it needs none of the locks that shared file systems lack.
        self._database = sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True, check_same_thread=False)
        self.path, self._tasks = path, dict[tuple[str, str], Task]()

    @classmethod
    def written(cls, tasks: Mapping[tuple[str, str], Task], subjects: Mapping[str, Any], paths: list[Path]) -> PlanFile:
        """`tasks` are by rule and name. `paths` are those within `subjects`, which fingerprints leave out."""
        rows = [(rule, name, json.dumps(task)) for (rule, name), task in tasks.items()]
        path = RECORDS / f"{hashlib.sha256(repr((rows, paths)).encode()).hexdigest()[:16]}.plan"
        if not path.exists():
            with closing(sqlite3.connect(":memory:")) as database, replacing(path) as draft:
                database.execute("CREATE TABLE tasks (rule, name, task, PRIMARY KEY (rule, name))")
                database.execute("CREATE TABLE subjects (name PRIMARY KEY, subject)")
                database.executemany("INSERT INTO tasks VALUES (?, ?, ?)", rows)
                pickles = ((name, pickle.dumps(subject)) for name, subject in subjects.items())
                database.executemany("INSERT INTO subjects VALUES (?, ?)", pickles)
                database.commit()
                draft.write_bytes(database.serialize())
        with suppress(OSError):  # another user or another run may own them
            os.utime(path)
            for old in (old for kind in ("*.plan", "*.forced", "*.reading") for old in RECORDS.glob(kind)):
                if time.time() - old.stat().st_mtime > _KEPT_SECONDS:
                    old.unlink()
        return cls(path)

    def names(self, rule: str) -> list[str]:
        return [
            name for (name,) in self._database.execute("SELECT name FROM tasks WHERE rule=? ORDER BY rowid", [rule])
        ]

    def task(self, rule: str, name: str) -> Task:
        """Snakemake asks for every waiting job's needs whenever a core is free, so they are remembered."""
        if (rule, name) not in self._tasks:
            row = self._database.execute("SELECT task FROM tasks WHERE rule=? AND name=?", [rule, name]).fetchone()
            if row is None:
                raise InputError(f"the config asks for no {rule} of {name}; `cddfft check` lists its studies and cases")
            self._tasks[rule, name] = Task(*json.loads(row[0]))
        return self._tasks[rule, name]

    def force(self, names: Sequence[str]) -> None:
        """The solves that this run must not copy. A job on a cluster cannot tell: there, every job is forced."""
        if names:
            write_text(self.path.with_suffix(".forced"), "\n".join(names))
        else:
            self.path.with_suffix(".forced").unlink(missing_ok=True)

    def is_forced(self, name: str) -> bool:
        path = self.path.with_suffix(".forced")
        return path.exists() and name in path.read_text(encoding="utf-8").split("\n")

    def subject(self, task: Task) -> Any:
        (data,) = self._database.execute("SELECT subject FROM subjects WHERE name=?", [task.subject]).fetchone()
        try:
            return pickle.loads(data)
        except (ImportError, AttributeError, TypeError):
            raise InputError("cddfft was changed after this job was planned; run snakemake again") from None
