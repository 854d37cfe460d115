"""An identical case is solved once, and each result is what a solve of its own would have given."""

import json
import shutil
import threading
from pathlib import Path

import cddfft
import netCDF4
import numpy as np
import pytest
import xarray as xr
from cddfft.errors import ConvergenceError
from cddfft.files.yaml_file import read_yaml
from cddfft.running.run import run
from cddstudy.pipeline.jobs import run_job
from cddstudy.pipeline.tasks import write_plan
from cddstudy.planning.config import load_config
from cddstudy.sharing.groups import groups_of
from cddstudy.sharing.identity import solve_key
from cddstudy.sharing.ledger import Ledger
from helpers import DATA, FIELD, planned, small

from benchmarks.cases import multilayer, tension

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
CASE = small((6, 6, 1), 3) | {"grid_check": False}


@pytest.fixture
def solves(monkeypatch):
    """The cases that reach the solver."""
    cases = []

    def counted(case, *given, **keys):
        cases.append(case)
        return run(case, *given, **keys)

    for module in ("to_file", "run"):
        monkeypatch.setattr(f"cddfft.running.{module}.run", counted)
    return cases


def run_jobs(studies, order=None, forced=False, **top):
    """The studies' solves in this order. Returns the path of each study's last."""
    plan, paths = write_plan(planned({"studies": studies, **top})), {}
    plan.force(plan.names("solve") * forced)
    for name in plan.names("calibrate"):
        run_job(plan.path, "calibrate", name, 1)
    for study in order or studies:
        for name in (name for name in plan.names("solve") if name.startswith(f"{study}/")):
            paths[study] = Path("results", name, "result.nc")
            for rule in ("microstructure", "solve"):
                run_job(plan.path, rule, name, 1)
    return paths


def assert_as_if_solved_alone(path):
    cddfft.solve(path.with_name("case.yaml"), output="alone.nc")
    with cddfft.open_result(path) as shared, cddfft.open_result("alone.nc") as alone:
        xr.testing.assert_identical(*(each.assign_attrs(solve_time_s=0) for each in (shared, alone)))
        assert [each.dtype for each in shared.values()] == [each.dtype for each in alone.values()]


@pytest.mark.parametrize("order", ["abcd", "dcba"])
@pytest.mark.parametrize(
    "load", [tension("x", 0.01), [*tension("x", 0.01), {"type": "hold", "duration_s": 1}, *tension("x", -0.005)]]
)
def test_one_solve_serves_every_output(order, load, solves):
    outputs = {
        "a": {},
        "b": {"snapshot_strains": [0, 0.005], "fields": ["P", "slip"]},
        "c": {"snapshot_strains": [0.0075, 0.01], "fields": []},
        "d": {},
    }
    studies = {name: CASE | {"load": load, "output": output} for name, output in outputs.items()}
    studies["d"]["material"] = {"base": "mg", "name": "My own"}
    paths = run_jobs(studies, order)
    assert len(solves) == 1
    for path in paths.values():
        assert_as_if_solved_alone(path)
        assert (path.stat().st_nlink, path.is_symlink()) == (1, False)


def test_a_snapshot_that_moves_an_increment_makes_another_solve(solves):
    moved = {"snapshot_strains": [0.0033]}
    paths = run_jobs({"a": CASE | {"output": moved}, "b": CASE, "c": CASE | {"output": moved | {"fields": ["F"]}}})
    assert len(solves) == 2
    for path in paths.values():
        assert_as_if_solved_alone(path)


def test_a_later_study_reuses_what_is_there_and_solves_what_is_not(solves):
    run_jobs({"first": CASE | {"output": {"snapshot_strains": [0.005]}}})
    run_jobs({"second": CASE})
    shutil.rmtree("results/first")
    run_jobs({"third": CASE})
    shutil.rmtree(".snakemake")
    run_jobs({"third": CASE, "fourth": CASE}, ["fourth"])
    assert len(solves) == 1
    run_jobs({"more": CASE | {"output": {"snapshot_strains": [0.005]}}})
    assert len(solves) == 2
    run_jobs({"third": CASE, "fourth": CASE}, forced=True)
    assert len(solves) == 4


def test_a_grid_check_serves_a_case_on_its_grid(solves):
    run_jobs({"fine": CASE | {"grid_check": True}, "coarse": CASE | {"numerics": {"coarsen_grid": 2}}})
    assert len(solves) == 2


@pytest.mark.parametrize("damage", ["status", "solver_digest", "case", "grain", "truncated"])
def test_a_file_that_is_not_that_solve_is_not_reused(damage, solves):
    path = run_jobs({"a": CASE})["a"]
    with netCDF4.Dataset(path, "a") as file:
        file["grain"][0, 0, 0] += damage == "grain"
        other = {"status": "partial", "solver_digest": "0", "case": file.case.replace("300.0", "301.0")}
        file.setncatts({name: value for name, value in other.items() if name == damage})
    if damage == "truncated":
        path.write_bytes(path.read_bytes()[:5000])
    paths = run_jobs({"a": CASE, "b": CASE}, "b")
    assert len(solves) == 2
    assert_as_if_solved_alone(paths["b"])


def test_a_partial_result_holds_its_own_case():
    failing = CASE | {"numerics": {"max_cutbacks": 0, "max_iterations": 2}}
    with pytest.raises(ConvergenceError):
        run_jobs({"a": failing | {"output": {"fields": ["F"]}}, "b": failing | {"output": {"snapshot_strains": [0]}}})
    with cddfft.open_result(next(Path("results/a").rglob("result.partial.nc"))) as result:
        assert (result.status, json.loads(result.case)["output"]["fields"], "P" in result) == ("partial", ["F"], False)


