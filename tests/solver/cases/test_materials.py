"""The shipped materials: their marks, their fits, and the cases that the first release made of them."""

import warnings
from functools import cache
from pathlib import Path

import cddfft
import numpy as np
import pytest
import yaml
from cddfft.cases.material import load_material
from cddstudy.config.whole import load_config
from cddstudy.forward.run import Request
from cddstudy.forward.runs import ForwardRuns
from cddstudy.forward.search import numeric_keys
from helpers import DATA, FIELD, ROOT, fixed, refusal, small, study_of

from benchmarks.validation import samples

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
NAMES = ("al", "cu", "ni", "az31", "mg_pure")
OWN = {"shear_modulus_GPa": 25, "initial_density_per_m2": 1e12, "reference_velocity_m_per_s": 1e6}
OWN |= {
    "activation_energy_eV": 0.85,
    "activation_volume_b3": 300,
    "back_stress_factor": 1,
    "multiplication_factor": 0.1,
}
OWN |= {"annihilation_distance_b": 10, "interaction": {"any": {"any": {"other": 0.1}}}}
OWN |= {"slip_families": {"octahedral": {"burgers_nm": 0.286, "critical_stress_MPa": 3}}}
POWER = load_material("al", Path()).slip_families["octahedral"].power_law.model_dump(exclude_defaults=True)
SECOND = {"slip_families": {"other": {"plane": [1, 1, 0], "direction": [1, -1, 0], "power_law": POWER}}}
SECOND |= {"latent_hardening": {"any": {"any": {"other": 1}}}}


@cache
def validation():
    with warnings.catch_warnings(action="ignore"):
        return load_config([ROOT / "config/validation/validation.yaml"])


def fit_of(name):
    return validation().calibrations[f"{name}_fit"]


@pytest.mark.parametrize("name", NAMES)
def test_every_value_is_marked_and_every_fit_is_shipped(name):
    material = load_material(name, Path())
    marks = material.provenance
    assert all(text.startswith(("sourced: ", "fitted: to ", "assumed: ")) for text in marks.values())
    for key in numeric_keys(material.model_dump(mode="json", exclude_none=True, exclude={"validity"})):
        assert any(f"{key}.".startswith(f"{marked}.") for marked in marks), key
    assert all(material.validity.model_dump().values())
    fitted = {key for each in fit_of(name).parameters for key in each.numbers(1.0)}
    assert {key for key, text in marks.items() if text.startswith("fitted")} == fitted


@pytest.mark.parametrize(("name", "row"), [("al", 4), ("cu", 2), ("ni", 3), ("az31", 0), ("az31", 3), ("mg_pure", 19)])
def test_a_shipped_material_gives_a_stress_that_it_was_fitted_to(name, row):
    specimen = fit_of(name).specimens[row]
    case = specimen.planned.case.model_copy(update={"material": load_material(name, Path())})
    (run,) = ForwardRuns().solve([Request(case, 0.002)])
    assert specimen.fitted
    assert run.offset_stress(0.002) == pytest.approx(specimen.row.stress, rel=0.1)


def read(material, size, strain, *readers):
    request = samples.Value(material, size, strain, "", readers[0]).request(8, 12, 2)
    numerics = request.case.numerics.model_copy(update={"step_tolerance": 1e-2})
    (run,) = ForwardRuns().solve([Request(request.case.model_copy(update={"numerics": numerics}))])
    return [reader(run) for reader in readers]


def test_copper_follows_its_curve_and_necks_early_in_fine_grains():
    assert read("cu", 200, -0.34, samples.largest_misfit_to_copper)[0] < 7
    strength, elongation = read("cu", 0.3, 0.1, samples.tensile_strength, samples.uniform_elongation)
    assert 380 < strength < 480
    assert elongation < 8


def test_aluminium_loses_its_ductility_in_fine_grains():
    assert 150 < read("al", 1, 0.1, samples.last_stress)[0] < 200
    assert read("al", 0.5, 0.07, samples.uniform_elongation)[0] < 5
    assert read("al", 20, 0.36, samples.uniform_elongation)[0] > 20


