"""Planning a study, and its tables, figures and report, without Snakemake."""

import html
import re
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
from cddfft.cases.sample import build_microstructure
from cddfft.files.yaml_file import read_yaml
from cddfft.running.run import run
from cddstudy.cases.naming import folder_name
from cddstudy.check import check
from cddstudy.config.whole import load_config
from cddstudy.files.study_file import TAKEN_NAMES
from cddstudy.studies.aggregate import write_study
from cddstudy.studies.caveats import warnings_of
from cddstudy.studies.fit_tables import write_fits
from cddstudy.studies.results import Results
from cddstudy.studies.size_fits import fit_sizes
from cddstudy.studies.strength import YIELD, Level
from cddstudy.studies.sweep import axis_names
from helpers import ROOT, SIZE, hall_petch_table, page_of, planned, refusal, saved, small, solved, study_of

from benchmarks.cases import multilayer

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def test_any_key_can_be_swept():
    sweep = {
        "load.rate_per_s": ["1e-3", 1],
        "material.back_stress_factor": [2, 3],
        "microstructure.texture": [{"type": "basal"}],
    }
    load = [{"type": "uniaxial", "strain": 0.01}, {"type": "hold", "duration_s": 1}, {"type": "uniaxial", "strain": 0}]
    study = study_of(
        small() | {"load": load, "sweep": sweep}, defaults={"material": {"base": "mg", "multiplication_factor": 0.3}}
    )
    case = study.cases[1, 0, 0].case
    assert [axis.name for axis in study.axes] == ["rate_per_s", "back_stress_factor", "texture"]
    assert (case.load[0].rate_per_s, case.load[2].rate_per_s, case.microstructure.texture.type) == (1, 1, "basal")
    assert (case.material.back_stress_factor, case.material.multiplication_factor) == (2, 0.3)
    assert "rate1_back_stress_factor2" in study.cases[1, 0, 0].folder


def test_a_wider_sweep_keeps_the_solved_cases():
    before = study_of(small() | {"sweep": {SIZE: [1, 2]}})
    after = study_of(
        small() | {"sweep": {"microstructure.texture": [{"type": "basal"}, {"type": "random"}], SIZE: [3, 2.0, 1]}}
    )
    assert set(before.solves) < set(after.solves)
    assert (len(before.solves), len(after.solves)) == (3, 8)


def test_a_thousand_cases_share_their_references():
    study = study_of(small() | {"sweep": {SIZE: list(range(1, 11)), "microstructure.seed": list(range(100))}})
    assert (len(study.cases), len(study.solves)) == (1000, 1100)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"sweep": {SIZE: [1, 1.0]}}, "a value twice"),
        ({"sweep": {SIZE: []}}, "at least 1 item"),
        ({"sweep": {"microstructure.grainsize_um": [1]}}, "did you mean 'grain_size_um'"),
        ({"sweep": {"load.3.strain": [0.1]}}, "the list has 1 entries"),
        ({"sweep": {SIZE: [1]}, "focus": {SIZE: 2}}, "not among the swept values"),
        ({"fit_strains": [0.5]}, "not within"),
        ({"fit_plastic_strains": [-0.002]}, "fit_plastic_strains.0: must be greater than 0"),
        ({"grid_check": "half"}, "grid_check: must be a valid boolean"),
    ],
)
def test_wrong_study(keys, cause):
    assert cause in refusal(study_of, small() | keys)


@pytest.mark.parametrize(
    "name", ["../up", "/abs", "..", "a/b", "$(touch x)", "{case}", "-rf", "a\nb", "x" * 300, "README.md", ""]
)
def test_a_name_cannot_leave_results(name):
    assert re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_]{0,50}", folder_name(name))


def test_curves_of_a_compression_study_are_those_of_its_cases():
    config = planned(
        {
            "studies": {
                "s": multilayer(1, -0.01, cells=8)
                | {"sweep": {SIZE: [4, 1, 2], "temperature_K": [200, 300]}, "fit_strains": [-0.0085]}
            }
        }
    )
    study = config.studies["s"]
    results = solved(study)
    data, rows = results.data, run(study.cases[1, 0].case, build_microstructure(study.cases[1, 0].case)).record.rows
    curve = data.sel(grain_size_um=1, temperature_K=200)
    np.testing.assert_allclose(
        np.interp([row["time"] for row in rows], curve["time"], curve["stress"]),
        [row["stress"] for row in rows],
        rtol=1e-5,
    )
    assert data["local_stress"].dims == ("temperature_K", "point")
    fits = hall_petch_table(results).set_index(["temperature_K", "baseline"])
    assert set(fits["strain"]) == {-0.0085}
    assert fits.loc[(300, "local_flow"), "exponent"] == pytest.approx(1, abs=0.1)
    assert fits.loc[(200, "local_flow"), "sigma0_MPa"] > fits.loc[(300, "local_flow"), "sigma0_MPa"]


def test_no_axis_takes_the_name_of_a_variable_or_a_column():
    sweep = {SIZE: [1, 2, 4], "numerics.tolerance": [1e-3, 1e-4], "material.interaction.basal.basal.self": [0.15]}
    config = planned(
        {
            "studies": {
                "s": multilayer(1, 0.01, cells=2) | {"sweep": sweep, "grid_check": False, "output": {"fields": []}}
            }
        }
    )
    study = config.studies["s"]
    assert "8 of 8 cases converged" in page_of(config)
    results = solved(study)
    axes = ("grain_size_um", "numerics_tolerance", "self")
    assert results.data["tolerance"].dims == axes
    write_study(results.study)
    write_fits(results.study)
    tables = [*Path("results/s").glob("*.csv"), *Path("reports/figures").glob("*_flow_stress_by_*.csv")]
    names = {*results.data.variables, *results.data.dims, *(name for path in tables for name in pd.read_csv(path))}
    assert len(tables) == 4
    assert names - TAKEN_NAMES == set(axes)


