"""References, closed forms and invariances."""

import cddfft
import numpy as np
import numpy_model as model
import pytest
from cddfft.crystal import rotations
from cddfft.crystal.lattice import symmetry
from cddfft.mechanics import spectral
from cddfft.simd.workers import Workers
from helpers import DATA, built, fixed, small
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import fsolve

from benchmarks import closed_forms, references
from benchmarks.campaign import violations
from benchmarks.cases import STRAINS, at_strains, largest_relative, multilayer, reference_polycrystal, tension


@pytest.mark.parametrize("law", ["cdd", "cdd_local"])
def test_multilayer_reference(law):
    stress, density = references.multilayer_curves(DATA, law)
    assert stress < 0.02
    assert density < 0.05


def test_grain_forest_multilayer_reference():
    stress, density = references.multilayer_grain_forest(DATA)
    assert stress < 0.01
    assert density < 0.05


def test_grain_forest_polycrystal_reference():
    stress, density = references.polycrystal_grain_forest(DATA)
    assert stress < 0.01
    assert density < 0.05


def test_only_the_grain_forest_converges():
    def change(forest):
        coarse, fine = (cddfft.solve(multilayer(2.4, 0.1, cells=n, forest=forest))["stress"][-1] for n in (32, 128))
        return float(fine / coarse - 1)

    assert abs(change("grain")) < 0.005
    assert change("local") < -0.02


def test_reversal_reference():
    assert references.reversal(DATA) < 5


def test_filtered_reference():
    assert references.filtered(DATA) < 0.03


def test_polycrystal_reference():
    stress, density = at_strains(cddfft.solve(reference_polycrystal(DATA, 2.4)), [0.02, 0.1])
    assert largest_relative(stress, [268.01, 349.21]) < 0.02
    assert largest_relative(density, [2.186e14, 1.216e15]) < 0.05


def test_closed_forms():
    assert closed_forms.local_density() < 1e-3
    assert max(closed_forms.pile_ups()) < 0.02
    assert closed_forms.elastic_laminate() < 1e-5


def test_local_multilayer_equals_two_uniform_crystals():
    """Up to 10% strain, the state of the local multilayer solves the equations of two uniform layers."""
    case = fixed(multilayer(1, 0.1, cells=1, law="cdd_local"), 100, 1e-8)
    result, material = cddfft.solve(case | {"output": {"snapshot_strains": [0.099]}}), cddfft.load_case(case).material
    g, plastic, last = (
        rotations.matrix_from_euler(result["euler_angles"].values),
        result["Fp"].values[:, 0, :, 0],
        result.isel(snapshot=1, x=0, z=0),
    )

    def imbalance(unknowns):
        jump = np.outer(unknowns[2:], [0, 1, 0])
        mean = np.diag([1 + unknowns[0], 1.1, 1 + unknowns[1]])
        first, second = model.stresses(np.array([mean + jump, mean - jump]), plastic[1], g, material)[0] / 1e8
        return [(first + second)[0, 0], (first + second)[2, 2], *(first - second)[:, 1]]

    unknowns = fsolve(imbalance, [-0.09, 0, 0, 0, 0])
    np.testing.assert_allclose(np.diff(last["F"].values[::-1, :, 1], axis=0)[0] / 2, unknowns[2:], atol=1e-7)
    rate = model.slip_rate(
        model.stresses(last["F"].values, plastic[1], g, material)[1], last["density"].values, material, 300
    )[0]
    np.testing.assert_allclose(plastic[1], model.plastic_update(plastic[0], rate, g, material), atol=1e-6)


@pytest.mark.parametrize(
    "case", [multilayer(0.6, 0.1), small((24, 24, 1), 6, 0.1, 2.4), small((24, 24, 1), 6, 0.1, law="power_law")]
)
def test_defaults_are_within_half_a_percent_of_converged(case):
    numerics = {"tolerance": 1e-5, "step_tolerance": 4e-4, "max_strain_step": 5e-4}
    default, converged = (
        np.interp(STRAINS, r["strain"], r["stress"]) for r in map(cddfft.solve, (case, case | {"numerics": numerics}))
    )
    assert largest_relative(default, converged) < 5e-3


