"""Twins that slip in their own lattices: single crystals, the equations in a polycrystal, and what users get to see."""

import warnings
from pathlib import Path

import cddfft
import numpy as np
import numpy_model as model
import pytest
from cddfft.cases.sample import build_microstructure
from cddfft.convert.paraview import _fields, export
from cddfft.crystal.rotations import matrix_from_euler
from cddfft.microstructure.lengths import GrainLengths
from cddfft.postprocessing.by_grain import Grains
from cddstudy.studies.caveats import warnings_of
from helpers import drawing, fixed, small, solved, study_of
from scipy.spatial.transform import Rotation

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
EXTENSION = {"plane": [1, 0, -1, 2], "critical_stress_MPa": 15, "slips_inside": True}
CONTRACTION = {"plane": [1, 0, -1, 1], "critical_stress_MPa": 500}
ONE_VARIANT = EXTENSION | {"plane": None, "systems": [{"plane": [1, 0, -1, 2], "direction": [-1, 0, 1, 1]}]}
# Its slip is so hard that a crystal twins wholly before any of it begins.
HARD = {
    "base": "mg",
    "slip_families": {name: {"critical_stress_MPa": 120} for name in ("basal", "prismatic", "pyramidal")},
    "twin_families": {"extension": EXTENSION},
}
SHEET = {"type": "basal", "axis": "z", "spread_deg": 15}


def crystal(angles, material, *strains, law="cdd"):
    return cddfft.solve(
        {
            "microstructure": {"type": "multilayer", "cells_per_layer": 1, "orientations_deg": [list(angles)]},
            "material": material,
            "model": {"law": law},
            "load": [{"type": "uniaxial", "axis": "x", "strain": strain} for strain in strains],
            "numerics": {"tolerance": 1e-6, "max_strain_step": 5e-4, "max_iterations": 5000},
            "output": {"snapshot_strains": list(strains[:-1])},
        }
    )


def sheet(cells=(6, 6, 6), strain=-0.1, grains=8, material="az31", **model_keys):
    keys = small(cells, grains, strain, size=10, forest="grain", **model_keys) | {"material": material}
    keys["microstructure"]["texture"] = SHEET
    return keys


def half_turn(normal):
    return Rotation.from_rotvec(np.pi * normal).as_matrix()


def bunge_deg(matrix):
    return Rotation.from_matrix(matrix.T).as_euler("ZXZ", degrees=True).tolist()


def table_of(result):
    return Grains(result).table()


@pytest.mark.parametrize("law", ["cdd", "cdd_local"])
def test_a_wholly_twinned_crystal_flows_like_a_crystal_of_the_twins_orientation(law):
    material = HARD | {"twin_families": {"extension": ONE_VARIANT}}
    twinned = crystal([330, 0, 0], material, -0.0635, -0.12, law=law)
    born = twinned.isel(snapshot=0)
    assert float(born["twin_fraction"].sum()) == pytest.approx(1, abs=1e-6)
    assert float(abs(born["slip"]).max() + abs(born["slip_in_twins"]).max()) < 1e-9

    parent = matrix_from_euler(cddfft.current_orientations(born).values.ravel())
    normal = cddfft.load_case(sheet(material=material)).material.twins.normal[0]
    # The stretch at which the twin is complete and has no stress.
    start = (1 - 0.0635) / (1 + float(twinned["stress"][born["snapshot_increment"]]) / twinned.elastic_modulus_Pa)
    plain = crystal(bunge_deg(half_turn(normal) @ parent), HARD | {"twin_families": None}, 0.88 / start - 1, law=law)
    assert float(plain["accumulated_slip_mean"][-1].sum()) > 0.1
    assert float(twinned["stress"][-1]) == pytest.approx(float(plain["stress"][-1]), rel=3e-3)
    np.testing.assert_allclose(twinned["slip_in_twins"][-1].values.ravel(), plain["slip"][-1].values.ravel(), atol=3e-3)
    np.testing.assert_allclose(twinned["density_mean"][-1], plain["density_mean"][-1], rtol=0.05)


