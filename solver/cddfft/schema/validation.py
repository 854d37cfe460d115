"""Validation, with messages that name the key, the cause and the mend."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from cddfft.errors import InputError
from cddfft.schema.keys import key_like, kind_of, suggestion
from cddfft.schema.section import UnknownKey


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
    if isinstance(value, UnknownKey):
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
