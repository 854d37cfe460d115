"""What the Snakefile calls: the plan of this run, and each rule's part of it."""

import math
import os
import shlex
import sys
import warnings
from contextvars import copy_context
from pathlib import Path
from typing import Any

from cddfft.errors import InputError, InputWarning

from cddstudy.files.paths import DEFAULT_CONFIG, RECORDS
from cddstudy.pipeline.plan_file import SEARCH_RULES, PlanFile, Task
from cddstudy.pipeline.warm import WarmProcess

PLAN_VARIABLE = "CDDFFT_PLAN"
_WARM = WarmProcess()
# Above the priority of any figure, and below `FIRST` of the rules.
_SOLVES_AHEAD = 10**6


def _planned(settings: Any) -> PlanFile:
    """The files are read again, because Snakemake's own reader lets a duplicated key pass."""
    from cddfft.microstructure.from_file import KEEPER

    from cddstudy.pipeline.kept_readings import kept_reading
    from cddstudy.pipeline.tasks import write_plan
    from cddstudy.planning.config import load_config

    KEEPER.set(kept_reading)
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        config = load_config([Path(path) for path in settings.configfiles] or [DEFAULT_CONFIG], settings.config)
    texts = [str(each.message) for each in caught or () if each.category is InputWarning]
    texts += [text for study in config.studies.values() for text in study.doubts]
    texts += [text for calibration in config.calibrations.values() for text in calibration.doubts]
    texts += [text for design in config.designs.values() for text in design.doubts + design.beyond_validity]
    for text in dict.fromkeys(texts):
        print("warning:", text, file=sys.stderr)
    return write_plan(config)


def _handed_plan() -> str | Path | None:
    """An executor that passes no environment on gets the plan that was made last."""
    return os.environ.get(PLAN_VARIABLE) or max(RECORDS.glob("*.plan"), key=os.path.getmtime, default=None)


def plan_of(workflow: Any) -> PlanFile:
    """Only the Snakemake that the user started reads the config. Exits with 2 on bad input."""
    handed = None if workflow.is_main_process else _handed_plan()
    try:
        plan = PlanFile(Path(handed)) if handed else copy_context().run(_planned, workflow.config_settings)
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
        return "exec " + shlex.join(_WARM.before_command() * self.forks + self._words)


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

    def fingerprint(self, wildcards: Any) -> str:
        return self.task(wildcards).fingerprint

    def inputs_so_far(self, wildcards: Any) -> str:
        """Changes when one of them appears or is made again, or when a solve fails."""
        from cddfft.running.result import partial_path

        paths = (each for path in map(Path, self.inputs(wildcards)) for each in (path, partial_path(path)))
        return repr([(path.name, path.stat().st_mtime_ns) for path in paths if path.exists()])

    def priority(self, wildcards: Any) -> int:
        """The longest first, so that no core is left alone at the end.

        A copy follows the solves, so that it need not wait. Figures come last, since only the report waits for them.
        """
        task = self.task(wildcards)
        length = 0 if task.follows else 1 + round(10 * task.seconds)
        return _SOLVES_AHEAD * (self._rule == "solve") + length

    def threads(self, wildcards: Any) -> int:
        return self.task(wildcards).threads

    # A scheduler does not say which of the two ran out, so a retry gets more of both.
    def memory_mb(self, wildcards: Any, threads: int, attempt: int) -> int:
        task = self.task(wildcards)
        return attempt * (task.memory_mb + threads * task.memory_mb_per_thread)

    def minutes(self, wildcards: Any, threads: int, attempt: int) -> int:
        task = self.task(wildcards)
        return attempt * (task.minutes + math.ceil(task.thread_minutes / threads))
