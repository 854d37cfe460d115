"""Grains of given sizes. Each is measured here by counting cells, and not by the code that made it."""

from pathlib import Path

import cddfft
import numpy as np
import pytest
from cddfft.cases.sample import build_microstructure
from cddfft.microstructure.laguerre import Diagram
from helpers import built, refusal, small, study_of, understood
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, stats

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
GRIDS = [([160, 160, 1], 150), ([40, 40, 40], 120)]
BIMODAL = {"type": "bimodal", "size_ratio": 3, "coarse_fraction": 0.4}


def voronoi(sizes, cells=(48, 48, 1), grains=12, **keys):
    return {"type": "voronoi", "cells": list(cells), "grains": grains, "size_distribution": sizes, **keys}


def diameters_um(sample):
    flat, volumes = sample.grain.shape[2] == 1, np.bincount(sample.grain.ravel())
    return 1e6 * sample.spacing[0] * ((4 / np.pi * volumes) ** 0.5 if flat else (6 / np.pi * volumes) ** (1 / 3))


@given(st.integers(0, 999), st.integers(1, 3), st.integers(2, 30))
def test_exact_volumes_are_those_that_brute_force_counts(seed, dimensions, count):
    rng, side = np.random.default_rng(seed), [0, 2000, 80, 24][dimensions]
    box = rng.uniform(0.5, 2, dimensions)
    box *= (count / box.prod()) ** (1 / dimensions)
    diagram = Diagram(box, rng.random((count, dimensions)) * box, rng.random(count) / 3)
    centres = [(np.arange(side) + 0.5) / side * length for length in box]
    gaps = np.stack(np.meshgrid(*centres, indexing="ij"), -1)[..., None, :] - diagram.seeds
    owner = ((((gaps + box / 2) % box - box / 2) ** 2).sum(-1) - diagram.weights).argmin(-1)
    assert (diagram.sampled(centres) == owner).all()
    counted = np.bincount(owner.ravel(), minlength=count) / owner.size * count
    np.testing.assert_allclose(diagram.cells().volumes, counted, rtol=0.05, atol=0.05)


@pytest.mark.parametrize(("cells", "grains"), GRIDS)
def test_log_normal_sizes_at_the_same_mean_size(cells, grains):
    sample = built(voronoi({"type": "lognormal", "sigma": 0.35}, cells, grains, grain_size_um=2))
    logs = np.log(diameters_um(sample))
    assert logs.std() == pytest.approx(0.35, rel=0.02)
    assert stats.kstest(stats.zscore(logs), "norm").statistic < 0.03
    assert sample.grain_size == pytest.approx(2e-6)


@pytest.mark.parametrize(("cells", "grains"), GRIDS)
def test_two_modes_with_a_texture_each(cells, grains):
    textures = {
        key: {"type": "basal", "axis": axis, "spread_deg": 0}
        for key, axis in (("texture", "z"), ("coarse_texture", "x"))
    }
    sample = built(voronoi(BIMODAL, cells, grains, **textures))
    sizes, volumes = diameters_um(sample), np.bincount(sample.grain.ravel())
    coarse = sizes > 2 * sizes.min()
    assert volumes[coarse].sum() / volumes.sum() == pytest.approx(0.4, rel=0.03)
    assert sizes[coarse].mean() / sizes[~coarse].mean() == pytest.approx(3, rel=0.03)
    np.testing.assert_allclose(np.abs(sample.orientations()[:, 2, 0]), coarse, atol=1e-9)


@pytest.mark.parametrize(("cells", "grains"), GRIDS)
def test_a_gradient_is_fine_at_the_faces_and_coarse_in_the_middle(cells, grains):
    sample = built(voronoi({"type": "gradient", "axis": "x", "size_ratio": 3}, cells, grains))
    angles = 2 * np.pi * (np.indices(cells)[0] + 0.5) / cells[0]
    depth = [abs(stats.circmean(angles[sample.grain == n], np.pi, -np.pi)) / np.pi for n in range(grains)]
    line = stats.linregress(depth, diameters_um(sample))
    assert 1 + line.slope / line.intercept == pytest.approx(3, rel=0.05)


def test_listed_sizes_keep_their_scale_unless_it_is_set():
    listed = {"type": "list", "diameters_um": [9, 3, 4, 5, 6, 4]}
    sample, notes, _ = understood(voronoi(listed, (96, 96, 1), 6))
    np.testing.assert_allclose(np.sort(diameters_um(sample)), sorted(listed["diameters_um"]), rtol=0.015)
    assert "diameters of circles" in notes
    scaled, notes, _ = understood(voronoi(listed, (96, 96, 1), 6, grain_size_um=1))
    assert (scaled.grain_size, "rescaled" in notes) == (pytest.approx(1e-6), True)
    case = cddfft.load_case(small() | {"microstructure": voronoi(listed)})
    assert cddfft.load_case(case.to_dict()) == case


def test_the_grains_do_not_depend_on_the_grid():
    keys = voronoi(BIMODAL, (20, 14, 1), 15, aspect_ratio=[2, 1, 1], texture_sampling="matched")
    coarse, fine = built(keys), built(keys | {"cells": [60, 42, 1]})
    assert (fine.grain[1::3, 1::3] == coarse.grain).all()
    assert (fine.euler == coarse.euler).all()
    case = small() | {"microstructure": keys | {"cells": [60, 42, 1]}, "numerics": {"coarsen_grid": 3}}
    assert (build_microstructure(cddfft.load_case(case)).grain == coarse.grain).all()


