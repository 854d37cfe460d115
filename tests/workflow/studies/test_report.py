"""Printed numbers, panels, captions and leftovers."""

import re
from pathlib import Path

import numpy as np
import pytest
from cddstudy.analysis.estimate import Estimate, with_error
from cddstudy.page.entries import NoDataError
from cddstudy.pipeline.report import set_aside_outdated
from cddstudy.studies.figures.catalogue import catalogue
from cddstudy.studies.figures.stress_strain import of_studies
from helpers import SEED, SIZE, drawing, page_of, planned, small, solved, study_of

from benchmarks.cases import multilayer

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
X = "x"
SOFT = {"base": "mg", "slip_families": {"prismatic": {"critical_stress_MPa": 5}}, "multiplication_factor": 1}
BY_STRESS = {
    "type": "general",
    "F_rate_per_s": [[X, 0, 0], [0, X, 0], [0, 0, X]],
    "P_MPa": [[X if i != j else 120 * (i == 0) for j in range(3)] for i in range(3)],
    "duration_s": 10,
}


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (Estimate(332.97, 0.22, 8.9), "333 ± 9"),
        (Estimate(0.9212, 0.007, grid_change=0.0184), "0.921 ± 0.018 (grid +0.018)"),
        (Estimate(1234.5, 61, grid_change=-3.2), "1230 ± 60 (grid −3)"),
        (Estimate(-0.004, 0.3), "0.0 ± 0.3"),
        (Estimate(), "none"),
    ],
)
def test_a_number_has_the_digits_of_its_largest_uncertainty(number, text):
    assert f"{number}" == text


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (Estimate(271.07, 0.27, grid_change=0.14), "271 MPa"),
        (Estimate(1234.5, 0.3), "1230 MPa"),
        (Estimate(333.3, 1, grid_change=14), "330 MPa"),
        (Estimate(6.8612, 0.007), "6.86 MPa"),
        (Estimate(-42.4, 27), "−42 ± 27 MPa"),
    ],
)
def test_a_sentence_has_a_plain_number_unless_that_would_mislead(number, text):
    assert number.plain("MPa") == text


def test_large_numbers_share_their_power_with_the_error():
    assert with_error(5.123e12, 4e10) == "(5.12 ± 0.04)e12"


def drawings(study):
    """Those of the figures on curves and trends."""
    results, found = solved(study), {}
    for entry in catalogue(study):
        if re.search(r"\.(curves|stress_strain|size_effect|trends):", entry.drawer):
            try:
                found[entry.stem] = drawing(results, entry.stem)
            except NoDataError:
                found[entry.stem] = None
    return found


@pytest.mark.parametrize(
    ("keys", "panels"),
    [
        ({"sweep": {SIZE: [5, 14, 42, 1650]}}, {"hall_petch": 2, "hall_petch_yield": 1}),
        ({"sweep": {SIZE: [1, 2, 4]}, "model": {"law": "power_law"}}, {"hall_petch": 1, "curves": 1}),
        (
            {"sweep": {SIZE: [1, 2, 4], "model.law": ["cdd", "elastic"]}},
            {"hall_petch": 3, "curves": 3, "hall_petch_yield": 1},
        ),
        ({"sweep": {SIZE: [1, 2], "temperature_K": [200, 300]}}, {"flow_stress_by_temperature_K": 1}),
        ({"sweep": {SIZE: [1, 2, 4], "load.strain": [0.02, -0.02]}}, {"hall_petch": 4, "tension_compression": 2}),
        ({"sweep": {SIZE: [1, 2, 4]}, "load": [BY_STRESS], "material": SOFT}, {"hall_petch": 0, "hall_petch_yield": 1}),
    ],
)
def test_no_panel_is_empty(keys, panels):
    found = drawings(study_of(small((6, 6, 1), strain=0.02) | {"grid_check": False} | keys))
    assert {name: len(found[f"s_{name}"].figure.axes) if found[f"s_{name}"] else 0 for name in panels} == panels
    for figure, _, caption, _ in filter(None, found.values()):
        assert all(
            any(np.isfinite(np.array(line.get_ydata(), float)).any() for line in axes.lines) for axes in figure.axes
        )
        assert "(right)" not in caption or len(figure.axes) > 1
        assert ("density" in caption) == any("density" in axes.get_ylabel() for axes in figure.axes)


