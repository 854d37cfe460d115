"""Nothing is lost to a signal, a full disk or a run that cannot converge."""

import dataclasses
import errno
import os
import resource
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import suppress

import cddfft
import numpy as np
import pytest
import xarray as xr
from cddfft.cases.sample import build_microstructure
from cddfft.mechanics.body import Body
from cddfft.running.checkpoint import Checkpoint
from cddfft.running.result import Result
from cddfft.running.to_file import run_to_file
from cddstudy.cli import main
from helpers import ROOT, failing_at_yield, on_another_processor, saved, small, with_phases

from benchmarks.cases import CDDFFT

CYCLE = {
    "load": [{"type": "cycles", "amplitude": 0.006}, {"type": "hold", "duration_s": 5}],
    "output": {"snapshot_strains": [0.003]},
}


def interrupt(keys, output, after):
    """Send SIGTERM to this process after so many increments."""
    case, increments = cddfft.load_case(keys), iter(range(10**6))

    def progress(*_):
        if next(increments) == after:
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(SystemExit):
        run_to_file(case, build_microstructure(case), output, progress=progress)
    assert not output.exists()
    return output.with_name(output.name + ".checkpoint")


@pytest.mark.parametrize(
    ("model", "material"),
    [({}, "mg"), ({"law": "power_law"}, "mg"), ({"gradient": "filtered", "filter_width_cells": 1}, "mg"), ({}, "az31")],
)
def test_a_resumed_run_equals_an_unbroken_one(model, material, tmp_path):
    case = small(**model) | CYCLE | {"material": material}
    unbroken = cddfft.solve(case)
    first_leg = int((unbroken["load_step"] == 0).sum()) - 2
    for after in (first_leg, 0, 25):  # the first stops exactly between two load steps
        checkpoint = interrupt(case, tmp_path / "out.nc", after)
    resumed = cddfft.solve(case, output=tmp_path / "out.nc", threads=2)
    for name in unbroken.data_vars:
        np.testing.assert_array_equal(resumed[name], unbroken[name])
    assert not checkpoint.exists()


@pytest.mark.parametrize("cause", ["another case", "truncated", "another solver version"])
def test_an_unusable_checkpoint_is_set_aside(cause, tmp_path, monkeypatch):
    case = small()
    checkpoint = interrupt(case, tmp_path / "out.nc", 5)
    if cause == "truncated":
        checkpoint.write_bytes(checkpoint.read_bytes()[:-500])
    elif cause == "another case":
        case["microstructure"]["seed"] = 7
    else:
        monkeypatch.setattr("cddfft.running.checkpoint.solver_digest", lambda: "other")
    with pytest.warns(cddfft.InputWarning, match=cause):
        result = cddfft.solve(case, output=tmp_path / "out.nc")
    np.testing.assert_array_equal(result["stress"], cddfft.solve(case)["stress"])
    assert (tmp_path / "out.nc.checkpoint.set-aside").exists()


def test_a_solve_resumes_on_another_processor_but_not_with_other_angles(tmp_path, caplog):
    case, output = cddfft.load_case(small()), tmp_path / "out.nc"
    grains = build_microstructure(case)
    interrupt(small(), output, 5)
    with caplog.at_level("INFO", "cddfft"):
        run_to_file(case, on_another_processor(grains), output)
    assert "resuming from the checkpoint" in caplog.text
    output.unlink()
    interrupt(small(), output, 5)
    with pytest.warns(cddfft.InputWarning, match="another case"):
        run_to_file(case, dataclasses.replace(grains, euler=grains.euler + 1e-5), output)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_the_command_resumes_and_keeps_an_earlier_result(number, tmp_path):
    case = small((32, 32, 1)) | {"load": [{"type": "cycles", "amplitude": 0.01, "cycles": 2}]}
    output, checkpoint = tmp_path / "out.nc", tmp_path / "out.nc.checkpoint"
    output.write_text("an earlier result")
    command = [*CDDFFT, "solve", saved(tmp_path / "case.yaml", case), "-o", output]
    with subprocess.Popen([*command, "--checkpoint-interval", "0"], stderr=subprocess.DEVNULL) as process:
        while not checkpoint.exists() and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(number)
    assert process.returncode in (128 + number, -number)
    assert output.read_text() == "an earlier result"
    messages = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "resuming from the checkpoint" in messages
    assert "100%" in messages
    with cddfft.open_result(output) as resumed:
        np.testing.assert_array_equal(resumed["P"], cddfft.solve(case)["P"])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["case.yaml", "out.nc"]


