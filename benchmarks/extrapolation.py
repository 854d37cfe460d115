"""Whether the error of an extrapolated stress covers its limit, and what time extrapolation saves.

python -m benchmarks.extrapolation [--seed 0] [--processes 2]

The samples are drawn anew, and are none of those that the error was fitted to. Each limit is itself extrapolated, from
two finer grids that no estimate uses. The command fails if an error covers its limit in under 90% of the stresses.
"""

import argparse
import contextlib
import math
import tempfile
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import cddfft
import numpy as np
from cddfft.cases.case import Case
from cddstudy.analysis.extrapolation import Limit, OnGrid, carried_over, limit_of
from cddstudy.cases.grids import halved
from cddstudy.cases.planned_case import PlannedCase
from cddstudy.forward.run import Request, Run
from cddstudy.forward.runs import ForwardRuns, Progress
from cddstudy.studies.refinement import Accuracy, Refinement, Strains, largest_relative_error

from benchmarks.cases import multilayer, print_table, random_grains

LEAST_COVERAGE, ACCURACY = 0.9, 0.01
_SIZES = {"mg": (0.6, 10), "mg_pure": (2, 15), "az31": (2, 30), "al": (0.5, 20), "cu": (0.5, 50), "ni": (0.3, 20)}


class Kind(NamedTuple):
    axes: int
    settings: int  # for each metal
    seeds: int  # for each of those
    grains: tuple[int, ...]
    strains: tuple[float, ...]
    first_cells: tuple[int, ...]  # along an axis, in the study
    most_cells: int  # for its `accuracy`
    reference_cells: int


_KINDS = {
    "3D": Kind(3, 1, 2, (5, 8, 12), (0.02, -0.02), (12, 16), 36, 50),
    "2D": Kind(2, 2, 2, (6, 12, 25), (0.02, -0.03, 0.05), (32, 48, 64), 144, 200),
    "Layers": Kind(1, 1, 1, (2,), (0.02, -0.03, 0.1), (8, 16), 128, 400),
}


class Outcome(NamedTuple):
    computed: OnGrid
    two_grids: Limit
    refined: Limit
    true: Limit
    is_confirmed: bool
    # Seconds until the stresses are within ACCURACY: extrapolated, confirmed by a further grid, and on one grid.
    seconds: tuple[float, float, float]


class TimedRuns(ForwardRuns):
    """Keeps the stresses of each grid, and the time that it took."""

    def __init__(self, strains: Strains) -> None:
        super().__init__()
        self._strains, self.grids, self.seconds = strains, dict[int, OnGrid](), dict[int, float]()

    def on(self, case: Case | None) -> OnGrid:
        assert case is not None
        return self._strains.stresses_on(self.solve([Request(case)])[0].flow_curve, case)

    def solve(self, requests: list[Request], forgiving: bool = False, progress: Progress | None = None) -> list[Run]:
        runs = []
        for request in requests:
            started = time.process_time()
            runs += super().solve([request], forgiving, progress)
            seconds, found = time.process_time() - started, self._strains.stresses_on(runs[-1].flow_curve, request.case)
            self.grids[found.grid.cells[0]] = found
            self.seconds.setdefault(found.grid.cells[0], seconds)
        return runs


def _with_cells(keys: dict[str, Any], axes: int, cells: int) -> dict[str, Any]:
    change = {"cells_per_layer": cells} if axes == 1 else {"cells": [cells] * axes + [1] * (3 - axes)}
    return keys | {"microstructure": keys["microstructure"] | change}


def _off_by(value: Any, true: Limit) -> float:
    return float(np.abs(value / true.value - 1).max())


def _one_grid_seconds(runs: TimedRuns, true: Limit, axes: int) -> float:
    """Beyond the finest grid, the error is taken to fall with the cell size, and the time to grow with the cells."""
    too_coarse = [n for n, each in runs.grids.items() if _off_by(each.value, true) > ACCURACY]
    if fine_enough := [n for n in runs.grids if n > max(too_coarse, default=0)]:
        return runs.seconds[min(fine_enough)]
    finest = max(runs.grids)
    return runs.seconds[finest] * (_off_by(runs.grids[finest].value, true) / ACCURACY) ** axes


def _two_grid_seconds(runs: TimedRuns, true: Limit) -> float:
    """Of the coarsest pair from which on all pairs are good enough."""
    halves = sorted(n for n in runs.grids if 2 * n in runs.grids)
    too_coarse = [n for n in halves if _off_by(limit_of(runs.grids[n], runs.grids[2 * n]).value, true) > ACCURACY]
    half = min(n for n in halves if n > max(too_coarse, default=0))
    return runs.seconds[half] + runs.seconds[2 * half]


