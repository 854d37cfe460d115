"""Stresses without the grid's error: in studies, with an `accuracy`, and in calibrations and designs."""

from fractions import Fraction
from pathlib import Path

import cddfft
import cddstudy
import numpy as np
import pandas as pd
import pytest
from cddfft.cases.sample import build_microstructure
from cddstudy.analysis.extrapolation import OnGrid, limit_of
from cddstudy.calibration.calibrate import calibrate
from cddstudy.cases.grids import Grid, on_grid
from cddstudy.design.trials import Evaluator
from cddstudy.forward.run import Request, Run
from cddstudy.forward.runs import ForwardRuns
from cddstudy.studies.caveats import assumptions_of, warnings_of
from cddstudy.studies.refinement import refine
from cddstudy.studies.strength import YIELD, Level
from cddstudy.studies.summary import summary_sentences
from helpers import SEED, SIZE, drawing, hall_petch_table, planned, refusal, small, snakemake, solved, study_of

from benchmarks.cases import multilayer

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def layers(cells, size=2, strain=0.02):
    return multilayer(size, strain, cells=cells, forest="grain")


def yield_stress(case):
    return ForwardRuns().solve([Request(cddfft.load_case(case), 0.002)])[0].offset_stress(0.002)


def refined(keys):
    study = study_of(keys)
    for refinement in study.refinements.values():
        refine(refinement)
    return solved(study)


@pytest.mark.parametrize(("coarse", "fine"), [((8, 8), (16, 16)), ((7, 7, 7), (15, 15, 15)), ((8, 8, 2), (16, 16, 2))])
def test_an_error_of_first_order_is_taken_out_exactly(coarse, fine):
    pair = (OnGrid(Grid(cells, 4), np.array([100 - 80 / cells[0]]), np.zeros(1)) for cells in (coarse, fine))
    assert limit_of(*pair).value == pytest.approx(100)


def test_a_further_grid_lowers_the_error_only_if_it_agrees():
    pair = [OnGrid(Grid((n, n, n), 4), np.array([100 - 400 / n]), np.zeros(1)) for n in (20, 40)]
    agreeing, alone, differing = (limit_of(*pair, earlier).error for earlier in (100.1, np.nan, 93))
    assert agreeing < alone < 7 < differing


@pytest.mark.parametrize("factor", [Fraction(3, 4), Fraction(3, 2), 3])
def test_other_grids_have_the_same_box_and_grains(factor):
    case = cddfft.load_case(small(cells=(15, 9, 1), grains=5))
    own, other, fine = (build_microstructure(on_grid(case, each)) for each in (1, factor, 6))
    assert other.grain.shape == (int(15 * factor), int(9 * factor), 1)
    assert (other.spacing * other.grain.shape)[:2] == pytest.approx((own.spacing * own.grain.shape)[:2], rel=1e-9)
    assert np.array_equal(other.euler, own.euler)
    assert (fine.resampled(other.grain.shape).grain == other.grain).mean() > 0.9


@pytest.mark.parametrize("strain", [0.02, -0.02])
def test_two_coarse_grids_come_closer_than_the_finer_and_know_their_error(strain):
    coarse, fine = (solved(study_of(small((n, n, n), 3, strain, 2.4, forest="grain"))).data for n in (10, 20))
    for name in ("yield_stress", "flow_stress"):
        limit, truth = coarse[f"{name}_extrapolated"], fine[f"{name}_extrapolated"]
        error = coarse[f"{name}_extrapolated_error"]
        assert np.allclose(limit, coarse[name] + coarse[f"{name}_grid_change"])
        assert (abs(limit - truth) < error).all()
        assert (error < 0.05 * abs(limit)).all()
    assert abs(limit - truth)[-1] < abs(coarse["flow_stress"] - truth)[-1] / 2


