import numpy as np
import pytest
from cddstudy.analysis.pole_density import HALF_WIDTH_DEG, POLE_FAMILIES, pole_density
from scipy.spatial.transform import Rotation

FAMILIES = {name: normals for families in POLE_FAMILIES.values() for name, normals in families.items()}
DIRECTIONS = Rotation.random(4000, random_state=1).apply([0, 0, 1])


@pytest.mark.parametrize("family", FAMILIES)
def test_a_random_texture_has_the_density_one(family):
    orientations = Rotation.random(20_000, random_state=2).as_matrix()
    assert pole_density(orientations, np.ones(20_000), FAMILIES[family], DIRECTIONS[:20]) == pytest.approx(1, abs=0.1)


def test_a_crystal_has_its_peak_at_its_c_axis_in_the_sample():
    c_along_x = np.array([[[0.0, 1, 0], [0, 0, 1], [1, 0, 0]]])
    tilt = np.radians([0, HALF_WIDTH_DEG, 90, 180])
    directions = np.c_[np.cos(tilt), np.sin(tilt), np.zeros(4)]
    density = pole_density(c_along_x, np.array([3.0]), FAMILIES["(0001)"], directions)
    assert density / density[0] == pytest.approx([1, 0.5, 0, 1], abs=1e-4)


def test_orientations_count_by_their_weights():
    orientations = np.array([np.eye(3), [[0, 1, 0], [0, 0, 1], [1, 0, 0]]])
    along_z, along_x = pole_density(orientations, np.array([3.0, 1]), FAMILIES["(0001)"], np.eye(3)[[2, 0]])
    assert along_z / along_x == pytest.approx(3)
