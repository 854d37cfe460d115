"""How often a calibration's 95% intervals hold the truth, under each kind of noise. Exits with 1 below 85%.

python -m benchmarks.coverage [--draws 1000] [--seed 0]

The fits are those of config/examples/calibration.yaml, linearised about the truth with the solver's own derivatives.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

import numpy as np
from cddfft.arrays import Array
from cddfft.cases.material import load_material
from cddstudy.calibration.least_squares import Problem
from cddstudy.calibration.noise import CurveShape, NoiseModel
from cddstudy.calibration.plan import Calibration
from cddstudy.calibration.uncertainty import curve_shape, status_of
from cddstudy.cases.overlay import value_at
from cddstudy.config.whole import load_config
from cddstudy.forward.runs import ForwardRuns

from benchmarks.cases import print_table

_EXAMPLE = Path(__file__).parents[1] / "config" / "examples" / "calibration.yaml"
LEAST_COVERAGE = 0.85
# From a random generator and a curve to its noise, relative to its RMS stress.
Noise = Callable[[np.random.Generator, CurveShape], Array]


def _white(rng: np.random.Generator, curve: CurveShape) -> Array:
    return np.asarray(0.01 * curve.stress * rng.normal(size=len(curve.stress)))


def _walk(rng: np.random.Generator, curve: CurveShape) -> Array:
    return np.asarray(0.02 * np.cumsum(rng.normal(size=len(curve.stress))) / len(curve.stress) ** 0.5)


def _ramp(rng: np.random.Generator, curve: CurveShape) -> Array:
    return np.asarray(0.02 * rng.normal() * np.linspace(0, 1, len(curve.stress)))


def _offset(shape: Callable[[CurveShape], Array | float]) -> Noise:
    return lambda rng, curve: np.asarray(0.02 * rng.normal() * shape(curve) + np.zeros_like(curve.stress))


NOISES: dict[str, list[Noise]] = {
    "White, 1%": [_white],
    "Drift: a random walk to 2%": [_walk],
    "Drift: a ramp to 2%": [_ramp],
    "White and the walk": [_white, _walk],
    "White and the ramp": [_white, _ramp],
    "White, and a shift of 2% per specimen": [_white, _offset(lambda _: 1.0)],
    "White, and a gain of 2% per specimen": [_white, _offset(lambda curve: curve.stress)],
    "White, and 2% in strength per specimen": [_white, _offset(lambda curve: curve.plastic)],
    "That strength alone": [_offset(lambda curve: curve.plastic)],
}


class Design(NamedTuple):
    calibration: Calibration
    truth: Array  # scaled
    jacobian: Array
    curves: list[CurveShape]


class Coverage(NamedTuple):
    """Each by parameter."""

    held: Array  # the share of the draws whose interval holds the truth
    determined: Array  # the share with that status
    width: Array  # the median interval over that of one who knows the noise


def example_design() -> Design:
    calibration, shipped = (
        load_config([_EXAMPLE.absolute()]).calibrations["my_alloy"],
        load_material("mg", Path()).model_dump(),
    )
    truth = np.array([each.scaled(value_at(shipped, each.key)) for each in calibration.parameters])
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        problem = Problem(calibration, ForwardRuns())
        curves = [
            curve_shape(*pair) for pair in zip(calibration.measured_curves, problem.curves([truth])[0], strict=True)
        ]
        return Design(calibration, truth, problem.landscape.differences(truth).jacobian, curves)


def coverage(design: Design, noises: list[Noise], draws: int, rng: np.random.Generator) -> Coverage:
    def drawn() -> Array:
        return np.concatenate(
            [sum(noise(rng, each) for noise in noises) / len(each.stress) ** 0.5 for each in design.curves]
        )

    noise = np.transpose([drawn() for _ in range(draws)])
    errors = np.linalg.lstsq(design.jacobian, noise, rcond=None)[0]
    model, residuals = NoiseModel(design.jacobian, design.curves, []), design.jacobian @ errors - noise
    half_width = np.hstack([model.errors(part).half_width for part in np.array_split(residuals, -(-draws // 200), 1)])
    determined = [
        np.mean(
            [status_of(parameter, truth + error, width)[0] == "determined" for error, width in zip(*rows, strict=True)]
        )
        for parameter, truth, *rows in zip(design.calibration.parameters, design.truth, errors, half_width, strict=True)
    ]
    width = np.median(half_width, axis=1) / (1.96 * errors.std(axis=1))
    return Coverage((np.abs(errors) <= half_width).mean(axis=1), np.array(determined), width)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    arguments, design, least = parser.parse_args(), example_design(), []

    def rows() -> Iterator[list[str]]:
        for number, (name, noises) in enumerate(NOISES.items()):
            held, determined, width = coverage(
                design, noises, arguments.draws, np.random.default_rng([arguments.seed, number])
            )
            least.append(held.min())
            shares = (f"{100 * each.min():.0f} to {100 * each.max():.0f}%" for each in (held, determined))
            yield [name, *shares, f"{width.min():.1f} to {width.max():.1f}"]

    print_table(["Noise", "Holds the truth", "Called determined", "Width over the ideal"], rows())
    return int(min(least) < LEAST_COVERAGE)


if __name__ == "__main__":
    raise SystemExit(main())
