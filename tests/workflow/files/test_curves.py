"""Exports of testing machines give the curve of the material."""

import cddfft
import numpy as np
import pytest
from cddstudy.cli import main
from cddstudy.files.curve_file import CurveFile
from cddstudy.files.curves import Loading, read_curve
from helpers import FIELD, planned, refusal, saved

from benchmarks.cases import multilayer

MODULUS, AREA, LENGTH = 70e3, 6.0, 25.0
STRAIN = np.linspace(0, 0.06, 301)
TENSION = Loading(0.06, moduli=(60e9, 110e9))


def engineering_stress(strain):
    return np.minimum(MODULUS * strain, 200 + 100 * (1 - np.exp(-strain / 0.02)))


STRESS = engineering_stress(STRAIN)
FORCE, TRAVEL = AREA * STRESS, LENGTH * STRAIN


def read(folder, header, *columns, loading=TENSION, delimiter=",", **keys):
    body = "\n".join(delimiter.join(f"{value:.10g}" for value in row) for row in zip(*columns, strict=True))
    (folder / "a.csv").write_text(f"{header}\n{body.replace('.', ',') if delimiter == ';' else body}\n")
    return read_curve(CurveFile(path=folder / "a.csv", **keys), loading)


def assert_material(curve, tolerance=1e-5, reach=0.06):
    assert curve.strain[-1] == pytest.approx(reach, rel=max(tolerance, 1e-3))
    expected = 1e6 * engineering_stress(curve.strain) * (1 + curve.strain)
    np.testing.assert_allclose(curve.stress, expected, atol=tolerance * 300e6)


SIZES = {"area_mm2": AREA, "gauge_length_mm": LENGTH}
ZWICK = (
    '"Specimen thickness",1.5,"mm"\n"Cross-section",6,"mm²"\n"Gage length, standard travel",25,"mm"\n"Load cell",""\n'
)


