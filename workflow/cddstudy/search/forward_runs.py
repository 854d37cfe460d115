"""Forward runs of a calibration or a design: in parallel, and cached on disk."""

import json
import logging
import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from cddfft.arrays import Array
from cddfft.cases.case import Case, Output
from cddfft.cases.identity import microstructure_digest, solver_digest
from cddfft.cases.sample import build_microstructure
from cddfft.cases.twin_checks import reorientation_warning, unturned_fraction
from cddfft.errors import ConvergenceError, InputError
from cddfft.files.atomic import write_text
from cddfft.mechanics.load_path import load_path
from cddfft.mechanics.record import Record
from cddfft.postprocessing.flow_curve import FlowCurve, plastic_strains_across, rows_of_component
from cddfft.quantities import TWIN_MEANS, TWIN_TOTAL

from cddstudy.planning.naming import short_hash
from cddstudy.sharing.identity import setting_key, solve_key, with_output
from cddstudy.sharing.ledger import Ledger
from cddstudy.sharing.stored import UNUSABLE, is_solve_of, opened

log = logging.getLogger("cddfft")
Rows = list[dict[str, Any]]  # one for each increment
Progress = Callable[[float], None]  # receives the share of the runs that have ended
_DIED = "its process died; the system may have run out of memory"
_GIVEN_UP = "it needs more than `max_iterations_per_solve`"
_CURVES = ("strain", "stress", "load_step")


class Run(NamedTuple):
    """It is false if it failed."""

    failure: str = ""
    strain: Sequence[float] = ()
    stress: Sequence[float] = ()
    load_step: Sequence[int] = ()
    twin_fraction_mean: Sequence[float] = ()  # of the twins that do not reorient the lattice
    modulus: float = 0.0
    first_rows: int = 0  # until the load drives another component
    is_normal: bool = True
    iterations: int = 0  # until it ended, failed or was given up
    across: Sequence[Sequence[float]] = ()  # a sheet's plastic strains in width and thickness

    def __bool__(self) -> bool:
        return not self.failure

    @property
    def flow_curve(self) -> FlowCurve:
        strain, stress = (np.array(each[: self.first_rows]) for each in (self.strain, self.stress))
        return FlowCurve.of(
            strain, stress, self.modulus, self.is_normal, np.array(self.across) if self.across else None
        )

    def offset_stress(self, offset: float) -> float:
        """A magnitude, or NaN."""
        return self.flow_curve.at_plastic_strain(offset).value if self else np.nan


class Request(NamedTuple):
    case: Case
    offset: float | None = None  # with it, the run ends at that plastic strain
    may_be_best: bool = False  # if so, a study of the fitted material may ask for the same solve
    most_iterations: float = np.inf  # a limit on time would make a search depend on the machine


def _has_yielded(rows: Rows, modulus: float, offset: float) -> bool:
    """One increment ago: the next is needed to bound the error of the interpolation."""
    return bool(abs(rows[-2]["strain"] - rows[-2]["stress"] / modulus) >= offset)


def _run_of(rows: Rows, modulus: float, lateral_ratios: Sequence[float], case: Case) -> Run:
    def curve(name: str) -> Array:
        return np.array([row[name] for row in rows])

    path, deformation = load_path(case), curve("F_mean")
    curves: dict[str, Any] = {name: curve(name).tolist() for name in _CURVES}
    curves["twin_fraction_mean"] = unturned_fraction(case, curve).tolist()
    across = plastic_strains_across(path.sheet, deformation, curve("stress") / modulus, lateral_ratios)
    if across is not None:
        curves["across"] = across.tolist()
    first_rows = int(rows_of_component(curve("strain"), deformation, path.component).sum())
    iterations, is_normal = int(curve("iterations").sum()), path.component.is_normal
    return Run(**curves, modulus=modulus, first_rows=first_rows, is_normal=is_normal, iterations=iterations)


def _solve(request: Request, keep_as: Path | None = None) -> Run:
    from cddfft.running.run import run

    case, offset, iterations = request.case, request.offset, 0

    def far_enough(record: Record) -> bool:
        nonlocal iterations
        iterations += record.rows[-1]["iterations"]
        yielded = offset is not None and _has_yielded(record.rows, record.elastic_modulus, offset)
        return yielded or iterations > request.most_iterations

    try:
        result = run(case, build_microstructure(case), until=far_enough)
    except ConvergenceError as error:
        return Run(str(error).partition(". Try")[0], iterations=iterations)
    if iterations > request.most_iterations:
        return Run(_GIVEN_UP, iterations=iterations)
    if keep_as:
        with suppress(OSError):  # the study then solves it
            result.write(keep_as)
    return _run_of(result.record.rows, result.record.elastic_modulus, result.record.lateral_ratios, case)


def _from_result(path: Path, case: Case, offset: float | None) -> Run | None:
    """From a study's result, up to where the forward run would have stopped."""
    with suppress(*UNUSABLE), opened(path) as file:
        if is_solve_of(file, case, build_microstructure(case)):
            needed = (*_CURVES, "F_mean", "iterations", *TWIN_MEANS, TWIN_TOTAL)
            names = [name for name in needed if name in file.variables]
            columns, modulus = [file[name][:].tolist() for name in names], float(file.elastic_modulus_Pa)
            rows = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
            ends = (n for n in range(2, len(rows)) if offset is not None and _has_yielded(rows[:n], modulus, offset))
            return _run_of(rows[: next(ends, None)], modulus, file.elastic_lateral_ratios, case)
    return None


def _read(path: Path) -> Run | None:
    try:
        return Run(**json.loads(path.read_text()))
    except (OSError, ValueError, TypeError):
        return None


