"""Warnings where a case, a study or a design leaves the ranges of its material."""

import warnings
from pathlib import Path

import cddfft
import pytest
import yaml
from cddstudy.check import check
from helpers import FIELD, SIZE, planned, saved, small, study_of

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
RANGES = {"grain_size_um": [1, 10], "temperature_K": [280, 310], "rate_per_s": [1e-4, 1e-2], "strain": [0, 0.012]}
CASE = small((6, 6, 1), 3) | {"material": {"base": "mg", "validity": RANGES}}


def outside(action, *arguments):
    with warnings.catch_warnings(record=True, action="always") as caught:
        action(*arguments)
    return [str(each.message) for each in caught if "are meant for" in str(each.message)]


def test_warm_az31_is_not_simply_valid():
    case = yaml.safe_load((FIELD / "outside-validity" / "case.yaml").read_text())
    (text,) = outside(check, saved(Path("case.yaml"), case))
    assert text == "The values of AZ31 are meant for `temperature_K` from 280 to 310, and this case has 573."
    assert "beyond its ranges" in check(Path("case.yaml"))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({}, None),
        ({"temperature_K": 400, "model": {"law": "power_law"}}, None),
        ({"temperature_K": 400}, "`temperature_K` from 280 to 310, and this case has 400"),
        ({"microstructure": CASE["microstructure"] | {"grain_size_um": 0.5}}, "`grain_size_um` from 1 to 10"),
        ({"load": [{"type": "uniaxial", "strain": -0.015}]}, "`strain` from 0 to 0.012, and this case has 0.015"),
        ({"load": [{"type": "cycles", "amplitude": 0.004, "mean_strain": 0.01}]}, "this case has 0.014"),
        ({"load": [*CASE["load"], {"type": "uniaxial", "strain": 0.011, "rate_per_s": 1}]}, "`rate_per_s`"),
    ],
)
def test_check_and_solve_warn_alike(change, words):
    found = outside(cddfft.solve, CASE | change)
    assert found == outside(check, saved(Path("case.yaml"), CASE | change))
    assert [words in text for text in found] == ([True] if words else [])


def test_a_prescribed_stress_warns_of_the_strain_that_it_reaches():
    x = "x"
    step = {"type": "general", "F_rate_per_s": [[x, 0, 0], [0, x, 0], [0, 0, x]], "duration_s": 10}
    step["P_MPa"] = [[330, x, x], [x, 0, x], [x, x, 0]]
    (text,) = outside(cddfft.solve, CASE | {"load": [step]})
    assert "`strain` from 0 to 0.012, and this case reaches" in text


def test_a_study_names_each_range_once():
    (text,) = (each for each in study_of(CASE | {"sweep": {SIZE: [0.2, 0.5, 2]}}).doubts if "meant for" in each)
    assert text.endswith("and this study has 0.2, 0.5.")


def test_a_design_names_the_goal_that_lies_outside():
    design = CASE | {
        "load": [{"type": "uniaxial", "strain": 0.2}],
        "variables": {SIZE: [2, 5]},
        "objectives": [{"maximise": "yield_stress_MPa"}],
        "constraints": [{"quantity": "uniform_elongation", "at_least": 0.1}],
    }
    (text,) = planned({"designs": {"d": design}}).designs["d"].beyond_validity
    assert text.endswith("the constraint “uniform elongation at least 0.1” lies at a strain of 0.1.")
