"""Time and memory of `cddfft check` on a large EBSD map, which it reads and segments.

python -m benchmarks.large_map [--points 2000]
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from cddfft.arrays import Array
from cddfft.crystal import rotations
from cddfft.crystal.lattice import symmetry
from cddfft.files.yaml_file import write_yaml
from scipy.spatial import KDTree

from benchmarks.cases import CDDFFT, print_table, timed

_HEADERS = {
    ".ctf": "Channel Text File\nXCells\t{0}\nYCells\t{0}\nPhases\t1\n3.21;3.21;5.21\t90;90;120\tMg\t9\t194\n"
    "Phase\tX\tY\tBands\tError\tEuler1\tEuler2\tEuler3\tMAD\tBC\tBS",
    ".ang": "# Phase 1\n# MaterialName Ni\n# Symmetry 43\n# GRID: {1}\n#",
}
_ROWS = {
    ".ctf": "%d\t%.4f\t%.4f\t8\t0\t%.4f\t%.4f\t%.4f\t0.5412\t127\t207",
    ".ang": "%9.5f %9.5f %9.5f %12.5f %12.5f  142231.3  0.971  0      1  0.531",
}
_CELLS_PER_GRAIN, _WILD, _UNINDEXED = 800, 0.02, 0.05


def _rows_of_angles(points: int, lattice: str) -> Iterator[tuple[int, Array, Array]]:
    """Each point is another symmetry equivalent of its grain, with 0.5° of noise; some are wild or unindexed."""
    rng = np.random.default_rng(0)
    count = points**2 // _CELLS_PER_GRAIN + 1
    seeds, grains = KDTree(points * rng.random((count, 2))), rng.normal(size=(count, 4))
    grains /= np.linalg.norm(grains, axis=1, keepdims=True)
    for row in range(points):
        own = grains[seeds.query(np.c_[np.arange(points), np.full(points, row)])[1]]
        own += rng.normal(size=own.shape) * np.where(rng.random((points, 1)) < _WILD, 10, 0.003)
        equivalents = rotations.product(own, rng.choice(symmetry(lattice), points))
        yield row, rotations.euler_from_quaternion(equivalents), rng.random(points) > _UNINDEXED


def write_map(path: Path, points: int, hexagonal_grid: bool) -> None:
    with path.open("w", newline="\r\n") as file:
        file.write(_HEADERS[path.suffix].format(points, "HexGrid" if hexagonal_grid else "SqrGrid") + "\n")
        for row, euler, indexed in _rows_of_angles(points, "hexagonal" if path.suffix == ".ctf" else "cubic"):
            x = 0.1 * np.arange(points) + (0.05 if hexagonal_grid and row % 2 else 0.0)
            place = np.c_[x, np.full(points, row * (0.0866 if hexagonal_grid else 0.1))]
            if path.suffix == ".ctf":
                columns = np.c_[indexed, place, np.degrees(euler)]
            else:
                columns = np.c_[np.where(indexed[:, None], euler, 4 * np.pi), place]
            np.savetxt(file, columns, _ROWS[path.suffix])


def _row(folder: Path, name: str, material: str, points: int) -> list[str]:
    write_map(path := folder / name, points, "hexagonal" in name)
    microstructure = {"type": "file", "path": name, "min_grain_cells": 3}
    keys = {"microstructure": microstructure, "material": material, "load": {"type": "uniaxial", "strain": 0.01}}
    write_yaml(folder / "case.yaml", keys)
    seconds, peak = timed([*CDDFFT, "check", "case.yaml"], folder)
    started = time.perf_counter()
    np.loadtxt(path, skiprows=_HEADERS[path.suffix].count("\n") + 1)
    ratio, size = seconds / (time.perf_counter() - started), path.stat().st_size
    path.unlink()
    return [name, f"{size / 1e6:.0f}", f"{seconds:.0f}", f"{ratio:.1f}", f"{peak / 1e9:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=2000, help="along each edge")
    points = parser.parse_args().points
    with tempfile.TemporaryDirectory() as folder:
        maps = {"square.ctf": "mg", "square.ang": "ni", "hexagonal_grid.ang": "ni"}
        rows = [_row(Path(folder), name, material, points) for name, material in maps.items()]
    print_table(["Map", "MB", "Seconds", "Over numpy.loadtxt", "Peak GB"], rows)


if __name__ == "__main__":
    main()
