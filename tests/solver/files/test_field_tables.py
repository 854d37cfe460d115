"""Tables with the faults of real files give the right values. Each folder of data/field is a user's input."""

import cddfft
import numpy as np
import pytest
from cddfft.cases.sample import build_microstructure, file_remarks, grain_size_um
from cddfft.crystal.rotations import matrix_from_euler
from cddfft.microstructure.sections import spheres_of_sections
from cddfft.microstructure.texture import draw_orientations, texture_table
from cddstudy.config.whole import load_config
from cddstudy.files.tables import write_csv
from helpers import FIELD, built, refusal, understood

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def fit_in(folder, name="config.yaml"):
    return load_config([FIELD / folder / name]).calibrations["fit"]


@pytest.mark.parametrize(
    ("folder", "name", "strain", "stress"),
    [
        ("curve-other-language", "config.yaml", 0.04, 186),
        ("curve-other-language", "by_name.yaml", 0.04, 186),
        ("curve-parallel-length", "config.yaml", 0.04, 186),
        ("curve-section-number", "config.yaml", 0.04, 186),
        ("curve-strain-not-zeroed", "config.yaml", -0.04, -179),
        ("curve-width-strain", "config.yaml", 0.04, 186),
    ],
)
def test_where_a_curve_ends(folder, name, strain, stress):
    curve = fit_in(folder, name).measured_curves[0].curve
    assert (curve.strain[0], curve.strain[-1]) == pytest.approx((0, strain), abs=1e-5)
    assert (curve.stress[-1] / 1e6, curve.warnings) == (pytest.approx(stress, abs=1), ())


def test_plastic_strain_gains_the_elastic_strain():
    curve = fit_in("curve-plastic-strain").measured_curves[0].curve
    assert (curve.strain[0], curve.stress[0]) == pytest.approx((0.002, 140e6), rel=0.01)


@pytest.mark.parametrize(
    ("folder", "rows"),
    [
        ("yield-literature-table", [(5, 190), (19, 130), (40, 105)]),
        ("yield-process-columns", [(1.5, 125), (6, 72), (25, 45)]),
        ("yield-specimen-diameter", [(1.5, 125), (6, 72), (25, 45)]),
    ],
)
def test_the_rows_of_a_yield_table(folder, rows):
    specimens = fit_in(folder).specimens
    assert [(each.planned.case.microstructure.grain_size_um, each.row.stress / 1e6) for each in specimens] == rows
    assert {each.planned.case.temperature_K for each in specimens} == {300}


@pytest.mark.parametrize(
    ("folder", "size", "warns"),
    [
        ("astm-number", 18.3, False),
        ("histogram-names", 5.24, False),
        ("imagej-lines", 10.9, True),
        ("longest-diameter", 5.84, True),
        ("oim-grain-file", 25.2, False),
        ("own-grain-table", 4.84, False),
        ("summary-rows", 5.18, True),
        ("unit-in-a-word", 12.5, True),
    ],
)
def test_the_grain_size_of_a_file(folder, size, warns):
    case = cddfft.load_case(FIELD / f"sizes-{folder}" / "case.yaml")
    assert (grain_size_um(case), bool(file_remarks(case).warnings)) == (pytest.approx(size, rel=0.004), warns)


def texture_in(folder, name="case.yaml"):
    return cddfft.load_case(FIELD / f"texture-{folder}" / name).microstructure.texture


@pytest.mark.parametrize("folder", ["grain-list", "map-unindexed", "oxford-frame"])
def test_a_texture_is_that_of_its_reference(folder):
    found, reference = (
        texture_table(texture_in(folder, name), "hexagonal") for name in ("case.yaml", "reference.yaml")
    )
    np.testing.assert_allclose(found.euler, reference.euler)
    np.testing.assert_allclose(found.weights / found.weights.sum(), reference.weights / reference.weights.sum(), 1e-3)


@pytest.mark.parametrize("name", ["case.yaml", "with_columns.yaml"])
def test_the_grains_of_aztec(name):
    found = texture_table(texture_in("aztec-grains", name), "hexagonal")
    assert (len(found.euler), found.weights[0], found.remarks.warnings) == (8, 7.07, [])
    assert np.degrees(found.euler[0]) == pytest.approx([53.33, 44.81, 23.83 + 30])


def test_each_copy_of_a_specimen_symmetry_is_drawn():
    def second_moments(name):
        texture, lattice = texture_in("specimen-symmetry", name), cddfft.crystal.lattice.Lattice("hexagonal")
        c_axes = matrix_from_euler(draw_orientations(texture, lattice, np.ones(20_000), np.random.default_rng(0)))[:, 2]
        return c_axes.T @ c_axes / len(c_axes)

    np.testing.assert_allclose(second_moments("case.yaml"), second_moments("reference.yaml"), atol=0.01)


