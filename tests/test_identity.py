"""Which edits solve a case again, and which leave it alone."""

import dataclasses
import shutil
from pathlib import Path

import cddfft
import numpy as np
import pytest
from cddfft.cases import identity
from cddfft.microstructure import from_file
from cddstudy.pipeline.tasks import write_plan
from cddstudy.planning.config import load_config
from helpers import DATA, ROOT, SIZE, planned, small, study_of

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
LAWS = ("cdd", "power_law", "elastic")


def digests():
    solvers = {law: identity.solver_digest.__wrapped__(law) for law in LAWS}
    return solvers | {
        "voronoi": identity._builder_digest.__wrapped__(True),
        "layers": identity._builder_digest.__wrapped__(False),
    }


@pytest.mark.parametrize(
    ("file", "old", "new", "changed"),
    [
        ("mechanics/body.py", "# gives a load of zero a scale", "# another comment\n", ()),
        ("mechanics/body.py", "The state of the sample,", "Other words,", ()),
        ("mechanics/body.py", "def peak_stress(self) -> float", "def peak_stress(self) -> 'float | int'", ()),
        ("mechanics/stepping.py", '"the residual grew without bound"', 'f"it diverged after {cutbacks} cutbacks"', ()),
        ("mechanics/stepping.py", "no convergence at strain", "stuck at strain", ()),
        ("schema/load.py", "np.abs(stress) > 1e5", "np.abs(stress) > 1e6", ()),
        ("laws/cdd/declaration.py", "the unit is nm", "give it in nanometres", ()),
        ("microstructure/voronoi.py", "use a smaller distance", "try again", ()),
        ("formats/ctf.py", "import", "import os\nimport", ()),
        ("files/table.py", "import", "import os\nimport", ()),
        ("microstructure/scan_grid.py", "> 0.4", "> 0.2", ()),
        ("running/checkpoint.py", "number = 1", "number = 0", ()),
        ("cases/resources.py", "350e6", "360e6", ()),
        ("version.py", '"0.', '"1.', ()),
        ("mechanics/momentum.py", "_DELAY = 1.3", "_DELAY = 1.4", LAWS),
        ("mechanics/spectral.py", '== "continuous"', '== "not continuous"', LAWS),
        ("simd/functions.py", "2 / 15", "2 / 17", LAWS),
        ("schema/load.py", "for sign in (1, -1)", "for sign in (-1, 1)", LAWS),
        ("schema/crystal.py", "1e9 * voigt", "1e8 * voigt", LAWS),
        ("crystal/elasticity.py", "(c11 - c12) / 2", "(c11 - c12) / 3", LAWS),
        ("laws/flow_rule.py", "1 / 16", "1 / 8", LAWS),
        ("laws/cdd/lines.py", "4.0 * annihilation", "2.0 * annihilation", ("cdd",)),
        ("laws/gradients/multigrid.py", "= 1.2", "= 1.3", ("cdd",)),
        ("laws/power_law/equations.py", "1e-30", "1e-20", ("power_law",)),
        ("microstructure/voronoi.py", "max(count, 64)", "max(count, 65)", ("voronoi",)),
        ("microstructure/build.py", "1e-6 * spec", "2e-6 * spec", ("voronoi", "layers")),
    ],
)
def test_an_edit_of_the_source(file, old, new, changed, tmp_path, monkeypatch):
    before = digests()
    copy = shutil.copytree(ROOT / "solver" / "cddfft", tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    text = (copy / file).read_text()
    assert old in text
    (copy / file).write_text(text.replace(old, new, 1))
    monkeypatch.setattr(cddfft, "__path__", [str(copy)])
    assert {name for name, digest in digests().items() if digest != before[name]} == set(changed)


@pytest.mark.parametrize(
    ("change", "solved_again"), [({"notes": ("new words",)}, False), ({"euler": np.ones((2, 3))}, True)]
)
def test_a_reader_counts_by_what_it_reads(change, solved_again, from_arrays, monkeypatch):
    keys = small() | {"microstructure": from_arrays(np.eye(4, dtype=int), [[0, 1, 2], [1, 1, 0]])}
    before, read = study_of(keys), from_file._read
    monkeypatch.setattr(from_file, "_read", lambda *given: dataclasses.replace(read(*given), **change))
    after = study_of(keys)
    assert (after.cases[()].fingerprint != before.cases[()].fingerprint) == solved_again
    assert after.fingerprint != before.fingerprint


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
    Path("a.csv").write_text("strain,stress_MPa\n0.001,40\n0.002,80\n0.003,99\n")
    fit = small() | {"curves": [{"path": "a.csv"}], "parameters": {"back_stress_factor": [1, 9]}}
    before, titled, wider = (
        fingerprints({"calibrations": {"c": fit | change}})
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
