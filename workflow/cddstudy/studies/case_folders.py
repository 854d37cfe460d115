"""A folder of its own for each case of a study, though two cases may have the same short name."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from cddfft.cases.case import load_case
from cddfft.errors import InputError
from cddfft.files.atomic import write_text

from cddstudy.cases.naming import FOLDER_DIGITS
from cddstudy.cases.planned_case import PlannedCase, digest_of, identity_of
from cddstudy.files.paths import RESULTS
from cddstudy.studies.study import Index, Study

_OWNER = ".case_digest"


def claim(folder: Path, planned: PlannedCase) -> None:
    write_text(folder / _OWNER, planned.digest)


def _owner(folder: Path) -> str | None:
    """The digest of the case that an earlier run put there."""
    with suppress(OSError, UnicodeError):
        return (folder / _OWNER).read_text(encoding="ascii").strip()
    with suppress(OSError, InputError):  # earlier releases made no claim
        return digest_of(identity_of(load_case(folder / "case.yaml")))
    return None


def _own_name(planned: PlannedCase, parent: Path, rivals: bool) -> str:
    """A case stays where it was solved, whatever the sweep round it has become. A newcomer takes its whole digest."""
    long_name = planned.folder + planned.digest[FOLDER_DIGITS:]
    if (parent / long_name).is_dir():
        return long_name
    owner = _owner(parent / planned.folder) if (parent / planned.folder).is_dir() else None
    # Any other digest is not the one that named the folder: a file may have been edited, or a material calibrated.
    if owner and owner.startswith(planned.digest[:FOLDER_DIGITS]):
        return planned.folder if owner == planned.digest else long_name
    return long_name if rivals else planned.folder


def with_own_folders(study: Study) -> Study:
    parts = study.cases, study.references, study.grid_checks, study.reference_checks
    named: dict[tuple[str, str], dict[str, PlannedCase]] = defaultdict(dict)
    for planned in (planned for part in parts for planned in part.values()):
        named[planned.group, planned.folder.casefold()][planned.digest] = planned
    names = {
        (group, digest): _own_name(planned, RESULTS / study.folder / group, len(cases) > 1)
        for (group, _), cases in named.items()
        for digest, planned in cases.items()
    }

    def renamed(part: Mapping[Index, PlannedCase]) -> dict[Index, PlannedCase]:
        return {index: replace(each, folder=names[each.group, each.digest]) for index, each in part.items()}

    cases, references, checks, reference_checks = map(renamed, parts)
    return replace(study, cases=cases, references=references, grid_checks=checks, reference_checks=reference_checks)
