"""A lock between processes. The system frees that of a killed one."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path


@contextmanager
def locked(path: Path, wait: bool = True) -> Iterator[bool]:
    """Yields False if another process holds it. Where the file system has no locks, everyone gets it."""
    with ExitStack() as stack:
        free = True
        try:
            if sys.platform != "win32":
                import fcntl

                fcntl.flock(stack.enter_context(path.open("a")), fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except OSError as error:
            free = not isinstance(error, BlockingIOError)
        yield free
