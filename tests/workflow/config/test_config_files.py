"""Several config files, and `--config`."""

from pathlib import Path

import numpy as np
import pytest
from cddfft import InputWarning
from cddstudy.config.whole import load_config
from cddstudy.pipeline.tasks import write_plan
from helpers import SIZE, refusal, saved, small
from snakemake.cli import parse_config

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def files_in(folder, factor):
    saved(Path(folder, "alloy.yaml"), {"base": "mg", "back_stress_factor": factor})
    Path(folder, "curve.csv").write_text("strain,stress_MPa\n0.001,40\n0.002,80\n0.003,99\n")
    np.save(Path(folder, "grains.npy"), np.eye(4, dtype=int))


def test_each_path_starts_at_the_file_that_names_it():
    files_in("a", 2)
    files_in("b", 3)
    grid = {"type": "file", "path": "grains.npy", "texture": {"type": "random"}, "cell_size_um": 1}
    study = small() | {"microstructure": grid, "material": "alloy.yaml", "measured": [{"path": "curve.csv"}]}
    swept = small() | {"sweep": {"material": ["alloy.yaml", {"base": "alloy.yaml", "multiplication_factor": 0.1}]}}
    curves = [{"path": "curve.csv", "material": "alloy.yaml"}]
    fit = small() | {"material": "alloy.yaml", "curves": curves, "parameters": {"back_stress_factor": [1, 9]}}
    first = saved(Path("a/first.yaml"), {"studies": {"s": study, "t": study, "u": swept}, "calibrations": {"c": fit}})
    config = load_config([first, saved(Path("b/last.yaml"), {"studies": {"t": {"material": "alloy.yaml"}}})])

    s, t, u = config.studies.values()
    assert [each.focus_case.material.back_stress_factor for each in (s, t)] == [2, 3]
    assert {each.case.material.back_stress_factor for each in u.cases.values()} == {2}
    calibration = config.calibrations["c"]
    paths = t.focus_case.microstructure.path, t.measured[0].path, calibration.measured_curves[0].file.path
    assert {path.parent.name for path in paths} == {"a"}
    assert calibration.parameters[0].start == 2
    assert type(calibration.measured_curves[0].settings["material"]) is str
    assert list(s.solves) == list(load_config([first]).studies["s"].solves)
    plan = write_plan(config)
    assert plan.subject("t").focus_case == t.focus_case


def test_a_path_that_counted_on_the_last_file_is_warned_of():
    files_in("b", 3)
    first = saved(Path("a/first.yaml"), {"studies": {"s": small() | {"material": "alloy.yaml"}}})
    with pytest.warns(InputWarning, match="there is no .*a/alloy.yaml, so .*b/alloy.yaml is read"):
        config = load_config([first, saved(Path("b/last.yaml"), {"title": "T"})])
    assert config.studies["s"].focus_case.material.back_stress_factor == 3
    assert "a/alloy.yaml: no such file" in refusal(load_config, [first, saved(Path("c/last.yaml"), {"title": "T"})])


def with_config(*entries, **keys):
    config = {"studies": {"s": small() | {"sweep": {SIZE: [1, 2, 4]}} | keys, "other": small()}}
    return load_config([saved(Path("config/config.yaml"), config)], parse_config(entries))


@pytest.mark.parametrize("null", ["null", "~", "NULL", ""])
def test_null_on_the_command_line(null):
    removed = f"material: {{base: mg, slip_families: {{prismatic: {null} }}}}"
    entry = f"studies={{other: {null} , s: {{fit_strains: {null} , output: {{fields: {null} }}, {removed}}}}}"
    config = with_config(entry, f"title={null}", fit_strains=[0.003], output={"fields": ["P"]})
    (study,) = config.studies.values()
    assert (config.title, study.fit_strains, study.focus_case.output.fields) == ("cddfft report", (0.005, 0.01), None)
    assert list(study.focus_case.material.slip_families) == ["basal", "pyramidal"]


def test_other_values_on_the_command_line():
    study = with_config(f"studies={{s: {{focus: {{{SIZE}: 4}}, title: 1.10, figures: false}}}}").studies["s"]
    assert (study.focus, study.title, study.figures) == ((2,), "1.10", False)
    assert with_config(f"studies={{s: {{sweep: {{{SIZE}: null}}}}}}").studies["s"].axes == ()
    files_in(".", 7)
    assert with_config("defaults={material: alloy.yaml}").studies["s"].focus_case.material.back_stress_factor == 7