def measure(kind: Kind, keys: dict[str, Any], cells: int) -> Outcome:
    """At yield, at 1% strain and at the end."""
    end = keys["load"][0]["strain"]
    strains, per_period = Strains((math.copysign(0.01, end), end), (0.002,)), 2 if kind.axes == 1 else 1
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), warnings.catch_warnings(action="ignore"):
        cddfft.solve(_with_cells(keys, kind.axes, 6))  # so that no time holds the loading of kernels
        planned, runs = PlannedCase.of(_with_cells(keys, kind.axes, cells), Path(), {}), TimedRuns(strains)
        two_grids = limit_of(runs.on(halved(planned.case)), computed := runs.on(planned.case))
        accuracy = Accuracy(ACCURACY, per_period * kind.most_cells**kind.axes)
        refined = Refinement(planned, strains, accuracy, Path()).solve(runs).limit
        confirming = sum(runs.seconds.values())
        finest = cddfft.load_case(_with_cells(keys, kind.axes, kind.reference_cells))
        true = limit_of(runs.on(halved(finest)), runs.on(finest))
    seconds = _two_grid_seconds(runs, true), confirming, _one_grid_seconds(runs, true, kind.axes)
    return Outcome(computed, two_grids, refined, true, largest_relative_error(refined) <= ACCURACY, seconds)


def _samples(kind: Kind, rng: np.random.Generator) -> Iterator[tuple[dict[str, Any], int]]:
    """The seeds of one setting follow each other."""
    for material, (finest, coarsest) in list(_SIZES.items()) * kind.settings:
        size, strain = float(f"{finest * (coarsest / finest) ** rng.random():.2g}"), float(rng.choice(kind.strains))
        grains, cells = int(rng.choice(kind.grains)), int(rng.choice(kind.first_cells))
        for seed in rng.integers(1000, 10**6, kind.seeds).tolist():
            if kind.axes == 1:
                yield multilayer(size, strain, forest="grain") | {"material": material}, cells
            else:
                yield random_grains(material, size, strain, (), grains, seed), cells


def _estimates(outcomes: list[Outcome], kind: Kind) -> Iterator[tuple[str, list[Limit]]]:
    yield "Two grids", [each.two_grids for each in outcomes]
    if kind.seeds == 2:
        others = (outcomes[number ^ 1] for number in range(len(outcomes)))
        pairs = zip(outcomes, others, strict=True)
        yield (
            "From another seed",
            [carried_over(b.two_grids, b.computed.value, a.computed.value, a.computed.grid) for a, b in pairs],
        )
    yield "`accuracy: 0.01`", [each.refined for each in outcomes]


def _rms(values: Any) -> str:
    return f"{np.sqrt(np.mean(np.square(values))):.1%}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--processes", type=int, default=2)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    with ProcessPoolExecutor(options.processes) as pool:
        due = {
            name: [pool.submit(measure, kind, *sample) for sample in _samples(kind, rng)]
            for name, kind in _KINDS.items()
        }
        outcomes = {name: [future.result() for future in futures] for name, futures in due.items()}

    errors, times, covered = [], [], dict[str, list[bool]]()
    for name, found in outcomes.items():
        true, label = np.array([each.true.value for each in found]), f"{name}, {len(found)} samples"
        errors.append([label, "Computed", _rms([each.computed.value for each in found] / true - 1), "", ""])
        for method, limits in _estimates(found, _KINDS[name]):
            value, error = np.swapaxes(limits, 0, 1)
            within = np.abs(value - true) <= error
            covered.setdefault(method, []).extend(within.ravel())
            errors.append(["", method, _rms(value / true - 1), _rms(error / true), f"{within.mean():.0%}"])
        reached, confirmed, one_grid = np.sum([each.seconds for each in found], axis=0)
        shares = [each.seconds[0] / each.seconds[2] for each in found]
        count = f"{sum(each.is_confirmed for each in found)} of {len(found)}"
        times.append([
            label, f"{one_grid:.0f}", f"{reached / one_grid:.2g}", f"{np.median(shares):.2g}",
            f"{confirmed / one_grid:.2g}", count,
        ])  # fmt: skip
    print_table(["Samples", "Stress", "RMS distance from the limit", "RMS stated error", "Covered"], errors)
    print()
    header = ["Samples", "Seconds to 1% on one grid", "Share of that with two grids", "Its median over the samples"]
    print_table([*header, "Share with `accuracy: 0.01`", "Confirmed"], times)
    print("\nCovered in all:", ", ".join(f"{method} {np.mean(each):.0%}" for method, each in covered.items()))
    return int(min(np.mean(each) for each in covered.values()) < LEAST_COVERAGE)


if __name__ == "__main__":
    raise SystemExit(main())
