"""A warning that several studies may have, each with numbers of its own."""

from typing import Self


class Caveat(str):
    """The report shows only the largest of a `kind`, and names the other studies that have one."""

    kind: str
    size: float
    is_minor: bool  # it changes no conclusion, and so is folded

    def __new__(cls, text: str, kind: str, size: float, is_minor: bool = False) -> Self:
        caveat = super().__new__(cls, text)
        caveat.kind, caveat.size, caveat.is_minor = kind, size, is_minor
        return caveat

    @classmethod
    def of(cls, text: str) -> "Caveat":
        """Plain text is a kind of its own."""
        return text if isinstance(text, Caveat) else cls(text, text, 0)
