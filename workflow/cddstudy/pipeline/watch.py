"""What the terminal may know of a run: the work that is due, Ctrl-C, and the words to end on."""

import logging
import os
import signal
import sys
import threading
from contextlib import suppress
from typing import Any

from cddstudy.files.paths import PARTIAL_REPORT, REPORT, SUMMARY_FILE
from cddstudy.pipeline.job_log import WATCHED_VARIABLE

INTERRUPTED = (
    "Interrupted. Finished cases are kept, and running solves resume from a checkpoint: run the same command again."
)
_AFTER_A_FAILURE = "To see the cases that did finish, rerun with --keep-going, and then with the target partial_report."
_PAGES = {"report": REPORT, "partial_report": PARTIAL_REPORT}


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


class Watch:
    """It speaks to cddstudy.pipeline.terminal through Snakemake's log, and prints by itself if that is not in use."""

    def __init__(self, workflow: Any, logger: logging.Logger) -> None:
        self._workflow, self._logger = workflow, logger
        self.interrupted = self.succeeded = False
        if workflow.is_main_process:
            logger.info("Reading the config.", extra={"cddfft_watch": self})
            if threading.current_thread() is threading.main_thread() and callable(signal.getsignal(signal.SIGINT)):
                signal.signal(signal.SIGINT, self._interrupt)

    def _interrupt(self, number: int, _: object) -> None:
        """Snakemake cancels its jobs on this too. KeyboardInterrupt would print a traceback before they start."""
        self.interrupted = True
        raise SystemExit(128 + number)

    def on_start(self) -> None:
        dag = self._workflow.dag
        commands = {dag.jobid(job): job.params.get("job") for job in dag.needrun_jobs()}
        seconds = {number: command.task.seconds for number, command in commands.items() if hasattr(command, "task")}
        self._logger.info(f"{len(commands)} jobs are due.", extra={"cddfft_seconds": seconds})

    def on_success(self) -> None:
        self.succeeded = True
        self._say(self.last_words(succeeded=True))

    def on_error(self) -> None:
        self._say(self.last_words(succeeded=False))
        if self.interrupted:
            raise SystemExit(128 + signal.SIGINT)

    def _say(self, lines: list[str]) -> None:
        if not os.environ.get(WATCHED_VARIABLE):
            print(*lines, sep="\n", file=sys.stderr)

    def last_words(self, succeeded: bool) -> list[str]:
        if self.interrupted:
            return [INTERRUPTED]
        rules = {job.rule.name for job in self._workflow.dag.jobs}
        if not succeeded:
            if "report" in rules and REPORT.exists():
                return [f"{REPORT} is that of an earlier run.", _AFTER_A_FAILURE]
            return [_AFTER_A_FAILURE]
        lines = []
        for rule, page in _PAGES.items():
            if rule not in rules:
                continue
            with suppress(OSError):
                lines += printable(page.with_name(SUMMARY_FILE).read_text(encoding="utf-8")).splitlines()
            lines.append(f"The report is {page.absolute()}")
        return lines
