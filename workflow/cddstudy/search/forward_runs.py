"""Forward runs of a calibration: in parallel, and cached on disk."""

import json
import logging
import multiprocessing
import os
import signal
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from cddfft.arrays import Array
from cddfft.cases.case import Case
from cddfft.cases.identity import microstructure_digest, solver_digest
from cddfft.cases.sample import build_microstructure
from cddfft.errors import ConvergenceError
from cddfft.files.atomic import write_text

from cddstudy.planning.naming import short_hash
from cddstudy.planning.planned_case import identity_of

log = logging.getLogger("cddfft")
Curves = dict[str, list[float]]  # empty if the run did not converge


def _solve_into(case: Case, path: Path) -> None:
    from cddfft.running.run import run

    with warnings.catch_warnings(action="ignore"):  # planning has shown them once
        microstructure = build_microstructure(case)
    try:
        rows = run(case, microstructure).record.rows
        curves = {name: [row[name] for row in rows] for name in ("strain", "stress", "load_step")}
    except ConvergenceError:
        curves = {}
    write_text(path, json.dumps(curves))


def _start_worker(logs: list[str]) -> None:
    """It writes to the fit's log, leaves the words on Ctrl-C to the fit, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    log.setLevel(logging.INFO)
    log.handlers = [logging.FileHandler(path, encoding="utf-8") for path in logs]

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def stress_at(curves: Curves, strain: Array, leg: Array) -> Array:
    """The computed stress at measured points, each on its own load step."""
    model_strain, model_stress, steps = (np.array(curves[name]) for name in ("strain", "stress", "load_step"))
    stress = np.empty(len(strain))
    for number in np.unique(leg):
        rows = np.flatnonzero(steps == number)
        rows = np.arange(max(rows[0] - 1, 0), rows[-1] + 1)
        rows = rows[np.argsort(model_strain[rows])]
        stress[leg == number] = np.interp(strain[leg == number], model_strain[rows], model_stress[rows])
    return stress


class ForwardRuns:
    """The fit is deterministic, so after an interruption it replays from the cache to where it was."""

    def __init__(self, cache: Path, processes: int) -> None:
        self._cache, self.solved, self.reused, self.failed = cache, 0, 0, 0
        context = multiprocessing.get_context("spawn")
        logs = [handler.baseFilename for handler in log.handlers if isinstance(handler, logging.FileHandler)]
        self._pool = ProcessPoolExecutor(processes, context, _start_worker, (logs,)) if processes > 1 else None

    def _path(self, case: Case) -> Path:
        identity = solver_digest(case.model.law) + microstructure_digest(case) + identity_of(case)
        return self._cache / f"{short_hash(identity, 24)}.json"

    def _read(self, path: Path) -> Curves | None:
        try:
            return dict(json.loads(path.read_text()))
        except (OSError, ValueError):
            return None

    def solve(self, cases: list[Case]) -> list[Curves]:
        paths = [self._path(case) for case in cases]
        missing = {path: case for path, case in zip(paths, cases, strict=True) if self._read(path) is None}
        list((self._pool.map if self._pool else map)(_solve_into, missing.values(), missing))
        results = [self._read(path) or {} for path in paths]
        self.solved, self.reused = self.solved + len(missing), self.reused + len(paths) - len(missing)
        self.failed += sum(not curves for curves in results)
        return results

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
