import itertools
import json
import shutil
import sys
from pathlib import Path

import cddfft
import numpy as np
import pandas as pd
import pytest
import yaml
from cddfft.files.yaml_file import read_yaml
from cddfft.running.run import run
from cddstudy.analysis.estimate import Estimate
from cddstudy.analysis.property_values import PropertyValue
from cddstudy.cases.overlay import with_key
from cddstudy.cases.store import keep_result
from cddstudy.cli import main
from cddstudy.config.whole import load_config
from cddstudy.design.figures import trade_off
from cddstudy.design.influence import hardly_matter, influence
from cddstudy.design.record import StoredSearch
from cddstudy.design.search import run_design
from cddstudy.design.section import design_part
from cddstudy.design.trials import Evaluator, Outcome
from cddstudy.files.paths import STORE
from cddstudy.forward.runs import ForwardRuns
from helpers import FIELD, ROOT, SEED, SIZE, code_blocks, page_of, planned, refusal, saved, small, snakemake, study_of

from benchmarks.cases import multilayer
from benchmarks.design import LARGEST_MISS, STRENGTH, by_bisection, coarsest_layers

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
FEW = coarsest_layers(180) | multilayer(1, 0.01, cells=4) | {"max_trials": 6, "winners": 1}


def design_of(keys):
    return planned({"designs": {"d": keys}}).designs["d"]


def searched(keys):
    """The trials, the winners, and the report's warnings."""
    run_design(design := design_of(keys), ForwardRuns())
    tables = (pd.read_csv(f"results/d/{name}.csv") for name in ("trials", "winners"))
    return *tables, "\n".join(design_part(design).warnings)


def test_the_coarsest_layers_that_will_do():
    trials, winners, warnings = searched(coarsest_layers(180))
    best = cddfft.load_case("results/d/best.yaml")
    assert best.microstructure.grain_size_um == pytest.approx(by_bisection(180), rel=LARGEST_MISS)
    assert (len(trials), best.microstructure.cells_per_layer) == (30, 32)
    assert main(["solve", "results/d/best.yaml", "-o", "best.nc", "-q"]) == 0
    with cddfft.open_result("best.nc") as result:
        assert 180 <= cddfft.yield_stress(result) / 1e6 == pytest.approx(winners[STRENGTH][0])
    assert winners[STRENGTH][0] != winners[f"{STRENGTH}_in_search"][0]
    assert "bound of `" not in warnings


def test_the_example_in_reduced_form_resumes_and_does_not_depend_on_the_cores(monkeypatch):
    grains = {"cells": [4, 4, 4], "grains": 6}
    reduced = {"microstructure": grains, "max_trials": 7, "winners": 2, "fresh_seeds": 2}
    files = [ROOT / "config/examples/design.yaml", saved(Path("less.yaml"), {"designs": {"sheet_design": reduced}})]
    folder = Path("results/sheet_design")
    design, solves = load_config(files).designs["sheet_design"], itertools.count()
    with monkeypatch.context() as patch:
        patch.setattr("cddfft.running.run.run", lambda *a, **k: run(*a, **k) if next(solves) < 11 else sys.exit())
        with pytest.raises(SystemExit):
            run_design(design, ForwardRuns())
    kept = {path: path.stat().st_mtime_ns for path in STORE.glob("*/*.json")}
    assert (len(kept), (folder / "trials.csv").exists()) == (11, False)
    snakemake(Path(), "--configfile", *files)
    assert kept == {path: path.stat().st_mtime_ns for path in kept}

    page, trials = Path("reports/report.html").read_text(), (folder / "trials.csv").read_text()
    assert page.count("<figure") == 4
    assert "with 2 fresh seeds and on a grid twice as fine" in page
    best = cddfft.load_case(folder / "best.yaml").microstructure
    assert (best.cells, best.seed, best.grain_size_um) == ((8, 8, 8), 2, 10)
    front = pd.read_csv(folder / "trials.csv").query("on_front").sort_values(STRENGTH)
    assert len(front) > 1
    assert front["tension_compression_asymmetry"].is_monotonic_increasing

    cached = set(STORE.glob("*/*.json"))
    run_design(design, ForwardRuns())
    assert ((folder / "trials.csv").read_text(), set(STORE.glob("*/*.json"))) == (trials, cached)


def test_the_seed_decides_the_search():
    first, again, other = (searched(FEW | {"search_seed": seed})[0][SIZE].tolist() for seed in (5, 5, 6))
    assert first == again != other


