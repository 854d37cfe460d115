"""The forward runs of one search. A search is deterministic, so after an interruption it replays from the store."""

import logging
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from cddfft.errors import InputError

from cddstudy.analysis.extrapolation import gain_of
from cddstudy.cases.grids import Grid, halved
from cddstudy.errors import ChangedError, LostRunError
from cddstudy.forward.run import Request, Run
from cddstudy.forward.workers import Requests, Workers

log = logging.getLogger("cddfft")
Progress = Callable[[float], None]  # receives the share of the runs that have ended


def _as_run(outcome: Run | Exception, forgiving: bool) -> Run:
    """A forgiven error may be this machine's, so the store never has it."""
    if isinstance(outcome, Run):
        return outcome
    if isinstance(outcome, OSError | ChangedError) or not forgiving:
        raise outcome
    return Run(
        str(outcome) if isinstance(outcome, InputError | LostRunError) else f"{type(outcome).__name__}: {outcome}"
    )


class ForwardRuns:
    def __init__(self, workers: Workers | None = None) -> None:
        self._workers = workers or Workers()
        self.solved = self.reused = self.failed = 0

    def _from_workers(self, requests: Requests, forgiving: bool, progress: Progress | None) -> dict[Path, Run]:
        runs, lost = dict[Path, Run](), {}
        for path, outcome in zip(requests, self._workers.outcomes(requests, again=False), strict=True):
            if isinstance(outcome, LostRunError):
                log.info("a forward run gets a second try: %s", outcome)
                lost[path] = requests[path]
            else:
                runs[path] = _as_run(outcome, forgiving)
            if progress:
                progress(len(runs) / len(requests))
        for path, outcome in zip(lost, self._workers.outcomes(lost, again=True), strict=True):
            runs[path] = _as_run(outcome, forgiving)
        return runs

    def solve(self, requests: list[Request], forgiving: bool = False, progress: Progress | None = None) -> list[Run]:
        """If `forgiving`, an error of one run makes only that run fail."""
        paths = [request.path for request in requests]
        distinct = dict(zip(paths, requests, strict=True))
        runs = {path: run for path, request in distinct.items() if (run := request.stored(path)) is not None}
        missing = {path: request for path, request in distinct.items() if path not in runs}
        if missing:
            runs |= self._from_workers(missing, forgiving, progress)
        answers = [request.answer(runs[path]) for path, request in zip(paths, requests, strict=True)]
        self.solved += len(missing)
        self.reused += len(paths) - len(missing)
        self.failed += sum(not run for run in answers)
        return answers

    def solve_extrapolated(
        self, requests: list[Request], forgiving: bool = False, progress: Progress | None = None
    ) -> list[Run]:
        """Each run comes with its `coarse` one, and fails if that fails. A single crystal needs none."""
        halves = {n: replace(each, case=half) for n, each in enumerate(requests) if (half := halved(each.case))}
        solved = self.solve([*requests, *halves.values()], forgiving, progress)
        runs = solved[: len(requests)]
        for (n, request), coarse in zip(halves.items(), solved[len(requests) :], strict=True):
            if runs[n] and coarse:
                runs[n] = runs[n]._replace(
                    coarse=coarse, gain=gain_of(Grid.of(request.case), Grid.of(requests[n].case))
                )
            elif runs[n]:
                runs[n] = Run(f"at half the resolution, {coarse.failure}")
        return runs

    def close(self) -> None:
        self._workers.close()
