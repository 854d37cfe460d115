"""Snakemake's events as a progress bar, errors and last words. Its own lines still go to its log file."""

import logging
import os
import re
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from cddfft.files.remarks import counted
from snakemake_interface_logger_plugins.common import LogEvent

from cddstudy.pipeline.job_log import WATCHED_VARIABLE, error_in
from cddstudy.pipeline.progress import Progress, duration
from cddstudy.pipeline.watch import Watch, printable

_REFRESH_SECONDS = 0.5
# What Snakemake says round a failed job. If its wording changes, these lines are merely shown.
_AFTER_A_FAILURE = re.compile(r"Exiting because a job execution failed|At least one job did not complete")
_COMMAND_FAILED = re.compile(r"cddstudy\.pipeline.*' (returned non-zero exit status \d+|died with .*)", re.S)
_WORTH_SHOWING = ("Nothing to be done", "Trying to restart", "Will exit after finishing", "Terminating processes")


class Terminal:
    """It passes everything on in a dry run, under --verbose, -p or --quiet, and in any other workflow."""

    def __init__(self, settings: Any, usual_text: Callable[[logging.LogRecord], str]) -> None:
        self._usual_text = usual_text
        self._stream = sys.stdout if settings.stdout else sys.stderr
        self._wanted = not any(
            (settings.dryrun, settings.verbose, settings.printshellcmds, settings.quiet, settings.debug_dag)
        )
        self._watch: Watch | None = None
        self._progress: Progress | None = None
        self._started = self._up_to_date = self._failed = False
        self._exit, self._log = "", ""
        self._ended, self._guard = threading.Event(), threading.Lock()

    @property
    def _executing(self) -> bool:
        """Whether Snakemake runs our workflow, and does not only lint, list or unlock it."""
        return self._wanted and self._started and self._watch is not None

    def show(self, record: logging.LogRecord) -> None:
        with self._guard, suppress(BrokenPipeError):  # as under `snakemake -n | head`
            event = getattr(record, "event", None)
            self._watch = getattr(record, "cddfft_watch", self._watch)
            self._started |= event == LogEvent.WORKFLOW_STARTED
            if self._executing:
                self._follow(record, event)
            elif not hasattr(record, "cddfft_watch") and (text := self._usual_text(record)):
                self._say(f"\n{text}" if event == LogEvent.JOB_INFO else text)

    def _say(self, text: str) -> None:
        if self._progress:
            self._progress.say(text)
        else:
            print(text, file=self._stream, flush=True)

    def _follow(self, record: Any, event: LogEvent | None) -> None:
        progress, message = self._progress, record.getMessage()
        if event == LogEvent.RUN_INFO and hasattr(record, "stats") and not progress:
            self._start(record.stats)
        elif progress and hasattr(record, "cddfft_seconds"):
            progress.likely_seconds = record.cddfft_seconds
        elif progress and event == LogEvent.JOB_INFO:
            progress.running[record.jobid] = [Path(log) for log in record.log]
        elif progress and event == LogEvent.JOB_FINISHED:
            progress.finish(record.job_id)
        elif progress and event == LogEvent.PROGRESS:
            progress.jobs = record.total
        elif progress and event == LogEvent.JOB_ERROR:
            self._job_failed(record, progress)
        elif found := _COMMAND_FAILED.search(message):
            self._exit = f"Its process {found[1]}"
            if "SIGKILL" in found[1]:
                self._exit += " The system may have run out of memory."
        elif record.levelno >= logging.WARNING:
            if not _AFTER_A_FAILURE.search(message):
                self._say(self._usual_text(record))
        elif message.startswith(_WORTH_SHOWING):
            self._up_to_date |= message.startswith(_WORTH_SHOWING[0])
            self._say(message)
        elif message.startswith("Complete log"):
            self._log = message.partition(": ")[2]

    def _start(self, jobs: dict[str, int]) -> None:
        total, solves = jobs["total"], jobs.get("solve", 0)
        among = [counted(solves, "solve")] if solves or "design" not in jobs else []
        among += [counted(jobs["design"], "design")] if "design" in jobs else []
        self._say(f"{counted(total, 'job')} to run, with {' and '.join(among)} among them.")
        os.environ[WATCHED_VARIABLE] = "1"
        self._progress = Progress(total, self._stream)
        threading.Thread(target=self._refresh, args=[self._progress], daemon=True).start()

    def _refresh(self, progress: Progress) -> None:
        while not self._ended.wait(_REFRESH_SECONDS):
            with self._guard, suppress(BrokenPipeError):
                if not self._ended.is_set():
                    progress.show()

    def _job_failed(self, record: Any, progress: Progress) -> None:
        # Snakemake reports each failure again at the end.
        logs = progress.running.pop(record.jobid, None)
        if logs is None or (self._watch and self._watch.interrupted):
            return
        self._failed = True
        if logs and (error := error_in(logs[0])):
            self._say(printable(f"{error}\n       (the log of this job is {logs[0]})"))
        else:  # it was killed, or belongs to a user's own rule
            self._say("\n".join(filter(None, [self._usual_text(record), self._exit])))
        self._exit = ""

    def close(self) -> None:
        with self._guard, suppress(BrokenPipeError):
            if not self._ended.is_set():
                self._ended.set()
                self._end()
                os.environ.pop(WATCHED_VARIABLE, None)

    def _end(self) -> None:
        progress, self._progress = self._progress, None
        if progress:
            progress.close()
        if not (self._watch and (self._executing or self._watch.interrupted)):
            return
        succeeded = self._up_to_date or self._watch.succeeded or bool(progress and progress.finished >= progress.jobs)
        if progress and self._log:
            outcome = "Done in" if succeeded else "Stopped after"
            self._say(f"{outcome} {duration(time.monotonic() - progress.started)}. Snakemake's log is {self._log}")
        if succeeded or self._failed or self._watch.interrupted:
            for line in self._watch.last_words(succeeded):
                self._say(line)