@pytest.mark.parametrize("law", ["cdd", "cdd_local"])
def test_untwinning_gives_the_parent_back(law):
    again, fresh = crystal([35, 0, 0], HARD, -0.05, 0.04, law=law), crystal([35, 0, 0], HARD, 0.04, law=law)
    assert float(again["twin_fraction_mean"].max()) > 0.7
    assert float(again["twin_fraction_mean"][-1]) == 0
    assert float(again["stress"][-1]) == pytest.approx(float(fresh["stress"][-1]), rel=1e-3)
    np.testing.assert_allclose(again["density"][-1], fresh["density"][-1], rtol=0.01)
    np.testing.assert_allclose(
        *(cddfft.current_orientations(each)[-1].values.ravel()[1] for each in (again, fresh)), atol=1e-3
    )


def test_a_twin_inherits_the_parents_dislocations():
    """Prismatic slip in tension stores them, and in the compression that follows the crystal twins."""
    result = crystal([35, 0, 0], HARD, 0.03, -0.03)
    assert float(result["twin_fraction_mean"][-1]) > 0.6
    assert float(result["density"][0].max()) > 1.5 * 5e12
    np.testing.assert_allclose(result["density"][-1], result["density"][0], rtol=5e-3)


def test_a_crystal_that_does_not_twin_is_not_changed_by_the_key():
    without = HARD | {"twin_families": {"extension": EXTENSION | {"slips_inside": False}}}
    first, second = (crystal([35, 6, 0], material, 0.03) for material in (HARD, without))
    assert float(first["stress"][-1]) == pytest.approx(float(second["stress"][-1]), rel=1e-4)
    assert not [name for name in second.variables if "in_twins" in name]


@pytest.mark.parametrize("sliding", [None, {"stress_MPa": 30}])
def test_a_step_obeys_the_equations_in_each_part(sliding):
    """With no multiplication and no storage, every part keeps ρ0, so the fields tell all that is needed."""
    material = {"base": "az31", "multiplication_factor": 0, "annihilation_distance_b": 0, "back_stress_factor": 0}
    material["boundaries"] = {"capacity_slip": 0, "sliding": sliding}
    keys = fixed(sheet((5, 4, 3), -0.08, 4, material), 16, 1e-6)
    keys["load"].append(keys["load"][0] | {"strain": -0.081, "increments": 1})
    result, case = cddfft.solve(keys | {"output": {"snapshot_strains": [-0.08]}}), cddfft.load_case(keys)
    grains, systems, twins = build_microstructure(case), case.material.systems, case.material.twins
    owner, fields = grains.grain.ravel(), {}
    for name in ("F", "Fp", "slip", "slip_in_twins", "twin_fraction"):
        fields[name] = result[name].values.reshape(2, len(owner), *result[name].shape[4:]).astype(float)
    orientation = grains.orientations()[owner]
    plastic = orientation @ fields["Fp"] @ orientation.swapaxes(1, 2)
    elastic = fields["F"][1] @ np.linalg.inv(fields["Fp"][1]) @ orientation.swapaxes(1, 2)
    strain = (elastic.swapaxes(1, 2) @ elastic - np.eye(3)) / 2
    voigt = strain[:, [0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]] * [1, 1, 1, 2, 2, 2] @ case.material.stiffness_GPa.voigt
    stress = voigt[:, [[0, 5, 4], [5, 1, 3], [4, 3, 2]]]

    turns, fractions = [np.eye(3), *map(half_turn, twins.normal)], fields["twin_fraction"][0]
    shares = np.c_[1 - fractions.sum(axis=1), fractions]
    slips = np.diff(np.concatenate([fields["slip"][:, :, None], fields["slip_in_twins"]], axis=2), axis=0)[0]
    shear = np.einsum(
        "ck,kij->cij", np.diff(fields["twin_fraction"], axis=0)[0] * case.material.twin_shear, twins.schmid
    )
    slopes = 1e6 * systems.each(lambda family: family.hall_petch_MPa_sqrt_um)
    lattice = 1e6 * systems.each(lambda family: family.critical_stress_MPa)
    density, checked = np.full((len(owner), 12), case.material.initial_density_per_m2), np.zeros(7)
    friction = model.slip_rate(0 * density, density, case.material, 300)[1]
    for part, turn in enumerate(turns):
        schmid, share = turn @ systems.schmid @ turn.T, np.maximum(shares[:, [part]], 1e-9)
        shear += np.einsum("ck,kij->cij", slips[:, part], schmid)
        inverse_length = 1e-6 * GrainLengths(grains).inverse_in_planes(systems.normal @ turn).T[owner]
        inverse_length += (part > 0) / case.material.twin_families["extension"].lamella_spacing_um
        strength = (lattice + friction + slopes * np.sqrt(inverse_length / share)) * np.maximum(0.05 / share, 1)
        drive, flowing = np.einsum("cij,kij->ck", stress, schmid), np.abs(slips[:, part]) > 1e-5
        expected = model.slip_rate(drive, density, case.material, 300, strength - lattice - friction)[0] * share
        # The rate is exponential in the stress, so 5% of it are 0.03 MPa. The step lasts one second.
        np.testing.assert_allclose(slips[:, part][flowing], expected[flowing], rtol=0.05)
        assert np.abs(expected[~flowing]).max() < 2e-5
        checked[part] = flowing.sum()
    assert checked[0] > 5 < checked[1:].sum()
    if not sliding:
        np.testing.assert_allclose(np.eye(3) - plastic[0] @ np.linalg.inv(plastic[1]), shear, atol=1e-5)


