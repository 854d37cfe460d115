"""The dotted keys of a case, such as `microstructure.texture.spread_deg`, as a tree."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from cddstudy.schema.strict import Node, name_in

# Stands for a name that the user chooses, such as that of a phase.
ANY_NAME = "*"


@dataclass
class Branch:
    sections: list[str] = field(default_factory=list)  # the definitions that have this key
    keys: dict[str, Branch] = field(default_factory=dict)
    is_open: bool = False  # whether anything may follow


def _grow(branch: Branch, node: Node, definitions: Mapping[str, Node], within: tuple[str, ...]) -> None:
    """A list adds no level, since a dotted key may leave out its numbers."""
    if "$ref" in node:
        name = name_in(node)
        if name in within:  # the `base` of a material is a material
            branch.is_open = True
            return
        node, within = definitions[name], (*within, name)
    for form in node.get("anyOf", []) + node.get("oneOf", []):
        _grow(branch, form, definitions, within)
    if "items" in node:
        _grow(branch, node["items"], definitions, within)
    if "additionalProperties" in node:
        _grow(branch.keys.setdefault(ANY_NAME, Branch()), node["additionalProperties"], definitions, within)
    for key, value in node.get("properties", {}).items():
        child = branch.keys.setdefault(key, Branch())
        if within[-1] not in child.sections:
            child.sections.append(within[-1])
        _grow(child, value, definitions, within)
    if not node:
        branch.is_open = True


def tree_of(node: Node, definitions: Mapping[str, Node]) -> Branch:
    root = Branch()
    _grow(root, node, definitions, ())
    return root


def paths_of(branch: Branch, depth: int) -> Iterator[tuple[str, Branch]]:
    """The dotted keys of at most so many parts that hold no name of the user's."""
    for key, child in branch.keys.items():
        if key != ANY_NAME and depth > 0:
            yield key, child
            for path, leaf in paths_of(child, depth - 1):
                yield f"{key}.{path}", leaf


def in_any_case(word: str) -> str:
    """As a pattern. JSON Schema has no flag for that."""
    return "".join(f"[{letter.lower()}{letter.upper()}]" if letter.isalpha() else letter for letter in word)


def pattern_of(branch: Branch) -> str:
    """It matches every dotted key below the branch."""
    forms = []
    for key, child in branch.keys.items():
        form = "[^.]+" if key == ANY_NAME else in_any_case(key)
        if child.is_open:
            form += r"(\..+)?"
        elif child.keys:
            form += rf"(\.\d+)*(\.{pattern_of(child)})?"
        forms.append(form)
    return f"({'|'.join(forms)})"