def test_size_effect_needs_transport():
    local = [cddfft.solve(fixed(small(size=size, law="cdd_local")))["stress"][-1] for size in (0.3, 30)]
    full = [cddfft.solve(small(size=size))["stress"][-1] for size in (1, 4, 1e4)]
    assert float(local[0]) == pytest.approx(float(local[1]), rel=1e-9)
    assert full[0] > 1.2 * full[1] > 1.2 * full[2]
    assert float(full[2]) == pytest.approx(float(local[0]), rel=0.01)


MODELS = [{}, {"gradient": "filtered", "filter_width_cells": 1}, {"law": "power_law"}, {"forest": "grain"}]


@pytest.mark.parametrize("law", MODELS)
@pytest.mark.parametrize("change", ["turn", "shift", "symmetry", "extrusion", "renumbering", "other plane"])
def test_invariance(law, change, from_arrays):
    sample = built(small((11, 8, 1))["microstructure"])
    grain, quaternion, axis = sample.grain, rotations.quaternion_from_euler(sample.euler), "x"

    def stress():
        microstructure = from_arrays(grain, rotations.euler_from_quaternion(quaternion), 0.3)
        return cddfft.solve(fixed({"microstructure": microstructure, "model": law, "load": tension(axis, 0.012)}, 4))[
            "stress"
        ]

    before = stress()
    if change == "turn":
        grain, axis = np.rot90(grain), "y"
        quaternion = rotations.product(rotations.about([0, 0, 1], np.pi / 2), quaternion)
    elif change == "other plane":
        grain, quaternion = (
            np.rot90(grain, axes=(1, 2)),
            rotations.product(rotations.about([1, 0, 0], np.pi / 2), quaternion),
        )
    elif change == "shift":
        grain = np.roll(grain, (4, 3), (0, 1))
    elif change == "symmetry":
        quaternion = rotations.product(quaternion, symmetry("hexagonal")[[1, 5, 7, 10]])
    elif change == "extrusion":
        grain = np.repeat(grain, 3, axis=2)
    else:
        grain, quaternion = 3 - grain, quaternion[::-1]
    # A halo point that is equally near to two cells goes to either, by the order of the axes.
    ties = "gradient" in law and change in ("turn", "other plane")
    np.testing.assert_allclose(stress(), before, rtol=2e-3 if ties else 1e-5)


def test_columnar_voronoi_gives_the_2d_answer():
    flat, extruded = small(), small((12, 10, 4))
    extruded["microstructure"]["columnar"] = True
    np.testing.assert_allclose(cddfft.solve(fixed(extruded))["stress"], cddfft.solve(fixed(flat))["stress"], rtol=1e-5)


@pytest.mark.parametrize("forest", ["local", "grain"])
def test_threads_do_not_change_the_result(forest):
    case = small((72, 64, 1), 12, 0.005, forest=forest)
    np.testing.assert_array_equal(cddfft.solve(case, threads=2)["P"], cddfft.solve(case)["P"])


@pytest.mark.parametrize("cells", [(192, 180, 1), (34, 33, 32)])
def test_a_grid_whose_spectrum_is_split_among_threads(cells, monkeypatch):
    assert len(spectral.Spectral(cells, np.ones(3), "rotated", Workers(1))._tasks) > 1
    case = fixed(small(cells, 12, 0.002, law="power_law"), 1, 1e-4)
    split = cddfft.solve(case, threads=2)
    np.testing.assert_array_equal(split["P"], cddfft.solve(case)["P"])
    monkeypatch.setattr(spectral, "_BLOCKS_PER_TASK", 10**9)
    whole = cddfft.solve(case)
    np.testing.assert_allclose(split["P"], whole["P"], atol=1)
    np.testing.assert_allclose(split["residual"], whole["residual"], rtol=1e-6)


