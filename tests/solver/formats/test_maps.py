"""The ways of the programs that write EBSD maps, and what cddfft says that it understood."""

import re

import cddfft
import numpy as np
import pytest
from cddfft.crystal import rotations
from cddfft.crystal.lattice import misorientation_angle
from cddfft.files import text as text_module
from cddfft.formats import point_rows, scans
from cddstudy.cli import main
from cddstudy.studies.figures.grains import direction_colours
from helpers import FIELD, drawing, page_of, planned, refusal, saved, solved, study_of, understood

ANGLES = np.array([[0.4, 0.7, 0.2], [1.9, 1.2, 0.9], [3.1, 0.5, 0.6], [5.0, 1.4, 0.1]])
ANG, CTF = FIELD / "ang_point_group_id_cubic.ang", FIELD / "ctf_phantom_z_map.ctf"
LOAD = {"load": [{"type": "uniaxial", "strain": 0.002, "increments": 1}]}


def edited(source, folder, header=str, rows=str, name=None):
    """A copy with its header and its rows changed. `rows` gets the array of their texts."""
    lines = source.read_text().splitlines()
    start = next(n for n, line in enumerate(lines) if re.match(r"\d[\d.]*\s", line))
    body = np.array([line.split() for line in lines[start:]], object)
    body = body if rows is str else rows(body)
    path = folder / (name or f"map{source.suffix}")
    path.write_text(
        header("\n".join(lines[:start])) + "\n" + "\n".join("\t".join(map(str, row)) for row in body) + "\n"
    )
    return {"type": "file", "path": path}


def changed(rows, where, value):
    rows[where] = value
    return rows


def with_column(rows, place, value):
    return np.insert(rows, place, value, axis=1)


def apart(euler, other, lattice="cubic"):
    return np.degrees(misorientation_angle(*map(rotations.quaternion_from_euler, (euler, other)), lattice)).max()


def assert_four_grains(sample, step=0.5e-6):
    assert sample.grain[..., 0].tolist() == np.kron([[0, 1], [2, 3]], np.ones((4, 4), int)).tolist()
    assert apart(sample.euler, ANGLES[[0, 2, 1, 3]]) < 0.1
    np.testing.assert_allclose(sample.spacing[:2], step, rtol=0.02)


def without_z(header):
    return header.replace("\tZ\t", "\t")


@pytest.mark.parametrize(
    ("source", "header", "rows"),
    [
        *((ANG, lambda t, code=code: t.replace("131", code), str) for code in ("131", "43", "m3m", "-43m", "Oh", "23")),
        (ANG, lambda t: t.replace("Symmetry 131", "Symmetry 0\n# PointGroupID 131"), str),
        (ANG, lambda t: "# no phase is described", str),
        (ANG, str, lambda r: r[:, :7]),
        (ANG, str, lambda r: r[:, :5]),
        (ANG, str, lambda r: changed(r, np.s_[:, 7], "Aluminium")),
        (ANG, str, lambda r: with_column(changed(r, np.s_[:, 7], 1), 7, 1.25)),
        (ANG, str, lambda r: r[::-1]),
        (ANG, str, lambda r: np.c_[r, [[1, "-1.#IND", "text"]] * 64]),
        (ANG, str, lambda r: r.reshape(8, 8, -1).swapaxes(0, 1).reshape(64, -1)),
        (ANG, lambda t: t.replace(": 8", ": 4"), str),
        (CTF, str, str),
        (CTF, str, lambda r: with_column(r, 3, 0)),
        (CTF, without_z, lambda r: with_column(r, 3, "1.50")),
        (CTF, without_z, lambda r: r[:, :-2]),
        (CTF, without_z, lambda r: np.delete(r, 3, axis=1)),
        (CTF, without_z, lambda r: with_column(r, 11, 7)),
        (CTF, without_z, lambda r: changed(r, np.s_[:, 3], "")),
        (CTF, lambda t: t.replace("\tZ\t", "\tZ\tIndex\t"), str),
        (CTF, lambda t: without_z(t).replace("Phase\tX", "# Phase\tX"), str),
        (CTF, lambda t: without_z(t).replace("Phases\t1", "Phases\t3"), str),
    ],
)
def test_no_writer_changes_the_grains(source, header, rows, tmp_path):
    sample, _, warnings = understood(edited(source, tmp_path, header, rows), "al")
    assert_four_grains(sample)
    assert not warnings


