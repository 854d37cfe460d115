"""What the boundary terms cost for each iteration. The cases run in turn, and the best time of each counts.

python -m benchmarks.boundaries [--repeats 5]
"""

import argparse
from collections.abc import Iterator
from functools import partial
from typing import Any

import cddfft

from benchmarks.cases import best_timings, multilayer, polycrystal, print_table

_SLOPES = {name: {"hall_petch_MPa_sqrt_um": 30} for name in ("basal", "prismatic", "pyramidal")}
# Each as overrides of `mg`, and strong enough to matter at 1 µm.
TERMS: dict[str, dict[str, Any]] = {
    "capacity": {"boundaries": {"capacity_slip": 0.002}},
    "recovery": {"boundaries": {"recovery_size_um": 3}},
    "resistance": {"slip_families": _SLOPES},
    "sliding": {"boundaries": {"sliding": {"stress_MPa": 400}}},
}
_BOUNDARIES = {"capacity_slip": 0.002, "recovery_size_um": 3}
_THREE = {"boundaries": _BOUNDARIES, "slip_families": _SLOPES}
# Sliding has a closed step at the exponent 2, and needs Newton's method at 4.
_SLIDING = [
    _THREE | {"boundaries": _BOUNDARIES | {"sliding": {"stress_MPa": 400, "stress_exponent": exponent}}}
    for exponent in (2, 4)
]
_TWINS = {"twin_families": {"extension": {"plane": [1, 0, -1, 2], "critical_stress_MPa": 30}}}
# For each sample, three grids that double.
GRIDS = {
    "Layers on 32 to 128 cells": [multilayer(1, 0.03, cells=n) for n in (32, 64, 128)],
    "9 grains on 32² to 128²": [polycrystal(1, 0.03, (n, n, 1), 9) for n in (32, 64, 128)],
    "8 grains on 8³ to 32³": [polycrystal(1, 0.03, (n, n, n), 8) for n in (8, 16, 32)],
}
_TIMED = {
    "Multilayer, 64 cells per layer": (partial(multilayer, 1, 0.05), {}),
    "128², 50 grains": (partial(polycrystal, 1, 0.02, (128, 128, 1), 50), {}),
    "24³, 12 grains": (partial(polycrystal, 1, 0.02, (24, 24, 24), 12), {}),
    "24³, 12 grains, with twins": (partial(polycrystal, 1, -0.02, (24, 24, 24), 12), _TWINS),
}


def stresses(sample: str, term: str) -> list[float]:
    """At the end of the load, on each grid."""
    keys = {"material": {"base": "mg", **TERMS[term]}, "model": {"forest": "grain"}, "output": {"fields": []}}
    return [float(cddfft.solve(case | keys)["stress"][-1]) for case in GRIDS[sample]]


def _rows(repeats: int) -> Iterator[list[str]]:
    for name, (case, twins) in _TIMED.items():
        keys = case(forest="grain") | {"numerics": {"tolerance": 1e-4}}
        # Equal steps, since each has a cost of its own, which would count as that of its iterations.
        keys["load"][0]["increments"] = 10
        cases = [keys | {"material": {"base": "mg", **twins, **terms}} for terms in ({}, _THREE, *_SLIDING)]
        timings = best_timings(cases, repeats)
        ratios = (f"{each.per_iteration / timings[0].per_iteration:.2f}" for each in timings[1:])
        yield [name, ", ".join(str(each.iterations) for each in timings), *ratios]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    header = ["Case, at 1 µm", "Iterations", "Capacity, recovery and resistance", "With sliding, n = 2", "n = 4"]
    print_table(header, _rows(parser.parse_args().repeats))


if __name__ == "__main__":
    main()
