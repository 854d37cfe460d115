"""What each key means: the string below its definition, which Python itself does not keep."""

import ast
import inspect
import itertools
import sys
from functools import cache

from cddfft.schema.section import Section


@cache
def _in_module(name: str) -> dict[tuple[str, str], str]:
    """By the names of the class and of the key."""
    found = {}
    for section in ast.parse(inspect.getsource(sys.modules[name])).body:
        if not isinstance(section, ast.ClassDef):
            continue
        for pair in itertools.pairwise(section.body):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(value=ast.Constant(value=str(text))):
                    found[section.name, key] = " ".join(text.split())
    return found


def description(section: type[Section], key: str) -> str:
    """From the section or its nearest base that has one. Empty if none has, as in a user's own law."""
    bases = [base for base in section.__mro__ if issubclass(base, Section)]
    texts = (_in_module(base.__module__).get((base.__name__, key)) for base in bases)
    return next(filter(None, texts), "")
