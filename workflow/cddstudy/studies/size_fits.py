"""A study's Hall-Petch fits: which sizes each may use, and how it changes with the grid."""

import itertools
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np
from cddfft.arrays import Array

from cddstudy.analysis.estimate import CHECKED_SEED, HALF_GRID, SEEDS, Estimate
from cddstudy.analysis.hall_petch import HallPetch, best_fit, fit_ensemble, noise_of, student_factor
from cddstudy.cases.naming import SIZE
from cddstudy.files.study_file import EXTRAPOLATED_COLUMNS, FIT_COLUMNS
from cddstudy.studies.strength import YIELD, Level, Strength
from cddstudy.studies.study import Index

# The kinds of fit at a total strain, and at a plastic strain.
BASELINES = {
    "local_flow": "σ0 of the local model at the same strain",
    "local_yield": "σ0 of the local model at yield",
    "free": "σ0 fitted",
}
FORMS = {"classic": "δ = 1/2", "free": "δ fitted"}
NOT_YIELDED, NO_EXCESS = "not yet yielded", "not above σ0 by more than the solver's tolerance"
_LEFT_OUT = re.compile(r"left out, ([^:;]+): ([^;]+) µm")


@dataclass(frozen=True)
class SizeFit:
    law: HallPetch
    sizes: Array
    obstacles: tuple[str, ...]  # for each size: why it is left out, or nothing
    realisations: int
    grid_changes: dict[str, float] = field(default_factory=dict)
    solver_errors: dict[str, float] = field(default_factory=dict)  # carried over from those of the stresses
    extrapolated: dict[str, Estimate] = field(default_factory=dict)  # from the fit to the extrapolated stresses

    def __bool__(self) -> bool:
        return bool(np.isfinite(self.law.exponent))

    @property
    def used(self) -> Array:
        return np.array([not obstacle for obstacle in self.obstacles])

    def left_out(self, reason: str) -> str:
        sizes = [f"{size:g}" for size, each in sorted(zip(self.sizes, self.obstacles, strict=True)) if each == reason]
        return f"{', '.join(sizes)} µm" if sizes else ""

    @property
    def note(self) -> str:
        reasons = [f"left out, {why}: {self.left_out(why)}" for why in dict.fromkeys(self.obstacles) if why]
        return "; ".join(filter(None, [self.law.note, *reasons]))

    def estimate(self, name: str) -> Estimate:
        """`exponent`, `K` or `sigma0_MPa`. No misfit, however small, makes one better than the stresses are."""
        value, error = getattr(self.law, name), getattr(self.law, FIT_COLUMNS[name][0])
        scatter = 0.0
        if name == "exponent" and self.realisations > 1:
            scatter = (self.law.exponent_ci_high - value) / student_factor(self.realisations)
        misfit = np.sqrt(np.maximum(error**2 - scatter**2, 0))
        error, change = np.fmax(misfit, self.solver_errors.get(name, 0)), self.grid_changes.get(name, np.nan)
        return Estimate(float(value), float(error), float(scatter), float(change), self.realisations)

    def limit(self, name: str) -> Estimate:
        """The same without the grid error. Its `error` holds all that is known."""
        return self.extrapolated.get(name, Estimate())

    def row(self) -> dict[str, Any]:
        counts = {"note": self.note, "sizes": int(self.used.sum()), "realisations": self.realisations}
        changes = {column: self.grid_changes.get(name, np.nan) for name, (_, column, _) in FIT_COLUMNS.items()}
        errors = {column: self.solver_errors.get(name, np.nan) for name, (_, _, column) in FIT_COLUMNS.items()}
        limits: dict[str, float] = {}
        for name, (value, error) in EXTRAPOLATED_COLUMNS.items():
            limit = self.limit(name)
            limits |= {value: limit.value, error: limit.error if limit else np.nan}
        return asdict(self.law) | counts | changes | errors | limits

    @classmethod
    def of_row(cls, row: Mapping[str, Any], sizes: Array) -> "SizeFit":
        """The inverse of `row`, whose numbers may be text."""
        note = row["note"] if isinstance(row["note"], str) else ""
        reasons = {size: why for why, listed in _LEFT_OUT.findall(note) for size in listed.split(", ")}
        numbers = {each.name: float(row[each.name]) for each in fields(HallPetch) if each.name != "note"}
        changes, errors = ({name: float(row[columns[k]]) for name, columns in FIT_COLUMNS.items()} for k in (1, 2))
        limits = {
            name: Estimate(float(row[value]), float(row[error]))
            for name, (value, error) in EXTRAPOLATED_COLUMNS.items()
        }
        law = HallPetch(**numbers, note=_LEFT_OUT.sub("", note).strip("; "))
        obstacles = tuple(reasons.get(f"{size:g}", "") for size in sizes)
        return cls(law, sizes, obstacles, int(row["realisations"]), changes, errors, limits)


def _obstacles(strength: Strength, indices: list[Index], level: Level, baseline: Array | None) -> tuple[str, ...]:
    """Why each size must stay out of the fit."""
    found = {i: strength.obstacle(i, level) or ("" if strength.has_yielded(i, level) else NOT_YIELDED) for i in indices}
    stresses = {index: strength.variants(index, level)[SEEDS] for index, obstacle in found.items() if not obstacle}
    if baseline is not None and stresses:
        noise = noise_of(np.array(list(stresses.values())), strength.tolerance(indices[0]))
        lacking = [index for index, stress in stresses.items() if (stress - baseline[SEEDS] <= noise).any()]
        # If none is above σ0, the fit's own note says that there is no size effect.
        found |= dict.fromkeys(lacking if len(lacking) < len(stresses) else [], NO_EXCESS)
    return tuple(found.values())


