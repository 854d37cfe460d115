"""The design search against bisection and against random search. Exits with 1 if it loses.

python -m benchmarks.design [--seeds 8]
"""

import argparse
import os
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import chdir, closing
from pathlib import Path
from typing import Any

import cddfft
import numpy as np
from cddfft.arrays import Array
from cddfft.errors import InputError
from cddstudy.config.whole import plan_config
from cddstudy.design.exploration import Exploration
from cddstudy.design.plan import Design
from cddstudy.design.trials import Evaluator, Outcome
from cddstudy.design.winners import find_winners, on_front
from cddstudy.forward.runs import ForwardRuns
from cddstudy.forward.workers import Processes
from scipy.optimize import bisect

from benchmarks.cases import FORMER, multilayer, print_table, tension

SIZE, STRENGTH, ASYMMETRY = "microstructure.grain_size_um", "yield_stress_MPa", "tension_compression_asymmetry"
LARGEST_MISS = 0.05
_LAYERS = multilayer(1, 0.02, cells=16)
_SHEET = {
    "material": FORMER["az31"],
    "model": {"forest": "grain"},
    "load": tension("x", 0.008),
    "microstructure": {
        "type": "voronoi",
        "grain_size_um": 10,
        "cells": [24, 24, 1],
        "grains": 20,
        "texture": {"type": "basal", "axis": "z", "split": True},
    },
    "variables": {
        "microstructure.texture.tilt_deg": [0, 45],
        "microstructure.texture.spread_deg": [10, 35],
        "microstructure.aspect_ratio.0": [0.4, 2.5],
    },
}
# So that the check for a constraint's margin costs one trial, which random search gets too.
_CHEAP_CHECK = {"max_trials": 40, "fresh_seeds": 1, "grid_check": False}


def coarsest_layers(stress_MPa: float) -> dict[str, Any]:
    goals = {"objectives": [{"maximise": SIZE}], "constraints": [{"quantity": STRENGTH, "at_least": stress_MPa}]}
    return _LAYERS | goals | {"variables": {SIZE: [0.5, 10]}, "max_trials": 30}


def by_bisection(stress_MPa: float) -> float:
    def surplus(size: float) -> float:
        return cddfft.yield_stress(cddfft.solve(multilayer(size, 0.02, cells=16))) / 1e6 - stress_MPa

    return float(bisect(surplus, 0.5, 10, rtol=1e-3))


_ANGLES = {f"microstructure.orientations_deg.{key}": [10, 80] for key in ("0.0", "0.1", "1.1")}
PROBLEMS = {
    "Layers, 4 variables: the thickness in µm at 200 MPa": coarsest_layers(200)
    | {"variables": {SIZE: [0.5, 10], **_ANGLES}, "model": {"forest": "grain"}},
    "AZ31, 3 variables: the yield stress in MPa at an asymmetry of 0.2": _SHEET
    | {"objectives": [{"maximise": STRENGTH}], "constraints": [{"quantity": ASYMMETRY, "at_most": 0.2}]},
    "AZ31, 3 variables: the area under the front of both, in MPa": _SHEET
    | {"objectives": [{"maximise": STRENGTH}, {"minimise": ASYMMETRY}]},
}
# The worst corner, from which the area is measured.
_CORNER = (-80.0, 0.7)


def planned(keys: dict[str, Any], seed: int) -> Design:
    config = plan_config({"designs": {"d": keys | {"search_seed": seed}}}, Path(), problems := list[str]())
    if problems:
        raise InputError(problems)
    return config.designs["d"]


def _area(losses: Array) -> float:
    first, second = np.minimum(np.unique(losses[on_front(losses)], axis=0), _CORNER).T
    return float(np.diff(first, append=_CORNER[0]) @ (_CORNER[1] - second))


def _merit(design: Design, outcomes: list[Outcome]) -> float:
    scores = [outcome.score(design) for outcome in outcomes]
    losses = np.array([each.losses for each in scores if each.losses and not each.violation])
    return 0.0 if not len(losses) else _area(losses) if len(design.objectives) > 1 else float(-losses.min())


def _against_random(keys: dict[str, Any], seeds: range, runs: ForwardRuns) -> Iterator[tuple[float, float]]:
    for seed in seeds:
        design = planned(keys | _CHEAP_CHECK, seed)
        evaluator, variables = Evaluator(design, runs), design.variables
        ours = [trial.outcome for trial in Exploration(design, evaluator).run()]
        points = np.random.default_rng(seed).random((len(ours) + bool(design.limits), len(variables))).tolist()
        drawn = [{each.key: each.setting(x) for each, x in zip(variables, point, strict=True)} for point in points]
        yield _merit(design, ours), _merit(design, evaluator.trials(drawn))


def _misses(stress_MPa: float, seeds: range, runs: ForwardRuns) -> tuple[float, Array]:
    known, sizes = by_bisection(stress_MPa), []
    for seed in seeds:
        evaluator = Evaluator(design := planned(coarsest_layers(stress_MPa), seed), runs)
        trials = (exploration := Exploration(design, evaluator)).run()
        sizes.append(find_winners(design, trials, exploration.margins, evaluator)[0].checked.values[SIZE])
    return known, np.abs(np.array(sizes) / known - 1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=8)
    seeds, passed = range(1, parser.parse_args().seeds + 1), list[bool]()
    warnings.simplefilter("ignore", cddfft.InputWarning)

    def known_optima() -> Iterator[list[str]]:
        for stress in (140, 180, 250):
            known, misses = _misses(stress, seeds, runs)
            passed.append(misses.max() <= LARGEST_MISS)
            yield [f"{stress} MPa", f"{known:.3g} µm", f"{np.median(misses):.1%}", f"{misses.max():.1%}"]

    def comparisons() -> Iterator[list[str]]:
        for name, keys in PROBLEMS.items():
            ours, random = np.transpose(list(_against_random(keys, seeds, runs)))
            passed.append(ours.mean() > random.mean())
            means = (f"{each.mean():.4g} ± {each.std(ddof=1) / len(each) ** 0.5:.2g}" for each in (ours, random))
            yield [name, *means, f"{(ours > random).sum()} of {len(seeds)}"]

    with (
        tempfile.TemporaryDirectory() as folder,
        chdir(folder),
        closing(ForwardRuns(Processes(os.cpu_count() or 1))) as runs,
    ):
        print_table(["Yield stress", "Thickness by bisection", "Median miss", "Largest miss"], known_optima())
        print()
        print_table(["Problem", "Our search", "Random search", "Seeds won"], comparisons())
    return int(not all(passed))


if __name__ == "__main__":
    raise SystemExit(main())
