"""Binary maps and volumes, written here in the layouts of the public files that docs/maps.md lists."""

import sys

import h5py
import numpy as np
import pytest
from cddfft.crystal import rotations
from cddfft.crystal.lattice import misorientation_angle
from cddfft.formats.orientations import write_orientations
from helpers import FIELD, refusal, study_of, understood

ANGLES = np.array([[0.4, 0.7, 0.2], [1.9, 1.2, 0.9], [3.1, 0.5, 0.6]])
VOLUME = np.zeros((6, 4, 3), int)
VOLUME[2:], VOLUME[2:, 3:, 1:] = 1, 2
MAP = VOLUME[..., 2:]


def assert_read(sample, grain, step, shift=0.0, lattice="cubic"):
    found, expected = (
        rotations.quaternion_from_euler(e) for e in (sample.euler[sample.grain], np.add(ANGLES, [0, 0, shift])[grain])
    )
    assert sample.grain.shape == grain.shape
    assert sample.grain_count == 3
    assert misorientation_angle(found, expected, lattice).max() < 1e-3
    np.testing.assert_allclose(sample.spacing[: len(step)], step)


def oxford_pair(folder, phases=None):
    record = np.zeros(MAP.size, [("phase", "u1"), ("euler", "<f4", 3), ("mad", "<f4"), ("bc", "u1"), ("bs", "u1")])
    record["phase"], record["euler"], record["mad"] = phases or 1, ANGLES[MAP.ravel("F")], 0.5
    record[0] = 0, (0, 0, 0), 0, 0, 0
    record.tofile(folder / "MAP.CRC")
    fields = "".join(f"Field{k}={k + 2}\n" for k in range(1, 7))
    (folder / "MAP.cpr").write_text(
        "[General]\nDescription=Prüfung\nJobMode=RegularGrid\n[Job]\nGridDistX=0,2\nGridDistY=0,3\nxCells=6\nyCells=4\n"
        f"[Fields]\nCount=6\n{fields}[Phases]\nCount=2\n[Phase1]\nStructureName=Mg\na=3.21\nb=3.21\nc=5.21\nLaueGroup=9\n"
        "[Phase2]\nStructureName=Cementite\na=5.1\nb=6.7\nc=4.5\nLaueGroup=3\n",
        "cp1252",
    )
    return {"type": "file", "path": folder / "MAP.cpr"}


def test_an_oxford_pair(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spec = oxford_pair(tmp_path)
    for name in ("MAP.cpr", "MAP.CRC"):
        sample, notes, _ = understood(spec | {"path": tmp_path / name})
        assert_read(sample, MAP, [0.2e-6, 0.3e-6], np.pi / 6, "hexagonal")
        assert "1 of 24 points are unindexed" in notes
    keys = {"microstructure": spec | {"path": "MAP.cpr"}, "load": [{"type": "uniaxial", "strain": 0.01}]}
    before, data = set(study_of(keys).solves), (tmp_path / "MAP.CRC").read_bytes()
    (tmp_path / "MAP.CRC").write_bytes(data[:-1] + b"\1")
    assert set(study_of(keys).solves) != before
    (tmp_path / "MAP.CRC").write_bytes(data[:-19])
    assert "cut short" in refusal(understood, spec)
    (tmp_path / "MAP.CRC").unlink()
    assert "MAP.crc: no such file" in refusal(understood, spec)


def test_an_oxford_project_without_its_laue_group():
    spec = {"type": "file", "path": FIELD / "cpr-empty-laue-group" / "map.cpr"}
    sample = understood(spec, "cu")[0]
    assert (sample.grain_count, sample.grain_size) == (4, pytest.approx(2e-6))
    assert "Copper is cubic" in refusal(understood, spec)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("LaueGroup=9", "LaueGroup=0\nSpaceGroup=194"),
        ("LaueGroup=9", "SpaceGroup=P 63/m m c"),
        ("LaueGroup=9", "LaueGroup\nSpaceGroup=\nalpha=90\nbeta=90\ngamma=120"),
        ("StructureName=Mg\na=3.21", "a=2.78"),
        ("[Phase1]", "[Acquisition Surface]\nEuler1=\n[phase 1]"),
        ("GridDistX=0,2", "GridDistX=\nGridDist=0.2"),
    ],
)
def test_entries_that_exporters_leave_empty(old, new, tmp_path):
    spec = oxford_pair(tmp_path)
    spec["path"].write_bytes(spec["path"].read_bytes().replace(old.encode(), new.encode()))
    sample, notes, _ = understood(spec)
    assert_read(sample, MAP, [0.2e-6, 0.3e-6], np.pi / 6, "hexagonal")
    assert "c/a" not in notes
    assert "is hexagonal, but" in refusal(understood, spec, "al")


