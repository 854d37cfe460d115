"""What the Snakefile calls: the plan of this run, and each rule's part of it."""

import json
import math
import os
import shlex
import sys
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from cddfft.errors import InputError, InputWarning

from cddstudy.files.paths import DEFAULT_CONFIG, RECORDS
from cddstudy.pipeline.plan_file import SEARCH_RULES, PlanFile, Task
from cddstudy.pipeline.warm import WarmProcess

PLAN_VARIABLE = "CDDFFT_PLAN"
_WARM = WarmProcess()
# Above the priority of any figure, and below `FIRST` of the rules.
_SOLVES_AHEAD, _LEADERS_AHEAD = 10**6, 10**8
_OF_FORWARD_RUNS = ("mem_mb", "runtime", "slurm_account", "slurm_partition", "qos", "constraint", "slurm_extra")


def forward_runs_at_once(workflow: Any) -> int:
    """How many jobs a search may submit to SLURM, by the resource `forward_runs`. With 0 it is one job."""
    return int(workflow.global_resources.get("forward_runs").value or 0)


def _describe_needs(config: Any, at_once: int) -> None:
    """A dry run shows a search as one job, with no more threads than this machine has."""
    for search in config.searches:
        runs, memory = search.parallel_runs, search.run_memory_mb
        if at_once:
            needs = f"submits up to {at_once} jobs at once, each for 1 CPU, {memory} MB and {search.run_minutes} min"
        else:
            needs = f"is one job, which on a cluster asks for {runs} CPUs and {runs * memory / 1000:.1f} GB on one node"
        print(f"The search {search.folder} {needs}.", file=sys.stderr)


def _planned(workflow: Any) -> PlanFile:
    """The files are read again, because Snakemake's own reader lets a duplicated key pass."""
    from cddstudy.cases.kept_maps import keeping_maps
    from cddstudy.cases.store import forget_deleted_results
    from cddstudy.config.whole import load_config
    from cddstudy.pipeline.tasks import write_plan

    settings, at_once = workflow.config_settings, forward_runs_at_once(workflow)
    with keeping_maps():
        with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
            config = load_config([Path(path) for path in settings.configfiles] or [DEFAULT_CONFIG], settings.config)
        texts = [str(each.message) for each in caught or () if each.category is InputWarning]
        for text in dict.fromkeys(texts + config.doubts):
            print("warning:", text, file=sys.stderr)
        if at_once and config.searches and not find_spec("submitit"):
            raise InputError(
                "`forward_runs` needs submitit: install cddfft with its extra `slurm`, or pip install submitit"
            )
        if at_once or workflow.output_settings.dryrun:
            _describe_needs(config, at_once)
        if not workflow.output_settings.dryrun:
            forget_deleted_results()
        return write_plan(config, spread=at_once > 0)


def _handed_plan() -> str | Path | None:
    """An executor that passes no environment on gets the plan that was made last."""
    return os.environ.get(PLAN_VARIABLE) or max(RECORDS.glob("*.plan"), key=os.path.getmtime, default=None)


def plan_of(workflow: Any) -> PlanFile:
    """Only the Snakemake that the user started reads the config. Exits with 2 on bad input."""
    handed = None if workflow.is_main_process else _handed_plan()
    try:
        plan = PlanFile(Path(handed)) if handed else _planned(workflow)
    except InputError as error:
        print("error:", "\n       ".join(error.problems), file=sys.stderr)
        raise SystemExit(2) from None
    os.environ[PLAN_VARIABLE] = plan.path.as_posix()
    return plan


def begin_run(workflow: Any, plan: PlanFile) -> None:
    """Once Snakemake knows which jobs are due."""
    if not workflow.is_main_process:
        return
    dag = workflow.dag
    due = [(job, command) for job in dag.needrun_jobs() if isinstance(command := job.params.get("job"), Command)]
    plan.force([command.name for job, command in due if command.rule == "solve" and dag.reason(job).forced])
    if any(command.forks for _, command in due):
        _WARM.start()