def legend_of(drawn):
    return [text.get_text() for text in drawn.figure.legends[0].get_texts()]


@pytest.mark.parametrize(
    ("sweep", "labels"),
    [
        ({"load.strain": [0.02, -0.02]}, ["tension", "compression"]),
        ({"load.strain": [0.02, -0.01]}, ["tension to 2%", "compression to 1%"]),
        ({"load": [[{"type": "uniaxial", "strain": e}] for e in (0.01, -0.01)]}, ["tension", "compression"]),
        ({"load.strain": [-0.01], SIZE: [1]}, ["1 µm"]),
    ],
)
def test_compression_is_named_and_drawn_like_tension(sweep, labels):
    found = drawings(study_of(multilayer(1, 0.02, cells=4) | {"sweep": sweep, "grid_check": False}))
    assert legend_of(found["s_stress_strain"]) == labels
    assert len(found["s_stress_strain"].figure.axes) == 1
    for stem in ("s_stress_strain", "s_curves"):
        assert all((line.get_ydata() >= 0).all() for line in found[stem].figure.axes[0].lines)
        assert found[stem].table["stress_MPa"].min() < 0
    assert "s_flow_stress_by_load_strain" not in found


def test_a_legend_tells_the_model_from_the_data():
    Path("test.csv").write_text("strain,stress_MPa\n0,0\n0.004,150\n0.01,200\n0.02,220\n")
    keys = multilayer(1, 0.02, cells=4) | {"measured": [{"path": "test.csv", "label": "bar 1"}], "grid_check": False}
    assert legend_of(drawings(study_of(keys))["s_stress_strain"]) == ["model", "measured: bar 1"]


def test_the_curves_of_several_studies_share_a_figure():
    keys = {size: multilayer(size, 0.01, cells=4) | {"grid_check": False} for size in (1, 4)}
    config = planned({"studies": {"fine": keys[1], "coarse": keys[4], "again": keys[1]}})
    drawn = of_studies([solved(study) for study in config.studies.values()], None)
    assert legend_of(drawn) == ["fine", "coarse"]
    stresses = drawn.table.groupby("curve")["stress_MPa"].max()
    assert stresses["fine"] > stresses["coarse"]


def test_a_sweep_over_one_seed_keeps_the_columns_of_an_ensemble():
    table = drawings(study_of(small((6, 6, 1)) | {"grid_check": False, "sweep": {SEED: [3]}}))["s_curves"].table
    assert table["stress_MPa"].notna().all()
    assert table["stress_MPa_sd"].isna().all()


def test_a_caption_names_the_values_that_the_figure_holds_fixed():
    sweep = {SIZE: [1, 2], "material.multiplication_factor": [0.1, 0.2]}
    keys = multilayer(1, 0.003, cells=2) | {"sweep": sweep, "focus": {"material.multiplication_factor": 0.2}}
    page = page_of(planned({"studies": {"s": keys | {"grid_check": False}}}))
    caption = page.partition('id="figure-s_profiles_by_grain_size_um"')[2].partition("</figure>")[0]
    assert "multiplication factor 0.2" in caption
    assert "d = " not in caption
    assert "<strong>Hall-Petch plot</strong> is not drawn." in page
    assert "does not reach the 0.2% offset in any case" in page


def test_figures_of_an_earlier_config_are_set_aside():
    figures = Path("reports/figures")
    figures.mkdir(parents=True)
    for name in ("s_curves.png", "s_hall_petch.png", "s_hall_petch.csv", "gone_maps.pdf", "my plot.png"):
        (figures / name).touch()
    set_aside_outdated(figures, catalogue(study_of(small())))
    assert {path.name for path in figures.iterdir()} == {"s_curves.png", "my plot.png"}
    assert len(list(Path("reports/outdated").iterdir())) == 3
