"""docs/keys.md: a table for each section of the strict schema."""

import re
import textwrap
from collections.abc import Iterator

from cddfft.schema.section import Section

from cddstudy.schema.for_editors import ROOTS
from cddstudy.schema.outline import INTRODUCTION, NOTES, OUTLINE, Group
from cddstudy.schema.strict import Definitions, name_in
from cddstudy.schema.words import default_in_words, joined, type_in_words


def _link(text: str, heading: str) -> str:
    """For headings of plain words, GitHub and Python-Markdown make the same anchor."""
    return f"[{text}](#{re.sub('[^a-z0-9]+', '-', heading.lower())})"


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 125, break_on_hyphens=False)


class _Page:
    def __init__(self) -> None:
        listed = [section for group in OUTLINE for section in group.sections.values()]
        self._schema = Definitions(*ROOTS.values(), *listed)
        self._names = {section: name for name, section in self._schema.sections.items()}
        # A user's own law may bring sections.
        others = {name: each for each, name in self._names.items() if not issubclass(each, tuple(listed))}
        self._groups = [
            *OUTLINE,
            *([Group("Other sections", "These belong to further laws.", others)] if others else []),
        ]
        self._headings = {each: heading for group in self._groups for heading, each in group.sections.items()}

    def _listed_bases(self, section: type[Section]) -> list[type[Section]]:
        """The nearest comes first, which is the section itself if it has a heading."""
        return [base for base in section.__mro__ if base in self._headings]

    def _heading_of(self, name: str) -> str:
        return self._headings[self._listed_bases(self._schema.sections[name])[0]]

    def _links_to(self, name: str) -> str:
        if "oneOf" not in self._schema.nodes[name]:
            return f"({_link(self._heading_of(name), self._heading_of(name))})"
        forms = map(name_in, self._schema.nodes[name]["oneOf"])
        kinds = {self._schema.nodes[form]["properties"]["type"]["enum"][0]: self._heading_of(form) for form in forms}
        return f"({joined([_link(kind, heading) for kind, heading in kinds.items()])})"

    def _section(self, heading: str, section: type[Section]) -> Iterator[str]:
        """Keys that it shares with a base stand only in the table of that base."""
        node, bases = self._schema.nodes[self._names[section]], self._listed_bases(section)[1:]
        yield f"### {heading}"
        if section in NOTES:
            yield _wrapped(NOTES[section])
        rows = [
            f"| `{key}` | {type_in_words(value, self._links_to)} | {default_in_words(node, key)} | "
            + value.get("description", "").replace("|", r"\|")
            + " |"
            for key, value in node["properties"].items()
            if not any(key in base.model_fields for base in bases)
        ]
        if rows:
            yield "\n".join(["| Key | Type or choices | Default | Meaning |", "|---|---|---|---|", *rows])
        if bases:
            links = [_link(self._headings[base], self._headings[base]) for base in bases]
            yield f"It {'also ' if rows else ''}takes the keys under {joined(links, 'and')}."

    def paragraphs(self) -> Iterator[str]:
        yield INTRODUCTION
        contents = (
            f"| {_link(group.heading, group.heading)} | {', '.join(_link(each, each) for each in group.sections)} |"
            for group in self._groups
        )
        yield "\n".join(["| Group | Sections |", "|---|---|", *contents])
        for group in self._groups:
            yield f"## {group.heading}"
            yield _wrapped(group.text)
            for heading, section in group.sections.items():
                yield from self._section(heading, section)


def reference_page() -> str:
    return "\n\n".join(_Page().paragraphs()) + "\n"
