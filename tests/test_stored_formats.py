"""Files of the first release open whole. Only the last test depends on what the solver computes today."""

import hashlib
import json
import shutil

import cddfft
import cddstudy
import netCDF4
import numpy as np
import pytest
from cddfft.postprocessing.yielding import elastic_modulus
from helpers import DATA, refusal

RESULT, STUDY = DATA / "format_1.nc", DATA / "format_1_study"


def assert_whole(opened, path):
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        assert set(opened.variables) == set(file.variables)
        assert opened.attrs == file.__dict__
        for name, stored in file.variables.items():
            assert (opened[name].dims, opened[name].attrs["units"]) == (stored.dimensions, stored.units)
            np.testing.assert_array_equal(opened[name], stored[...])


def test_the_stored_result_is_the_one_that_was_released():
    assert hashlib.sha256(RESULT.read_bytes()).hexdigest().startswith("93642d801855d99d02cfe7eefc61d16f")


def test_a_result_opens_whole():
    with cddfft.open_result(RESULT) as result:
        assert_whole(result, RESULT)
        assert cddfft.load_case(json.loads(result.attrs["case"])).model.law == "cdd"


def test_a_study_opens_whole():
    study = cddstudy.open_study(STUDY)
    assert_whole(study.data, STUDY / "study.nc")
    header, *rows = (STUDY / "hall_petch.csv").read_text().splitlines()
    assert (list(study.hall_petch), len(study.hall_petch)) == (header.split(","), len(rows))
    assert study.hall_petch_yield is None


@pytest.mark.parametrize(("path", "opener"), [(RESULT, cddfft.open_result), (STUDY / "study.nc", cddstudy.open_study)])
def test_a_later_format_is_refused(path, opener, tmp_path):
    with netCDF4.Dataset(shutil.copyfile(path, tmp_path / "later.nc"), "a") as file:
        file.format_version = 99
    assert "format version 99" in refusal(opener, tmp_path / "later.nc")


def test_the_stored_case_still_gives_its_result():
    with cddfft.open_result(RESULT) as stored:
        fresh = cddfft.solve(case := cddfft.load_case(json.loads(stored.attrs["case"])))
        assert all(fresh[name].dims == variable.dims for name, variable in stored.variables.items())
        for name in ("stress", "density", "P", "back_stress"):
            np.testing.assert_allclose(fresh[name], stored[name], atol=1e-4 * float(abs(stored[name]).max()))
        assert elastic_modulus(stored, case) == pytest.approx(fresh.attrs["elastic_modulus_Pa"])
