"""What a user of the Python interface meets."""

import pickle
import pydoc
import subprocess
import sys

import cddfft
import cddstudy
import numpy as np
import pytest
from cddfft.crystal.rotations import matrix_from_euler, matrix_from_quaternion
from cddstudy.studies.aggregate import write_study
from cddstudy.studies.fit_tables import write_fits
from helpers import DATA, SIZE, failing_at_yield, refusal, small, solved, study_of

from benchmarks.cases import converted, multilayer, tension


@pytest.fixture(scope="module")
def result():
    return cddfft.solve(small((7, 6, 3)) | {"output": {"snapshot_strains": [0, 0.005]}})


@pytest.mark.parametrize("package", [cddfft, cddstudy])
def test_dir_and_help_show_the_interface(package):
    names = [name for name in dir(package) if not name.startswith("__")]
    assert names == sorted(set(package.__all__) - {"__version__"})
    page = pydoc.plain(pydoc.render_doc(package))
    assert all(f"{name}(" in page and getattr(package, name).__doc__ for name in names)


def test_checking_a_case_loads_no_solver():
    code = f"import cddfft, sys; cddfft.load_case({small()}); print({{'numba', 'xarray', 'scipy'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_case_has_a_short_repr():
    case = cddfft.load_case(multilayer(1.2, 0.02, 0))
    assert repr(case) == str(case) == "<Case: multilayer of 1.2 µm, magnesium, law cdd, uniaxial to 0.02 and 1 more>"


def test_editing_one_case_or_result_leaves_later_ones_alone(from_arrays):
    material = {"base": "mg", "calibration": {"curves": []}}
    keys = small() | {"microstructure": from_arrays(np.eye(4, dtype=int), [[0, 1, 2], [1, 1, 0]]), "material": material}
    case, before = cddfft.load_case(keys), cddfft.solve(keys)
    unedited = case.to_dict()
    assert case == cddfft.load_case(keys)
    for family, row in case.material.interaction.items():
        row[family]["self"] = 9.0
    case.material.calibration["curves"].append(1)
    edited = cddfft.solve(case)
    assert edited["stress"][-1] > 1.05 * before["stress"][-1]
    case.material.systems.normal[:] = 0
    del case.material.slip_families["basal"]
    edited["grain"].values[:] = edited["euler_angles"].values[:] = 0
    assert cddfft.load_case(keys).to_dict() == unedited
    assert cddfft.solve(keys).equals(before)


def test_errors_cross_to_another_process():
    with pytest.raises(cddfft.ConvergenceError) as caught:
        cddfft.solve(failing_at_yield())
    copy = pickle.loads(pickle.dumps(caught.value))
    assert str(copy) == str(caught.value)
    assert copy.partial.identical(caught.value.partial)
    assert pickle.loads(pickle.dumps(cddfft.InputError(["a", "b"]))).problems == ["a", "b"]


@pytest.mark.parametrize(
    ("law", "lacking"), [("power_law", "density"), ("cdd", "slip_resistance"), ("elastic", "slip_rate")]
)
def test_a_field_that_the_law_lacks_is_warned_of(law, lacking):
    with pytest.warns(cddfft.InputWarning, match=f"the law {law} has no {lacking}, so that is not stored; it has F, P"):
        result = cddfft.solve(small(law=law) | {"output": {"fields": ["P", lacking]}})
    assert "P" in result


def test_stresses_by_cell(result):
    deformation, first_piola = (result[name].values[-1, 2, 3, 1] for name in "FP")
    cauchy = first_piola @ deformation.T / np.linalg.det(deformation)
    np.testing.assert_allclose(cddfft.cauchy_stress(result)[-1, 2, 3, 1], cauchy)
    a, b, c = np.linalg.eigvalsh(cauchy)
    mises = cddfft.von_mises_stress(result.isel(snapshot=-1, z=1))
    assert float(mises[2, 3]) == pytest.approx(np.sqrt(((a - b) ** 2 + (b - c) ** 2 + (c - a) ** 2) / 2))
    assert (mises.dims, mises.units, mises.x.units) == (("x", "y"), "Pa", "m")
    assert "no field F; add it to output.fields" in refusal(cddfft.cauchy_stress, result.drop_vars("F"))


