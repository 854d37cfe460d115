"""How far a run is, and how long it has left."""

import time
from pathlib import Path
from typing import TextIO

from cddstudy.pipeline.job_log import Activity, activity_in

# Where the output is a file, there is a line for each tenth of the work, and at least one a minute.
_LINES, _SECONDS_BETWEEN_LINES = 10, 60
# An earlier estimate would be mostly start-up.
_LEAST_SHARE, _LEAST_SECONDS = 0.02, 3


def duration(seconds: float) -> str:
    if seconds < 180:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class Progress:
    """Jobs count by their likely times. The time left is scaled by what the finished share really took."""

    def __init__(self, jobs: int, stream: TextIO) -> None:
        self.jobs, self.finished = jobs, 0
        self.likely_seconds: dict[int, float] = {}
        self.running: dict[int, list[Path]] = {}  # the logs of each
        self._stream, self._finished_work, self._said_compiling = stream, 0.0, False
        self.started = self._last_line = time.monotonic()
        self._last_tenth, self._bar = 0, None
        if stream.isatty():
            from tqdm import tqdm

            self._bar = tqdm(
                total=1.0,
                file=stream,
                bar_format="{percentage:3.0f}%|{bar:20}| {desc}",
                leave=False,
                dynamic_ncols=True,
            )

    def _work(self, job: int) -> float:
        return self.likely_seconds.get(job, 1.0)

    def finish(self, job: int) -> None:
        self.running.pop(job, None)
        self.finished, self._finished_work = self.finished + 1, self._finished_work + self._work(job)

    def _state(self) -> tuple[float, str]:
        activities = {job: activity_in(logs[0]) if logs else Activity() for job, logs in self.running.items()}
        total = sum(self.likely_seconds.values()) + self.jobs - len(self.likely_seconds)
        share = (self._finished_work + sum(each.done * self._work(job) for job, each in activities.items())) / total
        elapsed, parts = time.monotonic() - self.started, [f"{self.finished} of {self.jobs} jobs"]
        parts.append(f"{duration(elapsed)} so far")
        if _LEAST_SHARE < share < 1 and elapsed > _LEAST_SECONDS:
            parts.append(f"about {duration(elapsed * (1 / share - 1))} left")
        if any(each.compiling for each in activities.values()):
            parts.append("compiling")
            if not self._said_compiling:
                self._said_compiling = True
                self.say("Compiling the solver's kernels. Later runs reuse them.")
        return min(share, 1.0), ", ".join([*parts, *(each.trial for each in activities.values() if each.trial)])

    def show(self) -> None:
        share, words = self._state()
        if self._bar is not None:
            self._bar.n = share
            self._bar.set_description_str(words)
        elif int(share * _LINES) > self._last_tenth or time.monotonic() - self._last_line > _SECONDS_BETWEEN_LINES:
            self._last_tenth, self._last_line = int(share * _LINES), time.monotonic()
            self.say(f"{share:4.0%}  {words}")

    def say(self, text: str) -> None:
        if self._bar is not None:
            self._bar.clear()
        print(text, file=self._stream, flush=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
