"""A tiny workflow through Snakemake."""

import re
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from helpers import SIZE, saved, small, snakemake

from benchmarks.cases import multilayer


def solves(folder, config):
    """How many solves a dry run would start."""
    found = re.search(r"^solve +(\d+)", snakemake(folder, "--dry-run", config=config), re.M)
    return int(found[1]) if found else 0


def test_from_config_to_report_and_what_is_solved_again(tmp_path):
    folder = tmp_path / "my étude"
    saved(folder / "config" / "alloy.yaml", {"base": "mg"})
    study = multilayer(1, 0.02, cells=16) | {"material": "alloy.yaml", "sweep": {SIZE: [1, 2, 4]}}
    snakemake(folder, config={"studies": {"Größe 1": study}})

    results = folder / "results" / "Größe 1"
    fits = pd.read_csv(results / "hall_petch.csv").set_index(["strain", "baseline"])
    assert fits.loc[(0.02, "local_flow"), "exponent"] == pytest.approx(0.98, abs=0.05)
    assert "needs 4 grain sizes" in fits.loc[(0.02, "free"), "note"]
    assert abs(fits.loc[(0.02, "local_flow"), "exponent_grid_change"]) < 0.05
    yields = pd.read_csv(results / "hall_petch_yield.csv").set_index(["plastic_strain", "form"])
    assert yields.loc[(0.002, "classic"), "K"] > 3 * yields.loc[(0.002, "classic"), "K_se"] > 0
    with xr.open_dataset(results / "study.nc") as data:
        assert data["stress"].dims == ("grain_size_um", "point")
    (case,) = (results / "cases").glob("multilayer_d2um_cdd_*")
    assert "on 1 thread" in (case / "solve.log").read_text()
    assert (case / "benchmark.tsv").exists()
    assert (folder / "reports" / "report.html").read_text().count("data:image/png;base64") == 6
    assert {path.suffix for path in (folder / "reports" / "figures").iterdir()} == {".png", ".pdf", ".csv"}

    assert "Nothing to be done" in snakemake(folder)
    assert solves(folder, {"studies": {"Größe 1": study | {"fit_strains": [0.01], "title": "New"}}}) == 0
    assert solves(folder, {"studies": {"Größe 1": study | {"sweep": {SIZE: [1, 2, 3, 4]}}}}) == 2  # with its grid check
    assert solves(folder, {"studies": {"Größe 1": study | {"temperature_K": 250}}}) == 8
    saved(folder / "config" / "alloy.yaml", {"base": "mg", "multiplication_factor": 0.1})
    assert solves(folder, {"studies": {"Größe 1": study}}) == 8


def test_a_failed_case_is_marked_in_the_partial_report(tmp_path):
    study = (
        small(strain=0.02)
        | {"grid_check": False}
        | {"numerics": {"max_cutbacks": 0}, "sweep": {"numerics.max_iterations": [6, 500]}}
    )
    other = saved(tmp_path / "other.yaml", {"studies": {"s": study}})
    output = snakemake(
        tmp_path, "--keep-going", "--configfile", other, config={"studies": {"unused": small()}}, fails=True
    )
    assert "no convergence at strain" in output
    assert sorted(path.name for path in (tmp_path / "results").rglob("*.nc")) == ["result.nc", "result.partial.nc"]
    snakemake(tmp_path, "partial_report", "--configfile", other)
    page = (tmp_path / "reports" / "partial" / "report.html").read_text()
    assert "1 of 2 cases are missing" in page
    assert "did not converge beyond strain" in page


def test_bad_input_starts_no_job(tmp_path):
    output = snakemake(
        tmp_path, config={"studies": {"good": small(), "bad": small() | {"temperature": 300}}}, fails=True
    )
    assert "studies.bad: temperature: unknown key; did you mean 'temperature_K'?" in output
    assert "Traceback" not in output
    assert not Path(tmp_path / "results").exists()