def test_hexagonal_point_group_numbers():
    assert_four_grains(understood({"type": "file", "path": FIELD / "ang_point_group_id_hex.ang"})[0])


@pytest.mark.parametrize(
    ("source", "where", "value"),
    [
        (ANG, [0, 1, 2, 5, 6], 0),
        (ANG, [0, 1, 2, 6], 0),
        (ANG, [0, 1, 2, 3, 4, 5, 6], 0),
        (ANG, [0, 1, 2], "NaN"),
        (ANG, [0, 1, 2], 12.6),
        (ANG, [7], 255),
        (CTF, [3, 5, 6, 7, 8], 0),
        (CTF, [0], -1),
    ],
)
def test_missing_points(source, where, value, tmp_path):
    spec = edited(source, tmp_path, without_z, lambda r: changed(r, np.ix_([9, 22, 54], where), value))
    sample, notes, _ = understood(spec, "al")
    assert_four_grains(sample)
    assert "3 of 64 points are unindexed" in notes


def test_zero_rows_and_a_cube_grain(tmp_path):
    sample, notes, _ = understood({"type": "file", "path": FIELD / "ang_zero_rows_map.ang"}, "al")
    assert (len(sample.euler), "9 of 100 points are unindexed" in notes) == (4, True)
    cube = edited(ANG, tmp_path, rows=lambda r: changed(r, np.s_[r[:, 0] == "0.4000", :3], 0))
    sample, notes, warnings = understood(cube, "al")
    assert (len(sample.euler), "0 of 64" in notes, warnings) == (4, True, "")


def test_units():
    spec = {"type": "file", "path": FIELD / "astar_nanometres_map.ang"}
    sample, notes, _ = understood(spec, "al")
    assert_four_grains(sample, 5e-9)
    assert "in nm (assumed" in notes
    sample, notes, _ = understood(spec | {"length_unit": "µm"}, "al")
    assert_four_grains(sample, 5e-6)
    assert "in µm (set by" in notes


@pytest.mark.parametrize(("step", "digits"), [(0.15, 1), (0.00192, 4), (0.05, 1), (0.11, 1), (0.123, 1), (0.3333, 2)])
def test_rounded_positions(step, digits, tmp_path):
    def rows(r):
        return changed(r, np.s_[:, 3:5], np.round(r[:, 3:5].astype(float) * 2 * step + 1e-9, digits))

    sample = understood(edited(ANG, tmp_path, lambda t: t.replace(": 0.5", f": {step}"), rows), "al")[0]
    assert sample.grain[..., 0].tolist() == np.kron([[0, 1], [2, 3]], np.ones((4, 4), int)).tolist()
    assert sample.spacing[0] == pytest.approx(1e-6 * step, rel=1e-9, abs=0)


@pytest.mark.parametrize("stated", ["0.25", "0.26", "0.5", ""])
def test_coordinates_of_five_digits(stated, tmp_path):
    """A step that they do not confirm is stale, and the shortest number that fits them takes its place."""
    source = FIELD / "ctf-rounded-coordinates" / "map.ctf"
    sample = understood(edited(source, tmp_path, lambda t: t.replace("XStep\t0.25", f"XStep\t{stated}")), "al")[0]
    assert sample.grain.shape == (40, 2, 1)
    np.testing.assert_allclose(sample.spacing, 0.25e-6, rtol=1e-9)


@pytest.mark.parametrize(("step", "even"), [(0.15, 7), (0.12, 8), (0.07, 7)])
def test_a_hexagonal_grid_with_one_decimal(step, even, tmp_path):
    header = (
        f"# GRID: HexGrid\n# XSTEP: {step}\n# YSTEP: {0.866 * step}\n# NCOLS_ODD: 8\n# NCOLS_EVEN: {even}\n# NROWS: 8"
    )
    points = [(x + y % 2 / 2, y) for y in range(8) for x in range(even if y % 2 else 8)]
    rows = [[*ANGLES[int(x > 3) + 2 * (y > 3)], step * x, 0.866 * step * y] for x, y in points]
    exact, rounded = (
        understood(edited(ANG, tmp_path, lambda _: header, lambda _, n=n: np.round(rows, n), f"{n}.ang"), "al")[0]
        for n in (9, 1)
    )
    assert (rounded.grain.tolist(), exact.grain_count) == (exact.grain.tolist(), 4)
    np.testing.assert_allclose(rounded.spacing, 1e-6 * step)