def test_trials_that_fail_do_not_end_the_search(monkeypatch):
    def failing(case, microstructure, **options):
        if (size := case.microstructure.grain_size_um) > 2:
            raise cddfft.ConvergenceError("no convergence <b>", None) if size > 4.5 else MemoryError("too large")
        return run(case, microstructure, **options)

    monkeypatch.setattr("cddfft.running.run.run", failing)
    trials, winners, warnings = searched(keys := FEW | {"max_trials": 16})
    assert (len(trials), winners["status"][0]) == (16, "feasible")
    assert ((trials["status"] == "failed") == (trials[SIZE] > 2)).all()
    assert set(trials["note"].dropna()) == {"no convergence <b>", "MemoryError: too large"}
    assert "trials failed" in warnings
    assert "no convergence &lt;b&gt;" in page_of(planned({"designs": {"d": keys}}))


def test_an_impossible_combination_fails_alone():
    parts = [{"type": "basal", "axis": "x"}, {"type": "basal"}, {"type": "random"}]
    keys = small((6, 6, 1), law="power_law") | {"objectives": {"maximize": STRENGTH}, "max_trials": 10, "winners": 1}
    keys["microstructure"]["texture"] = {"type": "mixture", "components": parts}
    names = [f"microstructure.texture.components.{n}.fraction" for n in (0, 1)]
    trials, *_ = searched(keys | {"variables": {name: [0, 0.9] for name in names}, "fresh_seeds": 1})
    assert (failed := trials["status"] == "failed").any()
    assert (failed == (trials[names].sum(axis=1) > 1.0101)).all()


def test_a_solve_that_crawls_is_given_up_until_its_limit_is_raised():
    trials, winners, warnings = searched(FEW | {"max_iterations_per_solve": 5})
    assert (set(trials["status"]), len(winners)) == ({"failed"}, 0)
    assert "Nothing is feasible" in warnings
    assert "failed" not in set(searched(FEW)[0]["status"])


@pytest.mark.parametrize("before", ["the same search", "another search", "a study"])
def test_a_search_does_not_depend_on_what_was_solved_before(before, monkeypatch):
    keys = read_yaml(FIELD / "search-remembers" / "config.yaml")["designs"]["d"] | {"max_trials": 2}
    alone = searched(keys)[0]
    assert set(alone["status"]) == {"failed"}
    shutil.rmtree("results")
    if before == "a study":
        case = {key: keys[key] for key in ("microstructure", "load")}
        study = study_of(case | {"sweep": {SIZE: alone[SIZE].tolist()}, "grid_check": False})
        for each in study.cases.values():
            cddfft.solve(each.case, output=study.result_path(each))
            keep_result(study.result_path(each), each.case)
    else:
        assert set(searched(keys | {"max_iterations_per_solve": 100_000})[0]["status"]) == {"feasible"}
    if before == "another search":
        shutil.rmtree("results/d")
    monkeypatch.delattr("cddfft.running.run.run")  # so the remembered runs must give the answer
    pd.testing.assert_frame_equal(searched(keys)[0], alone)


def test_a_winner_that_holds_on_the_finer_grid_comes_first():
    _, winners, warnings = searched(read_yaml(FIELD / "design-breaks-its-limit" / "config.yaml")["designs"]["d"])
    stress, first = winners["flow_stress_MPa"], winners.iloc[0]
    assert (first["status"], stress[0] <= 162) == ("feasible", True)
    assert cddfft.load_case("results/d/best.yaml").microstructure.grain_size_um == first[SIZE]
    missing = winners[stress > 165]
    assert set(missing["status"]) == {"infeasible"}
    assert (missing["flow_stress_MPa"] - 162 < missing["flow_stress_MPa_grid_change"] + 1e-9).all()
    assert "less than its" not in warnings


def checked_as(monkeypatch, strengths):
    """Trials have the strength 200/d. The checks of the candidates give these in turn, and None fails."""

    def outcome(values, strength):
        if strength is None:
            return Outcome(values, failure="no convergence")
        return Outcome(values, {STRENGTH: PropertyValue(Estimate(strength, error=0.6, scatter=0.8, grid_change=-50))})

    monkeypatch.setattr(Evaluator, "trials", lambda _, settings: [outcome(each, 200 / each[SIZE]) for each in settings])
    monkeypatch.setattr(Evaluator, "checks", lambda _, settings, *__: list(map(outcome, settings, strengths)))
    limit = [{"quantity": STRENGTH, "at_least": 100}]
    return FEW | {"variables": {SIZE: [0.5, 2]}, "constraints": limit, "max_trials": 10, "winners": len(strengths)}


def test_the_status_of_the_winners_ranks_them(monkeypatch):
    _, winners, _ = searched(checked_as(monkeypatch, [None, 98.9, 99.1, 100]))
    assert winners["status"].tolist() == ["feasible", "feasible within its error", "infeasible", "not confirmed"]
    assert winners[SIZE].is_monotonic_increasing
    assert "WARNING" not in Path("results/d/best.yaml").read_text()


