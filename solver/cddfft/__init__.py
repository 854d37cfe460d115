"""Spectral continuum dislocation dynamics: one case in, one dataset out.

The names below are the public interface. Everything in the submodules may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cddfft.errors import ConvergenceError, InputError, InputWarning
from cddfft.version import VERSION as __version__  # noqa: N811

if TYPE_CHECKING:
    from cddfft.result import open_result
    from cddfft.run import solve
    from cddfft.schema.case import load_case

__all__ = ["ConvergenceError", "InputError", "InputWarning", "__version__", "load_case", "open_result", "solve"]

# Imported on first use, so that checking a config does not load numba.
_HOMES = {"solve": "run", "load_case": "schema.case", "open_result": "result"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cddfft' has no attribute {name!r}")
    return getattr(import_module(f"cddfft.{_HOMES[name]}"), name)
