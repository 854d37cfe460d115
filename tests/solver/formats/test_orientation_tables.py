"""Tables of orientations as they come: no header shifts a column, and no density is taken for a weight."""

import itertools

import numpy as np
import pytest
from cddfft.crystal import rotations
from cddfft.crystal.lattice import Lattice, misorientation_angle
from cddfft.microstructure.texture import draw_orientations
from cddfft.schema.texture import FileTexture
from cddstudy.files.yield_table import YieldFile, read_yields
from helpers import FIELD, refusal, understood

DEGREES = np.array([[10.5, 20.25, 30.5], [145.5, 90, 12.75], [250.1, 33.3, 44.4]])
QUATERNIONS = rotations.quaternion_from_euler(np.radians(DEGREES))
RODRIGUES = QUATERNIONS[:, 1:] / QUATERNIONS[:, :1]


def rows(form, values=DEGREES, first=0):
    return "".join(form.format(*row, n=n) + "\n" for n, row in enumerate(values, start=first))


def grid(folder, text, grain=(0, 1, 2), **keys):
    np.save(folder / "g.npy", np.reshape(grain, (-1, 1)))
    (folder / "a.txt").write_text(text)
    return {"type": "file", "path": folder / "g.npy", "orientations": folder / "a.txt", "cell_size_um": 1, **keys}


def assert_orientations(sample, order=(0, 1, 2), tolerance=1e-3):
    found = rotations.quaternion_from_euler(sample.euler[sample.grain.ravel()])
    assert np.abs(np.abs((found * QUATERNIONS[list(order)]).sum(axis=1)) - 1).max() < tolerance**2


PLAIN = rows("{} {} {} 1.5")


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        *((f"{mark}phi1 Phi phi2 area\n{PLAIN}", {}) for mark in ("% ", "%", "# ", "! ", "// ", "## ", "#\t")),
        ("#\tphi1\tPhi\tphi2\tarea\n" + PLAIN.replace(" ", "\t"), {}),
        ("%,phi1,Phi,phi2,area\n" + PLAIN.replace(" ", ","), {}),
        ("# phi1, Phi, phi2, area\n" + PLAIN, {}),
        ("#,phi1,Phi,phi2\n" + rows("{n},{},{},{}"), {}),
        ("# phi1 Phi phi2\n" + rows("{n} {} {} {}", first=1), {}),
        ("Grain ID  phi1  Phi  phi2  grain area\n" + rows("{n} {} {} {} 1.5"), {}),
        ("phi1,Phi,phi2,area,colour\n" + rows("{},{},{}"), {}),
        ("name,phi1,Phi,phi2,area\n" + rows("g{n},{},{},{}"), {}),
        ("phi1 Phi phi2\n% first\n" + rows("{} {} {}  # a remark") + "END\n", {}),
        ("phi1,Phi,phi2\n" + rows("{},{},{}") + "\nsize,count\n1.5,7\n2.5,9\n", {}),
        (2 * ("step\ngrain,phi1,Phi,phi2\n" + rows("{n},{},{},{}")), {}),
        ("grain,phi1,Phi,phi2\n0,9,9,9\ngrain,phi1,Phi,phi2\n" + rows("{n},{},{},{}"), {"block": 2}),
        (
            "3\nFeature_ID,EulerAngles_0,EulerAngles_1,EulerAngles_2\n"
            + rows("{n},{},{},{}", np.radians(DEGREES))
            + "3\nFeature_ID,NumNeighbors,NeighborList\n0,2,1,2,5,6\n",
            {},
        ),
        ("Euler1;Euler2;Euler3\n" + rows("{:.5E};{:.5E};{:.5E}").replace("E", "D"), {}),
        ("r1,r2,r3\n" + rows("{},{},{}", RODRIGUES), {}),
        ("qx qy qz qw\n" + rows("{1} {2} {3} {0}", QUATERNIONS), {}),
        ("3\n" + rows("{} {} {}"), {"columns": "bunge_deg"}),
        (rows("{};{};{}").replace(".", ","), {"columns": "bunge_deg"}),
        (rows("{},{},{}", np.radians(DEGREES)), {"columns": "bunge_rad"}),
        (rows("{} {} {}", RODRIGUES), {"columns": "rodrigues"}),
        (rows("{} {} {}", -RODRIGUES), {"columns": "rodrigues", "inverse_rotations": True}),
        (rows("{}\t{}\t{}\t{}", QUATERNIONS), {"columns": "quaternion"}),
        (rows("{} " * 9, rotations.matrix_from_quaternion(QUATERNIONS).reshape(3, 9)), {"columns": "matrix"}),
        ("a b c d e\n" + rows("7 {2} {1} {0} {n}"), {"columns": ["skip", "phi2", "Phi", "phi1", "grain"]}),
        ("phi1 Phi phi2\n" + rows("{} {} {}", DEGREES - [0, 0, 30]), {"hexagonal_frame": "a_star"}),
        ("title\n\n\nK 3\n" + rows("{} {} {} 1", DEGREES * [1, 1, -1] + [-90, 0, 90]), {}),
        ("title\n\n\nR 3\n" + rows("{} {} {}", DEGREES - [90, 0, -90]), {}),
    ],
)
def test_no_form_changes_the_orientations(text, keys, tmp_path):
    assert_orientations(understood(grid(tmp_path, text, **keys))[0])


