"""Twin systems, twinning under the dislocation laws, and what a user is told of it."""

from dataclasses import replace
from pathlib import Path

import cddfft
import numpy as np
import numpy_model as model
import pytest
from cddfft.cases.material import load_material
from cddfft.cases.sample import build_microstructure
from cddfft.convert.paraview import export
from cddfft.crystal.rotations import matrix_from_euler
from cddfft.laws import registry
from cddstudy.studies.caveats import warnings_of
from helpers import SIZE, drawing, fixed, refusal, small, solved, study_of
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.campaign import violations

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
EXTENSION = {"plane": [1, 0, -1, 2], "critical_stress_MPa": 30}
POWER = {"power_law": {"initial_resistance_MPa": 30, "rate_exponent": 10, "reference_rate_per_s": 1e-3}}
TWINNING = {"base": "mg", "twin_families": {"extension": EXTENSION | POWER}}
BOTH = TWINNING["twin_families"] | {"contraction": {"plane": [1, 0, -1, 1], "critical_stress_MPa": 60, **POWER}}
NO_SLIP = {"slip_families": {name: {"critical_stress_MPa": 5000} for name in ("basal", "prismatic", "pyramidal")}}
K = 1.6235
SHEAR = (3 - K**2) / (3**0.5 * K)


def twins_of(plane, base="mg", **keys):
    return load_material({"base": base, "twin_families": {"t": {"plane": plane}}, **keys}, Path())


def crystal(angles, *strains, law="cdd", axis="z"):
    return cddfft.solve(
        {
            "microstructure": {"type": "multilayer", "cells_per_layer": 1, "orientations_deg": [angles]},
            "material": TWINNING | NO_SLIP,
            "model": {"law": law},
            "load": [{"type": "uniaxial", "axis": axis, "strain": strain} for strain in strains],
        }
    )


@pytest.mark.parametrize("k", [1.45, 1.587, 1.6235, 1.856])
@pytest.mark.parametrize(
    ("plane", "signed_shear"),
    [
        ([1, 0, -1, 2], lambda k: (3 - k**2) / (3**0.5 * k)),
        ([0, -1, 1, -2], lambda k: (3 - k**2) / (3**0.5 * k)),
        ([1, 1, -2, 1], lambda k: 1 / k),
        ([1, 0, -1, 1], lambda k: (9 - 4 * k**2) / (4 * 3**0.5 * k)),
        ([1, 1, -2, 2], lambda k: 2 * (2 - k**2) / (3 * k)),
    ],
)
def test_shear_and_sense_follow_from_the_axial_ratio(plane, signed_shear, k):
    material = twins_of(plane, c_over_a=k)
    extends_c = np.sign(material.twins.schmid[:, 2, 2])
    np.testing.assert_allclose(material.twin_shear * extends_c, [signed_shear(k)] * 6)


@pytest.mark.parametrize(("plane", "extension_along_100"), [([1, 1, 1], -(2**0.5) / 3), ([1, 1, 2], 2**0.5 / 3)])
def test_cubic_twins(plane, extension_along_100):
    material = twins_of(plane, "al")
    np.testing.assert_allclose(material.twin_shear, [0.5**0.5] * 12)
    assert max(material.twins.schmid[:, 0, 0], key=abs) == pytest.approx(extension_along_100)


def test_the_sense_of_a_given_direction_does_not_count():
    for direction in ([-1, 0, 1, 1], [1, 0, -1, -1]):
        for family in (
            {"direction": direction},
            {"plane": None, "systems": [{"plane": [1, 0, -1, 2], "direction": direction}]},
        ):
            material = load_material({"base": TWINNING, "twin_families": {"extension": family}}, Path())
            assert material.twins.schmid[0, 2, 2] == pytest.approx(0.499, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"twin_families": {"extension": {"plane": [0, 0, 0, 1]}}}, "extension: [0, 0, 0, 1] is no twin plane"),
        ({"twin_families": {"extension": {"direction": [1, -2, 1, 0]}}}, "does not shear along"),
        ({"twin_families": {"extension": {"plane": [1, 1, 1]}}}, "takes 4 indices"),
        ({"twin_families": {"extension": {"plane": None}}}, "needs `plane`"),
        ({"twin_families": {"again": EXTENSION}}, "are one system"),
        (
            {"twin_families": {"extension": {"critical_stress_MPa": None}}},
            "twin_families.extension.critical_stress_MPa",
        ),
        ({"c_over_a": 1.732}, "has no shear"),
        ({"twin_by_twin_hardening": {"basal": {"any": {"other": 1}}}}, "unknown name 'basal'"),
    ],
)
def test_wrong_twins(keys, cause):
    assert cause in refusal(cddfft.load_case, small() | {"material": {"base": TWINNING, **keys}})


