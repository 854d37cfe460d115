"""Nesterov's momentum, and when to let go of it."""

import math

# Momentum is m/(m + _DELAY) after m iterations without a restart. Nesterov's delay of 3 suits a cold
# start; from a predicted one, this takes a tenth fewer iterations.
_DELAY = 1.0
# The largest momentum, and the share of the change of slip that is taken.
_GEARS = ((0.97, 1.0), (0.9, 0.4), (0.5, 0.15))
_PATIENCE = 20
_ALWAYS_USEFUL = 0.6


class Momentum:
    """Steers the path of the iteration. Residuals are those of the full step, so the solution does not depend on it.

    The stiffness bounds leave out how density answers slip. Where that is strong, a cell can bounce
    across its threshold for ever, and needs shorter steps. A shear band that snaps needs full
    momentum instead. Both look like a residual that reaches no new low, so the gears are tried in turn.
    """

    def __init__(self) -> None:
        self._streak = self._stalled = self._gear = 0
        self._best, self._patience = math.inf, _PATIENCE
        self._calm, self._boldness, self._useful = 1.0, 1.0, 1.0
        self._last, self._updates = math.inf, 0

    @property
    def value(self) -> float:
        rising = self._streak / (self._streak + _DELAY)
        return min(rising, self._useful, _GEARS[self._gear][0], 0.3 + 0.7 * self._calm)

    @property
    def step_length(self) -> float:
        return _GEARS[self._gear][1]

    @property
    def boldness(self) -> float:
        """Halves whenever the residual rises, and is 0 in the lower gears.

        It does not recover within a step. The cells that made it fall would only start to bounce again.
        """
        return 0.0 if self._gear else self._boldness

    def update(self, work: float, residual: float) -> None:
        """`work` is negative when the step opposes the last move, which restarts the momentum."""
        self._streak = self._streak + 1 if work > 0 else 0
        self._stalled += 1
        self._updates += 1
        self._calm = 0.7 * self._calm if residual > 1.2 * self._last else 0.05 + 0.95 * self._calm
        if residual > self._last and self._updates > 2:  # the first push of momentum often overshoots, and does no harm
            self._boldness /= 2
        # An iteration that shrinks its residual by the factor q does best with q/(2 − q). More only makes it swing.
        shrinking = residual / self._last if residual < self._last else 1.0
        self._useful, self._last = max(_ALWAYS_USEFUL, shrinking / (2 - shrinking)), residual
        if residual < (0.8 if self._gear else 0.99) * self._best:
            self._best, self._stalled = residual, 0
        elif self._stalled >= (_PATIENCE if self._gear else self._patience):
            self._gear = (self._gear + 1) % len(_GEARS)
            if self._gear == 0:
                self._patience *= 2
            self._best, self._stalled = math.inf, 0
