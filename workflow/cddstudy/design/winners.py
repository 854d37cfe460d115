"""Which trials are solved again, and which of those is the best."""

import logging
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from cddfft.arrays import Array

from cddstudy.design.exploration import SHARE_OF_SEARCH, Trial, rank
from cddstudy.design.goals import Limit
from cddstudy.design.plan import Design
from cddstudy.design.trials import Evaluator, Outcome

log = logging.getLogger("cddfft")
HOLDS, MARGINAL, BREAKS, UNCONFIRMED = "feasible", "feasible within its error", "infeasible", "not confirmed"
_BEST_FIRST = (HOLDS, MARGINAL, BREAKS, UNCONFIRMED)
# A runner-up differs from those before it by this share of some variable's range.
_DISTINCT = 0.1


class Winner(NamedTuple):
    trial: Trial
    checked: Outcome
    status: str
    broken: list[Limit]
    is_compromise: bool = False  # between several objectives, by the values of the search


def on_front(losses: Array) -> Array:
    """Whether no other row is as good in every objective, and better in one."""
    return np.array([not ((losses <= row).all(axis=1) & (losses < row).any(axis=1)).any() for row in losses], bool)


def feasible(design: Design, trials: list[Trial], margins: Mapping[Limit, float] | None = None) -> list[Trial]:
    return [trial for trial in trials if rank(trial.outcome.score(design, margins))[0] == 0]


def front_of(design: Design, trials: list[Trial]) -> list[Trial]:
    trials = feasible(design, trials)
    losses = np.array([trial.outcome.score(design).losses for trial in trials])
    return [trial for trial, kept in zip(trials, on_front(losses), strict=True) if kept]


def _spread_along(design: Design, front: list[Trial]) -> list[Trial]:
    """The compromise that is nearest to the best of every objective, then those bests, and then the gaps.

    They are returned by their distance from that best, so an end comes after a trial between the ends.
    """
    losses = np.array([trial.outcome.score(design).losses for trial in front])
    losses = (losses - losses.min(axis=0)) / np.where(np.ptp(losses, axis=0) > 0, np.ptp(losses, axis=0), 1)
    distances = np.linalg.norm(losses, axis=1)
    chosen = list(dict.fromkeys([int(distances.argmin()), *losses.argmin(axis=0).tolist()]))
    while len(chosen) < design.own.winners:
        if not (gaps := np.linalg.norm(losses[:, None] - losses[chosen], axis=-1).min(axis=1)).any():
            break
        chosen.append(int(gaps.argmax()))
    return [front[number] for number in sorted(chosen[: design.own.winners], key=lambda number: distances[number])]


def _distinct_bests(design: Design, trials: list[Trial]) -> list[Trial]:
    chosen: list[Trial] = []
    for trial in sorted(trials, key=lambda trial: trial.outcome.score(design).losses):
        others = ((np.abs(trial.point - each.point).max(), each.outcome.values) for each in chosen)
        if all(gap > _DISTINCT and values != trial.outcome.values for gap, values in others):
            chosen.append(trial)
    return chosen


def _candidates(design: Design, trials: list[Trial], margins: Mapping[Limit, float]) -> list[Trial]:
    """If no trial is feasible, the one that comes closest."""
    if not (pool := feasible(design, trials, margins) or feasible(design, trials)):
        valued = [trial for trial in trials if trial.outcome.score(design).losses]
        return sorted(valued, key=lambda trial: rank(trial.outcome.score(design)))[:1]
    if len(design.objectives) > 1:
        return _spread_along(design, front_of(design, pool))
    return _distinct_bests(design, pool)[: design.own.winners]


def _judged(design: Design, trial: Trial, checked: Outcome) -> Winner:
    if not checked.score(design).losses:
        return Winner(trial, checked, UNCONFIRMED, [])

    def within_error(limit: Limit) -> bool:
        """The change with the grid is no excuse: the finer grid is the better one."""
        if (computed := checked.properties.get(limit.measure.column)) is None:
            return False
        found = computed.estimate
        return abs(found.value - limit.value) <= math.hypot(found.error, found.scatter)

    broken = [limit for limit in design.limits if checked.excess(limit) > 0]
    return Winner(
        trial, checked, HOLDS if not broken else MARGINAL if all(map(within_error, broken)) else BREAKS, broken
    )


def _log_progress(done: float) -> None:
    log.info("%3.0f%%  solving the winners again", 100 * (SHARE_OF_SEARCH + done * (1 - SHARE_OF_SEARCH)))


def find_winners(
    design: Design, trials: list[Trial], margins: Mapping[Limit, float], evaluator: Evaluator
) -> list[Winner]:
    """The best first, by the values of the check. Any that holds its limits comes before all that do not."""
    candidates = _candidates(design, trials, margins)
    log.info("solving the winners again: trial %s", ", ".join(str(trial.number) for trial in candidates) or "none")
    checks = evaluator.checks([trial.outcome.values for trial in candidates], design.fresh_seeds(), _log_progress)

    winners = [_judged(design, *pair) for pair in zip(candidates, checks, strict=True)]
    several = len(design.objectives) > 1
    if several and feasible(design, candidates):
        winners[0] = winners[0]._replace(is_compromise=True)

    def order(winner: Winner) -> tuple[float, ...]:
        score, status = winner.checked.score(design), _BEST_FIRST.index(winner.status)
        if winner.status == BREAKS:
            return (status, *rank(score))
        return (status,) if several else (status, *score.losses)

    return sorted(winners, key=order)
