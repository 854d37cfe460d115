"""What the shipped materials give on the sample of their fits, on a finer grid, and with other grains."""

from collections.abc import Callable
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import NamedTuple

import cddfft
import numpy as np
import pandas as pd
from cddstudy.forward.run import Request, Run
from cddstudy.forward.runs import ForwardRuns
from cddstudy.forward.workers import Processes

from benchmarks.cases import print_table

# Cells along each axis, grains, and the seed.
FITTED, FINER, OTHER = (10, 12, 1), (20, 12, 1), (14, 30, 2)


@cache
def _annealed_copper() -> pd.DataFrame:
    curve = pd.read_csv(Path(__file__).parents[2] / "config/validation/cu_annealed.csv", comment="#")
    return curve[curve["true_strain"].between(0.02, 0.401)]


def yield_stress(run: Run) -> float:
    return run.offset_stress(0.002) / 1e6


def last_stress(run: Run) -> float:
    return abs(run.stress[-1]) / 1e6


def tensile_strength(run: Run) -> float:
    """The peak of the engineering stress."""
    return float(np.max(np.array(run.stress) / (1 + np.array(run.strain)))) / 1e6


def uniform_elongation(run: Run) -> float:
    return 100 * run.flow_curve.uniform_elongation().value


def largest_misfit_to_copper(run: Run) -> float:
    strain, stress = _annealed_copper().to_numpy().T
    return 100 * float(
        np.abs(np.interp(strain, np.abs(np.log1p(run.strain)), np.abs(run.stress)) / 1e6 / stress - 1).max()
    )


class Value(NamedTuple):
    material: str
    size_um: float
    strain: float
    words: str
    read: Callable[[Run], float]

    def request(self, cells: int, grains: int, seed: int) -> Request:
        sample = {"type": "voronoi", "grain_size_um": self.size_um, "cells": [cells] * 3, "grains": grains}
        keys = {
            "material": self.material,
            "model": {"forest": "grain"},
            "microstructure": sample | {"seed": seed, "texture_sampling": "matched"},
            "load": [{"type": "uniaxial", "strain": self.strain}],
            "numerics": {"max_strain_step": 0.01},
            "output": {"fields": []},
        }
        return Request(cddfft.load_case(keys), 0.002 if self.read is yield_stress else None)


VALUES = (
    Value("cu", 200, -0.34, "largest misfit to the curve, %", largest_misfit_to_copper),
    Value("cu", 12, 0.05, "stress at 5%, MPa", last_stress),
    Value("cu", 0.3, 0.1, "tensile strength, MPa", tensile_strength),
    Value("cu", 0.3, 0.1, "uniform elongation, %", uniform_elongation),
    Value("al", 20, 0.36, "uniform elongation, %", uniform_elongation),
    Value("al", 1, 0.1, "stress at 10%, MPa", last_stress),
    Value("al", 0.5, 0.07, "uniform elongation, %", uniform_elongation),
    Value("ni", 0.38, 0.02, "yield stress, MPa", yield_stress),
    Value("az31", 50, 0.02, "yield stress, MPa", yield_stress),
    Value("az31", 1, 0.02, "yield stress, MPa", yield_stress),
    Value("az31", 1.5, 0.1, "stress at 10%, MPa", last_stress),
    Value("mg_pure", 1000, -0.02, "yield stress, MPa", yield_stress),
    Value("mg_pure", 26, -0.02, "yield stress, MPa", yield_stress),
    Value("mg_pure", 2.8, -0.02, "yield stress, MPa", yield_stress),
    Value("mg_pure", 1, -0.02, "yield stress, MPa", yield_stress),
)


def print_values() -> None:
    with closing(ForwardRuns(Processes(2))) as forward:
        runs = iter(forward.solve([each.request(*sample) for each in VALUES for sample in (FITTED, FINER, OTHER)]))
    rows = []
    for each in VALUES:
        found = [each.read(next(runs)) for _ in range(3)]
        texts = [f"{value:.1f}" if value < 10 else f"{value:.0f}" for value in found]
        rows.append([f"`{each.material}`, {each.size_um:g} µm", each.words, *texts])
    print_table(["Material", "Quantity", "12 grains on 10³", "The same on 20³", "30 other grains on 14³"], rows)