@pytest.mark.parametrize("strength", [120, 99.5, 90, None])
def test_only_the_compromise_is_called_so(strength, monkeypatch):
    keys = checked_as(monkeypatch, [strength, 120, 120]) | {"objectives": [{"maximise": SIZE}, {"maximise": STRENGTH}]}
    trials, winners, warnings = searched(keys)
    holds, sentence = strength == 120, design_part(design_of(keys)).sentences[1]
    assert (trials[SIZE].min() < winners[SIZE][0] < trials[SIZE].max()) == holds
    assert sentence.startswith("The best compromise has" if holds else "Winner 1 has")
    assert ("The compromise of the search, winner 3, fails its check" in warnings) != holds
    assert ("not the compromise" in Path("results/d/best.yaml").read_text()) != holds


def test_a_yield_stress_that_the_load_does_not_reach_is_no_value():
    trials, _, warnings = searched(keys := FEW | multilayer(1, 0.003, cells=4))
    assert trials[STRENGTH].isna().all()
    assert "yield stress: not reached by the load" in warnings
    assert "<img" not in (page := page_of(planned({"designs": {"d": keys}})))
    assert "is not drawn. No trial gave all the values that the goals need: yield stress: not reached" in page


def test_nothing_is_feasible():
    trials, winners, warnings = searched(FEW | {"constraints": [{"quantity": STRENGTH, "at_least": 900}]})
    assert "Nothing is feasible" in warnings
    assert (winners[SIZE].tolist(), winners["status"][0]) == ([trials[SIZE].min()], "infeasible")
    assert "WARNING: it is infeasible" in Path("results/d/best.yaml").read_text()


def test_without_a_feasible_trial_the_trade_off_shows_the_trials_and_no_front():
    goals = {"objectives": [{"maximise": STRENGTH}, {"maximise": SIZE}]}
    searched(keys := FEW | goals | {"constraints": [{"quantity": STRENGTH, "at_least": 900}]})
    figure, _, caption, _ = trade_off(StoredSearch.of(design_of(keys)), None)
    points = {line.get_label(): len(line.get_xdata()) for line in figure.axes[0].lines}
    assert (points["infeasible"], "front" in points) == (FEW["max_trials"], False)
    assert caption.startswith("No trial is feasible")


def test_an_optimum_on_a_bound_and_beyond_the_materials_range():
    goal = {"objectives": [{"maximise": STRENGTH}], "constraints": [], "max_trials": 14, "winners": 1}
    _, winners, warnings = searched(
        coarsest_layers(0) | multilayer(1, 0.01, cells=4, forest="grain") | goal | {"material": "az31"}
    )
    assert winners[SIZE][0] == 0.5
    assert f"lies on the lower bound of `{SIZE}`" in warnings
    assert "a better one may lie beyond" in warnings
    assert "meant for `grain_size_um` from 1 to 50, and the best design has 0.5" in warnings


def test_a_lucky_seed_is_found_out():
    case = small((6, 6, 1), 3, 0.02, forest="grain")
    strengths = {n: cddfft.yield_stress(cddfft.solve(with_key(case, SEED, n))) for n in range(1, 7)}
    keys, lucky = FEW | case, max(strengths, key=strengths.get)
    limit = [{"quantity": STRENGTH, "at_least": 0.999 * strengths[lucky] / 1e6}]
    trials, winners, warnings = searched(
        keys | {"seeds": [lucky], "constraints": limit, "variables": {SIZE: [1.4, 1.5]}}
    )
    assert trials["feasible"].all()
    assert winners[STRENGTH][0] < limit[0]["at_least"]
    assert "Solved again, the best design misses a constraint" in warnings


def test_load_cases_and_a_whole_number():
    loads = {"cold": {"temperature_K": 200}, "shorter": [{"type": "uniaxial", "axis": "y", "strain": -0.008}]}
    goals = [{"maximise": "flow_stress_MPa", "load_case": "shorter"}, {"minimise": STRENGTH, "load_case": "cold"}]
    variables = {"microstructure.cells_per_layer": [2, 5], "microstructure.orientations_deg.0.0": [30, 60]}
    trials, *_ = searched(FEW | {"load_cases": loads, "objectives": goals, "constraints": [], "variables": variables})
    assert trials["microstructure.cells_per_layer"].dtype == int
    row = trials.iloc[0]
    layers = {"cells_per_layer": int(row.iloc[2]), "orientations_deg": [[row.iloc[3], 90, 0], [0, 0, 0]]}
    case = multilayer(1, -0.008) | {"microstructure": FEW["microstructure"] | layers}
    assert row["flow_stress_MPa_shorter"] == pytest.approx(-float(cddfft.solve(case)["stress"][-1]) / 1e6)
    assert cddfft.load_case("results/d/winners/winner_1_cold.yaml").temperature_K == 200
    assert json.loads(Path("results/d/search.json").read_text())["format_version"] == 1


