"""Keys as users write them: in any letter case, misspelt, or laid over others."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cddfft.schema.paths import TextOfFile


def suggestion(word: object, choices: Iterable[str]) -> str:
    names = {choice.lower(): choice for choice in choices}
    text = str(word).lower()
    close = [name for name in names if name.startswith(text + "_")] or difflib.get_close_matches(text, names, n=1)
    return f"did you mean {names[close[0]]!r}?" if close else f"use one of: {', '.join(names.values())}"


def key_like(mapping: Iterable[Any], key: Any) -> Any:
    """The key of `mapping` that equals `key` but for letter case, or else `key`."""
    if key in mapping:
        return key
    return next((name for name in mapping if str(name).lower() == str(key).lower()), key)


def lowered(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def kind_of(value: Any) -> Any:
    """The `type` of a section that has several forms."""
    return lowered(value.get(key_like(value, "type"))) if isinstance(value, Mapping) else getattr(value, "type", None)


def merged(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `overrides` laid over it key by key. A section of another `type` replaces the old one."""
    result = dict(base)
    for given, value in overrides.items():
        key = key_like(base, given)
        old = result.get(key)
        if isinstance(old, Mapping) and isinstance(value, Mapping):
            kinds = {str(section[name]).lower() for section in (old, value) for name in section if name == "type"}
            value = merged(old, value) if len(kinds) < 2 else value
        result[key] = value
    return result


def split_keys(
    data: Mapping[str, Any], own: Iterable[str], foreign: Iterable[str] = ()
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keys that belong to `own`, and the rest. A misspelt key goes where its likely meaning is."""
    names = {name.lower(): False for name in foreign} | {name.lower(): True for name in own}
    ours, rest = {}, {}
    for key, value in data.items():
        head = str(key).split(".")[0].lower()
        close = [head] if head in names else difflib.get_close_matches(head, names, n=1) if foreign else []
        if close and names[close[0]]:
            ours[key] = value
        else:
            rest[key] = value
    return ours, rest


def plain(data: Any) -> Any:
    """`data` with NumPy arrays and scalars as Python lists and numbers, and text as `str`."""
    if isinstance(data, TextOfFile):
        return str(data)
    if isinstance(data, Mapping):
        return {key: plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [plain(value) for value in data]
    return data.tolist() if isinstance(data, np.ndarray | np.generic) else data