@pytest.mark.parametrize("law", ["cdd", "cdd_local"])
@pytest.mark.parametrize(("angles", "sign"), [([0, 0, 0], 1), ([0, 90, 0], -1), ([0, 90, 30], -1)])
def test_onset_follows_the_schmid_factor(angles, sign, law):
    tilt, orientation = np.arctan(K / 3**0.5), matrix_from_euler(np.radians(angles))
    azimuth = np.radians(30 + 60 * np.arange(6))
    normal = np.c_[np.sin(tilt) * np.cos(azimuth), np.sin(tilt) * np.sin(azimuth), np.full(6, np.cos(tilt))]
    along = np.c_[-np.cos(tilt) * np.cos(azimuth), -np.cos(tilt) * np.sin(azimuth), np.full(6, np.sin(tilt))]
    factor = (sign * (normal @ orientation[:, 2]) * (along @ orientation[:, 2])).max()
    result = crystal(angles, sign * 0.004, law=law)
    assert abs(cddfft.yield_stress(result, 1e-3)) == pytest.approx(30e6 / factor, rel=0.015)
    assert (result["twin_fraction_mean"][abs(result["stress"]) < 0.98 * 30e6 / factor] == 0).all()
    assert result["twin_fraction_mean"][-1] > 0.02


@pytest.mark.parametrize(("angles", "sign"), [([0, 0, 0], -1), ([0, 90, 0], 1)])
def test_no_twin_under_the_opposite_sign(angles, sign):
    result = crystal(angles, sign * 0.01)
    assert abs(result["stress"][-1]) > 400e6
    assert (result["twin_fraction"] == 0).all()


def test_twins_are_used_up_at_their_shear_and_untwin():
    with pytest.warns(cddfft.InputWarning, match="Twins fill up to 100% .* do not reorient"):
        result = crystal([0, 0, 0], 0.075, -0.01)
    strain, stress, twinned = (result[name].values for name in ("strain", "stress", "twin_fraction_mean"))
    top, plastic = strain.argmax(), np.log1p(strain) - stress / result.attrs["elastic_modulus_Pa"]
    assert twinned[top] == pytest.approx(1, abs=1e-4)
    assert plastic[top] == pytest.approx(0.499 * SHEAR, rel=0.01)
    assert stress[top] > 5 * 30e6 / 0.499
    shrinking = (np.arange(len(strain)) > top) & (twinned > 0.05) & (twinned < 0.95)
    np.testing.assert_allclose(stress[shrinking], -30e6 / 0.499, rtol=0.01)
    assert (twinned[-1], stress[-1] < -5 * 30e6 / 0.499) == (0, True)


@pytest.mark.parametrize("law", [{}, {"law": "cdd_local"}, {"gradient": "filtered", "filter_width_cells": 0.7}])
def test_a_converged_step_obeys_the_twin_law(law):
    keys = fixed(small((7, 6, 1), 3, -0.03, size=4, **law), 4) | {"material": {"base": "mg", "twin_families": BOTH}}
    keys["load"].append(keys["load"][0] | {"strain": -0.012, "increments": 2})
    result, material = cddfft.solve(keys), cddfft.load_case(keys).material
    last, orientation = (
        result.isel(snapshot=-1),
        matrix_from_euler(result["euler_angles"].values)[result["grain"].values.ravel()],
    )
    tensors = (last[name].values.reshape(-1, 3, 3) for name in ("F", "Fp"))
    resolved = model.stresses(*tensors, orientation, material, material.twins)[1]
    twinned, rate, back = (
        last[n].values.reshape(-1, 12) for n in ("twin_fraction", "twin_shear_rate", "twin_back_stress")
    )
    drive = (resolved + back) / (1e6 * material.twins.each(lambda family: family.critical_stress_MPa))
    assert (rate < -1e-7).sum() > 10
    np.testing.assert_allclose(drive[rate > 1e-7], 1, atol=1e-3)
    np.testing.assert_allclose(drive[(rate < -1e-7) & (twinned > 0)], -1, atol=1e-3)
    assert drive.max() < 1.001
    assert drive[twinned > 0].min() > -1.001


def test_twins_meet_the_back_stress_of_slip():
    """Without multiplication, ρs stays ρ0."""
    twins = {"extension": EXTENSION | {"back_stress_scale": 0.5}}
    keys = small((7, 6, 1), 3, -0.02) | {"material": {"base": "mg", "twin_families": twins}}
    keys["material"] |= {"multiplication_factor": 0, "annihilation_distance_b": 0}
    case, last = cddfft.load_case(keys), cddfft.solve(keys).isel(snapshot=-1)
    grains, shear = build_microstructure(case), SHEAR * last["twin_fraction"].values.reshape(-1, 6).astype(float)
    points, normals = (
        model.sharp_points(grains.grain, grains.spacing),
        case.material.twins.normal @ grains.orientations(),
    )
    expected = model.transport(
        points, shear, np.full_like(shear, 5e12), normals, np.full(6, 0.321e-9), 0.5 * 5 * 16.9e9
    )[1]
    assert np.abs(expected).max() > 1e7
    np.testing.assert_allclose(
        last["twin_back_stress"].values.reshape(-1, 6), expected, atol=1e-3 * np.abs(expected).max()
    )