def test_an_entry_that_cannot_be_missed_is_named(tmp_path):
    spec = oxford_pair(tmp_path)
    spec["path"].write_bytes(spec["path"].read_bytes().replace(b"yCells=4", b"yCells="))
    assert "yCells under [Job] is missing or empty" in refusal(understood, spec)


def hdf5(path, datasets, attributes=()):
    with h5py.File(path, "w") as file:
        for name, value in datasets.items():
            file[name] = [value.encode()] if isinstance(value, str) else value
        for (name, key), value in dict(attributes).items():
            file[name].attrs[key] = value
    return {"type": "file", "path": path}


def points():
    x, y = 0.5 * np.indices(MAP.shape[:2]).reshape(2, -1, order="F")
    return x, y, *ANGLES[MAP.ravel("F")].T


def test_the_hdf5_of_edax(tmp_path):
    names = ("X Position", "Y Position", "Phi1", "Phi", "Phi2", "CI", "Phase")
    columns = [np.append(each, -1111111) for each in (*points(), np.full(24, 0.8), np.zeros(24))]
    phase = {"MaterialName": "Ni", "Symmetry": [43]} | {f"Lattice Constant {key}": [3.5] for key in "abc"}
    one = {f"Data/{name}": each for name, each in zip(names, columns, strict=True)}
    one |= {f"Header/Phase/1/{key}": value for key, value in phase.items()} | {"Header/Coordinate System/ID": [2]}
    datasets = {f"{scan}/EBSD/{key}": value for scan in "AB" for key, value in one.items()}
    spec = hdf5(tmp_path / "a.h5", datasets | {"B/EBSD/Data/X Position": np.append(2 * columns[0][:-1], -1111111)})
    sample, _, warnings = understood(spec | {"euler_axes": ["x", "y", "z"]}, "al")
    assert_read(sample, MAP, [0.5e-6, 0.5e-6])
    assert "`dataset` chooses another" in warnings
    sample, notes, warnings = understood(spec | {"dataset": "B"}, "al")
    assert (sample.spacing[0], "read as edax_2" in notes, warnings) == (1e-6, True, "")
    assert np.array_equal(sample.euler, understood(spec | {"euler_axes": "edax"}, "al")[0].euler)
    assert "it has 'A/EBSD', 'B/EBSD'" in refusal(understood, spec | {"dataset": "C"}, "al")


def test_the_hdf5_of_orix(tmp_path):
    data = dict(zip(("x", "y", "phi1", "Phi", "phi2"), points(), strict=True)) | {"phase_id": [-1] + [0] * 23}
    data |= {name: np.c_[data[name], np.ones(24)] for name in ("phi1", "Phi", "phi2")}  # the second best match
    header = {"name": "ni", "point_group": "m-3m", "structure/lattice/abcABG": [3, 3, 3, 90, 90, 90]}
    datasets = {f"data/{key}": value for key, value in data.items()} | {"header/scan_unit": "nm"}
    datasets |= {f"header/phases/0/{key}": value for key, value in header.items()}
    spec = hdf5(tmp_path / "a.h5", {f"crystal_map/{key}": value for key, value in datasets.items()})
    assert_read(understood(spec, "al")[0], MAP, [0.5e-9, 0.5e-9])
    assert "m-3m" not in (message := refusal(understood, spec))
    assert "ni is cubic" in message


