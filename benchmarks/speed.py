"""Whole-process times on one thread with a warm kernel cache, as ratios to DAMASK if its binary is given.

python -m benchmarks.speed [--damask DAMASK_grid] [--reference FOLDER] [--repeats 3]
"""

import argparse
import re
import shutil
import statistics
import tempfile
from pathlib import Path
from typing import Any

import cddfft
import netCDF4
import numpy as np
from cddfft.files.yaml_file import write_yaml

from benchmarks.cases import (
    CDDFFT,
    REFERENCE,
    converted,
    field_error,
    multilayer,
    polycrystal,
    print_table,
    reference_polycrystal,
    timed,
)
from benchmarks.references import against_damask

_CASE_E = "Case E, fields at all 40 increments"


def _cases(reference: Path, job: Path, folder: Path) -> dict[str, tuple[Path, int | None]]:
    """The case file, and the ratio that we aim at."""

    def grains(size: float) -> dict[str, Any]:
        return reference_polycrystal(reference, size) if job.is_dir() else polycrystal(size, 0.1, (128, 128, 1), 50)

    cases: dict[str, tuple[Path, int | None]] = {_CASE_E: (converted(job, folder), 20)} if job.is_dir() else {}
    for name, keys, target in [
        ("Polycrystal, 2.4 µm, to 10%", grains(2.4), 6),
        ("Polycrystal, 0.6 µm, to 10%", grains(0.6), 2),
        ("Multilayer, 0.6 µm, to 10%", multilayer(0.6, 0.1), 20),
        ("Polycrystal, 2.4 µm, `filtered`", grains(2.4) | {"model": {"gradient": "filtered"}}, None),
    ]:
        cases[name] = (folder / f"case_{len(cases)}.yaml", target)
        write_yaml(cases[name][0], keys)
    return cases


def _run_damask(binary: Path, job: Path, folder: Path) -> tuple[float, float]:
    """Its time with its fastest solver, and the error of its last P field."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name in ("grid.vti", "material.yaml"):
        shutil.copyfile(job / name, folder / name)
    (folder / "load.yaml").write_text(re.sub(r"spectral_\w+", "spectral_Galerkin", (job / "load.yaml").read_text()))
    seconds = timed([binary.absolute(), "-g", "grid.vti", "-l", "load.yaml", "-m", "material.yaml"], folder).seconds
    tight = np.load(job / "final_tight.npz")["P"]
    with netCDF4.Dataset(next(folder.glob("*.hdf5"))) as file:
        last = max((name for name in file.groups if name.startswith("increment_")), key=lambda name: int(name[10:]))
        (phase,) = file[last]["phase"].groups.values()
        field = np.swapaxes(np.reshape(phase["mechanical"]["P"][:], (*tight.shape[2::-1], 3, 3)), 0, 2)
    return seconds, field_error(field, tight)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--damask", type=Path, help="the path of DAMASK_grid")
    parser.add_argument("--reference", type=Path, default=REFERENCE, help="the folder of reference results")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    job = arguments.reference / "damask" / "E_timing_2d"
    if not job.is_dir():
        if arguments.damask:
            parser.error(f"DAMASK is timed on {job}, which does not exist; give --reference")
        print(f"There is no {job}: case E is left out, and the polycrystal is generated.\n")

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cases, peer = _cases(arguments.reference, job, folder), []
        times: dict[str, list[float]] = {name: [] for name in cases}
        for repeat in range(1 + arguments.repeats):  # the first round warms the cache
            if arguments.damask and repeat:
                peer.append(_run_damask(arguments.damask, job, folder / "damask"))
            for name, (case, _) in cases.items():
                case.with_suffix(".nc").unlink(missing_ok=True)
                times[name].append(timed([*CDDFFT, "solve", case, "-o", case.with_suffix(".nc"), "-q"], folder).seconds)

        rows, peer_times = [], [seconds for seconds, _ in peer]

        def shown(values: list[float]) -> str:
            return f"{statistics.median(values):.2f} ({min(values):.2f} to {max(values):.2f})"

        if peer:
            rows.append(["DAMASK `spectral_Galerkin`, case E", shown(peer_times), "1", "", "", f"{peer[0][1]:.1e}"])
        for name, (case, target) in cases.items():
            with cddfft.open_result(case.with_suffix(".nc")) as result:
                error = f"{against_damask(result, job)[1]:.1e}" if name == _CASE_E else ""
                ratio = f"{statistics.median(peer_times) / statistics.median(times[name][1:]):.1f}" if peer else ""
                rows.append(
                    [
                        name,
                        shown(times[name][1:]),
                        ratio,
                        str(target or ""),
                        str(int(result["iterations"].sum())),
                        error,
                    ]
                )
    print_table(["Case", "Seconds: median (range)", "T / time", "Target", "Iterations", "Error of the P field"], rows)


if __name__ == "__main__":
    main()
