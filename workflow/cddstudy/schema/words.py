"""The type and the default of a key in words, for the reference page and for an editor's pop-up."""

import re
from collections.abc import Callable
from typing import Any

from cddstudy.schema.strict import Node, name_in

_NOUNS = {"number": "number", "integer": "whole number", "string": "text"}


def joined(words: list[str], conjunction: str = "or") -> str:
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} {conjunction} {words[-1]}"


def as_yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_yaml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_yaml, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return value
    if value in (2**32, 2**63):
        return f"2^{int(value).bit_length() - 1}"
    if isinstance(value, int) and abs(value) < 10**10:
        return str(value)
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:g}")


def _range(node: Node) -> str:
    low, high = node.get("minimum"), node.get("maximum")
    above, below = node.get("exclusiveMinimum"), node.get("exclusiveMaximum")
    if above is not None and low is not None and low > above:
        above = None
    if above is None and low is not None and high is not None:
        parts = [f"from {as_yaml(low)} to {as_yaml(high)}"]
    else:
        ends = {"above": above, "of at least": low if above is None else None, "up to": high, "below": below}
        parts = [f"{word} {as_yaml(end)}" for word, end in ends.items() if end is not None]
    if "multipleOf" in node:
        parts.append(f"divisible by {node['multipleOf']}")
    return " and ".join(parts)


def _length(node: Node) -> str:
    least, most = node.get("minItems", 0), node.get("maxItems")
    if least == most:
        return f"{most} "
    if least > 1:
        return f"{least} to {most:,} " if most else f"{least} or more "
    return f"up to {most:,} " if most else ""


def _several(node: Node, of_section: Callable[[str], str]) -> str:
    if "enum" in node or "anyOf" in node:
        return f"values ({type_in_words(node, of_section)})"
    return type_in_words(node, of_section, plural=True)


def _alternatives(forms: list[Node], of_section: Callable[[str], str]) -> str:
    words = [type_in_words(form, of_section) for form in forms]
    if items := forms[0].get("items"):
        single = items.get("anyOf", [items])
        if forms[1 : 1 + len(single)] == single:
            words[1 : 1 + len(single)] = ["a single one"]
    if "enum" in forms[0] and words[-1] == "text":
        words[-1] = "other text"
    return ", or ".join(words)


def type_in_words(node: Node, of_section: Callable[[str], str], plural: bool = False) -> str:
    """`of_section` gives the words for a definition, from its name."""
    s = "s" if plural else ""
    if "$ref" in node:
        return f"section{s} {of_section(name_in(node))}".strip()
    if "enum" in node:
        return joined([f"`{as_yaml(value)}`" for value in node["enum"]])
    if "anyOf" in node:
        return _alternatives(node["anyOf"], of_section)
    kind = node.get("type")
    if kind == "array":
        return f"list{s} of {_length(node)}{_several(node['items'], of_section)}"
    if kind == "object":
        return f"mapping{s} of names to {_several(node['additionalProperties'], of_section)}"
    if kind == "boolean":
        return "`true` or `false`"
    noun = node.get("$comment") or _NOUNS.get(kind or "", "value")
    return f"{noun}{s} {_range(node)}".strip()


def default_in_words(section: Node, key: str) -> str:
    """Empty if the key is optional and has no fixed default."""
    node = section["properties"][key]
    if "neededBy" in node:
        return "required by " + " and ".join(f"`{law}`" for law in node["neededBy"])
    if "default" in node:
        return f"`{as_yaml(node['default'])}`"
    return "required" if key in section["required"] else ""
