"""What all sections share: strict keys, and the types of their values.

The string below a key describes it to users. Only `cddstudy.schema` reads it, from the source, so it costs no time.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Optional, Union, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    GetPydanticSchema,
    Tag,
    WrapValidator,
    model_validator,
)

from cddfft.schema.keys import key_like, kind_of, lowered, suggestion


@dataclass(frozen=True)
class UnknownKey:
    """Takes the place of an unknown key's value, and so carries the advice into pydantic's error."""

    advice: str


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
    # Advice for keys that users look for in this section, but which are no misspelling of any of its own.
    MISPLACED: ClassVar[Mapping[str, str]] = {}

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
                matched[f"{given} "] = UnknownKey(f"it repeats {key!r} in other letter case; keep one")
            elif key in fields:
                matched[key] = lowered(value) if key == "type" else value
            elif value is None and key[:1].isdigit():
                matched[key] = UnknownKey("is it the end of a number with a decimal comma? Use a point inside { }")
            else:
                matched[key] = UnknownKey(cls.MISPLACED.get(key.lower()) or suggestion(key, fields))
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


def _not_all_zero(direction: Any) -> Any:
    if not any(direction):
        raise ValueError("a direction cannot be all zero")
    return direction


def _tagged_by_type(union: Any, handler: Any) -> Any:
    forms = [Annotated[form, Tag(*get_args(form.model_fields["type"].annotation))] for form in get_args(union)]
    return handler.generate_schema(Annotated[Union[*forms], Discriminator(kind_of)])


def one_error(message: str) -> WrapValidator:
    """For a union, each of whose forms would give its own. `message` is formatted with the `value`."""

    def check(value: Any, handler: Any) -> Any:
        try:
            return handler(value)
        except ValueError:
            raise ValueError(message.format(value=value)) from None

    return WrapValidator(check)


@dataclass(frozen=True)
class PlausibleRange:
    """A class, so that the JSON schema can read the range."""

    low: float
    high: float
    advice: str

    def __call__(self, value: float) -> float:
        if not self.low <= value <= self.high:
            raise ValueError(f"{value:g} is outside the range {self.low:g} to {self.high:g}; {self.advice}")
        return value


def plausible(low: float, high: float, advice: str) -> AfterValidator:
    """Refuse a value so far from real use that its unit must be wrong."""
    return AfterValidator(PlausibleRange(low, high, advice))


Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Fraction = Annotated[Number, plausible(0, 1, "it is a fraction: write 0.3 for 30%")]
Whole = Annotated[int, BeforeValidator(_whole)]
Count = Annotated[Whole, Field(ge=1)]
AnyCase = BeforeValidator(lowered)
AsList = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
ByType = GetPydanticSchema(_tagged_by_type)  # marks a union of sections, among which the key `type` chooses
Axis = Annotated[Literal["x", "y", "z"], AnyCase]
_NO_DIRECTION = "{value!r:.60} is not known; use x, y, z or three numbers, such as [1, 1, 0]"
Direction = Annotated[Axis | tuple[Number, Number, Number], one_error(_NO_DIRECTION), AfterValidator(_not_all_zero)]
Text = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, int | float) else value)]
