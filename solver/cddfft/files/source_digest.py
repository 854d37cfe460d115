"""Digests of our own source: of all its bytes, or only of what can change a number."""

import ast
import hashlib
import json
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from cddfft.files.atomic import write_text
from cddfft.files.cache_folder import cache_folder

_PROSE = re.compile(r"[A-Za-z]{2} +[A-Za-z]")
# What they accept becomes part of the case, which has a digest of its own.
_VALIDATORS = ("field_validator", "model_validator")


def digest_of_files(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in sorted(paths):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


class _Arithmetic(ast.NodeTransformer):
    """Leaves out docstrings, annotations, validators and messages. Comments and layout never reach the tree."""

    def visit_Expr(self, node: ast.Expr) -> Any:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> Any:
        node.returns = None
        validates = any(ast.unparse(decorator).startswith(_VALIDATORS) for decorator in node.decorator_list)
        return None if validates else self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> Any:
        return ast.arg(node.arg)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> Any:
        node.annotation = ast.Constant(...)
        return self.generic_visit(node)

    def visit_Raise(self, node: ast.Raise) -> Any:
        return ast.Raise(node.exc.func if isinstance(node.exc, ast.Call) else node.exc)

    def visit_Constant(self, node: ast.Constant) -> Any:
        return ast.Constant(...) if isinstance(node.value, str) and _PROSE.search(node.value) else node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> Any:
        words = "xx".join(str(part.value) for part in node.values if isinstance(part, ast.Constant))
        return ast.Constant(...) if _PROSE.search(words) else node

    def _as_it_is(self, node: ast.AST) -> Any:
        """Text that is compared or looked up steers the code."""
        return node

    visit_Compare = visit_Subscript = _as_it_is


def arithmetic_of(source: bytes) -> tuple[str, list[str]]:
    """A digest of what a module computes, and the dotted names that it imports."""
    tree, imports = _Arithmetic().visit(ast.parse(source)), []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            imports += ["." * node.level + f"{node.module or ''}.{alias.name}".lstrip(".") for alias in node.names]
    return hashlib.sha256(ast.unparse(ast.fix_missing_locations(tree)).encode()).hexdigest(), imports


@cache
def _notes_folder() -> Path | None:
    return cache_folder(f"digests-{digest_of_files([Path(__file__)])}")


@cache
def _remembered(path: Path) -> tuple[str, list[str]]:
    """Parsing the solver would add a tenth to a short run, so the outcome is kept on disk."""
    folder, source = _notes_folder(), path.read_bytes()
    if folder is None:
        return arithmetic_of(source)
    note = folder / hashlib.sha256(source).hexdigest()[:32]
    with suppress(OSError, ValueError):
        digest, imports = json.loads(note.read_text())
        return digest, imports
    found = arithmetic_of(source)
    with suppress(OSError):
        write_text(note, json.dumps(found))
    return found


@cache
def _source_of(name: str, folder: str) -> tuple[str, Path] | None:
    """The module that is or holds `name`, in the package at `folder`. Nothing is imported."""
    base = os.path.join(folder, *name.split(".")[1:])
    for path in (f"{base}.py", os.path.join(base, "__init__.py")) if "." in name else ():
        if os.path.isfile(path):
            return name, Path(path)
    return _source_of(name.rpartition(".")[0], folder) if "." in name else None


def digest_of_arithmetic(modules: Iterable[str], inert: Iterable[str]) -> str:
    """Of these modules and all of ours that they import, but for the modules and packages in `inert`."""
    digests: dict[str, str] = {}
    pending, prefixes = list(modules), tuple(f"{name}." for name in inert)
    while pending:
        name = pending.pop()
        if (package := name.partition(".")[0]) not in ("cddfft", "cddstudy") or f"{name}.".startswith(prefixes):
            continue
        if (found := _source_of(name, import_module(package).__path__[0])) and found[0] not in digests:
            module, path = found
            digests[module], imports = _remembered(path)
            pending += (_absolute(each, module, path) for each in imports)
    return hashlib.sha256(json.dumps(sorted(digests.items())).encode()).hexdigest()[:12]


def _absolute(name: str, module: str, path: Path) -> str:
    level = len(name) - len(name.lstrip("."))
    parents = [*module.split("."), *["__init__"] * (path.stem == "__init__")]
    return ".".join([*parents[:-level], name[level:]]) if level else name
