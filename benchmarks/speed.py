"""Whole-process times on one thread with a warm kernel cache, as ratios to DAMASK if its binary is given.

python -m benchmarks.speed [--damask DAMASK_grid] [--reference FOLDER] [--repeats 3]
"""

import argparse
import re
import shutil
import statistics
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cddfft
import netCDF4
import numpy as np
from cddfft.arrays import Array
from cddfft.files.yaml_file import write_yaml

from benchmarks.cases import (
    CDDFFT,
    REFERENCE,
    converted,
    field_error,
    largest_relative,
    multilayer,
    polycrystal,
    print_table,
    reference_polycrystal,
    timed,
)

# DAMASK's jobs that are matched by their last P field. The first sets T.
_JOBS = {"Case E": "E_timing_2d", "Twinning": "H2_twin_poly_2d", "Case D": "D_poly_3d"}
# This one is matched by its curve. DAMASK takes minutes for it, and so runs only once.
_LARGE_JOB, _CURVE_ERROR = "N_timing_3d", 1e-3
_CURVE_TOLERANCES = (3e-3, 2e-3, 1.4e-3, 1e-3, 7e-4, 5e-4, 3e-4)
# The error of DAMASK's Galerkin solver on case E. Without the binary, it stands in for a measurement.
_ERROR_OF_E = 6.1e-5
_TOLERANCES = (3e-4, 2e-4, 1e-4, 7e-5, 5e-5, 3e-5, 2e-5, 1.4e-5, 1e-5, 7e-6, 5e-6, 3e-6, 2e-6, 1e-6)


@dataclass
class _Row:
    name: str
    job: Path  # DAMASK's, whose time is divided by this one's
    case: Path | None = None  # None for DAMASK itself
    error: float | None = None
    seconds: list[float] = field(default_factory=list)


def _converged_field(job: Path) -> Array:
    tight = job / "final_tight.npz"
    return np.asarray(np.load(tight if tight.exists() else job / "final.npz")["P"])


def _damask_seconds(binary: Path, job: Path, folder: Path, numerics: bool = False) -> float:
    """With its fastest solver, and with its default tolerances unless it is to take the job's `numerics`."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name in ("grid.vti", "material.yaml"):
        shutil.copyfile(job / name, folder / name)
    (folder / "load.yaml").write_text(re.sub(r"spectral_\w+", "spectral_Galerkin", (job / "load.yaml").read_text()))
    command = [binary.absolute(), "-g", "grid.vti", "-l", "load.yaml", "-m", "material.yaml"]
    if numerics:
        command += ["-n", shutil.copyfile(job / "numerics.yaml", folder / "numerics.yaml").name]
    return timed(command, folder).seconds


def _damask_error(job: Path, folder: Path) -> float:
    """Of the last P field that it has left in `folder`."""
    tight = _converged_field(job)
    with netCDF4.Dataset(next(folder.glob("*.hdf5"))) as file:
        last = max((name for name in file.groups if name.startswith("increment_")), key=lambda name: int(name[10:]))
        (phase,) = file[last]["phase"].groups.values()
        stress = np.swapaxes(np.reshape(phase["mechanical"]["P"][:], (*tight.shape[2::-1], 3, 3)), 0, 2)
    return field_error(stress, tight)


def _as_accurate(name: str, job: Path, folder: Path, error: float) -> _Row:
    """The converted job, at the loosest tolerance that keeps the error of its P field within `error`."""
    keys, tight = cddfft.load_case(converted(job, folder)).to_dict(), _converged_field(job)
    for tolerance in _TOLERANCES:
        keys["numerics"]["tolerance"] = tolerance
        found = field_error(cddfft.solve(keys | {"output": {"fields": ["P"]}})["P"][-1], tight)
        if found <= error:
            break
    write_yaml(case := folder / f"{job.name}_{tolerance:g}.yaml", keys)
    return _Row(f"{name}, `tolerance` {tolerance:g}", job, case, found)


def _large_rows(damask: Path | None, job: Path, folder: Path) -> list[_Row]:
    """Ours has the loosest tolerance at which its curve stays within _CURVE_ERROR of DAMASK's."""
    keys = cddfft.load_case(converted(job, folder)).to_dict()
    curve = 1e6 * np.loadtxt(job / "stress.csv", delimiter=",", skiprows=1)[:, 1]
    for tolerance in _CURVE_TOLERANCES:
        keys["numerics"]["tolerance"] = tolerance
        if (found := largest_relative(cddfft.solve(keys)["stress"][1:], curve)) <= _CURVE_ERROR:
            break
    write_yaml(case := folder / f"{job.name}_{tolerance:g}.yaml", keys)
    rows = [_Row(f"Case N, `tolerance` {tolerance:g}", job, case, found)]
    if damask:
        rows.insert(0, _Row("Case N: DAMASK", job, seconds=[_damask_seconds(damask, job, folder / "damask", True)]))
    return rows


