"""The first sentences of a study answer the question that its load and its sweep ask."""

import re
from pathlib import Path

import cddfft
import numpy as np
import pytest
from cddstudy.studies.summary import summary_sentences
from helpers import SIZE, drawing, elastic, page_of, planned, small, solved, study_of

from benchmarks.cases import multilayer

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
LAYERS = multilayer(1, 0.01, cells=4)


def answer_of(keys):
    return " ".join(summary_sentences(solved(study_of(keys | {"grid_check": False})))[:3])


def numbers_in(pattern, text):
    return [float(each.replace("−", "-")) for each in re.search(pattern.replace("#", r"(−?[\d.]+)"), text).groups()]


def test_cycles_and_a_hold():
    keys = LAYERS | {"load": [{"type": "cycles", "axis": "y", "amplitude": 0.01}, {"type": "hold", "duration_s": 100}]}
    result, answer = cddfft.solve(keys), answer_of(keys)
    stress = result["stress"].values / 1e6
    assert numbers_in("swings between # MPa and # MPa", answer) == pytest.approx([stress.min(), stress.max()], abs=1)
    before = stress[result["load_step"] < result["load_step"][-1]][-1]
    assert numbers_in("stress from # MPa to # MPa", answer) == pytest.approx([before, stress[-1]], abs=1)
    assert stress[-1] < before - 5


def test_an_elastic_sample_has_a_modulus_and_no_yield_stress():
    keys = small((4, 4, 1), 1, law="elastic") | {"material": elastic()}
    assert answer_of(keys) == f"The elastic modulus is {cddfft.solve(keys).elastic_modulus_Pa / 1e9:.3g} GPa."


def test_shear_is_called_shear():
    keys = small((6, 6, 1)) | {"load": [{"type": "shear", "strain": 0.03}], "grid_check": False}
    assert answer_of(keys).startswith("The yield stress in shear is")
    axes = drawing(solved(study_of(keys)), "s_stress_strain").figure.axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("shear strain (%)", "shear stress (MPa)")


def test_rolling_leads_with_its_texture():
    keys = small((4, 4, 4), 4, law="power_law") | {"material": "cu", "load": [{"type": "rolling", "reduction": 0.1}]}
    peaks = numbers_in(r"^Rolling takes the peak of the \{111\} pole figure from # to #", answer_of(keys))
    table = drawing(solved(study_of(keys | {"grid_check": False})), "s_pole_figures").table
    assert peaks == pytest.approx(table.groupby("state", sort=False)["peak_111_mrd"].max().tolist(), abs=0.05)


def test_a_second_sweep_does_not_hide_the_size_effect():
    answer = answer_of(LAYERS | {"sweep": {SIZE: [1, 2, 4], "temperature_K": [300, 400]}})
    fine, coarse = numbers_in(
        "^For temperature 300 K, the yield stress is # MPa at 1 µm and # MPa at 4 µm, with", answer
    )
    assert fine > coarse
    assert "(400 K)" in answer


@pytest.mark.parametrize("sign", [1, -1])
def test_a_measured_curve_is_compared_with_the_model(sign):
    keys = multilayer(1, sign * 0.02, cells=4)
    result = cddfft.solve(keys)
    rows = np.c_[result["strain"], result["stress"] / 1e6 * 0.9]
    np.savetxt("bar.csv", rows, delimiter=",", header="strain,stress_MPa", comments="")
    answer = answer_of(keys | {"measured": [{"path": "bar.csv", "trim": False}]})
    (misfit,) = numbers_in(r"off by # MPa \(RMS\) from the curve “bar”, and stronger", answer)
    assert misfit == pytest.approx(np.mean((rows[1:, 1] / 9) ** 2) ** 0.5, rel=0.05)


def test_a_load_that_does_not_yield_says_so_plainly_and_opens_with_its_curves():
    keys = multilayer(1, 0.001, cells=2) | {"sweep": {SIZE: [1, 2, 4]}, "grid_check": False}
    page = page_of(planned({"studies": {"s": keys}}))
    assert re.search(r'<figure id="figure-(\w+)', page)[1] == "s_stress_strain"
    assert (
        "s: The yield stress is unknown (not reached by the load). The flow" in Path("reports/summary.txt").read_text()
    )
    assert "Load to a larger strain" in page
