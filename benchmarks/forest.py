"""The cost of `forest: grain` over `local`, for each iteration. The two run in turn, and the best time counts.

python -m benchmarks.forest [--repeats 5]
"""

import argparse
from collections.abc import Iterator
from functools import partial

from benchmarks.cases import best_timings, multilayer, polycrystal, print_table

_SAMPLES = {
    "Multilayer, 64 cells per layer, to 10%": partial(multilayer, 2.4, 0.1),
    "128², 50 grains, to 5%": partial(polycrystal, 2.4, 0.05, (128, 128, 1), 50),
    "24³, 12 grains, to 2%": partial(polycrystal, 2.4, 0.02, (24, 24, 24), 12),
}


def _rows(repeats: int) -> Iterator[list[str]]:
    for name, case in _SAMPLES.items():
        for gradient in ("sharp", "filtered"):
            width = 1 if "³" in name else 5.4  # in 3D the paper's halo would hide all other costs
            cases = [case(gradient=gradient, filter_width_cells=width, forest=each) for each in ("local", "grain")]
            local, grain = best_timings(cases, repeats)
            ratio = grain.per_iteration / local.per_iteration
            yield [name, f"`{gradient}`", f"{local.iterations}, {grain.iterations}", f"{ratio:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    header = ["Case, at 2.4 µm", "Gradient", "Iterations: `local`, `grain`", "Time per iteration: `grain` / `local`"]
    print_table(header, _rows(parser.parse_args().repeats))


if __name__ == "__main__":
    main()
