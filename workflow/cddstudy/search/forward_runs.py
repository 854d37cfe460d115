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
from typing import NamedTuple

import numpy as np
from cddfft.arrays import Array
from cddfft.cases.case import Case
from cddfft.cases.identity import microstructure_digest, solver_digest
from cddfft.cases.sample import build_microstructure
from cddfft.errors import ConvergenceError
from cddfft.files.atomic import write_text
from cddfft.mechanics.record import Record
from cddfft.postprocessing.flow_curve import FlowCurve

from cddstudy.planning.naming import short_hash
from cddstudy.planning.planned_case import identity_of

log = logging.getLogger("cddfft")
Curves = dict[str, list[float]]  # empty if the run did not converge, or did not yield


class Request(NamedTuple):
    case: Case
    offset: float | None = None  # with it, the run ends at that plastic strain, and its curves have `yield_stress`


def _has_yielded(record: Record, offset: float) -> bool:
    """One increment ago: the next is needed to bound the error of the interpolation."""
    row = record.rows[-2]
    return bool(abs(row["strain"] - row["stress"] / record.elastic_modulus) >= offset)


def _solve(case: Case, offset: float | None) -> Curves:
    from cddfft.running.run import run

    until = None if offset is None else lambda record: _has_yielded(record, offset)
    record = run(case, build_microstructure(case), until=until).record
    curves = {name: [row[name] for row in record.rows] for name in ("strain", "stress", "load_step")}
    if case.has_twins:
        curves["twin_fraction"] = [float(row["twin_fraction_mean"]) for row in record.rows]
    if offset is None:
        return curves
    curve = FlowCurve.of(np.array(curves["strain"]), np.array(curves["stress"]), record.elastic_modulus)
    stress = curve.at_plastic_strain(offset).stress
    return curves | {"yield_stress": [stress]} if stress > 0 else {}


def _solve_into(request: Request, path: Path) -> None:
    try:
        with warnings.catch_warnings(action="ignore"):  # planning or the fit's record shows them once
            curves = _solve(*request)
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

    def _path(self, case: Case, offset: float | None) -> Path:
        identity = solver_digest(case.model.law) + microstructure_digest(case) + identity_of(case) + str(offset)
        return self._cache / f"{short_hash(identity, 24)}.json"

    def _read(self, path: Path) -> Curves | None:
        try:
            return dict(json.loads(path.read_text()))
        except (OSError, ValueError):
            return None

    def solve(self, requests: list[Request]) -> list[Curves]:
        paths = [self._path(*request) for request in requests]
        missing = {path: request for path, request in zip(paths, requests, strict=True) if self._read(path) is None}
        list((self._pool.map if self._pool else map)(_solve_into, missing.values(), missing))
        results = [self._read(path) or {} for path in paths]
        self.solved, self.reused = self.solved + len(missing), self.reused + len(paths) - len(missing)
        self.failed += sum(not curves for curves in results)
        return results

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
