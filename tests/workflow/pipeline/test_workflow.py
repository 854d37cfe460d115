"""A tiny workflow through Snakemake."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from helpers import ACTIVE, ROOT, SIZE, failing_at_yield, saved, small, snakemake, snakemake_command

from benchmarks.cases import multilayer


def due(folder, config=None):
    """How many jobs of each rule a dry run would start."""
    return {rule: int(n) for rule, n in re.findall(r"^(\w+) +(\d+)$", snakemake(folder, "-n", config=config), re.M)}


def solves(folder, config):
    return due(folder, config).get("solve", 0)


def test_from_config_to_report_and_what_is_solved_again(tmp_path):
    folder = tmp_path / "my étude"
    saved(folder / "config" / "alloy.yaml", {"base": "mg"})
    study = multilayer(1, 0.02, cells=16) | {"material": "alloy.yaml", "sweep": {SIZE: [1, 2, 4]}}
    lines = snakemake(folder, config={"studies": {"Größe 1": study}}).splitlines()
    assert len(lines) < 25
    assert any(re.search(r"\d+%  \d+ of 22 jobs, \d+ s so far", line) for line in lines)
    assert lines[-4].startswith("warning: Größe 1: Under `model.forest: local`")
    assert re.match(r"Größe 1: The yield stress is \d+ MPa at 1 µm and \d+ MPa at 4 µm\.", lines[-2])
    assert lines[-1] == f"The report is {folder / 'reports' / 'report.html'}"
    (log,) = (folder / ".snakemake" / "log").iterdir()
    assert log.read_text().count("rule solve:") == 8

    results = folder / "results" / "Größe 1"
    fits = pd.read_csv(results / "hall_petch.csv").set_index(["strain", "baseline"])
    assert fits.loc[(0.02, "local_flow"), "exponent"] == pytest.approx(0.98, abs=0.05)
    assert "needs 4 grain sizes" in fits.loc[(0.02, "free"), "note"]
    assert abs(fits.loc[(0.02, "local_flow"), "exponent_grid_change"]) < 0.05
    yields = pd.read_csv(results / "hall_petch_yield.csv").set_index(["plastic_strain", "form"])
    assert yields.loc[(0.002, "classic"), "K"] > 3 * yields.loc[(0.002, "classic"), "K_se"] > 0
    with xr.open_dataset(results / "study.nc") as data:
        assert data["stress"].dims == ("grain_size_um", "point")
    (case,) = (results / "cases").glob("multilayer_d2um_cdd_*")
    assert "on 1 thread" in (case / "solve.log").read_text()
    (usage,) = pd.read_csv(case / "benchmark.tsv", sep="\t").itertuples()
    assert usage.max_rss > 50  # the job's, and not that of its client
    assert usage.cpu_time > 0
    assert (folder / "reports" / "report.html").read_text().count("data:image/png;base64") == 8
    assert {path.suffix for path in (folder / "reports" / "figures").iterdir()} == {".png", ".pdf", ".csv"}

    again = snakemake(folder)
    assert "Nothing to be done" in again
    assert again.splitlines()[-2:] == lines[-2:]

    # study.nc comes out the same, so its checksum says nothing.
    focused = {"studies": {"Größe 1": study | {"focus": {SIZE: 1}}}}
    assert "The report is" not in snakemake(folder, "results/Größe 1/study.nc", config=focused)
    assert set(due(folder)) == {"fit", "figures_1", "grains", "report", "all", "total"}
    moved = shutil.copytree(folder, tmp_path / "moved", ignore=shutil.ignore_patterns(".snakemake"))
    assert set(due(moved)) == {"aggregate", "fit", "figures_1", "grains", "report", "all", "total"}
    assert solves(folder, {"studies": {"Größe 1": study | {"sweep": {SIZE: [1, 2, 3, 4]}}}}) == 2  # with its grid check
    saved(folder / "config" / "alloy.yaml", {"base": "mg", "multiplication_factor": 0.1})
    assert solves(folder, {"studies": {"Größe 1": study}}) == 8


def test_studies_share_a_solve_unless_it_is_forced(tmp_path):
    def solved():
        return sorted(log.parts[-4] for log in tmp_path.rglob("solve.log") if "iterations" in log.read_text())

    case = small((6, 6, 1)) | {"grid_check": False, "figures": False}
    output = snakemake(tmp_path, "--until", "solve", config={"studies": dict.fromkeys("abc", case)})
    assert ("Done in" in output, "Stopped" in output, "The report is" in output) == (True, False, False)
    assert (len(solved()), len(list(tmp_path.rglob("result.nc")))) == (1, 3)
    assert solves(tmp_path, {"studies": dict.fromkeys("0cba", case)}) == 1
    snakemake(tmp_path, "--until", "solve", "--forcerun", "solve")
    assert solved() == ["0", "a", "b", "c"]


def test_a_failed_case_is_marked_in_the_partial_report(tmp_path):
    study = failing_at_yield() | {"grid_check": False, "sweep": {"numerics.max_iterations": [6, 500]}}
    other = saved(tmp_path / "other.yaml", {"studies": {"s": study}})
    output = snakemake(
        tmp_path, "--keep-going", "--configfile", other, config={"studies": {"unused": small()}}, fails=True
    )
    assert output.count("no convergence at strain") == 1
    assert "solve.log" in output
    assert not re.search("Traceback|Exception|Error in rule", output)
    assert sorted(path.name for path in (tmp_path / "results" / "s").rglob("*.nc")) == [
        "result.nc",
        "result.partial.nc",
    ]
    snakemake(tmp_path, "partial_report", "--configfile", other)
    page = (tmp_path / "reports" / "partial" / "report.html").read_text()
    assert "1 of 2 cases are missing" in page
    assert "did not converge beyond strain" in page


def test_ctrl_c_is_an_interruption(tmp_path):
    endless = small((32, 32, 1)) | {"load": [{"type": "cycles", "amplitude": 0.01, "cycles": 500}], "grid_check": False}
    saved(tmp_path / "config" / "config.yaml", {"studies": {"s": endless}})
    with subprocess.Popen(
        snakemake_command(),
        cwd=tmp_path,
        env=ACTIVE,
        stderr=subprocess.PIPE,
        text=True,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as in a terminal
    ) as process:
        while process.poll() is None and not any("%" in log.read_text() for log in tmp_path.rglob("solve.log")):
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        output = process.stderr.read()
    assert process.returncode == 130
    assert output.splitlines()[-1].startswith("Interrupted.")
    assert not re.search("error|fail|exception|traceback", output.replace(str(ROOT), ""), re.I)
    assert list(tmp_path.rglob("result.nc.checkpoint"))


def test_bad_input_starts_no_job(tmp_path):
    output = snakemake(
        tmp_path, config={"studies": {"good": small(), "bad": small() | {"temperature": 300}}}, fails=True
    )
    assert "studies.bad: temperature: unknown key; did you mean 'temperature_K'?" in output
    assert "Traceback" not in output
    assert not Path(tmp_path / "results").exists()


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="mocks the C library of Linux")
def test_a_file_system_without_locks_and_a_python_without_sqlite(tmp_path):
    (tmp_path / "no_locks.c").write_text("#include <errno.h>\nint flock(int f, int o) { errno = 37; return -1; }\n")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "no_locks.so", "no_locks.c"], cwd=tmp_path, check=True)
    (tmp_path / "sitecustomize.py").write_text("import sqlite3\nsqlite3.connect = None\n")
    machine = {"LD_PRELOAD": str(tmp_path / "no_locks.so"), "PYTHONPATH": str(tmp_path)}
    case = small((6, 6, 1)) | {"grid_check": False, "figures": False}
    snakemake(tmp_path, config={"studies": {"a": case, "b": case}}, environment=machine)
    assert (tmp_path / "reports" / "report.html").read_text().count("1 of 1 cases converged") == 2
    too_late = f"import netCDF4, cddfft; cddfft.solve({small(law='elastic')}, output='late.nc')"
    done = subprocess.run([sys.executable, "-c", too_late], cwd=tmp_path, env=ACTIVE | machine, capture_output=True)
    assert b"start Python with HDF5_USE_FILE_LOCKING=FALSE" in done.stderr
