"""An identical case is solved once, and each result is what a solve of its own would have given."""

import json
import shutil
from pathlib import Path

import cddfft
import netCDF4
import numpy as np
import pytest
import xarray as xr
from cddfft.errors import ConvergenceError
from cddfft.running.run import run
from cddstudy.cases.store import forget_deleted_results
from cddstudy.files.paths import STORE
from cddstudy.pipeline.tasks import write_plan
from helpers import planned, run_jobs, small

from benchmarks.cases import multilayer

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


def assert_as_if_solved_alone(path):
    cddfft.solve(path.with_name("case.yaml"), output="alone.nc")
    with cddfft.open_result(path) as shared, cddfft.open_result("alone.nc") as alone:
        xr.testing.assert_identical(*(each.assign_attrs(solve_time_s=0) for each in (shared, alone)))
        assert [each.dtype for each in shared.values()] == [each.dtype for each in alone.values()]


@pytest.mark.parametrize("order", ["abcd", "dcba"])
def test_one_solve_serves_the_cases_that_differ_only_in_their_descriptions(order, solves):
    studies = dict.fromkeys("ab", CASE) | {"c": CASE | {"material": {"base": "mg", "name": "My own"}}}
    studies["d"] = CASE | {"output": {"snapshot_strains": [0.0033], "fields": ["F"]}}
    paths = run_jobs(studies, order)
    assert len(solves) == 2
    for path in paths.values():
        assert_as_if_solved_alone(path)
    assert len({path.stat().st_ino for path in paths.values()}) == 4


def test_only_identical_cases_take_turns():
    warm, cold = CASE | {"temperature_K": 400}, CASE | {"temperature_K": 200}
    plan = write_plan(planned({"studies": {"a": CASE, "b": warm, "c": CASE, "d": warm, "e": cold}}))
    a, b, c, d, e = (plan.task("solve", name).turn for name in plan.names("solve"))
    assert a == c != b == d
    assert e is None


def test_a_later_study_reuses_what_is_there_and_solves_what_is_not(solves):
    run_jobs({"first": CASE})
    run_jobs({"second": CASE})
    shutil.rmtree("results/first")
    forget_deleted_results()
    run_jobs({"third": CASE})
    shutil.rmtree(STORE)
    run_jobs({"third": CASE, "fourth": CASE}, ["fourth"])
    assert len(solves) == 1
    run_jobs({"more": CASE | {"output": {"snapshot_strains": [0.005]}}})
    assert len(solves) == 2
    run_jobs({"third": CASE, "fourth": CASE}, forced=True)
    assert len(solves) == 4


def test_the_store_takes_no_room_of_its_own():
    result = run_jobs({"s": CASE})["s"]
    forget_deleted_results()
    (entry,) = STORE.glob("*/*")
    assert entry.samefile(result)
    shutil.rmtree("results/s")
    forget_deleted_results()
    assert not entry.exists()


def test_cases_are_shared_on_a_file_system_without_links(solves, monkeypatch):
    monkeypatch.setattr("os.link", lambda *_: Path("no/such/file").read_bytes())
    assert_as_if_solved_alone(run_jobs({"a": CASE, "b": CASE})["b"])
    assert len(solves) == 2  # with the solve alone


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


@pytest.mark.parametrize("output", [{}, {"snapshot_strains": [0.005]}])
def test_an_added_study_costs_an_interrupted_solve_nothing(output, monkeypatch, caplog):
    def interrupted(case, microstructure, threads, progress, safeguard):
        run(case, microstructure, safeguard=safeguard._replace(interval_s=0), until=lambda record: len(record.rows) > 5)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("cddfft.running.to_file.run", interrupted)
        with pytest.raises(KeyboardInterrupt):
            run_jobs({"b": CASE})
    with caplog.at_level("INFO", "cddfft"):
        paths = run_jobs({"a": CASE | {"output": output}, "b": CASE})
    (resumed_at,) = (each.args[0] for each in caplog.records if each.msg.startswith("resuming from the checkpoint"))
    with cddfft.open_result(paths["b"]) as result:
        assert resumed_at == result["strain"][5] > 0
    assert not list(Path().rglob("*.checkpoint*"))
    for path in paths.values():
        assert_as_if_solved_alone(path)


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
    shutil.rmtree("results")
    solves.clear()
    run_jobs({"start": study})
    paths = run_jobs({"fitted": study | {"material": "fit"}}, calibrations={"fit": fit, "again": fit})
    assert Path("results/fit/fit.json").read_text() == alone
    # One solve for the start, and none for the second fit.
    assert sum(case.material.back_stress_factor == 5 for case in solves) == 1
    assert len([case for case in solves if case.output.fields == ()]) <= len(list(STORE.glob("*/*.json"))) - 2
    assert_as_if_solved_alone(paths["fitted"])
