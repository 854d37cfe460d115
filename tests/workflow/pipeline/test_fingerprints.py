"""Which edits solve a case again, and which leave it alone."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from cddfft.cases.identity import solver_digest
from cddfft.files.source_digest import digest_of_package
from cddfft.microstructure import from_file
from cddstudy.config.whole import load_config
from cddstudy.pipeline.tasks import write_plan
from helpers import DATA, ROOT, SIZE, on_another_processor, planned, small, study_of

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def test_every_file_of_the_solver_counts(tmp_path):
    copy = shutil.copytree(ROOT / "solver" / "cddfft", tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    digest = digest_of_package.__wrapped__
    (copy / ".#body.py").symlink_to("an editor's lock")
    assert digest(copy) == solver_digest()
    assert {path.suffix for path in copy.rglob("*.*")} == {".py", ".yaml", ".csv", ".typed"}
    for name in (
        "cases/material.py",
        "cases/case.py",
        "postprocessing/flow_curve.py",
        "formats/ctf.py",
        "files/names.yaml",
    ):
        before = digest(copy)
        (copy / name).write_text((copy / name).read_text() + "# A comment counts too.\n")
        assert digest(copy) != before


def test_an_edit_of_the_solver_runs_everything_again_and_one_of_the_workflow_no_solve(monkeypatch):
    config = {"studies": {"s": small()}, "calibrations": {"c": fit()}}
    before = fingerprints(config)
    monkeypatch.setattr("cddstudy.pipeline.tasks.digest_of_package", lambda _: "edited")
    after = fingerprints(config)
    assert [rule for rule in before if before[rule] == after[rule]] == ["solve"]
    monkeypatch.setattr("cddfft.cases.identity.digest_of_package", lambda _: "edited")
    assert all(found != after[rule] for rule, found in fingerprints(config).items())


def test_the_last_bits_of_a_maps_angles_change_no_fingerprint(from_arrays, monkeypatch):
    keys = small() | {"microstructure": from_arrays(np.eye(4, dtype=int), [[0, 1, 2], [1, 1, 0]])}
    before, read = study_of(keys), from_file._read
    monkeypatch.setattr(from_file, "_read", lambda *given: on_another_processor(read(*given)))
    assert study_of(keys).fingerprint == before.fingerprint


def fit():
    Path("a.csv").write_text("strain,stress_MPa\n0.001,40\n0.002,80\n0.003,99\n0.004,105\n")
    return small() | {"curves": [{"path": "a.csv"}], "parameters": {"back_stress_factor": [1, 9]}}


def test_the_keys_of_a_curve_and_its_content_are_in_a_calibrations_fingerprint():
    keys = fit()
    found = [fingerprints({"calibrations": {"c": keys}})["calibrate"]]
    windowed = {"curves": [{"path": "a.csv", "strain_window": [0, 0.003]}]}
    found.append(fingerprints({"calibrations": {"c": keys | windowed}})["calibrate"])
    Path("a.csv").write_text(Path("a.csv").read_text().replace("105", "106.5"))
    found.append(fingerprints({"calibrations": {"c": keys}})["calibrate"])
    assert len({each for (each,) in found}) == 3


def fingerprints(config):
    plan = write_plan(planned(config))
    rules = ("solve", "aggregate", "fit", "figures", "report", "partial_report", "calibrate", "calibration_figures")
    return {rule: [plan.task(rule, name).fingerprint for name in plan.names(rule)] for rule in rules}


@pytest.mark.parametrize(
    "change",
    [
        {"focus": {SIZE: 1}},
        {"title": "Other"},
        {"fit_strains": [0.004]},
        {"fit_plastic_strains": [0.001]},
        {"sweep": {SIZE: [2, 1]}},
        {"measured": [{"path": "renamed.csv"}]},
        {"measured": [{"path": "a.csv", "strain_window": [0, 0.001]}]},
        {"measured": [{"path": "other/a.csv"}]},
    ],
)
def test_all_that_shapes_an_output_is_in_its_fingerprint(change):
    Path("other").mkdir()
    for name, stress in {"a.csv": 80, "renamed.csv": 80, "other/a.csv": 90}.items():
        Path(name).write_text(f"strain,stress_MPa\n0.001,40\n0.002,{stress}\n")
    study = small() | {"sweep": {SIZE: [1, 2]}, "measured": [{"path": "a.csv"}]}
    before, after = (fingerprints({"studies": {"s": keys}}) for keys in (study, study | change))
    assert sorted(before["solve"]) == sorted(after["solve"])
    assert all(before[rule] != after[rule] for rule in ("aggregate", "fit", "figures", "report", "partial_report"))


def test_a_calibrations_title_fits_nothing_again():
    before, titled, wider = (
        fingerprints({"calibrations": {"c": fit() | change}})
        for change in ({}, {"title": "New"}, {"parameters": {"back_stress_factor": [1, 20]}})
    )
    assert before["calibrate"] == titled["calibrate"] != wider["calibrate"]
    assert before["report"] != titled["report"]
    assert before["calibration_figures"] != wider["calibration_figures"]


def test_the_first_releases_config_keeps_its_folders():
    studies = load_config([DATA / "first_release_config.yaml"]).studies
    folders = [f"{name}/cases/{folder}" for name, study in studies.items() for folder in study.solves]
    assert folders == (DATA / "first_release_folders.txt").read_text().split()


def test_new_keys_at_their_defaults_rename_nothing():
    explicit = small(forest="local") | {"numerics": {"coarsen_grid": 1}}
    assert (
        set(study_of(explicit).solves) == set(study_of(small()).solves) != set(study_of(small(forest="grain")).solves)
    )
