"""The quantities that a table may hold, with the names that names.yaml gives them."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from string import Template

from cddfft.files.cells import simplified
from cddfft.files.headings import Heading
from cddfft.files.yaml_file import read_yaml

_FILE = read_yaml(Path(__file__).with_suffix(".yaml"))


def pattern(text: str) -> str:
    """With the entries of `words` inserted, and without the spaces that part its alternatives."""
    while (longer := Template(text).safe_substitute(_FILE["words"])) != text:
        text = longer
    return text.replace(" | ", "|")


@dataclass(frozen=True, eq=False)
class NamedQuantity:
    """The head of names.yaml describes the fields."""

    name: str
    units: tuple[str, ...] = ("fraction",)
    known: str = ""
    around: str = ""
    like: str = ""
    never: str = ""

    @cached_property
    def _patterns(self) -> list[re.Pattern[str]]:
        known, around, like = (pattern(text or "(?!)") for text in (self.known, self.around, self.like))
        whole = f"(?:{around}){{0,5}}(?:{known})(?:{around}){{0,5}}".replace(" ", "").casefold()
        return [re.compile(text) for text in (whole, like, pattern(f"$derived | {self.never or '(?!)'}"))]

    def is_known(self, words: str) -> bool:
        return bool(self._patterns[0].fullmatch(simplified(words)))

    def resembles(self, heading: Heading) -> bool:
        return any(map(self.is_known, heading.spellings)) or bool(self._patterns[1].search(heading.words))

    def is_ruled_out(self, heading: Heading) -> bool:
        other_unit = heading.unit is not None and heading.unit.dimension not in self.units
        return other_unit or bool(self._patterns[2].search(heading.words))


QUANTITIES = {
    key: NamedQuantity(**{"name": key.replace("_", " "), **keys, "units": tuple(keys.get("units", ["fraction"]))})
    for key, keys in _FILE["quantities"].items()
}


def quantities(*keys: str) -> tuple[NamedQuantity, ...]:
    return tuple(QUANTITIES[key] for key in keys)