@given(
    cells=st.sampled_from([(5, 4, 1), (1, 6, 1), (3, 3, 2)]),
    grains=st.integers(1, 5),
    seed=st.integers(0, 99),
    size=st.floats(0, 2),
    strain=st.sampled_from([0.03, -0.03, -0.12]),
    law=st.sampled_from([{}, {"law": "cdd_local"}, {"law": "power_law"}, {"forest": "grain"}]),
    slip_inside=st.lists(st.booleans(), min_size=1, max_size=2),
)
def test_every_twinned_state_is_physical(cells, grains, seed, size, strain, law, slip_inside):
    families = {name: BOTH[name] | {"slips_inside": inside} for name, inside in zip(BOTH, slip_inside, strict=False)}
    case = small(cells, grains, size=10**size, **law) | {"material": TWINNING | {"twin_families": families}}
    case["microstructure"] |= {"seed": seed, "min_seed_distance": 0.2}
    case["load"] = [{"type": "uniaxial", "strain": end} for end in (strain, 0.7 * strain)]
    result = cddfft.solve(case | {"output": {"snapshot_strains": [strain]}})
    assert violations(result) == []
    means = result["twin_fraction"].sum("twin_system").mean(["x", "y", "z"])
    np.testing.assert_allclose(result["twin_fraction_mean"][result["snapshot_increment"]], means, atol=1e-6)
    if law.get("law") == "power_law":
        assert np.diff(result["twin_fraction_mean"]).min() >= 0
    else:
        densities = result["density"].mean(["x", "y", "z"])
        np.testing.assert_allclose(result["density_mean"][result["snapshot_increment"]], densities, rtol=1e-4)


def test_a_case_without_twins_has_none_of_their_rows_or_names():
    without = small() | {"material": {"base": TWINNING, "twin_families": None}}
    assert cddfft.solve(without)["P_mean"].equals(cddfft.solve(small())["P_mean"])
    assert set(study_of(without).solves) == set(study_of(small()).solves)
    assert not [name for name in cddfft.solve(without).variables if "twin" in name]


def test_a_law_without_twinning_says_so(monkeypatch):
    monkeypatch.setitem(registry.LAWS, "cdd", replace(registry.LAWS["cdd"], twinning=None))
    with pytest.warns(cddfft.InputWarning, match="has no twinning"):
        assert "twin_fraction" not in cddfft.solve(small() | {"material": TWINNING})


def test_twins_reach_paraview():
    cddfft.solve(small(strain=-0.01) | {"material": "az31"}, output="a.nc")
    text = export(Path("a.nc"), Path("view")).with_name("a_0000.vti").read_bytes()
    assert b'Name="total_twin_fraction"' in text
    assert b'ComponentName5="T6"' in text


def test_the_asymmetry_fades_as_the_grains_shrink():
    study = small((10, 10, 1), 6, forest="grain") | {"material": "az31", "grid_check": False}
    study["microstructure"]["texture"] = {"type": "basal", "axis": "z"}
    results = solved(
        study_of(study | {"sweep": {SIZE: [0.5, 3, 20], "load.strain": [0.03, -0.03]}, "focus": {"load.strain": -0.03}})
    )
    ratios = drawing(results, "s_tension_compression").table.query("stress == 'yield'")["ratio"].tolist()
    assert 0.9 < ratios[0] < ratios[1] < ratios[2]
    assert ratios[2] > 1.4
    assert drawing(results, "s_twins").table["twin_fraction"].max() > 0.2
    assert drawing(results, "s_maps").table["twin_fraction"].max() > 0.2
    warned = " ".join(warnings_of(results))
    assert "reorient" not in warned
    assert "`grain_size_um` from 1 to 50, and this study has 0.5." in warned
    assert "has no twins" not in warned


@pytest.mark.parametrize(
    ("material", "c_axis", "strains", "warned"),
    [
        ("mg", "y", [0.01], False),
        ("mg", "y", [-0.01], True),
        ("mg", "y", [0.01, -0.01], True),
        ("mg", "x", [0.01], True),
        ("mg", "x", [-0.01], False),
        ("al", "y", [-0.01], False),
    ],
)
def test_a_load_that_favours_absent_twins_is_warned_of(material, c_axis, strains, warned):
    keys = small((8, 8, 1), law="power_law") | {"material": material, "grid_check": False}
    keys["microstructure"]["texture"] = {"type": "basal", "axis": c_axis, "spread_deg": 5}
    keys["load"] = [{"type": "uniaxial", "strain": strain} for strain in strains]
    assert any("has no twins" in text for text in warnings_of(solved(study_of(keys)))) == warned
