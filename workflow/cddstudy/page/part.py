"""A study, a calibration or a design, as far as the report treats them alike."""

from dataclasses import dataclass, field
from typing import Any

# So many sentences make the answer. Any others follow as a list.
_ANSWER_SENTENCES = 3


@dataclass(eq=False)
class Part:
    kind: str  # "study", "calibration" or "design"
    folder: str
    title: str
    warnings: list[str]  # the gravest first
    sentences: list[str] = field(default_factory=list)  # the answer first
    description: str = ""  # of its case
    figures: list[dict[str, Any]] = field(default_factory=list)  # those of `embedded`, the main one first
    file_notes: list[str] = field(default_factory=list)  # how the user's files were understood
    notes: list[str] = field(default_factory=list)  # any other assumptions
    details: dict[str, Any] = field(default_factory=dict)  # for the template of its kind
    is_aside: bool = False  # it is only there to be compared with, and so is not among the answers

    @property
    def anchor(self) -> str:
        return f"{self.kind}-{self.folder}"

    @property
    def answer(self) -> str:
        return " ".join(self.sentences[:_ANSWER_SENTENCES])

    @property
    def headline(self) -> str:
        """The least that says something. The first sentence of a design only states its goal."""
        return self.answer if self.kind == "design" else self.sentences[0]

    @property
    def further_sentences(self) -> list[str]:
        return self.sentences[_ANSWER_SENTENCES:]

    @property
    def main_figure(self) -> dict[str, Any] | None:
        return next((figure for figure in self.figures if not figure["warning"]), None)