def test_a_job_goes_on_from_the_checkpoint_of_an_identical_case(monkeypatch, caplog):
    def interrupted(case, microstructure, threads, progress, safeguard):
        run(case, microstructure, safeguard=safeguard._replace(interval_s=0), until=lambda record: len(record.rows) > 5)
        raise KeyboardInterrupt

    studies = {"a": CASE, "b": CASE | {"output": {"snapshot_strains": [0.005]}}}
    with monkeypatch.context() as patch:
        patch.setattr("cddfft.running.to_file.run", interrupted)
        with pytest.raises(KeyboardInterrupt):
            run_jobs(studies, "a")
    assert list(Path().rglob("*.checkpoint"))
    with caplog.at_level("INFO", "cddfft"):
        path = run_jobs(studies, "b")["b"]
    (resumed_at,) = (each.args[0] for each in caplog.records if each.msg.startswith("resuming from the checkpoint"))
    with cddfft.open_result(path) as result:
        assert resumed_at == result["strain"][5] > 0
    assert not list(Path().rglob("*.checkpoint*"))
    assert_as_if_solved_alone(path)


def test_a_job_waits_for_the_one_that_solves_its_case(solves):
    first = run_jobs({"a": CASE})["a"]
    first.rename("held.nc")
    with Ledger(solve_key(solves[0])).locked():
        (job := threading.Thread(target=run_jobs, args=[{"b": CASE}])).start()
        while job.is_alive() and not list(Path("results/b").rglob("case.yaml")):
            job.join(0.01)
        job.join(0.2)
        Path("held.nc").rename(first)
    job.join()
    assert (len(solves), len(list(Path("results").rglob("result.nc")))) == (1, 2)


def colliding(*numbers):
    """A study of these two cases, whose words and first eight digits are the same."""
    keys = read_yaml(FIELD / "two-cases-one-folder" / "config.yaml")["studies"]["s"]
    return keys | {"sweep": {key: [values[n] for n in numbers] for key, values in keys["sweep"].items()}}


def folders_of(keys):
    return [each.folder for each in planned({"studies": {"s": keys}}).studies["s"].cases.values()]


def test_two_cases_of_one_name_get_a_folder_each():
    (short,), both = folders_of(colliding(0)), folders_of(colliding(0, 1))
    assert folders_of(colliding(1)) == [short]
    assert len({short, *both}) == 3
    assert folders_of(colliding(1, 0)) == both[::-1]
    study = planned({"studies": {"s": colliding(0, 1) | {"grid_check": True}}}).studies["s"]
    assert [each.case.microstructure.texture.tilt_deg for each in study.jobs.values()] == [2.0513, 13.9724] * 2


@pytest.mark.parametrize("by_an_earlier_release", [False, True])
def test_a_solved_case_keeps_its_folder_from_another_of_its_name(by_an_earlier_release):
    first = run_jobs({"s": colliding(0)})["s"]
    if by_an_earlier_release:
        first.with_name(".case_digest").unlink()
    second = run_jobs({"s": colliding(1)})["s"]
    assert folders_of(colliding(0, 1)) == [first.parent.name, second.parent.name]
    for path, tilt in ((first, 2.0513), (second, 13.9724)):
        with cddfft.open_result(path) as result:
            assert json.loads(result.case)["microstructure"]["texture"]["tilt_deg"] == tilt
    shutil.rmtree(first.parent)
    assert folders_of(colliding(1)) == [second.parent.name]


def test_the_first_releases_study_has_nine_solves_fewer():
    studies = load_config([DATA / "first_release_config.yaml"]).studies.values()
    groups = {path: group for path, group in groups_of(studies).items() if "cases" in path.parts}
    assert (len(groups), len({group.results[0] for group in groups.values()})) == (41, 32)


def test_calibrations_and_studies_share_their_solves(solves):
    # To the strain that runs for a yield stress have as their limit.
    case = multilayer(2, 0.1, cells=4) | {
        "numerics": {"tolerance": 1e-3, "max_strain_step": 0.01, "step_tolerance": 0.02}
    }
    truth = cddfft.solve(case | {"material": {"base": "mg", "back_stress_factor": 4}})
    curve = np.c_[truth["strain"], truth["stress"] / 1e6]
    np.savetxt("curve.csv", curve, delimiter=",", header="strain,stress_MPa", comments="")
    Path("yield.csv").write_text(f"grain_size_um,yield_stress_MPa\n2,{cddfft.yield_stress(truth) / 1e6}\n")
    fit = case | {"curves": [{"path": "curve.csv"}], "yield_stresses": [{"path": "yield.csv"}]}
    fit |= {"parameters": {"back_stress_factor": [1, 10]}, "max_trials": 2}
    study = case | {"grid_check": False}

    run_jobs({"alone": study | {"temperature_K": 400}}, calibrations={"fit": fit})
    alone = Path("results/fit/fit.json").read_text()
    for folder in ("results", ".snakemake"):
        shutil.rmtree(folder)
    solves.clear()
    run_jobs({"start": study})
    paths = run_jobs({"fitted": study | {"material": "fit"}}, calibrations={"fit": fit, "again": fit})
    assert Path("results/fit/fit.json").read_text() == alone
    # One solve for the start, and none for the second fit or for the fitted study.
    assert sum(case.material.back_stress_factor == 5 for case in solves) == 1
    assert len(solves) <= len(list(Path("results/fit/forward_runs").iterdir())) - 1
    assert not any(case.material.calibration for case in solves)
    assert_as_if_solved_alone(paths["fitted"])
