"""Default numerics against a tight run, for every shipped metal. Exits with 1 if a stress is off by over 0.5%.

python -m benchmarks.accuracy [--ideal]
"""

import argparse
import itertools
import warnings
from collections.abc import Iterator
from typing import Any

import cddfft
import numpy as np
from cddfft.arrays import Array
from cddfft.postprocessing.flow_curve import OFFSET, FlowCurve

from benchmarks.cases import print_table, tension

TIGHT = {"tolerance": 1e-5, "step_tolerance": 2.5e-4, "max_strain_step": 2.5e-4}
LIMIT = 0.005
_STRAINS = (0.005, 0.01, 0.02, 0.05)
_LAYERS = {"type": "multilayer", "cells_per_layer": 16}
_GRAINS = {"type": "voronoi", "texture": {"type": "random"}}
_SAMPLES: list[tuple[dict[str, Any], str]] = [
    (_LAYERS, "y"),
    (_LAYERS | {"orientations_deg": [[20, 35, 50], [110, 70, 15]]}, "y"),
    (_GRAINS | {"cells": [16, 16, 1], "grains": 6}, "x"),
    (_GRAINS | {"cells": [6, 6, 6], "grains": 8}, "x"),
]
_MODELS = [({"forest": "grain"}, size) for size in (1, 25, 200)]
_MODELS += [({"forest": "local"}, 1), ({"forest": "local"}, 100), ({"law": "cdd_local"}, 25)]
# Single crystals and layers of cubic metals that lie symmetrically to the axes, or nearly so.
_IDEAL = [
    [[0, 0, 0]],
    [[45, 0, 0]],
    [[0, 54.74, 45]],
    [[45, 90, 0], [0, 0, 0]],
    [[45.3, 90.2, 0.1], [0.2, 0.3, 0.1]],
    [[46.5, 89, 1], [1, 2.2, 0.7]],
    [[0, 0, 0], [45, 0, 0]],
    [[0, 0, 0], [0, 45, 0]],
    [[90, 35.26, 45], [35.26, 45, 0]],
    [[0, 0, 0], [30, 0, 0], [60, 90, 0]],
]
_IDEAL_LOADS = {
    "Tension along y": tension("y", 0.05),
    "Compression along z": tension("z", -0.05),
    "Shear": [{"type": "shear", "strain": 0.05}],
}


def stresses(case: dict[str, Any], **numerics: float) -> tuple[Array, int]:
    """The yield stress and the flow stresses, as far as the load goes; and the iterations."""
    with warnings.catch_warnings(action="ignore", category=cddfft.InputWarning):
        result = cddfft.solve(case | {"numerics": numerics, "output": {"fields": []}})
    curve = FlowCurve.of(result["strain"].values, result["stress"].values, result.attrs["elastic_modulus_Pa"])
    found = [curve.at_plastic_strain(OFFSET), *(curve.at_strain(each) for each in _STRAINS if each <= curve.strain[-1])]
    return np.array([each.value for each in found]), int(result["iterations"].sum())


def _case(material: str, grains: dict[str, Any], size: float, model: Any, load: Any) -> dict[str, Any]:
    return {"material": material, "microstructure": grains | {"grain_size_um": size}, "model": model, "load": load}


def _groups() -> Iterator[tuple[str, list[dict[str, Any]]]]:
    for metal in ("al", "cu", "ni", "az31", "mg", "mg_pure"):
        pairs = itertools.product(_SAMPLES, _MODELS)
        cases = [_case(metal, grains, size, model, tension(axis, 0.05)) for (grains, axis), (model, size) in pairs]
        yield f"`{metal}`", cases
    # The default layers of `cu` lose their symmetry under this law beyond 3% strain: see docs/model.md.
    law = {"law": "power_law"}
    cases = [
        _case(metal, grains, 25, law, tension(axis, 0.02 if (metal, grains) == ("cu", _LAYERS) else 0.05))
        for metal, (grains, axis) in itertools.product(("al", "cu", "mg"), _SAMPLES)
    ]
    yield "`power_law`", cases


def _ideal_groups() -> Iterator[tuple[str, list[dict[str, Any]]]]:
    for name, load in _IDEAL_LOADS.items():
        layers = [_LAYERS | {"cells_per_layer": 8, "orientations_deg": each} for each in _IDEAL]
        draws = zip(itertools.product(layers, ("al", "cu", "ni")), itertools.cycle((3, 10, 25, 100)))
        yield name, [_case(metal, grains, size, {"forest": "grain"}, load) for (grains, metal), size in draws]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ideal", action="store_true", help="cubic crystals in ideal orientations, which may fail")
    groups, failures = _ideal_groups() if parser.parse_args().ideal else _groups(), []

    def lines() -> Iterator[list[str]]:
        for name, cases in groups:
            defaults, iterations = zip(*map(stresses, cases), strict=True)
            errors = [
                np.abs(found / stresses(case, **TIGHT)[0] - 1) for found, case in zip(defaults, cases, strict=True)
            ]
            failures.append(sum(not each.max() <= LIMIT for each in errors))
            every = np.concatenate(errors)
            shares = np.sqrt(np.mean(every**2)), max(each[0] for each in errors), every.max()
            counts = str(failures[-1]), f"{np.median(iterations):.0f}"
            yield [name, str(len(cases)), *(f"{share:.2%}" for share in shares), *counts]

    print_table(["", "Cases", "RMS", "Largest at yield", "Largest", "Cases over 0.5%", "Median iterations"], lines())
    return int(any(failures))


if __name__ == "__main__":
    raise SystemExit(main())
