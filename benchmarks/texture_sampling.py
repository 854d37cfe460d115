"""The scatter of the yield stress between seeds, under random and under matched sampling of a texture.

python -m benchmarks.texture_sampling [--seeds 24]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import Any

import cddfft
import numpy as np

from benchmarks.cases import FORMER, print_table

_SOLID, _FLAT = {"cells": [16, 16, 16]}, {"cells": [48, 48, 1]}
_SPLIT = {"type": "basal", "axis": "z", "tilt_deg": 20, "split": True, "fraction": 0.7}
_LOG_NORMAL = {"size_distribution": {"type": "lognormal", "sigma": 0.3}}
# The material, the keys of the microstructure, and the strain along x.
SAMPLES: dict[str, tuple[str, dict[str, Any], float]] = {
    "`az31`, basal, 3D, tension": (FORMER["az31"], _SOLID | {"texture": {"type": "basal", "axis": "z"}}, 0.008),
    "`az31`, split and random, log-normal, 3D, compression": (
        FORMER["az31"],
        _SOLID | _LOG_NORMAL | {"texture": {"type": "mixture", "components": [_SPLIT, {"type": "random"}]}},
        -0.006,
    ),
    "`mg`, random, 2D": ("mg", _FLAT, 0.012),
    "`cu`, random, 3D": (FORMER["cu"], _SOLID, 0.004),
}


def yield_stress_MPa(name: str, sampling: str, seed: int) -> float:
    material, keys, strain = SAMPLES[name]
    grains = {"type": "voronoi", "grain_size_um": 10, "grains": 40, "texture_sampling": sampling, "seed": seed}
    case = {"microstructure": grains | keys, "material": material, "model": {"forest": "grain"}}
    result = cddfft.solve(case | {"load": [{"type": "uniaxial", "strain": strain}], "output": {"fields": []}})
    return abs(cddfft.yield_stress(result)) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=24)
    seeds = parser.parse_args().seeds
    with ProcessPoolExecutor() as pool:
        runs = zip(*product(SAMPLES, ("random", "matched"), range(1, seeds + 1)), strict=True)
        stresses = np.reshape(list(pool.map(yield_stress_MPa, *runs)), (len(SAMPLES), 2, seeds))
    rows = []
    for name, pair in zip(SAMPLES, stresses, strict=True):
        means, scatters = pair.mean(axis=1), pair.std(axis=1, ddof=1)
        shown = [f"{mean:.1f} ± {scatter / seeds**0.5:.1f}" for mean, scatter in zip(means, scatters, strict=True)]
        rows.append([name, *(f"{share:.1%}" for share in scatters / means), *shown])
    print_table(["40 grains", "Scatter, random", "Scatter, matched", "Mean, random (MPa)", "Mean, matched (MPa)"], rows)


if __name__ == "__main__":
    main()
