"""The models as a JSON schema of complete sections, with every key in its usual spelling.

pydantic's own schema would lack the descriptions, the ranges of `plausible`, and the defaults of the laws.
Beside the standard keywords, a key has `neededBy` if only some laws require it.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from cddfft.cases.case import Model
from cddfft.cases.material import Family, Material, TwinFamily
from cddfft.laws.declaration import FAMILY_GROUPS
from cddfft.laws.registry import LAWS
from cddfft.schema.section import AsList, ByType, PlausibleRange, Section
from pydantic.fields import FieldInfo
from pydantic_core import PydanticUndefined, to_jsonable_python

from cddstudy.schema.descriptions import description
from cddstudy.schema.written import WRITTEN_KEYS, WRITTEN_TYPES

Node = dict[str, Any]
_SCALARS: dict[Any, Node] = {
    bool: {"type": "boolean"},
    int: {"type": "integer"},
    float: {"type": "number"},
    str: {"type": "string"},
    Path: {"type": "string", "$comment": "path"},
}
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


def reference(name: str) -> Node:
    return {"$ref": f"#/definitions/{name}"}


def name_in(node: Node) -> str:
    """That of the definition to which a reference points."""
    return str(node["$ref"]).removeprefix("#/definitions/")


def _sections_of_laws(section: type[Section], key: str) -> dict[str, type[Section]]:
    """By the name of each law that declares this key. The merged section keeps neither its default nor its text."""
    if issubclass(section, Material) and key not in FAMILY_GROUPS:
        found = {name: law.parameters for name, law in LAWS.items()}
    elif section in (Family, TwinFamily):
        group = "slip_families" if section is Family else "twin_families"
        found = {name: law.family_parameters(group) for name, law in LAWS.items()}
    elif section is Model:
        found = {name: law.options for name, law in LAWS.items()}
    else:
        return {}
    return {name: each for name, each in found.items() if key in each.model_fields}


def _default(field: FieldInfo) -> Any:
    """None if there is none to show. A section shows its own, key by key."""
    if field.is_required():
        return None
    value = field.get_default(call_default_factory=True)
    if isinstance(value, Section):
        return {"type": value.type} if hasattr(value, "type") else None
    return None if value in ("", (), {}) else to_jsonable_python(value)


def _with_bound(node: Node, keyword: str, value: float) -> Node:
    tightest = max if keyword.lower().endswith("minimum") else min
    return node | {keyword: tightest(value, node.get(keyword, value))}


def _constrained(node: Node, mark: Any) -> Node:
    """`mark` is one of the extras of `Annotated`."""
    if isinstance(plausible := getattr(mark, "func", None), PlausibleRange):
        return _with_bound(_with_bound(node, "minimum", plausible.low), "maximum", plausible.high)
    for attribute, keyword in _BOUNDS.items():
        if hasattr(mark, attribute):
            return _with_bound(node, keyword, getattr(mark, attribute))
    counted = "Items" if node.get("type") == "array" else "Properties"
    others = {"multiple_of": "multipleOf", "min_length": f"min{counted}", "max_length": f"max{counted}"}
    return node | {keyword: getattr(mark, name) for name, keyword in others.items() if hasattr(mark, name)}


def any_of(nodes: Iterable[Node]) -> Node:
    forms = [form for node in nodes for form in node.get("anyOf", [node])]
    return forms[0] if len(forms) == 1 else {"anyOf": forms}


class Definitions:
    """The schemas of some sections and of all within them, by name."""

    def __init__(self, *sections: type[Section]) -> None:
        self.nodes: dict[str, Node] = {}
        self.sections: dict[str, type[Section]] = {}
        for section in sections:
            self._section(section)

    def _section(self, section: type[Section]) -> Node:
        name = section.__name__
        while self.sections.get(name, section) is not section:  # a user's law may repeat one of our names
            name += "_"
        if name not in self.sections:
            self.sections[name] = section
            required = [key for key, field in section.model_fields.items() if field.is_required() or key == "type"]
            keys = {key: self._key(section, key) for key in sorted(section.model_fields, key=lambda key: key != "type")}
            self.nodes[name] = {"type": "object", "properties": keys, "required": required}
        return reference(name)

    def _key(self, section: type[Section], key: str) -> Node:
        of_laws = _sections_of_laws(section, key)
        source = next(iter(of_laws.values()), section)
        field = source.model_fields[key]
        written = (keys[key] for base, keys in WRITTEN_KEYS.items() if issubclass(section, base) and key in keys)
        node = self._value(next(written, field.annotation), field.metadata)
        if text := description(source, key) or field.description:
            node = {"description": text} | node
        if key != "type" and (default := _default(field)) is not None:
            node["default"] = default
        if needed_by := [law for law, each in of_laws.items() if each.model_fields[key].is_required()]:
            node["neededBy"] = needed_by
        return node

    def _value(self, annotation: Any, extras: Iterable[Any] = ()) -> Node:
        if get_origin(annotation) is Annotated:
            inner, *own = get_args(annotation)
            return self._value(inner, [*own, *extras])
        marks = [mark for each in extras for mark in (each.metadata if isinstance(each, FieldInfo) else [each])]
        if ByType in marks:
            forms = get_args(annotation)
            name = "_or_".join(form.__name__ for form in forms)
            self.nodes[name] = {"oneOf": [self._section(form) for form in forms]}
            return reference(name)
        for mark in marks:
            if (written := getattr(mark, "json_schema_input_type", PydanticUndefined)) is not PydanticUndefined:
                annotation = written
        node = self._unconstrained(annotation)
        for mark in marks:
            node = _constrained(node, mark)
        return any_of([node, node["items"]]) if AsList in marks else node

    def _unconstrained(self, annotation: Any) -> Node:
        annotation = next((written for each, written in WRITTEN_TYPES if each == annotation), annotation)
        origin, arguments = get_origin(annotation), get_args(annotation)
        if origin in (Union, UnionType):
            return any_of(self._value(form) for form in arguments if form is not NoneType)
        if origin is Literal:
            return {"enum": list(arguments)}
        if origin in (dict, Mapping):
            return {"type": "object", "additionalProperties": self._value(arguments[1])}
        if origin is list or (origin is tuple and arguments[-1] is ...):
            return {"type": "array", "items": self._value(arguments[0])}
        if origin is tuple:
            items = any_of(self._value(each) for each in dict.fromkeys(arguments))
            return {"type": "array", "items": items, "minItems": len(arguments), "maxItems": len(arguments)}
        if isinstance(annotation, type) and issubclass(annotation, Section):
            return self._section(annotation)
        return dict(_SCALARS.get(annotation, {}))
