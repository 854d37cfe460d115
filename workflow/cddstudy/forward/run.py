"""One forward run: the curve of a case, from the store or else from a solve."""

import json
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from cddfft.arrays import Array
from cddfft.cases.case import Case, Output
from cddfft.cases.sample import build_microstructure
from cddfft.cases.twin_checks import reorientation_warning, unturned_fraction
from cddfft.errors import ConvergenceError
from cddfft.files.atomic import write_text
from cddfft.files.source_digest import digest_of_files
from cddfft.mechanics.load_path import load_path
from cddfft.mechanics.record import Record
from cddfft.microstructure.grains import Microstructure
from cddfft.postprocessing.flow_curve import FlowCurve, first_loading_rows, plastic_strains_across
from cddfft.quantities import TWIN_MEANS, TWIN_TOTAL

from cddstudy.analysis.extrapolation import TwoCurves, extrapolate
from cddstudy.cases.kept_maps import keeping_maps
from cddstudy.cases.store import UnusableResultError, opened_result, stored_path
from cddstudy.errors import ChangedError

Rows = list[dict[str, Any]]  # one for each increment
_GIVEN_UP = "it needs more than `max_iterations_per_solve`"
_CURVES = ("strain", "stress", "load_step")
_CODE = digest_of_files([Path(__file__)])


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
    # If its values are to be extrapolated: the run at half the resolution, and the gain on the change from that.
    coarse: "Run | None" = None
    gain: float = 0.0

    def __bool__(self) -> bool:
        return not self.failure

    @property
    def flow_curve(self) -> FlowCurve:
        strain, stress = (np.array(each[: self.first_rows]) for each in (self.strain, self.stress))
        return FlowCurve.of(
            strain, stress, self.modulus, self.is_normal, np.array(self.across) if self.across else None
        )

    @property
    def curves(self) -> FlowCurve | TwoCurves:
        """What its properties are read from."""
        return TwoCurves(self.flow_curve, self.coarse.flow_curve, self.gain) if self.coarse else self.flow_curve

    def offset_stress(self, offset: float) -> float:
        """A magnitude, or NaN."""
        stress = self.flow_curve.at_plastic_strain(offset).value if self else np.nan
        return extrapolate(stress, self.coarse.offset_stress(offset), self.gain) if self.coarse else stress

    def as_record(self) -> dict[str, Any]:
        """Of its own grid."""
        return {name: value for name, value in self._asdict().items() if name not in ("coarse", "gain")}


@dataclass(frozen=True)
class Request:
    case: Case
    offset: float | None = None  # with it, the run ends at that plastic strain
    most_iterations: float = np.inf  # a limit on time would make a search depend on the machine

    @property
    def path(self) -> Path:
        """Of its record in the store, which the code of this module shapes too."""
        return stored_path(_with_fields(self.case, ()), f"-{self.offset or 'whole'}-{_CODE}.json")

    def answer(self, run: Run) -> Run:
        """What a solve of its own would have given, though `run` may have had another limit."""
        return Run(_GIVEN_UP) if run.iterations > self.most_iterations else run

    def stored(self, path: Path) -> Run | None:
        try:
            run = Run(**json.loads(path.read_text()))
        except (OSError, ValueError, TypeError):
            return None
        # A run that was given up says nothing of one that may take longer.
        return None if run.failure == _GIVEN_UP and run.iterations <= self.most_iterations else run


def _with_fields(case: Case, fields: tuple[str, ...] | None) -> Case:
    return case.model_copy(update={"output": Output(fields=fields)})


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
    first_rows = int(first_loading_rows(path, curve("strain"), deformation, curve("load_step")).sum())
    iterations, is_normal = int(curve("iterations").sum()), path.component.is_normal
    return Run(**curves, modulus=modulus, first_rows=first_rows, is_normal=is_normal, iterations=iterations)


def _solved(request: Request, microstructure: Microstructure) -> Run:
    from cddfft.running.run import run

    case, offset, iterations = _with_fields(request.case, ()), request.offset, 0

    def far_enough(record: Record) -> bool:
        nonlocal iterations
        iterations += record.rows[-1]["iterations"]
        yielded = offset is not None and _has_yielded(record.rows, record.elastic_modulus, offset)
        return yielded or iterations > request.most_iterations

    try:
        record = run(case, microstructure, until=far_enough).record
    except ConvergenceError as error:
        return Run(str(error).partition(". Try")[0], iterations=iterations)
    if iterations > request.most_iterations:
        return Run(_GIVEN_UP, iterations=iterations)
    return _run_of(record.rows, record.elastic_modulus, record.lateral_ratios, case)


def _from_study(request: Request, microstructure: Microstructure) -> Run:
    """From a result with the usual output, up to where the forward run would have stopped."""
    case, offset = _with_fields(request.case, None), request.offset
    with opened_result(stored_path(case), case, microstructure) as file:
        names = [name for name in (*_CURVES, "F_mean", "iterations", *TWIN_MEANS, TWIN_TOTAL) if name in file.variables]
        columns = [file[name][:].tolist() for name in names]
        modulus, lateral_ratios = float(file.elastic_modulus_Pa), file.elastic_lateral_ratios
    rows = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
    ends = (n for n in range(2, len(rows)) if offset is not None and _has_yielded(rows[:n], modulus, offset))
    return _run_of(rows[: next(ends, None)], modulus, lateral_ratios, case)


def forward_run(request: Request, path: Path) -> Run:
    """The work of a worker, which may be on another node. `path` is where the search expects the record."""
    if request.path != path:
        raise ChangedError("cddfft or a file of a case was changed during the search; run snakemake again")
    # Planning, or the search's own record, shows each warning once.
    with warnings.catch_warnings(action="ignore"), keeping_maps():
        microstructure = build_microstructure(request.case)
        try:
            run = _from_study(request, microstructure)
        except UnusableResultError:
            run = _solved(request, microstructure)
    write_text(path, json.dumps(run.as_record()))
    return run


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
    return extrapolate(stress, stress_at(run.coarse, strain, leg), run.gain) if run.coarse else stress