def test_axes_have_distinct_names():
    keys = [
        "microstructure.cells",
        "microstructure.cells.0",
        "load.strain",
        "a.load_strain",
        "a.K",
        "b.local_case",
        "K",
    ]
    names = axis_names(keys)
    assert len(set(names) - TAKEN_NAMES) == len(keys)
    assert "repeats a key" in refusal(study_of, small() | {"sweep": {"temperature_K": [9], "temperature_k": [8]}})


def test_fits_come_back_from_their_tables():
    sweep = {
        SIZE: [0.2, 1, 2, 4, 9],
        "load.strain": [0.01, -0.006],
        "material": [str(saved(Path("=a.yaml"), {"base": "mg"}))],
    }
    study = study_of(multilayer(1, 0.01, cells=2) | {"sweep": sweep, "fit_strains": [0.005, 0.01]})
    results = solved(study)
    write_study(study)
    write_fits(results.study)
    stored = Results.stored(study)
    assert stored.fits.keys() == results.fits.keys()
    assert any(fit and any(fit.obstacles) for fit in stored.fits.values())
    for key, fit in results.fits.items():
        assert (stored.fits[key].obstacles, stored.fits[key].law.note) == (fit.obstacles, fit.law.note)
        assert stored.fits[key].row() | {"note": 0} == pytest.approx(fit.row() | {"note": 0}, rel=1e-7, nan_ok=True)
    beyond = (study.focus[0], 1, 0), Level(0.01), "local_flow"
    assert stored.fit(*beyond).note == fit_sizes(results.strength, *beyond).note

    path = Path("results/s/hall_petch_yield.csv")
    table = pd.read_csv(path)
    table.assign(K=77.0)[::-1].to_csv(path, index=False)
    assert Results.stored(study).fit(study.focus, YIELD, "classic").law.K == 77
    for edited in (table[1:].to_csv(index=False), table.to_csv(index=False, sep=";", decimal=",")):
        path.write_text(edited)
        assert "delete it, and run again" in refusal(Results.stored, study)


def test_check_tells_cases_apart_in_words():
    sweep = {SIZE: [1, 2], "numerics.tolerance": [1e-3, 1e-4], "load.axis": ["x", "y"]}
    lines = check(saved(Path("c.yaml"), {"studies": {"s": small() | {"sweep": sweep}}})).splitlines()
    labels = [line.strip().split("  ")[0] for line in lines if "memory about" in line]
    assert len(set(labels)) == len(labels) == 12
    assert {"grain size 2 µm; tolerance 0.0001; along y", "local model, tolerance 0.001; along x"} < set(labels)


def test_a_result_of_another_solver_is_warned_of():
    study = study_of(small())
    assert not any("another version" in text for text in warnings_of(solved(study)))
    with netCDF4.Dataset(study.result_path(study.cases[()]), "a") as file:
        file.solver_digest = "other"
    assert any("1 of its results are those of another version" in text for text in warnings_of(solved(study)))


def test_user_text_stays_text():
    name, label = "../<script>alert(1)</script> $\\bad{$", "=cmd|$\\x{$"
    Path("m.csv").write_text("strain,stress_MPa\n0.001,40\n0.002,80\n")
    saved(Path("@m.yaml"), {"base": "mg", "name": "<b>alloy</b>"})
    keys = multilayer(1, 0.003, cells=2, law="elastic") | {
        "title": "<i>t</i>",
        "measured": [{"path": "m.csv", "label": label}],
    }
    page = page_of(
        planned({"title": "<u>all</u>", "studies": {name: keys | {"sweep": {"material": ["@m.yaml", "mg"]}}}})
    )
    assert not re.search("<(script|b|i|u)>", page)
    assert all(html.escape(text) in page for text in ("<script>", "<i>t</i>", "<u>all</u>", "<b>alloy</b>"))
    curves = pd.read_csv(next(Path("reports/figures").glob("*_curves.csv")))
    assert set(curves["curve"]) == {"'@m.yaml", "mg", f"measured: {label}"}
    assert {path.name for path in Path().iterdir()} == {"m.csv", "@m.yaml", "config.yaml", "results", "reports"}


@pytest.mark.parametrize(
    ("example", "reduced", "figure"),
    [
        ("ensemble", {"cells": [10, 10, 1], "grains": 4}, "hall_petch"),
        ("three_d", {"cells": [6, 6, 6], "grains": 4}, "sections"),
        ("cyclic", {"cells": [8, 8, 1], "grains": 4}, "hysteresis"),
        ("ebsd", {"coarsen": 4}, "maps"),
    ],
)
def test_examples(example, reduced, figure):
    path = ROOT / "config" / "examples" / f"{example}.yaml"
    assert list(read_yaml(path)["studies"]) == [example]
    page = page_of(load_config([path], {"studies": {example: {"microstructure": reduced}}}))
    assert f'id="figure-{example}_{figure}"' in page
    assert "missing" not in page
    assert "grain forest" in page
    assert "(grid " in page or "<br>grid " in page
    assert not re.search(r"paper's Fig|agrees|differs|Findings|\bnan\b|https?://", page)
    assert pd.read_csv("reports/findings.csv").empty
    assert page.count("Case: ") == 1 + page.count("<figure")
    assert len(pd.read_csv(f"reports/figures/{example}_{figure}.csv")) > 10
    assert bool(re.search(r"<br>\[0\.\d+, [01]\.\d+\]", page)) == (example == "ensemble")
