"""A study's stresses as magnitudes in MPa, and the properties that follow from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from cddfft.arrays import Array
from cddfft.mechanics.load_path import load_path
from cddfft.postprocessing.flow_curve import OFFSET

from cddstudy.analysis.estimate import SEEDS, Estimate
from cddstudy.analysis.property_values import PropertyValue, combined, obstacle_of, solver_error
from cddstudy.cases.naming import SIZE
from cddstudy.studies.study import Index, Study

_SUFFIXES = ("", "_interpolation_error", "_grid_change")


class Level(NamedTuple):
    """Where a stress is read."""

    strain: float  # a magnitude
    plastic: bool = False

    @property
    def place(self) -> str:
        return f"{100 * self.strain:g}% {'plastic strain' if self.plastic else 'strain'}"

    @property
    def name(self) -> str:
        return "yield stress" if self == YIELD else f"flow stress at {self.place}"


YIELD = Level(OFFSET, plastic=True)


def levels_of(study: Study) -> tuple[list[Level], list[Level]]:
    """Those of plastic, and those of total strain."""
    plastic = [Level(strain, plastic=True) for strain in study.plastic_strains]
    return plastic, [Level(strain) for strain in sorted(set(map(abs, study.fit_strains)))]


def yield_and_total(study: Study) -> list[Level]:
    return [YIELD, *levels_of(study)[1]]


def yield_and_last(study: Study) -> list[Level]:
    last = last_level(study)
    return [YIELD, last] if last else [YIELD]


def last_level(study: Study) -> Level | None:
    """The largest of the total strains at which the most loads have a stress."""

    def loads(level: Level) -> int:
        reaching = (path for path in study.load_paths if level.strain <= abs(path.end or np.inf) * (1 + 1e-9))
        return sum(path.sign * level.strain in study.fit_strains for path in reaching)

    return max(filter(loads, reversed(levels_of(study)[1])), key=loads, default=None)


class Strength:
    """An `index` is that of a case; its position along the seeds plays no part."""

    def __init__(self, study: Study, data: xr.Dataset) -> None:
        self.study, size = study, study.axis(SIZE)
        self._values = {str(name): variable.values for name, variable in data.items()}
        for name, values in self._values.items():
            if size and name.startswith("local_"):
                local = np.expand_dims(values, study.axes.index(size))
                self._values[name] = np.broadcast_to(local, study.shape + local.shape[len(study.shape) :])

    def of_case(self, name: str, index: Index) -> Array:
        """A variable of study.nc, for this very seed."""
        return np.asarray(self._values[name][index])

    def by_seed(self, name: str, index: Index) -> Array:
        return np.array([self._values[name][each] for each in self.study.realisations(index)])

    def variants_of(self, name: str, index: Index) -> Array:
        """Those of a variable that has a change from half the resolution, along the first axis."""
        values = self.by_seed(name, index)
        return np.concatenate([values, values[:1] - self.by_seed(f"{name}_grid_change", index)[:1]])

    def _at(self, index: Index, level: Level, suffix: str = "", local: bool = False, name: str = "") -> Array:
        sign = 1 if level.plastic else load_path(self.study.cases[index].case).sign
        strains = self.study.plastic_strains if level.plastic else self.study.fit_strains
        name = name or ("offset_stress" if level.plastic else "flow_stress")
        values = self.by_seed(f"local_{name}{suffix}" if local else name + suffix, index)
        if sign * level.strain not in strains:
            return np.full(len(values), np.nan)
        return values[:, strains.index(sign * level.strain)] / 1e6

    def solved(self, index: Index) -> Array:
        return np.isfinite(self.by_seed("iterations", index))

    def variants(self, index: Index, level: Level, local: bool = False) -> Array:
        stress, change = (self._at(index, level, suffix, local) for suffix in ("", "_grid_change"))
        return load_path(self.study.cases[index].case).sign * np.append(stress, stress[0] - change[0])

    def obstacle(self, index: Index, level: Level) -> str:
        """Why there is no such stress."""
        solved = self.solved(index)
        return obstacle_of(self._at(index, level)[solved], self._at(index, level, "_interpolation_error")[solved])

    def has_yielded(self, index: Index, level: Level) -> bool:
        """Whether all solved seeds are past the 0.2% offset there."""
        plastic = level.strain - 1e6 * self.variants(index, level)[SEEDS] / self.by_seed("elastic_modulus", index)
        return level.plastic or bool((plastic[self.solved(index)] >= OFFSET).all())

    def tolerance(self, index: Index) -> float:
        return self.study.cases[index].case.numerics.tolerance

    def relative_error(self, index: Index) -> float:
        return solver_error(self.study.cases[index].case.numerics)

    def stress(self, index: Index, level: Level, local: bool = False) -> Estimate:
        variants = self.variants(index, level, local)
        if (not local and self.obstacle(index, level)) or np.isnan(variants[SEEDS]).all():
            return Estimate()
        interpolation = np.nanmax(self._at(index, level, "_interpolation_error", local))
        return Estimate.of(
            variants, max(interpolation, self.relative_error(index) * np.nanmax(np.abs(variants[SEEDS])))
        )

    def extrapolated_by_seed(self, index: Index, level: Level) -> Array:
        """NaN for a single crystal, of which the computed stress says all."""
        planned, stress = self.study.cases[index], self._at(index, level, "_extrapolated")
        return load_path(planned.case).sign * stress if planned.grains > 1 else np.full_like(stress, np.nan)

    def extrapolated(self, index: Index, level: Level) -> Estimate:
        """Its `error` is that of the extrapolation, which more seeds do not average out."""
        stress = self.extrapolated_by_seed(index, level)
        if not self.stress(index, level) or np.isnan(stress).all():
            return Estimate()
        error = float(np.nanmean(self._at(index, level, "_extrapolated_error")))
        return Estimate.of(np.append(stress, np.nan), error)

    def difference(self, first: Index, second: Index, level: Level, local: bool = False) -> Estimate:
        """Seed by seed. With `local`, the second stress is that of the local reference."""
        a, b = self.stress(first, level), self.stress(second, level, local)
        if not (a and b):
            return Estimate()
        return Estimate.of(
            self.variants(first, level) - self.variants(second, level, local), np.hypot(a.error, b.error)
        )

    def compared(self, name: str, indices: Sequence[Index], level: Level) -> PropertyValue:
        """A property that compares the stresses of these cases."""
        if obstacle := next(filter(None, (self.obstacle(index, level) for index in indices)), ""):
            return PropertyValue(Estimate(), obstacle)
        variants = np.array([self.variants(index, level) for index in indices])
        return PropertyValue(
            combined(name, variants, np.array([self.stress(index, level).error for index in indices]), 0)
        )

    def ratio(self, tension: Index, level: Level) -> Estimate:
        """Of a case in tension to its mirror image."""
        return self.compared("tension_compression_ratio", [tension, self.study.mirrored[tension]], level).estimate

    def _single(self, name: str, index: Index, values: Array, errors: Array, changes: Array) -> PropertyValue:
        solved = self.solved(index)
        if obstacle := obstacle_of(values[solved], errors[solved]):
            return PropertyValue(Estimate(), obstacle)
        variants = np.append(values, values[0] - changes[0])
        return PropertyValue(
            combined(name, variants[None], errors[solved].max(keepdims=True), self.relative_error(index))
        )

    def hardening_rate(self, index: Index, level: Level) -> PropertyValue:
        arrays = (self._at(index, level, suffix, name="hardening_rate") for suffix in _SUFFIXES)
        return self._single("hardening_rate_MPa", index, *arrays)

    def uniform_elongation(self, index: Index) -> PropertyValue:
        arrays = (self.by_seed("uniform_elongation" + suffix, index) for suffix in _SUFFIXES)
        return self._single("uniform_elongation", index, *arrays)


def logarithmic_slope(x: Array, values: Sequence[Estimate], variants: Array) -> Estimate:
    """That of a line through the logarithms of `values` against `x`, seed by seed. `variants` has a row for each."""
    x = x - x.mean()
    weights, logarithms = x / (x @ x), np.log([each.value for each in values])
    misfit = logarithms - logarithms.mean() - (weights @ logarithms) * x
    from_misfit = np.sqrt(misfit @ misfit / max(len(x) - 2, 1) / (x @ x))
    from_solver = np.linalg.norm(weights * [each.error / each.value for each in values])
    return Estimate.of(weights @ np.log(variants), max(from_misfit, from_solver))


def rate_sensitivity(strength: Strength, index: Index, level: Level) -> Estimate:
    """The slope of ln σ against ln ε̇, over the rates of the case `index`."""
    axis = strength.study.rate_axis
    assert axis is not None
    indices = strength.study.along(axis, index)
    stresses = [strength.stress(each, level) for each in indices]
    if not all(stresses) or not all(strength.has_yielded(each, level) for each in indices):
        return Estimate()
    return logarithmic_slope(
        np.log(axis.values), stresses, np.array([strength.variants(each, level) for each in indices])
    )


def r_value(strength: Strength, index: Index, level: Level) -> Estimate:
    """`level` is a plastic strain. A lateral strain is taken to be as uncertain as the stress, relatively."""
    column, stress = strength.study.plastic_strains.index(level.strain), strength.stress(index, level)
    values, changes = (strength.by_seed(name, index)[:, column] for name in ("r_value", "r_value_grid_change"))
    if not stress or np.isnan(values).all():
        return Estimate()
    r, elastic = np.nanmean(values), 1e6 * stress.value / np.nanmean(strength.by_seed("elastic_modulus", index))
    # The ratio of the elastic strains is that of small strains, which leaves their square open.
    lateral = stress.error / stress.value * (level.strain + elastic) + elastic**2
    return Estimate.of(np.append(values, values[0] - changes[0]), lateral / level.strain * abs(1 + r) * np.hypot(1, r))
