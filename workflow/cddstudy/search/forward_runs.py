"""Forward runs of a calibration: in parallel, and cached on disk."""

import json
import logging
import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from itertools import repeat
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from cddfft.arrays import Array
from cddfft.cases.case import Case, Output
from cddfft.cases.identity import microstructure_digest, solver_digest
from cddfft.cases.sample import build_microstructure
from cddfft.errors import ConvergenceError
from cddfft.files.atomic import write_text
from cddfft.postprocessing.flow_curve import FlowCurve

from cddstudy.planning.naming import short_hash
from cddstudy.sharing.identity import setting_key, solve_key, with_output
from cddstudy.sharing.ledger import Ledger
from cddstudy.sharing.stored import UNUSABLE, is_solve_of, opened

log = logging.getLogger("cddfft")
Curves = dict[str, list[float]]  # empty if the run did not converge, or did not yield
Rows = list[dict[str, Any]]  # one for each increment


class Request(NamedTuple):
    case: Case
    offset: float | None = None  # with it, the run ends at that plastic strain, and its curves have `yield_stress`
    may_be_best: bool = False  # if so, a study of the fitted material may ask for the same solve


def _has_yielded(rows: Rows, modulus: float, offset: float) -> bool:
    """One increment ago: the next is needed to bound the error of the interpolation."""
    return bool(abs(rows[-2]["strain"] - rows[-2]["stress"] / modulus) >= offset)


def _curves(rows: Rows, modulus: float, offset: float | None) -> Curves:
    curves = {name: [row[name] for row in rows] for name in ("strain", "stress", "load_step")}
    if "twin_fraction_mean" in rows[0]:
        curves["twin_fraction"] = [float(row["twin_fraction_mean"]) for row in rows]
    if offset is None:
        return curves
    curve = FlowCurve.of(np.array(curves["strain"]), np.array(curves["stress"]), modulus)
    stress = curve.at_plastic_strain(offset).stress
    return curves | {"yield_stress": [stress]} if stress > 0 else {}


def _solve(case: Case, offset: float | None, keep_as: Path | None = None) -> Curves:
    from cddfft.running.run import run

    until = None if offset is None else lambda record: _has_yielded(record.rows, record.elastic_modulus, offset)
    try:
        result = run(case, build_microstructure(case), until=until)
    except ConvergenceError:
        return {}
    if keep_as:
        with suppress(OSError):  # the study then solves it
            result.write(keep_as)
    return _curves(result.record.rows, result.record.elastic_modulus, offset)


def _from_result(path: Path, case: Case, offset: float | None) -> Curves | None:
    """From a study's result, up to where the forward run would have stopped."""
    with suppress(*UNUSABLE), opened(path) as file:
        if is_solve_of(file, case, build_microstructure(case)):
            names = [name for name in ("strain", "stress", "load_step", "twin_fraction_mean") if name in file.variables]
            columns, modulus = [file[name][:].tolist() for name in names], float(file.elastic_modulus_Pa)
            rows = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
            ends = (n for n in range(2, len(rows)) if offset is not None and _has_yielded(rows[:n], modulus, offset))
            return _curves(rows[: next(ends, None)], modulus, offset)
    return None


def _read(path: Path) -> Curves | None:
    try:
        return dict(json.loads(path.read_text()))
    except (OSError, ValueError):
        return None


def _share_or_solve(request: Request, path: Path, wanted: Mapping[str, Output]) -> None:
    case, offset, may_be_best = request
    ledger = Ledger(solve_key(case))
    with ledger.locked():
        found = (
            _read(other) if other.name == path.name else _from_result(other, case, offset)
            for other in (*ledger.paths(), ledger.spare)
            if other.is_file() and (other.name == path.name or other.suffix == ".nc")
        )
        if not (curves := next(filter(None, found), None)):
            output = wanted.get(setting_key(case)) if may_be_best and offset is None else None
            curves = _solve(with_output(case, output), None, ledger.spare) if output else _solve(case, offset)
        write_text(path, json.dumps(curves))
        ledger.add(path)


def _solve_into(request: Request, path: Path, wanted: Mapping[str, Output] | None) -> None:
    with warnings.catch_warnings(action="ignore"):  # planning or the fit's record shows them once
        if wanted is None:
            write_text(path, json.dumps(_solve(request.case, request.offset)))
        else:
            _share_or_solve(request, path, wanted)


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

    def __init__(self, cache: Path, processes: int, wanted: Mapping[str, Output] | None = None) -> None:
        """With what the studies have `wanted`, by setting, runs are shared with them and with other calibrations."""
        self._cache, self._wanted, self.solved, self.reused, self.failed = cache, wanted, 0, 0, 0
        context = multiprocessing.get_context("spawn")
        logs = [handler.baseFilename for handler in log.handlers if isinstance(handler, logging.FileHandler)]
        self._pool = ProcessPoolExecutor(processes, context, _start_worker, (logs,)) if processes > 1 else None

    def _path(self, case: Case, offset: float | None) -> Path:
        identity = solver_digest(case.model.law) + microstructure_digest(case) + solve_key(case) + str(offset)
        return self._cache / f"{short_hash(identity, 24)}.json"

    def solve(self, requests: list[Request]) -> list[Curves]:
        paths = [self._path(request.case, request.offset) for request in requests]
        missing = {path: request for path, request in zip(paths, requests, strict=True) if _read(path) is None}
        list((self._pool.map if self._pool else map)(_solve_into, missing.values(), missing, repeat(self._wanted)))
        results = [_read(path) or {} for path in paths]
        self.solved, self.reused = self.solved + len(missing), self.reused + len(paths) - len(missing)
        self.failed += sum(not curves for curves in results)
        return results

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
