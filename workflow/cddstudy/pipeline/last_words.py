"""The report's warnings and answers as plain text: all warnings for a file, and a summary for the terminal."""

from pathlib import Path

from cddstudy.page.caveats import Caveats, Merged
from cddstudy.page.part import Part

_MOST_RESULTS = 8


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _folders(parts: list[Part]) -> str:
    return ", ".join(part.folder for part in parts)


def warnings_as_text(parts: list[Part]) -> str:
    """One line for each, after the folders of the parts that it concerns."""
    concerned: dict[str, list[Part]] = {}
    for part in parts:
        for text in part.warnings:
            concerned.setdefault(_one_line(text), []).append(part)
    return "".join(f"{_folders(own)}: {text}\n" for text, own in concerned.items())


def _warning_line(warning: Merged) -> str:
    also = f" The same applies to {_folders(warning.alike)}." if warning.alike else ""
    return f"warning: {_folders(warning.stated_by)}: {warning.text}{also}"


def summary_as_text(parts: list[Part], caveats: Caveats, warnings_file: Path) -> str:
    """The first part has its whole answer, and the others their headlines."""
    lines = [_warning_line(warning) for warning in caveats.shown]
    if caveats.folded:
        lines.append(f"The report folds {caveats.folded_in_words}. All are in {warnings_file}.")
    lines += [f"note: {note.text}" for note in caveats.weighty_notes]
    answered = [part for part in parts if part.sentences and not part.is_aside]
    for part in answered[:_MOST_RESULTS]:
        lines.append(f"{part.title}: {part.answer if part is answered[0] else part.headline}")
    return "".join(f"{_one_line(line)}\n" for line in lines)
