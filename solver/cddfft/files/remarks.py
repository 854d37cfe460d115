"""What a reader tells the user about a file."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

_MOST_NAMED = 4


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)  # what was read, assumed or left out
    warnings: list[str] = field(default_factory=list)  # what may make the result wrong

    def add(self, other: Remarks, about: Path | None = None) -> None:
        """With `about`, each starts with the name of that file."""
        prefix = f"{about.name}: " if about else ""
        self.notes += [prefix + text for text in other.notes]
        self.warnings += [prefix + text for text in other.warnings]


def listed(items: Iterable[str], separator: str = ", ") -> str:
    names = list(dict.fromkeys(items))
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return separator.join(names[:_MOST_NAMED]) + more


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def rounded(value: float, digits: int = 3) -> str:
    """To so many digits, with 1820 in place of 1.82e+03."""
    return f"{float(f'{value:.{digits}g}'):g}"


def by(values: Iterable[float], form: str = "") -> str:
    """Sizes along the axes, as in 8 × 8."""
    return " × ".join(format(value, form) for value in values)