def test_a_full_disk_leaves_no_file_that_looks_finished(tmp_path):
    output = tmp_path / "out.nc"
    output.write_text("an earlier result")
    cddfft.solve(small())  # so that no kernel has to be stored
    done = subprocess.run(
        [*CDDFFT, "solve", saved(tmp_path / "case.yaml", small()), "-o", output, "-q"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "out.nc" in done.stderr
    assert "Traceback" not in done.stderr
    assert output.read_text() == "an earlier result"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["case.yaml", "out.nc"]


def fail_to_write(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_ctrl_c_ends_a_loop_that_catches_exceptions(tmp_path, monkeypatch):
    monkeypatch.setattr(Body, "forget_rates", lambda _: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt), suppress(Exception):
        cddfft.solve(small(), output=tmp_path / "out.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["out.nc.checkpoint"]
    monkeypatch.setattr(Checkpoint, "save", fail_to_write)
    with pytest.raises(KeyboardInterrupt), pytest.warns(cddfft.InputWarning, match="no checkpoint was written"):
        cddfft.solve(small(), output=tmp_path / "other.nc")


def test_a_programs_own_handler_decides(tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr(Body, "forget_rates", lambda _: signal.raise_signal(signal.SIGTERM))
    previous = signal.signal(signal.SIGTERM, lambda number, _: seen.append(number))
    try:
        assert cddfft.solve(small(), output=tmp_path / "out.nc").attrs["status"] == "complete"
    finally:
        signal.signal(signal.SIGTERM, previous)
    assert seen == [signal.SIGTERM]


def test_ctrl_c_waits_for_the_final_write(tmp_path, monkeypatch):
    write = Result.write
    monkeypatch.setattr(Result, "write", lambda *given: (signal.raise_signal(signal.SIGINT), write(*given)))
    with pytest.raises(KeyboardInterrupt):
        cddfft.solve(small(), output=tmp_path / "out.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["out.nc"]


def test_a_failed_final_write_loses_no_work(tmp_path, monkeypatch):
    case, output = small() | CYCLE, tmp_path / "out.nc"
    monkeypatch.setattr(Result, "write", fail_to_write)
    with pytest.raises(OSError, match=r"No space left.*in its checkpoint") as caught:
        cddfft.solve(case, output=output)
    monkeypatch.undo()
    unbroken = cddfft.solve(case)
    assert caught.value.dataset.equals(unbroken)
    monkeypatch.delattr(Body, "iterate")
    assert cddfft.solve(case, output=output).equals(unbroken)
    assert list(tmp_path.iterdir()) == [output]


def test_a_result_goes_to_the_temporary_folder_if_its_own_is_full(tmp_path, monkeypatch):
    write, output = Result.write, tmp_path / "full" / "out.nc"
    monkeypatch.setattr(
        Result, "write", lambda result, path: (fail_to_write if path == output else write)(result, path)
    )
    monkeypatch.setattr(Checkpoint, "save", fail_to_write)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(OSError, match="the result is in") as caught:
        cddfft.solve(small(), output=output)
    (kept,) = tmp_path.rglob("out.nc")
    assert str(kept) in str(caught.value)
    with cddfft.open_result(kept) as result:
        assert result.equals(cddfft.solve(small()))


def test_a_failed_write_does_not_mask_a_convergence_error(tmp_path, monkeypatch):
    monkeypatch.setattr(Result, "write", fail_to_write)
    case = failing_at_yield()
    (tmp_path / "out.partial.nc").write_text("an earlier part")
    with pytest.raises(cddfft.ConvergenceError, match=r"no convergence.*could not be written.*No space") as caught:
        cddfft.solve(case, output=tmp_path / "out.nc")
    assert caught.value.partial["strain"][-1] > 0
    assert (tmp_path / "out.partial.nc").read_text() == "an earlier part"


def test_a_failure_keeps_its_converged_part(tmp_path, capsys):
    case = saved(tmp_path / "case.yaml", failing_at_yield())
    assert main(["solve", str(case), "-o", str(tmp_path / "out.nc"), "-q"]) == 1
    assert "out.partial.nc" in capsys.readouterr().err
    assert not (tmp_path / "out.nc").exists()
    with cddfft.open_result(tmp_path / "out.partial.nc") as partial:
        assert 0 < partial["strain"][-1] < 0.02


def test_two_jobs_on_a_cold_cache_and_an_unwritable_installation(tmp_path):
    installed = shutil.copytree(
        ROOT / "solver" / "cddfft", tmp_path / "site" / "cddfft", ignore=shutil.ignore_patterns("__pycache__")
    )
    (installed / "__pycache__").write_text("")  # blocks the folder for root too, which permissions would not
    environment = os.environ | {
        "PYTHONPATH": str(installed.parent),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
        "NUMBA_CACHE_DIR": "",
    }
    case = saved(tmp_path / "case.yaml", small(law="elastic"))
    jobs = [
        subprocess.Popen([*CDDFFT, "solve", case, "-o", tmp_path / f"{n}.nc", "-q"], env=environment) for n in range(2)
    ]
    assert [job.wait() for job in jobs] == [0, 0]
    assert list((tmp_path / "cache").rglob("*.nbi"))


@pytest.mark.filterwarnings("ignore::cddfft.InputWarning")
def test_phases_that_creep_resume_from_their_own_checkpoint_alone(tmp_path):
    case = with_phases(small(forest="grain"), {"a": "mg_pure", "b": "cu"}, phase_fractions={"a": 0.75})
    case["load"] = [{"type": "creep", "stress_MPa": 60, "duration_s": 1e3, "max_strain": 0.005}]
    unbroken, output = cddfft.solve(case), tmp_path / "out.nc"
    interrupt(case, output, unbroken.sizes["increment"] - 5)
    xr.testing.assert_equal(cddfft.solve(case, output=output), unbroken)
    with cddfft.open_result(output) as stored:
        xr.testing.assert_equal(stored, unbroken)

    output.unlink()
    interrupt(case, output, 3)
    with pytest.warns(cddfft.InputWarning, match="belongs to another case"):
        cddfft.solve(with_phases(case, case["phases"], phase_fractions={"a": 0.5}), output=output)
