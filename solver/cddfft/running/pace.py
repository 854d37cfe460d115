"""Two kinds of case can crawl on for hours without ever failing. This stops them early, with advice."""

from time import thread_time

from cddfft.cases.case import Case
from cddfft.cases.resources import run_seconds
from cddfft.mechanics.stepping import StepError
from cddfft.microstructure.grains import Microstructure

# The pace is taken over this time, or over the generous estimate for the whole solve if that is longer.
LEAST_WINDOW_S = 20.0
_MOST_WINDOWS_LEFT = 2


def advice_on(case: Case, microstructure: Microstructure) -> str:
    """For a solve that crawls or fails. A case without any is not known to crawl, and can only be long."""
    advice = []
    if (case.model.law, case.model.forest) == ("cdd", "local") and len(microstructure.varying_axes()) == 1:
        advice.append("The slip in layers can oscillate under the local forest: try `model.forest: grain`.")
    if (case.model.law, case.model.gradient) == ("cdd", "filtered"):
        advice.append("Fine grains with few dislocations are too stiff for the filter: try `model.gradient: sharp`.")
    return " ".join(advice)


class Pace:
    """It counts the processor time of this thread, so a busy machine stops no solve."""

    def __init__(self, case: Case, microstructure: Microstructure) -> None:
        self._watches = case.numerics.stop_if_crawling and advice_on(case, microstructure)
        estimate = run_seconds(case, microstructure.grain.shape, microstructure.grain_count)
        self._window = max(LEAST_WINDOW_S, estimate)
        self._done, self._strain, self._windows = 0.0, 0.0, 0
        self._start: tuple[float, float] | None = None  # of the window: the time, and the share that was done

    def after_increment(self, done: float, strain: float) -> None:
        """The first one starts the clock, since the kernels are compiled by then."""
        self._done, self._strain, self._start = done, strain, self._start or (thread_time(), done)

    def check(self) -> None:
        if not (self._watches and self._start) or (seconds := thread_time() - self._start[0]) < self._window:
            return
        progress = self._done - self._start[1]
        # Any solve is slow while the sample yields, so the first window is not judged.
        if self._windows and 1 - self._done > _MOST_WINDOWS_LEFT * progress:
            raise StepError(
                f"the solve crawls at strain {self._strain:.6g}: its last {seconds:.0f} s covered {progress:.1%} of "
                f"the load, and {1 - self._done:.0%} is left. Try `numerics.stop_if_crawling: false` if you can wait."
            )
        self._start, self._windows = (thread_time(), self._done), self._windows + 1
