"""Files that appear whole or not at all."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def _draft_prefix(path: Path) -> str:
    return f".{path.name[:100]}.{socket.gethostname()[:40]}."


def remove_abandoned_drafts(path: Path) -> None:
    """Those that killed processes on this host have left."""
    prefix = _draft_prefix(path)
    for name in os.listdir(path.parent):
        owner = name.removeprefix(prefix).removesuffix(".tmp")
        if name.startswith(prefix) and owner.isdigit() and os.name == "posix":
            try:
                os.kill(int(owner), 0)
            except ProcessLookupError:
                (path.parent / name).unlink(missing_ok=True)
            except PermissionError:
                continue


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a hidden draft path, which replaces `path` if the block succeeds."""
    if path.is_symlink():
        path = path.resolve()
    if path.exists() and not path.is_file():
        raise OSError(0, "it is not a regular file", str(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    remove_abandoned_drafts(path)
    draft = path.with_name(f"{_draft_prefix(path)}{os.getpid()}.tmp")
    try:
        yield draft
        # Network file systems report a full disk only here.
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
