"""From the strict schema of a value to one that passes all that cddfft reads.

No key is required, since `defaults`, a sweep, a `base` or another file may give it. Any value may be null, which
removes it in those places. Letter case does not matter, and a number may stand as text.
"""

from collections.abc import Iterable, Mapping

from cddstudy.schema.key_tree import in_any_case
from cddstudy.schema.strict import Node, name_in
from cddstudy.schema.words import default_in_words, type_in_words

_NUMBER_AS_TEXT = {"pattern": r"^[-+]?[\d_.,]+([eE][-+]?\d+)?$", "patternErrorMessage": "Expected a number."}
_TRUTH_AS_TEXT = ("true", "false", "yes", "no", "on", "off", "t", "f", "y", "n", "0", "1")
# A partial mapping may be empty, and null entries do not count.
_LEFT_OUT = ("minProperties", "maxProperties", "neededBy", "$comment")


def _spellings(words: Iterable[str]) -> str:
    return f"^({'|'.join(map(in_any_case, words))})$"


def _choice(values: list[str]) -> Node:
    # YAML reads the word `true` as a truth value.
    other_spellings: Node = {"type": ["string", "null", *(["boolean"] if "true" in values else [])]}
    message = f"Expected one of: {', '.join(values)}."
    pattern = _spellings(map(str, values))
    return {"anyOf": [{"enum": values}, other_spellings | {"pattern": pattern, "patternErrorMessage": message}]}


def closed(keys: dict[str, Node]) -> Node:
    """A mapping that has no other keys than these, in any letter case."""
    spellings: Node = {_spellings(keys): {}} if keys else {}
    return {
        "type": ["object", "null"],
        "properties": keys,
        "patternProperties": spellings,
        "additionalProperties": False,
    }


def lenient_value(strict: Node) -> Node:
    node = {keyword: value for keyword, value in strict.items() if keyword not in _LEFT_OUT}
    if "enum" in node:
        choice = _choice(node.pop("enum"))
        return node | choice
    if "anyOf" in node:
        return node | {"anyOf": [lenient_value(form) for form in node["anyOf"]]}
    for keyword in ("items", "additionalProperties"):
        if keyword in node:
            node[keyword] = lenient_value(node[keyword])
    match node.get("type"):
        case None:
            return node
        case "number" | "integer" as kind:
            return node | {"type": [kind, "string", "null"]} | _NUMBER_AS_TEXT
        case "boolean":
            as_text = {"pattern": _spellings(_TRUTH_AS_TEXT), "patternErrorMessage": "Expected true or false."}
            return node | {"type": ["boolean", "string", "integer", "null"], "minimum": 0, "maximum": 1} | as_text
        case "string":
            return node | {"type": ["string", "number", "null"]}
        case kind:
            return node | {"type": [kind, "null"]}


def _pop_up(section: Node, key: str) -> str:
    """Editors show a key's description, but neither its range nor its default."""
    node, default = section["properties"][key], default_in_words(section, key)
    facts = f"Type: {type_in_words(node, lambda name: '')}."
    if default:
        facts += f" It is {default}." if default.startswith("required") else f" Default: {default}."
    return f"{node.get('description', '')}\n\n{facts}".strip()


def _by_type(forms: list[Node], definitions: Mapping[str, Node]) -> Node:
    """Its `type` chooses the form. Without one it changes another section, and so has the keys of any one form."""
    kinds = [definitions[name_in(form)]["properties"]["type"]["enum"][0] for form in forms]
    cases: list[Node] = []
    for kind, form in zip(kinds, forms, strict=True):
        is_chosen = {"properties": {"type": {"type": "string", "pattern": _spellings([kind])}}, "required": ["type"]}
        cases.append({"if": is_chosen, "then": form})
    cases.append({"if": {"required": ["type"]}, "else": {"anyOf": forms}})
    return {"type": ["object", "null"], "properties": {"type": _choice(kinds)}, "allOf": cases}


def lenient_definition(strict: Node, definitions: Mapping[str, Node]) -> Node:
    if "oneOf" in strict:
        return _by_type(strict["oneOf"], definitions)
    keys = strict["properties"]
    return closed({key: lenient_value(keys[key]) | {"description": _pop_up(strict, key)} for key in keys})
