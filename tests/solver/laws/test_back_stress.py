"""The solver for the back stress: its work must not grow with the grid, and its shortcuts must not show."""

import cddfft
import numpy as np
import numpy_model as model
import pytest
from cddfft.laws.gradients.filtered import FilteredGradient
from cddfft.laws.gradients.gradient import Wanted
from cddfft.laws.gradients.sharp import SharpGradient
from cddfft.laws.interface import Step
from cddfft.simd.layout import Layout

from benchmarks.campaign import violations
from benchmarks.cases import multilayer, polycrystal

SPACING, BURGERS, MODULUS, LATTICE = np.array([4e-8, 5e-8, 7e-8]), np.full(3, 3e-10), 8e10, 3e10


def iterations(case):
    result = cddfft.solve(case)
    assert not result["cutbacks"].any()
    return int(result["iterations"].sum())


def test_iterations_hardly_grow_with_the_width_of_a_grain():
    coarse, fine = (iterations(polycrystal(2.4, 0.015, (cells, cells, 1), 3)) for cells in (16, 96))
    assert fine < 1.5 * coarse


def test_iterations_grow_far_slower_than_the_cells_of_a_layer():
    coarse, fine = (iterations(multilayer(0.6, 0.1, cells=cells)) for cells in (64, 1024))
    assert fine < 4 * coarse


def test_an_annealed_metal_with_fine_grains_takes_few_more_iterations():
    soft, stiff = (polycrystal(size, 0.02, (40, 40, 1), 5) for size in (20, 0.6))
    assert iterations(stiff | {"material": {"base": "mg", "initial_density_per_m2": 1e11}}) < 3 * iterations(soft)


def test_a_snap_of_the_stress_does_not_collapse_the_steps():
    """At 77 K the flow rule is nearly independent of rate, and a grain that starts to slip softens at once."""
    grains = {"type": "voronoi", "cells": [3, 2, 2], "grains": 9, "seed": 56, "min_seed_distance": 0.5}
    case = {
        "microstructure": grains | {"aspect_ratio": [1, 3, 1], "grain_size_um": 0.2578157946788235},
        "material": {"base": "mg", "initial_density_per_m2": 1e10},
        "model": {"gradient": "filtered", "filter_width_cells": 1},
        "temperature_K": 77,
        "load": [{"type": "uniaxial", "axis": "x", "strain": 0.1, "rate_per_s": 1e-5}],
    }
    with pytest.warns(cddfft.InputWarning, match="drops at once"):
        result = cddfft.solve(case)
    assert not violations(result)
    assert np.diff(result["stress"]).min() < -3e6
    assert np.diff(result["strain"]).min() > 1e-6


class Problem:
    """A round grain across the periodic edge, within another that spans the grid."""

    def __init__(self, shape, width, density):
        rng = np.random.default_rng(1)
        offset = (np.indices(shape).T + np.array(shape) // 2) % shape - np.array(shape) // 2
        self.grain = (np.linalg.norm(offset / shape, axis=-1).T < 0.33).astype(int)
        normals = rng.normal(size=(2, 3, 3))
        self.normals = normals / np.linalg.norm(normals, axis=-1, keepdims=True)
        self.layout = Layout(self.grain, whole_grains=True)
        (self.chunk,) = self.layout.chunks
        arguments = self.layout, self.grain, SPACING, self.normals, BURGERS, MODULUS
        self.gradient = FilteredGradient(*arguments, width=width) if width else SharpGradient(*arguments)
        self.redundant = density * rng.uniform(1, 2, (self.grain.size, 1)).repeat(3, axis=1)

    def packed(self, values):
        return np.vstack([values, np.ones(3)])[self.chunk.sites].swapaxes(1, 2).copy()

    def unpacked(self, field):
        self.layout.to_grid(self.chunk, field, out := np.empty((self.grain.size, 3)))
        return out


@pytest.mark.parametrize(
    ("shape", "width"), [((1, 60, 1), 4.0), ((22, 19, 1), 3.0), ((22, 19, 1), None), ((6, 7, 5), None)]
)
def test_single_precision_stays_within_the_error_that_is_allowed(shape, width):
    problem = Problem(shape, width, 5e12)
    slip = np.random.default_rng(2).normal(1e-2, 1e-3, problem.redundant.shape)
    fields = problem.chunk, problem.packed(slip), problem.packed(problem.redundant)

    def evaluated(error):
        found = problem.gradient.evaluate(*fields, Wanted(error=error))
        return problem.redundant + problem.unpacked(found.excess), problem.unpacked(found.back_stress)

    (density, back_stress), strict, loose = evaluated(0), evaluated(1e-2), evaluated(1e4)
    np.testing.assert_array_equal(strict[1], back_stress)
    assert 0 < np.abs(loose[1] - back_stress).max() < 1e4
    np.testing.assert_allclose(loose[0], density, rtol=1e-5)


@pytest.mark.parametrize("shape", [(1, 301, 1), (1, 2, 2), (45, 38, 1), (2, 41, 1), (12, 11, 13)])
def test_multigrid_converges_on_a_stiff_problem_with_cells_at_rest(shape):
    """So little slips that g is far below ρs, and the back stress is linear."""
    problem = Problem(shape, None, 1e11)
    drive = 1e3 * np.sin(np.linspace(0, 7, problem.grain.size))[:, None] * [1, 2, -1] + [0, 1e3, 0]
    threshold, slip, residuals = np.full_like(drive, 400), np.zeros_like(drive), []
    step = Step(1.0, 0.0, tolerated=1e-3, effort=1.0, boldness=1.0)
    for _ in range(40):
        trial = problem.packed(slip)
        back_stress = problem.gradient.evaluate(problem.chunk, trial, problem.packed(problem.redundant)).back_stress
        stress, change = problem.packed(drive - LATTICE * slip) + back_stress, np.zeros_like(trial)
        line = problem.packed(threshold), np.zeros_like(trial)
        residuals.append(problem.gradient.relax(problem.chunk, trial, stress, *line, np.full(3, LATTICE), step, change))
        slip += problem.unpacked(change)
    points = model.sharp_points(problem.grain, SPACING)
    back_stress = model.transport(points, slip, problem.redundant, problem.normals, BURGERS, MODULUS)[1]
    net, slips = drive - LATTICE * slip + back_stress, slip != 0
    assert 0 < slips.mean() < 1
    assert residuals[-1] < 1e-3 * residuals[0]
    assert np.sqrt(np.mean((net - 400 * np.sign(slip))[slips] ** 2)) < 20
    assert np.abs(net[~slips]).max() < 440