def test_the_conventions_are_those_of_nepers_manual(tmp_path):
    for columns, row in (("rodrigues", "0.267949192 0 0"), ("quaternion", "0.97 0.26 0 0")):
        euler = understood(grid(tmp_path, row, [0], columns=columns))[0].euler
        assert misorientation_angle(*rotations.quaternion_from_euler([euler[0], [0, np.pi / 6, 0]]), "hexagonal") < 1e-3


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ("label,phi1,Phi,phi2,area\n" + PLAIN.replace(" ", ","), {}, "not clear which column"),
        ("grain no phi1 Phi phi2 area\n" + rows("{n} {} {} {} 1.5"), {}, "not clear which column"),
        ("grain,phi1,Phi,phi2,area\n" + PLAIN.replace(" ", ","), {}, "whole grain numbers"),
        ("phi1,Phi,phi2\n10,20,30\nbad,20,30\n10,20,30\n", {}, "line 3"),
        ("phi1,Phi,phi2\n10,20,30\n40,50,60\n#VALUE!,20,30\n", {}, "line 4"),
        ("phi1,Phi,phi2\n10,20,30\n40,50,60\n70,8", {}, "line 4"),
        (PLAIN, {}, "set `columns`"),
        (PLAIN, {"columns": "bunge_deg"}, "4 values, but `columns` names 3"),
        (PLAIN, {"columns": "quaternion"}, "not a unit quaternion"),
        (PLAIN, {"columns": "kocks"}, "is not bunge_deg"),
        ("\n\n\nB 4\n" + PLAIN, {}, "cut short"),
        ("\n\n\nB 3\n" + PLAIN[:-5], {}, "cut short"),
        ("\n\n\nB 3\n" + PLAIN, {"block": 2}, "has 1 block"),
    ],
)
def test_what_is_unclear_is_refused(text, keys, cause, tmp_path):
    assert cause in refusal(understood, grid(tmp_path, text, **keys))


@pytest.mark.parametrize(
    ("grain", "numbers", "order", "warns"),
    [
        ([3, 1, 2], [1, 2, 3], [2, 0, 1], False),
        ([3, 1, 2], None, [2, 0, 1], False),
        ([2, 2, 1], [1, 2, 3], [1, 1, 0], False),
        ([40, 7, 12], [12, 40, 7], [1, 2, 0], False),
        ([0, 3, 1, 2], [1, 2, 3], [2, 2, 0, 1], True),
        ([0, 1, 2], [1, 2, 3], [0, 1, 2], True),
        ([1, 2], None, [1, 2], True),
    ],
)
def test_numbering(grain, numbers, order, warns, tmp_path):
    text = (
        "phi1,Phi,phi2,grain\n" + rows("{},{},{},{:.0f}", np.c_[DEGREES, numbers])
        if numbers
        else "phi1 Phi phi2\n" + rows("{} {} {}")
    )
    sample, notes, warnings = understood(grid(tmp_path, text, grain))
    assert_orientations(sample, order)
    assert bool(warnings) == warns
    assert warns or "numbered from" in notes


def test_numbering_from_1_as_matlab_has_it():
    spec = {"path": FIELD / "grain_ids_from_1_g.npy", "orientations": FIELD / "grain_ids_from_1_from1.csv"}
    sample, notes, _ = understood(spec | {"type": "file", "cell_size_um": 1})
    assert (sample.grain.min(), len(sample.euler), "numbered from 1" in notes) == (0, 4, True)


def texture(path, **keys):
    return {"type": "voronoi", "cells": [8, 8, 1], "grains": 4, "texture": {"type": "file", "path": path, **keys}}


def drawn(path, **keys):
    texture = FileTexture(type="file", path=path, **keys)
    return draw_orientations(texture, Lattice("hexagonal"), np.ones(20_000), np.random.default_rng(0))


