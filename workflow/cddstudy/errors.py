"""The ways in which a job can fail, beyond those of a solve, and the gathering of a config's problems."""

from collections.abc import Iterator
from contextlib import contextmanager

from cddfft.errors import InputError


class SearchError(RuntimeError):
    """A calibration or a design cannot go on."""


class ChangedError(SearchError):
    """A worker has other code or files than the search that asked it."""


class LostRunError(SearchError):
    """The process of a forward run ended without an answer."""


@contextmanager
def collecting(problems: list[str], place: str) -> Iterator[None]:
    """Adds those of an InputError to `problems`, and goes on."""
    try:
        yield
    except InputError as error:
        problems += error.within(place).problems if place else error.problems
