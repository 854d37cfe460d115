"""How the solver's time grows with the stiffness of the back stress: on finer grids, and at lower densities.

python -m benchmarks.back_stress [--repeats 3]
"""

import argparse
from collections.abc import Iterator
from typing import Any

from benchmarks.cases import best_timings, multilayer, polycrystal, print_table, random_grains


def _pairs() -> Iterator[tuple[str, dict[str, Any], dict[str, Any]]]:
    """A name, the hard case and the easy one."""
    fine, coarse = (multilayer(0.6, 0.1, cells=cells) | {"numerics": {"tolerance": 1e-4}} for cells in (1024, 64))
    yield "Multilayer, 0.6 µm, tolerance 1e-4, to 10%: 1024 over 64 cells per layer", fine, coarse
    fine, coarse = (random_grains("mg", 2, 0.02, (cells, cells, 1), 9) for cells in (256, 64))
    yield "9 random grains, 2 µm, `forest: grain`, to 2%: 256² over 64²", fine, coarse
    stiff, soft = (polycrystal(size, 0.02, (128, 128, 1), 50) for size in (0.6, 20))
    stiff["material"] = {"base": "mg", "initial_density_per_m2": 1e11}
    yield "128², 50 grains, to 2%: 0.6 µm at ρ0 = 1e11 over 20 µm at 5e12", stiff, soft


def _rows(repeats: int) -> Iterator[list[str]]:
    for name, *cases in _pairs():
        best_timings(cases, 1)  # loads the kernels
        hard, easy = best_timings(cases, repeats)
        seconds, iterations = f"{hard.seconds:.2g}, {easy.seconds:.2g}", f"{hard.iterations}, {easy.iterations}"
        yield [name, seconds, iterations, f"{hard.seconds / easy.seconds:.2g}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    print_table(["Pair of `cdd` cases", "Seconds", "Iterations", "Ratio"], _rows(parser.parse_args().repeats))


if __name__ == "__main__":
    main()