def test_which_variables_matter():
    points = np.random.default_rng(0).random((40, 4))
    x, y, z, _ = (2 * points - 1).T
    found = influence(points, 3 * x + 3**0.5 * 2 * y * z)
    np.testing.assert_allclose(found["shares"], np.array([9, 2, 2, 0]) / 13, atol=0.01)
    assert found["explained"] > 0.99
    assert influence(points, np.random.default_rng(1).normal(size=40))["explained"] < 0.2
    assert influence(points[:9], x[:9]) is None
    assert hardly_matter(found).tolist() == [False, False, False, True]


@pytest.mark.parametrize("periodic_share", [0, 0.1])
def test_a_periodic_effect_is_not_called_chance(periodic_share, monkeypatch):
    angle = "microstructure.orientations_deg.0.2"

    def outcomes(_, settings, *__):
        even, periodic = np.array([[(each[SIZE] - 1.5) * 12**0.5, np.radians(6 * each[angle])] for each in settings]).T
        strengths = 200 + (1 - periodic_share) ** 0.5 * even + (2 * periodic_share) ** 0.5 * np.sin(periodic)
        return [
            Outcome(each, {STRENGTH: PropertyValue(Estimate(x))}) for each, x in zip(settings, strengths, strict=True)
        ]

    for method in ("trials", "checks"):
        monkeypatch.setattr(Evaluator, method, outcomes)
    goals = {"objectives": [{"maximise": STRENGTH}, {"minimise": SIZE}], "constraints": [], "max_trials": 40}
    searched(keys := FEW | goals | {"variables": {SIZE: [1, 2], angle: [0, 360]}})
    assert ("mostly chance" in design_part(design_of(keys)).sentences[-1]) == (periodic_share == 0)
    shares = json.loads(Path("results/d/search.json").read_text())["influence"][STRENGTH]["shares"]
    assert shares[0] == pytest.approx(1 - periodic_share, abs=0.05)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"variables": {"microstructure.grain_size": [1, 2]}}, "did you mean 'grain_size_um'"),
        ({"variables": {SIZE: [2, 1]}}, "[lower, upper]"),
        ({"variables": {SIZE: [0, 2]}}, "the bound 0"),
        ({"variables": {"microstructure.seed": [1, 9]}}, "only luck"),
        ({"objectives": [{"maximise": "yield_stress"}]}, "did you mean 'yield_stress_MPa'"),
        ({"objectives": [{"maximise": SIZE, "minimise": STRENGTH}]}, "either `maximise` or `minimise`"),
        ({"constraints": []}, "names a property"),
        ({"constraints": [{"quantity": STRENGTH}]}, "needs `at_least` or `at_most`"),
        ({"constraints": [{"quantity": STRENGTH, "at_most": -100}]}, "is a magnitude"),
        ({"load_cases": {"a": {}, "b": {"temperature_K": 200}}}, "say under which one"),
        ({"seeds": [1, 2]}, "nothing random"),
        ({"model": {"law": "elastic"}}, "never yields"),
        ({"max_trial": 5}, "did you mean 'max_trials'"),
    ],
)
def test_a_wrong_design(change, cause):
    assert cause in refusal(design_of, FEW | change)


def test_only_warnings_that_hold_for_every_trial_come_before_the_search():
    assert "often oscillate" in "".join(design_of(FEW | {"material": "cu"}).doubts)
    assert not design_of(FEW | {"variables": FEW["variables"] | {"microstructure.cells_per_layer": [1, 5]}}).doubts


def test_a_direction_may_vary_through_an_axis():
    keys = {"load": [{"type": "uniaxial", "axis": [1, 1, 0], "strain": 0.01}], "variables": {"load.axis.1": [-1, 1]}}
    (variable,) = design_of(FEW | keys | {"objectives": [{"maximise": STRENGTH}]}).variables
    assert variable.setting(0.8) == 0.6


def test_the_manuals_config_is_valid():
    (_, text), *_ = (block for block in code_blocks("design.md") if block[1].startswith("designs:"))
    (design,) = planned(yaml.safe_load(text)).designs.values()
    assert [each.column for each, _ in design.properties] == [f"{STRENGTH}_cold", "flow_stress_MPa_at_0.02_warm"]


def test_without_optuna_the_error_names_the_extra(monkeypatch):
    monkeypatch.setattr("cddstudy.design.plan.find_spec", lambda _: None)
    assert "extra `design`" in refusal(design_of, FEW)
