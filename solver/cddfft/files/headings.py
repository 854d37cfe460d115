"""The heading of a column or of a value, parted into its name and its unit."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from cddfft.files.units import Unit, unit_named

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*(?:\([^()]*\))?)[)\]]")
# Within grainSize, stressMPa, Strain%, d/µm, size-nm, and R's Load..kN.
_HIDDEN_GAPS = re.compile(
    r"(?<=[a-z]{3})(?<!k)(?=[A-Z])|(?<=\w)(?=[kMG]Pa\b|kN\b)|(?=[%‰°/])|(?<=[%‰/])"
    r"|\.+(?![\d.])|(?<=[a-z])-(?=[a-zµμ])"
)
_SIGNS = str.maketrans({"（": "(", "）": ")", "［": "[", "］": "]", "％": "%", "˚": "°", "#": " no "})
_SYMBOL = re.compile(r"sig(ma)?|σ|tau|τ|eps(ilon)?|ε", re.I)


class Heading(NamedTuple):
    words: str  # in lower case, and without the unit
    unit: Unit | None
    unknown_unit: str = ""  # what stands where a unit would

    @property
    def spellings(self) -> list[str]:
        """A unit may complete a name: `Area (%)` is an area fraction. But `Tensile (MPa)` may be any stress."""
        if self.unit and self.unit.dimension not in ("stress", "force", "length"):
            return [self.words, f"{self.words} {self.unit.dimension}"]
        return [self.words, self.words.removesuffix(self.unknown_unit.lower())]


def _words(text: str) -> list[str]:
    return re.findall(r"(?:[^\s_,;:()\[\]]|(?<=\d),(?=\d))+", _HIDDEN_GAPS.sub(" ", text))


def _bare_unit(words: list[str], start: int, end: int, dimensions: tuple[str, ...]) -> Unit | None:
    """The unit that these words of a name are, if they are one."""
    text, before = " ".join(words[start:end]), words[start - 1] if start else ""
    if re.fullmatch(r"[-–\d.]+|fraction", text, re.I):
        return None
    # The n of "sigma_n", the C of "Strain C" and the mm of "25 mm gauge" are no units.
    is_short = text.isalpha() and (len(text) == 1 or text.lower() in ("in", "min"))
    if is_short and text.islower() and _SYMBOL.fullmatch(before):
        return None
    if (unit := unit_named(text)) and not is_short and not re.fullmatch(r"[\d.,]+", before):
        return unit
    if not unit and (words[start].lower() != "in" or text.lower() == "in in"):
        unit = unit_named("/".join(words[start:end]))  # as in stress_N_mm2
    return unit if unit and start and end == len(words) and unit.dimension in dimensions else None


def _units_among(words: list[str], dimensions: tuple[str, ...]) -> Iterator[tuple[Unit, list[str]]]:
    """Units without brackets, from the right and each with the other words."""
    end = len(words)
    while end:
        spans = ((start, _bare_unit(words, start, end, dimensions)) for start in range(max(end - 3, 0), end))
        start, unit = next((span for span in spans if span[1]), (end - 1, None))
        if unit:
            is_introduced = start > 0 and words[start - 1].lower() in ("in", "en", "/")
            yield unit, words[: start - 1 if is_introduced else start] + words[end:]
        end = start


@lru_cache(maxsize=4096)
def heading_of(name: str, below: str = "", dimensions: tuple[str, ...] = ()) -> Heading:
    """`below` is its cell in a row of units. `dimensions` are the expected ones, which settle a doubt."""
    with suppress(UnicodeError):
        name = name.encode("cp1252").decode()  # UTF-8 that a program once read as Windows-1252
    name = re.sub(r"(?<=\S) ?(±|\+/-) ?[\w.]+( ?%)?( CI)?", "", name[:200].translate(_SIGNS))
    if below in ("-", "–") and ("%" in name or "fraction" not in dimensions):
        below = ""  # it only fills the row
    bracketed = [text.strip() for text in _BRACKETS.findall(name)]
    units = [unit for text in (below, *reversed(bracketed)) if (unit := unit_named(text))]
    units.sort(key=lambda unit: unit.dimension not in dimensions)
    words = _words(_BRACKETS.sub(lambda match: " " if unit_named(match[1]) else match[0], name))
    bare = sorted(
        _units_among(words, () if units else dimensions), key=lambda found: found[0].dimension not in dimensions
    )
    if bare and (not units or bare[0][0].dimension == units[0].dimension):
        units.append(bare[0][0])
        words = bare[0][1] or words
    text = " ".join(words).lower()
    if len(rivals := {unit.name for unit in units if unit.dimension == units[0].dimension}) > 1:
        return Heading(text, None, " or ".join(sorted(rivals)))
    if units:
        return Heading(text, units[0])
    after_slash = words[-1:] if words[-2:-1] == ["/"] and words[-1].isalpha() else []
    return Heading(text, None, next(filter(None, [below, *reversed(bracketed), *after_slash]), ""))
