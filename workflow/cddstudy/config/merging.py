"""The keys of several config files and of `--config`, as one mapping."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from cddfft.errors import InputError
from cddfft.files.yaml_file import read_scalar, read_yaml
from cddfft.schema.keys import key_like, merged
from cddfft.schema.paths import TextOfFile, locate


def _each_text(data: Any, change: Callable[[str, tuple[str, ...]], Any], keys: tuple[str, ...] = ()) -> Any:
    """`change` gets each text among the values, and the keys that lead to it."""
    if isinstance(data, Mapping):
        return {key: _each_text(value, change, (*keys, str(key).lower())) for key, value in data.items()}
    if isinstance(data, list):
        return [_each_text(item, change, keys) for item in data]
    return change(data, keys) if isinstance(data, str) else data


def _of_folder(text: str, folder: Path) -> str:
    marked = TextOfFile(text)
    marked.folder = folder
    return marked


def _file_keys(path: Path, last: Path, problems: list[str]) -> dict[str, Any]:
    duplicates: list[str] = []
    keys = read_yaml(path, duplicates)
    problems += InputError(duplicates).within(path).problems
    return keys if path.parent == last else _each_text(keys, lambda text, _: _of_folder(text, path.parent))


def _typed(text: str, keys: tuple[str, ...], last: Path) -> Any:
    """Snakemake leaves every nested value as text.

    The schema makes numbers of it where it wants them, but not where values are only compared.
    """
    scalar = read_scalar(text)
    if scalar is None or (not isinstance(scalar, str) and keys[2:3] in (("sweep",), ("focus",))):
        return scalar
    only_here = os.path.isfile(locate(text, Path())) and not os.path.exists(locate(text, last))
    return _of_folder(text, Path()) if only_here else text


def _section(keys: Any, name: Any) -> dict[Any, Any]:
    found = keys.get(key_like(keys, name)) if isinstance(keys, dict) else None
    return found if isinstance(found, dict) else {}


def _remove_nulled(result: dict[Any, Any], earlier: dict[Any, Any], later: dict[Any, Any]) -> None:
    for name, value in later.items():
        if value is None and (key := key_like(earlier, name)) in earlier:
            del result[key]


def _laid_over(keys: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    """null removes an earlier entry, swept key, parameter or variable. Elsewhere it is a value, as in one file."""
    result = merged(keys, later)
    for group, table in (("studies", "sweep"), ("calibrations", "parameters"), ("designs", "variables")):
        entries = [_section(each, group) for each in (result, keys, later)]
        for name in entries[-1]:
            _remove_nulled(*(_section(_section(each, name), table) for each in entries))
        _remove_nulled(*entries)
    return result


def merged_config(paths: list[Path], overrides: Mapping[str, Any], problems: list[str]) -> dict[str, Any]:
    """A path starts at the file that names it. One in `overrides` starts at the last file, or else here."""
    keys: dict[str, Any] = {}
    last = paths[-1].parent
    for path in paths:
        keys = _laid_over(keys, _file_keys(path, last, problems))
    return _laid_over(keys, _each_text(overrides, lambda text, place: _typed(text, place, last)))
