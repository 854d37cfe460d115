"""What a calibration and a design have in common, and the ranges of the numbers that they change."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from cddfft.cases.case import Case

from cddstudy.cases.grids import FIRST_ORDER_MODEL, Grid, converges_at_first_order, halved
from cddstudy.cases.naming import folder_name
from cddstudy.files.paths import RESULTS


@dataclass(frozen=True)
class Search:
    name: str
    record_name: ClassVar[str]

    @property
    def folder(self) -> str:
        return folder_name(self.name)

    @property
    def record_path(self) -> Path:
        return RESULTS / self.folder / self.record_name

    def record(self) -> dict[str, Any] | None:
        """Its outcome, if it has run."""
        return dict(json.loads(self.record_path.read_text(encoding="utf-8"))) if self.record_path.exists() else None


@dataclass(frozen=True)
class Range:
    """Scaled to [0, 1] between its bounds: logarithmically if they are positive."""

    key: str
    low: float
    high: float

    @property
    def logarithmic(self) -> bool:
        return self.low > 0

    def scaled(self, value: float) -> float:
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def value(self, scaled: float) -> float:
        return float(
            self.low * (self.high / self.low) ** scaled
            if self.logarithmic
            else self.low + scaled * (self.high - self.low)
        )


def numeric_keys(data: Any, prefix: str = "") -> Iterator[str]:
    if isinstance(data, Mapping):
        for key, value in data.items():
            yield from numeric_keys(value, f"{prefix}{key}.")
    elif isinstance(data, float):
        yield prefix[:-1]


def check_bounds(place: str, bounds: dict[str, tuple[float, float]]) -> None:
    for key, (low, high) in bounds.items():
        if low >= high:
            raise ValueError(f"{place}.{key}: the bounds must be [lower, upper], not [{low:g}, {high:g}]")


def extrapolation_problems(cases: Iterable[Case]) -> list[str]:
    """A single crystal has no grid error, so it needs no extrapolation, and any model will do."""
    polycrystals = [case for case in cases if Grid.of(case).grains > 1]
    if not all(map(converges_at_first_order, polycrystals)):
        return [f"extrapolate: holds only for {FIRST_ORDER_MODEL}; set that `model`, or remove this key"]
    if not all(map(halved, polycrystals)):
        return ["extrapolate: the grid is too coarse to be halved; use more cells"]
    return []
