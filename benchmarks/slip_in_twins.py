"""Slip inside twins: its time and memory, and how its curve converges. The material is `az31`.

python -m benchmarks.slip_in_twins [--repeats 3]
"""

import argparse
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cddfft
import numpy as np
from cddfft.cases.resources import memory_bytes
from cddfft.files.yaml_file import write_yaml

from benchmarks.cases import CDDFFT, best_timings, polycrystal, print_table, timed

_SHEET = {"type": "basal", "axis": "z", "spread_deg": 20}
_STRAINS = (0.02, 0.06, 0.08, 0.1)


def sheet(
    strain: float, cells: tuple[int, ...], grains: int, law: str = "cdd", **microstructure: Any
) -> dict[str, Any]:
    keys = polycrystal(10, strain, cells, grains, law=law, forest="grain")
    keys["microstructure"] |= {"texture": _SHEET} | microstructure
    return keys | {"material": "az31"}


def _without_the_key(keys: dict[str, Any]) -> dict[str, Any]:
    return keys | {"material": {"base": "az31", "twin_families": {"extension": {"slips_inside": False}}}}


# Under tension along c, all six twins grow in every grain.
_ALONG_C = _SHEET | {"axis": "x"}
_TIMED = {
    "Sheet, compression": sheet(-0.1, (16, 16, 16), 30),
    "Sheet, tension": sheet(0.1, (16, 16, 16), 30),
    "Tension along c": sheet(0.1, (16, 16, 16), 30, texture=_ALONG_C),
    "Random, compression, on 64² cells": sheet(-0.1, (64, 64, 1), 30, texture={"type": "random"}),
    "Sheet, compression, `cdd_local`": sheet(-0.1, (16, 16, 16), 30, "cdd_local"),
    "Sheet, tension, `cdd_local`": sheet(0.1, (16, 16, 16), 30, "cdd_local"),
    "Tension along c, `cdd_local`": sheet(0.1, (16, 16, 16), 30, "cdd_local", texture=_ALONG_C),
}


def _times(repeats: int) -> Iterator[list[str]]:
    for name, keys in _TIMED.items():
        before, after = best_timings([_without_the_key(keys), keys], repeats)
        yield [name, f"{after.iterations / before.iterations:.2f}", f"{after.seconds / before.seconds:.1f}"]


def _memory(folder: Path) -> Iterator[list[str]]:
    cells, grains = (48, 48, 48), 100
    pressed = sheet(-0.015, cells, grains)
    cases = {"Sheet in compression, without the key": _without_the_key(pressed), "The same with it": pressed}
    for name, keys in (cases | {"Tension along c, with it": sheet(0.015, cells, grains, texture=_ALONG_C)}).items():
        write_yaml(folder / "case.yaml", keys)
        (folder / "out.nc").unlink(missing_ok=True)
        _, peak = timed([*CDDFFT, "solve", "case.yaml", "-o", "out.nc", "-q", "--threads", 1], folder)
        yield [name, f"{peak / 1e6:.0f}", f"{memory_bytes(cddfft.load_case(keys), cells, grains) / 1e6:.0f}"]


def _convergence() -> Iterator[list[str]]:
    runs = {f"{n}³ cells, automatic steps": sheet(-0.1, (n, n, n), 8) for n in (8, 16, 32)}
    for steps in (25, 50, 100, 200, 400):
        runs[f"16³ cells, {steps} equal steps"] = keys = sheet(-0.1, (16, 16, 16), 8) | {
            "numerics": {"tolerance": 1e-4}
        }
        keys["load"][0]["increments"] = steps
    for name, keys in runs.items():
        result = cddfft.solve(keys)
        yield [name, *(f"{each / 1e6:.1f}" for each in np.interp(_STRAINS, -result["strain"], -result["stress"]))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    warnings.simplefilter("ignore", cddfft.InputWarning)
    print_table(["Case, to 10% strain", "Iterations", "Time"], _times(parser.parse_args().repeats))
    with tempfile.TemporaryDirectory() as folder:
        print_table(["Case, on 48³ cells", "Peak in MB", "Estimate in MB"], _memory(Path(folder)))
    print_table(["Stress in MPa", *(f"At {each:.0%}" for each in _STRAINS)], _convergence())


if __name__ == "__main__":
    main()
