"""One rule chooses the columns and the units of every table."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import yaml
from cddfft.crystal import rotations
from cddfft.files.headings import heading_of
from cddfft.files.units import unit_named
from cddfft.formats.size_list import read_sizes
from cddfft.microstructure.texture_file import read_texture
from cddfft.schema.sizes import FileSizes
from cddfft.schema.texture import FileTexture
from cddfft.schema.validation import validate
from cddstudy.check import check
from cddstudy.files.curve_file import CurveFile
from cddstudy.files.curves import Loading, read_curve
from cddstudy.files.yield_table import YieldFile, read_yields
from helpers import ROOT, SIZE, planned, refusal, saved, small

from benchmarks.cases import multilayer

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
STRAIN = np.linspace(0, 0.04, 41)
STRESS = np.minimum(70e3 * STRAIN, 140 + 1e3 * STRAIN)


def entry(section, text, **keys):
    if text is not None:
        Path("a.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    kind = {"type": "file"} if "type" in section.model_fields else {}
    return validate(section, {"path": "a.csv", **kind, **keys}, Path())


def sizes(text, **keys):
    found = read_sizes(entry(FileSizes, text, **keys))
    return np.average(found.diameters_um, weights=found.numbers), found.remarks.warnings


def yields(text, **keys):
    found = read_yields(entry(YieldFile, text, **keys))
    return found.rows[0], found.warnings


def curve(text, **keys):
    found = read_curve(entry(CurveFile, text, **keys), Loading(0.04, moduli=(60e9, 110e9), modulus=70e9))
    return (round(found.strain[-1], 4), round(found.stress[-1] / 1e6)), found.warnings


def texture(text, **keys):
    found = read_texture(entry(FileTexture, text, **keys), "cubic")
    return round(np.degrees(np.average(found.euler[:, 0], weights=found.weights)), 6), found.remarks.warnings


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True)), ""])


def lines_of_yaml(message):
    return [yaml.safe_load(line) for line in re.findall(r"`(\w+: [^`]+)`", message)]


@pytest.mark.parametrize(
    ("spellings", "dimension", "size"),
    [
        (["µm", "μm", "um", "microns", "Micrometres", "мкм"], "length", 1e-6),
        (["Å", "angstroms"], "length", 1e-10),
        (["µm²", "um^2", "square microns", "sq. µm"], "area", 1e-12),
        (["MPa", "N/mm²", "N / mm^2", "mpa"], "stress", 1e6),
        (["ksi", "kips/in2"], "stress", 6.894757e6),
        (["µm/m", "µε", "microstrain"], "fraction", 1e-6),
        (["1/s", "s-1", "s⁻¹", "s^-1", "/s", "per s"], "rate", 1),
        (["%/min"], "rate", 1 / 6000),
    ],
)
def test_the_spellings_of_a_unit(spellings, dimension, size):
    assert [unit_named(text)[1:] for text in spellings] == [(dimension, pytest.approx(size))] * len(spellings)


@pytest.mark.parametrize(
    ("name", "words", "unit"),
    [
        ("Grain diameter from micrograph (mm)", "grain diameter from micrograph", "mm"),
        ("d / µm", "d", "um"),
        ("Dehnung in mm", "dehnung", "mm"),
        ("grainSize_nm", "grain size", "nm"),
        ("Strain 25 mm gauge", "strain 25 mm gauge", None),
        ("Strain C", "strain c", None),
        ("Size ± SD (nm)", "size", "nm"),
    ],
)
def test_a_heading_is_parted_into_a_name_and_a_unit(name, words, unit):
    heading = heading_of(name, "", ("length",))
    assert (heading.words, heading.unit and heading.unit.name) == (words, unit)


LOOSE = [
    (sizes, "Id,Max Feret diameter (µm)\n1,2.5\n2,3.5\n", 3),
    (sizes, "label,equivalent_diameter,diameter_um\n1,25,2.5\n2,35,3.5\n", 3),
    (sizes, "Number,d (µm)\n2,4\n6,2\n", 2.5),
    (sizes, "Sample 7\n2.5\n3.5\n", 3),
    (curve, table("Video strain,stress_MPa", STRAIN, STRESS), (0.04, 180)),
    (curve, table("strain,Video strain,stress_MPa", STRAIN, STRAIN / 2, STRESS), (0.04, 180)),
    (curve, table("Area of the neck,10,mm2\nstrain,Load (N)", STRAIN, 10 * STRESS), (0.04, 187)),
    (texture, "phi1,Phi,phi2,my weight\n10,20,30,3\n50,20,30,1\n", 20),
]


@pytest.mark.parametrize(("reader", "text", "value"), LOOSE)
def test_a_looser_match_is_read_and_its_line_of_yaml_confirms_it(reader, text, value):
    found, (warning,) = reader(text)
    assert found == pytest.approx(value)
    assert reader(text, **lines_of_yaml(warning)[0])[0] == found
    assert not reader(text, **lines_of_yaml(warning)[0])[1]


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        (sizes, "ECD (µm),ECD (µm)\n2.5,4\n3.5,6\n"),
        (sizes, "d,count,frequency\n2.5,4,1\n3.5,1,6\n"),
        (yields, "d (µm),TYS (MPa),CYS (MPa)\n2,150,90\n"),
        (yields, "d (µm),YS (MPa),T (K),Test temperature (°C)\n2,150,300,100\n"),
        (curve, table("Strain 1,Strain 2,stress_MPa", STRAIN, 0.9 * STRAIN, STRESS)),
        (texture, "phi1,Phi,phi2,weight,fraction\n10,20,30,3,1\n50,20,30,1,1\n"),
    ],
)
def test_columns_that_compete_are_an_error_whose_lines_choose_each(reader, text):
    first, second = lines_of_yaml(refusal(reader, text))
    assert reader(text, **first)[0] != reader(text, **second)[0]
    assert reader(text, ignore_columns=list(second.values()))[0] == reader(text, **first)[0]


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        (sizes, "Id,Specimen diameter (mm)\n1,5\n2,5\n"),
        (sizes, "Id,Area fraction\n1,0.4\n2,0.6\n"),
        (yields, "d (µm),Ultimate stress (MPa)\n2,150\n"),
        (yields, "d (µm),Tensile (MPa)\n2,150\n"),
        (yields, "d (µm),Yield elongation (%)\n2,1.5\n"),
        (curve, table("Transverse strain,stress_MPa", STRAIN, STRESS)),
        (curve, table("Strain rate (1/s),stress_MPa", STRAIN, STRESS)),
    ],
)
def test_another_quantity_is_never_taken(reader, text):
    assert "no column is named as the" in refusal(reader, text)


@pytest.mark.parametrize(
    "name", ["Extrusion temperature (°C)", "T_anneal (K)", "Cooling rate (K/s)", "Strain rate sensitivity", "Speed"]
)
def test_a_column_that_may_be_a_condition_is_named(name):
    text = f"d (µm),YS (MPa),{name}\n2,150,350\n"
    row, (warning,) = yields(text)
    assert (row.temperature_K, row.rate_per_s, name in warning) == (None, None, True)
    assert yields(text, **lines_of_yaml(warning)[0]) == (row, ())


@pytest.mark.parametrize(
    ("reader", "text", "role"),
    [
        (sizes, table("d,Häufigkeit", [2, 4, 6, 8], [9, 5, 2, 1]), "a weight"),
        (sizes, "d,sample\n2.5,A\n3.5,B\n", "a phase or a condition"),
        (yields, "alloy,d (µm),YS (MPa)\nA,2,150\nB,2,90\n", "a phase or a condition"),
        (texture, "phi1,Phi,phi2,m\n10,20,30,3\n50,20,30,1\n", "a weight"),
    ],
)
def test_an_unused_column_is_named_with_the_lines_that_use_or_ignore_it(reader, text, role):
    found, (warning,) = reader(text)
    using, ignoring = lines_of_yaml(warning)
    assert f"may be {role}" in warning
    assert (reader(text, **ignoring)[0], len(reader(text, **ignoring)[1])) == (found, 0)
    keys = {"weights": "number"} if "weight_column" in using and reader is sizes else {}
    assert not reader(text, **using, **keys)[1]
    assert reader is yields or reader(text, **using, **keys)[0] != found


@pytest.mark.parametrize(
    ("reader", "text", "key"),
    [
        (sizes, "Diameter (mils)\n2.5\n3.5\n", "size_unit"),
        (sizes, "Id,Diameter\n,kpc\n1,2.5\n2,3.5\n", "size_unit"),
        (sizes, "id,grainSize\n1,40\n2,90\n", "size_unit"),
        (yields, "d (µm),YS (bar)\n2,150\n", "stress_unit"),
        (curve, table("Strain (x100),stress_MPa", STRAIN, STRESS), "strain_unit"),
        (curve, table("Area,10,acres\nstrain,Load (N)", STRAIN, STRESS), "area_mm2"),
    ],
)
def test_an_unknown_unit_is_an_error(reader, text, key):
    assert f"`{key}`" in refusal(reader, text)


@pytest.mark.parametrize(
    ("text", "keys", "mean"),
    [
        ("Diameter [cm]\n0.001\n0.003\n", {}, 20),
        ("Diameter (Å)\n1000\n3000\n", {}, 0.2),
        ("Size (µm²)\n3.14159\n3.14159\n", {}, 2),
        ("ASTM grain size\n8\n8\n", {}, 25.33),  # a mean area of 504 µm²
        ("d (µm)\n2.5 ± 0.1\n3.5 ± 0.2\n", {}, 3),
        ("a;Mg;2,5;x\nb;Mg;3,5;y\n", {"size_column": 3}, 3),
        ("name,kind,g,m\nA,Mg,2.5,3\nB,Mg,6.5,1\n", {"size_column": "g", "weight_column": 4, "weights": "number"}, 3.5),
        ("d (µm),Area (%)\n2,50\n4,50\n", {}, 2.4),
        ("d (µm),Count,Frequency (%)\n2,3,75\n4,1,25\n", {}, 2.5),
        (table("Number,d (µm)", [2, 4, 7, 9], [2, 8, 1, 5]), {}, 4),
        (table(" ,Area,%Area", [1, 2, 3], np.pi * np.array([1, 16, 1]), [100] * 3), {}, 4),
        (table("Grain ID,Count,ECD (µm)", [1, 2, 3], [4, 64, 4], [2, 8, 2]), {}, 4),
        (table("grain,volume_fraction,diameter_um", [0, 1, 2], [0.04, 0.16, 0.81], [2, 4, 9]), {}, 5),
        (table("d (µm),Number", [2, 4, 6, 8], [3, 4, 2, 1]), {}, 4.2),
        (table("d (µm),Area fraction", [2, 4, 8], [0.04, 0.16, 0.64]), {}, 14 / 3),
        ("Id,d (µm),Class\n1,2.5,small\n2,3.5,average\n", {}, 3),
        ("Id,d (µm)\nA,2.5\nB,3.5\nMean value,3\nSt. Dev,0.7\n", {}, 3),
        (" ,Label,Area\n1,area1.tif,3.1416\n2,b.tif,12.566\n", {}, 3),
        ("Label,Area\n,3.1416\n,12.566\n", {}, 3),
        ('No.,"Grain size\n(nm)"\n1,250\n2,350\n', {}, 0.3),
        ("No.,Diameter,Unit\n1,250,nm\n2,350,nm\n", {}, 0.3),
        ("Id,Diameter..nm.\n1,250\n2,350\n", {}, 0.3),
        ("Id\tDiameter\n\tnm\n\tsample A\n1\t250\n2\t350\n", {}, 0.3),
        ("Field,Grain Size #\n1,8\n2,8\n", {}, 25.33),
        ("Phase,d (µm)\nnotIndexed,50\nMg,2.5\nMg,3.5\n", {}, 3),
        ("Phase,d (µm)\nMgZn,0.1\nMg,2.5\nMg,3.5\n", {"phase": "Mg"}, 3),
        ("Art,d (µm)\nMgZn,0.1\nMg,2.5\nMg,3.5\n", {"phase": "Mg", "phase_column": 1}, 3),
        ("Id,Diameter (nm)\n-,-\n1,250\n2,350\n", {}, 0.3),
        ("edge,d (µm)\n1,0.1\n0,2.5\n0.0,3.5\n", {"where": {"edge": 0}}, 3),
        ("Id,Area\n1,3.1416\n2,3.1416\nMean,3.1416\nSD,0\n", {}, 2),
        ("编号,晶粒尺寸 (nm)\n1,250\n2,350\n".encode("gbk"), {"size_column": "晶粒尺寸"}, 0.3),
        ("Номер;d (мкм)\n1;2,5\n2;3,5\n".encode("cp1251"), {}, 3),
        ("Nr;Diameter (µm)\n1;2,5\n2;3,5\n".encode("cp850"), {}, 3),
        ("Nr;Tamaño\n1;2,5\n2;3,5\n".encode("cp437"), {"size_column": "Tamaño", "encoding": "cp437"}, 3),
    ],
)
def test_sizes_as_labs_write_them(text, keys, mean):
    assert sizes(text, **keys) == (pytest.approx(mean, rel=1e-3), [])


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        ("d (µm) YS (MPa)\n2 ± 0.1 150 ± 3\n", {}, {"size_um": 2, "stress": 150e6}),
        ("d (µm);CYS (MPa)\n-;99\n2,5 +/- 0,1;150 (±3)\n", {}, {"size_um": 2.5, "sign": -1}),
        ("d (µm),R_p0.1 (MPa)\n2,150\n", {}, {"offset": 0.001}),
        ("d (µm),Rp1 (MPa)\n2,150\n", {}, {"offset": 0.01}),
        ("d (µm),YS (MPa) ±5%\n2,150\n", {}, {"offset": 0.002}),
        ("series,d (µm),YS (MPa)\n1.10,9,99\n1.1,2,150\n", {"series": "1.1"}, {"size_um": 2}),
        ("ASTM G,YS (MPa)\n8,150\n", {}, {"size_um": pytest.approx(25.33, rel=1e-3)}),
        ("d/µm,YS/MPa,Temp (°F),Rate (%/s)\n2,150,212,10\n", {}, {"temperature_K": 373.15, "rate_per_s": 0.1}),
        ("d (µm),YS (MPa),Precipitate size (nm),Specimen size (mm)\n2,150,20,5\n", {}, {"size_um": 2}),
        ("d (µm),YS (MPa),Furnace (K)\n2,150,350\n", {"temperature_column": 3}, {"temperature_K": 350}),
        (
            "element,d_um,stress_MPa,plastic_strain,test_method,reference\nFe,5,99,LYS,TT,4\nCu,2,150,0.005,CT,7\n",
            {"where": {"element": "Cu", 4: [0.002, 0.005]}, "test_column": "test_method", "series_column": "reference"},
            {"series": "7", "offset": 0.005, "sign": -1},
        ),
    ],
)
def test_yield_stresses_as_papers_give_them(text, keys, expected):
    row, warnings = yields(text, **keys)
    assert ({key: getattr(row, key) for key in expected}, warnings) == (expected, ())


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("offset", [0.02, -0.02, -0.003])
@pytest.mark.parametrize("rows", [21, 401])
def test_a_strain_that_does_not_start_at_zero(rows, offset, sign):
    strain = np.linspace(0, 0.04, rows)
    text = table("strain,stress_MPa", sign * strain + offset, sign * np.minimum(70e3 * strain, 140 + 1e3 * strain))
    assert curve(text) == ((sign * 0.04, sign * 180), ())
    assert curve(text, trim=False)[0][0] == pytest.approx(sign * 0.04 + offset)


def test_plastic_strain():
    plastic, stress = np.linspace(0, 0.038, 20), np.linspace(100, 140, 20)
    for name in ("Plastic strain", "eps_p", "Plastische Dehnung (-)"):
        assert curve(table(f"{name},stress_MPa", plastic, stress)) == ((0.04, 140), ())
    assert curve(table("Plastic strain,stress_MPa", plastic, stress), modulus_GPa=35)[0] == (0.042, 140)
    assert curve(table("Plastic strain,strain,stress_MPa", 0 * STRAIN, STRAIN, STRESS)) == ((0.04, 180), ())
    (warning,) = curve(text := table("strain,stress_MPa", plastic, stress))[1]
    assert curve(text, **lines_of_yaml(warning)[0]) == ((0.04, 140), ())


def test_the_values_above_a_curve():
    def end(preamble, travel):
        return curve(table(f"{preamble}\n{travel} (mm),Load (N)", 25 * STRAIN, 10 * STRESS))

    lengths = "Area,10,mm2\nGauge length,25,mm\nParallel length,50,mm\nGrip length,9,mm"
    assert (end(lengths, "Extensometer"), end(lengths, "Crosshead")[0][0]) == (((0.04, 187), ()), 0.02)
    assert end("Area,10,mm2\nStrain : Gauge length,25,mm\nLength,36,mm", "Extensometer") == ((0.04, 187), ())
    assert end("Area,10,mm2\nL0,50,mm\nLe,25,mm", "Extensometer") == ((0.04, 187), ())
    assert "a tube" in refusal(end, "Diameter,4,mm\nInner diameter,2,mm\nL0,25,mm", "Extensometer")
    assert "set `gauge_length_mm`" in refusal(end, "d0,3.568,mm", "Extensometer")
    found, (warning,) = end("Test area,3\nDiameter,3.568,mm\nL0,25,mm", "Extensometer")
    assert (found, "'Test area'" in warning) == ((0.04, 187), True)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def test_workbooks():
    def saved_as(book):
        book.save("a.xlsx")
        return {"path": "a.xlsx"}

    rows = [
        ["Area", 10, "mm²"],
        [],
        [None, "Strain", "Load\n(N)"],
        *([None, *row] for row in zip(STRAIN, 10 * STRESS, strict=True)),
    ]
    book = workbook(
        Notes=[["Operator", "A"]], First=rows, Second=[["strain", "stress_MPa"], *zip(STRAIN, STRESS, strict=True)]
    )
    for (cell,) in book["First"]["B4:B44"]:
        cell.number_format = "0.0%"
    found, (warning,) = curve(None, **saved_as(book))
    assert (found, lines_of_yaml(warning)) == ((0.04, 187), [{"sheet": "First"}])
    assert curve(None, path="a.xlsx", sheet=3) == ((0.04, 180), ())
    assert "it has Notes, First, Second" in refusal(lambda: curve(None, path="a.xlsx", sheet="Third"))
    assert sizes(None, **saved_as(workbook(A=[["ECD (nm)"], [250], [350.0]]))) == (pytest.approx(0.3), [])
    assert yields(None, **saved_as(workbook(A=[["d (µm)", "YS (MPa)"], [2, "150 ± 3"]])))[0].stress == 150e6
    assert texture(None, **saved_as(workbook(A=[["phi1", "Phi", "phi2"], [10, 20, 30], [50, 20, 30]]))) == (30, [])
    book = workbook(A=[["Alloy", "d (µm)"], ["Cu", 2.5], [None, 3.5], ["Al", 9]])
    book["A"].merge_cells("A2:A3")
    assert sizes(None, **saved_as(book), where={"Alloy": "Cu"}) == (3, [])
    assert "is not a whole .xlsx workbook" in refusal(sizes, Path("a.xlsx").read_bytes()[:900])


OIM = """# Header: made up
# Column 1: Integer identifying grain
# Column 2-4: Average orientation (phi1, PHI, phi2) in degrees
# Column 5-7: Average orientation (phi1, PHI, phi2) in radians
# Column 8: An integer identifying the phase
#           0 - Copper
# Column 9: Area of grain in square microns
# Column 10: Number of grains neighboring current grain
1 10 20 30 0.175 0.349 0.524 0 3.1416 1 2
2 50 20 30 0.873 0.349 0.524 0 28.274 2 1 3
3 360 360 360 6.283 6.283 6.283 -1 50 1 2
"""


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Passes,d (µm),YS (MPa)\n8,2,150\nCG,20,90\n", "line 3 is left out"),
        ("Sample,d (µm),YS (MPa)\nA,2,150\n#2,20,90\n", "line 3 is a comment"),
        ("Layer thickness (µm),YS (MPa),T (K)\n2,150,300\n", "may be the grain size"),
        ("d (µm),YS (MPa),Type\n2,150,compression\n", "'Type' may be a condition"),
        ("Annealing,,\nTemperature (K),d (µm),YS (MPa)\n500,2,150\n", "`temperature_column: "),
    ],
)
def test_nothing_of_a_yield_table_is_lost_in_silence(text, said):
    assert said in "".join(yields(text)[1])


@pytest.mark.parametrize("name", ["mgzn_0", "mgzn_90", "zk60a_first_loop"])
def test_our_own_curves_get_no_warning_of_their_columns(name):
    assert "_column" not in "".join(curve(None, path=ROOT / "config" / "validation" / f"{name}.csv")[1])


def test_a_sentence_above_the_rows_is_no_header():
    assert "no column is named" in refusal(sizes, "# Mean diameter of grains\n1 20.5 30.5 4.5\n2 21.5 31.5 5.5\n")


def test_a_grain_file_of_oim():
    assert (sizes(OIM), texture(OIM)) == ((pytest.approx(4, rel=1e-4), []), (pytest.approx(46, rel=1e-4), []))


@pytest.mark.parametrize(
    ("text", "keys", "phi1"),
    [
        ("phi1,Phi,phi2,radius\n10,20,30,3\n50,20,30,1\n", {}, 14),
        ("phi1,Phi,phi2,ESD\n10,20,30,2\n100,20,30,1\n", {}, 20),
        ("phi1,Phi,phi2,numPixel\n10,20,30,3\n50,20,30,1\n", {}, 20),
        ("phi1,Phi,phi2,EquivalentDiameters,NumElements\n10,20,30,2,8\n100,20,30,1,1\n", {}, 20),
        ("phi1,Phi,phi2,ASTM grain size\n10,20,30,6\n60,20,30,8\n", {}, 20),
        ("phi1,Phi,phi2,Area,Boundary fraction\n10,20,30,3,0.1\n50,20,30,1,0.9\n", {}, 20),
        ("phi1,Phi,phi2,grainSize\n10,20,30,3\n50,20,30,1\n", {}, 20),
        ("Mg,10,20,30,3\nMg,50,20,30,1\n", {"euler_columns": [2, 3, 4], "weight_column": 5}, 20),
        ("phi1,Phi,phi2,a,b,c\n10,20,30,70,9,9\n", {"euler_columns": ["a", "b", "c"], "ignore_columns": [1, 2, 3]}, 70),
        ("phase,phi1,Phi,phi2\nCu,10,20,30\nZn,50,20,30\n", {"phase": "Zn"}, 50),
        ("x,y,phi1,Phi,phi2,ci\n0,0,10,20,30,.5\n1,0,50,20,30,.1\n0,1,NaN,NaN,NaN,0\n1,1,90,20,30,-1\n", {}, 30),
        ("x,y,phi1,Phi,phi2,ci\n0,0,10,20,30,.5\n1,0,50,20,30,.1\n", {"min_confidence": 0.2}, 10),
        ("x,y,phi1,Phi,phi2,area\n0,0,10,20,30,3\n1,0,10,20,30,3\n0,1,10,20,30,3\n1,1,50,20,30,1\n", {}, 20),
    ],
)
def test_textures_as_labs_write_them(text, keys, phi1):
    assert texture(text, **keys) == (phi1, [])


def test_the_phase_of_a_texture_is_the_one_that_fills_the_most():
    found, (warning,) = texture("phase,phi1,Phi,phi2,area\nZn,10,20,30,1\nZn,10,20,30,1\nCu,50,20,30,9\n")
    assert (found, lines_of_yaml(warning)) == (50, [{"phase": "Cu"}])


@pytest.mark.parametrize(("name", "axes"), [("211", "x"), ("121", "y"), ("112", "z"), ("222", "xyz"), ("1", "")])
def test_the_specimen_symmetry_of_a_header(name, axes):
    found = read_texture(entry(FileTexture, f'% specimen symmetry: "{name}"\nphi1 Phi phi2\n10 20 30\n'), "cubic")
    turned = rotations.matrix_from_quaternion(found.turns[1:]).diagonal(axis1=1, axis2=2).argmax(axis=1)
    assert "".join(sorted("xyz"[axis] for axis in turned)) == axes


def test_a_specimen_symmetry_that_is_not_applied_is_warned_of():
    assert "422 is not applied" in texture('% specimen symmetry: "422"\nphi1 Phi phi2\n10 20 30\n')[1][0]
    reduced = table("phi1,Phi,phi2", *np.random.default_rng(0).uniform(0, 90, (3, 60)))
    (warning,) = texture(reduced)[1]
    asking, confirming = lines_of_yaml(warning)
    assert [len(read_texture(entry(FileTexture, reduced, **keys), "cubic").turns) for keys in (asking, confirming)] == [
        4,
        1,
    ]


def test_the_warnings_of_a_yield_table_reach_the_user(capsys):
    Path("y.csv").write_text("Diameter (µm),YS (MPa)\n2,150\n")
    fit = multilayer(1, 0.01, cells=8) | {
        "yield_stresses": [{"path": "y.csv"}],
        "parameters": {"back_stress_factor": [1, 9]},
    }
    assert "`size_column: " in "".join(planned({"calibrations": {"fit": fit}}).calibrations["fit"].doubts)
    study = small() | {"sweep": {SIZE: [1, 4]}, "measured_yield_stresses": [{"path": "y.csv"}]}
    with pytest.warns(UserWarning, match="`size_column: "):
        check(saved(Path("config.yaml"), {"studies": {"s": study}}))
