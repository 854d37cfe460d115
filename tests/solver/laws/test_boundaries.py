"""Capacity, recovery, resistance and sliding: the grain's length, closed forms, and the NumPy model."""

import warnings

import cddfft
import numpy as np
import numpy_model as model
import pytest
from cddfft.cases.sample import build_microstructure
from cddfft.crystal.rotations import matrix_from_euler
from cddfft.microstructure.grains import Microstructure
from cddfft.microstructure.lengths import GrainLengths
from cddfft.postprocessing.by_grain import Grains
from cddstudy.studies.caveats import warnings_of
from cddstudy.studies.summary import summary_sentences
from helpers import SIZE, built, drawing, fixed, small, solved, study_of
from test_kernels import blocks_of, states_with_redundant_density

from benchmarks import closed_forms

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
SLOPES = {"basal": 20, "prismatic": 30, "pyramidal": 40}
SLIDING = {"stress_MPa": 1200, "activation_energy_eV": 0.4}
ALL_TERMS = {
    "base": "mg",
    "boundaries": {"capacity_slip": 0.003, "recovery_size_um": 3, "sliding": SLIDING},
    "slip_families": {name: {"hall_petch_MPa_sqrt_um": slope} for name, slope in SLOPES.items()},
}
TWIN = {"plane": [1, 0, -1, 2], "critical_stress_MPa": 10, "hall_petch_MPa_sqrt_um": 25, "back_stress_scale": 0.1}
TWINS = {"twin_families": {"t": TWIN}}


def voronoi_lengths(cells, grains, **keys):
    sample = built({"type": "voronoi", "grain_size_um": 2, "cells": cells, "grains": grains, **keys})
    return sample, GrainLengths(Microstructure(sample.grain, 0 * sample.euler, sample.spacing))


def test_equiaxed_grains_have_their_size_as_length_on_any_grid():
    grids = [voronoi_lengths([cells] * 3, 16)[1] for cells in (10, 20, 40)]
    in_planes = np.array([np.mean(1e6 / each.inverse_in_planes(np.eye(3))) for each in grids])
    np.testing.assert_allclose(in_planes, 2, rtol=0.08)
    np.testing.assert_allclose(in_planes, in_planes[-1], rtol=0.03)
    np.testing.assert_allclose([np.mean(1e6 / each.inverse_size()) for each in grids], in_planes, rtol=0.02)


def test_a_plane_along_a_layer_meets_no_boundary():
    layers = Microstructure(np.repeat([0, 1], [4, 12])[None, :, None], np.zeros((2, 3)), np.full(3, 1e-7))
    inverse = GrainLengths(layers).inverse_in_planes(np.eye(3))
    np.testing.assert_allclose(inverse, 0.72 / 2**0.5 * np.outer([1, 0, 1], [1 / 4e-7, 1 / 12e-7]), atol=1e-3)


def test_lengths_feel_the_shape_and_the_size_of_each_grain():
    across_x, across_y, _ = voronoi_lengths([48, 16, 16], 16, aspect_ratio=[3, 1, 1])[1].inverse_in_planes(np.eye(3))
    assert across_x.mean() / across_y.mean() == pytest.approx((2 / (1 + 1 / 9)) ** 0.5, rel=0.08)
    bimodal = {"type": "bimodal", "size_ratio": 3, "coarse_fraction": 0.5}
    sample, lengths = voronoi_lengths([96, 96, 1], 40, size_distribution=bimodal)
    slope = np.polyfit(np.log(sample.cells_per_grain()) / 2, np.log(lengths.inverse_size()), 1)[0]
    assert slope == pytest.approx(-1, abs=0.1)


def test_closed_forms():
    assert closed_forms.capacity() < 1e-3
    assert closed_forms.recovery() < 1e-3
    assert closed_forms.resistance() < 1e-3
    assert max(closed_forms.sliding(exponent) for exponent in (1, 2, 3.5)) < 5e-3


