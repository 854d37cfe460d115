"""What the warm process loads before it forks a rule's first job, so that no job needs to."""

import pkgutil
from functools import cache
from importlib import import_module

from cddstudy.pipeline.jobs import WORK
from cddstudy.quick_start import import_solver


@cache
def _for_cases() -> None:
    import_solver()  # first, since it can only keep SciPy from numba while that is not loaded
    from cddfft import laws
    from cddfft.cases.case import load_case

    of_laws = [module.name for module in pkgutil.walk_packages(laws.__path__, "cddfft.laws.")]
    for name in (
        "cddstudy.exit_codes",
        "netCDF4",
        "snakemake.benchmark",
        "psutil",
        "scipy.ndimage",
        "scipy.spatial",
        *of_laws,
    ):
        import_module(name)
    # pydantic builds its validators and serialisers on first use.
    load_case({"microstructure": {"type": "multilayer"}, "load": {"type": "uniaxial", "strain": 0.01}}).to_json()


def preload(rule: str) -> None:
    if rule in ("microstructure", "solve", "refine"):
        _for_cases()
    pkgutil.resolve_name(WORK[rule])
    if rule in ("solve", "refine"):  # before each, since the jobs so far may have compiled more kernels
        from cddfft.simd.kernels import load_compiled_kernels

        load_compiled_kernels()
    elif rule.endswith("figures"):
        from cddstudy.page.draw import load_matplotlib

        load_matplotlib()
