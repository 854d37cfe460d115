"""The cost of `forest: grain` over `local`, for each iteration. The two run in turn, and the best time counts.

python -m benchmarks.forest [--repeats 5]
"""

import argparse
from collections.abc import Iterator
from functools import partial

import cddfft

from benchmarks.cases import multilayer, polycrystal, print_table

_SAMPLES = {
    "Multilayer, 64 cells per layer, to 10%": partial(multilayer, 2.4, 0.1),
    "128², 50 grains, to 5%": partial(polycrystal, 2.4, 0.05, (128, 128, 1), 50),
    "24³, 12 grains, to 2%": partial(polycrystal, 2.4, 0.02, (24, 24, 24), 12),
}


def _rows(repeats: int) -> Iterator[list[str]]:
    for name, case in _SAMPLES.items():
        for gradient in ("sharp", "filtered"):
            width = 1 if "³" in name else 5.4  # in 3D the paper's halo would hide all other costs
            seconds: dict[str, list[float]] = {"local": [], "grain": []}
            iterations = {}
            for forest in [*seconds] * repeats:
                result = cddfft.solve(case(gradient=gradient, filter_width_cells=width, forest=forest))
                iterations[forest] = int(result["iterations"].sum())
                seconds[forest].append(result.attrs["solve_time_s"] / iterations[forest])
            local, grain = (min(each) for each in seconds.values())
            yield [name, f"`{gradient}`", "{local}, {grain}".format(**iterations), f"{grain / local:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    header = ["Case, at 2.4 µm", "Gradient", "Iterations: `local`, `grain`", "Time per iteration: `grain` / `local`"]
    print_table(header, _rows(parser.parse_args().repeats))


if __name__ == "__main__":
    main()
