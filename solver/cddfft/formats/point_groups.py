"""The names and numbers that EBSD software has for cubic and hexagonal symmetry."""

import re

# Hermann-Mauguin and Schoenflies symbols, EDAX's codes of the Laue groups, and its point group numbers from 100.
_NAMES = {
    "cubic": "cubic m-3m m3m 432 -43m m-3 m3 23 43 oh o td th t fm-3m im-3m 127 128 129 130 131",
    "hexagonal": "hexagonal 6/mmm 622 6mm -6m2 -62m 6/m -6 6 62 d6h d6 c6v d3h c6h p63/mmc 120 121 122 123 124 125 126",
}
_OXFORD_LAUE_GROUPS = {8: "hexagonal", 9: "hexagonal", 10: "cubic", 11: "cubic"}


def lattice_of(symmetry: str) -> str:
    """Cubic, hexagonal, or words for another symmetry."""
    symbol = re.sub(r".*\[(.+)\].*", r"\1", symmetry).strip().lower()
    return next((lattice for lattice, names in _NAMES.items() if symbol in names.split()), f"symmetry {symmetry}")


def lattice_of_laue_group(number: int) -> str:
    return _OXFORD_LAUE_GROUPS.get(number, f"Laue group {number}")
