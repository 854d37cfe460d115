"""The code in the manual, run as it is printed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import cddfft
import numpy as np
import pandas as pd
import pytest
import yaml
from cddfft.cases.sample import build_microstructure
from cddstudy.calibration.calibrate import calibrate
from cddstudy.config.whole import load_config
from cddstudy.forward.runs import ForwardRuns
from helpers import ACTIVE, ROOT, code_blocks, page_of, small, snakemake, study_of

from benchmarks.pictures import PICTURES

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def test_the_tutorial():
    import matplotlib as mpl

    mpl.use("agg")
    names = {}
    for language, text in code_blocks("tutorial.md"):
        if language == "python":
            exec(text, names)
        else:
            subprocess.run(["bash", "-ec", text], env=ACTIVE, check=True)
    names["plt"].close("all")
    assert 0.5 < names["strength"] / float(names["result"].stress[-1]) < 1
    assert (np.diff(names["study"].data["yield_stress"]) < 0).all()
    pictures = re.findall(r"\(tutorial/(.*)\)", (ROOT / "docs" / "tutorial.md").read_text())
    assert sorted(pictures) == sorted(path.name for path in Path().glob("*.png"))
    for name in pictures:
        if os.environ.get("CDDFFT_REDRAW"):
            shutil.copyfile(name, ROOT / "docs" / "tutorial" / name)
        assert (ROOT / "docs" / "tutorial" / name).exists()


def test_a_new_law_runs_a_study_in_a_checkout_whose_path_has_a_space():
    (_, module), (_, line), (_, case) = code_blocks("new-law.md")
    checkout = Path("my checkout").absolute()
    for name in ("solver", "workflow", "profiles"):
        shutil.copytree(ROOT / name, checkout / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Snakefile", "environment.yml"):
        shutil.copyfile(ROOT / name, checkout / name)
    (checkout / ".venv").symlink_to(sys.prefix)
    laws = checkout / "solver" / "cddfft" / "laws"
    (laws / "linear.py").write_text(module)
    (laws / "registry.py").write_text((laws / "registry.py").read_text().replace("\n)\nLAWS", f"\n{line})\nLAWS"))

    old = small((4, 4, 1), 1, law="elastic")
    new = yaml.safe_load(case) | {"sweep": {"material.linear_hardening_MPa": [400, 800]}}
    output = snakemake(
        checkout,
        config={"studies": {"new": new, "old": old | {"figures": False}}},
        environment={"PYTHONPATH": f"{checkout / 'solver'}{os.pathsep}{checkout / 'workflow'}"},
        python=checkout / ".venv" / "bin" / "python",
        root=checkout,
    )
    assert output.count("Compiling") == 1
    assert "law linear" in (checkout / "reports" / "report.html").read_text()

    # Eight systems with the Schmid factor 1/√6 share the plastic strain.
    stresses = []
    for path in (checkout / "results" / "new").rglob("result.nc"):
        with cddfft.open_result(path) as result:
            stress, hardening = (
                float(result.stress[-1]),
                yaml.safe_load(result.case)["material"]["linear_hardening_MPa"],
            )
            slip = (0.01 - stress / result.elastic_modulus_Pa) * 6**0.5 / 8
            assert float(result["strength"].max()) == pytest.approx(30e6 + 1e6 * hardening * slip, rel=2e-3)
            assert stress == pytest.approx(6**0.5 * float(result["strength"].max()), rel=5e-3)
            assert result["strength"].units == "Pa"
            stresses.append(stress)
    assert len(set(stresses)) == 2

    # The cases of other laws keep their folders.
    (folder,) = study_of(old).solves
    assert (checkout / "results" / "old" / "cases" / folder / "result.nc").exists()


@pytest.mark.filterwarnings("ignore::cddfft.InputWarning")
@pytest.mark.parametrize(("page", "count"), [("phases.md", 3), ("loads.md", 3)])
def test_the_cases_of_a_page_are_valid(page, count):
    blocks = [yaml.safe_load(text) for _, text in code_blocks(page)]
    cases = [block for block in blocks if "load" in block] + [
        study for block in blocks for study in block.get("studies", {}).values()
    ]
    assert len(cases) == count
    for case in cases:
        build_microstructure(next(iter(study_of(case).solves.values())).case)


RECIPES = sorted(f"recipes/{path.name}" for path in (ROOT / "docs" / "recipes").glob("*.md"))


@pytest.mark.parametrize("page", RECIPES)
def test_a_recipe_has_a_picture_and_prints_the_config_of_its_example(page):
    """Other tests run each example on a coarser grid, and `make pictures` runs it in full."""
    text = (ROOT / "docs" / page).read_text()
    (name,) = re.findall(r"cddfft init \w+ --example (\w+)", text)
    printed = next(block for language, block in code_blocks(page) if language == "yaml")
    assert (ROOT / "config" / "examples" / f"{name}.yaml").read_text().endswith(printed)
    assert "](../pictures/" in text
    assert name in PICTURES


def test_the_sheet_of_the_recipe_is_weaker_in_compression_because_it_twins():
    coarse = {"microstructure": {"cells": [6, 6, 6], "grains": 8}, "sweep": {"load.strain": [0.02, -0.02]}}
    path = ROOT / "config" / "examples" / "mg_compression.yaml"
    page = page_of(load_config([path], {"studies": {"az31_sheet": coarse | {"grid_check": False}}}))
    tension, compression = re.search(r"is (\d+) MPa \(tension\) and ([\d.]+) MPa \(compression\)", page).groups()
    assert 1.4 < float(tension) / float(compression) < 2.2
    twinned = pd.read_csv("reports/figures/az31_sheet_twins.csv").groupby("curve")["twin_fraction"].max()
    assert twinned["compression"] > 0.1 > 10 * twinned["tension"]


def test_the_links_of_the_readme_lead_somewhere():
    """`make docs` checks those of the manual."""
    for file, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", (ROOT / "README.md").read_text()):
        assert (ROOT / file).is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (ROOT / file).read_text(), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_api_page_has_every_public_name():
    shown = set(re.findall(r"^::: cddfft\.(\w+)", (ROOT / "docs" / "api.md").read_text(), re.M))
    assert shown == set(cddfft.__all__) - {"__version__"}


def test_the_titanium_of_the_recipe_is_fitted_and_predicts_its_finer_grains():
    coarse = {"microstructure": {"cells": [4, 4, 4], "grains": 4}}
    overrides = {"defaults": coarse, "studies": {"finer_titanium": None}}
    config = load_config([ROOT / "config" / "examples" / "new_metal.yaml"], overrides)
    calibrate(config.calibrations["titanium"], ForwardRuns())
    error = re.search(r"off by ([\d.]+)% \(RMS\) at the yield stresses that were left out", page_of(config))[1]
    assert float(error) < 5
