"""Load steps, time steps and the result that they give."""

import json

import cddfft
import numpy as np
import pytest
import xarray as xr
from helpers import failing_at_yield, small

from benchmarks.cases import multilayer

X = "x"


def solved(load, **keys):
    return cddfft.solve(small() | {"load": load} | keys)


def test_lands_on_every_requested_strain_each_time_it_passes():
    result = solved({"type": "cycles", "amplitude": 0.0063}, output={"snapshot_strains": [0.00123, -0.004]})
    assert result["snapshot_strain"].values.tolist() == [0.00123, 0.00123, -0.004, -0.004, 0.00123, 0.0063]
    assert result["strain"].groupby(result["load_step"]).last().values.tolist() == [0.0063, -0.0063, 0.0063]
    assert float(result["time"][-1]) == pytest.approx(5 * 6.3)


@pytest.mark.parametrize("axis", range(3))
def test_uniaxial_compression(axis):
    last = solved({"type": "uniaxial", "axis": "xyz"[axis], "strain": -0.01}).isel(increment=-1)
    deformation, stress = last["F_mean"].values, last["P_mean"].values
    assert np.array_equal(deformation, np.diag(np.diag(deformation)))
    assert np.abs(np.delete(np.diag(stress), axis)).max() < 1e-3 * -stress[axis, axis]
    assert float(last["stress"]) == pytest.approx(stress[axis, axis] * 0.99 / np.linalg.det(deformation))


def test_elastic_shear_has_the_shear_modulus():
    crystal = {"type": "multilayer", "cells_per_layer": 1, "orientations_deg": [[0, 0, 0]]}
    result = solved(
        {"type": "shear", "component": "xz", "strain": 1e-4}, microstructure=crystal, model={"law": "elastic"}
    )
    assert float(result["stress"][-1]) == pytest.approx(16.4e9 * 1e-4, rel=1e-4)
    np.testing.assert_allclose(result["F_mean"][-1], [[1, 0, 1e-4], [0, 1, 0], [0, 0, 1]], atol=1e-15)


def test_a_hold_relaxes_the_stress():
    result = solved([{"type": "uniaxial", "strain": 0.02}, {"type": "hold", "duration_s": 100}])
    hold = result.isel(increment=result["load_step"] == 1)
    assert (hold["strain"] == 0.02).all()
    assert float(hold["time"][-1]) == pytest.approx(120)
    assert 0.7 < hold["stress"][-1] / result["stress"].max() < 0.97


def test_a_step_to_the_present_strain_is_skipped():
    result = solved([{"type": "uniaxial", "strain": strain} for strain in (0.004, 0.004, 0.005, 0.005)])
    assert set(result["load_step"].values) == {0, 2}
    assert result["snapshot_strain"].values.tolist() == [0.005]


def stress_control(megapascals):
    stress = [[megapascals, X, X], [X, 0, X], [X, X, 0]]
    return {"type": "general", "F_rate_per_s": [[X, 0, 0], [0, X, 0], [0, 0, X]], "P_MPa": stress, "duration_s": 10}


def test_creep_under_a_prescribed_stress():
    result = solved([stress_control(250), stress_control(250)])
    creep = result.isel(increment=result["load_step"] == 1)
    np.testing.assert_allclose(creep["P_mean"][:, 0, 0], 250e6, rtol=1.1e-3)
    assert creep["strain"][-1] > 1.02 * creep["strain"][0]


def test_fixed_increments():
    np.testing.assert_allclose(
        solved({"type": "uniaxial", "strain": 0.01, "increments": 4})["time"], [0, 2.5, 5, 7.5, 10]
    )


def test_a_step_that_fails_is_cut_back():
    load = {"type": "uniaxial", "strain": 0.02, "increments": 1}
    result = solved(load, numerics={"max_iterations": 15})
    assert result["cutbacks"].sum() > 0
    assert result["residual"].max() <= 1e-3
    assert float(result["stress"][-1]) == pytest.approx(
        float(solved(load | {"increments": None})["stress"][-1]), rel=0.02
    )


def test_no_convergence_is_never_a_result():
    with pytest.raises(cddfft.ConvergenceError, match=r"at strain 0\.0\d+.*residual was .* Try a larger") as caught:
        cddfft.solve(failing_at_yield())
    partial = caught.value.partial
    assert partial.attrs["status"] == "partial"
    assert partial["residual"].max() <= 1e-3
    np.testing.assert_allclose(partial["P"][-1].mean(["x", "y", "z"]), partial["P_mean"][-1], atol=1)


def test_noise_does_not_shorten_the_steps():
    case = small(grains=1, strain=-0.02) | {
        "material": {"base": "mg", "initial_density_per_m2": 1e15},
        "temperature_K": 209,
    }
    assert cddfft.solve(case).sizes["increment"] < 100


def test_the_file_is_the_dataset(tmp_path):
    result = cddfft.solve(small() | {"output": {"snapshot_strains": [0.005]}}, output=tmp_path / "out.nc")
    with xr.open_dataset(tmp_path / "out.nc") as stored:
        xr.testing.assert_identical(stored, result)
    assert all({"units", "long_name"} <= set(variable.attrs) for variable in result.variables.values())
    assert result["density"].dims == ("snapshot", "x", "y", "z", "system")
    assert " ".join(result["system"].values) == "B1 B2 B3 P1 P2 P3 Pca1 Pca2 Pca3 Pca4 Pca5 Pca6"
    for name in ("density", "gnd_density"):
        np.testing.assert_allclose(
            result[name][-1].astype(float).mean(["x", "y", "z"]), result[f"{name}_mean"][-1], rtol=1e-6
        )
    assert [path.name for path in tmp_path.iterdir()] == ["out.nc"]


def test_the_stored_case_runs_again():
    result = cddfft.solve(multilayer(2, 0.004, cells=4))
    np.testing.assert_array_equal(cddfft.solve(json.loads(result.attrs["case"]))["stress"], result["stress"])


@pytest.mark.parametrize(
    ("load", "expected"),
    [
        ([{"type": "uniaxial", "strain": 0.05, "increments": 1}], "young"),
        ([{"type": "hold", "duration_s": 1}, {"type": "uniaxial", "axis": "z", "strain": -0.001}], "young"),
        ([{"type": "shear", "strain": 0.02, "increments": 2}], "shear"),
        (
            [{"type": "general", "duration_s": 1, "F_rate_per_s": [["x", 0, 0], [0, "x", 0], [0, 0, "x"]],
              "P_MPa": [[5, "x", "x"], ["x", 0, "x"], ["x", "x", 0]]}],
            "young",
        ),
    ],
)  # fmt: skip
def test_the_elastic_modulus_is_that_of_the_crystal_whatever_the_increments(load, expected):
    crystal = {"type": "multilayer", "cells_per_layer": 1, "orientations_deg": [[0, 0, 0]]}
    case = cddfft.load_case({"microstructure": crystal, "material": "al", "model": {"law": "power_law"}, "load": load})
    stiffness = case.material.stiffness_GPa.voigt
    moduli = {"young": 1 / np.linalg.inv(stiffness)[0, 0], "shear": stiffness[5, 5]}
    assert cddfft.solve(case).attrs["elastic_modulus_Pa"] == pytest.approx(moduli[expected], rel=1e-3)