def test_fine_magnesium_stays_believable():
    assert 250 < read("az31", 1.5, 0.1, samples.last_stress)[0] < 400
    finest, peak = (read("mg_pure", size, -0.008, samples.yield_stress)[0] for size in (1, 3))
    assert finest < 0.8 * peak < 130


def yield_of_pure_magnesium(size, rate=1e-3):
    """On other grains than those of its fit."""
    case = samples.Value("mg_pure", size, -0.008, "", samples.yield_stress).request(10, 40, 2).case.to_dict()
    case["load"][0]["rate_per_s"] = rate
    case["numerics"] |= {"tolerance": 3e-3, "step_tolerance": 2e-2}
    return samples.yield_stress(*ForwardRuns().solve([Request(cddfft.load_case(case), 0.002)]))


def test_pure_magnesium_follows_both_series_on_other_grains():
    sizes = np.array([0.7, 2, 4, 7, 19, 90, 700, 1469])
    computed = np.log([yield_of_pure_magnesium(size / 0.72) for size in sizes])  # the series give intercepts
    rows = [specimen.row for specimen in fit_of("mg_pure").specimens]
    errors = [np.interp(np.log(row.size_um), np.log(sizes), computed) - np.log(row.stress / 1e6) for row in rows]
    assert np.sqrt(np.mean(np.square(errors))) < 0.25


def test_only_the_finest_magnesium_feels_the_rate():
    fine, coarse = (np.log10(yield_of_pure_magnesium(size, 1e-2) / yield_of_pure_magnesium(size)) for size in (1, 30))
    assert 0.15 < fine < 0.25
    assert abs(coarse) < 0.01


def test_the_loop_of_copper_has_no_waist():
    case = yaml.safe_load((FIELD / "hardening-cu-loop" / "case.yaml").read_text())
    result = cddfft.solve(case | {"numerics": {"step_tolerance": 2e-2}})
    for leg, sign in enumerate((1, -1, 1)):
        stress = result["stress"].values[result["load_step"].values == leg]
        assert (sign * np.diff(stress) > 0).all()


def test_the_former_materials_give_their_former_stresses():
    for name, stress in yaml.safe_load((DATA / "former_stresses.yaml").read_text()).items():
        material = str(ROOT / "config" / "former" / f"{name}.yaml")
        result = cddfft.solve(fixed(small(forest="grain", strain=-0.01), tolerance=1e-6) | {"material": material})
        assert float(result["stress"][-1]) / 1e6 == pytest.approx(stress, rel=1e-5)


@pytest.mark.parametrize("start", ["fcc", "bcc", "hcp"])
def test_a_start_for_a_new_metal_names_what_it_lacks(start):
    assert "stiffness_GPa" in refusal(cddfft.load_case, small() | {"material": start})


def test_an_override_loses_its_mark():
    marks = load_material({"base": "az31", "Back_Stress_Factor": 1, "twin_families": None}, Path()).provenance
    assert not [key for key in marks if key.startswith(("back", "twin"))]
    assert "interaction" in marks


@pytest.mark.parametrize(
    ("material", "law", "folder"),
    [
        ("al", "power_law", "432e347a"),
        ("cu", "power_law", "4fe0e852"),
        ("cu", "elastic", "36a5c216"),
        ({"base": "al", **OWN}, "cdd", "78c54309"),
        ({"base": "al", **OWN}, "power_law", "c00ffb45"),
        ({"base": "al", **SECOND}, "power_law", "0d0bc344"),
    ],
)
def test_cases_of_the_first_release_keep_their_folders(material, law, folder):
    assert study_of(small(law=law) | {"material": material}).cases[()].folder.endswith(folder)


def test_an_interaction_of_ones_own_stands_alone_and_a_part_of_one_does_not():
    own, part = (
        load_material({"base": "al", "interaction": table}, Path())
        for table in (OWN["interaction"], {"octahedral": {"octahedral": {"collinear": 1}}})
    )
    assert np.unique(own.systems.interaction_matrix(own.interaction)).tolist() == [0.1]
    assert np.unique(part.systems.interaction_matrix(part.interaction)).tolist() == [0.07, 0.122, 0.137, 1]


def test_a_table_must_be_whole_only_for_the_law_that_reads_it():
    assert "interaction: no coefficient" in refusal(cddfft.load_case, small() | {"material": {"base": "al", **SECOND}})