@pytest.mark.parametrize(
    ("cells", "exponent", "twins"), [((1, 12, 1), 1, {}), ((7, 6, 1), 3, {}), ((4, 5, 4), 2, {}), ((7, 6, 1), 2, TWINS)]
)
def test_a_converged_step_obeys_the_equations(cells, exponent, twins, from_arrays):
    grain, spacing = blocks_of(cells), np.full(3, 4e-7)
    euler = np.random.default_rng(3).uniform(0, 3, (grain.max() + 1, 3))
    boundaries = ALL_TERMS["boundaries"] | {"sliding": SLIDING | {"stress_exponent": exponent}}
    keys = small(forest="grain", strain=-0.01 if twins else 0.01) | {"temperature_K": 310}
    keys["material"] = ALL_TERMS | twins | {"boundaries": boundaries}
    case = cddfft.load_case(fixed(keys | {"microstructure": from_arrays(grain, euler, 0.4)}, 10, 1e-8))
    material, orientation, owner = case.material, matrix_from_euler(euler), grain.ravel()
    lengths, burgers = GrainLengths(build_microstructure(case)), 1e-9 * material.systems.each(lambda f: f.burgers_nm)
    length = 1 / lengths.inverse_in_planes(material.systems.normal).T[owner]
    points, normals = list(model.sharp_points(grain, spacing)), material.systems.normal @ orientation

    held, arrived, forests, states = 0, 0, [], list(states_with_redundant_density(case))
    for state in states:
        density, _ = model.transport(points, state["slip"], state["redundant"], normals, burgers, 5 * 16.9e9)
        means = np.array([(density - state["redundant"])[owner == n].mean(axis=0) for n in range(len(euler))])[owner]
        held, arrived = model.held_density(held, arrived, means, 3 * 0.003 / (burgers * length)), means
        forests.append(state["redundant"] + held)
    before = states[-2]
    assert (held / arrived.clip(1))[arrived > 0.5 * arrived.max()].min() < 0.8
    np.testing.assert_allclose(state["held_density"], held, rtol=1e-3, atol=1e-5 * held.max())

    forest, resistance = state["redundant"] + state["held_density"], np.repeat([20e6, 30e6, 40e6], [3, 3, 6])
    resolved = model.stresses(state["F"], state["Fp"], orientation[owner], material)[1]
    rate, _ = model.slip_rate(
        resolved + state["back_stress"], forest, material, 310, resistance / (1e6 * length) ** 0.5
    )
    assert np.abs(rate).max() > 1e-4
    np.testing.assert_allclose(state["slip_rate"], rate, rtol=1e-3, atol=1e-8)

    # The gain of ρs² over the step of one second, with √ρ linear in slip.
    mean_power = (np.linspace(forests[-2] ** 0.5, forests[-1] ** 0.5, 41)[1::2] ** 3).mean(axis=0)
    loss = 20 * (1 + (3e-6 / length) ** 2) * (before["redundant"] ** 2 + state["redundant"] ** 2)
    gain, source = state["redundant"] ** 2 - before["redundant"] ** 2, 2 * 0.08 / burgers * mean_power - loss
    np.testing.assert_allclose(gain, source * np.abs(state["slip_rate"]), rtol=0.04, atol=1e-3 * gain.max())

    size, sliding = 1 / lengths.inverse_size()[owner], material.boundaries.sliding
    expected = model.sliding_rate(state["F"], state["Fp"], state["P"], size, sliding, 310)
    slid = (state["sliding_strain"] - before["sliding_strain"]).reshape(-1, 3, 3)
    np.testing.assert_allclose(slid, expected, atol=1e-3 * np.abs(expected).max())

    if twins:
        on_twins = model.stresses(state["F"], state["Fp"], orientation[owner], material, material.twins)[1]
        critical = 10e6 + 25e6 * np.sqrt(1e-6 * lengths.inverse_in_planes(material.twins.normal).T[owner])
        growing = state["twin_shear_rate"] > 1e-6
        assert growing.any()
        np.testing.assert_allclose((on_twins + state["twin_back_stress"])[growing], critical[growing], rtol=1e-3)