@pytest.mark.parametrize(
    "keys",
    [
        multilayer(2, 0.02, cells=8),
        multilayer(2, 0.02, cells=8, forest="grain", gradient="filtered"),
        multilayer(2, 0.02, cells=8, forest="grain", law="cdd_local"),
        layers(8) | {"grid_check": False},
    ],
    ids=["local forest", "filtered", "local law", "no second grid"],
)
def test_nothing_is_extrapolated_where_it_does_not_hold(keys):
    results = solved(study_of(keys | {"sweep": {SIZE: [1, 2, 4]}}))
    assert results.data["yield_stress"].notnull().all()
    assert results.data["yield_stress_extrapolated"].isnull().all()
    assert results.data["flow_stress_extrapolated_error"].isnull().all()
    assert hall_petch_table(results)["exponent_extrapolated"].isna().all()
    assert "xtrapolated" not in " ".join(summary_sentences(results))


def test_a_single_crystal_is_its_own_limit():
    data = solved(study_of(small((2, 2, 2), 1, forest="grain") | {"accuracy": 0.01})).data
    assert data["yield_stress_extrapolated"] == data["yield_stress"]


def test_other_seeds_take_the_correction_of_the_checked_one():
    data = solved(study_of(small((16, 16, 1), forest="grain") | {"sweep": {SEED: [1, 2]}})).data
    first, second = data["yield_stress_extrapolated"] / data["yield_stress"]
    assert first == pytest.approx(float(second)) != 1
    assert (data["yield_stress_extrapolated_error"] / data["yield_stress_extrapolated"]).diff("seed") > 0


def test_the_fits_to_extrapolated_stresses_stand_beside_the_computed_ones():
    coarse, fine = (solved(study_of(layers(n, strain=0.05) | {"sweep": {SIZE: [1, 2, 4, 8]}})) for n in (8, 128))
    fit, truth = (each.fit((0,), Level(0.05), "local_flow") for each in (coarse, fine))
    limit = fit.limit("exponent")
    assert abs(limit.value - truth.law.exponent) < limit.error < abs(fit.law.exponent - truth.law.exponent)
    row = hall_petch_table(coarse).query("strain == 0.05 and baseline == 'local_flow'").iloc[0]
    assert (row["exponent"], row["exponent_extrapolated"]) == (fit.law.exponent, limit.value)
    assert f"δ = {limit.plain()} for the excess at 5% strain" in " ".join(summary_sentences(coarse))
    table = drawing(coarse, "s_hall_petch_yield").table.query("plastic_strain == 0.002")
    assert np.allclose(1e6 * table["extrapolated_MPa"], coarse.data["yield_stress_extrapolated"])


def test_a_good_limit_needs_no_warning_about_the_grid():
    results = solved(study_of(layers(3, size=8)))
    stress = results.strength.stress((), Level(0.02))
    assert stress.grid_change > 0.02 * stress.value
    assert "grid error" not in " ".join(warnings_of(results))
    assert "even the extrapolated" in " ".join(warnings_of(solved(study_of(small((8, 8, 1), forest="grain")))))


def test_an_accuracy_is_confirmed_by_a_further_grid():
    results = refined(layers(2) | {"accuracy": 0.005})
    limit = results.strength.extrapolated((), YIELD)
    assert results.data["refinements"] >= 2
    assert abs(1e-6 * yield_stress(layers(256)) - limit.value) < limit.error < 0.005 * limit.value
    assert results.data["yield_stress"] == pytest.approx(yield_stress(layers(2)), rel=1e-3)
    assert summary_sentences(results)[0].startswith("Extrapolated")
    assert "has confirmed" in " ".join(assumptions_of(results))
    assert "not confirmed" not in " ".join(warnings_of(results))
    # Even a first pair that is good enough needs a second.
    assert refined(layers(32) | {"accuracy": 0.05}).data["finest_cells"] == 96


def test_refinement_stays_within_its_budget_and_says_so():
    results = refined(layers(2) | {"accuracy": 0.005, "max_cells": 7})
    assert results.data["finest_cells"] == 6
    assert "The accuracy of 0.5% is not confirmed. On the finest grid, of 6 cells" in " ".join(warnings_of(results))
    # The record of another accuracy is not used.
    other = solved(study_of(layers(2) | {"accuracy": 0.01}))
    assert other.data["finest_cells"] == 4
    assert "have not been refined yet" in " ".join(warnings_of(other))


