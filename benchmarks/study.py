"""The time that whole studies take, and where it goes: python -m benchmarks.study --help

Each study runs in a new folder. Core seconds are the CPU time of Snakemake and of all that it starts. A rule's are
the times for which its jobs held their cores, by Snakemake's records.
"""

import argparse
import json
import os
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
from cddfft.files.yaml_file import write_yaml

from benchmarks.cases import polycrystal, print_table

ROOT = Path(__file__).parents[1]
_DEFAULT_CONFIG = Path("config/config.yaml")
_RULES = ("microstructure", "solve", "aggregate", "fit", "grains", "figures", "report")
_STUDIES = ("ensemble", "default")


class Run(NamedTuple):
    seconds: float
    core_seconds: float
    by_rule: Counter[str]
    results: int
    solves: int
    solver_seconds: float


def _core_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _by_rule(folder: Path) -> Counter[str]:
    """There is a record for each output, and the outputs of one job have the same hash."""
    jobs: dict[Any, tuple[str, float]] = {}
    for path in (folder / ".snakemake" / "metadata").rglob("*"):
        if not path.is_file():
            continue
        record = json.loads(path.read_text())
        rule = "figures" if "figures" in record["rule"] else record["rule"]
        job = record["rule"], record["job_hash"]
        jobs[job] = max(jobs.get(job, (rule, 0.0)), (rule, record["endtime"] - record["starttime"]))
    seconds: Counter[str] = Counter()
    for rule, taken in jobs.values():
        seconds[rule] += taken  # type: ignore[assignment]
    return seconds


def _solver_seconds(folder: Path) -> Iterator[float | None]:
    """For each result; None if it is a copy."""
    for path in (folder / "results").rglob("result.nc"):
        with netCDF4.Dataset(path) as file:
            copied = re.search("^not solved again", path.with_name("solve.log").read_text(), re.M)
            yield None if copied else float(file.solve_time_s)


def run_study(config: Path, cores: int, cold: bool, checkout: Path = ROOT) -> Run:
    """With `cold`, the kernels are compiled anew. Another checkout runs in its own .venv."""
    python = Path(sys.executable) if checkout == ROOT else checkout / ".venv" / "bin" / "python"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "config").mkdir()
        shutil.copyfile(config, folder / "config" / "config.yaml")
        environment = os.environ | {"PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}"}
        environment |= {"NUMBA_CACHE_DIR": str(folder / "kernels")} if cold else {}
        command = [str(python), "-m", "snakemake", "--snakefile", str(checkout / "Snakefile"), "--cores", str(cores)]
        used, started = _core_seconds(), time.perf_counter()
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        seconds, used = time.perf_counter() - started, _core_seconds() - used
        if done.returncode:
            raise SystemExit(f"snakemake failed:\n{done.stderr[-2000:]}")
        results = list(_solver_seconds(folder))
        solves = [each for each in results if each is not None]
        return Run(seconds, used, _by_rule(folder), len(results), len(solves), sum(solves))


def _ensemble(cases: int, cores: int) -> Run:
    """Tiny cases that differ in their seed. The kernels are compiled beforehand."""
    study = polycrystal(2.4, 0.005, (16, 16, 1), 4) | {"grid_check": False}
    with tempfile.TemporaryDirectory() as name:
        config = Path(name) / "config.yaml"
        write_yaml(config, {"studies": {"first": study | {"figures": False}}})
        run_study(config, cores, cold=False)
        write_yaml(config, {"studies": {"ensemble": study | {"sweep": {"microstructure.seed": [*range(cases)]}}}})
        return run_study(config, cores, cold=False)


def _runs(options: argparse.Namespace) -> Iterator[tuple[str, Run]]:
    if "ensemble" in options.studies:
        yield f"Ensemble of {options.cases} tiny cases", _ensemble(options.cases, options.cores)
    if "default" in options.studies:
        if options.earlier:
            earlier = options.earlier.absolute()
            yield "Default study, earlier code", run_study(earlier / _DEFAULT_CONFIG, options.cores, True, earlier)
        yield "Default study", run_study(ROOT / _DEFAULT_CONFIG, options.cores, True)


def _rows(options: argparse.Namespace) -> Iterator[list[str]]:
    earlier = None
    for name, run in _runs(options):
        outside = run.core_seconds - run.solver_seconds
        yield [
            name,
            f"{run.seconds:.0f}" + (f" ({earlier / run.seconds:.2f} times as fast)" if earlier else ""),
            f"{run.results} ({run.solves})",
            f"{run.core_seconds:.0f}",
            f"{outside:.0f} ({outside / run.results:.2f})",
            *(f"{run.by_rule[rule]:.1f}" for rule in _RULES),
        ]
        earlier = run.seconds if name.endswith("earlier code") else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", nargs="+", choices=_STUDIES, default=_STUDIES, help="default: all")
    parser.add_argument("--earlier", type=Path, metavar="CHECKOUT", help="an earlier release, with its own .venv")
    parser.add_argument("--cores", type=int, default=2, help="default: 2")
    parser.add_argument("--cases", type=int, default=200, help="in the ensemble; default: 200")
    options = parser.parse_args()
    if options.earlier and not (options.earlier / ".venv" / "bin" / "python").exists():
        parser.error(f"{options.earlier} has no .venv; run `make .venv/installed` there")
    header = ["Study", "Seconds", "Results (solves)", "Core seconds", "Outside the solver (per result)"]
    print_table([*header, *(f"`{rule}`" for rule in _RULES)], _rows(options))


if __name__ == "__main__":
    main()