def test_fcc_crystal_yields_by_schmids_law():
    crystal = {"type": "multilayer", "cells_per_layer": 1, "orientations_deg": [[0, 0, 0]]}
    material = {"base": "al", "slip_families": {"octahedral": {"power_law": {"hardening_modulus_MPa": 0}}}}
    result = cddfft.solve(
        {"microstructure": crystal, "material": material, "model": {"law": "power_law"}, "load": tension("x", 0.002)}
    )
    # Eight systems with the Schmid factor 1/√6 share the strain rate.
    assert float(result["stress"][-1]) == pytest.approx(
        2.69e6 * 6**0.5 * (1e-3 * 6**0.5 / 8 / 7.5e-5) ** 0.05, rel=5e-3
    )


@pytest.mark.parametrize("lattice", ["bcc", "hexagonal"])
def test_another_metal_from_its_file_alone(lattice):
    slip = {"burgers_nm": 0.25, "critical_stress_MPa": 30}
    material = cddfft.load_case(small()).to_dict()["material"] | {"interaction": {"any": {"any": {"other": 0.1}}}}
    material["slip_families"] = {
        "a": {"plane": [1, 0, -1, 1], "direction": [-2, 1, 1, 3], **slip},
        "b": {"plane": [0, 0, 0, 1], "direction": [2, -1, -1, 0], **slip},
    }
    if lattice == "bcc":
        families = {
            name: {"plane": plane, "direction": [1, 1, -1], **slip}
            for name, plane in {"a": [0, 1, 1], "b": [1, 2, 3]}.items()
        }
        material |= {
            "lattice": "cubic",
            "c_over_a": None,
            "stiffness_GPa": {"C11": 230, "C12": 135, "C44": 117},
            "slip_families": families,
        }
    fine, coarse = (cddfft.solve(small(size=size) | {"material": material}) for size in (1, 8))
    assert fine.sizes["system"] == {"bcc": 36, "hexagonal": 15}[lattice]
    assert fine["stress"][-1] > 1.2 * coarse["stress"][-1]


@given(
    cells=st.sampled_from([(5, 4, 1), (1, 6, 1), (3, 3, 2), (7, 1, 3)]),
    grains=st.integers(1, 6),
    seed=st.integers(0, 99),
    size=st.floats(-0.7, 2),
    density=st.floats(11, 15),
    rate=st.floats(-5, 3),
    temperature=st.floats(77, 600),
    strain=st.sampled_from([0.03, -0.03]),
    law=st.sampled_from([{}, {"law": "cdd_local"}, {"gradient": "filtered", "filter_width_cells": 0.7}]),
    forest=st.sampled_from(["local", "grain"]),
)
def test_every_state_is_physical(cells, grains, seed, size, density, rate, temperature, strain, law, forest):
    case = small(cells, grains, size=10**size, forest=forest, **law)
    case["microstructure"] |= {"seed": seed, "min_seed_distance": 0.2}
    case |= {"material": {"base": "mg", "initial_density_per_m2": 10**density}, "temperature_K": temperature}
    case["load"] = [{"type": "uniaxial", "strain": end, "rate_per_s": 10**rate} for end in (strain, 0)]
    result = cddfft.solve(case | {"output": {"snapshot_strains": [strain / 2]}})
    assert violations(result) == []
    g = rotations.matrix_from_euler(result["euler_angles"].values)[result["grain"].values.ravel()]
    for state in (result.isel(snapshot=number) for number in range(result.sizes["snapshot"])):
        resolved = model.stresses(
            *(state[name].values.reshape(-1, 3, 3) for name in ("F", "Fp")), g, cddfft.load_case(case).material
        )[1]
        dissipation = (resolved + state["back_stress"].values.reshape(-1, 12)) * state["slip_rate"].values.reshape(
            -1, 12
        )
        assert dissipation.sum(axis=1).min() >= -1e-6 * np.abs(dissipation).max()