@pytest.mark.parametrize(
    ("header", "columns", "keys"),
    [
        ('"Force","Travel"\n"N","mm"', (FORCE, TRAVEL), SIZES),
        ("Load (kN),Extension (µm)", (FORCE / 1e3, 1e3 * TRAVEL), SIZES),
        ("Load (lbf),Position (in)", (FORCE / 4.448222, TRAVEL / 25.4), SIZES),
        ("Load_kgf,Stroke_mm", (FORCE / 9.80665, TRAVEL), SIZES),
        ("C_1_Force[kN],C_1_DÃ©form1[mm],C_1_DÃ©placement[mm]", (FORCE / 1e3, TRAVEL, 3 * TRAVEL), SIZES),
        ("Force (N),Crosshead (mm)", (FORCE, -790 - TRAVEL), SIZES),
        (
            ZWICK + '"Crosshead absolute","Standard force","Standard travel"\n"mm","N","mm"',
            (9 + 2 * TRAVEL, FORCE, TRAVEL),
            {},
        ),
        (
            "Probendicke a0;1,5;mm\nProbenbreite b0;4;mm\nMesslänge L0;25;mm\nStandardweg;Standardkraft\nmm;N",
            (TRAVEL, FORCE),
            {"delimiter": ";"},
        ),
        (
            "Diamètre (mm) : 2.763953\nLongueur initiale : 2.5 cm\nDéplacement [ mm ],Charge [ daN ]",
            (TRAVEL, FORCE / 10),
            {},
        ),
        (
            "Area: 0.00930002 in^2\nFinal area: 0.004 in^2\nGauge length: 0.984252 in\nLoad (N),Extension (mm)",
            (FORCE, TRAVEL),
            {},
        ),
        (
            "Name,Thickness,Width,Gauge_Length\nSize Unit:,mm,mm,mm\nA,1.5,4,25\n\nTime,Force,Stroke\nsec,N,mm",
            (STRAIN, FORCE, TRAVEL),
            {},
        ),
        (
            "Load vs Extension\nLoad at break (N),Extension at break (mm)\n1700,1.5\n\nLoad (N),Extension (mm)",
            (FORCE, TRAVEL),
            SIZES,
        ),
        (
            "Force,Stroke,Force,Stroke\nN,mm,N,mm",
            (2 * FORCE, TRAVEL, FORCE, TRAVEL),
            SIZES | {"stress_column": 3, "strain_column": 4},
        ),
        (
            "",
            (FORCE, TRAVEL),
            SIZES | {"stress_column": 1, "strain_column": 2, "stress_unit": "N", "strain_unit": "mm"},
        ),
        ("A0 = 6 mm^2\nL0 = 25 mm\nLoad (N),Extension (mm)", (FORCE, TRAVEL), {}),
        ("Diameter of the section,2.763953,mm\nLength,25,mm\nLoad (N),Extension (mm)", (FORCE, TRAVEL), {}),
        (
            "Strain 25 mm gauge,sigma_n",
            (STRAIN, STRESS * (1 + STRAIN)),
            {"stress_unit": "MPa", "stress_measure": "true"},
        ),
        ("Dehnung in mm,Kraft in N", (TRAVEL, FORCE), SIZES),
        ("Dehnung,Standardkraft\n%,MPa", (100 * STRAIN, STRESS), {}),
        ("Kraft (N),Dehnung (µm/m)", (FORCE, 1e6 * STRAIN), {"area_mm2": AREA}),
        ("Allongement (%),Contrainte conventionnelle (N/mm²)", (100 * STRAIN, STRESS), {}),
        ("Tensile strain (mm/mm),Tensile stress (ksi)", (STRAIN, STRESS / 6.894757), {}),
        ("Strain (%),Stress (psi),Load (lbf)", (100 * STRAIN, STRESS / 6.894757e-3, FORCE / 4.4), {}),
        ("Strain (%),Stress (MPa),Load (N)", (100 * STRAIN, STRESS * (1 + STRAIN), FORCE), {}),
        ("Weg (mm),Dehnung (%),Spannung (MPa)", (TRAVEL, 100 * STRAIN, STRESS), {}),
        ("% strain,Eng. stress (MPa)", (100 * STRAIN, STRESS), {}),
        ("% strain stress_MPa other", (STRAIN, STRESS * (1 + STRAIN), FORCE), {"delimiter": " "}),
    ],
)
def test_each_export_gives_the_same_curve(header, columns, keys, tmp_path):
    curve = read(tmp_path, header, *columns, **keys)
    assert_material(curve, 1e-4)
    assert (len(curve.strain) > 295, curve.warnings) == (True, ())


@pytest.mark.parametrize(
    ("header", "keys", "cause"),
    [
        ("Travel (mm),Force (N)", {}, "`gauge_length_mm` to convert the travel in 'Travel (mm)', and `area_mm2`"),
        ("Travel,Force (N)", SIZES, "set `strain_unit`"),
        ("Travel (mm),Force (N)", SIZES | {"strain_unit": "fraction"}, "the entry says fraction"),
        ("Travel (mm),Force (N)", SIZES | {"stress_unit": "MPa"}, "the entry says MPa"),
        ("Travel (mm),Force (N)", SIZES | {"stress_measure": "true"}, "engineering measure"),
        (
            "Strain (%),Stress (ksi)",
            {"stress_unit": "MPa"},
            "the entry says MPa, but the column 'Stress (ksi)' says ksi",
        ),
        ("Strain (%),Stress (MPa)", {"area_mm2": 6}, "area_mm2: has no effect"),
        ("Area,6,mm2\nArea,7,mm2\nStrain (%),Force (N)", {}, "2 different values of the area"),
    ],
)
def test_what_contradicts_or_is_missing_is_named(header, keys, cause, tmp_path):
    assert cause in refusal(lambda: read(tmp_path, header, TRAVEL, FORCE, **keys))


