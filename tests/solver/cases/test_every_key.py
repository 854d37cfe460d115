"""Every key of a case changes the stress. A new key without an entry here fails `test_no_key_is_left_out`."""

from functools import cache
from pathlib import Path
from typing import get_args

import cddfft
import numpy as np
import pytest
from cddfft.cases.case import Case
from cddfft.formats.orientations import write_orientations
from cddfft.schema.section import Section
from cddstudy.cases.overlay import with_key
from helpers import ROOT, small

X = "x"
GENERAL = {
    "type": "general",
    "F_rate_per_s": [[1e-3, 0, 0], [0, X, 0], [0, 0, 0]],
    "P_MPa": [[X] * 3, [X, 0, X], [X] * 3],
    "duration_s": 8,
}
MAP = {"type": "file", "path": str(ROOT / "config/examples/data/synthetic_map.ctf"), "crop_um": [0, 3, 0, 3]}
BASAL, POWER = "material.slip_families.basal.", "material.slip_families.basal.power_law."
SYSTEM = {"plane": [0, 0, 0, 1], "direction": [2, -1, -1, 0]}
TWIN, TWIN_POWER = "material.twin_families.t.", "material.twin_families.t.power_law."
TWINS = {TWIN + "plane": [1, 0, -1, 2], TWIN + "critical_stress_MPa": 20, "load.0.strain": -0.01}
HARDENING = {"slip_hardening_modulus_MPa": 500, "twin_hardening_modulus_MPa": 500}
TWIN_LAW = {"initial_resistance_MPa": 20, "rate_exponent": 9, "reference_rate_per_s": 1e-3, **HARDENING}
TEXTURE, SIZES = "microstructure.texture.", "microstructure.size_distribution."
FIBRE = {"type": "fibre", "plane": [1, 0, -1, 0]}
SLIDING = "material.boundaries.sliding."
LAYERS = {"type": "multilayer", "cells_per_layer": 4, "layer_phases": ["a", "b"]}
ONE_STEP = {"load.0.increments": 1}
# Changes to the base case, and the keys that are then varied.
VARIATIONS = [
    (
        {},
        {
            "microstructure.grain_size_um": 2,
            "microstructure.cells": [9, 8, 1],
            "microstructure.grains": 3,
            "microstructure.min_seed_distance": 0.8,
            "microstructure.aspect_ratio": [2, 1, 1],
            "microstructure.seed": 2,
            "microstructure.texture.type": "basal",
            "model.law": "cdd_local",
            "model.gradient": "filtered",
            "model.forest": "grain",
            "temperature_K": 200,
            "load.0.axis": "y",
            "load.0.strain": 0.008,
            "load.0.rate_per_s": 1,
            "load.0.increments": 3,
            "numerics.tolerance": 1e-4,
            "numerics.derivative": "continuous",
            "numerics.step_tolerance": 0.02,
            "numerics.max_strain_step": 2e-4,
            "numerics.coarsen_grid": 2,
            "material.c_over_a": 1.8,
            **{
                f"material.stiffness_GPa.C{ij}": value for ij, value in {11: 70, 12: 20, 13: 18, 33: 70, 44: 20}.items()
            },
            "material.shear_modulus_GPa": 20,
            "material.initial_density_per_m2": 1e13,
            "material.reference_velocity_m_per_s": 1e4,
            "material.activation_energy_eV": 1,
            "material.activation_volume_b3": 20,
            "material.back_stress_factor": 2,
            "material.multiplication_factor": 0.2,
            "material.annihilation_distance_b": 90,
            "material.interaction.basal.basal.self": 0.5,
            BASAL + "burgers_nm": 0.4,
            BASAL + "critical_stress_MPa": 9,
            BASAL + "systems": [SYSTEM],
        },
    ),
    (TWINS, {TWIN + "critical_stress_MPa": 9, TWIN + "burgers_nm": 0.6, TWIN + "back_stress_scale": 0.5}),
    (TWINS, {TWIN + "hall_petch_MPa_sqrt_um": 20, TWIN + "slips_inside": True}),
    (
        TWINS | {TWIN + "slips_inside": True, "material.slip_families.basal.hall_petch_MPa_sqrt_um": 5},
        {TWIN + "lamella_spacing_um": 0.1},
    ),
    (
        {"model.forest": "grain", "temperature_K": 320, SLIDING + "stress_MPa": 400},
        {
            BASAL + "hall_petch_MPa_sqrt_um": 20,
            "material.boundaries.capacity_slip": 0.002,
            "material.boundaries.recovery_size_um": 5,
            SLIDING + "stress_MPa": 300,
            SLIDING + "stress_exponent": 3,
            SLIDING + "size_exponent": 1,
            SLIDING + "activation_energy_eV": 0.5,
        },
    ),
    (
        TWINS | {"model.law": "power_law", TWIN + "power_law": TWIN_LAW, POWER + "twin_hardening_factor": 2},
        {
            **{TWIN_POWER + key: 2 * value for key, value in TWIN_LAW.items()},
            **{TWIN_POWER + f"{by}_hardening_exponent": 0.5 for by in ("slip", "twin")},
            **{POWER + key: 9 for key in ("twin_hardening_factor", "twin_hardening_exponent", "twin_saturation_MPa")},
            "material.slip_by_twin_hardening_MPa.any.t.other": 300,
            "material.twin_by_slip_hardening.t.any.other": 3,
            "material.twin_by_twin_hardening.t.t.other": 3,
        },
    ),
    ({"load.0.increments": 3}, {"load.0.step_ratio": 2, "load.0.axis": [1, 2, 0]}),
    (
        {"load": [GENERAL | {"F_rate_per_s": None, "L_per_s": GENERAL["F_rate_per_s"], "frame": {"angle_deg": 20}}]},
        {"load.0.L_per_s.0.1": 1e-4, "load.0.frame.angle_deg": 30, "load.0.frame.axis": "y"},
    ),
    ({"model.gradient": "filtered"}, {"model.filter_width_cells": 1}),
    ({"microstructure.cells": [6, 6, 2]}, {"microstructure.columnar": True}),
    (
        {"microstructure.texture.type": "basal"},
        {"microstructure.texture.axis": "z", "microstructure.texture.spread_deg": 5},
    ),
    (
        {TEXTURE + "type": "basal", TEXTURE + "tilt_deg": 20},
        {TEXTURE + "tilt_deg": 30, TEXTURE + "toward": "z", TEXTURE + "split": True},
    ),
    (
        {"microstructure.texture": {"type": "mixture", "components": [FIBRE | {"fraction": 0.3}, {"type": "random"}]}},
        {
            TEXTURE + "components.0.fraction": 0.8,
            TEXTURE + "components.0.plane": [1, 1, -2, 2],
            "microstructure.texture_sampling": "matched",
        },
    ),
    (
        {"microstructure.size_distribution": {"type": "bimodal", "size_ratio": 1.5, "coarse_fraction": 0.43}},
        {
            SIZES + "size_ratio": 2,
            SIZES + "coarse_fraction": 0.7,
            SIZES + "sigma": 0.3,
            "microstructure.coarse_texture": FIBRE,
        },
    ),
    ({"microstructure.size_distribution": {"type": "list", "diameters_um": [1, 2]}}, {SIZES + "diameters_um": [2, 3]}),
    ({"microstructure.texture": {"type": "file", "path": "a.csv"}}, {"microstructure.texture.path": "b.csv"}),
    (
        {"microstructure.type": "multilayer"},
        {"microstructure.cells_per_layer": 4, "microstructure.orientations_deg": [[9, 50, 0], [0, 0, 0]]},
    ),
    (
        {"microstructure": {"type": "file", "path": "a.npy", "orientations": "a.csv", "cell_size_um": 0.3}},
        {
            "microstructure.path": "b.npy",
            "microstructure.orientations": "b.csv",
            "microstructure.cell_size_um": [0.3, 1, 1],
        },
    ),
    (
        {"microstructure": MAP},
        {
            "microstructure.misorientation_deg": 0.4,
            "microstructure.min_grain_cells": 40,
            "microstructure.crop_um": [1, 3, 0, 3],
            "microstructure.coarsen": 2,
            "microstructure.euler_axes": ["-y", "-x", "-z"],
            "microstructure.grain_size_um": 4,
        },
    ),
    ({"load": [{"type": "shear", "strain": 0.01}]}, {"load.0.component": "zx"}),
    (
        {"load": [{"type": "cycles", "amplitude": 0.003}]},
        {"load.0.amplitude": 0.004, "load.0.mean_strain": 0.001, "load.0.cycles": 2},
    ),
    ({"load": [GENERAL]}, {"load.0.duration_s": 5, "load.0.P_MPa.1.1": 20, "load.0.F_rate_per_s.0.1": 1e-4}),
    (
        {"model.law": "power_law"},
        {
            POWER + "initial_resistance_MPa": 20,
            POWER + "saturation_resistance_MPa": 20,
            POWER + "hardening_modulus_MPa": 50,
            POWER + "hardening_exponent": 1,
            POWER + "rate_exponent": 5,
            POWER + "reference_rate_per_s": 1,
            "material.latent_hardening.any.any.self": 3,
        },
    ),
    (
        {"model.law": "power_law", "material": "al"},
        {
            "material.slip_families.octahedral.plane": [0, 1, 1],
            "material.slip_families.octahedral.direction": [1, 1, -2],
        },
    ),
    ({"load": [{"type": "rolling", "reduction": 0.01}]}, {"load.0.reduction": 0.008, "load.0.normal": "y"}),
    (
        {"load": [{"type": "creep", "stress_MPa": 300, "duration_s": 1, "increments": 1}]},
        {"load.0.stress_MPa": 280, "load.0.constant": "load", "load.0.ramp_s": 1, "load.0.max_strain": 0.003},
    ),
    (
        {"load": [{"type": "biaxial", "strain": 0.01}]},
        {"load.0.angle_deg": 20, "load.0.max_plastic_work_MJ_per_m3": 0.01},
    ),
    (
        {"phases": {"a": "mg", "b": "al"}, "microstructure.phase_fractions.b": 0.2},
        {
            "phases.a.back_stress_factor": 2,
            "microstructure.phase_fractions.b": 0.5,
            "microstructure.phase_grain_sizes_um.b": 1,
            "microstructure.particle_diameters_um.b": 1,
            "microstructure.phase_textures.b": {"type": "basal"},
        },
    ),
    (
        {"phases": {"a": "mg", "b": "al"}, "microstructure": LAYERS},
        {"microstructure.layer_phases": ["b", "a"]},
    ),
    (ONE_STEP, {"numerics.max_iterations": 10}),
]
# Keys that act on something other than the stress, each with a test below.
OTHERWISE = {"output", "snapshot_strains", "snapshot_times_s", "fields", "label", "max_cutbacks"}
# Descriptions, and keys whose tests are in test_ebsd.py and test_physics.py.
ELSEWHERE = {"name", "sources", "calibration", "provenance", "validity", "note", "phase", "lattice"}
ELSEWHERE |= {"family_order"}  # in test_crystal.py
# Keys that say how to read a file, whose tests are in formats/ and microstructure/.
ELSEWHERE |= {"length_unit", "min_confidence", "max_deviation_deg", "undo_acquisition_rotation", "dataset"}
ELSEWHERE |= {
    "columns",
    "inverse_rotations",
    "hexagonal_frame",
    "block",
    "weights",
    "size_column",
    "size_unit",
    "measure",
}
# In test_columns.py and test_field_tables.py.
ELSEWHERE |= {"ignore_columns", "where", "sheet", "encoding", "euler_columns", "weight_column", "phase_column"}
ELSEWHERE |= {"specimen_symmetry", "from_section"}
ELSEWHERE |= {"stop_if_crawling"}  # in test_pace.py
ELSEWHERE |= {"phase_numbers"}  # in test_phases_of_files.py


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number, name in enumerate("ab"):
        np.save(name, np.arange(24).reshape(6, 4) // (12 + 4 * number))
        write_orientations(Path(f"{name}.csv"), np.array([[0.3, 1, 2], [1, number, 0]]))


def outcome(changes):
    keys = small((8, 8, 1))
    for key, value in changes.items():
        keys = with_key(keys, key, value)
    return cddfft.solve(keys)


@cache
def base_outcome(number):
    return outcome(VARIATIONS[number][0])


def stress_differs(first, second):
    """By the values alone, and by more than rounding. Coordinates follow many keys without any physics."""
    a, b = first["P_mean"].values, second["P_mean"].values
    return a.shape != b.shape or np.abs(a - b).max() > 1e-9 * np.abs(a).max()


@pytest.mark.parametrize(("number", "key"), [(n, key) for n, (_, varied) in enumerate(VARIATIONS) for key in varied])
def test_key_changes_the_stress(number, key):
    base, varied = VARIATIONS[number]
    assert stress_differs(outcome(base | {key: varied[key]}), base_outcome(number))


def test_other_coordinates_are_no_effect():
    small_grains, large_grains = (
        outcome({"model.law": "cdd_local", "microstructure.grain_size_um": d}) for d in (1, 8)
    )
    assert not small_grains["x"].equals(large_grains["x"])
    assert not stress_differs(small_grains, large_grains)


def test_keys_of_the_output():
    changes = {"output.snapshot_strains": [0.005], "output.snapshot_times_s": [3], "output.fields": ["P"]}
    result = outcome(changes | {BASAL + "label": "A"})
    np.testing.assert_allclose(result["snapshot_time"], [3, 5, 10])
    assert [name for name, field in result.items() if "snapshot" in field.dims] == ["P"]
    assert result["system"][0] == "A1"


def test_cutbacks_carry_a_solve_that_fails_without_them():
    assert outcome(ONE_STEP | {"numerics.max_iterations": 10})["cutbacks"].sum() > 0
    with pytest.raises(cddfft.ConvergenceError):
        outcome(ONE_STEP | {"numerics.max_iterations": 10, "numerics.max_cutbacks": 0})


def keys_within(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        fields = annotation.model_fields
        return set(fields).union(*(keys_within(field.annotation) for field in fields.values()))
    return set().union(*map(keys_within, get_args(annotation)))


def test_no_key_is_left_out():
    varied = {part for _, keys in VARIATIONS for key in keys for part in key.split(".")}
    assert keys_within(Case) - varied == ELSEWHERE | OTHERWISE
