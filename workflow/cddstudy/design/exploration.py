"""The course of a design's search. It is deterministic, so after an interruption it replays from the store."""

import logging
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from cddfft.arrays import Array

from cddstudy.design.goals import Limit
from cddstudy.design.optimisers import GlobalSearch, NoTrialsLeftError, Score, local_search
from cddstudy.design.plan import Design, Values
from cddstudy.design.trials import Evaluator, Outcome

log = logging.getLogger("cddfft")
# Of the progress bar. The rest is for the winners.
SHARE_OF_SEARCH = 0.5
_SPREAD_PER_VARIABLE = 4


class Trial(NamedTuple):
    number: int  # from 1
    stage: str  # `start`, `global` or `local`
    point: Array  # in the unit cube
    outcome: Outcome


def status_of(outcome: Outcome, score: Score) -> str:
    if not score.losses:
        return "failed" if outcome.failure else "no value"
    return "infeasible" if score.violation else "feasible"


def rank(score: Score) -> tuple[float, ...]:
    """Lower is better: first by how far it breaks the limits, and then by the objectives."""
    return (score.violation, *score.losses) if score.losses else (math.inf,)


class Exploration:
    def __init__(self, design: Design, evaluator: Evaluator) -> None:
        from scipy.stats import qmc

        self._design, self._evaluator, own, count = design, evaluator, design.own, len(design.variables)
        # They cover every variable's range evenly.
        self._spread = min(_SPREAD_PER_VARIABLE * (count + 1), max(own.max_trials // 2, 1))
        start = qmc.LatinHypercube(count, seed=own.search_seed).random(self._spread)
        self._search = GlobalSearch(start, len(design.objectives), own.search_seed)
        self._free = np.array([not variable.whole for variable in design.variables])
        self.trials: list[Trial] = []
        # By how much a trial must stay within each limit, to hold it with fresh seeds on the finer grid.
        self.margins: dict[Limit, float] = {}

    def _settings(self, point: Array) -> Values:
        return {each.key: each.setting(x) for each, x in zip(self._design.variables, point.tolist(), strict=True)}

    def _solve(self, points: Sequence[Array], stage: str) -> list[Trial]:
        design, first = self._design, len(self.trials)
        for point, outcome in zip(points, self._evaluator.trials(list(map(self._settings, points))), strict=True):
            self.trials.append(Trial(len(self.trials) + 1, stage, point, outcome))
            settings = ", ".join(f"{key} = {value:g}" for key, value in outcome.values.items())
            found = ", ".join(f"{each.column} = {outcome.of(each):.4g}" for each, _ in design.properties)
            status = status_of(outcome, outcome.score(design))
            log.info("trial %d: %s at %s: %s", len(self.trials), status, settings, outcome.obstacles(design) or found)
        done = 100 * SHARE_OF_SEARCH * len(self.trials) / design.own.max_trials
        log.info("%3.0f%%  %d of %d trials", done, len(self.trials), design.own.max_trials)
        return self.trials[first:]

    def _globally(self, until: int) -> None:
        """In batches of a fixed size, so that the trials do not depend on the number of cores."""
        while (left := until - len(self.trials)) > 0:
            left = min(left, self._spread - len(self.trials)) if len(self.trials) < self._spread else left
            points = self._search.ask(min(left, self._design.own.parallel_trials))
            trials = self._solve(points, "start" if len(self.trials) < self._spread else "global")
            self._search.tell([trial.outcome.score(self._design) for trial in trials])

    def _measure_margins(self, best: Outcome) -> None:
        """An optimum tends to lie on a limit, and would then break it in half of all checks."""
        design = self._design
        if not any(limit.measure.wanted for limit in design.limits):
            return
        (checked,) = self._evaluator.checks([best.values], design.fresh_seeds(batch=1))
        for limit in design.limits:
            if (computed := checked.properties.get(limit.measure.column)) and computed.estimate:
                error = math.hypot(computed.estimate.error, computed.estimate.scatter) / limit.scale
                self.margins[limit] = max(checked.excess(limit) - best.excess(limit), 0) + error

    def _score_at(self, point: Array) -> Score:
        values = self._settings(point)
        trial = next((trial for trial in self.trials if trial.outcome.values == values), None)
        if trial is None:
            if len(self.trials) == self._design.own.max_trials:
                raise NoTrialsLeftError
            (trial,) = self._solve([point], "local")
            self._search.add(point, trial.outcome.score(self._design))
        return trial.outcome.score(self._design, self.margins)

    def _locally(self) -> None:
        scores = [trial.outcome.score(self._design) for trial in self.trials]
        if losses := [score.losses[0] for score in scores if score.losses]:
            best = self.trials[min(range(len(scores)), key=lambda number: rank(scores[number]))]
            self._measure_margins(best.outcome)
            local_search(self._score_at, best.point, self._free, float(np.ptp(losses)) or 1.0)

    def _local_trials(self) -> int:
        """None unless COBYQA has enough for its first model and a few steps."""
        free, total = int(self._free.sum()), self._design.own.max_trials
        count = min(2 * total // 5, 6 * free + 6)
        useful = free and len(self._design.objectives) == 1 and count >= 2 * free + 3
        return count if useful else 0

    def run(self) -> list[Trial]:
        total, local = self._design.own.max_trials, self._local_trials()
        self._globally(total - local)
        if local:
            self._locally()
        self._globally(total)
        return self.trials
