"""`numerics.coarsen_grid`: the same grains in fewer cells."""

import cddfft
import numpy as np
import pytest
from cddfft.cases.sample import build_microstructure, grid_of
from helpers import small

from benchmarks.cases import multilayer


def sample(keys, factor=1):
    case = cddfft.load_case(keys | {"numerics": {"coarsen_grid": factor}})
    microstructure = build_microstructure(case)
    assert microstructure.grain.shape == tuple(grid_of(case)[0])
    return microstructure


@pytest.mark.parametrize(
    ("fine", "coarse"),
    [(small((24, 16, 1)), small((12, 8, 1))), (small((8, 12, 8)), small((4, 6, 4))),
     (multilayer(1, 0.01, cells=17), multilayer(1, 0.01, cells=8))],
)  # fmt: skip
def test_it_equals_a_case_with_half_the_cells(fine, coarse):
    halved, expected = sample(fine, 2), sample(coarse)
    np.testing.assert_array_equal(halved.grain, expected.grain)
    np.testing.assert_array_equal(halved.euler, expected.euler)
    assert halved.grain_size == pytest.approx(expected.grain_size, rel=1e-12)


@pytest.mark.parametrize(("cells", "columnar"), [((61, 35, 1), False), ((23, 17, 19), False), ((41, 33, 3), True)])
def test_an_odd_grid_keeps_its_box_and_its_grains(cells, columnar):
    keys = small(cells, 6)
    keys["microstructure"]["columnar"] = columnar
    fine, coarse = sample(keys), sample(keys, 2)
    assert coarse.grain.shape == tuple(max(count // 2, min(count, 2)) for count in cells)
    assert coarse.varying_axes() == fine.varying_axes()
    np.testing.assert_allclose(coarse.spacing * coarse.grain.shape, fine.spacing * cells)
    assert (fine.resampled(coarse.grain.shape).grain == coarse.grain).mean() > 0.88


def test_a_file_keeps_its_box_and_says_what_it_loses(from_arrays):
    grain = np.repeat([0, 1, 1, 1, 2, 2, 2, 2], 9).reshape(8, 9)
    keys = small() | {"microstructure": from_arrays(grain, np.eye(3)) | {"grain_size_um": 2}}
    fine, coarse = sample(keys), sample(keys, 2)
    np.testing.assert_array_equal(coarse.grain[:, 0, 0], [1, 1, 2, 2])
    np.testing.assert_allclose(coarse.spacing * (4, 4, 1), fine.spacing * (8, 9, 1))
    assert "1 of the 3 grains are too small to own a cell" in coarse.notes
