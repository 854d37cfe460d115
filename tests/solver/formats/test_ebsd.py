"""Measured maps and the other files that users bring."""

import cddfft
import numpy as np
import pytest
from cddfft.crystal import rotations
from cddfft.crystal.lattice import misorientation_angle, nearest_equivalent, symmetry
from helpers import ROOT, built, refusal

MAP = ROOT / "config" / "examples" / "data" / "synthetic_map.ctf"
EULER = np.radians([[10, 40, 70], [100, 80, 20]])


def two_grains(path, hexagonal_grid=False, change=lambda text: text, encoding="utf-8"):
    """Left and right halves of 8 × 6 µm. Each point is another symmetry equivalent, and one is unindexed."""
    rng, lines = np.random.default_rng(0), []
    for row, column in np.ndindex(14 if hexagonal_grid else 12, 16):
        x, y = (0.5 * column + 0.25 * (row % 2), 0.433 * row) if hexagonal_grid else (0.5 * column, 0.5 * row)
        equivalent = rotations.product(
            rotations.quaternion_from_euler(EULER[int(x >= 4)]), rng.choice(symmetry("hexagonal"))
        )
        euler, indexed = rotations.euler_from_quaternion(equivalent), (row, column) != (3, 3)
        if path.suffix == ".ctf":
            lines.append(
                "\t".join([str(int(indexed)), *(f"{v:.4f}" for v in (x, y, *(np.degrees(euler) - [0, 0, 30]) % 360))])
            )
        else:
            lines.append(" ".join(f"{v:.5f}" for v in (*(euler if indexed else [4 * np.pi] * 3), x, y, 99, 0.8)) + " 0")
    header = {
        ".ctf": "Channel Text File\nPrj\tPrüfung\nXCells\t16\nYCells\t12\nPhases\t1\n"
        "3.21;3.21;5.21\t90;90;120\tMg alloy\t9\t194\n"
        "Phase\tX\tY\tEuler1\tEuler2\tEuler3",
        ".ang": "# MaterialName Mg alloy\n# Symmetry 62\n# LatticeConstants 3.21 3.21 5.21 90 90 120\n#",
    }
    path.write_bytes(change("\n".join([header[path.suffix], *lines, ""])).encode(encoding))
    return {"type": "file", "path": path}


def apart(euler, other):
    return np.degrees(misorientation_angle(*map(rotations.quaternion_from_euler, (euler, other)), "hexagonal")).max()


@pytest.mark.parametrize(("name", "hexagonal_grid"), [("a.ctf", False), ("a.ang", False), ("a.ang", True)])
@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (str, "utf-8"),
        (lambda t: t.replace(".", ",").replace("\n", "\r\n\r\n"), "cp1252"),
        (str.upper, "utf-16"),
        (lambda t: t.replace("\t", ";"), "utf-8-sig"),
    ],
)
def test_each_vendor_and_grid(name, hexagonal_grid, change, encoding, tmp_path):
    sample = built(two_grains(tmp_path / name, hexagonal_grid, change, encoding))
    assert np.array_equal(sample.grain[..., 0], np.repeat([0, 1], 8 * 12).reshape(16, 12))
    np.testing.assert_allclose(sample.spacing, 0.5e-6)
    assert apart(sample.euler, EULER) < 0.01
    assert any(f"{name}: 1 of {224 if hexagonal_grid else 192} points are unindexed" in note for note in sample.notes)


def test_crop_coarsen_rescale_and_frame(tmp_path):
    spec = two_grains(tmp_path / "a.ctf")
    cropped = built(spec | {"crop_um": [3, 7, 0, 2], "coarsen": 2})
    assert cropped.grain[..., 0].tolist() == [[0, 0], [1, 1], [1, 1], [1, 1]]
    assert cropped.spacing[0] == pytest.approx(1e-6)
    assert built(spec | {"grain_size_um": 2}).spacing[0] * 16 == pytest.approx(4e-6)
    c_axis, turned = (
        built(spec).orientations()[0, 2],
        built(spec | {"euler_axes": ["y", "z", "x"]}).orientations()[0, 2],
    )
    np.testing.assert_allclose(turned, c_axis[[2, 0, 1]], atol=1e-12)