class _Series(NamedTuple):
    """The cases that one fit rests on, and its form."""

    strength: Strength
    indices: list[Index]
    sizes: Array
    level: Level
    local: Level | None  # where the local model gives σ0
    exponent: float | None

    def refit(self, stress: Array, baseline: float | None) -> Array:
        """The numbers of FIT_COLUMNS, for a variation of the stresses."""
        other = best_fit(self.sizes, stress, baseline, self.exponent)
        return np.array([getattr(other, name) for name in FIT_COLUMNS])

    def baseline_by_seed(self) -> Array | None:
        return self.strength.variants(self.indices[0], self.local, local=True)[SEEDS] if self.local else None

    def effects(self, law: HallPetch, moves: Iterable[Array], baseline_move: Callable[[Estimate], float]) -> Array:
        """On the numbers of `law`, if its stresses are moved in each of these ways, and then a given σ0."""
        fitted, given = law.stress(self.sizes), law.sigma0_MPa if self.local else None
        moved = [self.refit(fitted + move, given) for move in moves]
        if self.local:
            baseline = self.strength.stress(self.indices[0], self.local, local=True)
            moved.append(self.refit(fitted, law.sigma0_MPa - baseline_move(baseline)))
        return np.asarray(np.linalg.norm(np.array(moved) - self.refit(fitted, given), axis=0))


def _grid_changes(series: _Series) -> Array:
    """The same seed and the same sizes on both grids."""
    strength = series.strength
    stress = np.transpose([strength.variants(index, series.level) for index in series.indices])
    baseline = strength.variants(series.indices[0], series.local, local=True) if series.local else None
    fine, coarse = (
        series.refit(stress[row], None if baseline is None else baseline[row]) for row in (CHECKED_SEED, HALF_GRID)
    )
    return np.asarray(fine - coarse)


def _extrapolated(series: _Series, computed: SizeFit) -> dict[str, Estimate]:
    """The local model is not extrapolated, so its grid error counts as an error of σ0."""
    strength, level, indices = series.strength, series.level, series.indices
    if not all(limits := [strength.extrapolated(index, level) for index in indices]):
        return {}
    stress, tolerance = (
        np.transpose([strength.extrapolated_by_seed(each, level) for each in indices]),
        strength.tolerance(indices[0]),
    )
    law, *_ = fit_ensemble(series.sizes, stress, series.baseline_by_seed(), tolerance, series.exponent)
    if not np.isfinite(law.exponent):
        return {}
    # All sizes have the same grains on the same grids, so their errors go the same way.
    errors = np.array([each.error for each in limits])
    together = series.effects(law, [errors], lambda baseline: np.fmax(baseline.error, abs(baseline.grid_change)))
    # That hardly moves an exponent. Its own correction is as doubtful as those of the stresses are.
    corrections = [
        each.value - strength.stress(index, level).value for each, index in zip(limits, indices, strict=True)
    ]
    doubtful = np.linalg.norm(errors) / max(np.linalg.norm(corrections), np.linalg.norm(errors))
    found = {}
    for (name, (standard_error, *_)), effect in zip(FIT_COLUMNS.items(), together, strict=True):
        value = getattr(law, name)
        of_grid = np.fmax(effect, doubtful * abs(value - getattr(computed.law, name)))
        of_fit = np.fmax(getattr(law, standard_error), computed.solver_errors[name])
        found[name] = Estimate(float(value), float(np.hypot(of_grid, of_fit)))
    return found


def fit_sizes(strength: Strength, index: Index, level: Level, kind: str) -> SizeFit:
    """The fit over the sizes of the case `index`. `kind` is one of BASELINES or FORMS."""
    axis = strength.study.axis(SIZE)
    assert axis is not None
    indices, sizes = strength.study.along(axis, index), np.array(axis.values, float)
    local, exponent = {"local_flow": level, "local_yield": YIELD}.get(kind), 0.5 if kind == "classic" else None
    baseline = strength.variants(index, local, local=True) if local else None
    obstacles = _obstacles(strength, indices, level, baseline)
    used = np.array(obstacles) == ""
    stress = np.where(used, np.transpose([strength.variants(each, level) for each in indices]), np.nan)
    by_seed = None if baseline is None else baseline[SEEDS]
    law, _, realisations = fit_ensemble(sizes, stress[SEEDS], by_seed, strength.tolerance(index), exponent)
    if not (fit := SizeFit(law, sizes, obstacles, realisations)):
        return fit

    series = _Series(strength, list(itertools.compress(indices, used)), sizes[used], level, local, exponent)
    # Each stress in turn is moved by the solver's error.
    moves = np.diag([strength.stress(each, level).error for each in series.indices])
    errors = series.effects(law, moves, lambda baseline: baseline.error)
    changes, carried = (dict(zip(FIT_COLUMNS, values, strict=True)) for values in (_grid_changes(series), errors))
    fit = replace(fit, grid_changes=changes, solver_errors=carried)
    return replace(fit, extrapolated=_extrapolated(series, fit))
