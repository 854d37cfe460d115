"""The table of grains, the families' shares and the deformed texture."""

from pathlib import Path

import cddfft
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from cddfft.crystal import rotations
from cddfft.crystal.lattice import misorientation_angle
from cddfft.microstructure.texture_file import read_texture
from cddfft.postprocessing.by_grain import Grains
from cddfft.schema.texture import FileTexture
from cddstudy.cli import main
from cddstudy.studies.grain_files import write_grain_files
from helpers import DATA, drawing, small, solved, study_of

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


@pytest.mark.parametrize(
    "step",
    [{"type": "uniaxial", "axis": [1, 2, 0], "strain": -0.01}, {"type": "shear", "component": "yx", "strain": 0.02}],
)
def test_the_grains_add_up_to_the_sample(step):
    result = cddfft.solve(small(size=10, forest="grain") | {"material": "az31", "load": [step]})
    table = pd.DataFrame((grains := Grains(result)).table())
    mean = table["volume_fraction"] @ table
    assert mean["strain"] == pytest.approx(step["strain"])
    assert mean["stress_MPa"] == pytest.approx(float(result["stress"][-1]) / 1e6, rel=2e-3)
    assert mean["twin_fraction"] == pytest.approx(float(result["twin_fraction_mean"][-1]), rel=1e-5)
    assert np.pi / 4 * (table["diameter_um"] ** 2).mean() == pytest.approx(100)
    plastic = result["Fp"][-1].mean(["x", "y", "z"]).values - np.eye(3)
    plastic = grains.component.of(plastic + plastic.T * (step["type"] == "shear"))
    assert mean.filter(regex="^(slip|twin)_strain").sum() == pytest.approx(plastic, rel=0.02)
    assert abs(mean["twin_strain_extension"]) > 0.01 * abs(plastic)


def test_the_accumulated_slip_is_the_mean_of_the_laws_own():
    result = cddfft.solve(small((7, 5, 1), law="power_law") | {"load": [{"type": "cycles", "amplitude": 0.004}]})
    np.testing.assert_allclose(
        result["accumulated_slip_mean"][-1], result["accumulated_slip"][-1].mean(["x", "y", "z"]), 1e-5
    )


def test_the_deformed_texture_of_a_twinned_crystal(from_arrays):
    crystal = from_arrays(np.zeros((2, 2), int), [[0.3, 0.2, 0.1]])
    load = [{"type": "uniaxial", "axis": "z", "strain": 0.02}]
    result = cddfft.solve({"microstructure": crystal, "material": "az31", "load": load}, output="one.nc")
    assert main(["grains", "one.nc", "-o", "out"]) == 0
    lines = Path("out/one.tex").read_text().splitlines()
    assert lines[0].startswith("TEXTURE AT STRAIN = ")
    assert lines[3].split() == ["B", str(len(lines) - 4)]
    texture = read_texture(FileTexture(type="file", path="out/one.tex"), "hexagonal")
    assert texture.weights[1:].sum() == pytest.approx(float(result["twin_fraction_mean"][-1]), rel=0.02)
    parent, *twins = rotations.quaternion_from_euler(texture.euler)
    cell = rotations.quaternion_from_euler(cddfft.current_orientations(result).values[-1, 0, 0, 0])
    assert np.degrees(misorientation_angle(parent, cell, "hexagonal")) < 0.01
    np.testing.assert_allclose(np.degrees(misorientation_angle(parent, np.array(twins), "hexagonal")), 86.3, atol=0.1)
    assert pd.read_csv("out/one_grains.csv")["rotation_deg"].item() > 0.05


def test_a_result_of_the_first_release_has_grains():
    assert main(["grains", str(DATA / "format_1.nc"), "-o", "."]) == 0
    assert pd.read_csv("format_1_grains.csv")["volume_fraction"].sum() == pytest.approx(1)


def test_a_studys_files_and_figures():
    keys = small((24, 24, 1), 13, size=2, forest="grain") | {"grid_check": False}
    keys["microstructure"]["size_distribution"] = {"type": "bimodal", "size_ratio": 3, "coarse_fraction": 0.43}
    results = solved(study := study_of(keys | {"sweep": {"microstructure.seed": [1, 2]}}))
    write_grain_files(study)
    table = pd.read_csv("results/s/grains.csv")
    assert table.groupby("seed")["volume_fraction"].sum().tolist() == pytest.approx([1, 1])
    assert {path.stem for path in Path("results/s/deformed_textures").iterdir()} == set(table["case"])
    sizes = drawing(results, "s_grain_sizes")
    np.testing.assert_allclose(sizes.table["stress_MPa"], table["stress_MPa"], 1e-6)
    assert "asked 3" in sizes.figure.axes[0].get_title()
    shares = drawing(results, "s_families").table
    early = shares[shares["time"] == shares["time"].min()].set_index("family")["share"]
    assert (early.sum(), early.idxmax()) == (pytest.approx(1), "basal slip")
    assert shares[shares["panel"].str.startswith("final plastic")]["share"].sum() == pytest.approx(1)
    before, after = (part["pole_x"].to_numpy() for _, part in drawing(results, "s_pole_figures").table.groupby("state"))
    assert 0 < np.median(np.abs(after - before)) < 0.02


def test_a_kept_result_of_an_earlier_solver_lacks_only_the_course_of_the_shares():
    results = solved(study := study_of(small() | {"grid_check": False}))
    path = study.result_path(study.cases[()])
    xr.load_dataset(path, decode_timedelta=False).drop_vars("accumulated_slip_mean").to_netcdf(path)
    table = drawing(results, "s_families").table
    assert (table["panel"].nunique(), table["share"].sum()) == (1, pytest.approx(1))


def test_without_fields_there_are_sizes_and_shears_but_no_texture():
    results = solved(study := study_of(small() | {"output": {"fields": []}, "grid_check": False}))
    write_grain_files(study)
    assert "stress_MPa" not in pd.read_csv("results/s/grains.csv")
    assert not list(Path("results/s/deformed_textures").iterdir())
    assert len(drawing(results, "s_grain_sizes").figure.axes) == 1
    assert "final shear" in set(drawing(results, "s_families").table["panel"])