def test_current_orientations_agree_with_damask(tmp_path):
    folder = DATA / "damask" / "C_poly_2d"
    result, theirs = cddfft.solve(converted(folder, tmp_path)), np.load(folder / "final.npz")
    start, end = matrix_from_euler(cddfft.current_orientations(result.isel(snapshot=[0, -1])).values)
    np.testing.assert_allclose(start, matrix_from_euler(result["euler_angles"].values)[result["grain"]], atol=1e-9)
    np.testing.assert_allclose(end, matrix_from_quaternion(theirs["O"].astype(float)), atol=2e-3)
    assert np.abs(end - start).max() > 0.02
    np.testing.assert_allclose(result["slip_resistance"][-1, ..., :6], theirs["xi_sl"][..., :6], rtol=5e-3)


def test_means_per_grain(result):
    means, grain = cddfft.grain_means(result, "density"), result["grain"].values
    assert (means.dims, means.units) == (("snapshot", "grain_id", "system"), "m-2")
    np.testing.assert_allclose(means[-1, 2], result["density"].values[-1][grain == 2].mean(axis=0), rtol=1e-5)
    window = result["P"].isel(snapshot=-1, x=[0, 1], z=1).transpose("j", "y", "i", "x")
    means, owner = cddfft.grain_means(result, window).transpose("grain_id", "i", "j"), grain[:2, :, 1]
    np.testing.assert_allclose(means[owner[0, 0]], result["P"].values[-1, :2, :, 1][owner == owner[0, 0]].mean(axis=0))
    assert int(cddfft.grain_means(result, result["P"][-1, :1, :1, :1, 0, 0]).count()) == 1
    assert "did you mean 'density'" in refusal(cddfft.grain_means, result, "densty")
    assert "not the mean orientation" in refusal(cddfft.grain_means, result, cddfft.current_orientations(result))


@pytest.mark.parametrize("strain", [0.01, -0.01])
def test_the_yield_stress_lies_on_the_offset_line(strain):
    result = cddfft.solve(multilayer(2, strain, 0, cells=4))
    first = result.isel(increment=result["load_step"] == 0)
    for offset in (0.002, 0.004):
        stress = cddfft.yield_stress(result, offset)
        crossing = offset + abs(stress) / result.attrs["elastic_modulus_Pa"]
        assert stress == pytest.approx(np.interp(crossing, abs(first["strain"]), first["stress"]))


@pytest.mark.parametrize(
    ("load", "cause"),
    [(tension("y", 0.001), "does not reach"), ([tension("y", 0.1)[0] | {"increments": 4}], "leave over 2%")],
)
def test_no_yield_stress_is_made_up(load, cause):
    with pytest.warns(cddfft.InputWarning, match=cause):
        assert np.isnan(cddfft.yield_stress(cddfft.solve(multilayer(2, cells=4) | {"load": load})))


def test_a_curve_plots_against_strain(result):
    from matplotlib.figure import Figure

    with cddfft.open_result(DATA / "format_1.nc") as stored:
        for each in (result, stored):
            (line,) = each.stress.plot(x="strain", ax=Figure().subplots())
            np.testing.assert_array_equal(line.get_xydata(), np.c_[each["strain"], each["stress"]])


@pytest.mark.usefixtures("in_a_new_folder")
def test_a_study_opens_with_its_fits():
    study = study_of(multilayer(1, 0.01, cells=4) | {"sweep": {SIZE: [1, 2, 4]}, "grid_check": False})
    results = solved(study)
    write_study(study)
    assert cddstudy.open_study("results/s").hall_petch is None
    write_fits(results.study)
    stored = cddstudy.open_study("results/s/study.nc")
    assert repr(stored) == "<Study s: 3 grain_size_um, with fits>"
    assert stored.hall_petch_yield.set_index(["plastic_strain", "form"]).loc[(0.002, "classic"), "K"] > 0
    path = stored.folder / "cases" / stored.data["case"].sel(grain_size_um=2).item() / "result.nc"
    with cddfft.open_result(path) as result:
        assert cddfft.yield_stress(result) == stored.data["yield_stress"].sel(grain_size_um=2)
    assert "use cddfft.open_result" in refusal(cddstudy.open_study, path)
    assert "cddstudy.open_study" in refusal(cddfft.open_result, "results/s/study.nc")
    assert "cannot be opened" in refusal(cddstudy.open_study, "results")
