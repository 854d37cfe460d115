"""The names and numbers that EBSD software has for cubic and hexagonal symmetry."""

import math
import re
from collections.abc import Sequence

from cddfft.formats.ebsd import header_number

# Hermann-Mauguin and Schoenflies symbols, EDAX's codes of the Laue groups, and its point group numbers from 100.
_NAMES = {
    "cubic": "cubic m-3m m3m 432 -43m m-3 m3 23 43 oh o td th t fm-3m im-3m 127 128 129 130 131",
    "hexagonal": "hexagonal 6/mmm 622 6mm -6m2 -62m 6/m -6 6 62 d6h d6 c6v d3h c6h p63/mmc 120 121 122 123 124 125 126",
}
_OXFORD_LAUE_GROUPS = {8: "hexagonal", 9: "hexagonal", 10: "cubic", 11: "cubic"}
_SPACE_GROUPS = dict.fromkeys(range(168, 195), "hexagonal") | dict.fromkeys(range(195, 231), "cubic")


def lattice_of(symmetry: str) -> str:
    """Cubic, hexagonal, or words for another symmetry."""
    symbol = re.sub(r".*\[(.+)\].*", r"\1", symmetry).strip().lower()
    return next((lattice for lattice, names in _NAMES.items() if symbol in names.split()), f"symmetry {symmetry}")


def lattice_of_cell(constants: Sequence[str]) -> str | None:
    """From a, b, c, α, β and γ, for a phase that names no symmetry. Edges of 1 only hold the place."""
    a, b, c, *angles = (header_number(text) or 0 for text in [*constants, *[""] * 6][:6])
    if a in (0, 1) or not math.isclose(a, b, rel_tol=1e-4):
        return None
    if angles == [90, 90, 120]:
        return "hexagonal"
    return "cubic" if angles == [90, 90, 90] and math.isclose(a, c, rel_tol=1e-4) else None


def lattice_of_oxford_phase(laue_group: str, space_group: str, constants: Sequence[str]) -> str | None:
    """From the first of them that is given. Exporters leave a group empty, or write 0."""
    for kind, text, lattices in (("Laue", laue_group, _OXFORD_LAUE_GROUPS), ("space", space_group, _SPACE_GROUPS)):
        number = header_number(text)
        if number:
            return lattices.get(int(number), f"{kind} group {number:g}")
        if number is None and (named := lattice_of(text.replace(" ", ""))) in _NAMES:
            return named
    return lattice_of_cell(constants)
