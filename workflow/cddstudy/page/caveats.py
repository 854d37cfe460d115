"""The warnings and notes of all parts of a report, each once, and which of them stay unfolded."""

from collections.abc import Callable
from typing import NamedTuple

from cddfft.files.remarks import counted

from cddstudy.cases.caveat import Caveat
from cddstudy.cases.model_caveats import UNCALIBRATED_MG
from cddstudy.page.part import Part

_MOST_SHOWN = 3
# Notes that change a conclusion as much as a warning does.
_WEIGHTY = (UNCALIBRATED_MG,)


class Merged(NamedTuple):
    text: Caveat
    stated_by: list[Part]  # in these very words
    alike: list[Part]  # with other numbers

    @property
    def parts(self) -> list[Part]:
        return self.stated_by + self.alike


def merged(parts: list[Part], texts_of: Callable[[Part], list[str]]) -> list[Merged]:
    """The first text of each part comes before the second of any."""
    placed = sorted(((rank, n, text) for n, part in enumerate(parts) for rank, text in enumerate(texts_of(part))))
    kinds: dict[str, list[tuple[int, Caveat]]] = {}
    for _, number, text in placed:
        caveat = Caveat.of(text)
        kinds.setdefault(caveat.kind, []).append((number, caveat))
    found = []
    for group in kinds.values():
        _, shown = max(group, key=lambda pair: (not parts[pair[0]].is_aside, pair[1].size))
        same = {number for number, text in group if text == shown}
        others = {number for number, _ in group} - same
        found.append(Merged(shown, [parts[n] for n in sorted(same)], [parts[n] for n in sorted(others)]))
    return found


class Caveats:
    def __init__(self, parts: list[Part]) -> None:
        warnings, notes = merged(parts, lambda part: part.warnings), merged(parts, lambda part: part.notes)
        self.shown = [each for each in warnings if not each.text.is_minor][:_MOST_SHOWN]
        self.folded = [each for each in warnings if each not in self.shown]
        self.weighty_notes = [note for note in notes if note.text in _WEIGHTY]
        self._notes = {
            "files": merged(parts, lambda part: part.file_notes),
            "model": [note for note in notes if note.text not in _WEIGHTY],
        }

    @property
    def folded_in_words(self) -> str:
        return counted(len(self.folded), "further warning" if self.shown else "minor warning")

    def warning_count(self, part: Part) -> int:
        return sum(part in warning.parts for warning in self.shown + self.folded)

    def own_notes(self, subject: str, part: Part) -> list[Merged]:
        return [note for note in self._notes[subject] if note.parts == [part]]

    def shared_notes(self, subject: str) -> list[Merged]:
        return [note for note in self._notes[subject] if len(note.parts) > 1]
