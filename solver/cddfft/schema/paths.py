"""Paths in a case or a config, which start at the file that names them."""

import os
import warnings
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo

from cddfft.errors import InputWarning


class TextOfFile(str):
    """Text that remembers the folder of its file, once the keys of several files are merged."""

    folder: Path


def locate(path: str | Path, folder: Path) -> Path:
    """`path` from the folder of the file that names it, which is `folder` unless the text knows better."""
    usual = _absolute(path, folder)
    if not isinstance(path, TextOfFile) or (own := _absolute(path, path.folder)) == usual:
        return usual
    if os.path.exists(own) or not os.path.exists(usual):
        return own
    # The first release started all paths at the last config file.
    message = f"{path}: there is no {own}, so {usual} is read; a relative path should start at the file that names it"
    warnings.warn(message, InputWarning, stacklevel=2)
    return usual


def _absolute(path: str | Path, folder: Path) -> Path:
    """With Windows separators understood."""
    found = folder / Path(str(path).replace("\\", "/"))
    return (Path(path).expanduser() if str(path).startswith("~/") else found).absolute()


def folder_of(info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", "."))


def _from_folder(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip() or "\0" in str(value):
        raise ValueError("must be the path of a file")
    return locate(value, folder_of(info))


FilePath = Annotated[Path, BeforeValidator(_from_folder)]
