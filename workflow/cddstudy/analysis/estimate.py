"""A number with what we know of its uncertainty, and how it is printed."""

import math
from dataclasses import dataclass

import numpy as np
from cddfft.arrays import Array

# Changes from half the resolution that the report warns of.
LARGE_STRESS_CHANGE, LARGE_EXPONENT_CHANGE = 0.02, 0.03
# The `variants` of a number are its value for each seed, and then that of the first seed at half the resolution.
# Arithmetic on such arrays carries the scatter and the grid error over to a difference or a ratio.
SEEDS, CHECKED_SEED, HALF_GRID = slice(None, -1), 0, -1
# From this share of a value, a sentence names its uncertainty, and a warning about it stays unfolded.
NOTABLE_UNCERTAINTY = 0.05


def _places(error: float) -> int:
    """One digit of the error, or two if the first is 1 or 2."""
    return -math.floor(math.log10(error / 2.95))


def _rounded(value: float, places: int, sign: str = "") -> str:
    return f"{round(value, places) + 0.0:{sign}.{max(places, 0)}f}".replace("-", "−")


def with_error(value: float, error: float | None) -> str:
    """Rounded to where the error starts."""
    if error is None or not np.isfinite(error) or error <= 0:
        return f"{value:.3g}"
    if not 1e-7 <= error < 1e6 or abs(value) >= 1e6:
        decade = math.floor(math.log10(max(abs(value), error)))
        places = min(_places(error / 10**decade), 12)
        return f"({_rounded(value / 10**decade, places)} ± {_rounded(error / 10**decade, places)})e{decade}"
    return f"{_rounded(value, _places(error))} ± {_rounded(error, _places(error))}"


def interval_text(low: float, high: float) -> str:
    """Rounded to where a quarter of its width starts."""
    places = _places((high - low) / 4)
    return f"{_rounded(low, places)} to {_rounded(high, places)}" if -6 < places < 8 else f"{low:.3g} to {high:.3g}"


@dataclass(frozen=True)
class Estimate:
    value: float = np.nan
    error: float = 0.0  # a standard error that one realisation has too: a fit's misfit, or the solver's
    scatter: float = 0.0  # the standard error from the scatter between realisations
    grid_change: float = np.nan  # the value less that at half the resolution, for one realisation
    realisations: int = 1

    @classmethod
    def of(cls, variants: Array, error: float = 0.0) -> "Estimate":
        """Realisations without a value are left out."""
        values = variants[SEEDS][np.isfinite(variants[SEEDS])]
        if not len(values):
            return cls()
        scatter = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else 0.0
        grid_change = variants[CHECKED_SEED] - variants[HALF_GRID]
        return cls(float(values.mean()), error, float(scatter), float(grid_change), len(values))

    def __bool__(self) -> bool:
        return bool(np.isfinite(self.value))

    @property
    def uncertainty(self) -> float:
        """The larger of the standard error and the change from half the resolution."""
        return float(np.fmax(np.hypot(self.error, self.scatter), abs(self.grid_change)))

    @property
    def standard_deviation(self) -> float:
        """Between realisations."""
        return self.scatter * math.sqrt(self.realisations) if self.realisations > 1 else np.nan

    @property
    def grid(self) -> str:
        """The change from half the resolution, with at most one digit more than the value."""
        if not (self and np.isfinite(self.grid_change) and self.uncertainty):
            return ""
        places = _places(self.uncertainty)
        places += abs(self.grid_change) < 10.0**-places
        return f"grid {_rounded(self.grid_change, places, '+')}"

    def rounded(self, other: float) -> str:
        """Another number, to the digits of this one."""
        return _rounded(other, _places(self.uncertainty))

    def plain(self, unit: str = "") -> str:
        """For a sentence: at most three digits, and none that the uncertainty leaves open."""
        if self and 1e-4 < abs(self.value) < 1e6 and self.uncertainty <= NOTABLE_UNCERTAINTY * abs(self.value):
            finest = max(self.uncertainty, abs(self.value) / 100)
            return f"{_rounded(self.value, -math.floor(math.log10(finest)))} {unit}".strip()
        return f"{self!s} {unit}".strip()

    def __str__(self) -> str:
        return with_error(self.value, self.uncertainty) if self else "none"

    def __format__(self, unit: str) -> str:
        """With its unit and its change from half the resolution, which `str` leaves out."""
        return " ".join(part for part in (str(self), unit, self.grid and f"({self.grid})") if part)