def _is_known(request: Request, path: Path) -> bool:
    """A run that was given up says nothing of one that may take longer."""
    return (run := _read(path)) is not None and (run.failure != _GIVEN_UP or run.iterations > request.most_iterations)


def _answer(request: Request, path: Path) -> Run:
    """What a solve of its own would have given, though the record may be of one with another limit."""
    if (run := _read(path)) is None:
        return Run("its record is gone")
    return Run(_GIVEN_UP) if run.iterations > request.most_iterations else run


def _share_or_solve(request: Request, path: Path, wanted: Mapping[str, Output]) -> None:
    case, offset, may_be_best, _ = request
    ledger = Ledger(solve_key(case))
    with ledger.locked():
        found = (
            _read(other) if other.name == path.name else _from_result(other, case, offset)
            for other in (*ledger.paths(), ledger.spare)
            if other.is_file() and (other.name == path.name or other.suffix == ".nc")
        )
        if not (run := next(filter(None, found), None)):
            output = wanted.get(setting_key(case)) if may_be_best and offset is None else None
            run = _solve(Request(with_output(case, output)), ledger.spare) if output else _solve(request)
        write_text(path, json.dumps(run._asdict()))
        ledger.add(path)


def _solve_into(request: Request, path: Path, wanted: Mapping[str, Output] | None) -> None:
    with warnings.catch_warnings(action="ignore"):  # planning or the fit's record shows them once
        if wanted is None:
            write_text(path, json.dumps(_solve(request)._asdict()))
        else:
            _share_or_solve(request, path, wanted)


def _start_worker(logs: list[str]) -> None:
    """It writes to the search's log, leaves the words on Ctrl-C to the search, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    log.setLevel(logging.INFO)
    log.handlers = [logging.FileHandler(path, encoding="utf-8") for path in logs]

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def twin_warnings(runs: Iterable[Run]) -> list[str]:
    """That of the run with the most twins, if they are too many."""
    most = max(runs, key=lambda run: max(run.twin_fraction_mean, default=0), default=Run())
    return list(filter(None, [reorientation_warning(np.array(most.strain), np.array(most.twin_fraction_mean))]))


def stress_at(run: Run, strain: Array, leg: Array) -> Array:
    """The computed stress at measured points, each on its own load step."""
    model_strain, model_stress, steps = map(np.array, (run.strain, run.stress, run.load_step))
    stress = np.empty(len(strain))
    for number in np.unique(leg):
        rows = np.flatnonzero(steps == number)
        rows = np.arange(max(rows[0] - 1, 0), rows[-1] + 1)
        rows = rows[np.argsort(model_strain[rows])]
        stress[leg == number] = np.interp(strain[leg == number], model_strain[rows], model_stress[rows])
    return stress


class ForwardRuns:
    """A search is deterministic, so after an interruption it replays from the cache to where it was."""

    def __init__(self, cache: Path, processes: int, wanted: Mapping[str, Output] | None = None) -> None:
        """With what the studies have `wanted`, by setting, runs are shared with them and with other searches."""
        self._cache, self._wanted, self._processes = cache, wanted, processes
        self._pool: ProcessPoolExecutor | None = None
        self.solved = self.reused = self.failed = 0

    def _path(self, case: Case, offset: float | None) -> Path:
        identity = solver_digest(case.model.law) + microstructure_digest(case) + solve_key(case) + str(offset)
        return self._cache / f"{short_hash(identity, 24)}.json"

    def _started(self, request: Request, path: Path) -> Callable[[], None]:
        """Returns the way to wait for it."""
        if self._processes == 1:
            return partial(_solve_into, request, path, self._wanted)
        if self._pool is None:
            logs = [handler.baseFilename for handler in log.handlers if isinstance(handler, logging.FileHandler)]
            self._pool = ProcessPoolExecutor(
                self._processes, multiprocessing.get_context("spawn"), _start_worker, (logs,)
            )
        return self._pool.submit(_solve_into, request, path, self._wanted).result

    def _errors(
        self, requests: Mapping[Path, Request], forgiving: bool, progress: Progress | None = None
    ) -> dict[Path, str]:
        """Solve them. A forgiven error may be this machine's, so it is not cached."""
        errors, lost = {}, []
        waits = {path: self._started(request, path) for path, request in requests.items()}
        for number, (path, wait) in enumerate(waits.items()):
            if progress:
                progress(number / len(waits))
            try:
                wait()
            except Exception as error:
                if isinstance(error, OSError) or not forgiving:
                    raise
                errors[path] = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
                if isinstance(error, BrokenProcessPool):
                    lost.append(path)
        if lost:
            self.close()
        # One dead process takes all runs with it, so each gets another try, alone.
        for path in lost:
            del errors[path]
            errors |= self._errors({path: requests[path]}, True) if len(requests) > 1 else {path: _DIED}
        return errors

    def solve(self, requests: list[Request], forgiving: bool = False, progress: Progress | None = None) -> list[Run]:
        """If `forgiving`, any error but one of the disk makes a failed run."""
        paths = [self._path(request.case, request.offset) for request in requests]
        missing = {path: request for path, request in zip(paths, requests, strict=True) if not _is_known(request, path)}
        errors = self._errors(missing, forgiving, progress)
        results = [
            Run(errors[path]) if path in errors else _answer(request, path)
            for path, request in zip(paths, requests, strict=True)
        ]
        self.solved, self.reused = self.solved + len(missing), self.reused + len(paths) - len(missing)
        self.failed += sum(not run for run in results)
        return results

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
            self._pool = None
