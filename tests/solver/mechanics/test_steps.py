"""Default steps follow the whole curve, and say so where it has no converged form."""

import warnings

import cddfft
import numpy as np
import pytest
from cddfft.cases.sample import build_microstructure
from cddfft.mechanics.snap import largest_snap
from cddstudy.studies.caveats import warnings_of
from helpers import SIZE, solved, study_of

from benchmarks.cases import multilayer, random_grains

FINE = {"tolerance": 1e-5, "step_tolerance": 2.5e-4, "max_strain_step": 5e-4}


@pytest.mark.parametrize(
    "case",
    [multilayer(0.3, 0.015), multilayer(50, 0.005), multilayer(0.6, 0.04, gradient="filtered")],
    ids=["sharp knee", "round knee", "localising slip"],
)
def test_layers_are_within_half_a_percent_of_a_converged_run_at_every_strain(case):
    with warnings.catch_warnings(action="error", category=cddfft.InputWarning):
        default, fine = cddfft.solve(case), cddfft.solve(case | {"numerics": FINE})
    stress = np.interp(fine["strain"], default["strain"], default["stress"])
    np.testing.assert_allclose(stress, fine["stress"], rtol=5e-3)


def test_cubic_layers_are_warned_of_the_local_forest_and_need_no_cutback_without_it():
    with pytest.warns(cddfft.InputWarning, match="often oscillate"):
        build_microstructure(cddfft.load_case(multilayer(1, 0.02) | {"material": "cu"}))
    with warnings.catch_warnings(action="error", category=cddfft.InputWarning):
        assert not cddfft.solve(multilayer(1, 0.02, forest="grain") | {"material": "cu"})["cutbacks"].any()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("strain", "stress", "steps", "expected"),
    [
        ([0, 1, 2, 2.01, 2.02, 3], [0, 90, 100, 95, 92, 99], [0] * 6, (0.08, 2)),
        ([0, 1, 1.01, 2, 2.01], [0, 100, 98, 200, 190], [0] * 5, (0.05, 2)),
        ([0, 1, 2, 3], [0, 100, 80, 70], [0] * 4, (0, np.nan)),
        ([0, 1, 1.01, 2], [0, 100, 90, 95], [0, 0, 1, 1], (0, np.nan)),
        ([0, 1, 1, 1], [0, 100, 90, 85], [0, 0, 1, 1], (0, np.nan)),
        ([0, 2, 1.5, 0], [0, 100, 49, -100], [0, 0, 1, 1], (0, np.nan)),
        ([0], [0], [0], (0, np.nan)),
    ],
    ids=["snap", "the larger of two", "softening", "lower rate", "relaxation", "reversal", "no load"],
)
def test_only_a_fall_that_is_steeper_than_elastic_is_a_snap(sign, strain, stress, steps, expected):
    snap = largest_snap(sign * np.array(strain), sign * np.array(stress), np.array(steps), 100.0)
    np.testing.assert_allclose(snap, (expected[0], sign * expected[1]))


@pytest.mark.usefixtures("in_a_new_folder")
def test_a_snap_is_warned_of_by_the_solve_and_by_the_study():
    case = multilayer(0.3, 0.085, gradient="filtered", filter_width_cells=2.7)
    study = study_of(case | {"sweep": {SIZE: [0.3, 9.6]}, "grid_check": False})
    with pytest.warns(cddfft.InputWarning, match=r"drops at once by [67](\.\d)?% at a strain of [78]"):
        results = solved(study)
    (text,) = (each for each in warnings_of(results) if "drops at once" in each)
    assert "0.3 µm" in text
    assert "9.6" not in text.partition(" for ")[2]


@pytest.mark.parametrize(("material", "most"), [("mg", 1.25), ("al", 1.4)])
def test_a_finer_grid_takes_hardly_more_iterations(material, most):
    cases = (random_grains(material, 2, 0.015, (cells, cells, 1), 4) for cells in (24, 96))
    coarse, fine = (cddfft.solve(case)["iterations"].sum() for case in cases)
    assert fine < most * coarse