def test_a_single_crystal_and_the_local_law_feel_no_boundary():
    for case in (small(grains=1, forest="grain"), small(law="cdd_local")):
        with warnings.catch_warnings(action="ignore"):
            with_terms = cddfft.solve(fixed(case) | {"material": ALL_TERMS})["stress"]
        np.testing.assert_allclose(with_terms, cddfft.solve(fixed(case))["stress"], rtol=1e-4)


@pytest.mark.parametrize(
    ("model_keys", "words"),
    [
        ({"forest": "local"}, "capacity_slip: is left out under `model.forest: local`"),
        ({"law": "cdd_local"}, "cdd_local has no boundary terms, so it leaves out boundaries.capacity_slip"),
        ({"law": "power_law"}, "power_law has no boundary terms"),
    ],
)
def test_a_term_that_the_model_ignores_gets_a_warning(model_keys, words):
    with pytest.warns(cddfft.InputWarning, match=words):
        build_microstructure(cddfft.load_case(small(**model_keys) | {"material": ALL_TERMS}))


def test_the_strains_of_a_grain_add_up_with_sliding():
    result = cddfft.solve(small(forest="grain", size=0.5, strain=0.03) | {"material": ALL_TERMS})
    table = Grains(result).table()
    plastic = sum(values for name, values in table.items() if name.startswith(("slip_strain", "sliding_strain")))
    elastic = float(result["stress"][-1]) / result.attrs["elastic_modulus_Pa"]
    assert table["volume_fraction"] @ plastic == pytest.approx(0.03 - elastic, rel=0.03)
    share = table["volume_fraction"] @ table["sliding_strain"] / (table["volume_fraction"] @ plastic)
    assert 0.3 < share < 0.99
    assert float(result["sliding_share"][-1]) == pytest.approx(share, abs=0.05)
    held = table["volume_fraction"] @ table["held_density_per_m2"]
    assert held == pytest.approx(float(result["held_density_mean"][-1].sum()), rel=1e-5)


@pytest.mark.filterwarnings("ignore:material. the law cdd_local")
def test_a_study_shows_what_is_held_and_what_slides():
    study = study_of(small(forest="grain") | {"material": ALL_TERMS, "sweep": {SIZE: [0.5, 5]}, "grid_check": False})
    assert not [text for text in study.doubts if "boundary terms" in text]
    results = solved(study)
    table = drawing(results, "s_boundaries").table.dropna(subset="sliding_share").groupby("curve").last()
    assert table["sliding_share"]["0.5 µm"] > 10 * table["sliding_share"]["5 µm"] > 0
    assert (table["held_density_per_m2"] < table["forest_density_per_m2"]).all()
    text = " ".join(summary_sentences(results))
    assert f"sliding has carried {table['sliding_share']['0.5 µm']:.0%} of the plastic strain" in text
    assert f"hold a density of {table['held_density_per_m2']['0.5 µm']:.1e}".replace("e+", "e") in text


@pytest.mark.filterwarnings("ignore:material. the law cdd_local")
@pytest.mark.parametrize(("sizes", "softens"), [([0.5, 2, 30], True), ([8, 15, 30], False)])
def test_a_hall_petch_fit_across_the_peak_of_the_stress_is_warned_of(sizes, softens):
    keys = small(forest="grain", strain=0.008) | {"material": "mg_pure", "sweep": {SIZE: sizes}, "grid_check": False}
    results = solved(study_of(keys))
    assert any("the yield stress is largest at 2 µm" in text for text in warnings_of(results)) == softens
    assert any("soften" in text for text in warnings_of(results)) == softens
    assert ("hold a density of 0 m⁻²" in " ".join(summary_sentences(results))) == softens
