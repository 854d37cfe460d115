"""Compiler options, and the compiled functions that only kernels call."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they run without numba's reference counting.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def formula(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined into them."""
    return cast(Function, numba.njit(function, forceinline=True, no_cpython_wrapper=True, **OPTIONS))


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call, and that is too long to compile anew for each call."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **OPTIONS))


class _FirstCompilation(event.Listener):
    def __init__(self, notify: Callable[[], None]) -> None:
        self._pending = [notify]

    def on_start(self, _: Any) -> None:
        while self._pending:
            self._pending.pop()()

    def on_end(self, _: Any) -> None:
        pass


def on_compiling(notify: Callable[[], None]) -> AbstractContextManager[Any]:
    """Within the block, `notify` is called once if a kernel is not in the cache."""
    return event.install_listener("numba:compile", _FirstCompilation(notify))