def test_hdf5_files_that_cannot_be_read(tmp_path, monkeypatch):
    spec = hdf5(tmp_path / "a.h5", {"1/EBSD/Data/Euler": np.ones((9, 3))})
    assert "export a .ctf or .ang" in refusal(understood, spec)
    spec["path"].write_bytes(spec["path"].read_bytes()[:-500])
    assert "cut short" in refusal(understood, spec)
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "pip install h5py" in refusal(understood, spec)


@pytest.mark.parametrize("version", [7, 8])
@pytest.mark.parametrize("held", ["numbers and angles", "angles", "numbers and grains"])
def test_dream3d(version, held, tmp_path):
    top, numbers = "Data/Volume", 2 * VOLUME.T + 1
    datasets = {f"{top}/Cells/Phases": np.ones((3, 4, 6, 1), int), f"{top}/Ensemble/CrystalStructures": [[999], [1]]}
    if "numbers" in held:
        datasets[f"{top}/Cells/FeatureIds"] = numbers[..., None]
    if "angles" in held:
        datasets[f"{top}/Cells/EulerAngles"] = ANGLES[VOLUME.T].astype("f4")
    else:
        datasets[f"{top}/Grains/AvgEulerAngles"] = np.repeat(ANGLES, 2, axis=0)
    geometry = {"DIMENSIONS": VOLUME.shape, "SPACING": np.float32([0.1, 0.2, 0.3])}
    if version == 7:
        spec = hdf5(tmp_path / "a.dream3d", datasets | {f"{top}/_SIMPL_GEOMETRY/{k}": v for k, v in geometry.items()})
    else:
        attributes = {(top, f"_{key}"): value for key, value in geometry.items()} | {(top, "Units"): [10]}
        spec = hdf5(tmp_path / "a.dream3d", datasets, attributes)
    assert_read(understood(spec, "al")[0], VOLUME, [0.1e-6, 0.2e-6, 0.3e-6])
    assert_read(understood(spec | {"cell_size_um": 2}, "al")[0], VOLUME, [2e-6] * 3)
    assert understood(spec | {"coarsen": 2, "crop_um": [0, 0.4, 0, 9]}, "al")[0].grain.shape == (2, 2, 1)
    assert "is cubic" in refusal(understood, spec)


def as_text(values):
    return " ".join(map(str, np.ravel(values))).encode()


def tesr(folder, sections, version="2.2"):
    start = f"***tesr\n **format\n {version}\n **general\n 3\n 6 4 3\n 0.001 0.002 0.003\n *origin\n 0 0 0\n"
    (folder / "a.tesr").write_bytes(start.encode() + b"\n".join([*sections, b"***end\n"]))
    return {"type": "file", "path": folder / "a.tesr"}


QUATERNIONS = rotations.quaternion_from_euler(ANGLES)
RODRIGUES, NUMBERS = QUATERNIONS[:, 1:] / QUATERNIONS[:, :1], VOLUME.ravel("F") + 1
CELLS, DATA = b"**cell\n 3\n *id\n 1 2 3", b"**data\n ascii\n" + as_text(NUMBERS)