class Command:
    """Not a str, which Snakemake would record: another path of Python or of the plan must not run a job again."""

    def __init__(self, plan: PlanFile, rule: str, name: str) -> None:
        # -P keeps a user's own numpy.py out of the way.
        self._words = [sys.executable, "-P", "-m", "cddstudy.pipeline", str(plan.path), rule, name]
        self.rule, self.name, self.task = rule, name, plan.task(rule, name)
        self.forks = rule not in SEARCH_RULES

    def __str__(self) -> str:
        client = _WARM.before_command() if self.forks else []
        return "exec " + shlex.join(client + self._words)


def allowance_of(workflow: Any) -> Callable[[Any, Any], str]:
    """A search's parameter: what it may ask of SLURM for its forward runs, as JSON, or nothing."""

    def allowance(wildcards: Any, resources: Any) -> str:
        if not (at_once := forward_runs_at_once(workflow)):
            return ""
        keys = {"at_once": at_once, "latency_s": workflow.execution_settings.latency_wait}
        keys |= {name: value for name in _OF_FORWARD_RUNS if (value := resources.get(name))}
        return json.dumps(keys, default=str)

    return allowance


class Jobs:
    """The jobs of one rule, which its wildcards tell apart; or the one job that has this `name`."""

    def __init__(self, plan: PlanFile, rule: str, name: str | None = None) -> None:
        self._plan, self._rule, self._name = plan, rule, name

    def _name_of(self, wildcards: Any) -> str:
        if self._name is not None:
            return self._name
        return "/".join(filter(None, (wildcards.get(key) for key in ("study", "group", "case"))))

    def task(self, wildcards: Any = None) -> Task:
        return self._plan.task(self._rule, self._name_of(wildcards))

    def command(self, wildcards: Any) -> Command:
        return Command(self._plan, self._rule, self._name_of(wildcards))

    def inputs(self, wildcards: Any) -> list[str]:
        return list(self.task(wildcards).inputs)

    def turns(self, workflow: Any) -> dict[str, Callable[[Any], int | None]]:
        """Resources that let identical cases run only one at a time. A job that waits for one holds no core."""

        def need_of(turn: str) -> Callable[[Any], int | None]:
            return lambda wildcards: 1 if self.task(wildcards).turn == turn else None

        tasks = (self._plan.task(self._rule, name) for name in self._plan.names(self._rule))
        turns = sorted({task.turn for task in tasks if task.turn})
        for turn in turns:
            workflow.register_resource(turn, 1)
        return {turn: need_of(turn) for turn in turns}

    def fingerprint(self, wildcards: Any) -> str:
        return self.task(wildcards).fingerprint

    def inputs_so_far(self, wildcards: Any) -> str:
        """Changes when one of them appears or is made again, or when a solve fails."""
        from cddfft.running.result import partial_path

        paths = (each for path in map(Path, self.inputs(wildcards)) for each in (path, partial_path(path)))
        return repr([(path.name, path.stat().st_mtime_ns) for path in paths if path.exists()])

    def priority(self, wildcards: Any) -> int:
        """The longest first, so that no core is left alone at the end.

        Figures come after the solves, since only the report waits for them. One solve of each kind leads, because
        two of a kind that start together would both compile its kernels.
        """
        task = self.task(wildcards)
        length = round(10 * task.seconds)
        if self._rule not in ("solve", "refine"):
            return length
        return length + (_LEADERS_AHEAD if task.leads else _SOLVES_AHEAD)

    def threads(self, wildcards: Any) -> int:
        return self.task(wildcards).threads

    # A scheduler does not say which of the two ran out, so a retry gets more of both.
    def memory_mb(self, wildcards: Any, threads: int, attempt: int) -> int:
        task = self.task(wildcards)
        return attempt * (task.memory_mb + threads * task.memory_mb_per_thread)

    def minutes(self, wildcards: Any, threads: int, attempt: int) -> int:
        task = self.task(wildcards)
        return attempt * (task.minutes + math.ceil(task.thread_minutes / threads))