def test_exact_coordinates_overrule_a_step_that_is_nearly_theirs(tmp_path):
    sample = understood(edited(ANG, tmp_path, lambda t: t.replace(": 0.5", ": 0.501")), "al")[0]
    np.testing.assert_allclose(sample.spacing, 0.5e-6, rtol=1e-9)


@pytest.mark.parametrize(
    "phase", ["Al\t\t225", "Al\t0\t225", "Al\t\t", "Al", "\t11\t225", "304\t11", "Al m 0 225", "Al\tm-3m"]
)
def test_a_ctf_phase_that_lacks_entries(phase, tmp_path):
    source = FIELD / "ctf-rounded-coordinates" / "map.ctf"
    spec = edited(source, tmp_path, lambda t: t.replace("Aluminium\t11\t225", phase))
    assert understood(spec, "al")[0].grain_count == 4
    assert "is cubic, but" in refusal(understood, spec)


def test_an_ang_phase_without_symmetry_has_that_of_its_cell(tmp_path):
    assert "is cubic, but" in refusal(understood, edited(ANG, tmp_path, lambda t: t.replace("131", "")))
    unit_cell = edited(ANG, tmp_path, lambda t: t.replace("131", "").replace("4.05", "1"), name="other.ang")
    assert "states no symmetry" in understood(unit_cell)[1]


def test_a_stale_count_is_told_from_a_cut(tmp_path):
    for name in ("header_count_subset.ctf", "header_count_thinned.ang"):
        sample, notes, warnings = understood({"type": "file", "path": FIELD / name}, "al")
        assert_four_grains(sample)
        assert ("header announces" in notes, warnings) == (True, "")
    for source in (ANG, CTF, FIELD / "header_count_thinned.ang"):
        for count in (5, 13, 43, 63):
            cut = edited(source, tmp_path, rows=lambda r, count=count: r[:count])
            if count > 8 or source == ANG:
                assert "cut short" in refusal(understood, cut, "al")
    assert understood(cut | {"crop_um": [0, 9, 0, 3.4]}, "al")[0].grain.shape == (8, 7, 1)
    assert "cut short" in understood(edited(ANG, tmp_path, rows=lambda r: r[:48]), "al")[2]


def test_a_hexagonal_grid_that_is_cut_short(shared, tmp_path):
    lines = (shared / "samples" / "Cu_hexgrid_crop.ang").read_text().splitlines()
    start = sum(line.startswith("#") for line in lines)
    for points in (500, 550):
        (tmp_path / "a.ang").write_text("\n".join(lines[: start + points]))
        _, _, warnings = understood({"type": "file", "path": tmp_path / "a.ang"}, "cu")
        assert "is it cut short?" in warnings


def test_noise_is_warned_of_and_can_be_removed(tmp_path):
    spec = {"type": "file", "path": FIELD / "low_ci_grains_map.ang"}
    warning = understood(spec)[2]
    assert "12 of its 16 grains" in warning
    assert "`min_grain_cells: 3` would leave 4 grains, with d = 3 µm instead of 1.5 µm" in warning
    for key in ({"min_grain_cells": 3}, {"min_confidence": 0.1}):
        sample, _, warning = understood(spec | key)
        assert (sample.grain_size, warning) == (pytest.approx(3e-6), "")
    wild = edited(CTF, tmp_path, without_z, lambda r: changed(r, np.s_[9, 5:9], [70.1, 10.2, 50.3, 1.8]))
    assert len(understood(wild, "al")[0].euler) == 5
    assert_four_grains(understood(wild | {"max_deviation_deg": 1}, "al")[0])
    assert "gives no confidence index" in refusal(understood, wild | {"min_confidence": 0.1}, "al")
    assert "runs from 0 to 0.8" in refusal(understood, spec | {"min_confidence": 5})


def test_twin_traces_check_the_frame():
    spec = {"type": "file", "path": FIELD / "euler_frame_unstated_twin.ctf"}
    _, notes, warnings = understood(spec)
    assert "assumed, as `euler_axes` is not set" in notes
    assert "by 90°, but by 0° with `euler_axes: oxford`" in warnings
    sample, notes, warnings = understood(spec | {"euler_axes": "Oxford"})
    assert ("supports the frame" in notes, warnings) == (True, "")
    assert np.array_equal(sample.euler, understood(spec | {"euler_axes": ["x", "-y", "-z"]})[0].euler)


