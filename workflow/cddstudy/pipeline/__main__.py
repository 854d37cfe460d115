"""One job of a rule: python -m cddstudy.pipeline PLAN RULE NAME THREADS LOG"""

import signal
import sys

# Until there is work to save, Ctrl-C ends the job without a traceback.
signal.signal(signal.SIGINT, lambda number, _: sys.exit(128 + number))


def main(plan: str, rule: str, name: str, threads: str, log: str) -> int:
    import logging
    import os
    from pathlib import Path

    from cddstudy.exit_codes import exit_code
    from cddstudy.pipeline.job_log import WATCHED_VARIABLE
    from cddstudy.pipeline.jobs import run_job

    shown = logging.INFO if rule == "calibrate" else logging.ERROR
    level = logging.CRITICAL if os.environ.get(WATCHED_VARIABLE) else shown
    return exit_code(lambda: run_job(Path(plan), rule, name, int(threads)), Path(log), level)


raise SystemExit(main(*sys.argv[1:]))
