"""Laying keys over a case: defaults, swept values and calibration parameters."""

from collections.abc import Iterable, Mapping
from typing import Any

from cddfft.errors import InputError
from cddfft.schema.keys import key_like, kind_of, merged


def overlay(case: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """`case` with whole sections laid over it. Material keys without a `base` change the material that is there."""
    result = merged(case, overrides)
    material = overrides.get(key_like(overrides, "material"))
    if isinstance(material, Mapping):
        key = key_like(result, "material")
        standalone = any(key_like(material, name) in material for name in ("base", "lattice"))
        result[key] = material if standalone else {"base": case.get(key, "mg"), **material}
    return result


def _override(old: Any, parts: list[str], value: Any, key: str) -> Any:
    if not parts:
        return value
    head, rest = parts[0], parts[1:]
    if not isinstance(old, list):
        inner = old.get(key_like(old, head)) if isinstance(old, Mapping) else None
        if head.isdigit():
            if isinstance(old, Mapping) and head == "0":  # a single load step, written without its list
                return _override(old, rest, value, key)
            raise InputError(f"{key}: there is no list to take entry {head} from; write the list out in the case")
        return {head: _override(inner, rest, value, key)}

    def changed(item: Any, path: list[str]) -> Any:
        new = _override(item, path, value, key)
        return merged(item, new) if isinstance(item, Mapping) and isinstance(new, Mapping) else new

    if head.isdigit():
        if int(head) >= len(old):
            raise InputError(f"{key}: the list has {len(old)} entries, numbered from 0")
        return [changed(item, rest) if number == int(head) else item for number, item in enumerate(old)]
    # Without a number, the key goes to the steps that have it, or else to all that strain the sample.
    have = [isinstance(item, Mapping) and key_like(item, head) in item for item in old]
    return [
        changed(item, parts) if has or (kind_of(item) != "hold" and not any(have)) else item
        for item, has in zip(old, have, strict=True)
    ]


def with_key(case: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
    """`case` with one dotted key set, such as `load.0.rate_per_s`."""
    return overlay(case, _override(case, key.split("."), value, key))


def with_values(keys: dict[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    for key, value in values.items():
        keys = with_key(keys, str(key), value)
    return keys


def value_at(data: Any, key: str) -> Any:
    """What a dotted key holds, or None. In a list without a number, it is the first entry that has the key."""
    for part in key.split("."):
        if isinstance(data, list | tuple) and part.isdigit():
            data = data[int(part)] if int(part) < len(data) else None
            continue
        if isinstance(data, list | tuple):
            data = next((item for item in data if isinstance(item, Mapping) and key_like(item, part) in item), None)
        data = data.get(key_like(data, part)) if isinstance(data, Mapping) else None
    return data


def check_spellings(place: str, keys: Iterable[str]) -> None:
    seen = set()
    for key in keys:
        if key.lower() in seen:
            raise InputError(f"{place}.{key}: repeats a key in other letter case; keep one")
        seen.add(key.lower())
