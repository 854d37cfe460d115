"""Loads off the axes, velocity gradients and step ratios; the r-value and the rate sensitivity."""

import cddfft
import numpy as np
import pytest
from cddfft.crystal import rotations
from cddstudy.studies.strength import YIELD, Level, r_value, rate_sensitivity
from cddstudy.studies.summary import summary_sentences
from cddstudy.studies.tables import property_tables
from helpers import drawing, fixed, refusal, small, solved, study_of

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
X = "x"
LATERAL = [[X, X, X], [X, 0, X], [X, X, 0]]
STRETCH = {"type": "general", "L_per_s": [[1e-3, 0, 0], [0, X, 0], [0, 0, X]], "P_MPa": LATERAL, "duration_s": 100}


def table_of(results, title):
    return next(table for table in property_tables(results) if table.title.startswith(title))


def crystal(angles, load, **keys):
    layers = {"type": "multilayer", "cells_per_layer": 1, "orientations_deg": [list(angles)]}
    return {"microstructure": layers, "load": load, **keys}


@pytest.mark.parametrize("axis", [[1, 1, 0], [-2, 1, 0], [1, 0, 1], [0.3, -2, 1]])
def test_a_turned_load_is_that_of_a_turned_crystal(axis):
    first = np.array(axis) / np.linalg.norm(axis)
    second = np.cross([0, 0, 1], first) / np.hypot(*first[:2])
    turned = rotations.matrix_from_euler(np.radians([20, 35, 50])) @ np.c_[first, second, np.cross(first, second)]
    angles = np.degrees(rotations.euler_from_quaternion(rotations.quaternion_from_matrix(turned)))
    steps = [
        {"type": "uniaxial", "strain": 0.02},
        {"type": "hold", "duration_s": 5},
        {"type": "cycles", "amplitude": 0.01},
    ]
    off_axis = [step if step["type"] == "hold" else step | {"axis": axis} for step in steps]
    ours, expected = (cddfft.solve(fixed(crystal(*each))) for each in (([20, 35, 50], off_axis), (angles, steps)))
    np.testing.assert_allclose(ours["strain"], expected["strain"], atol=1e-13)
    np.testing.assert_allclose(ours["stress"], expected["stress"], atol=1e3)
    assert ours.attrs["elastic_modulus_Pa"] == pytest.approx(expected.attrs["elastic_modulus_Pa"], rel=1e-3)


def test_a_polycrystal_has_only_the_stress_and_strain_of_its_direction():
    result = cddfft.solve(small() | {"load": [{"type": "uniaxial", "axis": [1, 1, 0], "strain": 0.01}]})
    along, across = np.array([[1, 1, 0], [-1, 1, 0]]) / 2**0.5
    deformation, stress = result["F_mean"].values[-1], result["P_mean"].values[-1]
    np.testing.assert_allclose([along @ deformation @ along, along @ deformation @ across], [1.01, 0], atol=1e-13)
    assert max(abs(across @ stress @ across), abs(stress[2, 2])) < 2e-3 * along @ stress @ along
    assert 0 < cddfft.yield_stress(result) < result["stress"][-1]


def test_a_direction_along_an_axis_is_that_axis():
    studies = [
        study_of(small() | {"load": {"type": "uniaxial", "axis": axis, "strain": 0.01}}) for axis in ("Y", [0, -2, 0])
    ]
    assert set(studies[0].solves) == set(studies[1].solves)


def test_a_change_of_direction_ends_the_first_loading():
    steps = [
        {"type": "uniaxial", "axis": axis, "strain": e}
        for axis, e in (([1, 1, 0], 0.004), ([-2, -2, 0], 0.01), ("x", 0.03))
    ]
    study = study_of(small((6, 6, 1)) | {"load": steps, "grid_check": False})
    assert max(study.fit_strains) == 0.01
    assert solved(study).data["strain"][-1] == 0.03


@pytest.mark.parametrize(("increments", "stretch"), [(None, np.exp(0.1)), (10, 1.01**10)])
def test_a_velocity_gradient(increments, stretch):
    keys = crystal([0, 0, 0], [STRETCH | {"increments": increments}], model={"law": "elastic"})
    result = cddfft.solve(keys | {"output": {"snapshot_strains": [0.01]}})
    assert result["F_mean"][-1, 0, 0] == pytest.approx(stretch, rel=1e-12)
    assert result["snapshot_strain"][0] == pytest.approx(0.01, abs=1e-9)