def test_warnings(tmp_path):
    def warning(header, *columns, **keys):
        return "".join(read(tmp_path, header, *columns, **keys).warnings)

    assert "set `stress_measure`" in warning("Strain,Stress (MPa)", STRAIN, STRESS)
    assert "`area_mm2` says 5" in warning(ZWICK + "Travel (mm),Force (N)", TRAVEL, FORCE, area_mm2=5)
    assert "as the column 'Load' shows" in warning(
        "strain,stress_MPa,Load", STRAIN, STRESS, FORCE, stress_measure="true"
    )
    assert "`modulus_GPa` corrects it" in warning("strain,stress_MPa", STRAIN + STRESS / 2e4, STRESS)
    assert "`load` is not" in warning("shear strain,shear stress MPa", STRAIN, STRESS)
    assert "counted from the left" in warning("t,strain,stress_MPa,T", STRAIN, STRAIN, STRESS)


def with_toe(noise=0.0):
    """Slack, then a machine that stiffens up to 40 MPa; its compliance is four times that of the specimen."""
    strain = np.r_[np.zeros(20), np.linspace(0, 0.004, 200), np.linspace(0.0041, 0.06, 500)]
    stress = engineering_stress(strain)
    seating = 0.002 * np.minimum(np.arange(720) / 20, 1) + 0.001 * (1 - np.clip(1 - stress / 40, 0, 1) ** 2)
    return strain + seating, stress + np.random.default_rng(0).normal(0, noise, 720)


