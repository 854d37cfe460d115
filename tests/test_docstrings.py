"""The examples in the docstrings of the public interface, run as they are printed."""

import doctest

import cddfft
import cddstudy
import pytest
from cddstudy.config.whole import load_config
from cddstudy.files.study_file import StoredStudy
from cddstudy.studies.aggregate import write_study
from cddstudy.studies.fit_tables import write_fits
from helpers import ROOT, solved

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def assert_examples_hold(public):
    examples = doctest.DocTestParser().get_doctest(public.__doc__, {}, public.__name__, None, 0)
    report = []
    failed, tried = doctest.DocTestRunner(verbose=False).run(examples, out=report.append)
    assert tried, f"{public.__name__} has no example"
    assert not failed, "".join(report)


@pytest.mark.filterwarnings("error::cddfft.InputWarning")
@pytest.mark.parametrize("name", [name for name in cddfft.__all__ if name != "__version__"])
def test_the_examples_of_the_solver(name):
    assert_examples_hold(getattr(cddfft, name))


@pytest.mark.filterwarnings("ignore::cddfft.InputWarning")
def test_the_examples_of_studies():
    """They open the starter study, which is solved here with layers in place of its grains."""
    quick = {"microstructure": {"type": "multilayer", "cells_per_layer": 4}, "grid_check": False}
    study = load_config([ROOT / "config/examples/starter.yaml"], {"studies": {"copper": quick}}).studies["copper"]
    solved(study)
    write_study(study)
    write_fits(study)
    for public in (StoredStudy, *(getattr(cddstudy, name) for name in cddstudy.__all__)):
        assert_examples_hold(public)
