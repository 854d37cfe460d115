import numpy as np
import pytest
from cddstudy.analysis.hall_petch import fit_ensemble, fit_hall_petch
from scipy.optimize import curve_fit
from scipy.stats import sem

SIZES = np.array([0.5, 1, 2, 4, 8, 16])


def law(size, baseline=100, factor=150, exponent=0.7):
    return baseline + factor * size**-exponent


@pytest.mark.parametrize("baseline", [100, None])
def test_recovers_an_exact_law(baseline):
    fit = fit_hall_petch(SIZES, law(SIZES), baseline, 1e-3)
    np.testing.assert_allclose([fit.sigma0_MPa, fit.K, fit.exponent, fit.exponent_se], [100, 150, 0.7, 0], atol=1e-4)


def test_standard_errors_are_those_of_least_squares():
    stress = law(SIZES) + np.random.default_rng(0).normal(0, 2, 6)
    fit, (values, covariance) = (
        fit_hall_petch(SIZES, stress, None, 1e-3),
        curve_fit(law, SIZES, stress, [100, 150, 0.7]),
    )
    np.testing.assert_allclose([fit.sigma0_MPa, fit.K, fit.exponent], values, rtol=1e-5)
    np.testing.assert_allclose([fit.sigma0_se_MPa, fit.K_se, fit.exponent_se], np.sqrt(np.diag(covariance)), rtol=1e-3)


@pytest.mark.parametrize(
    ("stress", "baseline", "reason"),
    [
        (law(SIZES[:2]), 100, "needs 3 grain sizes"),
        (law(SIZES[:3]), None, "needs 4 grain sizes"),
        (np.full(6, 120.0), 100, "does not depend on grain size"),
        (law(SIZES), 130, "at 16 µm the stress is not above σ0"),
        (law(SIZES), np.nan, "no such stress"),
        (law(SIZES)[::-1], 100, "does not fall"),
        (law(SIZES)[::-1], None, "no exponent"),
        (np.array([150.0, 120, 160, 125, 150, 120]), 100, "two standard errors"),
    ],
)
def test_says_when_the_data_cannot_support_a_fit(stress, baseline, reason):
    fit = fit_hall_petch(SIZES[: len(stress)], stress, baseline, 1e-3)
    assert reason in fit.note
    assert np.isnan([fit.exponent, fit.K, fit.sigma0_MPa]).all()


def test_the_interval_covers_the_truth_as_often_as_it_says():
    rng, covered = np.random.default_rng(0), []
    for _ in range(150):
        stress = law(SIZES, exponent=rng.normal(0.7, 0.03, (5, 1)))
        fit = fit_ensemble(SIZES, stress, np.full(5, 100.0), 1e-3)[0]
        covered.append(fit.exponent_ci_low < 0.7 < fit.exponent_ci_high)
    assert 0.89 < np.mean(covered) < 0.995


def test_a_realisation_with_a_missing_size_is_left_out():
    stress = law(SIZES, factor=np.array([[150], [150], [900]]))
    stress[2, 0] = np.nan
    fit, sizes, realisations = fit_ensemble(SIZES, stress, np.full(3, 100.0), 1e-3)
    assert (round(fit.K), sizes, realisations) == (150, 6, 2)


def test_the_classic_form_is_a_straight_line_against_the_inverse_root():
    stress = law(SIZES)
    fit, (values, covariance) = (
        fit_hall_petch(SIZES, stress, None, 1e-3, 0.5),
        np.polyfit(SIZES**-0.5, stress, 1, cov=True),
    )
    np.testing.assert_allclose([fit.K, fit.sigma0_MPa, fit.exponent], [*values, 0.5])
    np.testing.assert_allclose([fit.K_se, fit.sigma0_se_MPa], np.sqrt(np.diag(covariance)))


@pytest.mark.parametrize("form", ["given σ0", "classic", "free"])
def test_errors_of_an_ensemble_hold_the_scatter_between_seeds(form):
    """Each seed follows the law exactly, so the misfit alone would claim no error."""
    factors, baselines = np.array([308.0, 320, 333, 346, 358]), np.array([140.0, 128, 151, 160, 133])
    stress = law(SIZES, baselines[:, None], factors[:, None], 0.5)
    fit = fit_ensemble(
        SIZES, stress, baselines if form == "given σ0" else None, 1e-3, 0.5 if form == "classic" else None
    )[0]
    np.testing.assert_allclose([fit.K_se, fit.sigma0_se_MPa], [sem(factors), sem(baselines)], rtol=1e-4)