def test_segmentation_keys():
    spec = {"type": "file", "path": MAP}
    assert len(built(spec | {"misorientation_deg": 0.3}).euler) > 100
    assert (
        13
        <= len(built(spec | {"misorientation_deg": 0.9, "min_grain_cells": 8}).euler)
        < len(built(spec | {"misorientation_deg": 0.9}).euler)
    )


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("a.ctf", lambda t: t[: t.rindex("\n1\t")], "announces 192 points, but it has 191"),
        ("a.ctf", lambda t: t[:-22], "cut short"),
        ("a.ctf", lambda t: t.replace("\n1\t0.5000", "\n2\t0.5000"), "more than one phase, 1 (Mg alloy"),
        ("a.ctf", lambda t: t.replace("\t9\t", "\t11\t"), "Mg alloy is cubic"),
        ("a.ctf", lambda t: t.replace("\n1\t0.5000", "\n1\tNaN"), "line 9, column x: 'NaN'"),
        ("a.ang", lambda t: t.replace("Symmetry 62", "Symmetry 22"), "symmetry 22"),
        ("a.ang", lambda t: t.replace("12.56637", "300"), "in degrees"),
    ],
)
def test_wrong_maps(name, change, cause, tmp_path):
    assert cause in refusal(built, two_grains(tmp_path / name, change=change))


def test_a_second_phase_can_be_left_out(tmp_path):
    spec = two_grains(tmp_path / "a.ctf", change=lambda text: text.replace("\n1\t0.5000", "\n2\t0.5000"))
    assert "13 of 192" in built(spec | {"phase": 1}).notes[1]


def test_twin_boundaries_have_their_axis_along_a(shared):
    sample = built({"type": "file", "path": shared / "samples" / "Mg_twins.ctf"})
    assert sample.grain.shape == (167, 137, 1)
    assert "46 of 22879" in sample.notes[1]
    quaternion = rotations.quaternion_from_euler(sample.euler)
    first, second = quaternion[sample.grain[:-1].ravel()], quaternion[sample.grain[1:].ravel()]
    turn = rotations.product(rotations.inverse(first), nearest_equivalent(second, first, "hexagonal"))
    twins = turn[np.abs(np.degrees(2 * np.arccos(np.minimum(turn[:, 0], 1))) - 86.3) < 3]
    off_a = np.abs((np.degrees(np.arctan2(twins[:, 2], twins[:, 1])) + 30) % 60 - 30)
    assert len(twins) > 500
    assert np.median(off_a) < 3


def test_the_other_samples(shared):
    def sample(name, material="mg", **keys):
        return built({"type": "file", "path": shared / "samples" / name, **keys}, material)

    point, comma = sample("Zr_decimal_point.ctf"), sample("Zr_decimal_comma.ctf")
    assert np.array_equal(point.euler, comma.euler)
    assert "Zirc-alloy4 has c/a = 1.593" in comma.notes[1]
    assert sample("Ti64_square_crop.ang").grain.shape == (200, 100, 1)
    copper = sample("Cu_hexgrid_crop.ang", "cu")
    np.testing.assert_allclose((copper.spacing * copper.grain.shape)[:2], [20.7e-6, 20.1e-6], rtol=0.01)
    assert "Copper is cubic" in refusal(sample, "Cu_hexgrid_crop.ang")
    assert "austenite" in refusal(sample, "steel_two_phase.ang", "al")
    damask = {"orientations": shared / "samples" / "material.yaml"}
    assert sample("20grains16x16x16.vti", "al", **damask).spacing[0] == 0.0625
    assert sample("2D.vti", "al", **damask).grain.shape == (6, 1, 6)
    assert "Aluminum is cubic" in refusal(lambda: sample("2D.vti", **damask))
    rolled = {"type": "voronoi", "texture": {"type": "file", "path": shared / "samples" / "Mg_AZ31B_rolled.tex"}}
    assert "a texture of 4218 orientations" in built(rolled).notes[0]


def test_a_map_solves():
    case = {
        "microstructure": {"type": "file", "path": MAP, "coarsen": 3},
        "load": [{"type": "uniaxial", "strain": 0.01}],
    }
    result = cddfft.solve(case)
    assert result["gnd_density_mean"][-1].sum() > 1e12
    assert "edges act as grain boundaries" in result.attrs["notes"]