@pytest.mark.parametrize(
    ("version", "sections"),
    [
        ("2.2", [CELLS, b"*ori\n rodrigues:passive", as_text(RODRIGUES), b"*crysym\n triclinic", DATA]),
        ("2.1", [CELLS, b"*ori\n rodrigues:active", as_text(RODRIGUES), DATA]),
        ("2.2", [CELLS, b"*ori\n rodrigues:active", as_text(-RODRIGUES), DATA]),
        (
            "2.2",
            [CELLS, b"*ori\n quaternion", as_text(QUATERNIONS), b"**data\n binary16", NUMBERS.astype("<u2").tobytes()],
        ),
        ("2.2", [CELLS, b"*ori\n euler-bunge", as_text(np.degrees(ANGLES)), b"**data\n binary8\n *file a.raw"]),
        ("2.2", [CELLS, b"*ori\n euler-kocks", as_text(np.degrees(ANGLES) * [1, 1, -1] + [-90, 0, 90]), DATA]),
        ("2.2", [CELLS, b"*ori\n rotmat", as_text(rotations.matrix_from_euler(ANGLES)), DATA]),
        ("2.0 ascii", [b"*hasvoid 0", CELLS, b"*ori\n e", as_text(np.degrees(ANGLES)), b"**data", as_text(NUMBERS)]),
        (
            "2.0 binary16",
            [CELLS, b"*ori\n rodrigues:active", as_text(RODRIGUES), b"**data", NUMBERS.astype("<u2").tobytes()],
        ),
        ("2.0 binary8", [CELLS, b"*ori\n R", as_text(RODRIGUES), b"**data\n *file a.raw"]),
        (
            "2.0 binary8",
            [CELLS, b"**data", bytes(NUMBERS.astype("u1")), b"**oridata\n q", QUATERNIONS[NUMBERS - 1].tobytes()],
        ),
        ("2.1", [b"**oridata\n rodrigues:active\n binary16", RODRIGUES[NUMBERS - 1].tobytes()]),
        (
            "2.2",
            [
                CELLS,
                DATA,
                b"**oridata\n rodrigues\n ascii",
                as_text(RODRIGUES[NUMBERS - 1] * np.sign(np.c_[:72])),
                b"**oridef\n ascii",
                as_text(np.sign(range(72))),
            ],
        ),
    ],
)
def test_neper(version, sections, tmp_path):
    NUMBERS.astype("u1").tofile(tmp_path / "a.raw")
    spec = tesr(tmp_path, sections, version)
    assert_read(understood(spec, "al")[0], VOLUME, [1e-6, 2e-6, 3e-6])
    cut = tmp_path / "a.raw" if b"*file" in sections[-1] else spec["path"]
    cut.write_bytes(cut.read_bytes()[:-12])
    assert "cut short" in refusal(understood, spec, "al")


@pytest.mark.parametrize(("version", "turn"), [("2.0 ascii", np.pi / 6), ("2.1", np.pi / 6), ("2.2", 0)])
def test_neper_turned_its_hexagonal_frame(version, turn, tmp_path):
    data = b"**data\n" + as_text(NUMBERS) if "ascii" in version else DATA
    spec = tesr(tmp_path, [CELLS, b"*ori\n euler-bunge", as_text(np.degrees(ANGLES)), data], version)
    assert_read(understood(spec)[0], VOLUME, [1e-6], turn, "hexagonal")
    assert_read(understood(spec | {"hexagonal_frame": "a"})[0], VOLUME, [1e-6], 0, "hexagonal")


def test_rasters_that_differ_only_in_their_raw_files_are_two_cases(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, numbers in {"a": NUMBERS, "b": NUMBERS[::-1]}.items():
        (tmp_path / name).mkdir()
        numbers.astype("u1").tofile(f"{name}/a.raw")
        tesr(tmp_path / name, [CELLS, b"*ori\n rodrigues", as_text(RODRIGUES), b"**data\n binary8\n *file a.raw"])
    keys = {"microstructure": {"type": "file"}, "load": [{"type": "uniaxial", "strain": 0.01}]}
    keys["sweep"] = {"microstructure.path": ["a/a.tesr", "b/a.tesr"]}
    assert len(study_of(keys).solves) == 2
    (tmp_path / "b/a.raw").unlink()
    assert "a.raw: no such file" in refusal(study_of, keys)


def test_a_raster_takes_orientations_from_elsewhere(tmp_path):
    spec = tesr(tmp_path, [CELLS, DATA]) | {"length_unit": "m"}
    assert "add `orientations` or `texture`" in refusal(understood, spec)
    write_orientations(tmp_path / "a.csv", ANGLES)
    assert_read(understood(spec | {"orientations": tmp_path / "a.csv"}, "al")[0], VOLUME, [1e-3, 2e-3, 3e-3])
    assert understood(spec | {"texture": {"type": "random"}})[0].grain_count == 3
