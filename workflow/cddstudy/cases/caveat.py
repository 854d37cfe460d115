"""A warning that several studies may have, each with numbers of its own."""

from typing import Self


class Caveat(str):
    """The report shows only the largest of a `kind`, and names the other studies that have one."""

    kind: str
    size: float

    def __new__(cls, text: str, kind: str, size: float) -> Self:
        caveat = super().__new__(cls, text)
        caveat.kind, caveat.size = kind, size
        return caveat
