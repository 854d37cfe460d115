"""What each rule's job does with its subject. A job imports only the module of its own rule."""

import json
import pkgutil
import signal
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

from cddstudy.files.paths import RESULTS
from cddstudy.pipeline.plan_file import SEARCH_RULES, PlanFile

WORK = {
    "microstructure": "cddstudy.pipeline.case_jobs:build_grains",
    "solve": "cddstudy.pipeline.case_jobs:solve_case",
    "refine": "cddstudy.studies.refinement:refine",
    "calibrate": "cddstudy.calibration.calibrate:calibrate",
    "design": "cddstudy.design.search:run_design",
    "aggregate": "cddstudy.studies.aggregate:write_study",
    "fit": "cddstudy.studies.fit_tables:write_fits",
    "creep": "cddstudy.studies.creep:write_creep_tables",
    "yield_locus": "cddstudy.studies.locus:write_locus",
    "grains": "cddstudy.studies.grain_files:write_grain_files",
    "figures": "cddstudy.pipeline.report:draw_study",
    "reading_figures": "cddstudy.pipeline.report:draw_readings",
    "comparison_figures": "cddstudy.pipeline.report:draw_comparison",
    "calibration_figures": "cddstudy.pipeline.report:draw_calibration",
    "design_figures": "cddstudy.pipeline.report:draw_design",
    "report": "cddstudy.pipeline.report:write_report",
    "partial_report": "cddstudy.pipeline.report:write_partial_report",
}


def _search(work: Any, search: Any, threads: int, allowance: str) -> None:
    from cddstudy.cases.kept_maps import keeping_maps
    from cddstudy.forward.cluster import Allowance, SlurmJobs
    from cddstudy.forward.runs import ForwardRuns
    from cddstudy.forward.workers import Processes, Workers

    for _, planned in search.cases:
        planned.check_unchanged()
    if allowance:
        workers: Workers = SlurmJobs(Allowance(**json.loads(allowance)), RESULTS / search.folder / "logs")
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that its jobs are cancelled
    else:
        workers = Processes(threads) if threads > 1 else Workers()
    with closing(ForwardRuns(workers)) as runs, keeping_maps():
        work(search, runs)


def run_job(plan_path: Path, rule: str, name: str, threads: int, allowance: str = "") -> None:
    """With an `allowance`, as JSON, a search submits its forward runs to SLURM."""
    plan = PlanFile(plan_path)
    task, subject, work = plan.task(rule, name), plan.subject(name), pkgutil.resolve_name(WORK[rule])
    if rule == "microstructure":
        work(subject, RESULTS / name)
    elif rule == "solve":
        work(subject, RESULTS / name, threads, [Path(path) for path in task.identical], plan.is_forced(name))
    elif rule in SEARCH_RULES:
        _search(work, subject, threads, allowance)
    else:
        work(subject)