def odf(folder, header, axes, density=lambda *_: 1.0):
    lines = (f"{a} {b} {c} {density(a, b, c)}" for a, b, c in itertools.product(*axes))
    (folder / "odf.txt").write_text("\n".join([header, *lines]))
    return folder / "odf.txt"


@pytest.mark.parametrize(
    ("header", "axes", "keys"),
    [
        ("% phi1 Phi phi2 value", (range(0, 360, 30), range(0, 91, 15), range(0, 60, 30)), {}),
        ("phi1 Phi phi2 f(g)", (range(0, 91, 15), range(0, 91, 15), range(0, 61, 15)), {}),
        ("phi1 Phi phi2 odf", (range(0, 360, 60), [0, 5, 10, 20, 30, 45, 60, 75, 90], [0, 30]), {}),
        (
            "phi1 Phi phi2 odf",
            [np.radians(range(*each)).round(2) for each in ((0, 360, 60), (0, 91, 5), (0, 60, 30))],
            {},
        ),
        ("phi1 Phi phi2 MRD", (range(0, 361, 60), range(0, 181, 20), [0, 30]), {}),
        ("phi1 Phi phi2 weight", (range(15, 180, 30), range(5, 90, 10), [15, 45]), {"weights": "density"}),
    ],
)
def test_a_uniform_density_is_a_random_texture(header, axes, keys, tmp_path):
    c_axes = rotations.matrix_from_euler(drawn(odf(tmp_path, header, axes), **keys))[:, 2]
    np.testing.assert_allclose(c_axes.T @ c_axes / len(c_axes), np.eye(3) / 3, atol=0.01)
    assert (np.abs(c_axes[:, 2]) > np.cos(np.pi / 6)).mean() == pytest.approx(1 - np.cos(np.pi / 6), abs=0.012)


def test_densities_and_volume_fractions(tmp_path):
    assert (drawn(FIELD / "odf_grid_weights_uniform.csv")[:, 1] < np.pi / 6).mean() == pytest.approx(0.134, abs=0.008)
    axes = (range(0, 360, 90), range(5, 90, 10), [0, 30])
    peaked = odf(tmp_path, "phi1 Phi phi2 odf", axes, lambda _, tilt, __: 4.0 if tilt < 30 else 1.0)
    assert (drawn(peaked)[:, 1] < np.pi / 6).mean() == pytest.approx(4 * 0.134 / (4 * 0.134 + 0.866), abs=0.01)
    assert (drawn(peaked, weights="volume")[:, 1] < np.pi / 6).mean() == pytest.approx(12 / 18, abs=0.01)
    assert "set `weights: density`" in understood(texture(odf(tmp_path, "phi1 Phi phi2 weight", axes)))[2]
    fractions = odf(tmp_path, "phi1 Phi phi2 weight", axes, lambda _, tilt, __: np.sin(np.radians(tilt)))
    assert not understood(texture(fractions))[2]
    assert (drawn(fractions)[:, 1] < np.pi / 6).mean() == pytest.approx(0.134, abs=0.008)


def test_vpsc_blocks_and_counts(tmp_path):
    def first_angles(path, **keys):
        return np.unique(np.degrees(drawn(path, **keys)[:, 0]).round(2)).tolist()

    first, steps = [22.92, 108.86, 177.62, 286.48], FIELD / "vpsc_extra_rows_steps.tex"
    assert first_angles(FIELD / "vpsc_extra_rows_surplus.tex") == first == first_angles(steps, block=1)
    assert first_angles(steps) == pytest.approx(np.add(first, 1))
    assert "has 2 blocks, of which number 2" in understood(texture(steps))[2]
    assert "4 rows are left out" in understood(texture(FIELD / "vpsc_extra_rows_surplus.tex"))[2]
    (tmp_path / "stale.tex").write_text("\n".join(steps.read_text().splitlines()[:8]).replace("B 4", "B 500"))
    assert first_angles(tmp_path / "stale.tex") == first


def test_a_comment_among_yield_stresses_is_no_header(tmp_path):
    text = (
        "series,grain_size_um,stress_MPa\nA # 1,1,200\n# series, grain size, stress from another furnace\nB,4,1.45e2\n"
    )
    (tmp_path / "a.csv").write_text(text.replace("MPa", "ksi"))
    found = read_yields(YieldFile(path=tmp_path / "a.csv")).rows
    assert [(row.size_um, round(row.stress / 1e6)) for row in found] == [(1, 1379), (4, 1000)]
