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
    """Solve one case.

    Args:
        case: The path of a case file, a mapping with the same keys, or what `load_case` returned.
        threads: The number of threads to compute on. It does not change the result.
        progress: Whether to show a progress bar.
        output: A NetCDF file to write as well. The solve then keeps a checkpoint beside it, and
            resumes from one that an interrupted call left. Ctrl-C saves it, and then raises KeyboardInterrupt.

    Returns:
        Curves over `increment` and fields over `snapshot`, in SI units: see docs/results.md.

    Raises:
        InputError: The case or a file that it names is wrong.
        ConvergenceError: An increment did not converge. Its `partial` holds the part that did.
        OSError: `output` could not be written. If the solve had finished, its `dataset` is the result.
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
