"""Who does the forward runs on one machine: the search's own process, or several beside it."""

import logging
import multiprocessing
import signal
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from cddstudy.errors import LostRunError
from cddstudy.exit_codes import end_with_parent
from cddstudy.forward.run import Request, Run, forward_run

log = logging.getLogger("cddfft")
Requests = Mapping[Path, Request]  # by the path of their records


def outcome_of(work: Callable[..., Run], *arguments: object) -> Run | Exception:
    try:
        return work(*arguments)
    except BrokenProcessPool:
        return LostRunError("its process died; the system may have run out of memory")
    except Exception as error:
        return error


class Workers:
    """This one is the search's own process."""

    def outcomes(self, requests: Requests, again: bool) -> Iterator[Run | Exception]:
        """In the order of the requests. `again` is true for those whose workers were lost."""
        for path, request in requests.items():
            yield outcome_of(forward_run, request, path)

    def close(self) -> None:
        pass


def _start_process(logs: list[str]) -> None:
    """It writes to the search's log, and leaves the words on Ctrl-C to the search."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    log.setLevel(logging.INFO)
    log.handlers = [logging.FileHandler(path, encoding="utf-8") for path in logs]
    end_with_parent()


class Processes(Workers):
    def __init__(self, count: int) -> None:
        self._count = count
        self._pool: ProcessPoolExecutor | None = None

    def _side_by_side(self, requests: Requests) -> Iterator[Run | Exception]:
        if self._pool is None:
            logs = [handler.baseFilename for handler in log.handlers if isinstance(handler, logging.FileHandler)]
            self._pool = ProcessPoolExecutor(self._count, multiprocessing.get_context("spawn"), _start_process, (logs,))
        try:
            futures = [self._pool.submit(forward_run, request, path) for path, request in requests.items()]
        except BrokenProcessPool:  # a process died while it was idle
            self.close()
            yield from [LostRunError("its process died")] * len(requests)
            return
        for future in futures:
            outcome = outcome_of(future.result)
            if isinstance(outcome, LostRunError):
                self.close()
            yield outcome

    def outcomes(self, requests: Requests, again: bool) -> Iterator[Run | Exception]:
        if not again:
            yield from self._side_by_side(requests)
            return
        # One dead process takes all runs with it, so each gets its second try alone.
        for path, request in requests.items():
            yield from self._side_by_side({path: request})

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
            self._pool = None