def test_a_step_ratio():
    load = [{"type": "uniaxial", "strain": 0.015, "increments": 4, "step_ratio": 2}]
    np.testing.assert_allclose(cddfft.solve(crystal([0, 0, 0], load))["time"], [0, 1, 3, 7, 15])


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ({"type": "uniaxial", "strain": 0.01, "axis": [0, 0, 0]}, "cannot be all zero"),
        ({"type": "uniaxial", "strain": 0.01, "axis": [1, 1]}, "x, y, z or three numbers"),
        ({"type": "uniaxial", "strain": 0.01, "axis": 45}, "such as [1, 1, 0]"),
        ({"type": "uniaxial", "strain": 0.01, "step_ratio": 2}, "needs `increments`"),
        ({"type": "uniaxial", "strain": 0.01, "step_ratio": 2, "increments": 99}, "a factor of over"),
        (STRETCH | {"F_rate_per_s": STRETCH["L_per_s"]}, "either F_rate_per_s or L_per_s"),
    ],
)
def test_wrong_load(step, cause):
    assert cause in refusal(cddfft.load_case, crystal([0, 0, 0], [step]))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("turn", [0, 30, 90])
def test_the_r_value_of_a_crystal(turn, sign):
    """The two slip systems contract it along a line at 30° to its width. Its stiffness is isotropic."""
    systems = [{"plane": [1, side, 0], "direction": [1, -side, 0]} for side in (1, -1)]
    family = {"plane": None, "direction": None, "systems": systems, "power_law": {"initial_resistance_MPa": 20}}
    material = {"base": "al", "stiffness_GPa": {"C44": 23.2}, "slip_families": {"octahedral": family}}
    lateral = {"P_MPa": [[X, X, X], [X, 0, 0], [X, X, 0]], "frame": {"angle_deg": turn}, "duration_s": 11}
    load = [{"type": "general", "F_rate_per_s": [[sign * 1e-3, 0, 0], [0, X, X], [0, 0, X]], **lateral}]
    results = solved(study_of(crystal([turn, 30, 0], load, material=material, model={"law": "power_law"})))
    found = r_value(results.strength, (), Level(0.005, plastic=True))
    assert found.value == pytest.approx(3, abs=0.04)
    assert found.uncertainty < 0.05


def test_a_sweep_over_directions():
    study = small((8, 8, 4), 8, 0.02, size=10) | {"material": "az31", "sweep": {"load.axis": ["x", [1, 1, 0], "y"]}}
    study["microstructure"]["texture"] = {"type": "basal", "axis": "z"}
    results = solved(study_of(study))
    table = drawing(results, "s_sheet").table
    assert table["axis"].tolist() == ["x", "[1, 1, 0]", "y"]
    assert table["stress_MPa"].nunique() == 3
    assert (table["r_value"] > 1).all()  # prismatic slip does not thin the sheet
    assert "its r-value at 1% plastic strain is" in summary_sentences(results)[-1]
    assert len(table_of(results, "r-value").rows) == 3


def test_the_rate_sensitivity_of_a_power_law_is_its_inverse_exponent():
    rigid = {"power_law": {"hardening_modulus_MPa": 0, "rate_exponent": 10}}
    keys = small((6, 6, 1), law="power_law") | {"material": {"base": "al", "slip_families": {"octahedral": rigid}}}
    results = solved(study_of(keys | {"sweep": {"load.rate_per_s": [1e-4, 1e-3, 1e-1]}}))
    found = rate_sensitivity(results.strength, (0,), YIELD)
    assert found.value == pytest.approx(0.1, abs=0.002)
    assert "the rate sensitivity of the yield stress is m = 0.100." in summary_sentences(results)[1]
    assert table_of(results, "Rate sensitivity").rows[0][1].text == str(found)
    assert drawing(results, "s_rate_sensitivity").table["rate_sensitivity"][0] == found.value


def test_the_rate_of_a_later_step_gives_no_sensitivity():
    load = [{"type": "uniaxial", "strain": strain} for strain in (0.01, 0.02)]
    assert study_of(small() | {"load": load, "sweep": {"load.1.rate_per_s": [1e-3, 1]}}).rate_axis is None
