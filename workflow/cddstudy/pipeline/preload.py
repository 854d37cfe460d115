"""What the warm process loads before it forks a rule's first job, so that no job needs to."""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module

from cddstudy.quick_start import import_solver


def _import(*modules: str) -> None:
    for name in modules:
        import_module(name)


@cache
def _for_cases() -> None:
    import_solver()  # first, since it can only keep SciPy from numba while that is not loaded
    from cddfft import laws
    from cddfft.cases.case import load_case

    _import("cddstudy.exit_codes", "cddstudy.pipeline.jobs", "cddstudy.pipeline.solve_job", "cddstudy.planning.config")
    _import("snakemake.benchmark", "psutil", "scipy.ndimage", "scipy.spatial")
    _import(*(module.name for module in pkgutil.walk_packages(laws.__path__, "cddfft.laws.")))
    # pydantic builds its validators and serialisers on first use.
    load_case({"microstructure": {"type": "multilayer"}, "load": {"type": "uniaxial", "strain": 0.01}}).to_json()


def _for_solves() -> None:
    """Before each, since the jobs so far may have compiled more kernels."""
    _for_cases()
    from cddfft.simd.kernels import load_compiled_kernels

    load_compiled_kernels()


@cache
def _for_tables() -> None:
    _import("cddstudy.pipeline.jobs", "cddstudy.analysis.aggregate", "cddstudy.analysis.study_results")


@cache
def _for_figures() -> None:
    from cddstudy.reporting.figures.draw import rehearse

    _for_tables()
    rehearse()


def preload(rule: str) -> None:
    needs: dict[str, Callable[[], None]] = {"microstructure": _for_cases, "solve": _for_solves}
    needs |= dict.fromkeys(("figures", "reading_figures", "calibration_figures", "design_figures"), _for_figures)
    needs.get(rule, _for_tables)()