def test_the_toe_and_the_compliance(tmp_path):
    strain, stress = with_toe()
    curve = read(tmp_path, "Travel (mm),Force (N)", LENGTH * strain, AREA * stress, **SIZES)
    assert_material(curve, 0.01)
    assert "the toe of" in curve.read_as
    assert "strains count from 0.3%" in curve.read_as
    soft = LENGTH * (strain + 4 * stress / MODULUS)
    assert_material(read(tmp_path, "Travel (mm),Force (N)", soft, AREA * stress, modulus_GPa=70, **SIZES), 0.05)
    assert len(read(tmp_path, "strain,stress_MPa", strain, stress, trim=False).strain) == 720
    noisy = read(tmp_path, "strain,stress_MPa", *with_toe(2.0))
    assert noisy.strain[-1] == pytest.approx(0.06, abs=2e-4)
    preloaded = read(tmp_path, "Travel (mm),Force (N)", TRAVEL[2:] - TRAVEL[2], FORCE[2:], **SIZES)
    assert_material(preloaded, 1e-3)


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize(
    "points",
    [
        ([0, 0.003, 0.06], [0, 210, 300]),
        ([0, 0.002, 0.02, 0.04, 0.06], [0, 80, 90, 160, 330]),  # twinning
        ([0, 0.02, 0.04, 0.05, 0.06], [0, 70, 90, 180, 330]),  # the same, read off a figure
        ([0, 0.06], [30, 220]),  # against plastic strain
        ([0, 0.004, 0.005, 0.06], [0, 300, 260, 330]),  # a yield drop
        ([0, 0.004, 0.06], [0, 300, 240]),  # softening
    ],
)
def test_a_clean_curve_is_left_alone(points, noise, tmp_path):
    stress = np.interp(STRAIN, *points) * np.random.default_rng(1).normal(1, noise, len(STRAIN))
    curve = read(tmp_path, "strain,stress_MPa", STRAIN, stress)
    np.testing.assert_allclose([curve.strain, curve.stress / 1e6], [STRAIN, stress], rtol=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("measure", ["engineering", "true"])
@pytest.mark.parametrize(
    ("strain", "stress"),
    [
        ([0.061, 0.062, 0.063], [0.4, -0.2, 0.1]),
        ([0.0602], [170]),
        ([0.0602, 0.0604, 0.09, 0.2], [200, 90, 12, 12]),
        ([0, 0], [1, 0]),
        (0.06 - np.arange(1, 40) * 1e-4, STRESS[-1] - np.arange(1, 40) * 7),
    ],
)
def test_the_rows_after_fracture_are_left_out(strain, stress, measure, sign, tmp_path):
    columns = sign * np.r_[STRAIN, strain], sign * np.r_[STRESS, stress]
    curve = read(tmp_path, "strain,stress_MPa", *columns, stress_measure=measure)
    np.testing.assert_allclose(curve.strain, sign * STRAIN, rtol=1e-6)
    assert f"{len(strain)} row" in curve.read_as
    assert "from line 303" in curve.read_as


def test_necking_loops_and_cycles(tmp_path):
    after = np.linspace(0.0602, 0.09, 100)
    necking = np.r_[STRAIN, after], np.r_[STRESS, STRESS[-1] - 1e5 * (after - 0.06) ** 2]
    assert read(tmp_path, "strain,Tensile stress (MPa)", *necking).strain[-1] == pytest.approx(0.06, abs=0.003)
    dip = np.r_[1:30, 30:0:-1] * 1e-4
    loop = np.insert(STRAIN, 151, STRAIN[150] - dip), np.insert(STRESS, 151, STRESS[150] - MODULUS * dip)
    assert len(read(tmp_path, "strain,stress_MPa", *loop).strain) == 301
    cyclic = TENSION._replace(reverses=True)
    assert len(read(tmp_path, "strain,stress_MPa", *loop, loading=cyclic).strain) == 360
    broken = np.r_[loop[0], 0.061, 0.062], np.r_[loop[1], 0, 0]
    assert len(read(tmp_path, "strain,stress_MPa", *broken, loading=cyclic).strain) == 360


def test_several_specimens_in_one_file(tmp_path):
    def block(area, rows=slice(None)):
        lines = (f"{x},{area * y}" for x, y in zip(100 * STRAIN[rows], STRESS[rows], strict=True))
        return "\n".join([f"Area,{area},mm2", "Strain (%),Load (N)", *lines, "", ""])

    def curve(text, **keys):
        (tmp_path / "a.csv").write_text(text)
        return read_curve(CurveFile(path=tmp_path / "a.csv", **keys), TENSION)

    assert "only the first is read" in curve(block(6) + block(3)).warnings[0]
    assert_material(curve(block(6, slice(99)) + block(3), block=2))
    assert_material(curve(block(6, slice(99)) + block(6, slice(99, None))))


def test_shear_gets_no_tensile_conversion(tmp_path):
    case = cddfft.load_case(multilayer(1, 0.01) | {"load": [{"type": "shear", "strain": 0.06}]})
    for header in ("Eng. shear strain,Eng. shear stress (MPa)", "true strain,true stress (MPa)", "gamma,tau_MPa"):
        curve = read(tmp_path, header, STRAIN, STRESS / 4, loading=Loading.of(case))
        np.testing.assert_allclose([curve.strain, curve.stress], [STRAIN, STRESS * 1e6 / 4], rtol=1e-6)
        assert not curve.warnings


@pytest.mark.usefixtures("in_a_new_folder")
def test_all_forms_of_one_test_give_the_same_points(tmp_path, capsys):
    curves = [
        {"path": str(FIELD / "curve_after_fracture_clean.csv")},
        {"path": str(FIELD / "curve_after_fracture_curve.csv")},
        {"path": str(FIELD / "curve_force_travel_test.csv"), **SIZES},
        {"path": str(FIELD / "curve_ksi_curve.csv")},
        {"path": str(FIELD / "curve_machine_stress_curve.csv")},
    ]
    fit = multilayer(1, 0.024, cells=8) | {"curves": curves, "parameters": {"back_stress_factor": [1, 10]}}
    clean, *others = (
        each.curve for each in planned({"calibrations": {"fit": fit}}).calibrations["fit"].measured_curves
    )
    for curve in others:
        assert curve.strain[-1] == pytest.approx(0.024)
        np.testing.assert_allclose(curve.stress, np.interp(curve.strain, clean.strain, clean.stress), atol=0.5e6)
    study = multilayer(1, 0.024, cells=8) | {"measured": curves[1:]}
    for config in ({"calibrations": {"fit": fit}}, {"studies": {"s": study}}):
        assert main(["check", str(saved(tmp_path / "a.yaml", config))]) == 0
        said = capsys.readouterr()
        assert "6 rows from line 63 are left out" in said.out
        assert "the area is 6 mm² (set by" in said.out
        assert said.err.count("'Stress (ksi)' is taken as true stress") == 1