def _dislocation_cases(reference: Path, job: Path, folder: Path) -> list[_Row]:
    def grains(size: float, **model: Any) -> dict[str, Any]:
        if job.is_dir():
            return reference_polycrystal(reference, size, **model)
        return polycrystal(size, 0.1, (128, 128, 1), 50, **model)

    rows: list[_Row] = []
    for name, keys in [
        ("Polycrystal, 2.4 µm", grains(2.4)),
        ("Polycrystal, 2.4 µm, `forest: grain`", grains(2.4, forest="grain")),
        ("Polycrystal, 0.6 µm", grains(0.6)),
        ("Polycrystal, 2.4 µm, `filtered`", grains(2.4, gradient="filtered")),
        ("Multilayer, 0.6 µm", multilayer(0.6, 0.1)),
    ]:
        write_yaml(case := folder / f"case_{len(rows)}.yaml", keys)
        rows.append(_Row(name, job, case))
    return rows


def _rows(damask: Path | None, reference: Path, folder: Path) -> list[_Row]:
    """DAMASK runs once here, since its error sets our tolerance."""
    rows, timing = [], reference / "damask" / _JOBS["Case E"]
    for name, job_name in _JOBS.items():
        job, error = reference / "damask" / job_name, _ERROR_OF_E
        if damask:
            seconds, error = _damask_seconds(damask, job, folder / "damask"), _damask_error(job, folder / "damask")
            rows.append(_Row(f"{name}: DAMASK", job, error=error, seconds=[seconds]))
        if damask or (job == timing and job.is_dir()):
            rows.append(_as_accurate(f"{name}, as accurate", job, folder, error))
        if job == timing:
            rows += [_as_accurate(f"{name}, within 1.4e-3", job, folder, 1.4e-3)] if job.is_dir() else []
            rows += _dislocation_cases(reference, job, folder)
    large = reference / "damask" / _LARGE_JOB
    return _large_rows(damask, large, folder) + rows if large.is_dir() else rows


def _cells(row: _Row, peers: dict[Path, float]) -> list[str]:
    seconds, iterations = statistics.median(row.seconds), ""
    if row.case:
        with cddfft.open_result(row.case.with_suffix(".nc")) as result:
            iterations = str(int(result["iterations"].sum()))
    return [
        row.name,
        f"{seconds:.1f} ({min(row.seconds):.1f} to {max(row.seconds):.1f})",
        f"{peers[row.job] / seconds:.0f}" if peers else "",
        iterations,
        f"{row.error:.1e}" if row.error else "",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--damask", type=Path, help="the path of DAMASK_grid")
    parser.add_argument("--reference", type=Path, default=REFERENCE, help="the folder of reference results")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if not (jobs := arguments.reference / "damask").is_dir():
        if arguments.damask:
            parser.error(f"DAMASK is timed on the jobs in {jobs}, which does not exist; give --reference")
        print(f"There is no {jobs}: its cases are left out, and the polycrystal is generated.\n")

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = _rows(arguments.damask, arguments.reference, folder)
        for repeat in range(1 + arguments.repeats):  # the first round warms the cache
            for row in rows:
                if row.case:
                    row.case.with_suffix(".nc").unlink(missing_ok=True)
                    usage = timed([*CDDFFT, "solve", row.case, "-o", row.case.with_suffix(".nc"), "-q"], folder)
                    row.seconds += [usage.seconds] if repeat else []
                elif repeat > 1 and row.job.name != _LARGE_JOB:
                    row.seconds.append(_damask_seconds(arguments.damask, row.job, folder / "damask"))
        peers = {row.job: statistics.median(row.seconds) for row in rows if not row.case}
        header = ["Case", "Seconds: median (range)", "DAMASK's time / ours", "Iterations", "Error"]
        print_table(header, (_cells(row, peers) for row in rows))


if __name__ == "__main__":
    main()
