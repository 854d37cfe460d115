"""Studies of rolling, of creep and of a yield locus."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cddstudy.cli import main
from cddstudy.config.whole import load_config
from cddstudy.pipeline.jobs import run_job
from cddstudy.pipeline.tasks import write_plan
from helpers import ROOT, SIZE, page_of, planned, refusal, small, study_of

pytestmark = [pytest.mark.usefixtures("in_a_new_folder"), pytest.mark.filterwarnings("ignore::cddfft.InputWarning")]


def example(name, rule, **changes):
    """One study of the example, on a coarse grid. Returns its report, once the `rule` has run."""
    studies = dict.fromkeys(("rolling", "creep", "locus")) | {name: {"grid_check": False, **changes}}
    files = [ROOT / "config" / "examples" / file for file in ("rolling.yaml", "lab_tests.yaml")]
    config = load_config(files, {"studies": studies})
    page, plan = page_of(config), write_plan(config)
    for each in ("aggregate", rule):
        run_job(plan.path, each, name, 1)
    assert all(Path(path).exists() for path in plan.task("all", "").inputs if f"results/{name}/{rule}" in path)
    assert not re.search(r"\bnan\b|is not drawn|Hall-Petch fits", page)
    return page


def test_creep_gives_back_the_exponents_of_sliding():
    sweep = {"load.stress_MPa": [10, 20], SIZE: [2, 4]}
    page = example("creep", "creep", microstructure={"cells": [4, 4, 1], "grains": 4}, sweep=sweep)
    fits = pd.read_csv("results/creep/creep_fits.csv").groupby("quantity")["value"]
    expected = {"stress_exponent": 4, "size_exponent": 2, "activation_energy_eV": 1}
    assert fits.min().to_dict() == pytest.approx(expected, rel=0.01)
    assert fits.max().to_dict() == pytest.approx(expected, rel=0.01)
    assert len(list(Path("results/creep/cases").iterdir())) == len(pd.read_csv("results/creep/creep.csv")) == 8
    assert "Only grain boundary sliding makes these metals creep in earnest" in page
    assert "yield stress" not in page.partition("<h3>Details")[0]


def test_a_metal_without_sliding_has_only_an_upper_bound():
    case = small((6, 6, 1)) | {"load": [{"type": "creep", "stress_MPa": 1, "duration_s": 1e5}], "grid_check": False}
    page = page_of(planned({"studies": {"s": case | {"sweep": {"load.stress_MPa": [100, 150]}}}}))
    assert re.search(r"The least creep rate \(100 MPa\) is below \de−1\d/s", page)
    assert "will hardly creep" in page
    assert "The stress exponent n is" not in page


def test_the_report_says_which_creep_step_it_reads_and_what_it_cannot_fit():
    steps = [{"type": "creep", "stress_MPa": each, "duration_s": 3e5, "constant": "load"} for each in (5, 10)]
    case = small((4, 4, 1), size=1, forest="grain") | {"material": "mg_pure", "load": steps, "grid_check": False}
    page = page_of(planned({"studies": {"s": case | {"sweep": {"load.0.stress_MPa": [5, -30]}}}}))
    assert "in the first creep step, at 5 MPa, is" in page
    assert "a compressed sample widens" in page
    assert "is not fitted across tension and compression" in page


def test_the_local_reference_of_a_sliding_metal_brings_no_warning_of_creep():
    steps = [{"type": "uniaxial", "strain": 0.01}, {"type": "creep", "stress_MPa": 10, "duration_s": 1e3}]
    study = study_of(small(forest="grain") | {"material": "mg_pure", "load": steps, "sweep": {SIZE: [1, 2]}})
    assert study.references
    assert "hardly creep" not in str(study.doubts)


def test_the_locus_of_az31_shows_its_asymmetry():
    locus = {"directions": 8, "plastic_work_MJ_per_m3": 0.3}
    page = example("locus", "yield_locus", microstructure={"cells": [6, 6, 6], "grains": 20}, yield_locus=locus)
    table = pd.read_csv("results/locus/yield_locus.csv").set_index("stress_angle_deg")
    tension, compression = table["stress_xx_MPa"][[0, 180]]
    assert (tension, compression) == pytest.approx((164, -104), rel=0.15)  # as measured
    assert table["von_mises_xx_MPa"][[45, 180]].tolist() == pytest.approx([tension, -tension])
    # Each direction of flow points outward, so that the locus is convex and the flow normal to it.
    stress, flow = table[["stress_xx_MPa", "stress_yy_MPa"]].to_numpy(), table[["flow_xx", "flow_yy"]].to_numpy()
    assert (np.einsum("abi,ai->ab", stress[None] - stress[:, None], flow) < 0.03 * tension).all()
    assert 'id="figure-locus_yield_locus"' in page


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"load": [{"type": "uniaxial", "strain": 0.01}]}, "makes its own loads"),
        ({"sweep": {"load.strain": [0.01]}}, "makes its own loads"),
        ({"model": {"law": "elastic"}}, "never yields"),
        ({"yield_locus": {"plastic_work_MJ_per_m3": 3e5}}, "the unit is MJ/m³"),
    ],
)
def test_a_locus_that_cannot_be_had_is_refused(keys, cause):
    assert cause in refusal(study_of, {"microstructure": small()["microstructure"], "yield_locus": True} | keys)


def test_a_locus_that_the_load_does_not_reach_says_so():
    keys = {"yield_locus": {"directions": 4, "max_strain": 0.002}, "grid_check": False}
    page = page_of(planned({"defaults": small((4, 4, 1)), "studies": {"s": keys}}))
    assert "The yield locus lacks 4 points" in page


def test_the_rolled_texture_keeps_its_spread_unless_asked_not_to():
    load = [{"type": "rolling", "reduction": 0.02}]
    page = example("rolling", "grains", microstructure={"cells": [4, 4, 4], "grains": 4}, load=load)
    assert "and their cells after it" in page
    (texture,), (result,) = Path("results/rolling").rglob("*.tex"), Path("results/rolling").rglob("result.nc")
    assert main(["grains", str(result), "-o", "means", "--no-spread"]) == 0
    assert [len(np.loadtxt(path, skiprows=4)) for path in (texture, "means/result.tex")] == [64, 4]
