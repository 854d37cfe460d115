"""Properties: against closed forms, and the same in a study, a calibration and a design."""

import numpy as np
import pytest
from cddfft.postprocessing.flow_curve import FlowCurve
from cddstudy.analysis.property_values import NOT_REACHED, combined
from cddstudy.calibration.calibrate import calibrate
from cddstudy.cases.store import keep_result
from cddstudy.design.trials import Evaluator
from cddstudy.forward.runs import ForwardRuns
from cddstudy.studies.strength import YIELD, Level, r_value
from helpers import SEED, SIZE, page_of, planned, refusal, small, solved

from benchmarks.cases import multilayer

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def hollomon(end, exponent=0.2, points=161):
    """σ = K ε^n in true strain, whose force peaks at ε = n."""
    strain = np.linspace(0, end, points)
    return FlowCurve.of(strain, np.sign(end) * 5e8 * np.abs(np.log1p(strain)) ** exponent, 1e11)


@pytest.mark.parametrize("end", [0.4, -0.4])
@pytest.mark.parametrize("strain", [0.03, 0.1, 0.4])
def test_the_hardening_rate_is_that_of_true_stress_and_strain(end, strain):
    exact = 5e8 * 0.2 * abs(np.log1p(np.sign(end) * strain)) ** -0.8
    assert hollomon(end).hardening_rate(strain).value == pytest.approx(exact, rel=0.015)


@pytest.mark.parametrize("exponent", [0.05, 0.2, 0.33])
def test_considere(exponent):
    assert hollomon(0.4, exponent).uniform_elongation().value == pytest.approx(np.expm1(exponent), rel=0.01)


def test_nothing_is_extrapolated():
    for found in (
        hollomon(0.21).uniform_elongation(),
        hollomon(-0.5).uniform_elongation(),
        hollomon(0.1).hardening_rate(0.101),
    ):
        assert np.isnan(found).all()
    for found in (hollomon(0.4, points=4).uniform_elongation(), hollomon(0.4, points=9).hardening_rate(0.1)):
        assert (np.isnan(found.value), found.error) == (True, np.inf)


def test_a_yield_drop_is_no_necking():
    curve = hollomon(0.4)
    peaked = FlowCurve.of(curve.strain, curve.stress + 8e7 * np.exp(-(((curve.strain - 0.01) / 0.005) ** 2)), 1e11)
    assert peaked.uniform_elongation().value == pytest.approx(np.expm1(0.2), rel=0.01)
    assert np.isnan(FlowCurve.of(peaked.strain[:20], peaked.stress[:20], 1e11).uniform_elongation().value)


def test_seeds_are_averaged_before_loads_are_compared():
    variants = np.array([[90, 110, 88], [110, 90, 110.0]])
    found = combined("anisotropy", variants, np.zeros(2), 0)
    assert (found.value, found.grid_change) == (1, pytest.approx(110 / 90 - 110 / 88))
    assert combined("yield_stress_MPa", variants[:1], np.zeros(1), 0).scatter == pytest.approx(10)