def test_grains_are_round_and_periodic():
    grain = built(voronoi({"type": "lognormal", "sigma": 0.4}, (128, 128, 1), 40)).grain[..., 0]
    assert (grain[0] == grain[-1]).mean() > 0.5
    tiled, ratios = np.tile(grain, (2, 2)), []
    for number in range(40):
        parts = ndimage.label(tiled == number)[0]
        largest = np.argwhere(parts == np.bincount(parts[parts > 0]).argmax())
        ratios.append(np.divide(*np.linalg.eigvalsh(np.cov(largest.T))) ** -0.5)
    assert np.median(ratios) < 1.3


@pytest.mark.parametrize(
    ("sizes", "grains"),
    [
        ({"type": "lognormal", "sigma": 1.5}, 8),
        ({"type": "lognormal", "sigma": 0}, 2),
        (BIMODAL | {"coarse_fraction": 0}, 5),
        (BIMODAL | {"size_ratio": 100}, 3),
        (BIMODAL, 1),
    ],
)
def test_extreme_sizes_in_a_thin_box(sizes, grains):
    sample = built(voronoi(sizes, (16, 4, 2), grains, aspect_ratio=[0.2, 1, 1]))
    assert (sample.grain.shape, len(sample.euler)) == ((16, 4, 2), grains)


def test_what_the_grains_or_the_grid_cannot_give_is_said():
    assert understood(voronoi(BIMODAL, (96, 96, 1), 29))[1:] == ("", "")
    assert "with only 6 grains, `coarse_fraction` is" in understood(voronoi(BIMODAL, grains=6))[2]
    _, notes, warnings = understood(voronoi({"type": "lognormal", "sigma": 1}, (32, 32, 1), 60))
    assert "the smallest grains are not resolved" in warnings
    assert "`sigma` is" in notes
    assert "has no effect" in understood(voronoi(BIMODAL, min_seed_distance=0))[2]


@pytest.mark.parametrize(
    ("text", "keys", "said"),
    [
        ("2.5\n2.5\n5\n", {}, "assumed"),
        ("Durchmesser (µm)\n2,5\n2,5\n5\n", {}, "(read)"),
        ("Sample 7\nECD\nnm\n2500\n2500\n5000\n", {}, "in nm (read)"),
        ("radius_mm\n0.00125\n0.00125\n0.0025\n", {}, "is the radius"),
        ("0.0025\n0.0025\n0.005\n", {"size_unit": "mm"}, "set by `size_unit`"),
        ("Id;Area (µm²);Max Feret Diameter (µm)\n1;4,909;9\n2;4,9087;9\n3;19,635;9\n", {}, "is the area"),
        (
            "Id\tPixel Count\tArea\tEquivalent Circle Diameter\n1\t9\t1\t2.5\n2\t8\t1\t2.5\n3\t7\t1\t5\n",
            {},
            "one grain",
        ),
        ("number,grainSize,area\n3,90,4.909\n7,90,4.909\n8,360,19.635\n", {}, "one grain"),
        ("diameter_um,count\n2.5,200\n5,100\n7,0\n", {}, "by number"),
        ("Diameter [microns],Area Fraction\n2.5,0.3333\n5,0.6667\n", {}, "by area"),
        ("size,fraction\n2.5,0.2\n5,0.8\n", {"weights": "volume"}, "by volume"),
        ("a,b\n1,2.5\n1,2.5\n1,5\n", {"size_column": "b"}, "assumed; `measure`"),
    ],
)
def test_a_file_of_sizes(text, keys, said):
    Path("sizes.csv").write_text(text)
    sample, notes, warnings = understood(voronoi({"type": "file", "path": "sizes.csv", **keys}, grains=3))
    np.testing.assert_allclose(np.sort(diameters_um(sample)), [2.5, 2.5, 5], rtol=0.03)
    assert (said in notes, warnings) == (True, "")


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ("d\n2\n0\n", {}, "line 3: a size must be positive"),
        ("d\n2\nn/a\n3\n", {}, "line 3"),
        ("d (nm)\nn/a\n200\n300\n", {}, "line 2"),
        ("d (nm)\n200\n300\n", {"size_column": "area"}, "its columns are 1: 'd (nm)'"),
        ("size,fraction\n2,0.2\n5,0.8\n", {}, "by number, area or volume"),
        ("diameter (nm)\n200\n", {"size_unit": "um"}, "correct one"),
        ("area (pixels)\n200\n300\n", {}, "in pixels"),
        ("2e-6\n3e-6\n", {}, "implausible"),
        ("a,b\n1.5,2\n1.5,3\n", {}, "size_column"),
        ("diameter 1,diameter 2\n1.5,2\n1.5,3\n", {}, "could each be the grain size"),
    ],
)
def test_a_wrong_file_of_sizes(text, keys, cause):
    Path("sizes.csv").write_text(text)
    assert cause in refusal(built, voronoi({"type": "file", "path": "sizes.csv", **keys}))


def test_an_edit_of_the_sizes_makes_another_case():
    keys, folders = small() | {"microstructure": voronoi({"type": "file", "path": "sizes.csv"})}, set()
    for text in ("2\n3\n", "2\n3.5\n"):
        Path("sizes.csv").write_text(text)
        folders |= set(study_of(keys).solves)
    assert len(folders) == 2


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (voronoi(BIMODAL | {"coarse_fraction": 30}), "write 0.3 for 30%"),
        (voronoi(BIMODAL | {"size_ratio": 0.25}), "coarse diameter over the fine"),
        (voronoi({"type": "gradient", "size_ratio": 2, "axis": "z"}), "do not change along z"),
        (voronoi(None, coarse_texture={"type": "random"}), "needs a `size_distribution`"),
        (voronoi(BIMODAL, grain_size_um=None), "must be a number"),
    ],
)
def test_wrong_sizes(keys, cause):
    assert cause in refusal(built, keys)
