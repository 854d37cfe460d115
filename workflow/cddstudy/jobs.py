"""What the workflow's scripts do. Each job imports only what it needs."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cddstudy.cli import exit_code

if TYPE_CHECKING:
    from cddstudy.planned_case import PlannedCase

log = logging.getLogger("cddfft")
_SECONDS_BETWEEN_LINES = 5


def job(snakemake: Any, action: Callable[..., None], *arguments: Any, verbose: bool = False) -> None:
    """Run `action` with the rule's log. Errors reach the terminal too, and progress if `verbose`."""
    path, level = Path(snakemake.log[0]), logging.INFO if verbose else logging.ERROR
    if code := exit_code(lambda: action(*arguments), path, level):
        raise SystemExit(code)


def build(planned: PlannedCase, output: str) -> None:
    from cddfft.microstructure import build_microstructure

    microstructure = build_microstructure(planned.case)
    microstructure.save(Path(output))
    cells = " × ".join(map(str, microstructure.grain.shape))
    log.info("\n".join([f"{len(microstructure.euler)} grains on {cells} cells", *microstructure.notes]))


def solve(planned: PlannedCase, microstructure: str, output: str, threads: int) -> None:
    from cddfft.errors import ConvergenceError
    from cddfft.io.yaml_file import write_yaml
    from cddfft.microstructure import Microstructure
    from cddfft.result import partial_path
    from cddfft.run import run_to_file

    case, last_line = planned.resolved(), 0.0
    write_yaml(Path(output).with_name("case.yaml"), case.to_dict(), "The resolved case. `cddfft solve` runs it too.")
    log.info("solving %s on %d thread%s", planned.folder, threads, "s" * (threads > 1))

    def progress(done: float, strain: float, stress: float) -> None:
        nonlocal last_line
        if time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            log.info("%3.0f%%  strain %.5f  stress %.1f MPa", 100 * done, strain, stress / 1e6)

    try:
        log.info(
            run_to_file(case, Microstructure.load(Path(microstructure)), Path(output), threads, progress).summary()
        )
    except ConvergenceError as error:
        if not planned.checks_grid:
            raise ConvergenceError(f"{planned.folder}: {error}", error.result) from None
        # The study does not rest on its check. The file's status is `partial`, so it is warned of and not used.
        log.warning("warning: %s", error)
        partial_path(Path(output)).replace(output)
