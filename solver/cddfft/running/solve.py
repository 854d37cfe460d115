"""`cddfft.solve`: one case in, one dataset out."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from cddfft.cases.case import CaseLike, load_case
from cddfft.cases.sample import build_microstructure
from cddfft.running.run import Progress, run
from cddfft.running.to_file import run_to_file
from cddfft.simd.jit import on_compiling

if TYPE_CHECKING:
    import xarray as xr


def solve(
    case: CaseLike, *, threads: int = 1, progress: bool = False, output: str | os.PathLike[str] | None = None
) -> xr.Dataset:
    """Solve one case, and return its curves and fields.

    The first call compiles the solver, which takes some seconds. The compiled code is kept on disk for later calls.

    Parameters
    ----------
    case : str, path, mapping or Case
        The path of a case file, a mapping with the same keys, or what `load_case` returned.
    threads : int, optional
        The number of threads to compute on. It does not change the result.
    progress : bool, optional
        Whether to show a progress bar.
    output : str or path, optional
        A NetCDF file to write as well. The solve then keeps a checkpoint beside this file, and resumes from a
        checkpoint that an interrupted call has left. Ctrl-C saves the checkpoint, and then raises KeyboardInterrupt.

    Returns
    -------
    xarray.Dataset
        The result, in SI units. Curves such as `stress` (Pa) and `strain` have the dimension `increment`. Fields such
        as `F` and `P` have the dimensions (snapshot, x, y, z, i, j). docs/results.md lists all variables.

    Raises
    ------
    InputError
        If the case, or a file that it names, is wrong.
    ConvergenceError
        If an increment does not converge. The error's `partial` holds the part that did.
    OSError
        If `output` cannot be written. If the solve had finished, the error's `dataset` is the result.

    Examples
    --------
    >>> import cddfft
    >>> case = {
    ...     "microstructure": {"type": "multilayer", "cells_per_layer": 4},
    ...     "load": [{"type": "uniaxial", "axis": "y", "strain": 0.01}],
    ... }
    >>> result = cddfft.solve(case)
    >>> result["stress"].dims, result["stress"].units
    (('increment',), 'Pa')
    >>> round(float(result["stress"][-1]) / 1e6)  # in MPa, at 1% strain
    193
    """
    case = load_case(case)
    microstructure = build_microstructure(case)
    with ExitStack() as stack:
        report = stack.enter_context(progress_bar()) if progress else None
        if output is None:
            return run(case, microstructure, threads, report).to_xarray()
        return run_to_file(case, microstructure, Path(output), threads, report).to_xarray()


@contextmanager
def progress_bar() -> Iterator[Progress]:
    from tqdm import tqdm

    with (
        tqdm(total=1.0, bar_format="{percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}") as bar,
        on_compiling(lambda: bar.set_postfix_str("compiling")),
    ):

        def report(done: float, strain: float, stress: float) -> None:
            bar.set_postfix_str(f"strain {strain:.4f}, stress {stress / 1e6:.1f} MPa", refresh=False)
            bar.update(min(done, 1.0) - bar.n)

        yield report