def test_the_curve_converges_with_the_step():
    keys = sheet((5, 5, 5), grains=6)
    curves = [cddfft.solve(fixed(keys, 20 * split, 1e-4))["stress"].values[::split] for split in (1, 2, 4, 8)]
    changes = np.abs(np.diff(curves, axis=0)).max(axis=1)
    assert (changes[1:] < 0.7 * changes[:-1]).all()
    automatic = cddfft.solve(keys)
    found = np.interp(np.linspace(0, 0.1, 21), -automatic["strain"], automatic["stress"])
    np.testing.assert_allclose(found, 2 * curves[3] - curves[2], rtol=0.025)


def test_the_curve_converges_with_the_grid():
    """Square grains keep their shape on every grid, so that only the solver's error changes."""

    def stress(cells):
        np.save(path := f"grid_{cells}.npy", np.kron([[0, 1], [2, 3]], np.ones((cells, cells), int)))
        squares = {"type": "file", "path": path, "grain_size_um": 2, "texture": SHEET}
        return float(cddfft.solve(fixed(sheet() | {"microstructure": squares}, 20, 3e-4))["stress"][-1])

    changes = np.abs(np.diff([stress(cells) for cells in (4, 8, 16, 32)]))
    assert (changes[1:] < 0.7 * changes[:-1]).all()


def test_az31_sheet_hardens_in_compression_to_above_its_stress_in_tension():
    pulled, pressed = (cddfft.solve(sheet((8, 8, 8), strain, 20)) for strain in (0.1, -0.1))
    assert 1 < -float(pressed["stress"][-1] / pulled["stress"][-1]) < 1.25
    assert 280e6 < -float(pressed["stress"][-1]) < 360e6
    assert 0.7 < np.interp(0.08, -pressed["strain"], pressed["twin_fraction_mean"]) < 0.95
    width, thickness = np.log(np.diag(pulled["F_mean"][-1]))[1:]
    assert 1.2 < width / thickness < 3


