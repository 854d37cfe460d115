"""The parts of a config's schema that take dotted keys: sweeps, variables, parameters, and changes to a case."""

from cddstudy.schema.key_tree import Branch, paths_of, pattern_of, tree_of
from cddstudy.schema.lenient import closed, lenient_value
from cddstudy.schema.strict import Definitions, Node, any_of, reference
from cddstudy.schema.written import CaseChanges

# Keys of up to so many parts are offered for completion. Of longer ones, only the spelling is checked.
_OFFERED_PARTS = 3
_HAS_A_DOT = r"\."
_LIST = {"type": ["array", "null"]}


def _meaning(key: str, branch: Branch, strict: Definitions) -> str:
    """A key may mean something else for each `type` of its section."""
    kinds_by_text: dict[str, list[str]] = {}
    for name in branch.sections:
        keys = strict.nodes[name]["properties"]
        kinds_by_text.setdefault(keys[key].get("description", ""), []).extend(keys.get("type", {}).get("enum", []))
    if len(kinds_by_text) == 1:
        return next(iter(kinds_by_text))
    return "\n\n".join(f"{', '.join(kinds)}: {text}" for text, kinds in kinds_by_text.items())


def _offered(tree: Branch, strict: Definitions) -> tuple[Node, Node, Node]:
    """The keys with one value each, the keys with a list of values, and the numeric keys with their bounds."""
    values, lists, bounds = {}, {}, {}
    for path, branch in paths_of(tree, _OFFERED_PARTS):
        key = path.rpartition(".")[2]
        meaning = {"description": _meaning(key, branch, strict)}
        value = any_of(reference(f"{name}/properties/{key}") for name in branch.sections)
        values[path] = meaning | value
        lists[path] = meaning | _LIST | {"items": value}
        if any(strict.nodes[name]["properties"][key].get("type") in ("number", "integer") for name in branch.sections):
            bounds[path] = meaning | reference("Bounds")
    return values, lists, bounds


def _of_case_keys(offered: Node, others: Node) -> Node:
    """A mapping from keys of a case. `others` is the schema of those that are not offered."""
    node = closed({key: value for key, value in offered.items() if "." not in key})
    node["patternProperties"][_HAS_A_DOT] = others
    return node | {"properties": offered, "propertyNames": reference("DottedKey")}


def add_dotted_keys(definitions: dict[str, Node], strict: Definitions) -> None:
    """`definitions` are the lenient forms of `strict`."""
    tree = tree_of(reference("Case"), strict.nodes)
    values, lists, bounds = _offered(tree, strict)
    definitions["Bounds"] = lenient_value({"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2})
    definitions["DottedKey"] = {
        "pattern": rf"^([^.]*|{pattern_of(tree)}(\.\d+)*)$",
        "patternErrorMessage": "This is not a key of a case. `cddfft check` suggests the right one.",
    }
    definitions["DottedChanges"] = {
        "properties": {key: value for key, value in values.items() if "." in key},
        "propertyNames": reference("DottedKey"),
    }
    for name, section in strict.sections.items():
        if issubclass(section, CaseChanges):
            definitions[name]["patternProperties"][_HAS_A_DOT] = {}
            definitions[name]["allOf"] = [reference("DottedChanges")]

    study = definitions["StudyEntry"]["properties"]
    study["focus"]["allOf"] = [reference("CaseChanges")]
    study["sweep"] |= _of_case_keys(lists, _LIST)
    definitions["DesignEntry"]["properties"]["variables"] |= _of_case_keys(bounds, reference("Bounds"))
    # The names of parameters may hold stars, so they are offered but not checked.
    *_, parameters = _offered(tree_of(reference("MaterialKeys"), strict.nodes), strict)
    definitions["CalibrationEntry"]["properties"]["parameters"]["properties"] = parameters
