"""The solves at half the resolution, and what the report makes of them."""

from pathlib import Path

import numpy as np
import pytest
from cddfft.errors import ConvergenceError
from cddstudy.pipeline.jobs import run_job
from cddstudy.pipeline.tasks import write_plan
from cddstudy.studies.aggregate import aggregate
from cddstudy.studies.caveats import assumptions_of, warnings_of
from cddstudy.studies.results import Results
from helpers import SEED, SIZE, hall_petch_table, planned, small, solved, study_of, yield_table

from benchmarks.cases import multilayer

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def test_the_change_is_that_between_two_studies_of_the_checked_seed():
    def study(cells, seeds, **keys):
        sweep = {"sweep": {SIZE: [1, 2, 4], SEED: seeds}, "focus": {SEED: 2}}
        return solved(study_of(small(cells, strain=0.02, forest="grain") | sweep | keys))

    ensemble = study((12, 12, 1), [1, 2])
    fine, coarse = study((12, 12, 1), [2], grid_check=False), study((6, 6, 1), [2], grid_check=False)
    assert len(ensemble.study.jobs) == 8 + 4
    for name in ("flow_stress", "yield_stress", "local_flow_stress"):
        change = ensemble.data[f"{name}_grid_change"]
        np.testing.assert_allclose(change.sel(seed=[2]), fine.data[name] - coarse.data[name], atol=100)
        assert change.sel(seed=1).isnull().all()
    for table, name in ((hall_petch_table, "exponent"), (yield_table, "K")):
        expected = table(fine)[name] - table(coarse)[name]
        assert expected.abs().max() > 1e-3
        np.testing.assert_allclose(table(ensemble)[f"{name}_grid_change"], expected, atol=1e-4, rtol=1e-3)


@pytest.mark.parametrize(
    ("forest", "cells", "large"), [("local", 8, True), ("local", 256, False), ("grain", 32, False)]
)
def test_warnings(forest, cells, large):
    text = " ".join(warnings_of(solved(study_of(multilayer(1.2, 0.1, cells=cells, forest=forest)))))
    assert ("The grid error is large" in text) == large
    assert ("only a lower bound" in text) == (forest == "local")
    assert "too few cells" not in text


def test_which_studies_are_checked(from_arrays):
    def checks(keys):
        return len(study_of(keys).grid_checks)

    measured = small() | {"microstructure": from_arrays(np.arange(64).reshape(8, 8) // 32, np.eye(3)[:2])}
    assert (checks(small()), checks(small() | {"grid_check": False})) == (1, 0)
    assert (checks(measured), checks(measured | {"grid_check": True})) == (0, 1)
    assert (checks(small(grains=1)), checks(multilayer(1, 0.01, cells=1))) == (0, 0)
    assert "Set `grid_check: true`" in " ".join(assumptions_of(solved(study_of(measured))))


def test_grains_that_the_coarse_grid_loses_are_counted(from_arrays):
    grain = np.repeat([0, 1, 1, 1, 2, 2, 2, 2], 8).reshape(8, 8)
    results = solved(study_of(small() | {"microstructure": from_arrays(grain, np.eye(3)), "grid_check": True}))
    assert "At half the resolution, 1 of the 3 grains are too small to own a cell" in assumptions_of(results)


def test_a_check_that_does_not_converge_is_a_warning():
    config = planned({"studies": {"s": small() | {"numerics": {"max_iterations": 2, "max_cutbacks": 0}}}})
    study, plan = config.studies["s"], write_plan(config)

    def solve(case):
        for rule in ("microstructure", "solve"):
            run_job(plan.path, rule, f"s/{case.group}/{case.folder}", 1)
        return study.result_path(case)

    with pytest.raises(ConvergenceError):
        solve(study.cases[()])
    # The failed check takes the place of that of a study which does converge.
    failed, good = solve(study.grid_checks[()]), study_of(small())
    solved(good)
    Path(failed).replace(good.result_path(good.grid_checks[()]))
    results = Results(good, aggregate(good))
    assert results.data["flow_stress"].notnull().all()
    assert results.data["flow_stress_grid_change"].isnull().all()
    assert "1 of the 1 solves at half the resolution did not converge" in " ".join(warnings_of(results))
