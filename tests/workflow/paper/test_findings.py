"""Which studies are the paper's, and how its claims are judged."""

import numpy as np
import pandas as pd
import pytest
from cddstudy.analysis.estimate import Estimate
from cddstudy.cases.overlay import with_key
from cddstudy.config.whole import load_config
from cddstudy.paper.catalogue import paper_figures
from cddstudy.paper.experiments import READINGS, papers_studies, samples_of
from cddstudy.paper.section import findings
from cddstudy.paper.verdict import verdict_on
from helpers import DATA, ROOT, SEED, SIZE, page_of, planned, solved, study_of

from benchmarks.cases import multilayer, polycrystal

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
DEFAULT, FIRST = ROOT / "config" / "config.yaml", DATA / "first_release_config.yaml"


@pytest.mark.parametrize("path", [DEFAULT, FIRST])
def test_each_figure_of_the_paper_appears_once(path):
    config = load_config([path])
    numbers = paper_figures(config.studies.values())
    assert sorted(numbers[entry.stem] for entry in config.figures if entry.stem in numbers) == list(range(1, 11))
    assert len(papers_studies(config.studies.values())) == len(config.studies)


def test_the_default_config_has_every_experiment_under_every_reading():
    studies = papers_studies(load_config([DEFAULT]).studies.values())
    for reading in READINGS:
        assert all(samples_of(studies, kind, reading, sized=True) for kind in ("layers", "basal"))
        assert all(samples_of(studies, kind, reading) for kind in ("random", "c along", "long along", "long across"))
    assert {study.focus_case.model.forest for study in studies if study.figures} == {"grain"}


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("sweep", {SIZE: [2.4, 42]}),
        ("material", {"base": "mg", "back_stress_factor": 3}),
        ("temperature_K", 350),
        ("load.0.strain", -0.1),
        ("load.0.axis", "y"),
        ("load.0.rate_per_s", 1),
        ("model.law", "power_law"),
        ("microstructure.cells", [16, 16, 16]),
        ("microstructure.grains", 20),
        ("microstructure.texture.spread_deg", 30),
        ("microstructure", {"type": "file", "path": str(ROOT / "config/examples/data/synthetic_map.ctf")}),
    ],
)
def test_any_other_study_is_the_users(key, value):
    keys = polycrystal(2.4, 0.1, (64, 64, 1), 50) | {"sweep": {SIZE: [1.2, 2.4]}}
    assert paper_figures([study_of(keys)])
    study = study_of(with_key(keys, key, value))
    assert not paper_figures([study])
    assert not papers_studies([study])


@pytest.mark.parametrize(
    ("number", "ends", "changes", "verdict"),
    [
        (Estimate(0.795, 0.002, grid_change=-0.005), (0.8, 0.85), 1, "agrees"),
        (Estimate(0.795, 0.002), (0.8, 0.85), 1, "differs"),
        (Estimate(0.82, 0.002, grid_change=0.1), (0.8, 0.85), 1, "undecided"),
        (Estimate(0.92, 0.007, grid_change=0.02), (0.8, 0.85), 6, "differs"),
        (Estimate(0.92, 0.007, grid_change=-0.012), (0.8, 0.85), 6, "undecided"),
        (Estimate(0.855, 0.003, grid_change=-0.003), (0.75, 0.85), 6, "undecided"),
        (Estimate(5, 0.3, grid_change=1), (0, np.inf), 1, "agrees"),
        (Estimate(5, 0.3, grid_change=-6), (0, np.inf), 1, "undecided"),
        (Estimate(5, 0.3, scatter=1.5, realisations=3), (0, np.inf), 1, "undecided"),
        (Estimate(-9, 0.3, scatter=1.5, realisations=3), (0, np.inf), 1, "differs"),
    ],
)
def test_a_verdict_allows_for_grid_error_and_scatter(number, ends, changes, verdict):
    assert verdict_on(number, *ends, changes) == verdict


def test_the_multilayer_under_three_readings():
    models = [{"forest": "grain"}, {}, {"gradient": "filtered"}]
    keys = multilayer(1, 0.1, cells=64) | {"sweep": {"model": models, SIZE: [0.6, 2.4, 9.6]}, "figures": False}
    page = page_of(planned({"studies": {"any name": keys}}))
    table = pd.read_csv("reports/findings.csv")
    assert list(table.columns[:5]) == ["claim", "ours", "criterion", "verdict", "study"]
    exponent = table.iloc[0]
    assert [exponent[f"verdict_{reading}"] for reading in READINGS] == ["differs", "differs", "agrees"]
    assert (exponent["verdict"], exponent["reading"], exponent["study"]) == ("agrees", "grain", "any name")
    assert float(exponent["ours"].split()[2]) == pytest.approx(0.80, abs=0.01)
    assert set(table[table["claim"].str.contains("texture|Elongated")]["verdict"]) == {"not tested"}
    assert table[table["claim"].str.contains("multilayer's response")]["verdict_filtered"].item() == "differs"
    assert page.index('id="results"') < page.index('id="findings"') < page.index('id="readings"')
    assert page.count("<figure") == 2
    profiles = pd.read_csv("reports/figures/readings-boundary-profiles.csv").query("abs(position_over_d) < 0.5")
    spread = profiles.groupby("curve")["friction_stress_MPa"].agg(lambda values: values.max() / values.min())
    assert spread[READINGS["unfiltered"]] > 2 * spread[READINGS["grain"]]


def test_a_single_realisation_takes_the_scatter_of_an_ensemble():
    keys = polycrystal(2.4, 0.1, (16, 16, 1), 50) | {"grid_check": False}
    sweep = {"microstructure.texture": [{"type": "random"}, {"type": "basal"}]}
    ensemble = keys | {"model": {"forest": "grain"}, "sweep": sweep | {SEED: [1, 2, 3]}}
    both = [
        solved(study)
        for study in planned({"studies": {"one": keys | {"sweep": sweep}, "three": ensemble}}).studies.values()
    ]

    def raises_the_yield_stress(results):
        return next(each for each in findings(results) if "across the load, raises" in each.claim).verdicts

    alone, together = raises_the_yield_stress(both[:1]), raises_the_yield_stress(both)
    assert "One realisation: its scatter is unknown. Its grid error is unknown." in alone["unfiltered"].ours
    assert "Mean of 3 seeds" in together["grain"].ours
    errors = [
        float(each.ours.split("± ")[2].split()[0])
        for each in (alone["unfiltered"], together["grain"], together["unfiltered"])
    ]
    assert errors == sorted(set(errors))
