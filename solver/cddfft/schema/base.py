"""What all sections share: strict keys, forgiving spelling, and messages that name the mend."""

import difflib
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Optional, TypeVar

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from cddfft.errors import InputError, InputWarning


@dataclass(frozen=True)
class _UnknownKey:
    """Takes the place of an unknown key's value, and so carries the advice into pydantic's error."""

    advice: str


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


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        fields = cls.model_fields
        matched: dict[str, Any] = {}
        for given, value in data.items():
            key = str(key_like(fields, given))
            if key in matched:
                matched[f"{given} "] = _UnknownKey(f"it repeats {key!r} in other letter case; keep one")
            elif key in fields:
                matched[key] = _lower(value) if key == "type" else value
            elif value is None and key[:1].isdigit():
                matched[key] = _UnknownKey("is it the end of a number with a decimal comma? Use a point inside { }")
            else:
                matched[key] = _UnknownKey(suggestion(key, fields))
        return matched


def optional_keys(sections: Iterable[type[Section]]) -> dict[str, Any]:
    """The keys of all, for `create_model`, with None as their default. The first section to name a key types it."""
    keys: dict[str, Any] = {}
    for section in sections:
        for key, field in section.model_fields.items():
            keys.setdefault(key, (Optional[field.rebuild_annotation()], None))  # noqa: UP045 (`|` needs a class)
    return keys


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    if isinstance(value, str) and re.fullmatch(r"[-+]?\d+,\d+([eE][-+]?\d+)?", value):
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", value):
            raise ValueError(f"the comma in {value} may mark decimals or thousands; use a point, or no separator")
        return float(value.replace(",", "."))
    return value


def _whole(value: Any) -> Any:
    value = _number(value)
    return float(value) if isinstance(value, str) and re.fullmatch(r"\d+(\.\d*)?[eE]\+?\d+", value) else value


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def plausible(low: float, high: float, advice: str) -> AfterValidator:
    """Refuse a value so far from real use that its unit must be wrong."""

    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"{value:g} is outside the range {low:g} to {high:g}; {advice}")
        return value

    return AfterValidator(check)


def _from_folder(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip() or "\0" in str(value):
        raise ValueError("must be the path of a file")
    return locate(value, folder_of(info))


def folder_of(info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", "."))


class TextOfFile(str):
    """Text that remembers the folder of its file, once the keys of several files are merged."""

    folder: Path


def locate(path: str | Path, folder: Path) -> Path:
    """`path` from the folder of the file that names it, which is `folder` unless the text knows better."""
    usual = _from(path, folder)
    if not isinstance(path, TextOfFile) or (own := _from(path, path.folder)) == usual:
        return usual
    if os.path.exists(own) or not os.path.exists(usual):
        return own
    # The first release started all paths at the last config file.
    message = f"{path}: there is no {own}, so {usual} is read; a relative path should start at the file that names it"
    warnings.warn(message, InputWarning, stacklevel=2)
    return usual


def _from(path: str | Path, folder: Path) -> Path:
    """With Windows separators understood."""
    found = folder / Path(str(path).replace("\\", "/"))
    return (Path(path).expanduser() if str(path).startswith("~/") else found).absolute()


Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Whole = Annotated[int, BeforeValidator(_whole)]
Count = Annotated[Whole, Field(ge=1)]
AnyCase = BeforeValidator(_lower)
Axis = Annotated[Literal["x", "y", "z"], AnyCase]
Text = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, int | float) else value)]
FilePath = Annotated[Path, BeforeValidator(_from_folder)]


def kind_of(value: Any) -> Any:
    """The `type` of a section that has several forms."""
    return _lower(value.get(key_like(value, "type"))) if isinstance(value, Mapping) else getattr(value, "type", None)


def _key_path(location: tuple[Any, ...], data: Any) -> str:
    """pydantic's location as the user would write it: without the tags of unions."""
    parts: list[str] = []
    tagged = False
    for part in location:
        if not tagged and isinstance(data, Mapping) and kind_of(data) == part:
            tagged = True
            continue
        tagged = False
        parts.append(str(part).strip())
        if isinstance(data, Mapping):
            data = data.get(key_like(data, part))
        else:
            data = data[part] if isinstance(data, list | tuple) and isinstance(part, int) and part < len(data) else None
    return ".".join(parts)


def _messages(error: Any) -> Iterator[str]:
    value, kind, context = error["input"], error["type"], error.get("ctx", {})
    if isinstance(value, _UnknownKey):
        yield f"unknown key; {value.advice}"
    elif kind == "value_error":
        yield from getattr(context["error"], "problems", [str(context["error"])])
    elif kind == "missing":
        yield "is required; add it"
    elif kind == "union_tag_invalid":
        yield f"unknown type {context['tag']!r}; {suggestion(context['tag'], _quoted(context['expected_tags']))}"
    elif kind == "union_tag_not_found":
        yield "needs the key `type`, as in {type: ...}"
    elif kind == "literal_error":
        yield f"{value!r:.60} is not known; {suggestion(value, _quoted(context['expected']))}"
    elif kind == "finite_number":
        yield f"must be a finite number, not {'NaN' if value != value else value}"
    elif kind in ("model_type", "dict_type"):
        yield f"must hold keys with values, not {value!r:.60}"
    else:
        text = error["msg"].replace("Input should", "must").replace("valid tuple", "list").replace("Tuple", "the list")
        yield f"{text.replace(' after validation', '')} (got {value!r:.60})"


def _quoted(text: str) -> list[str]:
    return re.findall(r"'([^']*)'", text)


def plain(data: Any) -> Any:
    """`data` with NumPy arrays and scalars as Python lists and numbers, and text as `str`."""
    if isinstance(data, TextOfFile):
        return str(data)
    if isinstance(data, Mapping):
        return {key: plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [plain(value) for value in data]
    return data.tolist() if isinstance(data, np.ndarray | np.generic) else data


Model = TypeVar("Model", bound=BaseModel)


def validate(model: type[Model], data: Any, folder: Path, **context: Any) -> Model:
    """`data` as `model`, or an InputError with all of its problems. Paths start at `folder`."""
    try:
        return model.model_validate(data, context={"folder": folder, **context})
    except ValidationError as failure:
        errors = failure.errors()
        # A list that is too short only because an item failed is not a second problem.
        parents = {error["loc"][:depth] for error in errors for depth in range(len(error["loc"]))}
        errors = [error for error in errors if error["type"] != "too_short" or error["loc"] not in parents]
        problems = [(_key_path(error["loc"], data), text) for error in errors for text in _messages(error)]
        raise InputError(f"{key}: {text}" if key else text for key, text in problems) from None


def split_keys(
    data: Mapping[str, Any], own: Iterable[str], foreign: Iterable[str] = ()
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keys that belong to `own`, and the rest. A misspelt key goes where its likely meaning is."""
    names = {name.lower(): False for name in foreign} | {name.lower(): True for name in own}
    parts: dict[bool, dict[str, Any]] = {True: {}, False: {}}
    for key, value in data.items():
        head = str(key).split(".")[0].lower()
        close = [head] if head in names else difflib.get_close_matches(head, names, n=1) if foreign else []
        parts[bool(close) and names[close[0]]][key] = value
    return parts[True], parts[False]
