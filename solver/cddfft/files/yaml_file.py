"""YAML as users expect it: `1e-3` is a number, `no` is a word, and a key may stand only once."""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from cddfft import limits
from cddfft.errors import InputError
from cddfft.files.atomic import write_text
from cddfft.files.text import read_text

_TAG = "tag:yaml.org,2002:"
_FLOAT = re.compile(r"[-+]?((\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?|\.(inf|Inf|INF|nan|NaN|NAN))$")
_Parser: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_Parser):
    """The scalars of YAML 1.2, which has no octal or base-60 numbers, dates or yes and no."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}


_Loader.add_implicit_resolver(_TAG + "int", re.compile(r"[-+]?\d[\d_]{0,30}$"), list("-+0123456789"))
_Loader.add_implicit_resolver(_TAG + "float", _FLOAT, list("-+0123456789."))
_Loader.add_implicit_resolver(_TAG + "bool", re.compile(r"(true|True|TRUE|false|False|FALSE)$"), list("tTfF"))
_Loader.add_implicit_resolver(_TAG + "null", re.compile(r"(~|null|Null|NULL|)$"), ["~", "n", "N", ""])
_Loader.add_implicit_resolver(_TAG + "merge", re.compile("<<$"), ["<"])
_Loader.add_constructor(_TAG + "int", lambda loader, node: int(node.value.replace("_", "")))


class _Dumper(yaml.SafeDumper):
    """Quotes text that `_Loader` would take for a number, and writes no aliases."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_implicit_resolver(_TAG + "float", _FLOAT, list("-+0123456789."))


def _check_size(text: str) -> None:
    """Count depth and values on the event stream, before anything is built or expanded."""
    anchors: dict[str, tuple[int, int]] = {}
    open_nodes: list[list[Any]] = []  # anchor, values before it, deepest level within it
    values = 0
    for event in yaml.parse(text, _Loader):
        depth = len(open_nodes)
        if isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append([event.anchor, values, depth + 1])
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before, depth = open_nodes.pop()
            anchors[anchor] = (values - before, depth - len(open_nodes))
        elif isinstance(event, yaml.AliasEvent):
            if any(node[0] == event.anchor for node in open_nodes):
                raise InputError(f"the alias *{event.anchor} stands inside its own anchor")
            size, height = anchors.get(event.anchor or "", (1, 0))
            values, depth = values + size, depth + height
        else:
            values += 1
        if open_nodes:
            open_nodes[-1][2] = max(open_nodes[-1][2], depth)
        if depth > limits.YAML_DEPTH:
            raise InputError(f"is nested deeper than the limit of {limits.YAML_DEPTH} levels")
        if values > limits.YAML_VALUES:
            raise InputError(f"has more than the limit of {limits.YAML_VALUES:,} values, with its aliases expanded")


def _duplicated_keys(node: yaml.Node) -> list[str]:
    if isinstance(node, yaml.SequenceNode):
        return [problem for item in node.value for problem in _duplicated_keys(item)]
    problems = []
    if isinstance(node, yaml.MappingNode):
        lines: dict[str, int] = {}
        for key, value in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            if name in lines and name != "<<":
                problems.append(f"line {line}: duplicate key {name!r}, first given on line {lines[name]}; keep one")
            lines[name] = line
            problems += _duplicated_keys(value)
    return problems


def _syntax_problem(error: Exception, text: str) -> str:
    mark = getattr(error, "problem_mark", None)
    if not isinstance(error, yaml.MarkedYAMLError) or mark is None:
        return f"is not valid YAML: {' '.join(str(error).split())}"
    line = [*text.split("\n"), ""][mark.line]
    hint = "; indent with spaces, not tabs" if "\t" in line else ""
    cause = ", ".join(part for part in (error.context, error.problem) if part)
    return f"line {mark.line + 1}: is not valid YAML: {cause}{hint}"


def read_yaml(path: Path, problems: list[str] | None = None) -> dict[str, Any]:
    """The mapping in a YAML file. Duplicated keys are an error, or are added to `problems` if that is given."""
    text = read_text(path, limits.YAML_BYTES)
    try:
        _check_size(text)
        loader = _Loader(text)
        node = loader.get_single_node()
        if not isinstance(node, yaml.MappingNode):
            raise InputError("must hold keys with values, such as `key: value`")
        duplicates = _duplicated_keys(node)
        if problems is not None:
            problems += duplicates
        elif duplicates:
            raise InputError(duplicates)
        return dict(loader.construct_document(node))
    except InputError as error:
        raise error.within(path) from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path}: {_syntax_problem(error, text)}") from None


def read_scalar(text: str) -> Any:
    """The number, truth value or null that a file would make of this word; or else the word."""
    loader = _Loader("")
    tag = loader.resolve(yaml.ScalarNode, text, (True, False))
    return text if tag == _TAG + "merge" else loader.construct_object(yaml.ScalarNode(tag, text))


def to_yaml(data: Any) -> str:
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110)


def write_yaml(path: Path, data: Any, heading: str = "") -> None:
    write_text(path, (f"# {heading}\n" if heading else "") + to_yaml(data))