def test_the_frame_of_real_maps(shared):
    spec = {"type": "file", "path": shared / "samples" / "Mg_twins.ctf", "min_grain_cells": 3}
    wrong, right = re.search(r"by (\d+)°, but by (\d+)° with `euler_axes: oxford`", understood(spec)[2]).groups()
    assert (int(wrong) > 45, int(right) < 8) == (True, True)
    assert not understood(spec | {"euler_axes": "oxford"})[2]
    steel = {"type": "file", "path": shared / "samples" / "steel_two_phase.ang", "phase": 1}
    assert "`euler_axes: edax`" in understood(steel, "al")[2]


@pytest.mark.parametrize(
    ("preset", "first", "second"),
    [
        ("edax_1", [0, 1], [1, 0]),
        ("edax_2", [0, -1], [-1, 0]),
        ("edax_3", [-1, 0], [0, 1]),
        ("edax_4", [1, 0], [0, -1]),
    ],
)
def test_the_settings_of_edax(preset, first, second, tmp_path):
    """Where A1 and A2 point in the drawings that OIM stores in its HDF5 files."""
    spec = edited(ANG, tmp_path, rows=lambda r: changed(r, np.s_[:, :3], [np.pi / 2, 0, 3 * np.pi / 2]))
    axes = understood(spec | {"euler_axes": preset}, "al")[0].orientations()[0]
    np.testing.assert_allclose(axes[:2, :2], [first, second], atol=1e-9)


def test_acquisition_angles(tmp_path):
    turned = edited(
        CTF,
        tmp_path,
        lambda t: without_z(t).replace("Phases", "AcqE1\t30\nAcqE2\t0\nAcqE3\t0\nPhases"),
        lambda r: changed(r, np.s_[:, 5], r[:, 5].astype(float) + 30),
    )
    assert "AcqE1 to AcqE3 are 30°, 0°, 0°, and are not applied" in understood(turned, "al")[2]
    sample, _, warnings = understood(turned | {"undo_acquisition_rotation": True}, "al")
    assert_four_grains(sample)
    assert warnings == understood(turned | {"undo_acquisition_rotation": False}, "al")[2] == ""


def test_the_hexagonal_frame():
    spec = {"type": "file", "path": FIELD / "ang_point_group_id_hex.ang", "hexagonal_frame": "a_star"}
    assert apart(understood(spec)[0].euler, ANGLES[[0, 2, 1, 3]] + [0, 0, np.pi / 6], "hexagonal") < 0.01
    assert "not hexagonal" in refusal(understood, spec | {"path": ANG}, "al")


def test_maps_as_plain_tables(tmp_path):
    named = edited(ANG, tmp_path, lambda _: "% phi1 Phi phi2 x y iq ci phase", name="map.txt")
    assert_four_grains(understood(named, "al")[0])
    in_nm = edited(ANG, tmp_path, lambda _: "Euler1\tEuler2\tEuler3\tX (nm)\tY (nm)\tBC\tMAD\tPhase", name="nm.txt")
    assert_four_grains(understood(in_nm, "al")[0], 0.5e-9)
    gaps = edited(
        ANG,
        tmp_path,
        lambda _: "phi1\tPhi\tphi2\tx\ty\tiq\tci\tphase",
        lambda r: changed(r, np.ix_([9], [0, 1, 2, 7]), ""),
        "gaps.tsv",
    )
    assert "1 of 64 points are unindexed" in understood(gaps, "al")[1]
    bare = edited(ANG, tmp_path, lambda _: "", lambda r: r[:, [3, 4, 5, 0, 1, 2]], "bare.dat")
    assert "list its `columns`" in refusal(understood, bare, "al")
    assert_four_grains(understood(bare | {"columns": ["x", "y", "skip", "phi1", "Phi", "phi2"]}, "al")[0])
    assert "not clear which" in refusal(understood, bare | {"columns": ["x", "y", "phi1", "Phi", "phi2"]}, "al")


@pytest.mark.parametrize(
    ("name", "advice"), [("a.h5oina", ".ctf file from AZtec"), ("a.osc", ".ang"), ("a.tess", "tesr")]
)
def test_other_formats_say_what_to_export(name, advice):
    assert advice in refusal(understood, {"type": "file", "path": name}).partition(";")[2]


def test_a_map_in_many_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(text_module, "_BLOCK", 400)
    monkeypatch.setattr(point_rows, "_WORTH_PANDAS", 100)
    assert_four_grains(understood(edited(ANG, tmp_path, rows=lambda r: changed(r, np.s_[41, :3], "nan")), "al")[0])
    for value, cause in (("", "line 51: has 7 values"), ("n/a", "line 51, column x")):
        spec = edited(ANG, tmp_path, rows=lambda r, value=value: changed(r, np.s_[40, 3], value))
        assert cause in refusal(understood, spec, "al")