def test_a_study_and_a_design_agree_and_share_their_solves(monkeypatch):
    case = small((6, 6, 1), 3, 0.03, size=10, forest="grain") | {"material": "az31"}
    sweep = {"load.axis": ["x", "y"], "load.strain": [0.03, -0.03], SEED: [1, 2]}
    wanted = [
        {"quantity": "flow_stress_MPa", "strain": 0.02},
        {"quantity": "hardening_rate_MPa", "strain": 0.02},
        {"quantity": "tension_compression_ratio"},
        {"quantity": "anisotropy", "directions": ["x", "y"]},
        {"quantity": "r_value", "plastic_strain": 0.01},
        {"quantity": "uniform_elongation"},
    ]
    design = case | {"variables": {SIZE: [5, 20]}, "objectives": [{"maximise": "yield_stress_MPa"}], "seeds": [1, 2]}
    design["constraints"] = [each | {"at_least": 0.01} for each in wanted]
    study = case | {"sweep": sweep, "grid_check": False, "figures": False}
    config = planned({"studies": {"s": study}, "designs": {"d": design}})
    strength, first = solved(config.studies["s"]).strength, (0, 0, 0)
    for job in config.studies["s"].jobs.values():
        keep_result(config.studies["s"].result_path(job), job.case)
    monkeypatch.setattr("cddfft.running.run.run", None)
    (outcome,) = Evaluator(config.designs["d"], ForwardRuns()).trials([{SIZE: 10}])
    *values, lankford, elongation = outcome.properties.values()
    assert lankford.estimate.value == pytest.approx(r_value(strength, first, Level(0.01, plastic=True)).value)
    of_study = [
        strength.stress(first, YIELD),
        strength.stress(first, Level(0.02)),
        strength.hardening_rate(first, Level(0.02)).estimate,
        strength.ratio(first, YIELD),
        strength.compared("anisotropy", [first, (1, 0, 0)], YIELD).estimate,
    ]
    for reading, expected in zip(values, of_study, strict=True):
        assert (reading.estimate.value, reading.estimate.uncertainty) == pytest.approx(
            (expected.value, expected.uncertainty)
        )
    assert elongation.obstacle == strength.uniform_elongation(first).obstacle == NOT_REACHED
    # It is unknown, but known to lie beyond 1%.
    assert max(outcome.score(config.designs["d"]).excesses) < 0
    page = page_of(config)
    assert all(text in page for text in ("Anisotropy", "Hardening rate", NOT_REACHED, "This design is missing"))


def test_the_uniform_elongation_of_a_study_is_where_its_force_peaks():
    keys = small((6, 6, 1), 9, 0.5, law="power_law") | {"material": "al", "grid_check": False}
    results = solved(study := planned({"studies": {"s": keys}}).studies["s"])
    with results.open(study.cases[()]) as result:
        peak = float(result["strain"][result["P_mean"].values[:, 0, 0].argmax()])
    assert 0.05 < peak < 0.49
    assert results.strength.uniform_elongation(()).estimate.value == pytest.approx(peak, rel=0.03)


def test_the_solvers_error_in_a_slope_is_covered():
    keys = small((6, 6, 1), 9, 0.02, law="power_law") | {"material": "al", "grid_check": False}
    fine = {"tolerance": 1e-5, "step_tolerance": 2.5e-4, "max_strain_step": 5e-4, "max_iterations": 5000}
    strength = solved(planned({"studies": {"s": keys | {"sweep": {"numerics": [{}, fine]}}}}).studies["s"]).strength
    for strain in (0.005, 0.01, 0.02):
        usual, tight = (strength.hardening_rate((n,), Level(strain)).estimate for n in (0, 1))
        assert abs(usual.value - tight.value) < usual.uncertainty < 0.03 * usual.value


def fit_to(*properties):
    keys = multilayer(2, 0.02, cells=8, forest="grain") | {"material": {"multiplication_factor": 0.03}}
    return planned(
        {
            "calibrations": {
                "c": keys | {"properties": list(properties), "parameters": {"multiplication_factor": [0.01, 0.5]}}
            }
        }
    )


def test_a_calibration_fits_properties():
    keys = multilayer(2, 0.02, cells=8, forest="grain") | {"grid_check": False, "sweep": {SIZE: [1, 4]}}
    truth = solved(planned({"studies": {"s": keys}}).studies["s"]).strength
    rates = {size: truth.hardening_rate((n,), Level(0.02)).estimate.value for n, size in enumerate((1, 4))}
    config = fit_to(*({"quantity": "hardening_rate_MPa", "value": rate, SIZE: size} for size, rate in rates.items()))
    calibrate(config.calibrations["c"], ForwardRuns())
    assert config.calibrations["c"].record()["parameters"][0]["value"] == pytest.approx(0.08, rel=0.03)
    assert "hardening rate at the end" in page_of(config)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"quantity": "hardening_rate"}, "did you mean 'hardening_rate_MPa'"),
        ({"quantity": "flow_stress_MPa", "strain": 0.05}, "does not reach"),
        ({"quantity": "yield_stress_MPa", "strain": 0.01}, "strain: does not apply"),
        ({"quantity": "r_value", "load.axis": "z"}, "uniaxial in the xy plane"),
    ],
)
def test_a_wrong_property(keys, cause):
    assert cause in refusal(fit_to, keys | {"value": 1})
