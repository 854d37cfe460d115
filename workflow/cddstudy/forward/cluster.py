"""Forward runs as the tasks of SLURM job arrays, through submitit.

Workers listen on no port. A task takes its request from a file and leaves its answer in another, in a folder that
only the user can open.
"""

import itertools
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from cddstudy.errors import LostRunError, SearchError
from cddstudy.forward.run import Request, Run, forward_run
from cddstudy.forward.workers import Requests, Workers, outcome_of

_JOB_NAME = "cddfft_forward_run"
# Files are cheap to ask, but the scheduler serves all users.
_SECONDS_BETWEEN_LOOKS, _SECONDS_BETWEEN_QUERIES = 0.2, 10


class Allowance(NamedTuple):
    """What a search may ask of SLURM. The names after `at_once` are those of Snakemake's resources."""

    at_once: int
    latency_s: float  # until a file that a node has written shows here
    mem_mb: int
    runtime: int  # in minutes
    slurm_account: str | None = None
    slurm_partition: str | None = None
    qos: str | None = None
    constraint: str | None = None
    slurm_extra: str = ""


def _task(request: Request, path: Path) -> Run | Exception:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # submitit would let a cancelled task go on
    return outcome_of(forward_run, request, path)


class _Queue:
    """Which of our tasks SLURM still has. submitit would ask the accounting database, which a cluster may lack."""

    def __init__(self, latency_s: float) -> None:
        self._latency_s, self._asked = latency_s, time.monotonic()
        self._left: dict[str, float] = {}  # when each task was first found to be gone

    def note_who_left(self, jobs: list[Any]) -> None:
        if time.monotonic() - self._asked < min(_SECONDS_BETWEEN_QUERIES, max(self._latency_s, 1)):
            return
        command = ["squeue", "--noheader", "--all", "--array", "--name", _JOB_NAME, "--format", "%i"]
        answer = subprocess.run(command, capture_output=True, text=True, check=False)
        self._asked = time.monotonic()
        if answer.returncode == 0:  # a scheduler that does not answer has lost no task
            gone = {job.job_id for job in jobs} - set(answer.stdout.split())
            self._left = {name: self._left.get(name, self._asked) for name in gone}

    def has_lost(self, job: Any) -> bool:
        return time.monotonic() - self._left.get(job.job_id, time.monotonic()) > self._latency_s


class SlurmJobs(Workers):
    def __init__(self, allowance: Allowance, logs: Path) -> None:
        if not shutil.which("srun"):
            raise SearchError("SLURM's `srun` is not found; add `--resources forward_runs=0` to search on one machine")
        self._allowance, self._logs = allowance, logs
        self._unfinished: list[Any] = []

    def _submit(self, requests: Requests, folder: str, again: bool) -> list[Any]:
        import submitit

        # SLURM does not say which of the two ran out, so a second try gets more of both.
        allowance, factor = self._allowance, 2 if again else 1
        # -P keeps a user's own numpy.py out of the way.
        executor = submitit.SlurmExecutor(folder, python=shlex.join([sys.executable, "-P"]))
        executor.update_parameters(
            job_name=_JOB_NAME,
            cpus_per_task=1,
            mem=f"{factor * allowance.mem_mb}M",
            time=factor * allowance.runtime,
            account=allowance.slurm_account,
            partition=allowance.slurm_partition,
            qos=allowance.qos,
            constraint=allowance.constraint,
            setup=[f"#SBATCH {shlex.join(shlex.split(allowance.slurm_extra))}"] if allowance.slurm_extra else None,
            array_parallelism=allowance.at_once,
            signal_delay_s=1,
            stderr_to_stdout=True,
            wckey=None,
        )
        try:
            with submitit.helpers.clean_env():  # in case Snakemake is itself a job
                return list(executor.map_array(_task, requests.values(), requests))
        except submitit.core.utils.FailedJobError as error:
            raise SearchError(f"SLURM refused the forward runs: {error}") from None

    def _outcome(self, job: Any, queue: _Queue) -> Run | Exception:
        while not (job.paths.result_pickle.exists() or queue.has_lost(job)):
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            queue.note_who_left(self._unfinished)
        if not job.paths.result_pickle.exists() or job.exception():
            return LostRunError(f"SLURM's job {job.job_id} ended without an answer; its log is {job.paths.stdout}")
        outcome: Run | Exception = job.result()
        return outcome

    def _array(self, requests: Requests, again: bool) -> Iterator[Run | Exception]:
        self._logs.mkdir(parents=True, exist_ok=True)
        folder = tempfile.mkdtemp(prefix="forward_runs_", dir=self._logs)  # for this user alone
        self._unfinished = self._submit(requests, folder, again)
        queue, any_lost = _Queue(self._allowance.latency_s), False
        while self._unfinished:
            outcome = self._outcome(self._unfinished[0], queue)
            self._unfinished.pop(0)
            any_lost |= isinstance(outcome, LostRunError)
            yield outcome
        if not any_lost:
            shutil.rmtree(folder, ignore_errors=True)

    def outcomes(self, requests: Requests, again: bool) -> Iterator[Run | Exception]:
        # Clusters limit the jobs that a user has queued, so the next array waits for the last.
        waiting = iter(requests.items())
        while some := dict(itertools.islice(waiting, self._allowance.at_once)):
            yield from self._array(some, again)

    def close(self) -> None:
        if self._unfinished:
            subprocess.run(["scancel", *(job.job_id for job in self._unfinished)], capture_output=True, check=False)
            self._unfinished = []
