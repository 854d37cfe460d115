"""Oxford's binary .crc files with their .cpr project, through DefDAP."""

import configparser
import contextlib
import io
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from cddfft import limits
from cddfft.errors import InputError
from cddfft.files.remarks import Remarks
from cddfft.files.text import check_file, read_text
from cddfft.formats import ebsd
from cddfft.formats.ebsd import UNINDEXED, Phase, Raster, Scan
from cddfft.formats.point_groups import lattice_of_laue_group
from cddfft.schema.file_keys import companion
from cddfft.schema.microstructure import check_cell_count

_ADVICE = "export a .ctf file instead"


def _project(path: Path) -> configparser.ConfigParser:
    project = configparser.ConfigParser(strict=False, interpolation=None, delimiters="=", allow_no_value=True)
    project.read_string("\n".join(line.strip() for line in read_text(path, limits.YAML_BYTES).split("\n")))
    return project


def _number(section: configparser.SectionProxy, key: str) -> float:
    return float(section[key].replace(",", "."))


def _records(project: configparser.ConfigParser, shape: tuple[int, int], crc: Path) -> Any:
    """DefDAP gets only what fixes the layout: it stops at other encodings, and at phases that it has no slip for."""
    loader = ebsd.extra("defdap.file_readers", ".cpr and .crc files").OxfordBinaryLoader()
    lines = ["[Job]", f"xCells={shape[0]}", f"yCells={shape[1]}", "GridDistX=1", "[Phases]", "Count=0"]
    lines += ["[Acquisition Surface]", "Euler1=0", "Euler2=0", "Euler3=0"]
    for name, entry in (("Fields", "Field"), ("EDX Windows", "Window")):
        count = int(project[name]["Count"]) if name in project else 0
        values = [project[name][f"Field{k}"] if entry == "Field" else k for k in range(1, count + 1)]
        lines += [f"[{name}]", f"Count={count}", *(f"{entry}{k}={value}" for k, value in enumerate(values, start=1))]
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        (layout := Path(folder, "map.cpr")).write_text("\n".join([*lines, ""]))
        loader.load_oxford_cpr(layout)
        if (size := crc.stat().st_size) != (expected := loader.data_format.itemsize * shape[0] * shape[1]):
            raise InputError(
                f"{crc.name} has {size:,} bytes, but its {shape[0]} × {shape[1]} points need {expected:,}; it is cut "
                f"short, or has fields that DefDAP does not know, so {_ADVICE}"
            )
        layout.with_suffix(".crc").symlink_to(crc)
        loader.load_oxford_crc(layout)
    return loader.loaded_data


def read_crc(path: Path) -> Scan:
    cpr, crc, remarks = companion(path, ".cpr"), companion(path, ".crc"), Remarks()
    check_file(crc, limits.DATA_BYTES)
    try:
        project = _project(cpr)
        if (mode := project.get("General", "JobMode", fallback="RegularGrid")) != "RegularGrid":
            raise InputError(f"its JobMode is {mode}, and only a RegularGrid is a map")
        job, phases = project["Job"], {}
        shape, step = (int(job["xCells"]), int(job["yCells"])), (_number(job, "GridDistX"), _number(job, "GridDistY"))
        check_cell_count(shape[0] * shape[1])
        for number in range(1, int(project["Phases"]["Count"]) + 1):
            phase = project[f"Phase{number}"]
            lattice = lattice_of_laue_group(int(phase["LaueGroup"]))
            phases[number] = Phase(phase["StructureName"], lattice, ebsd.axial_ratio([phase[key] for key in "abc"]))
        surface = "Acquisition Surface"
        acquisition = tuple(_number(project[surface], f"Euler{k}") for k in "123" if surface in project)
        data = _records(project, shape, crc)
    except InputError:
        raise
    except (configparser.Error, KeyError, ValueError, TypeError, AttributeError) as error:
        raise InputError(
            f"is not a complete Oxford project ({type(error).__name__}: {error!s:.80}); {_ADVICE}"
        ) from None
    euler, numbers = data.euler_angle.reshape(3, -1).T.astype(float), data.phase.ravel().astype(int)
    deviation = data.mean_angular_deviation.ravel()
    euler[numbers == 0] = np.nan
    return Scan(
        euler,
        np.where(ebsd.blank_points(euler, [deviation], remarks), UNINDEXED, numbers),
        phases,
        None,
        Raster(shape, step, len(euler)),
        ebsd.MICROMETRES,
        ebsd.OXFORD_FRAME,
        remarks,
        usual_axes="oxford",
        acquisition_deg=acquisition,
        deviation=deviation,
    )