def polycrystal(**keys):
    return {"type": "voronoi", "cells": [8, 8, 1], "grains": 4, **keys}


@pytest.mark.parametrize("axes", ["map", "oxford", "edax"])
def test_a_map_has_the_same_orientations_as_a_texture(axes):
    keys = {"type": "file", "path": FIELD / "euler_frame_unstated_twin.ctf", "euler_axes": axes}
    of_map, drawn = understood(keys)[0].orientations(), built(polycrystal(texture=keys)).orientations()
    for row in (0, 2):  # a and c
        assert np.abs(drawn[:, row] @ of_map[:, row].T).max(axis=1).min() > np.cos(np.radians(2))


def test_the_second_phase_of_a_map_does_not_count(tmp_path):
    phases = "4;4;4\t90;90;90\tAl\t11\t225\n3.2;3.2;5.2\t90;90;120\tMg\t9\t194\n"
    rows = "".join(f"{phase}\t{x}\t0\t{10 * x + 10}\t50\t20\n" for x, phase in enumerate([1, 1, 2, 0]))
    (tmp_path / "a.ctf").write_text(
        f"Channel Text File\nPhases\t2\n{phases}Phase\tX\tY\tEuler1\tEuler2\tEuler3\n{rows}"
    )
    texture = {"type": "file", "path": "a.ctf"}
    sample, _, warnings = understood(polycrystal(texture=texture))
    np.testing.assert_allclose(np.degrees(sample.euler), [[30, 50, 50]] * 4)
    assert "`phase: 2` confirms" in warnings
    assert not understood(polycrystal(texture=texture | {"phase": "mg"}))[2]
    assert "lattice of its phase Al is cubic" in refusal(built, polycrystal(texture=texture | {"phase": 1}))


def test_our_own_table_of_grains_gives_back_its_sizes_and_texture(tmp_path):
    from cddfft.postprocessing.by_grain import Grains
    from pandas import DataFrame

    sizes = {"type": "lognormal", "sigma": 0.4}
    case = {
        "microstructure": polycrystal(cells=[24, 24, 1], grains=8, size_distribution=sizes),
        "model": {"law": "elastic"},
    }
    case = cddfft.load_case(case | {"load": [{"type": "uniaxial", "strain": 1e-3}]})
    write_csv(tmp_path / "grains.csv", DataFrame(Grains(cddfft.solve(case)).table()))
    file, first = {"type": "file", "path": "grains.csv"}, build_microstructure(case)
    second, notes, warnings = understood(polycrystal(cells=[24, 24, 1], grains=8, size_distribution=file, texture=file))
    assert (second.grain_size, "grains.csv" in warnings) == (pytest.approx(first.grain_size), False)
    assert "'volume_fraction' gives the volume of each row" in notes


def moments(diameters, numbers=None):
    logs = np.log(diameters)
    return np.average(diameters**3, weights=numbers) ** (1 / 3), np.cov(logs, aweights=numbers) ** 0.5


@pytest.mark.parametrize(("width", "coarse"), [(0.01, 0), (0.35, 0), (0.15, 0.05)])
def test_spheres_from_their_sections(width, coarse):
    rng = np.random.default_rng(0)
    spheres = np.where(rng.random(50_000) < coarse, 30, 6) * rng.lognormal(0, width, 50_000)
    sections = rng.choice(spheres, 3000, p=spheres / spheres.sum()) * np.sqrt(1 - rng.random(3000) ** 2)
    counts, edges = np.histogram(sections, 30)
    for measured in ((sections, np.ones(3000)), ((edges[1:] + edges[:-1]) / 2, counts)):
        size, found = moments(*spheres_of_sections(*measured))
        assert (size, found) == (
            pytest.approx(moments(spheres)[0], rel=0.05),
            pytest.approx(moments(spheres)[1], abs=0.05),
        )


def test_a_sample_from_the_sections_of_another():
    keys = {"cells": [48, 48, 48], "grains": 60}
    first = built(polycrystal(**keys, grain_size_um=10))
    areas = np.concatenate([np.bincount(section.ravel()) for section in first.grain[::4]])
    sizes = {"type": "list", "diameters_um": 1e6 * first.spacing[0] * np.sqrt(4 / np.pi * areas[areas > 0])}

    def size_of(**sizes):
        sample = polycrystal(**keys, size_distribution=sizes)
        return grain_size_um(
            cddfft.load_case({"microstructure": sample, "load": [{"type": "uniaxial", "strain": 0.01}]})
        )

    assert (size_of(**sizes) < 8.5, size_of(**sizes, from_section=True)) == (True, pytest.approx(10, rel=0.05))
    assert "only a 3D sample" in refusal(built, polycrystal(size_distribution=sizes | {"from_section": True}))
