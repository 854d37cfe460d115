"""The two optimisers of a design, on the unit cube: Optuna's TPE over all of it, and SciPy's COBYQA near one point."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
from cddfft.arrays import Array

_FIRST_RADIUS, _LAST_RADIUS = 0.1, 5e-4
# Far beyond that of any trial that has values.
_EXCESS_OF_A_FAILURE = 1e6


class Score(NamedTuple):
    losses: tuple[float, ...]  # to be minimised; empty if the trial gave no values
    excesses: tuple[float, ...] = ()  # over each limit: none is positive in a feasible trial

    @property
    def violation(self) -> float:
        return sum(max(each, 0) for each in self.excesses)


class GlobalSearch:
    def __init__(self, start: Array, objectives: int, seed: int) -> None:
        """It first asks for the points of `start`."""
        import optuna

        optuna.logging.set_verbosity(optuna.logging.WARNING)
        sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=len(start))
        self._study = optuna.create_study(sampler=sampler, directions=["minimize"] * objectives)
        self._names, self._asked = [f"x{number}" for number in range(start.shape[1])], list[optuna.Trial]()
        for point in start:
            self._enqueue(point)

    def _enqueue(self, point: Array) -> None:
        self._study.enqueue_trial(dict(zip(self._names, point.tolist(), strict=True)))

    def ask(self, count: int) -> list[Array]:
        points = []
        for _ in range(count):
            self._asked.append(trial := self._study.ask())
            points.append(np.array([trial.suggest_float(name, 0, 1) for name in self._names]))
        return points

    def tell(self, scores: Sequence[Score]) -> None:
        """A failure counts as infeasible. TPE would pass over a failed trial, and ask for its like again."""
        for trial, score in zip(self._asked, scores, strict=True):
            trial.set_constraint("excess", score.violation if score.losses else _EXCESS_OF_A_FAILURE)
            self._study.tell(trial, score.losses or [0.0] * len(self._study.directions))
        self._asked = []

    def add(self, point: Array, score: Score) -> None:
        """One that it did not ask for."""
        self._enqueue(point)
        self.ask(1)
        self.tell([score])


class NoTrialsLeftError(Exception):
    pass


def local_search(score_at: Callable[[Array], Score], start: Array, free: Array, loss_scale: float) -> None:
    """For one objective, over the coordinates that are `free`, until it converges or `score_at` has no trials left."""
    from scipy.optimize import Bounds, NonlinearConstraint, minimize

    first = score_at(start)

    @cache
    def scored(coordinates: tuple[float, ...]) -> Array:
        point = start.copy()
        point[free] = np.clip(coordinates, 0, 1)
        losses, excesses = score_at(point)
        # A failure is a finite step for the worse, since an infinite one would wreck COBYQA's models.
        found = (
            np.r_[losses, excesses] if losses else np.r_[first.losses[0] + loss_scale, np.maximum(first.excesses, 0.1)]
        )
        return np.r_[(found[0] - first.losses[0]) / loss_scale, found[1:]]

    constraints = [NonlinearConstraint(lambda x: scored(tuple(x))[1:], -np.inf, 0)] if first.excesses else []
    options = {"initial_tr_radius": _FIRST_RADIUS, "final_tr_radius": _LAST_RADIUS}
    with suppress(NoTrialsLeftError):
        minimize(
            lambda x: scored(tuple(x))[0],
            start[free],
            method="COBYQA",
            bounds=Bounds(0, 1),
            constraints=constraints,
            options=options,
        )
