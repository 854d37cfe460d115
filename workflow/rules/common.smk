from snakemake.logging import logger

from cddstudy.pipeline.rules import (
    PLAN_VARIABLE,
    Jobs,
    allowance_of,
    begin_run,
    forward_runs_at_once,
    plan_of,
)
from cddstudy.pipeline.watch import Watch

WATCH = Watch(workflow, logger)
# The config is validated whole before any job starts. cddstudy/pipeline/tasks.py
# says what each job reads, and what its fingerprint covers.
PLAN = plan_of(workflow)

# A case's folder name is a digest of its content, so an edit of the config or of
# a file that it names makes a new case, and leaves the solved ones alone.
CASE = "results/{study}/{group}/{case}"
# The priority of jobs that longer ones wait for.
FIRST = 10**9
# A search that submits its forward runs only waits for them, so it stays with Snakemake.
SUBMITS_ITS_RUNS = forward_runs_at_once(workflow) > 0


envvars:
    PLAN_VARIABLE,


wildcard_constraints:
    study="[^/]+",
    group="cases|grid_check",
    case="[^/]+",


onstart:
    begin_run(workflow, PLAN)
    WATCH.on_start()


onsuccess:
    WATCH.on_success()


onerror:
    WATCH.on_error()
