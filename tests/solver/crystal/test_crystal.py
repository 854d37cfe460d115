"""Materials, slip geometry and generated microstructures."""

import json
from pathlib import Path

import cddfft
import numpy as np
import pytest
import yaml
from cddfft.cases.material import SHIPPED, load_material
from cddfft.crystal import rotations
from cddfft.crystal.elasticity import slip_stiffness, voigt_strain
from cddfft.crystal.lattice import misorientation_angle, symmetry
from cddfft.microstructure.voronoi import random_seeds
from cddfft.schema.microstructure import LARGEST_SEED_DISTANCE
from cddstudy.cases.store import solve_key
from helpers import built, refusal, saved, small, study_of
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

# The paper's latent hardening matrix, with S for its three self-interactions, and its coefficients 1 to 16.
PAPER = """
S 1 1 3 4 4 7 8 8 7 8 8
1 S 1 4 3 4 8 7 8 8 7 8
1 1 S 4 4 3 8 8 7 8 8 7
5 6 6 S 2 2 9 10 10 9 10 10
6 5 6 2 S 2 10 9 10 10 9 10
6 6 5 2 2 S 10 10 9 10 10 9
11 12 12 13 14 14 S 16 16 15 16 16
12 11 12 14 13 14 16 S 16 16 15 16
12 12 11 14 14 13 16 16 S 16 16 15
11 12 12 13 14 14 15 16 16 S 16 16
12 11 12 14 13 14 16 15 16 16 S 16
12 12 11 14 14 13 16 16 15 16 16 S
"""
VALUES = "0.150 0.150 0.038 0.707 0.054 0.535 0.060 0.367 0.293 0.068 0.088 0.017 0.011 0.025 0.015 0.018 0.0042"


def test_interaction_matrix_is_the_papers():
    magnesium = load_material("mg", Path())
    expected = np.array(VALUES.split(), float)[np.array(PAPER.replace("S", "0").split(), int)].reshape(12, 12)
    np.testing.assert_array_equal(magnesium.systems.interaction_matrix(magnesium.interaction), expected)


def test_fcc_junctions():
    copper = load_material("cu", Path())
    for row in copper.systems.interaction_matrix(copper.latent_hardening):
        # Self, two coplanar and two Lomer; two Hirth; four glissile; one collinear.
        assert sorted(row) == [0.574] * 2 + [1] * 5 + [1.123] * 4 + [5.123]


@pytest.mark.parametrize("name", ["mg", "al", "cu"])
def test_slip_stiffness_bounds_the_coupling(name):
    material = load_material(name, Path())
    strain, stiffness = voigt_strain(material.systems.schmid), material.stiffness_GPa.voigt
    bound = slip_stiffness(stiffness, material.systems.schmid, material.systems.family)
    assert abs(np.linalg.eigvalsh(np.diag(bound) - strain @ stiffness @ strain.T)[0]) < 1
    assert material.sources


def test_a_material_file_builds_on_another(tmp_path):
    saved(
        tmp_path / "parts" / "soft.yaml",
        {"base": "mg", "slip_families": {"pyramidal": None, "basal": {"critical_stress_MPa": 3}}},
    )
    saved(tmp_path / "parts" / "softer.yaml", {"base": "soft.yaml", "back_stress_factor": 1})
    material = cddfft.load_case(saved(tmp_path / "case.yaml", small() | {"material": "parts/softer.yaml"})).material
    assert (
        len(material.systems),
        material.back_stress_factor,
        material.slip_families["basal"].critical_stress_MPa,
    ) == (6, 1, 3)
    assert "leads back" in refusal(load_material, saved(tmp_path / "loop.yaml", {"base": "loop.yaml"}), tmp_path)


def test_rotations():
    euler = np.random.default_rng(0).uniform(0, [2 * np.pi, np.pi, 2 * np.pi], (50, 3))
    matrix = rotations.matrix_from_euler(euler)
    np.testing.assert_allclose(matrix, Rotation.from_euler("ZXZ", euler).inv().as_matrix(), atol=1e-14)
    np.testing.assert_allclose(
        rotations.euler_from_quaternion(rotations.quaternion_from_matrix(matrix)), euler, atol=1e-10
    )


@pytest.mark.parametrize(("lattice", "order", "largest"), [("hexagonal", 12, 93.85), ("cubic", 24, 62.8)])
def test_symmetry(lattice, order, largest):
    group, random = symmetry(lattice), Rotation.random(20000, random_state=0).as_quat()
    assert len(np.unique(rotations.matrix_from_quaternion(group).round(8) + 0.0, axis=0)) == order
    assert largest - 2.5 < np.degrees(misorientation_angle(group[0], random, lattice)).max() <= largest


@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("count", [2, 5, 300])
def test_seeds_keep_the_largest_allowed_distance(dimensions, count):
    box, distance = np.full(dimensions, count ** (1 / dimensions)), LARGEST_SEED_DISTANCE[dimensions]
    seeds = random_seeds(box, count, distance, np.random.default_rng(1))
    assert len(seeds) == count
    assert KDTree(seeds, boxsize=box).query(seeds, 2)[0][:, 1].min() >= distance


