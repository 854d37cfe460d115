"""Two cases of one short name have a folder each."""

import json
import shutil

import cddfft
import pytest
from cddfft.files.yaml_file import read_yaml
from helpers import FIELD, planned, run_jobs

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def colliding(*numbers):
    """A study of these two cases, whose words and first eight digits are the same."""
    keys = read_yaml(FIELD / "two-cases-one-folder" / "config.yaml")["studies"]["s"]
    return keys | {"sweep": {key: [values[n] for n in numbers] for key, values in keys["sweep"].items()}}


def folders_of(keys):
    return [each.folder for each in planned({"studies": {"s": keys}}).studies["s"].cases.values()]


def test_two_cases_of_one_name_get_a_folder_each():
    (short,), both = folders_of(colliding(0)), folders_of(colliding(0, 1))
    assert folders_of(colliding(1)) == [short]
    assert len({short, *both}) == 3
    assert folders_of(colliding(1, 0)) == both[::-1]
    study = planned({"studies": {"s": colliding(0, 1) | {"grid_check": True}}}).studies["s"]
    assert [each.case.microstructure.texture.tilt_deg for each in study.jobs.values()] == [2.0513, 13.9724] * 2


@pytest.mark.parametrize("by_an_earlier_release", [False, True])
def test_a_solved_case_keeps_its_folder_from_another_of_its_name(by_an_earlier_release):
    first = run_jobs({"s": colliding(0)})["s"]
    if by_an_earlier_release:
        first.with_name(".case_digest").unlink()
    second = run_jobs({"s": colliding(1)})["s"]
    assert folders_of(colliding(0, 1)) == [first.parent.name, second.parent.name]
    for path, tilt in ((first, 2.0513), (second, 13.9724)):
        with cddfft.open_result(path) as result:
            assert json.loads(result.case)["microstructure"]["texture"]["tilt_deg"] == tilt
    shutil.rmtree(first.parent)
    assert folders_of(colliding(1)) == [second.parent.name]