def test_check_and_solve_say_the_same_after_one_reading(tmp_path, capsys, monkeypatch):
    readings, read = [], scans.read_scan
    monkeypatch.setattr(scans, "read_scan", lambda spec: readings.append(spec) or read(spec))
    spec = edited(FIELD / "low_ci_grains_map.ang", tmp_path) | {"path": "map.ang", "grain_size_um": 1}
    case = saved(tmp_path / "case.yaml", {"microstructure": spec, **LOAD})
    for command in (["check", str(case)], ["solve", str(case), "-q", "-o", str(tmp_path / "a.nc")]):
        assert main(command) == 0
        said = "".join(capsys.readouterr())
        for fact in (
            "16 grains with d = 1.5 µm",
            "d = 1 µm (set",
            "in µm (assumed",
            "`euler_axes`",
            "warning: map.ang",
        ):
            assert fact in said
    assert len(readings) == 1


@pytest.mark.parametrize(
    ("keys", "law", "warning"),
    [
        ({}, "cdd", "a grain size of 1 m is implausible, .* `cell_size_um`"),
        ({"length_unit": "nm"}, "cdd", "1 nm is implausible"),
        ({"grain_size_um": 5e4}, "cdd", "50 mm .* `grain_size_um`"),
        ({}, "elastic", None),
        ({"cell_size_um": 0.25}, "cdd", None),
        ({"length_unit": "um"}, "cdd", None),
    ],
)
def test_an_implausible_grain_size(keys, law, warning, tmp_path, capsys):
    spec = {"type": "file", "path": str(FIELD / "vti_in_micrometres_grid.vti"), "texture": {"type": "random"}, **keys}
    assert (
        main(["check", str(saved(tmp_path / "a.yaml", {"microstructure": spec, "model": {"law": law}, **LOAD}))]) == 0
    )
    said = capsys.readouterr().err
    assert re.search(warning, said) if warning else not said


@pytest.mark.usefixtures("in_a_new_folder")
def test_the_report_says_what_was_understood():
    noisy = {"type": "file", "path": str(FIELD / "low_ci_grains_map.ang")}
    texture = {"type": "file", "path": str(FIELD / "vpsc_extra_rows_steps.tex")}
    generated = {"type": "voronoi", "cells": [8, 8, 1], "grains": 3, "texture": texture}
    defaults = {"model": {"law": "elastic"}, **LOAD}
    studies = {name: {"microstructure": each, "figures": False} for name, each in (("a", noisy), ("b", generated))}
    page = page_of(planned({"studies": studies, "defaults": defaults}))
    for fact in ("16 grains with d = 1.5 µm", "are probably noise", "a texture of 4 orientations", "has 2 blocks"):
        assert fact in page


@pytest.mark.usefixtures("in_a_new_folder")
def test_the_red_green_and_blue_key():
    corners = {"cubic": [[0, 0, 1], [1, 0, 1], [1, 1, 1]], "hexagonal": [[0, 0, 1], [1, 0, 0], [0, 1, 0]]}
    for lattice, directions in corners.items():
        unit = directions / np.linalg.norm(directions, axis=1, keepdims=True)
        np.testing.assert_allclose(direction_colours(unit, lattice, "rgb"), np.eye(3), atol=1e-6)
    load = [{"type": "uniaxial", "axis": [1, 1, 0], "strain": 0.001, "increments": 1}]
    keys = {"microstructure": {"type": "file", "path": str(ANG)}, "material": "al", "model": {"law": "elastic"}}
    results = solved(study_of(keys | {"load": load, "colour_key": "rgb"}))
    shown = drawing(results, "s_microstructure").figure.axes[0].images[0].get_array()[0, 0]
    along = rotations.matrix_from_euler(ANGLES[0]) @ [0.5**0.5, 0.5**0.5, 0]
    np.testing.assert_allclose(shown, direction_colours(along, "cubic", "rgb"), atol=1e-6)


def test_a_cleaned_map_has_the_stress_of_its_real_grains():
    spec = {"type": "file", "path": FIELD / "low_ci_grains_map.ang", "grain_size_um": 1, "min_confidence": 0.1}
    result = cddfft.solve({"microstructure": spec, "load": [{"type": "uniaxial", "strain": 0.02}]})
    assert float(result.stress[-1]) == pytest.approx(414.8e6, rel=5e-3)
