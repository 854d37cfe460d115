"""A study's table of grains, and its deformed textures."""

from pathlib import Path

import pandas as pd
from cddfft.postprocessing.by_grain import Grains
from cddfft.running.result import open_result

from cddstudy.files.paths import GRAINS_FILE, RESULTS, TEXTURES
from cddstudy.files.tables import write_csv
from cddstudy.studies.study import Study


def write_grain_files(study: Study) -> None:
    folder, tables = RESULTS / study.folder, []
    (folder / TEXTURES).mkdir(parents=True, exist_ok=True)
    for index, planned in study.cases.items():
        with open_result(study.result_path(planned)) as result:
            grains = Grains(result)
            swept = {axis.name: axis.values[n] for axis, n in zip(study.axes, index, strict=True)}
            tables.append(pd.DataFrame({"case": planned.folder, **swept, **grains.table()}))
            grains.write_texture(folder / TEXTURES / f"{planned.folder}.tex")
    write_csv(folder / GRAINS_FILE, pd.concat(tables))


def export_grains(path: Path, folder: Path) -> list[Path]:
    """Of one result. Returns the files."""
    table, texture = folder / f"{path.stem}_grains.csv", folder / f"{path.stem}.tex"
    with open_result(path) as result:
        grains = Grains(result)
        write_csv(table, pd.DataFrame(grains.table()))
        return [table, texture] if grains.write_texture(texture) else [table]
