"""What the warm process loads before it forks a rule's first job, so that no job needs to."""

from functools import cache
from importlib import import_module

from cddstudy.quick_start import import_solver

_COMMON = ("cddstudy.exit_codes", "cddstudy.pipeline.job_process", "cddstudy.pipeline.jobs", "cddstudy.planning.config")
_TABLES = ("cddstudy.analysis.aggregate", "cddstudy.analysis.study_results")
_FIGURES = (*_TABLES, "cddstudy.reporting.figures.draw")
_MODULES = {
    "microstructure": ("scipy.spatial",),
    "solve": ("cddstudy.pipeline.solve_job", "snakemake.benchmark", "psutil", "scipy.ndimage"),
    "aggregate": _TABLES,
    "fit": _TABLES,
}


@cache
def _load(rule: str) -> None:
    if rule == "solve":
        import_solver()
    for name in (*_COMMON, *_MODULES.get(rule, _FIGURES)):
        import_module(name)


def preload(plan: str, rule: str, name: str) -> None:
    _load(rule)
