"""Yield and flow stresses, and which of them a fit may use."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
from cddfft.postprocessing.flow_curve import FlowCurve
from cddstudy.studies.aggregate import aggregate
from cddstudy.studies.caveats import assumptions_of, warnings_of
from cddstudy.studies.strength import YIELD, Level
from cddstudy.studies.summary import summary_sentences
from helpers import SEED, SIZE, hall_petch_table, small, solved, study_of, yield_table
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.cases import multilayer, tension

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
UNCHECKED = {"grid_check": False}


def test_offset_yield_in_compression_before_a_reversal():
    strain = np.array([0, -0.001, -0.002, -0.012, -0.022, 0.0])
    curve = FlowCurve.of(strain, np.array([0, -50, -100, -200, -300, 150.0]), 50_000)
    assert (curve.sign, curve.at_plastic_strain(0.002).value) == (-1, pytest.approx(125))
    assert np.isnan(curve.at_plastic_strain(0.02)).all()


@given(increments=st.integers(1, 200), hardening=st.floats(0.02, 0.5), end=st.floats(0.012, 0.2))
def test_a_reported_stress_is_within_its_error(increments, hardening, end):
    """A Ramberg-Osgood curve, whose yield stress is 200."""
    stress = np.linspace(0, 3000, 300_001)
    strain, points = stress / 45_000 + 0.002 * (stress / 200) ** (1 / hardening), np.linspace(0, end, increments + 1)
    curve = FlowCurve.of(points, np.interp(points, strain, stress), 45_000)
    for found, truth in (
        (curve.at_plastic_strain(0.002), 200),
        (curve.at_strain(0.005), np.interp(0.005, strain, stress)),
    ):
        assert found.error > 0.01 * truth if np.isnan(found.value) else abs(found.value - truth) <= found.error + 0.01


def test_coarse_increments_give_the_right_yield_stress_or_none():
    sweep = {"load.increments": [10, 100], "load.strain": [0.1]}
    fixed = solved(study_of(small(strain=0.1, size=2.4) | UNCHECKED | {"sweep": sweep}))
    adaptive = solved(study_of(small(strain=0.1, size=2.4) | UNCHECKED)).data
    coarse, fine = fixed.data["yield_stress"].values.ravel()
    assert np.isnan([coarse, fixed.data["flow_stress"].sel(fit_strain=0.005)[0, 0]]).all()
    assert fine == pytest.approx(float(adaptive["yield_stress"]), rel=0.01)
    np.testing.assert_allclose(fixed.data["elastic_modulus"], float(adaptive["elastic_modulus"]))
    assert "too coarse to find the yield stress for increments 10; strain 0.1:" in " ".join(warnings_of(fixed))


def test_a_result_of_the_first_release_gets_its_modulus():
    study = study_of(small() | UNCHECKED)
    expected = float(solved(study).data["yield_stress"])
    with netCDF4.Dataset(study.result_path(study.cases[()]), "a") as file:
        file.delncattr("elastic_modulus_Pa")
    assert float(aggregate(study)["yield_stress"]) == pytest.approx(expected)


def test_an_elastic_sample_never_yields():
    assert np.isnan(solved(study_of(small(strain=-0.1, law="elastic") | UNCHECKED)).data["yield_stress"])


def test_fits_at_plastic_strain_and_without_elastic_samples():
    sizes = np.array([0.6, 1.2, 2.4, 4.8, 9.6])
    keys = multilayer(1, 0.02, cells=16) | {"sweep": {SIZE: sizes.tolist()}, "fit_strains": [0.003, 0.006, 0.02]}
    results = solved(study_of(keys | UNCHECKED | {"fit_plastic_strains": [0.01]}))
    yields = yield_table(results).set_index(["plastic_strain", "form"])
    assert list(yields.index) == [(strain, form) for strain in (0.002, 0.01) for form in ("classic", "free")]
    line = np.polyfit(sizes**-0.5, results.data["yield_stress"] / 1e6, 1)
    np.testing.assert_allclose(yields.loc[(0.002, "classic"), ["K", "sigma0_MPa"]].astype(float), line)
    assert yields.loc[(0.002, "free"), "exponent"] == pytest.approx(1, abs=0.1)

    totals = hall_petch_table(results).query("baseline == 'local_flow'").set_index("strain")
    assert list(totals["sizes"]) == [0, 3, 5]
    assert totals.loc[0.006, "note"] == "left out, not yet yielded: 0.6, 1.2 µm"
    assert totals["exponent_grid_change"].isna().all()
    assert "left out of the fits at total strain: 0.6, 1.2, 2.4, 4.8, 9.6 µm at 0.3%" in " ".join(
        assumptions_of(results)
    )


def test_a_size_without_excess_is_left_out_and_the_rest_are_fitted():
    results = solved(study_of(multilayer(1, 0.02, cells=8) | UNCHECKED | {"sweep": {SIZE: [5, 14, 42, 1650]}}))
    fit = results.fit((0,), Level(0.02), "local_flow")
    excess = (results.data["flow_stress"] - results.data["local_flow_stress"]).sel(fit_strain=0.02)[:3]
    assert fit.law.exponent == pytest.approx(-np.polyfit(np.log([5, 14, 42]), np.log(excess), 1)[0])
    assert fit.note == "left out, not above σ0 by more than the solver's tolerance: 1650 µm"
    assert "1650 µm at 2% strain" in " ".join(warnings_of(results))
    # The misfit of three sizes can be small by chance, but their excess is only a few times the solver's error.
    assert fit.estimate("exponent").uncertainty > 0.01


def test_an_ensemble_is_not_more_certain_than_its_seeds():
    keys = small((8, 8, 1), strain=0.02) | UNCHECKED | {"fit_strains": [0.02]}
    ensemble = solved(study_of(keys | {"sweep": {SIZE: [1, 2, 4], SEED: [1, 2, 3]}}))
    singles = [solved(study_of(keys | {"sweep": {SIZE: [1, 2, 4], SEED: [seed]}})) for seed in (1, 2, 3)]
    mean, each = (
        hall_petch_table(ensemble).iloc[0],
        pd.DataFrame([hall_petch_table(s).iloc[0] for s in singles]),
    )
    assert mean["K_se"] == pytest.approx(np.hypot(each["K"].sem(), each["K_se"].mean()), rel=0.1)
    assert mean["sigma0_se_MPa"] == pytest.approx(each["sigma0_MPa"].sem())
    assert "single realisation" in " ".join(assumptions_of(singles[0]))
    assert "single realisation" not in " ".join(assumptions_of(ensemble))


@pytest.mark.parametrize(
    ("keys", "strain"),
    [
        ({"sweep": {"load.strain": [0.02, -0.02]}}, 0.02),
        ({"sweep": {"load.strain": [0.02, -0.02]}, "fit_strains": [0.015]}, 0.015),
        ({"sweep": {"load": [tension("x", 0.03), tension("x", -0.012)]}}, 0.01),
    ],
)
def test_tension_and_compression_are_compared_by_magnitude(keys, strain):
    results = solved(study_of(small((8, 8, 1)) | UNCHECKED | keys))
    pulled, pushed = results.data["flow_stress"].sel(fit_strain=[strain, -strain]).values.diagonal()
    assert pushed < 0 < pulled
    assert results.strength.ratio((0,), Level(strain)).value == pytest.approx(-pulled / pushed)
    assert results.strength.ratio((0,), YIELD).value == pytest.approx(1, abs=0.05)
    assert f"for the flow stress at {100 * strain:g}% strain" in summary_sentences(results)[1]


@pytest.mark.parametrize("shear", [0.004, 0.05, -0.02])
def test_tension_and_shear_are_not_spliced(shear):
    alone = solved(study_of(small((8, 8, 1), strain=0.01) | UNCHECKED)).data
    load = [*tension("x", 0.01), {"type": "shear", "strain": shear}]
    both = solved(study_of(small((8, 8, 1)) | UNCHECKED | {"load": load})).data
    for name in ("fit_strain", "flow_stress", "yield_stress"):
        np.testing.assert_allclose(both[name], alone[name])
    start = both.sel(point=1 + 1e-9, method="nearest")
    assert float(start["strain"]) == 0
    assert abs(float(start["stress"])) < 0.3 * float(alone["flow_stress"][-1])

    beyond = solved(study_of(small((8, 8, 1)) | UNCHECKED | {"load": load, "fit_strains": [0.02]}))
    assert beyond.data["flow_stress"].isnull().all()
    assert "does not reach 2% strain" in " ".join(warnings_of(beyond))
