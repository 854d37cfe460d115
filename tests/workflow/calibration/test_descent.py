"""A fit gets past noise and plateaus, or says that it is stuck."""

import zlib

import numpy as np
import pytest
from cddfft.files.yaml_file import read_yaml
from cddstudy.calibration.calibrate import calibrate
from cddstudy.calibration.descent import Ending, Landscape, descend
from cddstudy.forward.runs import ForwardRuns
from helpers import FIELD, page_of, planned

from benchmarks.cases import multilayer

SIZES = np.array([1.5, 3, 6, 12, 25, 50])


def descent(residuals, start, most_trials=50):
    landscape = Landscape(lambda points: [residuals(each) for each in points], np.full(len(start), 0.02), 6, 1e-4)
    return descend(landscape, np.array(start), residuals, most_trials)


def log_errors(point):
    """Of a back stress that hardly acts near the lower bound. They vanish at 0.7."""
    return np.log((10 + 8 * 150 ** point[0] / SIZES) / (10 + 8 * 150**0.7 / SIZES))


@pytest.mark.parametrize("seed", range(10))
def test_noise_that_turns_the_derivative_round_does_not_stop_a_fit(seed):
    def noisy(point):
        random = np.random.default_rng([seed, zlib.crc32(point.round(9).tobytes())])
        return log_errors(point) + random.normal(0, 0.05)

    assert descent(noisy, [0.05]).point == pytest.approx([0.7], abs=0.03)


def test_a_fit_leaves_a_plateau():
    found = descent(lambda point: log_errors(np.maximum(point, 0.3)), [0.1])
    assert (found.ending, found.point) == (Ending.CONVERGED, pytest.approx([0.7], abs=1e-3))


def test_a_true_minimum_with_a_large_misfit_has_converged():
    tried = []

    def residuals(point):
        tried.append(point[0])
        return log_errors(point) + 0.3 * (-1) ** np.arange(6)

    found = descent(residuals, [0.68])
    assert found.ending is Ending.CONVERGED
    assert np.ptp(tried) < 0.15  # smooth slopes need no wide differences


def test_a_fit_that_failed_runs_hold_back_is_stuck():
    found = descent(lambda point: log_errors(point) if point[0] < 0.4 else np.full(6, np.nan), [0.1])
    assert (found.ending, found.point) == (Ending.NOISY, pytest.approx([0.4], abs=0.01))


@pytest.mark.usefixtures("in_a_new_folder")
def test_a_fit_that_stays_at_its_start_says_so(tmp_path, caplog):
    (tmp_path / "yields.csv").write_text("grain_size_um,stress_MPa\n2,900\n")
    keys = {"yield_stresses": [{"path": "yields.csv"}], "parameters": {"*.pyramidal.critical_stress_MPa": [75, 200]}}
    config = planned({"calibrations": {"fit": multilayer(2, 0.01, cells=4) | keys}})
    calibrate(config.calibrations["fit"], ForwardRuns())
    record = config.calibrations["fit"].record()
    assert not record["converged"]
    for text in (record["warnings"][0], caplog.text, page_of(config)):
        assert f"stuck at its start, with a misfit of {record['misfit']:.0%}" in text


@pytest.mark.usefixtures("in_a_new_folder")
def test_the_back_stress_of_soft_layers_is_found_from_a_far_start():
    folder = FIELD / "calibration-stuck-at-start"
    keys = read_yaml(folder / "config.yaml")["calibrations"]["fit"]
    keys["yield_stresses"] = [{"path": str(folder / "yields.csv")}]
    keys["numerics"] = {"step_tolerance": 0.04}  # for speed
    calibration = planned({"calibrations": {"fit": keys}}).calibrations["fit"]
    calibrate(calibration, ForwardRuns())
    record = calibration.record()
    assert record["converged"]
    # Tight runs of slightly turned layers miss the data by 0.454, 0.451 and 0.453 at 5.5, 6 and 6.4.
    assert record["parameters"][0]["value"] == pytest.approx(6, rel=0.05)
    assert record["misfit"] == pytest.approx(0.451, abs=0.003)
    assert any("The misfit is large" in text for text in record["warnings"])