def test_the_families_add_up_to_the_plastic_strain_only_with_the_slip_inside_twins():
    result = cddfft.solve(sheet(strain=-0.11) | {"output": {"fields": ["F", "Fp", "slip", "twin_fraction"]}})
    table = table_of(result)
    total = sum(table["volume_fraction"] @ column for name, column in table.items() if "_strain_" in name)
    assert total == pytest.approx(np.log(0.89) - float(result["stress"][-1]) / result.elastic_modulus_Pa, rel=0.05)
    assert 0.2 < table["volume_fraction"] @ table["strain_inside_twins"] / total < 0.5
    net = abs(result["slip"][-1]) + abs(result["slip_in_twins"][-1]).sum("twin_system")
    assert float(net.mean(["x", "y", "z"]).sum()) == pytest.approx(
        float(result["accumulated_slip_mean"][-1].sum()), rel=0.03
    )


def test_tables_and_paraview_show_the_twins_lattice():
    result = crystal([35, 6, 0], HARD, -0.05)
    table, fields = table_of(result), _fields(result.isel(snapshot=-1))
    parent, twin = (
        matrix_from_euler(np.radians([table[f"{part}_{angle}_deg"][0] for angle in ("phi1", "Phi", "phi2")]))
        for part in ("final", "largest_twin")
    )
    assert np.degrees(np.arccos(abs(parent[2] @ twin[2]))) == pytest.approx(86.3, abs=0.1)
    assert abs(twin[2, 0]) > 0.95
    assert table["largest_twin_fraction"][0] > 0.5
    for name in ("twin_euler_angles_deg", "major_euler_angles_deg"):
        np.testing.assert_allclose(matrix_from_euler(np.radians(fields[name].ravel())), twin, atol=1e-6)
    untwinned = crystal([35, 6, 0], HARD, 0.01)
    assert np.isnan(table_of(untwinned)["largest_twin_Phi_deg"]).all()
    fields = _fields(untwinned.isel(snapshot=-1))
    np.testing.assert_array_equal(fields["major_orientation"], fields["orientation"])


def test_the_slip_inside_twins_reaches_paraview():
    cddfft.solve(sheet((4, 4, 4), -0.01, 2), output="a.nc")
    assert b'ComponentName71="T6 Pca6"' in export(Path("a.nc"), Path("view")).with_name("a_0000.vti").read_bytes()


@pytest.mark.parametrize(
    ("families", "warned"),
    [
        ({"extension": EXTENSION}, False),
        ({"extension": EXTENSION, "contraction": CONTRACTION}, False),
        ({"extension": EXTENSION | {"slips_inside": False}}, True),
        ({"extension": EXTENSION | {"slips_inside": False}, "contraction": CONTRACTION | {"slips_inside": True}}, True),
    ],
)
def test_only_twins_that_keep_the_parents_lattice_are_warned_of(families, warned):
    keys = sheet((5, 5, 1), -0.04, 3, {"base": "mg", "twin_families": families})
    with warnings.catch_warnings(record=True, action="always") as caught:
        cddfft.solve(keys)
    assert any("do not reorient" in str(each.message) for each in caught) == warned
    results = solved(study_of(keys | {"grid_check": False}))
    assert any("do not reorient" in text for text in warnings_of(results)) == warned
    assert ("dotted line" in drawing(results, "s_twins").caption) == (warned or len(families) > 1)


@pytest.mark.parametrize(
    ("family", "law", "cause"),
    [
        ({}, "power_law", "slips_inside: the law power_law leaves it out"),
        ({"slips_inside": False, "lamella_spacing_um": 1}, "cdd", "has no effect without `slips_inside: true`"),
        ({"lamella_spacing_um": 1}, "cdd_local", "leaves out twin_families.extension.lamella_spacing_um"),
    ],
)
def test_a_key_without_effect_is_warned_of(family, law, cause):
    power = {"power_law": {"initial_resistance_MPa": 30, "rate_exponent": 10, "reference_rate_per_s": 1e-3}}
    material = {"base": "mg", "twin_families": {"extension": EXTENSION | power | family}}
    with pytest.warns(cddfft.InputWarning, match=cause):
        build_microstructure(cddfft.load_case(small(law=law) | {"material": material}))
