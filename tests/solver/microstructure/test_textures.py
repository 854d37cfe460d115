"""Fibres, tilted poles, mixtures, and orientations that are matched to a texture."""

import numpy as np
import pytest
from cddfft.crystal.lattice import Lattice
from cddfft.crystal.rotations import matrix_from_euler
from cddfft.microstructure.texture import draw_orientations
from cddfft.schema.texture import BasalTexture, RandomTexture
from helpers import built, refusal, small, study_of

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
SHARP_Z, SHARP_X = ({"type": "basal", "axis": axis, "spread_deg": 0} for axis in "zx")


def sample_of(texture, material="mg", grains=400, **keys):
    return built({"type": "voronoi", "cells": [96, 96, 1], "grains": grains, "texture": texture, **keys}, material)


def mixture(*components):
    return {"type": "mixture", "components": list(components)}


def volumes_of(sample):
    return np.bincount(sample.grain.ravel(), minlength=len(sample.euler)) / sample.grain.size


@pytest.mark.parametrize(
    ("material", "keys", "crystal", "axis"),
    [
        ("cu", {"direction": [1, 1, 1]}, [1, 1, 1], [1, 0, 0]),
        ("cu", {"plane": [0, 0, -1], "axis": [1, -2, 3]}, [0, 0, -1], [1, -2, 3]),
        ("mg", {"plane": [1, 0, -1, 0], "axis": "z"}, [3**0.5, 1, 0], [0, 0, 1]),
        ("mg", {"direction": [2, -1, -1, 3], "axis": [0, 0, -1]}, [1, 0, 1.624], [0, 0, -1]),
    ],
)
def test_a_fibre(material, keys, crystal, axis):
    orientations = sample_of({"type": "fibre", "spread_deg": 5, **keys}, material).orientations()
    crystal, axis = (np.array(each) / np.linalg.norm(each) for each in (crystal, axis))
    angles = np.degrees(np.arccos(crystal @ orientations @ axis))
    assert np.sqrt(np.mean(angles**2) / 2) == pytest.approx(5, rel=0.1)
    # Any direction across the fibre turns freely about it.
    assert np.linalg.norm((np.cross(crystal, [0.3, 1, 0]) @ orientations).mean(axis=0)) < 0.12


def test_a_tilted_and_a_split_pole():
    tilted = SHARP_Z | {"tilt_deg": 30, "toward": "y"}
    np.testing.assert_allclose(sample_of(tilted).orientations()[:, 2], [[0, 0.5, 0.75**0.5]] * 400, atol=1e-9)
    split = sample_of(SHARP_Z | {"tilt_deg": 30, "split": True}, grains=30)
    poles = split.orientations()[:, 2]
    np.testing.assert_allclose(np.abs(poles), [[0.5, 0, 0.75**0.5]] * 30, atol=1e-9)
    assert volumes_of(split)[poles[:, 0] > 0].sum() == pytest.approx(0.5, abs=0.015)


@pytest.mark.parametrize("sampling", ["random", "matched"])
@pytest.mark.parametrize("seed", [1, 2])
def test_a_mixture_holds_its_fractions_by_volume(sampling, seed):
    keys = {"size_distribution": {"type": "lognormal", "sigma": 0.5}, "texture_sampling": sampling, "seed": seed}
    sample = sample_of(mixture(SHARP_X | {"fraction": 0.3}, SHARP_Z), grains=40, **keys)
    assert volumes_of(sample) @ sample.orientations()[:, 2, 0] ** 2 == pytest.approx(0.3, abs=0.01)


def test_a_grid_from_a_file_is_mixed_by_volume():
    np.save("grid.npy", np.repeat([0, 1, 2, 3], [6, 2, 1, 1])[:, None].repeat(4, 1))
    keys = {
        "type": "file",
        "path": "grid.npy",
        "cell_size_um": 1,
        "texture": mixture(SHARP_X | {"fraction": 0.3}, SHARP_Z),
    }
    for sampling in ("random", "matched"):
        sample = built(keys | {"texture_sampling": sampling})
        assert volumes_of(sample) @ sample.orientations()[:, 2, 0] ** 2 == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("texture", "lattice", "moment", "exact"),
    [
        (RandomTexture(), "cubic", lambda g: (g[:, :, 0] ** 4).sum(axis=1), 0.6),
        # The mean of cos²θ, for θ with a Rayleigh distribution of 20°.
        (BasalTexture(type="basal", axis="z", spread_deg=20), "hexagonal", lambda g: g[:, 2, 2] ** 2, 0.7922),
    ],
)
def test_matched_orientations_are_closer_to_their_texture(texture, lattice, moment, exact):
    volumes = np.random.default_rng(0).lognormal(0, 0.7, 36)

    def rms_error(sampling, seeds):
        draws = (
            draw_orientations(texture, Lattice(lattice), volumes, np.random.default_rng(n), sampling)
            for n in range(seeds)
        )
        return np.sqrt(
            np.mean([(np.average(moment(matrix_from_euler(each)), 0, volumes) - exact) ** 2 for each in draws])
        )

    assert rms_error("matched", 5) < rms_error("random", 50) / 4


def test_labels_of_released_textures_stay():
    sweep = {"microstructure.texture": [{"type": "basal"}, SHARP_Z | {"tilt_deg": 10}]}
    labels = study_of(small() | {"sweep": sweep}).axes[0].values
    assert labels == ("basal, c near y, spread 15°", "basal, c near z, spread 0°, tilt 10°")


@pytest.mark.parametrize(
    ("texture", "cause"),
    [
        ({"type": "fibre"}, "either `direction` or `plane`"),
        ({"type": "fiber", "plane": [0, 0, 0, 1]}, "did you mean 'fibre'"),
        (mixture({"type": "fibre", "direction": [1, 1, 1]}), "components.0.direction: a hexagonal lattice takes 4"),
        ({"type": "fibre", "direction": [1, 1, 1, 0]}, "do not sum to 0"),
        (SHARP_Z | {"toward": [0, 0, -2]}, "its own axis"),
        (mixture(SHARP_Z | {"fraction": 0.5}, SHARP_X | {"fraction": 0.3}), "add up to 0.8"),
        (mixture(SHARP_Z, SHARP_X), "each needs a `fraction`"),
    ],
)
def test_a_wrong_texture(texture, cause):
    assert cause in refusal(sample_of, texture)
