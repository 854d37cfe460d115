"""Cost and memory against the size of the grid, and the gain from a second thread.

python -m benchmarks.scaling [--largest CELLS]
"""

import argparse
import math
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import cddfft
import numpy as np
from cddfft.cases.resources import memory_bytes
from cddfft.files.yaml_file import write_yaml
from cddfft.mechanics.spectral import Spectral
from cddfft.simd.workers import Workers

from benchmarks.cases import CDDFFT, polycrystal, print_table, timed

# Cells, grains, threads.
_RUNS = [
    *(((n, n, 1), 50, 1) for n in (64, 128, 256, 512)),
    ((512, 512, 1), 800, 1),
    ((32, 32, 32), 100, 1),
    ((64, 64, 64), 100, 1),
    ((64, 64, 64), 100, 2),
    ((64, 64, 64), 4000, 1),
    ((128, 128, 128), 100, 2),
]


def _transform_seconds(cells: tuple[int, ...], threads: int) -> float:
    workers, samples = Workers(threads), []
    spectral = Spectral(cells, np.ones(3), "rotated", workers)
    for _ in range(21):
        started = time.perf_counter()
        spectral.transform_both_ways()
        samples.append(time.perf_counter() - started)
    workers.close()
    return float(np.median(samples))


def _rows(folder: Path, largest: int) -> Iterator[list[str]]:
    def solve(cells: tuple[int, ...], grains: int, threads: int) -> tuple[float, int]:
        write_yaml(folder / "case.yaml", polycrystal(2.4, 0.02, cells, grains))
        (folder / "out.nc").unlink(missing_ok=True)
        return timed([*CDDFFT, "solve", "case.yaml", "-o", "out.nc", "-q", "--threads", threads], folder)

    for cells in ((8, 8, 1), (8, 8, 8)):  # warm the kernel cache
        solve(cells, 2, 1)
    for cells, grains, threads in _RUNS:
        if math.prod(cells) > largest:
            continue
        (seconds, peak), count = solve(cells, grains, threads), math.prod(cells)
        with cddfft.open_result(folder / "out.nc") as result:
            iterations = int(result["iterations"].sum())
            each = result.attrs["solve_time_s"] / iterations
        estimate = memory_bytes(cddfft.load_case(folder / "case.yaml"), cells, grains)
        yield [
            f"{cells[0]}{'³' if cells[2] > 1 else '²'}",
            *map(str, (grains, threads, f"{seconds:.1f}", iterations)),
            f"{1e9 * each / count:.0f}",
            f"{each / _transform_seconds(cells, threads):.0f}",
            f"{peak / 1e6:.0f} ({estimate / 1e6:.0f})",
            f"{peak / count / 1e3:.2f}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", type=int, default=128**3, metavar="CELLS", help="leave out larger grids")
    header = [
        "Cells",
        "Grains",
        "Threads",
        "Seconds",
        "Iterations",
        "ns per cell and iteration",
        "Iteration / its FFTs",
    ]
    with tempfile.TemporaryDirectory() as folder:
        print_table([*header, "Peak MB (estimate)", "kB per cell"], _rows(Path(folder), parser.parse_args().largest))


if __name__ == "__main__":
    main()