@pytest.mark.parametrize("cells", [(40, 30, 1), (12, 14, 16), (1, 30, 30)])
def test_voronoi_is_seeded_and_has_its_grain_size(cells):
    spec = {"type": "voronoi", "cells": cells, "grains": 12, "grain_size_um": 3}
    first, again, other, textured = (
        built(spec | more) for more in ({}, {}, {"seed": 2}, {"texture": {"type": "basal"}})
    )
    assert np.array_equal(first.grain, again.grain)
    assert np.array_equal(first.euler, again.euler)
    assert np.array_equal(first.grain, textured.grain)
    assert not np.array_equal(first.grain, other.grain)
    assert first.grain_size == pytest.approx(3e-6)


def test_elongated_grains():
    sample = built({"type": "voronoi", "cells": [200, 200, 1], "grains": 100, "aspect_ratio": [3, 1, 1]})
    along_x, along_y = (np.count_nonzero(sample.grain != np.roll(sample.grain, 1, axis)) for axis in (0, 1))
    assert along_y / along_x == pytest.approx(3, rel=0.1)
    assert sample.grain_size == pytest.approx(2.4e-6)


def c_axes(texture):
    return built({"type": "voronoi", "cells": [80, 80, 1], "grains": 3000, "texture": texture}).orientations()[:, 2]


@pytest.mark.parametrize("axis", range(3))
def test_basal_texture(axis):
    tilt = np.degrees(np.arccos(np.abs(c_axes({"type": "basal", "axis": "xyz"[axis], "spread_deg": 10})[:, axis])))
    assert np.sqrt(np.mean(tilt**2) / 2) == pytest.approx(10, rel=0.04)


def test_random_texture():
    np.testing.assert_allclose((c_axes({"type": "random"}) ** 2).mean(axis=0), 1 / 3, atol=0.02)


@pytest.mark.parametrize(
    "text", ["Weight,phi1_deg,Phi_deg,phi2_deg\n3,0,0,0\n1,0,90,0\n", "title\n\n\nB 2\n0 0 0 3\n0 90 0 1\n"]
)
def test_weighted_texture(text, tmp_path):
    (tmp_path / "texture.txt").write_text(text)
    assert np.abs(c_axes({"type": "file", "path": tmp_path / "texture.txt"})[:, 2]).mean() == pytest.approx(
        0.75, abs=0.025
    )


def test_few_cells_per_grain_is_a_warning():
    with pytest.warns(cddfft.InputWarning, match="too few cells per grain"):
        built({"type": "voronoi", "cells": [8, 8, 1], "grains": 16})


def with_matrix(order, matrix, **more):
    """Mg with its families written in this order."""
    material = load_material("mg", Path()).model_dump(mode="json", exclude_none=True)
    material["slip_families"] = {name: material["slip_families"][name] for name in order}
    return small((4, 4, 1), 1) | {"material": material | {"interaction": matrix.tolist(), **more}, "grid_check": False}


ORDER, UNEVEN = ["pyramidal", "basal", "prismatic"], np.linspace(0.1, 1, 144).reshape(12, 12)


@pytest.mark.usefixtures("in_a_new_folder")
def test_a_full_matrix_keeps_its_families_when_keys_are_sorted():
    (given,), (other,) = (study_of(with_matrix(order, UNEVEN)).cases.values() for order in (ORDER, sorted(ORDER)))
    assert given.folder != other.folder
    assert solve_key(given.case) != solve_key(other.case)
    with pytest.warns(cddfft.InputWarning, match="a full matrix has no labels"):
        stored = cddfft.solve(given.case).case
    for written in (given.case.to_dict(), json.loads(stored)):
        (again,) = study_of(yaml.safe_load(yaml.safe_dump(written))).cases.values()
        assert (again.case.material.systems.label, again.folder) == (given.case.material.systems.label, given.folder)
        assert not again.doubts


@pytest.mark.usefixtures("in_a_new_folder")
def test_a_matrix_without_labels_is_warned_of_where_the_order_matters():
    (warning,) = study_of(with_matrix(ORDER, UNEVEN)).doubts
    assert not study_of(with_matrix(ORDER, UNEVEN, **yaml.safe_load(warning.split("`")[-2]))).doubts
    assert not study_of(with_matrix(ORDER, 1.4 - 0.4 * np.eye(12))).doubts
    assert not study_of(with_matrix(["basal"], UNEVEN[:3, :3])).doubts
    assert not study_of(with_matrix(ORDER, UNEVEN) | {"model": {"law": "power_law"}}).doubts
    misspelt = with_matrix(ORDER, UNEVEN, family_order={"slip_families": ["basal", "prismatic", "piramidal"]})
    assert "`family_order.slip_families` lacks pyramidal" in study_of(misspelt).doubts[0]
    twice = with_matrix(ORDER, UNEVEN, family_order={"slip_families": [*ORDER, "basal"]})
    assert "names a family twice" in refusal(study_of, twice)


def test_no_shipped_material_has_a_full_matrix():
    """They are bases for others, whose families may be more or fewer."""
    for path in (path for path in SHIPPED.glob("*.yaml") if path.stem not in ("fcc", "bcc", "hcp")):
        assert not load_material(path.stem, Path()).matrices
