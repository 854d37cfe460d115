"""A job's process from start to end, whether it is fresh or forked."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path


def end_quietly_on_ctrl_c() -> None:
    """Until there is work to save, Ctrl-C ends the job without a traceback."""

    def end(number: int, _: object) -> None:
        # A forked job hears it twice: from the terminal, and from its client.
        signal.signal(number, signal.SIG_IGN)
        sys.exit(128 + number)

    signal.signal(signal.SIGINT, end)


@contextmanager
def _benchmark(path: Path) -> Iterator[None]:
    """Snakemake's own monitor, but from within: a rule's `benchmark:` would measure only a forked job's client."""
    from snakemake.benchmark import BenchmarkTimer, benchmarked, write_benchmark_records

    with benchmarked() as record:
        yield
        BenchmarkTimer(os.getpid(), record).work()  # a short job would have only the sample at its start
    write_benchmark_records([record], str(path), False)


def main(plan: str, rule: str, name: str, threads: str, log: str, allowance: str = "") -> int:
    import logging

    from cddstudy.exit_codes import exit_code
    from cddstudy.pipeline.job_log import WATCHED_VARIABLE
    from cddstudy.pipeline.jobs import run_job
    from cddstudy.pipeline.plan_file import SEARCH_RULES

    def job() -> None:
        with _benchmark(Path(log).with_name("benchmark.tsv")) if rule == "solve" else nullcontext():
            run_job(Path(plan), rule, name, int(threads), allowance)

    shown = logging.INFO if rule in SEARCH_RULES else logging.ERROR
    level = logging.CRITICAL if os.environ.get(WATCHED_VARIABLE) else shown
    return exit_code(job, Path(log), level)