def test_a_finer_grid_that_fails_leaves_the_coarser_limit(monkeypatch):
    def solve(self, requests):
        runs = working(self, requests)
        return runs if requests[-1].case.microstructure.cells_per_layer == 8 else [Run("no convergence")] * 2

    working = ForwardRuns.solve
    monkeypatch.setattr(ForwardRuns, "solve", solve)
    results = refined(layers(8) | {"accuracy": 0.05})
    assert (results.data["finest_cells"], results.data["refinements"]) == (16, 0)
    assert "not confirmed. A solve failed: on 1 × 24 × 1 cells" in " ".join(warnings_of(results))


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        (multilayer(2, 0.02), "only cases of the law `cdd` with `forest: grain`"),
        (layers(1), "too coarse to be halved"),
        (layers(64) | {"max_cells": 150}, "more than `max_cells`"),
        (layers(64) | {"accuracy": 0.002}, "lower `numerics.tolerance`"),
    ],
)
def test_an_accuracy_that_cannot_be_had_is_warned_of_before_any_solve(keys, warning):
    assert warning in " ".join(study_of({"accuracy": 0.01} | keys).doubts)


def test_an_accuracy_is_a_fraction():
    assert "write 0.01 for 1%" in refusal(study_of, layers(8) | {"accuracy": 1})


def test_the_workflow_refines_and_reports():
    study = layers(4) | {"accuracy": 0.005, "sweep": {SIZE: [1, 2, 4]}, "figures": False}
    assert "not confirmed" not in snakemake(Path(), config={"studies": {"s": study}})
    stored = cddstudy.open_study("results/s")
    assert (stored.data["yield_stress_extrapolated_error"] < 0.005 * stored.data["yield_stress_extrapolated"]).all()
    assert (stored.data["refinements"] > 0).all()
    assert stored.hall_petch_yield.query("form == 'classic'")["K_extrapolated"].notna().all()
    assert "<br>limit " in Path("reports/report.html").read_text()


def test_a_material_that_is_fitted_to_extrapolated_stresses_belongs_to_no_grid():
    sizes = [1, 4]
    stresses = [1e-6 * yield_stress(layers(128, size)) for size in sizes]
    pd.DataFrame({"grain_size_um": sizes, "yield_stress_MPa": stresses}).to_csv("yields.csv", index=False)
    truth = cddfft.load_case(layers(4)).material.back_stress_factor

    def misfit(**keys):
        entry = layers(6) | {"yield_stresses": [{"path": "yields.csv"}], "material": {"back_stress_factor": 2 * truth}}
        entry |= {"parameters": {"back_stress_factor": [truth / 4, 4 * truth]}}
        calibration = planned({"calibrations": {"fit": entry | keys}}).calibrations["fit"]
        calibrate(calibration, ForwardRuns())
        return abs(calibration.record()["parameters"][0]["value"] / truth - 1)

    assert misfit(extrapolate=True) < misfit() / 2


def design_of(case):
    goals = {"variables": {SIZE: [1, 4]}, "objectives": {"maximise": "yield_stress_MPa"}, "extrapolate": True}
    return planned({"designs": {"d": case | goals}}).designs["d"]


def test_a_design_reads_what_a_study_extrapolates():
    evaluator = Evaluator(design_of(layers(6)), ForwardRuns())
    (trial,), (check,) = evaluator.trials([{SIZE: 2}]), evaluator.checks([{SIZE: 2}], [None])
    for outcome, cells in ((trial, 6), (check, 12)):
        limit = solved(study_of(layers(cells))).strength.extrapolated((), YIELD)
        assert outcome.properties["yield_stress_MPa"].estimate.value == pytest.approx(limit.value, rel=1e-3)


def test_a_search_refuses_to_extrapolate_where_it_does_not_hold():
    assert "extrapolate: holds only for" in refusal(design_of, multilayer(2, 0.02))
    assert "too coarse to be halved" in refusal(design_of, layers(1))
