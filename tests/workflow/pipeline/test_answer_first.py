"""What the report and the terminal put first, and what they fold."""

import re
from pathlib import Path

import pytest
from cddstudy.cases.caveat import Caveat
from cddstudy.page.caveats import Caveats
from cddstudy.page.part import Part
from cddstudy.pipeline.last_words import summary_as_text, warnings_as_text
from helpers import SIZE, page_of, planned

from benchmarks.cases import multilayer

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def test_each_part_has_its_gravest_warning_shown_and_each_kind_stands_once():
    parts = [
        Part("study", "a", "A", ["missing", Caveat("grid 3%", "grid", 3), "third", "fourth"], ["It is 1.", "More."]),
        Part("study", "b", "B", ["too hot", Caveat("grid 9%", "grid", 9), "third"], ["It is 2.", "More."]),
    ]
    assert summary_as_text(parts, Caveats(parts), Path("w.txt")).splitlines() == [
        "warning: a: missing",
        "warning: b: too hot",
        "warning: b: grid 9% The same applies to a.",
        "The report folds 2 further warnings. All are in w.txt.",
        "A: It is 1. More.",
        "B: It is 2.",
    ]
    assert {"a: grid 3%", "a, b: third", "a: fourth"} < set(warnings_as_text(parts).splitlines())


def test_a_minor_warning_is_folded_even_if_it_is_the_only_one():
    parts = [Part("study", "a", "A", [Caveat("grid 2%", "grid", 0.02, is_minor=True)])]
    assert (
        summary_as_text(parts, Caveats(parts), Path("w.txt")) == "The report folds 1 minor warning. All are in w.txt.\n"
    )


@pytest.mark.parametrize("beside_the_grain_forest", [True, False])
def test_the_printed_equations_are_warned_of_unless_they_are_only_compared_with(beside_the_grain_forest):
    studies = {"printed": multilayer(1.2, 0.1, cells=4) | {"figures": False}}
    if beside_the_grain_forest:
        studies["ours"] = multilayer(1.2, 0.1, cells=16, forest="grain") | {"figures": False}
    page = page_of(planned({"studies": studies}))
    assert page.count("the stress keeps changing as the grid is refined") == 1
    assert ("keeps changing" in Path("reports/warnings.txt").read_text()) != beside_the_grain_forest


def test_a_study_starts_with_its_picture_and_its_answer_and_a_caveat_stands_once():
    keys = multilayer(1, 0.01, cells=4) | {"output": {"fields": []}, "grid_check": False}
    page = page_of(planned({"studies": {"sizes": keys | {"sweep": {SIZE: [1, 2, 4]}}, "one": keys}}))
    openings = re.findall(r'</h2>\s*<div class="opening">\s*<figure id="figure-(\w+)".*?"answer">(.*?)</p>', page, re.S)
    assert [stem for stem, _ in openings] == ["sizes_hall_petch_yield", "one_stress_strain"]
    assert re.fullmatch(r"The yield stress is \d{3} MPa\. The flow stress at 1% strain is \d{3} MPa\.", openings[1][1])
    for caveat in ("are not calibrated, and give", "Samples are periodic", "the stress keeps changing"):
        assert page.count(caveat) == 1
