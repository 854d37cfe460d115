"""Two kinds of case can crawl on for hours without ever failing. This stops them early, with advice."""

import time

from cddfft.cases.case import Case
from cddfft.cases.resources import run_seconds
from cddfft.cases.sample import may_oscillate
from cddfft.mechanics.stepping import StepError
from cddfft.microstructure.grains import Microstructure

# The pace is taken over this time, or over the generous estimate for the whole solve if that is longer.
LEAST_WINDOW_S = 25.0
_MOST_WINDOWS_LEFT = 2


def _advice(case: Case, grains: int) -> str:
    """Nothing for a case that is not known to crawl: that one is only long."""
    if may_oscillate(case, grains):
        return "The slip in these layers oscillates under the local forest. Try `model.forest: grain`"
    if (case.model.law, case.model.gradient) == ("cdd", "filtered"):
        return "Fine grains with few dislocations are too stiff for the filter. Try `model.gradient: sharp`"
    return ""


class Pace:
    """It counts the processor time of this thread, so a busy machine stops no solve."""

    def __init__(self, case: Case, microstructure: Microstructure) -> None:
        grains = microstructure.grain_count
        self._advice = _advice(case, grains) if case.numerics.stop_if_crawling else ""
        self._window = max(LEAST_WINDOW_S, run_seconds(case, microstructure.grain.shape, grains))
        self._done, self._strain = 0.0, 0.0
        self._start: tuple[float, float] | None = None  # of the window: the time, and the share that was done

    def after_increment(self, done: float, strain: float) -> None:
        """The first one starts the clock, since the kernels are compiled by then."""
        self._done, self._strain, self._start = done, strain, self._start or (time.thread_time(), done)

    def check(self) -> None:
        if not (self._advice and self._start) or (seconds := time.thread_time() - self._start[0]) < self._window:
            return
        progress = self._done - self._start[1]
        if 1 - self._done > _MOST_WINDOWS_LEFT * progress:
            raise StepError(
                f"the solve crawls at strain {self._strain:.6g}: its last {seconds:.0f} s covered {progress:.1%} of "
                f"the load, and {1 - self._done:.0%} is left. {self._advice}, or set `numerics.stop_if_crawling: "
                "false` to let it go on."
            )
        self._start = time.thread_time(), self._done
